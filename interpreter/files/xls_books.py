"""An Excel 97–2003 workbook, through xlrd. A damaged one can make fastexcel abort the process."""

from __future__ import annotations

import io
from collections import defaultdict
from typing import Any

import polars as pl
import xlrd
from xlrd.compdoc import CompDoc

from methlang.interpreter.files.cell_marks import Kind, Marks, check_extent, shown_as

_LAST_SERIAL = 2_958_465


class XlsBook:
    name = "XLS workbook"

    def __init__(self, content: bytes, file: str) -> None:
        _check_chains(content)
        self._book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.sheet_names: list[str] = self._book.sheet_names()
        self.hidden = {sheet.name for sheet in self._book.sheets() if sheet.visibility}
        cells = 0
        for sheet in self._book.sheets():
            cells += sheet.nrows * sheet.ncols
            check_extent(cells, 1, file, sheet.name)

    def check_size(self, sheet: str) -> None:
        pass

    def load(self, sheet: str, kind: Kind) -> dict[int, pl.Series]:
        cells = self._book.sheet_by_name(sheet)
        columns: dict[int, list[object]] = defaultdict(lambda: [None] * cells.nrows)
        for row in range(cells.nrows):
            for column, (form, value) in enumerate(
                zip(cells.row_types(row), cells.row_values(row), strict=True)
            ):
                if form not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    columns[column][row] = self._value(form, value, kind)
        dtype = {"string": pl.String, "float": pl.Float64, "boolean": pl.Boolean}[kind]
        return {column: pl.Series(columns[column], dtype=dtype) for column in sorted(columns)}

    def _value(self, form: int, value: Any, kind: Kind) -> object:
        if kind != "string":
            return None if form != xlrd.XL_CELL_NUMBER else float(value) if kind == "float" else bool(value)
        if form == xlrd.XL_CELL_DATE and 1 <= value <= _LAST_SERIAL:
            return xlrd.xldate_as_datetime(value, self._book.datemode).isoformat(" ", "seconds")
        if form == xlrd.XL_CELL_BOOLEAN:
            return "true" if value else "false"
        return value if form == xlrd.XL_CELL_TEXT else str(value).removesuffix(".0")

    def marks(self, sheet: str) -> Marks:
        book, marks = self._book, Marks(self._book.datemode == 1)
        formats = (book.format_map.get(style.format_key) for style in book.xf_list)
        shown = [shown_as(each.format_str or "") if each else "" for each in formats]
        cells = book.sheet_by_name(sheet)
        for row in range(cells.nrows):
            for column, kind in enumerate(cells.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    code = cells.cell_value(row, column)
                    marks.faults[row, column] = xlrd.error_text_from_code.get(code, "#ERROR!")
                elif kind == xlrd.XL_CELL_NUMBER:
                    marks.note_format((row, column), shown[cells.cell_xf_index(row, column)])
        marks.merges = [((top, left), end - 1) for top, end, left, _ in cells.merged_cells if end > top + 1]
        return marks


def _check_chains(content: bytes) -> None:
    """xlrd would follow a circle of short sectors for ever."""
    following = CompDoc(content, logfile=io.StringIO()).SSAT
    reached_from: dict[int, int] = {}
    for start in range(len(following)):
        sector = start
        while 0 <= sector < len(following) and sector not in reached_from:
            reached_from[sector], sector = start, following[sector]
        if reached_from.get(sector) == start:
            raise ValueError("its sectors run in a circle")
