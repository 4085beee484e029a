"""Turns a question, as the command line or a Python caller words it, into its answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.dsl.model import Definition
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.failures import failure
from methlang.interpreter.trace import Step
from methlang.interpreter.values import plain
from methlang.interpreter.what_if import sensitivity
from methlang.interpreter.what_if.goal_seeking import Solution, seek
from methlang.interpreter.what_if.scenario_file import (
    ScenarioResults,
    Scenarios,
    read_scenarios,
    run_scenarios,
)
from methlang.interpreter.what_if.variation import Cell, first_result, one_cell, value_for

_MOST_GRID_POINTS = 2_500


class Sensitivity(NamedTuple):
    result: Step
    effects: Sequence[sensitivity.Effect] = ()
    corners: tuple[sensitivity.Corner, sensitivity.Corner] | None = None
    grid: sensitivity.Grid | None = None
    scenarios: tuple[Scenarios, ScenarioResults] | None = None
    unrelated: Sequence[Definition] = ()
    """What was varied, although the result does not depend on it."""


def solve(
    evaluation: Evaluation, name: str, result: str, goal: Any = None, low: Any = None, high: Any = None
) -> Solution:
    varied, measured = one_cell(evaluation, name), one_cell(evaluation, result)
    ends = [None if end is None else value_for(evaluation, varied, end) for end in (low, high)]
    return seek(
        evaluation, varied, measured, None if goal is None else value_for(evaluation, measured, goal), *ends
    )


def sensitivity_of(
    evaluation: Evaluation,
    result: str | None = None,
    inputs: Sequence[str] = (),
    vary: Mapping[str, Sequence[Any]] | None = None,
    scenarios: Path | None = None,
) -> Sensitivity:
    """With a grid or scenarios, the inputs are ranked only if some are named."""
    named = [one_cell(evaluation, name).definition for name in (*inputs, *(vary or ()))]
    measured = one_cell(evaluation, result) if result else first_result(evaluation, named)
    apart = [each for each in named if measured.definition not in evaluation.runs.reach(each)]
    answer = Sensitivity(measured.step(evaluation.run), unrelated=apart)
    if answer.result.missing:
        raise failure([answer.result])
    if inputs or not (vary or scenarios):
        varied = [one_cell(evaluation, name) for name in inputs]
        for cell in (cell for cell in (measured, *varied) if cell.definition.type.kind != "number"):
            cause = f"`{cell.definition.name}` is not a number, so there is nothing to rank."
            raise MethError(Diagnostic("D006", cause, "Try each value with `--vary`."))
        effects = sensitivity.effects(evaluation, measured, varied)
        answer = answer._replace(
            effects=effects, corners=sensitivity.judgement_corners(evaluation, measured, effects)
        )
    if vary:
        answer = answer._replace(grid=sensitivity.grid(evaluation, measured, _axes(evaluation, vary)))
    if scenarios:
        read = read_scenarios(evaluation, scenarios)
        answer = answer._replace(scenarios=(read, run_scenarios(evaluation, read.columns, measured)))
    return answer


def results_for(evaluation: Evaluation, result: str, written: Mapping[str, Sequence[Any]]) -> Sequence[Any]:
    measured, columns = one_cell(evaluation, result), {}
    for name, values in written.items():
        cell = one_cell(evaluation, name)
        columns[cell] = _column(evaluation, cell, values)
    if (
        len(columns) != len(written)
        or len({len(values) for values in columns.values()}) != 1
        or not len(columns[cell])
    ):
        cause = "Scenarios need columns of one length, each for a different input."
        raise MethError(Diagnostic("D006", cause, 'Write `{"cost_of_funds": [0.03, 0.04]}`.'))
    values, kind = run_scenarios(evaluation, columns, measured).values, measured.definition.type
    return values if kind.kind == "number" else [plain(value, kind) for value in values]


def _column(evaluation: Evaluation, cell: Cell, values: Sequence[Any]) -> Any:
    array = np.asarray(values)
    if (
        cell.definition.type.kind != "number"
        or array.dtype.kind not in "fiu"
        or array.ndim != 1
        or not len(array)
    ):
        return [value_for(evaluation, cell, value) for value in values]
    # The ends stand for the whole column: a NaN, or a bare 2.5 for a percent, shows in one of them.
    for end in (array.min(), array.max()):
        value_for(evaluation, cell, end.item())
    return array.astype(np.float64, copy=False)


def _axes(evaluation: Evaluation, vary: Mapping[str, Sequence[Any]]) -> dict[Cell, list[Any]]:
    cells = {one_cell(evaluation, name): values for name, values in vary.items()}
    axes = {
        cell: [point for written in values for point in _points(evaluation, cell, written)]
        for cell, values in cells.items()
    }
    if len(axes) != len(vary) or len(axes) > 2 or not 0 < prod(map(len, axes.values())) <= _MOST_GRID_POINTS:
        cause = f"A grid has one or two different inputs, and at most {_MOST_GRID_POINTS:,} points."
        raise MethError(Diagnostic("D006", cause, "For more, use a file of scenarios."))
    return axes


def _points(evaluation: Evaluation, cell: Cell, written: Any) -> list[Any]:
    """One value, or `3%:6%:4` for four from 3% to 6%."""
    *ends, count = str(written).split(":")
    if not ends or cell.definition.type.kind != "number":
        return [value_for(evaluation, cell, written)]
    if len(ends) != 2 or not count.strip().isdecimal() or not 2 <= int(count[:9]) <= _MOST_GRID_POINTS:
        raise MethError(
            Diagnostic("D006", f"`{written}` is not a range.", "Write `3%:6%:4` for four values.")
        )
    low, high = (value_for(evaluation, cell, end) for end in ends)
    return [low + (high - low) * Fraction(step, int(count) - 1) for step in range(int(count))]
