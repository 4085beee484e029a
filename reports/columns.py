"""Lines up rows of text for the terminal."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import zip_longest


def aligned(rows: Sequence[Sequence[str]], right: Collection[int] = (), indent: str = "  ") -> list[str]:
    """`right` holds the columns of figures. A row's last cell may run on without widening its column."""
    measured = [row if len(row) - 1 in right else row[:-1] for row in rows]
    widths = [max(map(len, column)) for column in zip_longest(*measured, fillvalue="")]
    return [
        (
            indent
            + "  ".join(
                cell.rjust(width) if place in right else cell.ljust(width)
                for place, (cell, width) in enumerate(zip(row, [*widths, 0], strict=False))
            )
        ).rstrip()
        for row in rows
    ]
