"""Telling a row of totals from an obligor called Total."""

from __future__ import annotations

import re
from bisect import bisect_left, insort
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

from methlang.interpreter.files.grid import DataRows, Scaling, cell_at
from methlang.interpreter.files.headers import NUMERIC_KINDS, Claim
from methlang.interpreter.files.layout import Layout
from methlang.interpreter.files.markers import DASHES, is_missing
from methlang.interpreter.files.numerals import is_number, read_numeral
from methlang.interpreter.files.problems import Problems
from methlang.interpreter.files.written_dates import is_date

TOTAL_HINT = r"(?i:tota|sum|gesamt|somme|average|avg|mean|ytd|^fy)"
_TOTAL = (
    r"(?:(?:grand|sub|sous)[- ]?)?tota(?:l|ls|le|ux|al)|sum|(?:gesamt|zwischen)?summe|(?:ins)?gesamt|somme"
)
_AVERAGE = r"(?:weighted )?(?:average|avg|mean)|ytd"
_FISCAL_YEAR = r"fy ?'?[0-9]{2}(?:[0-9]{2})?(?:[-/][0-9]{2,4})?"
_COMPANY = r"(?i)\b(?:s\.?a\.?s?|se|inc|ltd|llc|plc|gmbh|ag|nv|bv|corp|co|limited|spa|pty)\.?$"
# Each figure may have been rounded, so a printed total is only near the sum.
TOLERANCE = 1e-3
_SAMPLE_ROWS = 50


