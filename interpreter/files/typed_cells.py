"""Cells that come with a type, written as the text that the rest of the reader takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from methlang.interpreter.files.grid import Grid, ListGrid
from methlang.interpreter.files.markers import PADDING
from methlang.interpreter.files.numerals import read_numeral
from methlang.interpreter.files.polars_grid import FrameGrid

LARGE_CELLS = 50_000
_MARKED_NUMBER = r"^[^0-9]{0,6}[0-9][0-9.,'’\s]*[.,][0-9]+[^0-9]{0,6}$"


class TypedColumn(NamedTuple):
    texts: pl.Series
    numerals: pl.Series
    """With a decimal point, where the cell is a number. Elsewhere null, and `texts` holds the cell."""


def numerals_of(numbers: pl.Series) -> pl.Series:
    """The shortest decimals that give these floats. A whole one has no point, since it may be a label."""
    return numbers.fill_nan(None).cast(pl.String).str.strip_suffix(".0")


def grid_of(columns: Sequence[TypedColumn], decimal: str | None) -> Grid:
    mark = decimal or _mark_of_texts(columns)
    named = {f"c{index}": _written(column, mark) for index, column in enumerate(columns)}
    texts = pl.DataFrame(named)
    if texts.height * texts.width > LARGE_CELLS:
        return FrameGrid(texts)
    return ListGrid([list(row) for row in texts.rows()])


def _mark_of_texts(columns: Sequence[TypedColumn]) -> str | None:
    """The mark of the numbers stored as text. None where they leave it open: true numbers have no say."""
    marks = set()
    for column in columns:
        texts = column.texts.filter(column.numerals.is_null() & column.texts.str.contains(_MARKED_NUMBER))
        for shape in texts.str.replace_all("[1-8]", "9").unique():
            try:
                marks.add(read_numeral(shape.strip(PADDING)).marks)
            except ValueError:
                continue
    proved = marks - {".,"}
    return "." if not marks else proved.pop() if len(proved) == 1 else None


def _written(column: TypedColumn, mark: str | None) -> pl.Series:
    texts, numerals = column.texts, column.numerals
    if numerals.null_count() == len(numerals):
        return texts.fill_null("").str.strip_chars(PADDING)
    if mark is None:
        # `12345e-1` is the same under either mark.
        parts = numerals.str.extract_groups(r"^(-?[0-9]+)\.([0-9]+)(%?)$").struct.unnest()
        power = pl.nth(1).str.len_bytes().cast(pl.String)
        neutral = parts.select(pl.concat_str(pl.nth(0), pl.nth(1), pl.lit("e-"), power, pl.nth(2)))
        numerals = neutral.to_series().fill_null(numerals)
    else:
        # With a fourth decimal, the mark cannot be taken to part thousands.
        if numerals.str.contains(r"\.[0-9]{3}%?$").any():
            numerals = numerals.str.replace(r"^(-?[1-9][0-9]{0,2}\.[0-9]{3})(%?)$", "${1}0${2}")
        if mark == ",":
            numerals = numerals.str.replace(".", ",", literal=True)
    return numerals.fill_null(texts.fill_null("").str.strip_chars(PADDING))
