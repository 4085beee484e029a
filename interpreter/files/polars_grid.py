"""Grids whose columns are held in Polars."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from methlang.interpreter.files.grid import DataRows
from methlang.interpreter.files.large_cells import LargeCells, own_categories

SAMPLE_ROWS = 20_000


class PolarsColumns:
    """Columns named `c0`, `c1` and so on, of trimmed strings or of categories, from one row to the end."""

    def hold(self, start: int, frame: pl.DataFrame) -> None:
        self._start, self._frame = start, frame
        self._whole: dict[int, LargeCells] = {}

    def rows_led_by(self, start: int, columns: Sequence[int], pattern: str) -> Sequence[int]:
        rows = DataRows(start, self._start + self._frame.height)
        found = np.zeros(len(rows), dtype=np.bool_)
        blank = ~found
        for column in columns:
            cells = self.cells(column, rows)
            if column == columns[-1]:
                found |= blank & cells.matches(pattern)
            else:
                filled = cells.matches("(?s).")
                found |= blank & filled & cells.matches(pattern)
                blank &= ~filled
        return [int(at) + start for at in np.flatnonzero(found)]

    def cells(self, column: int, rows: DataRows) -> LargeCells:
        texts = self._frame[f"c{column}"]
        if len(rows) == len(texts):
            if column not in self._whole:
                self._whole[column] = LargeCells.of(texts)
            return self._whole[column].unsampled()
        texts = texts.slice(rows.start - self._start, rows.stop - rows.start)
        if rows.dropped:
            kept = np.ones(len(texts), dtype=np.bool_)
            kept[np.array(rows.dropped) - rows.start] = False
            texts = texts.filter(pl.Series(kept))
        return LargeCells.of(texts)


class FrameGrid(PolarsColumns):
    """A sheet or a frame, as columns of trimmed strings."""

    def __init__(self, texts: pl.DataFrame) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return self._texts.height

    def row(self, index: int) -> Sequence[str]:
        return list(self._texts.row(index))

    def prepare(self, start: int, columns: Collection[int]) -> None:
        frame = self._texts.select(f"c{column}" for column in columns).slice(start)
        types = repetitive_columns(frame.head(SAMPLE_ROWS))
        self.hold(start, frame.with_columns(pl.col(name).cast(kind) for name, kind in types.items()))

    def rows_outside(self, start: int, narrowest: int, widest: int) -> Sequence[int]:
        return []


def repetitive_columns(head: pl.DataFrame) -> dict[str, pl.DataType]:
    """Those that are quicker as categories. One repeat in ten, this early, means few labels in all."""
    return {column.name: own_categories() for column in head if column.n_unique() < 0.9 * len(column)}
