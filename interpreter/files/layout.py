"""Where the table lies in a grid: under its titles, with months down the side or across the top."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.interpreter.files.grid import MOST_COLUMNS, Grid, ListGrid, Origin, cell_at
from methlang.interpreter.files.headers import MOST_TITLE_ROWS, find_header_row, has_header, matched_count
from methlang.interpreter.files.problems import Problems, past_limit
from methlang.interpreter.files.stacked_headers import find_stacked
from methlang.interpreter.files.table import CellPlace, TableRequest
from methlang.interpreter.files.units import is_unit
from methlang.interpreter.files.written_dates import is_date

HEAD_ROWS = MOST_TITLE_ROWS + 20
_ROWS_TO_EXPLAIN, _CELLS_TO_EXPLAIN = 1000, 200


class Layout(NamedTuple):
    """A grid with a record to a row. It is the file's own, unless the months ran across the top."""

    file: str
    grid: Grid
    headers: Sequence[str]
    start: int
    """The first row of `grid` after the headers."""
    titles: Sequence[Sequence[str]]
    """The file's rows above the headers."""
    label_column: int | None = None
    """With months across the top, the file's column that holds the headers."""
    is_stacked: bool = False
    """Whether the last of the titles is an upper row of headers."""
    origin: Origin = Origin("")

    @property
    def form(self) -> str:
        if self.label_column is not None:
            return f"months across row {len(self.titles) + 1}"
        units = " with units below" if self.start > len(self.titles) + 1 else ""
        rows = f"rows {len(self.titles)} and" if self.is_stacked else "row"
        return f"headers in {rows} {len(self.titles) + 1}{units}"

    @property
    def sheet_place(self) -> str:
        return f"{self.file}, sheet {self.origin.sheet}" if self.origin.sheet else self.file

    @property
    def header_place(self) -> str:
        return self.record_place(len(self.titles) if self.label_column is None else 0)

    def record_number(self, row: int) -> int:
        """The row of the file or, with months across the top, its column."""
        return row + 1 + (self.label_column or 0)

    def record_place(self, row: int) -> str:
        line = "row" if self.label_column is None else "column"
        return f"{self.sheet_place}, {line} {self.record_number(row)}"

    def place(self, row: int, column: int, text: str) -> CellPlace:
        header = cell_at(self.headers, column)
        if self.label_column is None:
            return CellPlace(self.file, row + 1, column + 1, header, text, self.origin.sheet)
        number = len(self.titles) + column + 1
        return CellPlace(self.file, number, self.record_number(row), header, text, self.origin.sheet)


def fit(rows: Sequence[Sequence[str]], request: TableRequest) -> int:
    """How many columns these first rows give, whichever way the table lies."""
    down = find_header_row(rows, request)[1]
    across = _find_months_across(rows, request) if down < len(request.columns) else None
    return max(down, across[2] if across else 0)


def table_fit(rows: Sequence[Sequence[str]], request: TableRequest) -> tuple[bool, int]:
    """Whether these first rows have every column that is required, and how many they have in all."""
    headers = find_layout(ListGrid(rows), Problems(request)).headers
    found = [each for each in request.columns if has_header(headers, each)]
    is_whole = all(each in found for each in request.columns if each.required or each.header)
    return is_whole and bool(found), len(found)


def find_layout(grid: Grid, problems: Problems) -> Layout:
    request = problems.request
    head = [grid.row(index) for index in range(min(len(grid), HEAD_ROWS))]
    at, matched = find_header_row(head, request)
    across = _find_months_across(head, request) if matched <= 2 else None
    if across and across[2] >= matched:
        return _turned(grid, across[0], across[1], problems)
    headers, titles = [" ".join(cell.split()) for cell in head[at]], head[:at]
    stacked = find_stacked(head, at, request)
    if stacked and (stacked.lower_row == at or not _units_below(head, at)):
        at, headers, titles = (
            stacked.lower_row,
            stacked.headers,
            [*head[: stacked.lower_row - 1], stacked.groups],
        )
    else:
        stacked = None
    if units := _units_below(head, at):
        headers = [
            f"{name} ({unit.strip('()[]')})" if _is_applied(unit := cell_at(units, column)) else name
            for column, name in enumerate(headers)
        ]
    return Layout(request.file, grid, headers, at + 1 + bool(units), titles, is_stacked=bool(stacked))


