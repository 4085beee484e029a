"""Fits a table to the page, splitting a wide one into parts that each repeat the labels."""

from __future__ import annotations

import math
from typing import NamedTuple

from methlang.reports.document.parts import Grid, Line

_PAGE = 63.0
"""All widths are in ems of a table's type, so that they hold for any size of it."""
_LETTER, _CAPITAL, _PADDING = 0.49, 0.72, 1.1
_WIDEST_COLUMN, _WIDEST_HEADING = 24.0, 11.0
_HEADING_LINES, _MOST_AIR = 3, 5.0


class TablePart(NamedTuple):
    grid: Grid
    widths: list[float]
    """The labels' column comes first."""
    which: str
    """Such as `columns 8 to 14 of 20`. Empty where the table is whole."""


def fitted(grid: Grid) -> list[TablePart]:
    labels = _column(grid.axis, [line.label for line in grid.lines])
    widths = [
        _column(f"{top.text} {top.note}", [each.text for line in grid.lines if (each := line.figures[at])])
        for at, top in enumerate(grid.headings)
    ]
    room = _PAGE - labels
    if widths and sum(widths) < room:
        widths = [round(each + min((room - sum(widths)) / len(widths), _MOST_AIR), 1) for each in widths]
    spans = _spans(widths, room)
    # Parts of like width read better than full ones and a stub.
    narrower = (_spans(widths, room * share / 20) for share in range(10, 21))
    spans = next(each for each in narrower if len(each) == len(spans))
    return [
        TablePart(
            grid._replace(
                headings=grid.headings[span],
                lines=[Line(line.label, line.figures[span]) for line in grid.lines],
            ),
            [labels, *widths[span]],
            f"columns {span.start + 1} to {span.stop} of {len(widths)}" if spans[1:] else "",
        )
        for span in spans
    ]


def _spans(widths: list[float], room: float) -> list[slice]:
    starts = [0]
    for at in range(1, len(widths)):
        if sum(widths[starts[-1] : at + 1]) > room:
            starts.append(at)
    return [slice(*ends) for ends in zip(starts, [*starts[1:], len(widths)], strict=True)]


def _column(heading: str, cells: list[str]) -> float:
    """A heading wraps, and so does a long text. A figure never does."""
    needs = [
        *map(_width, cells),
        *(1.1 * _width(word) for word in heading.split()),
        min(1.25 * _width(heading) / _HEADING_LINES, _WIDEST_HEADING),
    ]
    return math.ceil(10 * (min(max(needs), _WIDEST_COLUMN) + _PADDING)) / 10


def _width(text: str) -> float:
    return sum(
        _CAPITAL if each.isupper() or each in "%mw" or not each.isascii() else _LETTER for each in text
    )
