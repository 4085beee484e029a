"""The cells of a chart or a schedule."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from methlang.dsl.model import Definition, Exhibit
from methlang.interpreter.gathering import MOST_TRACED_ROWS
from methlang.interpreter.results import Result, axes_of, result_of, unreachable
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Value

MOST_SCHEDULE_ROWS = 400


class Series(NamedTuple):
    definition: Definition
    labels: list[str]
    """Those of its other dimensions, such as its class."""
    steps: list[Step]
    """One for each point of the axis. A value that does not vary along it repeats."""
    is_reference: bool
    """It follows `against`."""


class Tabulation(NamedTuple):
    exhibit: Exhibit
    points: list[Value]
    """The labels along the exhibit's axis."""
    series: list[Series]
    left_off: int = 0
    """How many more rows a schedule has than are shown."""
    not_assessed: Step | None = None
    """Where nothing can be shown, a step that says why."""


def tabulate(run: Run, exhibit: Exhibit) -> Tabulation:
    try:
        points = _points(run, exhibit)
    except Missing as missing:
        return Tabulation(exhibit, [], [], not_assessed=unreachable(run, exhibit.series[0], missing))
    shown = list(points[:MOST_SCHEDULE_ROWS] if exhibit.axis.kind == "rows" else points)
    series = []
    for definition in (*exhibit.series, *exhibit.against) if shown else ():
        results = [_at(run, exhibit, definition, point) for point in shown]
        for number, step in enumerate(results[0].steps):
            steps = [result.steps[min(number, len(result.steps) - 1)] for result in results]
            series.append(Series(definition, results[0].labels(step), steps, definition in exhibit.against))
    valued = [each for each in series if any(step.value is not None for step in each.steps)]
    if series and not any(not each.is_reference for each in valued):
        return Tabulation(exhibit, [], [], not_assessed=series[0].steps[-1])
    return Tabulation(exhibit, shown, valued, len(points) - len(shown))


def _at(run: Run, exhibit: Exhibit, definition: Definition, point: Value) -> Result:
    dimensions = definition.dimensions
    return result_of(
        run, definition, {dimensions.index(exhibit.axis): point} if exhibit.axis in dimensions else {}
    )


def _points(run: Run, exhibit: Exhibit) -> Sequence[Value]:
    points = run.labels(exhibit.axis)
    if exhibit.only:
        points = [
            point
            for point in _worth_tracing(run, exhibit, exhibit.only, points)
            if _value(run, exhibit, exhibit.only, point)
        ]
    if exhibit.largest:
        count, size = exhibit.largest
        if not exhibit.only:
            points = _worth_tracing(run, exhibit, size, points, count)
        points = sorted(points, key=lambda point: _value(run, exhibit, size, point), reverse=True)[:count]
    return points


def _value(run: Run, exhibit: Exhibit, definition: Definition, point: Value) -> Value:
    return _at(run, exhibit, definition, point).steps[0].needed()


def _worth_tracing(
    run: Run, exhibit: Exhibit, definition: Definition, points: Sequence[Value], largest: int = 0
) -> Sequence[Value]:
    """Of many rows, the vector evaluator picks those that can be in the schedule."""
    if exhibit.axis.kind != "rows" or len(points) <= MOST_TRACED_ROWS or not run.runs.vectorise:
        return points
    from methlang.interpreter.vector.row_sums import largest_rows, rows_where

    key = tuple(
        axis[0]
        for axis in axes_of(run, definition, {definition.dimensions.index(exhibit.axis): None}, None)[0]
    )
    positions = (
        largest_rows(run, definition, key, largest)
        if largest
        else [row for row, _ in rows_where(run, definition, key)]
    )
    return [points[position] for position in positions]
