"""How to read the workbook: its sheets, its colours, its errors, and what it leaves out."""

from __future__ import annotations

from methlang.reports.workbook.addresses import HEADING_ROW, prefix
from methlang.reports.workbook.contents import Contents
from methlang.reports.workbook.pages import Binder, Page
from methlang.reports.workbook.terms import (
    ERRORS,
    LEFT_OUT,
    NOT_GIVEN,
    NOT_HELD,
    NOTHING,
    OUT_OF_DATE,
    REFUSED,
    TOO_EARLY,
    Term,
    quoted,
)

_MEANINGS = {
    NOT_GIVEN: "Not assessed: an input that it needs is not given, or there is nothing to find.",
    TOO_EARLY: "It needs a month before the history starts. Formulas call this Too_early.",
    REFUSED: "Refused: a blank or wrong figure, a bound broken, no row in a table, or a period past the end "
    "of the projection. Formulas call this Refused.",
    NOT_HELD: "It needs more months or periods than this workbook holds. Formulas call this Not_held.",
    NOTHING: "An item that a sum or an average passes by. Formulas call an empty range Nothing.",
}
_LOOKS = {
    "input": ("An input", "You may change it, or fill it in."),
    "pasted": ("A pasted value", "The result of a search, a fit, or a sum or run too large to lay out."),
    "working": ("A working", "A part of the rule below it."),
}


def define_errors(binder: Binder) -> None:
    """First of all, so that no rule's name can take these."""
    for row, term in enumerate(_MEANINGS, HEADING_ROW + 2):
        if term != NOT_GIVEN:
            binder.addresses.define(term.text, "Guide", f"$A${row}")


def write_guide(page: Page, contents: Contents) -> None:
    page.columns([44, 110])
    page.headings(["What a cell shows", "What it means"])
    row = HEADING_ROW
    for row, (term, meaning) in enumerate(_MEANINGS.items(), HEADING_ROW + 1):
        shown = ERRORS.get(term, LEFT_OUT)
        page.formula(
            row,
            0,
            term if term == NOT_GIVEN else Term(shown) if term.is_error else quoted(shown),
            shown,
            looks="figure left",
        )
        page.text(row, 1, meaning, "label indented")
    stale = (
        "An input that a pasted value rests on has changed. Make the change in the deal, and report again."
    )
    for looks, (shown, meaning) in {"": (OUT_OF_DATE, stale), **_LOOKS}.items():
        row += 1
        page.text(row, 0, shown, f"label {looks}")
        page.text(row, 1, meaning, "label indented")
    page.alert((HEADING_ROW + 1, row), (0, 0), "stale", OUT_OF_DATE)
    row += 2
    page.headings(["Sheet", "What it holds"], row)
    for other in page.binder.pages:
        row += 1
        page.sheet.write_url(
            row, 0, f"internal:{prefix(other.name)}A1", page.binder.format("link"), other.name
        )
        page.text(row, 1, other.purpose, "label indented")
    if contents.left_out:
        row += 2
        page.headings(["Rule that is not in this workbook", "Why"], row)
    for definition, reason in contents.left_out:
        row += 1
        table = f" ({definition.data.about.label.lower()})" if definition.data else ""
        page.text(row, 0, definition.about.label + table)
        page.text(row, 1, reason.replace("`", "").replace("_", " "), "label indented")
