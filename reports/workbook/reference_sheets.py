"""The sheets that formulas look things up in: tables, lists of labels, and the inputs as reported."""

from __future__ import annotations

from methlang.dsl.units import YES_NO
from methlang.reports.workbook import lookups
from methlang.reports.workbook.addresses import HEADING_ROW, Place
from methlang.reports.workbook.blocks import Block
from methlang.reports.workbook.book import Book
from methlang.reports.workbook.input_sheets import write_constants
from methlang.reports.workbook.pages import Binder, Page, citation_of, description_of
from methlang.reports.workbook.staleness import Watch

_COLOUR = "#7F7F7F"


def write_tables(binder: Binder, book: Book, blocks: list[Block]) -> None:
    held = {block.owner for block in blocks if block.kind == "table"}
    owners = [each for each in book.model.definitions.values() if each in held]
    tables = [block for owner in owners for block in lookups.blocks_of(book, owner)]
    if not tables:
        return
    page = binder.page(
        "Tables", "Tables", "The methodology's tables. A look-up that lands on a blank is refused.", _COLOUR
    )
    page.columns([44, *[16] * max(5, *(block.width for block in tables))])
    row = HEADING_ROW
    for block in tables:
        assert block.owner
        rows, *columns = lookups.sides_of(book, block.owner)
        page.band(row, block.title)
        citation = citation_of(block.owner, book.model.document)
        if words := "\n".join(
            filter(None, [description_of(block.owner), citation and f"Source: {citation}"])
        ):
            row += 1
            page.paragraph(row, words, "paragraph small")
        titles = [
            rows.variable.name.replace("_", " ").capitalize(),
            *(columns[0].titles if columns else ["Value"]),
        ]
        for column, title in enumerate(titles):
            page.text(row + 1, column, title, "label strong right" if column else "label strong")
        binder.addresses.put(block, Place(page.name, row + 2, 1))
        for number, line in enumerate(block.lines):
            page.text(row + 2 + number, 0, line.title)
        write_constants(page, block, "figure right")
        row += len(block.lines) + 3


def write_labels(binder: Binder, blocks: list[Block]) -> None:
    lists = [block for block in blocks if block.kind == "labels"]
    if not lists:
        return
    page = binder.page(
        "Labels",
        "Labels",
        "The lists in which formulas find a rating, a month or a band. Do not change them.",
        _COLOUR,
    )
    page.columns([20] * len(lists))
    page.headings([block.title for block in lists])
    for column, block in enumerate(lists):
        binder.addresses.put(block, Place(page.name, HEADING_ROW + 1, column))
        write_constants(page, block, "figure left" + " indented" * (column > 0))
    page.sheet.protect()


def lay_out_changes(binder: Binder, watch: Watch) -> Page:
    purpose = "Which inputs differ from those reported, and which pasted values that puts out of date."
    page = binder.page("Changes", "Changes", purpose, _COLOUR)
    binder.addresses.put(watch.changed, Place(page.name, HEADING_ROW + 1, 1))
    return page


def write_copies(binder: Binder, watch: Watch) -> None:
    page = binder.page(
        "As reported", "As reported", "A copy of every input, to tell when one is changed.", _COLOUR
    )
    page.columns([20] * sum(1 if block.kind == "data" else block.width for block in watch.copies))
    column = 0
    for block, copy in watch.copies.items():
        is_long = block.kind == "data"
        binder.addresses.put(copy, Place(page.name, HEADING_ROW + 1, column, is_long))
        page.text(HEADING_ROW, column, block.title + ": reason" * (block.kind == "reason"), "heading")
        write_constants(page, copy, "figure right")
        column += 1 if is_long else block.width
    page.sheet.protect()
    page.sheet.hide()
    binder.pages.remove(page)


def write_changes(page: Page, watch: Watch) -> None:
    page.columns([100, 16, 18])
    page.headings(["Input", "Changed", ""], right=[1])
    places, row = page.binder.addresses.places, HEADING_ROW
    for block in (watch.changed, *watch.flags.values()):
        for row, line in enumerate(block.lines, places[block].row):
            page.text(row, 0, line.title, "label" if block is watch.changed else "note")
            page.formula(row, 1, line.terms[0], False, YES_NO)
            page.text(row, 2, "" if block is watch.changed else block.name.replace("_", " "), "note")
    if watch.flags:
        page.band(
            HEADING_ROW + 2 + len(watch.changed.lines),
            "Pasted values are out of date when one of these is changed",
        )
    rule = {"type": "cell", "criteria": "==", "value": "TRUE", "format": page.binder.alerts["stale"]}
    page.sheet.conditional_format(HEADING_ROW + 1, 1, row, 1, rule)
