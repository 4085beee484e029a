"""A claimed column's cells, and the parsed column that they become."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, Generic, TypeVar

from methlang.interpreter.files.grid import Cells, DataRows
from methlang.interpreter.files.headers import Claim
from methlang.interpreter.files.layout import Layout
from methlang.interpreter.files.markers import (
    DASHES,
    MERGED,
    MISSING_LABELS,
    SPREADSHEET_ERROR,
    UNSAVED,
    is_missing,
    yes_or_no,
)
from methlang.interpreter.files.numerals import BeyondLimit
from methlang.interpreter.files.problems import MOST_REPEATS, Problems
from methlang.interpreter.files.table import CellPlace, CellValue

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Reading = TypeVar("Reading")
_LAST_DAY = r"(?:9999\D?12\D?31|31\D12\D9999|12\D31\D9999|2958465)(?![0-9])"
_NO_VALUE = {
    UNSAVED: (
        "The cell holds a formula with no saved value.",
        "Open the workbook in a spreadsheet, let it calculate, and save it.",
    ),
    MERGED: (
        "The cell is merged with a number above it, which could be for each row or for all of them.",
        "Unmerge the cells, and give each row its own figure.",
    ),
}


class SourceColumn:
    """Cells with their places in the file, and the means to complain of them."""

    def __init__(self, claim: Claim, layout: Layout, rows: DataRows, problems: Problems) -> None:
        self.claim, self.request, self.problems = claim, claim.request, problems
        self.cells: Cells = layout.grid.cells(claim.offset, rows)
        self._layout, self._rows, self.origin = layout, rows, layout.origin
        self.key: SourceColumn | None = None
        """The month's column, so that a message can name the month."""

    def place(self, position: int) -> CellPlace:
        return self._layout.place(self._rows[position], self.claim.offset, self.cells.text(position))

    def first_place(self, samples: Collection[str]) -> CellPlace:
        return self.place(self.cells.positions(samples, 1)[0][0])

    def means_never(self, text: str) -> bool:
        """Accounting systems date an item that is still open in the year 9999."""
        is_optional_date = self.request.kind == "date" and not self.request.blank_is_missing
        return is_optional_date and re.match(_LAST_DAY, text) is not None

    def doubt_blanks(self, pattern: str, read_as: str) -> None:
        """Where a blank has a meaning, a cell like this may have been meant as one."""
        if self.claim.declared and not self.request.blank_is_missing:
            for position in self.cells.matching(pattern, 1)[0]:
                place = self.place(position)
                remedy = "If it means that there is none, leave such cells blank."
                self.problems.doubt("D165", place, f"`{place.text}` is read as {read_as}.", remedy)

    def refuse(self, code: str, samples: Collection[str], cause: Callable[[str], str], remedy: str) -> None:
        if samples:
            positions, count = self.cells.positions(samples, MOST_REPEATS)
            for position in positions:
                self.refuse_cell(code, position, cause(self.cells.text(position)), remedy)
            self.problems.add_untold(code, self._subject, count - len(positions))

    def refuse_spreadsheet_errors(self) -> None:
        positions, count = self.cells.matching(SPREADSHEET_ERROR, MOST_REPEATS)
        mend = "Mend the formula, or widen the column if it shows `###`, and save the file again."
        for position in positions:
            text = self.cells.text(position)
            cause, remedy = _NO_VALUE.get(text, (f"The cell holds the spreadsheet error `{text}`.", mend))
            self.refuse_cell("D130", position, cause, remedy)
        self.problems.add_untold("D130", self._subject, count - len(positions))

    def refuse_cell(self, code: str, position: int, cause: str, remedy: str) -> None:
        place = self.place(position)
        month = self.key.cells.text(position) if self.key else ""
        self.problems.add(
            code, f"{place}, month {month[:40]}" if month else place, cause, remedy, self._subject
        )

    @property
    def _subject(self) -> str:
        return self.request.name if self.claim.declared else ""


class Samples(Generic[Reading]):
    """A column's samples, each read on its own. Those that cannot be read are refused."""

    def __init__(
        self,
        source: SourceColumn,
        read: Callable[[str], Reading],
        code: str,
        remedy: str,
        numeric: bool = False,
    ) -> None:
        self.readings: dict[str, Reading] = {}
        unreadable: dict[str, list[str]] = {code: [], "D132": []}
        has_errors = False
        for text in source.cells.samples(numeric):
            if is_missing(text) or (not numeric and text in DASHES) or source.means_never(text):
                continue
            try:
                self.readings[text] = read(text)
            except ValueError as error:
                if re.search(SPREADSHEET_ERROR, text):
                    has_errors = True
                else:
                    unreadable["D132" if isinstance(error, BeyondLimit) else code].append(text)

        def cause(text: str) -> str:
            try:
                read(text)
            except ValueError as error:
                return str(error)
            raise AssertionError(f"{text!r} is not read as its sample is")

        if has_errors:
            source.refuse_spreadsheet_errors()
        for fault, texts in unreadable.items():
            source.refuse(fault, texts, cause, remedy)


class ParsedColumn:
    """Values are worked out when asked for, from cells that are all known to be sound."""

    def __init__(
        self,
        source: SourceColumn,
        form: str,
        parse: Callable[[str], CellValue],
        floats: Callable[[], NDArray[np.float64]] | None = None,
        currency: str = "",
    ) -> None:
        self.currency = currency
        self.header, self.form, self.place = source.claim.header, form, source.place
        self._cells, self._parse, self._floats = source.cells, parse, floats

    def value(self, position: int) -> CellValue:
        return self._parse(self._cells.text(position))

    def floats(self) -> NDArray[np.float64]:
        if self._floats is None:
            raise TypeError(f"{self.header} is a text column")
        return self._floats()

    def codes(self) -> tuple[NDArray[np.int64], Sequence[str]]:
        if self._floats is not None:
            raise TypeError(f"{self.header} is not a text column")
        return self._cells.codes(MISSING_LABELS)


def text_column(source: SourceColumn) -> ParsedColumn:
    source.refuse_spreadsheet_errors()
    source.doubt_blanks("^(?:None|none|NONE)$", "a name")
    return ParsedColumn(source, "text", lambda text: None if text in MISSING_LABELS else text)


def yes_no_column(source: SourceColumn) -> ParsedColumn:
    answers = Samples(source, yes_or_no, "D150", "Write `yes` or `no`.").readings
    return ParsedColumn(source, "yes or no", answers.get, lambda: source.cells.spread(answers))
