"""Lays cells out as tables: a line for each label of one dimension, and a column for all else."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from methlang.dsl.model import Definition, Dimension, Waterfall
from methlang.dsl.numerals import numeral
from methlang.dsl.units import MONEY
from methlang.interpreter.results import result_of
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Step
from methlang.interpreter.values import Key, Value, show
from methlang.reports.document.parts import Grid, Heading, Line
from methlang.reports.formula.digits import figure_of
from methlang.reports.formula.layout import Figure
from methlang.reports.origins import run_words

NO_VALUE = "–"
_UNDER_A_CENT = re.compile(r"0\.00\d")
_HALF_CENT = 0.005
Column = tuple[Heading, Sequence[Step | None]]


def grid(
    title: str, axis: Dimension, points: Sequence[Value], columns: Sequence[Column], note: str = ""
) -> Grid:
    figures = [column_figures(steps) for _, steps in columns]
    lines = [
        Line(point_label(point, axis), [each[row] for each in figures]) for row, point in enumerate(points)
    ]
    return Grid(title, axis_words(axis), [heading for heading, _ in columns], lines, note)


def grid_along(title: str, axis: Dimension, steps: Iterable[Step], note: str = "") -> Grid:
    points, columns = columns_along(axis, steps)
    return grid(title, axis, points, columns, note)


def columns_along(axis: Dimension, steps: Iterable[Step]) -> tuple[list[Value], list[Column]]:
    by_column: dict[tuple[Definition, Key], dict[Value, Step]] = {}
    run = None
    for step in steps:
        place, run = step.definition.dimensions.index(axis), step.run
        others = (*step.key[:place], None, *step.key[place + 1 :])
        by_column.setdefault((step.definition, others), {})[step.key[place]] = step
    points = list(dict.fromkeys(point for cells in by_column.values() for point in cells))
    if run:
        points.sort(key=lambda point: rank(run, axis, point))
    return points, [
        (heading(definition, other_labels(definition, key)), [cells.get(point) for point in points])
        for (definition, key), cells in by_column.items()
    ]


def rank(run: Run, dimension: Dimension, label: Value) -> Value:
    """A label's place in its dimension's own order."""
    if dimension.kind == "rows":
        return label.position
    if not isinstance(label, str):
        return label
    labels = run.facts.labels.of(dimension) or ()
    return labels.index(label) if label in labels else len(labels)


def in_order(steps: Iterable[Step]) -> list[Step]:
    """The cells of one definition, by their keys."""

    def place(step: Step) -> list[Value]:
        pairs = zip(step.definition.dimensions, step.key, strict=False)
        return [rank(step.run, dimension, label) for dimension, label in pairs]

    return sorted(steps, key=place)


def heading(definition: Definition, labels: Sequence[str] = ()) -> Heading:
    text = definition.about.label + (f" ({', '.join(labels)})" if labels else "")
    return Heading(text, definition.type.per.strip(), definition)


def other_labels(definition: Definition, key: Key) -> list[str]:
    """Those that tell a column from its neighbours. Beside another axis, the month is the reporting one."""
    pairs = zip(definition.variables, key, strict=False)
    return [show(label, each.type) for each, label in pairs if label is not None and each.name != "month"]


def axis_words(axis: Dimension) -> str:
    if axis.kind == "projection":
        return "Month of projection"
    label, unit = axis.about.label, str(axis.unit) if axis.unit and any(axis.unit.units) else ""
    return f"{label} ({unit})" if unit.removesuffix("s") not in label.lower() else label


def point_label(point: Value, axis: Dimension) -> str:
    return numeral(point) if axis.unit else show(point, axis.type)


def of_one_rule(found: Grid) -> Grid:
    """Where the rule is named above the table, its columns need only their labels."""
    definition = found.headings[0].definition
    assert definition
    label = definition.about.label
    if len(found.headings) == 1:
        return found._replace(headings=[found.headings[0]._replace(text=label)])
    return found._replace(
        headings=[Heading(top.text[len(label) + 2 : -1], top.note) for top in found.headings]
    )


def transposed(wide: Grid) -> Grid:
    """For a few labels with many results."""
    lines = [
        Line(
            f"{top.text}, {top.note}" if top.note else top.text, [line.figures[place] for line in wide.lines]
        )
        for place, top in enumerate(wide.headings)
    ]
    return wide._replace(headings=[Heading(line.label) for line in wide.lines], lines=lines)


def steps_of(shown: Grid) -> list[Step]:
    return [each.step for line in shown.lines for each in line.figures if each and each.step]


def waterfall_grid(waterfall: Waterfall, run: Run) -> Grid | None:
    """What came in, what each step paid, and each shortfall that ever arose."""
    model, dimensions = run.facts.model, waterfall.available.dimensions
    axis = next(
        (each for each in reversed(dimensions) if each.is_time), dimensions[0] if dimensions else None
    )
    if axis is None:
        return None
    steps = []
    for paid in (waterfall.available, *waterfall.steps):
        result = result_of(run, paid, along=axis)
        if not result.positions:
            return None
        steps += result.steps
        if short := model.definitions.get(f"{paid.name}.short"):
            steps += result_of(run, short, along=axis).steps
    points, columns = columns_along(axis, steps)
    columns = [each for each in columns if not _is_idle_shortfall(each)]
    if not any(step and not step.missing for step in columns[0][1]):
        return None
    for place, (top, cells) in enumerate(columns):
        if top.definition is waterfall.available:
            columns[place] = (
                top._replace(text=top.text.replace(waterfall.about.label, "Available", 1)),
                cells,
            )
    changes = run_words(run, by_label=True)
    note = f"{waterfall.about.description} {f'With {changes}.' if changes else ''}".strip()
    return grid(waterfall.about.label, axis, points, columns, note)


def _is_idle_shortfall(column: Column) -> bool:
    definition = column[0].definition
    is_shortfall = bool(definition and definition.name.endswith(".short") and definition.name.count(".") == 2)
    return is_shortfall and not any(step and step.value and step.value >= _HALF_CENT for step in column[1])


def column_figures(steps: Sequence[Step | None]) -> list[Figure | None]:
    """A column's amounts line up, and its unit stands once in its heading."""
    figures = [figure_of(step) if step else None for step in steps]
    valued = [each for each in figures if each and each.value is not None]
    for each in figures:
        if each and each.step and each.step.missing and each.step.missing.code != "E013":
            each.text = NO_VALUE
    for each in valued:
        each.text = each.text.removesuffix(each.kind.per) if each.kind.per else each.text
    if valued and valued[0].kind == MONEY:
        has_cents = any("." in each.text for each in valued)
        for each in valued:
            if _UNDER_A_CENT.match(each.text):
                each.text = "< 0.01"
            elif has_cents and "." not in each.text:
                each.text += ".00"
    return figures
