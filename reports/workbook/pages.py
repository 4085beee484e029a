"""One sheet being written. All text goes in as text, so that none of it can become a formula."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

from methlang.dsl.model import Definition
from methlang.dsl.units import TEXT, Type
from methlang.interpreter.values import Value
from methlang.reports.workbook.addresses import HEADING_ROW, Addresses, letters
from methlang.reports.workbook.styles import ALERTS, LOOKS, number_format
from methlang.reports.workbook.terms import OUT_OF_DATE, Term, plain

_LONGEST_TEXT = 32_000
_LINE_HEIGHT, _TALLEST_ROW = 12.5, 409


class Binder:
    """The file's sheets, in order, and its formats."""

    def __init__(self, workbook: Any, addresses: Addresses) -> None:
        self.workbook, self.addresses = workbook, addresses
        self._formats: dict[tuple[str, str], Any] = {}
        self.alerts = {name: workbook.add_format(look) for name, look in ALERTS.items()}
        self.pages: list[Page] = []

    def page(self, wish: str, title: str, purpose: str, colour: str) -> Page:
        sheet = self.workbook.add_worksheet(self.addresses.sheet_name(wish))
        sheet.set_tab_color(colour)
        self.pages.append(Page(self, sheet, title, purpose))
        return self.pages[-1]

    def format(self, looks: str, digits: str = "General") -> Any:
        if (looks, digits) not in self._formats:
            merged = {key: value for look in looks.split() for key, value in LOOKS[look].items()}
            self._formats[looks, digits] = self.workbook.add_format(
                {"valign": "top", "num_format": digits, **merged}
            )
        return self._formats[looks, digits]


class Page:
    def __init__(self, binder: Binder, sheet: Any, title: str, purpose: str) -> None:
        self.binder, self.sheet, self.purpose = binder, sheet, purpose
        self.name: str = sheet.get_name()
        self.widths: Sequence[float] = ()
        self._heights: dict[int, float] = {}
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.set_margins(0.4, 0.4, 0.5, 0.6)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        sheet.set_row(0, 24)
        self.text(0, 0, title, "title")
        self.text(1, 0, purpose, "subtitle")

    def columns(self, widths: Sequence[float]) -> None:
        self.widths = widths
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def headings(self, titles: Sequence[str], row: int = HEADING_ROW, right: Sequence[int] = ()) -> None:
        for column, title in enumerate(titles):
            self.text(
                row,
                column,
                title,
                "heading right" if column in right else "heading" + " indented" * (column > 0),
            )
        if row == HEADING_ROW:
            self.sheet.freeze_panes(row + 1, 1)
            self.sheet.repeat_rows(row)

    def band(self, row: int, title: str, looks: str = "section") -> None:
        for column in range(len(self.widths)):
            self.text(row, column, "" if column else title, looks)

    def text(self, row: int, column: int, text: str, looks: str = "label") -> None:
        if not text:
            self.sheet.write_blank(row, column, None, self.binder.format(looks))
            return
        # XlsxWriter passes text of this shape through as its own markup.
        safe = text + " " if text.startswith("<r>") and text.endswith("</r>") else text
        self.sheet.write_string(row, column, safe[:_LONGEST_TEXT], self.binder.format(looks))
        if any(LOOKS[look].get("text_wrap") for look in looks.split()):
            self.fit(row, text, self.widths[column] * (1.2 if "note" in looks else 1.08))

    def fit(self, row: int, text: str, width: float, spare_lines: int = 0) -> None:
        """Viewers differ in whether they fit a row to its text, so each row is given its height."""
        lines = sum(len(textwrap.wrap(each, max(int(width), 4))) or 1 for each in text.split("\n"))
        height = min((lines + spare_lines) * (_LINE_HEIGHT + 1) + 2, _TALLEST_ROW)
        if height > self._heights.get(row, 16):
            self._heights[row] = height
            self.sheet.set_row(row, height)

    def constant(self, row: int, column: int, value: Value, kind: Type, looks: str, digits: str) -> None:
        style = self.binder.format(looks, digits)
        held = None if value is None else plain(value, kind)
        if held is None or held == "":
            self.sheet.write_blank(row, column, None, style)
        elif isinstance(held, bool):
            self.sheet.write_string(row, column, "yes" if held else "no", style)
        elif isinstance(held, str):
            safe = held + " " if held.startswith("<r>") and held.endswith("</r>") else held
            self.sheet.write_string(row, column, safe[:_LONGEST_TEXT], style)
        else:
            self.sheet.write_number(row, column, held, style)

    def formula(
        self, row: int, column: int, term: Term, value: Value, kind: Type = TEXT, looks: str = "figure right"
    ) -> None:
        text = self.binder.addresses.writer(term, self.name)(None, column)
        style = self.binder.format(looks, number_format(kind, [value]))
        self.sheet.write_formula(row, column, text, style, plain(value, kind))

    def paragraph(self, row: int, text: str, looks: str = "paragraph", term: Term | None = None) -> None:
        """Across the whole sheet. One that a formula gives has room to grow."""
        self.sheet.merge_range(row, 0, row, len(self.widths) - 1, "", self.binder.format(looks))
        if term:
            self.formula(row, 0, term, text, looks=looks)
        else:
            self.constant(row, 0, text, TEXT, looks, "General")
        self.fit(row, text, sum(self.widths) * (0.9 if looks == "verdict" else 1), spare_lines=bool(term))

    def alert(self, rows: tuple[int, int], columns: tuple[int, int], look: str, *texts: str) -> None:
        """Colour the cells that hold one of the texts; or, with none, an error."""
        style = self.binder.alerts[look]
        # The ready-made rule for errors crashes LibreOffice 7.4 when it prints.
        rules = [{"type": "cell", "criteria": "==", "value": f'"{text}"'} for text in texts] or [
            {"type": "formula", "criteria": f"=ISERROR({letters(columns[0])}{rows[0] + 1})"}
        ]
        for rule in rules if rows[1] >= rows[0] else ():
            self.sheet.conditional_format(rows[0], columns[0], rows[1], columns[1], {**rule, "format": style})

    def mark_the_missing(self, last_row: int, columns: tuple[int, int]) -> None:
        self.alert((HEADING_ROW + 1, last_row), columns, "faint")
        self.alert((HEADING_ROW + 1, last_row), columns, "stale", OUT_OF_DATE)


def description_of(definition: Definition) -> str:
    about = definition.about
    parts = [
        about.description,
        *(f"Reading: {reading}" for reading in about.readings),
        *(f"Replaces the original: {replaced.reason}" for replaced in about.replaces),
    ]
    return "\n".join(filter(None, parts))


def citation_of(definition: Definition, own_document: str) -> str:
    """The summary names the methodology's own document, so only another one is named here."""
    return "; ".join(
        citation.section
        if citation.document in ("", own_document)
        else f"{citation.document}, {citation.section}"
        for citation in definition.about.citations
    )
