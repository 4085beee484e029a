"""Looks a value up in a table. No match is an error, and nothing is extrapolated."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from methlang.dsl.diagnostics import listed
from methlang.dsl.tables import Heading, Range, Table
from methlang.interpreter.operations import height
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Value, show


def look_up(step: Step) -> Value:
    table = step.definition.table
    assert table
    step.origin = "table"
    step.key = tuple(Fraction(part) if type(part) is Decimal else part for part in step.key)
    column = _position(step, table.columns, 1) if table.columns else 0
    if table.interpolated and not any(row.holds(step.key[0]) for row in table.rows):
        return _interpolated(step, table, column)
    entry, span = table.cells[_position(step, table.rows, 0)][column]
    step.place = (span,)
    return _filled(step, entry)


def _position(step: Step, headings: list[Heading], axis: int) -> int:
    for position, heading in enumerate(headings):
        if heading.holds(step.key[axis]):
            return position
    raise _no_match(step, headings, axis)


def _no_match(step: Step, headings: list[Heading], axis: int) -> Missing:
    definition, line = step.definition, ("row", "column")[axis]
    key = show(step.key[axis], definition.variables[axis].type, 2)
    cause = f"Table `{definition.name}` has no {line} for {key}."
    return Missing("fault", "E006", cause, f"Its {line}s are {listed(each.span.text for each in headings)}.")


def _filled(step: Step, entry: Value) -> Value:
    if entry is None:
        raise Missing(
            "fault", "E006", f"`{step.name}` is empty in the table.", "Choose a case that it covers."
        )
    return entry


def _interpolated(step: Step, table: Table, column: int) -> Value:
    order = height(step.run.facts.model, step.definition.variables[0].type)
    points = [order(row.low[0] if row.low else row.labels[0]) for row in table.rows]
    wanted = order(step.key[0])
    below, above = (
        [point for point in points if point < wanted],
        [point for point in points if point > wanted],
    )
    if not below or not above:
        raise _no_match(step, table.rows, 0)
    start, end = max(below), min(above)
    (first, first_span), (second, second_span) = (
        table.cells[points.index(point)][column] for point in (start, end)
    )
    step.place = (first_span, second_span)
    share = Fraction(wanted - start) / (end - start)

    def blend(one: Value, other: Value) -> Value:
        return None if one is None or other is None else one + (other - one) * share

    if isinstance(first, Range) and isinstance(second, Range):
        return Range(*map(blend, first, second))
    return _filled(step, blend(first, second))
