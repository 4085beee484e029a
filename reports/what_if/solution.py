"""What `meth solve` prints."""

from __future__ import annotations

from typing import Any

from methlang.dsl.diagnostics import printable
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.values import digits_to_tell_apart, plain, show
from methlang.interpreter.what_if.goal_seeking import Solution
from methlang.reports.phrases import figure
from methlang.reports.summary import FORMAT


def as_data(evaluation: Evaluation, solution: Solution) -> dict[str, Any]:
    own, now = solution.varied.step(evaluation.run), solution.result.step(evaluation.run)
    kind, result_kind = own.definition.type, now.definition.type
    return {
        "format": FORMAT,
        "input": own.name,
        "result": now.name,
        "goal": plain(solution.goal, result_kind),
        "value": plain(solution.value, kind),
        "reached": plain(solution.reached, result_kind),
        "value_in_deal": plain(own.value, kind),
        "result_in_deal": plain(now.value, result_kind),
        "method": None if solution.value is None else "closed form" if solution.formula else "search",
        "formula": solution.formula or None,
        "searched": [plain(end, kind) for end in solution.ends],
        "remarks": list(solution.remarks),
    }


def as_text(evaluation: Evaluation, solution: Solution) -> str:
    own, now = solution.varied.step(evaluation.run), solution.result.step(evaluation.run)
    kind, result_kind = own.definition.type, now.definition.type
    goal = show(solution.goal, result_kind, 2)
    in_deal = f"In the deal, {own.name} is {figure(own, 2)} and {now.name} is {figure(now, 2)}."
    if solution.value is None:
        low, high = (show(end, kind, 2) for end in solution.ends)
        lines = [f"{now.name} does not reach {goal} for any {own.name} tried from {low} to {high}.", in_deal]
    else:
        value = show(solution.value, kind, digits_to_tell_apart(solution.value, own.value, kind, 2))
        turns = "turns to" if result_kind.kind == "yes/no" else "reaches"
        lines = [f"{now.name} {turns} {goal} where {own.name} is {value}.", in_deal]
        if solution.before:
            before, reached = (
                show(each, result_kind, 2) for each in (solution.before.value, solution.reached)
            )
            method = (
                f"Solved in closed form: near there, {solution.formula}."
                if solution.formula
                else "Found by search."
            )
            sides = (
                f"{reached} there"
                if before == reached
                else f"{before} just before it, and {reached} from there"
            )
            if solution.formula and result_kind.kind == "number":
                sides = f"{reached} there"
            lines += [method, f"Evaluating the deal again gives {sides}."]
    return printable("\n".join([*lines, *solution.remarks]))
