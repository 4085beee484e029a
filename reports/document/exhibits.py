"""The charts and schedules that a methodology names."""

from __future__ import annotations

from methlang.interpreter.tabulation import Series, Tabulation
from methlang.reports.document.grids import grid, heading, point_label
from methlang.reports.document.parts import Chart, Grid
from methlang.reports.plot import Curve


def schedule(tabulation: Tabulation) -> Grid:
    exhibit, series = tabulation.exhibit, tabulation.series
    start = _first_assessed(tabulation)
    columns = [(heading(each.definition, each.labels), each.steps[start:]) for each in series]
    more = f"{tabulation.left_off:,} more rows are left off." if tabulation.left_off else ""
    empty = "" if tabulation.points else "There are none."
    note = " ".join(filter(None, (exhibit.description, more, empty)))
    return grid(exhibit.title, exhibit.axis, tabulation.points[start:], columns, note)


def chart(tabulation: Tabulation) -> Chart | None:
    """None where the values are not numbers, or are all zero. A table shows those."""
    exhibit, series = tabulation.exhibit, tabulation.series
    if not series or any(each.definition.type.kind != "number" for each in series):
        return None
    if not any(step.value for each in series for step in each.steps):
        return None
    start = _first_assessed(tabulation)
    points = tabulation.points[start:]
    is_one_rule = len({each.definition for each in series if not each.is_reference}) == 1
    curves = [
        Curve(
            _curve_label(each, is_one_rule),
            [None if step.value is None else float(step.value) for step in each.steps[start:]],
            each.is_reference,
            each.labels,
        )
        for each in series
    ]
    is_continuous = exhibit.axis.kind == "month" or exhibit.axis.unit is not None
    return Chart(
        exhibit.kind,
        exhibit.title,
        exhibit.description,
        series[0].definition.type,
        [point_label(point, exhibit.axis) for point in points],
        [float(point) for point in points] if is_continuous else None,
        curves,
        schedule(tabulation)._replace(note=""),
    )


def _curve_label(series: Series, is_one_rule: bool) -> str:
    if is_one_rule and series.labels and not series.is_reference:
        others = [each for each in series.definition.dimensions if not each.is_time]
        is_terse = len(others) == 1 and len(series.labels[0]) < 3
        return f"{others[0].about.label} {series.labels[0]}" if is_terse else ", ".join(series.labels)
    return heading(series.definition, series.labels).text


def _first_assessed(tabulation: Tabulation) -> int:
    """The first months of a history are too early for any window. A stack starts once it is whole."""
    if tabulation.exhibit.axis.kind != "month":
        return 0
    own = [each for each in tabulation.series if not each.is_reference]
    enough = all if tabulation.exhibit.kind == "stack" else any
    rows = range(len(tabulation.points))
    return next((row for row in rows if enough(not each.steps[row].missing for each in own)), 0)