def refuse_low_headers(layout: Layout, request: TableRequest) -> None:
    """Where the rows searched give no column, say so if a lower row has headers."""
    if matched_count(layout.headers, request):
        return
    enough = min(2, len(request.columns))  # One cell of data, such as `Disputed`, may name a column.
    for index in range(MOST_TITLE_ROWS + 1, min(len(layout.grid), _ROWS_TO_EXPLAIN)):
        if matched_count(layout.grid.row(index)[:_CELLS_TO_EXPLAIN], request) >= enough:
            cause = f"These look like the headers, but at most {MOST_TITLE_ROWS} rows may stand above them."
            place = layout.record_place(index)
            raise MethError(Diagnostic("D105", cause, "Remove rows from above the headers.", place=place))


def _units_below(head: Sequence[Sequence[str]], at: int) -> Sequence[str]:
    below, after = [*head[at + 1 : at + 3], [], []][:2]
    return below if _is_unit_row(below, after) and not any(below[len(head[at]) :]) else []


def _is_unit_row(row: Sequence[str], following: Sequence[str]) -> bool:
    """A currency may be data, in which case the next row has one too."""
    others = [cell for cell in row if cell and not _states_unit(cell)]
    return (
        any(map(_states_unit, row))
        and all(
            re.fullmatch(r"(?i)[-–—]|[(\[]?[ymd]{2,4}(?:[-/.][ymd]{2,4})+[)\]]?", cell) for cell in others
        )
        and not any(map(_states_unit, following))
    )


def _is_applied(unit: str) -> bool:
    return is_unit(unit) or unit.strip("()[]").lower() in ("days", "months", "years")


def _states_unit(cell: str) -> bool:
    return _is_applied(cell) or cell.strip("()[]").lower() in ("units", "count", "number")


def _find_months_across(rows: Sequence[Sequence[str]], request: TableRequest) -> tuple[int, int, int] | None:
    """The row of months, the column of labels, and how many columns they give."""
    if not request.columns or request.columns[0].kind != "month":
        return None
    for at, row in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        months = [column for column, cell in enumerate(row) if cell and is_date(cell)]
        if months[:1] == [0]:
            return None
        below = [other for other in rows[at + 1 :] if any(other)]
        # A title such as `Period | Jan-21 | Dec-25` has other headers below it, not figures.
        if not months or not below or any(_is_word(cell_at(below[0], column)) for column in months[:2]):
            continue
        others = request._replace(columns=request.columns[1:])
        labels = [[cell_at(other, column) for other in below] for column in range(min(months[0], 5))]
        counts = [matched_count(column, others) for column in labels]
        best = max(range(len(counts)), key=lambda column: (counts[column], column))
        wide = request.other_columns and len(months) > 1 and not any(map(is_date, labels[best]))
        if counts[best] or wide:
            return at, best, counts[best] + 1
    return None


def _is_word(cell: str) -> bool:
    return len(cell) > 4 and cell[0].isalpha() and not any(map(str.isdigit, cell))


def _turned(grid: Grid, month_row: int, label_column: int, problems: Problems) -> Layout:
    request = problems.request
    if len(grid) > MOST_COLUMNS:
        raise past_limit(request.file, MOST_COLUMNS, "rows under months across the top")
    rows = [grid.row(index) for index in range(month_row, len(grid))]
    width = len(rows[0])
    last_month = max(column for column, cell in enumerate(rows[0]) if is_date(cell))
    for number, row in enumerate(rows[1:], month_row + 2):
        short = len(row) <= last_month and any(row[label_column + 1 :])
        if any(row[width:]) or (short and matched_count(row[label_column : label_column + 1], request)):
            cause = f"This row has {len(row)} cells, and the row of months has {width}."
            problems.add("D120", f"{request.file}, row {number}", cause, "Give it one cell for each month.")
    turned = [[cell_at(row, column) for row in rows] for column in range(label_column, width)]
    headers = [" ".join(cell.split()) for cell in turned[0]]
    # The corner names the labels as often as the months, and may state the unit.
    key = request.columns[0]
    titles = [grid.row(index) for index in range(month_row)]
    if not matched_count(headers[:1], request._replace(columns=[key])):
        headers[0] = key.header or key.name
    return Layout(request.file, ListGrid(turned), headers, 1, titles, label_column)
