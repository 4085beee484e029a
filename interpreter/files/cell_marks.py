"""What fastexcel does not tell of a sheet: errors, formulas with no value, number formats, merged cells."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Literal, Protocol

from methlang.interpreter.files.problems import past_limit

if TYPE_CHECKING:
    import polars as pl

Kind = Literal["string", "float", "boolean"]
MOST_SHEET_CELLS = 30_000_000
MOST_UNPACKED_BYTES = 1_000_000_000
Cell = tuple[int, int]
"""Row and column, from 0."""
_LITERALS = r'"[^"]*"|\\.|[_*].|\[[^\]]*\]'


class Marks:
    def __init__(self, from_1904: bool = False) -> None:
        self.from_1904 = from_1904
        self.shows_scaled = False
        self.faults: dict[Cell, str] = {}
        self.percents: dict[Cell, int] = {}
        """The power of ten by which each cell with a percent sign is shown."""
        self.merges: list[tuple[Cell, int]] = []
        """The first cell of each range that is merged downwards, and its last row."""

    def note_format(self, cell: Cell, shown: str) -> None:
        if shown == "scaled":
            self.shows_scaled = True
        elif shown:
            self.percents[cell] = 2 if shown == "percent" else 0


class Book(Protocol):
    """Opening one checks its size."""

    name: str

    def check_size(self, sheet: str) -> None: ...

    def marks(self, sheet: str) -> Marks: ...


class Values(Protocol):
    sheet_names: list[str]
    hidden: set[str]
    """Among the sheets that have been loaded."""

    def load(self, sheet: str, kind: Kind) -> dict[int, pl.Series]:
        """The cells that have a value of this kind, by their column's place in the sheet, from row 1."""


def shown_as(number_format: str) -> str:
    """`percent`; `sign` for a percent sign that is only printed; `scaled` as by `#,##0,`; or nothing."""
    bare = re.sub(_LITERALS, "", number_format)
    if "%" in bare:
        return "percent"
    if re.search(r'\\%|" ?%"', number_format):
        return "sign"
    return "scaled" if re.search(r"[0#],+(?![0#?,])", bare) else ""


def check_extent(rows: int, columns: int, file: str, sheet: str) -> None:
    """A sheet is held whole, so one stray cell in a far corner could take all the memory."""
    if rows * columns > MOST_SHEET_CELLS:
        raise past_limit(
            f"{file}, sheet {sheet}", MOST_SHEET_CELLS, "cells from A1 to its last row and column"
        )
