"""What is asked of a data file, and what comes back."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from methlang.dsl.diagnostics import Diagnostic

ColumnKind = Literal["money", "percent", "number", "date", "month", "yes/no", "text"]

CellValue = Fraction | int | bool | str | None
"""A number is a `Fraction`, a date or month an `int` (see `dsl/dates.py`), and missing is `None`."""


class ColumnRequest(NamedTuple):
    """One column that the methodology declares, with what the deal says about it."""

    name: str
    kind: ColumnKind
    other_headers: Sequence[str] = ()
    required: bool = False
    """Without it the file is refused. Other absent columns are left out of the result."""
    header: str | None = None
    """The deal's mapping. It wins over matching, and must be in the file."""
    unit: str | None = None
    """`%`, `per mille`, `bp`, `fraction`, `units`, `thousands`, `millions` or `billions`."""
    blank_is_missing: bool = True
    """False where a blank has a meaning, such as an invoice that is not yet settled."""
    measure: str | None = None
    """`days`, `months` or `years`. A header such as `Term (months)` matches only its own measure."""


class Wide(NamedTuple):
    """Two requested columns, in whose place the file may have one column for each label of the key."""

    key: str
    value: str
    measure: str | None = None
    """Where the labels are numbers, what they count."""
    description: str = ""
    """The key's."""


class TableRequest(NamedTuple):
    table: str
    """The name under `[data]`, for remedies that quote a line of TOML."""
    file: str
    """The file's name as the deal gives it, for messages."""
    columns: Sequence[ColumnRequest]
    dates: Literal["day first", "month first", "year first"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    other_columns: ColumnKind | None = None
    """Read every unclaimed column too, as this kind, under its header: a wide file of rates."""
    other_unit: str | None = None
    wide: Wide | None = None
    """Sets the two above, where the file turns out to be wide."""
    sheet: str | None = None
    last_row: Literal["total", "data"] | None = None


class CellPlace(NamedTuple):
    """Where a value stands in the user's file, counted as a spreadsheet does."""

    file: str
    row: int
    column: int
    header: str
    text: str
    """The cell as it was written."""
    sheet: str = ""

    @property
    def address(self) -> str:
        """`F17` or, in a workbook, `Aging!F17`."""
        letters, column = "", self.column
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(65 + letter) + letters
        sheet = self.sheet if re.fullmatch(r"\w*", self.sheet) else "'" + self.sheet.replace("'", "''") + "'"
        return f"{sheet}{'!' * bool(sheet)}{letters}{self.row}"

    def __str__(self) -> str:
        return f"{self.file}, row {self.row}, column {self.header} ({self.address})"


class Column(Protocol):
    """A parsed column. Positions count the data rows from 0, in the file's order."""

    @property
    def header(self) -> str: ...

    @property
    def form(self) -> str:
        """How it was read, in words: `decimal comma, in thousands`, `dates day first`."""

    @property
    def currency(self) -> str:
        """Of amounts whose cells or header state one, such as `EUR`."""

    def value(self, position: int) -> CellValue: ...

    def place(self, position: int) -> CellPlace: ...

    def floats(self) -> NDArray[np.float64]:
        """Every value of a column that is not text, with NaN for missing and 1 for yes."""

    def codes(self) -> tuple[NDArray[np.int64], Sequence[str]]:
        """A text column as positions in its distinct labels, with -1 for missing.

        Labels are in order of first appearance. The sequence may be lazy, with a quick `index`:
        a ledger has millions.
        """


class SkippedRows(NamedTuple):
    reason: str
    rows: Sequence[int]
    """Counted from 1. They are columns where the reason says so, with months across the top."""


class DataFile(NamedTuple):
    file: str
    sha256: str
    row_count: int
    columns: Mapping[str, Column]
    other_columns: Mapping[str, Column]
    headers: Sequence[str]
    """Every header of the file, claimed or not."""
    form: str
    """How it was read, in words: `UTF-8, separated by semicolons, headers in row 3`."""
    skipped: Sequence[SkippedRows]
    sheet: str = ""
    doubts: Sequence[Diagnostic] = ()
    """Warnings on how it was read, such as rows of totals that were left out."""
