"""Lines up the bars of a table."""

from __future__ import annotations

from itertools import zip_longest

from rich.cells import cell_len

from methlang.dsl.lexer import cells_of
from methlang.dsl.statements import Statement


def aligned_rows(rows: list[Statement]) -> dict[Statement, str]:
    cells = [[cell.text for cell in cells_of(row.span)] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip_longest(*cells, fillvalue="")]
    return {
        row: "|"
        + "".join(
            f" {text}{' ' * (width - cell_len(text))} |" for text, width in zip(texts, widths, strict=False)
        )
        for row, texts in zip(rows, cells, strict=True)
    }
