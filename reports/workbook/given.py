"""The cells that hold what the deal gives, and the blank ones in which a user can give more."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

from methlang.dsl.model import Definition, Dimension
from methlang.dsl.units import TEXT
from methlang.interpreter.deals.entries import Entry
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import Key, Value, show
from methlang.reports.workbook.blocks import Axis, Block, Fixed, Here, Line
from methlang.reports.workbook.book import Book, position_across
from methlang.reports.workbook.scopes import CellByCell
from methlang.reports.workbook.terms import NO, YES, Term, call

Place = tuple[Fixed | Here, ...]


class Slot(NamedTuple):
    """One cell on the sheet of inputs. None in the pattern stands for any label."""

    pattern: Key
    label: str | None
    entry: Entry | None


class Slots(NamedTuple):
    slots: list[Slot]
    values: Block
    reasons: Block


class Source(NamedTuple):
    """A cell that gives a value, unless it is blank."""

    cell: Term
    label: str | None = None
    reason: Term | None = None
    entry: Entry | None = None


def slots_of(book: Book, definition: Definition) -> Slots | None:
    return book.once(("slots", definition), lambda: _slots(book, definition))


def blocks_of(book: Book, definition: Definition) -> list[Block]:
    slots, column = slots_of(book, definition), column_of(book, definition)
    blocks = [slots.values, *[slots.reasons] * (definition.kind == "judgement")] if slots else []
    return [*blocks, column] if column else blocks


def is_never_given(book: Book, definition: Definition) -> bool:
    """Whether neither the deal nor a cell of the workbook can give it. A file stays given, or not."""
    if definition.role == "data":
        return True
    if definition.kind != "column" or definition in book.facts.entries:
        return False
    sheet = book.facts.sheets.get(definition.data.name) if definition.data else None
    return sheet is None or not (
        (sheet.across and definition.across)
        or any(definition.short_name in file.columns for file in sheet.files)
    )


def sources(book: Book, definition: Definition, place: Place) -> list[Source]:
    """In the order in which they are tried: the most exact first."""
    found = slots_of(book, definition)
    if found is None:
        return []
    fitting = []
    for line, slot in enumerate(found.slots):
        pairs = [(part, at) for part, at in zip(slot.pattern, place, strict=True) if part is not None]
        if any(isinstance(at, Here) for _, at in pairs):
            raise CellByCell
        if all(at == Fixed(part) for part, at in pairs):
            mask = tuple(part is None for part in slot.pattern)
            cells = (book.references.cell(block, line) for block in (found.values, found.reasons))
            source = Source(next(cells), slot.label, next(cells), slot.entry)
            fitting.append(((slot.label is None, sum(mask), mask, line), source))
    return [source for _, source in sorted(fitting)]


def file_cell(book: Book, definition: Definition, place: Place) -> Term | None:
    block = column_of(book, definition)
    if block is None:
        return None
    across, line = position_across(definition), 0
    down = [part for position, part in enumerate(place) if position != across]
    for labels, part in zip(block.keys, down, strict=True):
        assert isinstance(part, Fixed)
        if part.value not in labels:
            return None
        line = line * len(labels) + labels.index(part.value)
    if across is None or block.axis is None:
        return book.references.cell(block, line)
    part = place[across]
    return book.references.cell(
        block, line, part if isinstance(part, Here) else block.axis.position(part.value)
    )


def is_supplied(book: Book, definition: Definition, place: Place) -> Term:
    found = sources(book, definition, place)
    if any(source.label is not None for source in found):
        return YES
    cells = [source.cell for source in found] + list(filter(None, [file_cell(book, definition, place)]))
    if not cells:
        return NO
    return (
        call("NOT", call("ISBLANK", cells[0])) if len(cells) == 1 else Term(f"{call('COUNTA', *cells)}>0", 0)
    )


def column_of(book: Book, definition: Definition) -> Block | None:
    """A column of a data file, where it is there and is small enough to hold."""
    if (
        definition.kind != "column"
        or is_never_given(book, definition)
        or book.is_too_large(definition, book.base)
    ):
        return None
    return book.once(("column", definition), lambda: _column(book, definition))


def _column(book: Book, definition: Definition) -> Block | None:
    assert definition.data
    sheet, across = book.facts.sheets.get(definition.data.name), position_across(definition)
    if sheet is None or not book.size(definition, book.base):
        return None
    block = Block("data", definition.about.label, definition.type, definition)
    every = [book.labels(dimension, book.base) for dimension in definition.dimensions]
    block.keys = [labels for position, labels in enumerate(every) if position != across]
    block.axis = None if across is None else Axis(definition.dimensions[across], every[across])
    is_in_file = False
    for down in product(*block.keys):
        line = Line("")
        for key in keys_along(down, across, block.axis):
            is_in_file = is_in_file or sheet.has(definition, key)
            found = sheet.find(definition, key) if sheet.has(definition, key) else None
            place = found[0].place(found[1]) if found else None
            line.values.append(book.facts.value_at(definition, *found) if found else None)
            line.origins.append(f"{place.file}, row {place.row}" if place else "")
        block.lines.append(line)
    return book.add(block) if is_in_file else None


def keys_along(down: Key, across: int | None, axis: Axis | None) -> list[Key]:
    if across is None or axis is None:
        return [down]
    return [(*down[:across], label, *down[across:]) for label in axis.labels]


def _slots(book: Book, definition: Definition) -> Slots | None:
    entries = book.facts.entries.get(definition)
    slots = [Slot(*where, entry) for where, entry in entries.by_pattern.items()] if entries else []
    if definition.kind in ("input", "judgement") and definition.role != "data":
        slots += [
            Slot(pattern, None, None)
            for pattern in _blank_patterns(book, definition)
            if not any(_covers(slot.pattern, pattern) for slot in slots)
        ]
    if not slots or book.is_too_large(definition, book.base):
        return None
    values = Block("given", definition.about.label, definition.type, definition)
    reasons = Block("reason", definition.about.label, TEXT, definition)
    for slot in slots:
        parts = zip(slot.pattern, definition.variables, strict=True)
        words = [show(part, variable.type) for part, variable in parts if part is not None]
        title = ", ".join([*words, *filter(None, [slot.label])])
        entry = slot.entry
        values.lines.append(
            Line(title, values=[entry and entry.value], origins=[entry.place if entry else ""])
        )
        reasons.lines.append(Line(title, values=[(entry and entry.reason) or None]))
    return Slots(slots, book.add(values), book.add(reasons))


def _blank_patterns(book: Book, definition: Definition) -> list[Key]:
    """As in a deal: one cell for each label, one for all periods, and one for the reporting month."""
    across = position_across(definition)

    def labels(position: int, dimension: Dimension) -> list[Value]:
        if dimension.kind == "month" and book.facts.as_of is not None:
            return [book.facts.as_of]
        return [None] if position == across else list(book.labels(dimension, book.base))

    try:
        if book.is_too_large(definition, book.base):
            return []
        return list(product(*(labels(*each) for each in enumerate(definition.dimensions))))
    except Missing:
        return []


def _covers(wide: Key, narrow: Key) -> bool:
    return all(part is None or part == other for part, other in zip(wide, narrow, strict=True))