class Totals:
    """Asked about rows from top to bottom."""

    def __init__(
        self, layout: Layout, claims: Sequence[Claim], skipped: Mapping[int, str], problems: Problems
    ) -> None:
        self._layout, self._passed, self._problems = layout, sorted(skipped), problems
        self._dates = [claim.offset for claim in claims if claim.request.kind in ("date", "month")]
        self._labels = [claim.offset for claim in claims if claim.request.kind == "text"]
        self._figures = [claim.offset for claim in claims if claim.request.kind in ("money", "number")]
        self._amounts = [claim.offset for claim in claims if claim.request.kind == "money"]
        self._keys = [
            claim.offset for claim in claims if claim.request.required and claim.request.kind != "money"
        ]
        self._numbers = [claim.offset for claim in claims if claim.request.kind in NUMERIC_KINDS]
        self._claimed = [claim.offset for claim in claims]
        self._sums: dict[tuple[int, str], list[float]] = {}
        self._run_start = layout.start
        rows = range(len(layout.grid) - 1, layout.start - 1, -1)
        self.last_row = next((index for index in rows if index not in skipped), -1)

    def is_total(self, index: int, row: Sequence[str]) -> bool:
        if verdict := self._judge(index, row):
            self._run_start = index + 1
            insort(self._passed, index)
        return verdict

    def _judge(self, index: int, row: Sequence[str]) -> bool:
        column, label = next((column, cell) for column, cell in enumerate(row) if cell)
        if index == self.last_row and (stated := self._problems.request.last_row):
            return stated == "total"
        if any(is_date(cell_at(row, at)) for at in self._dates):
            return False
        named = any(_is_filled(cell_at(row, at)) for at in self._labels if at != column)
        if is_number(label):
            unkeyed = column > 0 and any(self._layout.grid.row(self._layout.start)[:column])
            unkeyed = unkeyed and not named and column not in self._labels and index == self.last_row
            if unkeyed:
                return self._rows_summed(index, row) > 1
            is_keyed = named or column in self._labels or any(cell_at(row, at) for at in self._keys)
            return index == self.last_row and not is_keyed and self._judge_unlabelled(index, row)
        words = _bare(label)
        if len(words) > 80 or re.search(_COMPANY, words):
            return False
        if column in self._dates and re.fullmatch(_FISCAL_YEAR, words):
            return True
        exact = re.fullmatch(f"{_TOTAL}|{_AVERAGE}", words)
        if not exact and not re.search(rf"\b(?:{_TOTAL})\b|^(?:{_AVERAGE})\b", words):
            return False
        if column in self._claimed and column not in self._labels:
            return True
        if self._dates and not named and (exact or column not in self._labels or len(self._labels) > 1):
            return not any(_is_filled(cell_at(row, at)) for at in self._dates)
        return self._judge_by_figures(index, row, label, bool(exact), named)

    def _judge_by_figures(self, index: int, row: Sequence[str], label: str, exact: bool, named: bool) -> bool:
        summed, last = self._rows_summed(index, row), index == self.last_row
        if not named and (summed > 1 or (summed and exact and last)):
            return True
        if named:
            doubtful = exact and last and summed > 1
        else:
            plain_name = label.lower() == "total" or not exact
            doubtful = (exact and bool(summed)) or not plain_name or (last and self._dwarfs(index, row))
        if doubtful:
            cause = f"`{label}` could be a row of totals or a record: its figures do not settle which."
            remedy = "Delete the row if it is a total. If it is a name, write it in full, such as `Total SA`."
            if last:
                remedy = self._problems.setting('last_row = "total"', 'last_row = "data"')
            self._problems.add("D121", self._layout.record_place(index), cause, remedy)
        return False

    def _judge_unlabelled(self, index: int, row: Sequence[str]) -> bool:
        """The last row of a table with no key, such as a loan pool. As a record, a total would double it."""
        above = [
            self._layout.grid.row(at)
            for at in range(self._layout.start, index)[:_SAMPLE_ROWS]
            if at not in self._passed
        ]
        if len(above) < 2 or not any(self._is_sum(column, index, row, above) for column in self._amounts):
            return False
        others = [at for at in self._numbers if at not in self._amounts and cell_at(above[0], at)]
        if others and not any(_is_filled(cell_at(row, at)) for at in others):
            return True
        place, cause = self._layout.record_place(index), "The last row's amount is the sum of those above it"
        remedy = self._problems.setting('last_row = "total"', 'last_row = "data"')
        if len(above) < _SAMPLE_ROWS and any(_stands_apart(at, row, above) for at in others):
            self._problems.doubt("D163", place, f"{cause}. It is read as data, by its other figures.", remedy)
        else:
            self._problems.add("D121", place, f"{cause}, so it could be a total.", remedy)
        return False

    def _is_sum(self, column: int, index: int, row: Sequence[str], above: Sequence[Sequence[str]]) -> bool:
        # A few rows are enough to rule out nearly every last row, without adding up millions.
        for mark in self._problems.request.decimal or ".,":
            figure = _size(cell_at(row, column), mark)
            if figure and figure * (1 + TOLERANCE) >= sum(
                _size(cell_at(each, column), mark) or 0 for each in above
            ):
                return self._rows_summed(index, row) > 1
        return False

    def _rows_summed(self, index: int, row: Sequence[str]) -> int:
        """How many rows the figures are the sum of: those since the last total, or all above. Else 0."""
        for start in (self._run_start, self._layout.start):
            for figure, above in self._sums_above(start, index, row):
                if abs(above - figure) <= TOLERANCE * abs(figure):
                    return index - start - len(self._not_data(start, index))
        return 0

    def _dwarfs(self, index: int, row: Sequence[str]) -> bool:
        """Whether it could be a total that is out of date, being over half of all the rows above."""
        sums = self._sums_above(self._layout.start, index, row)
        return any(abs(figure) > abs(above) / 2 for figure, above in sums)

    def _not_data(self, start: int, stop: int) -> list[int]:
        return self._passed[bisect_left(self._passed, start) : bisect_left(self._passed, stop)]

    def _sums_above(self, start: int, index: int, row: Sequence[str]) -> Iterator[tuple[float, float]]:
        """Each figure of the row, under either decimal mark, with the sum of the data above it."""
        first = self._layout.start
        for column in self._figures:
            for mark in self._problems.request.decimal or ".,":
                if figure := _size(cell_at(row, column), mark):
                    running = self._running_sums(column, mark)
                    passed = sum(
                        running[at - first + 1] - running[at - first] for at in self._not_data(start, index)
                    )
                    yield figure, running[index - first] - running[start - first] - passed

    def _running_sums(self, column: int, mark: str) -> list[float]:
        if (column, mark) not in self._sums:
            grid = self._layout.grid
            cells = grid.cells(column, DataRows(self._layout.start, len(grid)))
            scalings = {
                text: Scaling(read_numeral(text).negative, 0, size)
                for text in cells.samples(numeric=True)
                if (size := _size(text, mark)) is not None
            }
            self._sums[column, mark] = list(accumulate(cells.sizes(scalings, mark), initial=0.0))
        return self._sums[column, mark]


def names_a_total(label: str) -> bool:
    return re.fullmatch(_TOTAL, _bare(label)) is not None


def _bare(label: str) -> str:
    return label.lower().strip(" :*.()-=")


def _stands_apart(column: int, row: Sequence[str], above: Sequence[Sequence[str]]) -> bool:
    """Whether a figure can be neither an average nor the sum of those above."""
    for mark in ".,":
        figure, *sizes = (_size(cell_at(each, column), mark) for each in (row, *above))
        known = [size for size in sizes if size is not None]
        if figure is not None and len(known) == len(sizes):
            return not min(known) <= figure <= max(known) and abs(sum(known) - figure) > TOLERANCE * figure
    return False


def _is_filled(cell: str) -> bool:
    return cell not in DASHES and not is_missing(cell)


def _size(text: str, mark: str) -> float | None:
    try:
        numeral = read_numeral(text)
    except ValueError:
        return None
    return float(numeral.value(mark)) if mark in numeral.marks else None
