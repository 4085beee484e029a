"""L001: a value between two bands of a table falls in neither."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor

from methlang.dsl.lints.subject import Finding, Subject
from methlang.dsl.lints.values import between, is_whole, written

_Edge = tuple[Fraction, int]


def findings(subject: Subject) -> Iterator[Finding]:
    for axis in subject.headings():
        # A list of single values, such as terms of 12, 24 and 36 months, claims nothing between them.
        if axis.headings[0].labels or all(band.low == band.high for band in axis.headings):
            continue
        kind = axis.definition.variables[axis.axis].type
        dimension = axis.definition.variables[axis.axis].dimension
        bands = sorted(axis.headings, key=lambda band: (band.low is not None, band.low))
        for lower, upper in pairwise(bands):
            assert lower.high
            assert upper.low
            left_out = _left_out(lower.high, upper.low, is_whole(kind) or bool(dimension and dimension.ends))
            if left_out is not None:
                cause = (
                    f"Table `{axis.definition.name}` has a gap between `{lower.span.text}` "
                    f"and `{upper.span.text}`."
                )
                remedy = "Make the edges meet: `above` follows `at most`, and `at least` follows `below`."
                yield Finding("L001", upper.span, cause, remedy, written(left_out, kind))


def _left_out(end: _Edge, start: _Edge, only_whole: bool) -> Fraction | None:
    if only_whole:
        first = Fraction(ceil(end[0]) if end[1] < 0 else floor(end[0]) + 1)
        return first if (first, 0) < start else None
    if end[1] < 0 and (end[0], 0) < start:
        return end[0]
    return between(end[0], start[0]) if end[0] < start[0] else None
