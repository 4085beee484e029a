"""The sheets of rules: a line for each, with its description, its text and its citation beside it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition, Dimension
from methlang.interpreter.values import Value
from methlang.reports.workbook import given
from methlang.reports.workbook.addresses import HEADING_ROW, Place
from methlang.reports.workbook.blocks import Axis, Block, Line
from methlang.reports.workbook.book import Book
from methlang.reports.workbook.contents import is_void
from methlang.reports.workbook.pages import Binder, Page, citation_of, description_of
from methlang.reports.workbook.staleness import Watch
from methlang.reports.workbook.styles import number_format
from methlang.reports.workbook.terms import ERRORS, Term, plain

COMPUTED = ("rule", "working", "pasted")
_NOTICES = ("verdict", "note", "warning", "refusal")
_FAMILIES = {
    "rules": ("Rules", "By {}", "The methodology's rules under the deal's own inputs.", "#1F3864"),
    "runs": (
        "Other runs",
        "Other runs by {}",
        "The rules that a change of inputs reaches, once for each run.",
        "#4A6491",
    ),
    "checks": (
        "Checks",
        "Checks by {}",
        "The conditions behind the verdict, the warnings and the refusals.",
        "#4A6491",
    ),
}
_ROLES = {"value": "Rule", "opening": "Opening", "range": "Within", "default": "Default"}
_GROUPED = {"level": 1}


class RuleSheet(NamedTuple):
    page: Page
    axis: Axis | None
    blocks: list[Block]
    bands: dict[int, tuple[str, str]]
    """By row: a heading and its look."""


def lay_out(binder: Binder, book: Book, blocks: list[Block]) -> list[RuleSheet]:
    sections = {section: place for place, section in enumerate(book.model.sections)}
    order = {definition: place for place, definition in enumerate(book.model.definitions.values())}
    dimensions: list[Dimension | None] = [None, *book.model.dimensions.values()]
    groups: dict[tuple[str, Dimension | None], list[Block]] = {
        (family, dimension): [] for family in _FAMILIES for dimension in dimensions
    }

    def place_in_sheet(block: Block) -> tuple[int, int, int]:
        assert block.owner
        assert block.scenario
        return block.scenario.number, sections.get(block.owner.about.section, -1), order[block.owner]

    for block in sorted((block for block in blocks if block.kind in COMPUTED), key=place_in_sheet):
        is_notice = block.owner and block.owner.role in _NOTICES
        family = "runs" if block.scenario is not book.base else "checks" if is_notice else "rules"
        groups[family, block.axis.dimension if block.axis else None].append(block)
    return [_place(binder, book, *key, group) for key, group in groups.items() if group]


def _place(
    binder: Binder, book: Book, family: str, dimension: Dimension | None, blocks: list[Block]
) -> RuleSheet:
    single, by, purpose, colour = _FAMILIES[family]
    title = by.format(dimension.about.label.lower()) if dimension else single
    page = binder.page(
        title, title, f"{purpose} Lines in italics are workings for the rule below them.", colour
    )
    axis = _widest([block.axis for block in blocks if block.axis]) if dimension else None
    bands, row, scenario, section = {}, HEADING_ROW + 1, book.base, ""
    for block in blocks:
        assert block.owner
        assert block.scenario
        if block.scenario is not scenario:
            scenario, section = block.scenario, ""
            bands[row], row = (scenario.title, "run"), row + 1
        if block.owner.about.section != section and (family != "runs" or axis):
            section = block.owner.about.section
            bands[row], row = (section, "section"), row + 1
        column = 3 + axis.position(block.axis.labels[0]) if axis and block.axis else 1
        binder.addresses.put(block, Place(page.name, row, column))
        row += len(block.lines)
    return RuleSheet(page, axis, blocks, bands)


def _widest(axes: list[Axis]) -> Axis:
    labels: Sequence[Value] = axes[0].labels
    if isinstance(labels, range):
        labels = range(min(axis.labels[0] for axis in axes), max(axis.labels[-1] for axis in axes) + 1)
    return Axis(axes[0].dimension, labels)


def write(sheet: RuleSheet, book: Book, watch: Watch) -> None:
    page, axis = sheet.page, sheet.axis
    if axis:
        page.columns([38, 56, 20, *[17] * len(axis.labels)])
        page.headings([axis.dimension.about.label, "Description and rule", "Source"])
        digits = (
            number_format(axis.dimension.type, axis.labels) if axis.dimension.kind == "month" else "General"
        )
        for column, label in enumerate(axis.labels, 3):
            page.constant(HEADING_ROW, column, label, axis.dimension.type, "heading right", digits)
        page.sheet.set_column(1, 1, 56, None, _GROUPED)
        page.sheet.set_column(2, 2, 20, None, _GROUPED)
        page.sheet.fit_to_pages(-(-(len(axis.labels) + 5) // 12), 0)
        page.sheet.repeat_columns(0)
    else:
        page.columns([48, 22, 80, 30])
        page.headings(["Rule", "Value", "Description and rule", "Source"], right=[1])
    for row, (title, looks) in sheet.bands.items():
        page.band(row, title, looks)
    row = HEADING_ROW
    for block in sheet.blocks:
        place = page.binder.addresses.places[block]
        digits = number_format(block.type, (value for line in block.lines for value in line.values))
        for row, line in enumerate(block.lines, place.row):
            _write_words(page, book, block, line, row, 1 if axis else 2)
            _write_cells(page, watch, block, line, row, digits)
    page.mark_the_missing(row, (3, len(page.widths) - 1) if axis else (1, 1))


def _write_words(page: Page, book: Book, block: Block, line: Line, row: int, column: int) -> None:
    title = block.title + (f" ({line.title})" if line.title else "")
    page.text(
        row, 0, title[:1].upper() + title[1:], "label" if block.kind == "rule" else "label working indented"
    )
    words = citation = ""
    if block.kind == "pasted":
        words = "A pasted value: a search, a fit, or a sum or run too large to lay out."
    # Another run's lines are the same rules, so their descriptions are not repeated.
    if block.explains and line is block.lines[0]:
        # A waterfall's step with no source of its own has the waterfall's.
        whole = book.model.definitions.get(block.explains.name.partition(".")[0], block.explains)
        citation = citation_of(
            block.explains if block.explains.about.citations else whole, book.model.document
        )
        if block.scenario is book.base and block.type == block.explains.type:
            words = _explanation(book, block.explains)
    page.text(row, column, words, "note")
    page.text(row, column + 1, citation, "note")


def _explanation(book: Book, definition: Definition) -> str:
    """An input is described on the sheet of inputs. What a waterfall is lowered to has no text of its own."""
    if definition.data and given.column_of(book, definition):
        parts = [f"From the data ({definition.data.about.label.lower()}). {description_of(definition)}"]
        if not definition.optional:
            return parts[0]
    else:
        parts = ["From the sheet of inputs." if definition.kind == "input" else description_of(definition)]
    for role, opening in _ROLES.items():
        formula = definition.formulas.get(role)
        if formula and not any(part.span == definition.span for part in f.walk(formula)):
            parts.append(f"{opening}: {' '.join(formula.span.text.split())}")
    return "\n".join(filter(None, parts))


def _write_cells(page: Page, watch: Watch, block: Block, line: Line, row: int, digits: str) -> None:
    looks = {"rule": "figure right", "working": "figure right working", "pasted": "figure right pasted"}[
        block.kind
    ]
    if block.type.kind == "text":
        looks = "label indented"
    addresses, style = page.binder.addresses, page.binder.format(looks, digits)
    first, labels = addresses.places[block].column, block.axis.labels if block.axis else [None]
    values = line.values or [None] * len(labels)
    previous: Term | None = None
    for column, (label, term, value) in enumerate(zip(labels, line.terms, values, strict=True), first):
        if term is not previous:
            formula, previous = addresses.writer(watch.guarded(term, line.rests_on), page.name), term
        cached = ERRORS[term] if is_void(line) else plain(value, block.type)
        page.sheet.write_formula(row, column, formula(label, column), style, cached)
