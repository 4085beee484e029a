"""L003: a stress eases as the rating rises, or a table by rating turns back on itself."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from methlang.dsl.lints.subject import Finding, Headings, Subject
from methlang.dsl.source import Span
from methlang.dsl.tables import Range

_STRESSES = {
    "stress",
    "stresses",
    "haircut",
    "haircuts",
    "multiple",
    "multiples",
    "multiplier",
    "multipliers",
}


class _Point(NamedTuple):
    label: str
    value: Fraction
    span: Span


def findings(subject: Subject) -> Iterator[Finding]:
    for axis in subject.headings():
        dimension = axis.definition.variables[axis.axis].dimension
        scale = dimension and (dimension.parent or dimension)
        if scale and scale.kind == "scale" and axis.definition.type.kind in ("number", "range"):
            found = (_against_the_trend(axis, line) for line in _lines(axis, scale.labels))
            yield from {finding.span: finding for finding in found if finding}.values()


def _lines(axis: Headings, labels: list[str]) -> Iterator[list[_Point]]:
    """Each row or column of values, from the lowest rating up. The two ends of ranges are two lines."""
    cells = axis.table.cells
    for line in cells if axis.axis else zip(*cells, strict=True):
        for end in (0, 1):
            points = []
            for heading, (entry, span) in zip(axis.headings, line, strict=True):
                value = entry[end] if isinstance(entry, Range) else entry
                if isinstance(value, Fraction):
                    points.append(_Point(min(heading.labels, key=labels.index), value, span))
            yield sorted(points, key=lambda point: -labels.index(point.label))


def _against_the_trend(axis: Headings, line: list[_Point]) -> Finding | None:
    rises = [(lower, higher) for lower, higher in pairwise(line) if higher.value > lower.value]
    falls = [(lower, higher) for lower, higher in pairwise(line) if higher.value < lower.value]
    name = axis.definition.name
    if falls and _is_stress(axis, line):
        odd, cause = falls, f"The stress in `{name}` eases as the rating rises."
    elif rises and falls:
        # A limit or a recovery may well fall all the way, so only a turn is suspect.
        odd = falls if (len(rises), line[-1].value) >= (len(falls), line[0].value) else rises
        cause = f"Table `{name}` turns back as the rating rises."
    else:
        return None
    lower, higher = odd[0]
    example = f"{higher.label} has {higher.span.text} and {lower.label} has {lower.span.text}"
    return Finding("L003", higher.span, cause, "Check both cells against the document.", example)


def _is_stress(axis: Headings, line: list[_Point]) -> bool:
    """Whether more is harder. Of two ratings, one may be an obligor's, which runs the other way."""
    definition = axis.definition
    if sum(each.type == definition.variables[axis.axis].type for each in definition.variables) > 1:
        return False
    if definition.type.style == "multiple":
        return all(point.value >= 1 for point in line)
    is_named_so = not _STRESSES.isdisjoint(definition.name.split("_"))
    return is_named_so and all(point.value >= 0 for point in line)
