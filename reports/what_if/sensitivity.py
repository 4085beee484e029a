"""What `meth sensitivity` prints."""

from __future__ import annotations

from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from methlang.dsl.diagnostics import listed, printable
from methlang.dsl.units import MONEY
from methlang.interpreter.trace import Step
from methlang.interpreter.values import Value, plain, show
from methlang.interpreter.what_if.questions import Sensitivity
from methlang.interpreter.what_if.sensitivity import Corner, Effect, Grid
from methlang.interpreter.what_if.variation import Cell
from methlang.reports.columns import aligned
from methlang.reports.phrases import figure
from methlang.reports.summary import FORMAT

NO_RESULT = "no result"
_MOST_PRINTED_SCENARIOS = 40


class Block(NamedTuple):
    """A table of words, for the terminal or the page."""

    kind: str
    heading: str
    rows: list[list[str]]
    remarks: list[str]


def blocks(answer: Sensitivity) -> list[Block]:
    found = [_ranking(answer)] if answer.effects else []
    if answer.corners:
        rows = [
            [side, _result(answer, corner.outcome.value), _settings(answer, corner)]
            for side, corner in zip(("Lowest", "Highest"), answer.corners, strict=True)
        ]
        found.append(
            Block(
                "corners",
                "Across the published ranges of the judgements",
                [["", "Result", "Where"], *rows],
                [],
            )
        )
    return (
        found
        + ([_grid(answer, answer.grid)] if answer.grid else [])
        + ([_scenarios(answer)] if answer.scenarios else [])
    )


def as_text(answer: Sensitivity) -> str:
    lines = [f"{answer.result.title}: {figure(answer.result, 2)}"]
    if unrelated := listed(f"`{each.name}`" for each in answer.unrelated):
        lines.append(f"It does not depend on {unrelated}. Name another with `--result`.")
    found = blocks(answer)
    if not found:
        lines.append("It rests on no input that is a number. Name a cell of the data with `--input`.")
    for block in found:
        figures = range(1, len(block.rows[0]) - (block.kind in ("ranking", "corners")))
        lines += [
            "",
            block.heading,
            *aligned(block.rows, right=figures),
            *(f"  {remark}" for remark in block.remarks),
        ]
    return printable("\n".join(lines))


def as_data(answer: Sensitivity) -> dict[str, Any]:
    def result(value: Value) -> Any:
        return plain(value, answer.result.definition.type)

    def settings(values: dict[Cell, Value]) -> dict[str, Any]:
        return {
            _step(answer, cell).name: plain(value, cell.definition.type) for cell, value in values.items()
        }

    data: dict[str, Any] = {
        "format": FORMAT,
        "result": answer.result.name,
        "value": result(answer.result.value),
    }
    if answer.effects:
        data["inputs"] = [
            {
                "name": effect.step.name,
                "value": plain(effect.step.value, effect.step.definition.type),
                "tried": [plain(value, effect.step.definition.type) for value in effect.tried],
                "results": [result(outcome.value) for outcome in effect.outcomes],
                "swing": float(effect.swing),
                "derivative": None if effect.slope is None else float(effect.slope),
                "hidden_in": [step.name for step in effect.hidden_in],
            }
            for effect in answer.effects
        ]
        data["judgements"] = answer.corners and {
            side: {"inputs": settings(corner.values), "result": result(corner.outcome.value)}
            for side, corner in zip(("lowest", "highest"), answer.corners, strict=True)
        }
    if grid := answer.grid:
        points = (dict(zip(grid.axes, values, strict=True)) for values in product(*grid.axes.values()))
        data["grid"] = [
            {"inputs": settings(point), "result": result(outcome.value), "cause": outcome.cause or None}
            for point, outcome in zip(points, grid.outcomes, strict=True)
        ]
    if answer.scenarios:
        scenarios, (values, causes) = answer.scenarios
        data["scenarios"] = [
            {"name": name, "result": None if row in causes else result(values[row]), "cause": causes.get(row)}
            for row, name in enumerate(scenarios.names)
        ]
    return data


