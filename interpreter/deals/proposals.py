"""Which of a methodology's tables each of a user's files could be, and which header each column."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from methlang.dsl.model import DataTable, Model
from methlang.interpreter.deals.data_sources import request_for
from methlang.interpreter.deals.deal_file import DataSource, read_bytes
from methlang.interpreter.files.grid import ListGrid, cell_at
from methlang.interpreter.files.headers import NUMERIC_KINDS, claim_columns
from methlang.interpreter.files.layout import HEAD_ROWS, find_layout
from methlang.interpreter.files.likeness import likeness
from methlang.interpreter.files.markers import is_missing, yes_or_no
from methlang.interpreter.files.numerals import is_number
from methlang.interpreter.files.problems import Problems
from methlang.interpreter.files.reader import MOST_BYTES, is_workbook, open_grid
from methlang.interpreter.files.table import ColumnRequest, TableRequest
from methlang.interpreter.files.wide import as_laid_out
from methlang.interpreter.files.written_dates import is_date

_LEAST_LIKENESS = 0.6
_MOST_HEADERS = 300
Rows = list[Sequence[str]]


class Proposal(NamedTuple):
    table: DataTable
    path: Path
    sheet: str | None
    matched: dict[str, str]
    """Headers by column, that need no mapping."""
    guessed: dict[str, str]
    absent: list[str]
    unused: list[str]
    score: float


def propose(model: Model, paths: Sequence[Path]) -> list[Proposal]:
    """Best fits first: each table takes one file or sheet, and each of those is one table."""
    fits = [
        proposal
        for path in paths
        for sheet, table, rows in _heads(model, path)
        if (proposal := _proposal(table, path, sheet, rows)).score > 0
    ]
    chosen: list[Proposal] = []
    for fit in sorted(fits, key=lambda each: -each.score):
        if all(fit.table is not each.table and fit[1:3] != each[1:3] for each in chosen):
            best = max(each.score for each in fits if each[1:3] == fit[1:3])
            # Last year's copy of a history is not to become some other table that has a month.
            if 2 * fit.score > best and not any(
                each[1:3] == fit[1:3] and each.score > fit.score and each.matched.keys() >= fit.matched.keys()
                for each in fits
            ):
                chosen.append(fit)
    return chosen


def _heads(model: Model, path: Path) -> Iterator[tuple[str | None, DataTable, Rows]]:
    content = read_bytes(path, str(path), MOST_BYTES, "Check its path.")
    tables = list(model.data.values())
    if not tables:
        return
    sheets: dict[str | None, Rows]
    if is_workbook(content):
        from methlang.interpreter.files.workbooks import Workbook

        book = Workbook(content, str(path))
        sheets = {name: list(book.head(name)) for name in book.sheet_names}
    else:
        columns = [column for table in tables for column in request_for(table, DataSource(), "").columns]
        grid = open_grid(content, TableRequest(tables[0].name, str(path), columns))[0]
        sheets = {None: [grid.row(index) for index in range(min(len(grid), HEAD_ROWS))]}
    yield from ((sheet, table, rows) for sheet, rows in sheets.items() if rows for table in tables)


def _proposal(table: DataTable, path: Path, sheet: str | None, rows: Rows) -> Proposal:
    request = request_for(table, DataSource(), str(path))
    layout = find_layout(ListGrid(rows), Problems(request))
    claims = claim_columns(layout.headers, "", Problems(request))
    matched = {claim.request.name: claim.header for claim in claims}
    records = [layout.grid.row(index) for index in range(layout.start, len(layout.grid))]
    free = {
        header: [cell for row in records if not is_missing(cell := cell_at(row, at))]
        for at, header in enumerate(layout.headers[:_MOST_HEADERS])
        if header and header not in matched.values()
    }
    wanted = [column for column in request.columns if column.name not in matched]
    # A column called `month` that counts 1, 2, 3 is no month.
    misfits = [
        claim
        for claim in claims
        if claim.request.required
        and claim.request.kind == "month"
        and not _suits(claim.request, [cell for row in records if (cell := cell_at(row, claim.offset))])
        and all(cell_at(row, claim.offset).isdigit() for row in records[1:3])
    ]
    spread = 0
    if request.wide and as_laid_out(request, layout.headers).other_columns:
        shape = r"\D*\d+\D*" if request.wide.measure else "[A-Z]{3}"
        across = [header for header in free if re.fullmatch(shape, header)]
        if len(across) > (2 if request.wide.measure else 0):
            wanted, spread = [column for column in wanted if column.name not in request.wide[:2]], 1
            matched[request.wide.value] = f"{across[0]} to {across[-1]}, one for each {request.wide.key}"
            free = {header: cells for header, cells in free.items() if header not in across}
    guessed = _guesses(wanted, free)
    absent = [column for column in wanted if column.name not in guessed]
    found = len(matched) + spread + 0.7 * len(guessed)
    is_named = table.name in re.split(r"[\W_]+", f"{path.stem} {sheet or ''}".lower())
    score = (
        found * (0.3 if any(column.required for column in absent) else 1) + 2 * is_named - 0.01 * len(absent)
    )
    unused = [header for header in free if header not in guessed.values()]
    return Proposal(
        table,
        path,
        sheet,
        matched,
        guessed,
        [each.name for each in absent],
        unused,
        score if found > 1.5 and not misfits else 0,
    )


def _guesses(wanted: Sequence[ColumnRequest], free: dict[str, list[str]]) -> dict[str, str]:
    pairs = [
        (max(likeness(name, header) for name in (column.name, *column.other_headers)), column, header)
        for column in wanted
        for header, cells in free.items()
        if _suits(column, cells)
    ]
    guessed: dict[str, str] = {}
    for closeness, column, header in sorted(pairs, key=lambda pair: -pair[0]):
        # The only column of dates is the month, whatever it is called.
        is_only_month = column.kind == "month" and sum(pair[1] is column for pair in pairs) == 1
        if (
            (closeness >= _LEAST_LIKENESS or is_only_month)
            and column.name not in guessed
            and header not in guessed.values()
        ):
            guessed[column.name] = header
    return guessed


def _suits(column: ColumnRequest, cells: Sequence[str]) -> bool:
    def is_sound(cell: str) -> bool:
        if column.kind in NUMERIC_KINDS:
            return is_number(cell) and not (column.kind == "money" and "%" in cell)
        if column.kind == "yes/no":
            try:
                yes_or_no(cell)
            except ValueError:
                return False
            return True
        return is_date(cell) if column.kind != "text" else cell.isdigit() or not is_date(cell)

    return 2 * sum(map(is_sound, cells)) > len(cells)
