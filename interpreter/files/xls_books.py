"""The marks of an Excel 97–2003 workbook's sheets."""

from __future__ import annotations

import io

import xlrd

from methlang.interpreter.files.cell_marks import Marks, check_extent, shown_as


class XlsBook:
    name = "XLS workbook"

    def __init__(self, content: bytes, file: str) -> None:
        self._file = file
        self._book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        # fastexcel reads every sheet of this format on opening.
        cells = 0
        for sheet in self._book.sheets():
            cells += sheet.nrows * sheet.ncols
            check_extent(cells, 1, file, sheet.name)

    def check_size(self, sheet: str) -> None:
        pass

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