def _step(answer: Sensitivity, cell: Cell) -> Step:
    return Step(cell.definition, cell.key, answer.result.run)


def _shown(value: Value, step: Step) -> str:
    return show(Fraction(value) if isinstance(value, float) else value, step.definition.type)


def _result(answer: Sensitivity, value: Value) -> str:
    return NO_RESULT if value is None or value != value else _shown(value, answer.result)


def _settings(answer: Sensitivity, corner: Corner) -> str:
    return listed(
        f"{_step(answer, cell).title} is {show(value, cell.definition.type)}"
        for cell, value in corner.values.items()
    )


def _ranking(answer: Sensitivity) -> Block:
    rows, remarks = [["Input", "In the deal", "Low", "Result", "High", "Result", "Slope"]], []
    for effect in answer.effects:
        sides = [
            (_shown(value, effect.step), _result(answer, outcome.value))
            for value, outcome in zip(effect.tried, effect.outcomes, strict=True)
        ]
        rows.append([effect.step.title, figure(effect.step), *sides[0], *sides[1], _slope(answer, effect)])
        causes = [
            (side[0], outcome.cause)
            for side, outcome in zip(sides, effect.outcomes, strict=True)
            if outcome.cause
        ]
        remarks += [f"{effect.step.title} at {value}: {cause}" for value, cause in causes[:1]]
    return Block("ranking", "Inputs, by their effect", rows, remarks)


def _slope(answer: Sensitivity, effect: Effect) -> str:
    if effect.slope is None:
        return "not smooth"
    if effect.hidden_in:
        rules = dict.fromkeys(step.definition.about.label for step in effect.hidden_in)
        return f"0: hidden by a floor or cap in {listed(rules)}"
    kind = effect.step.definition.type
    unit = Fraction(1, 100) if kind.style == "percent" else Fraction(1_000_000 if kind == MONEY else 1)
    change = show(effect.slope * unit, answer.result.definition.type, 2)
    return f"{'+' * (effect.slope > 0)}{change} for each {show(unit, kind)}" if effect.slope else "0"


def _grid(answer: Sensitivity, grid: Grid) -> Block:
    (down, *across), results = (
        [_step(answer, cell) for cell in grid.axes],
        [_result(answer, each.value) for each in grid.outcomes],
    )
    labels = [[_shown(value, _step(answer, cell)) for value in values] for cell, values in grid.axes.items()]
    heads = labels[1] if across else ["Result"]
    rows = [
        [label, *results[number * len(heads) : (number + 1) * len(heads)]]
        for number, label in enumerate(labels[0])
    ]
    heading = f"By {down.title}" + (f" (down) and {across[0].title} (across)" if across else "")
    return Block(
        "grid",
        heading,
        [[down.title, *heads], *rows],
        list(dict.fromkeys(each.cause for each in grid.outcomes if each.cause))[:5],
    )


def _scenarios(answer: Sensitivity) -> Block:
    assert answer.scenarios
    scenarios, (values, causes) = answer.scenarios
    shown, steps = (
        range(min(len(values), _MOST_PRINTED_SCENARIOS)),
        [_step(answer, cell) for cell in scenarios.columns],
    )
    rows = [
        [
            scenarios.names[row],
            *(
                _shown(column[row], step)
                for step, column in zip(steps, scenarios.columns.values(), strict=True)
            ),
            _result(answer, values[row]),
        ]
        for row in shown
    ]
    remarks = [f"Scenario {scenarios.names[row]}: {cause}" for row, cause in list(causes.items())[:5]]
    if len(values) > len(shown):
        remarks.append(
            f"These are the first {len(shown)} of {len(values):,}, "
            f"of which {len(causes):,} have no result. `--json` gives all."
        )
    return Block(
        "scenarios", "Scenarios", [["Scenario", *(step.title for step in steps), "Result"], *rows], remarks
    )
