"""Made-up workbooks, written for a test."""

import io
from datetime import date
from typing import NamedTuple

import xlsxwriter


class Styled(NamedTuple):
    value: object
    number_format: str


class Formula(NamedTuple):
    text: str
    saved: object


def workbook(merges=(), hidden=(), from_1904=False, **sheets):
    """Each sheet is a list of rows. A merged range keeps what the rows have in its first cell."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "date_1904": from_1904}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name.replace("_", " "))
            for cells in merges:
                sheet.merge_range(cells, "")
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    _write(book, sheet, number, column, cell)
            if name in hidden:
                sheet.hide()
    return content.getvalue()


def _write(book, sheet, row, column, cell):
    if isinstance(cell, date):
        cell = Styled(cell, "mmm-yy")
    if isinstance(cell, Styled):
        sheet.write(row, column, cell.value, book.add_format({"num_format": cell.number_format}))
    elif isinstance(cell, Formula):
        sheet.write_formula(row, column, cell.text, None, cell.saved)
    elif cell is not None:
        sheet.write(row, column, cell)
