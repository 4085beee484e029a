"""The sheets that a user may type in: the deal's inputs, and each of its data files."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

from methlang.dsl.model import DataTable, Definition
from methlang.dsl.units import TEXT
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import Value
from methlang.reports.workbook import given
from methlang.reports.workbook.addresses import HEADING_ROW, Place
from methlang.reports.workbook.blocks import Block
from methlang.reports.workbook.book import Book, position_across
from methlang.reports.workbook.pages import Binder, Page, citation_of, description_of
from methlang.reports.workbook.staleness import Watch
from methlang.reports.workbook.styles import number_format
from methlang.reports.workbook.terms import Term, if_not_given, quoted, when

_COLOUR = "#D6A300"
_LONGEST_LIST = 255


class InputSheet(NamedTuple):
    page: Page
    blocks: list[Block]
    bands: dict[int, str]


class DataSheet(NamedTuple):
    page: Page
    table: DataTable
    blocks: list[Block]


def lay_out_inputs(binder: Binder, book: Book, blocks: list[Block]) -> InputSheet:
    purpose = "Type in the yellow cells. A blank takes the default, if there is one; it is never zero."
    page = binder.page("Inputs", "Inputs", purpose, _COLOUR)
    held = {block.owner: block for block in blocks if block.kind == "given"}
    sections = {section: place for place, section in enumerate(book.model.sections)}
    owners = [each for each in book.model.definitions.values() if each in held]
    owners.sort(key=lambda each: (each.role == "checklist", sections.get(each.about.section, -1)))
    bands, row, band = {}, HEADING_ROW + 1, ""
    for owner in owners:
        if (title := _band_of(book, owner)) != band:
            bands[row], band, row = title, title, row + 1
        slots = given.slots_of(book, owner)
        assert slots
        binder.addresses.put(slots.values, Place(page.name, row, 1))
        binder.addresses.put(slots.reasons, Place(page.name, row, 4))
        row += len(slots.slots)
    return InputSheet(page, [held[owner] for owner in owners], bands)


def _band_of(book: Book, definition: Definition) -> str:
    if definition.role == "checklist":
        return f"Checklist: {book.model.checklists[definition.name.partition('.')[0]].about.label}"
    return definition.about.section


def write_inputs(sheet: InputSheet, book: Book, watch: Watch) -> None:
    page, addresses = sheet.page, sheet.page.binder.addresses
    page.columns([42, 20, 20, 34, 28, 60, 24])
    page.headings(
        ["Input", "Given", "In use", "Where it came from", "Reason or evidence", "Description", "Source"],
        right=[1, 2],
    )
    for row, title in sheet.bands.items():
        page.band(row, title)
    row = HEADING_ROW
    for block in sheet.blocks:
        owner = block.owner
        assert owner
        slots = given.slots_of(book, owner)
        assert slots
        for number, (slot, line) in enumerate(zip(slots.slots, block.lines, strict=True)):
            row = addresses.places[block].row + number
            is_override = slot.entry is not None and slot.entry.is_override
            title = block.title + (f" ({line.title})" if line.title else "") + ": override" * is_override
            page.text(row, 0, title)
            digits = number_format(block.type, line.values, is_typed=True)
            page.constant(row, 1, line.values[0], block.type, "input right", digits)
            _offer_choices(page, book, owner, row)
            _write_in_use(page, book, watch, owner, slot, row)
            page.text(row, 3, line.origins[0] or "Not given", "note")
            looks = "note input" if owner.kind == "judgement" else "note"
            page.text(row, 4, slots.reasons.lines[number].values[0] or "", looks)
            page.text(row, 5, "" if number else description_of(owner), "note")
            page.text(row, 6, "" if number else citation_of(owner, book.model.document), "note")
    page.alert((HEADING_ROW + 1, row), (2, 2), "bad")
    page.alert((HEADING_ROW + 1, row), (2, 2), "faint", "not given")


def _write_in_use(
    page: Page, book: Book, watch: Watch, owner: Definition, slot: given.Slot, row: int
) -> None:
    """What the rules make of the cell: the default where it is blank, and an error where it will not do."""
    block = book.rules.get((owner, book.base, ""))
    if block not in page.binder.addresses.places or block is None or None in slot.pattern or slot.label:
        page.text(row, 2, "", "figure")
        return
    across = position_across(owner)
    down = tuple(part for position, part in enumerate(slot.pattern) if position != across)
    line = next((number for number, key in enumerate(product(*block.keys)) if key == down), None)
    column = block.axis.position(slot.pattern[across]) if block.axis and across is not None else 0
    if line is None or not 0 <= column < len(block.lines[line].values):
        page.text(row, 2, "", "figure")
        return
    term: Term = book.references.cell(block, line, column)
    value: Value = block.lines[line].values[column]
    if owner.type.kind == "yes/no":
        term = when(term, quoted("yes"), quoted("no"))
        value = {True: "yes", False: "no"}.get(value, value)
    if isinstance(value, Missing) and value.is_excusable:
        value = "not given"
    page.formula(row, 2, watch.guarded(if_not_given(term, quoted("not given"))), value, owner.type)


def _offer_choices(page: Page, book: Book, definition: Definition, row: int) -> None:
    dimension = definition.label_dimension
    choices = ["yes", "no"] if definition.type.kind == "yes/no" else dimension.labels if dimension else []
    is_plain = not any("," in each or '"' in each or each.startswith("=") for each in choices)
    if choices and is_plain and len(",".join(choices)) <= _LONGEST_LIST:
        page.sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": list(choices)})


def lay_out_data(binder: Binder, book: Book, blocks: list[Block]) -> list[DataSheet]:
    held = {block.owner: block for block in blocks if block.kind == "data"}
    sheets = []
    for table in book.model.data.values():
        if columns := [held[column] for column in table.columns if column in held]:
            purpose = f"From {book.facts.sheets[table.name].names}. A blank is missing; it is never zero."
            page = binder.page(f"Data - {table.about.label}", table.about.label, purpose, _COLOUR)
            for column, block in enumerate(columns, len(table.keys)):
                binder.addresses.put(block, Place(page.name, HEADING_ROW + 1, column, is_long=True))
            sheets.append(DataSheet(page, table, columns))
    return sheets


def write_data(sheet: DataSheet, book: Book) -> None:
    page, first = sheet.page, sheet.blocks[0]
    assert first.owner
    dimensions, count = first.owner.dimensions, len(sheet.table.keys)
    page.columns([*[16] * (count + len(sheet.blocks)), 28])
    titles = [
        *(each.about.label for each in dimensions),
        *(block.title for block in sheet.blocks),
        "Where it came from",
    ]
    page.headings(titles, right=range(count, len(titles) - 1))
    across = position_across(first.owner)
    keys = [key for down in product(*first.keys) for key in given.keys_along(down, across, first.axis)]
    origins = [[origin for line in block.lines for origin in line.origins] for block in sheet.blocks]
    for number, key in enumerate(keys):
        row = HEADING_ROW + 1 + number
        for column, (part, dimension) in enumerate(zip(key, dimensions, strict=True)):
            page.constant(
                row, column, part, dimension.type, "figure left", number_format(dimension.type, [part])
            )
        origin = next((each[number] for each in origins if each[number]), "")
        page.constant(row, len(titles) - 1, origin, TEXT, "figure small indented", "General")
    for block in sheet.blocks:
        write_constants(page, block, "input right", is_typed=True)


def write_constants(page: Page, block: Block, looks: str, is_typed: bool = False) -> None:
    place = page.binder.addresses.places[block]
    digits = number_format(block.type, (value for line in block.lines for value in line.values), is_typed)
    for number, line in enumerate(block.lines):
        for column, value in enumerate(line.values):
            page.constant(*place.of(block, number, column), value, block.type, looks, digits)
