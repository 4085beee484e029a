"""What moves a result: each input in turn, grids of two, and the published ranges of the judgements."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from methlang.dsl.tables import Range
from methlang.dsl.units import MONTHS
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.failures import failure
from methlang.interpreter.judgements import published_range
from methlang.interpreter.progress import counted
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Value
from methlang.interpreter.what_if.local_form import NotSmooth, local_form
from methlang.interpreter.what_if.variation import Cell, Outcome, outcome

SHIFT = Fraction(1, 10)
_SHIFT_FROM_ZERO = Fraction(1, 100)
_ANY_SHARE = Range(Fraction(0), Fraction(1))
"""A bound, and no guidance."""
_MOST_CORNERS = 64
_MOST_CELLS_OF_ONE = 12


class Effect(NamedTuple):
    step: Step
    tried: tuple[Value, Value]
    outcomes: tuple[Outcome, Outcome]
    slope: Fraction | None
    """SymPy's derivative. None where the result is not smooth in this input."""
    hidden_in: list[Step]
    """Where the slope is 0, the rules whose floor or cap hides the input."""
    swing: Fraction


class Grid(NamedTuple):
    axes: Mapping[Cell, Sequence[Value]]
    outcomes: list[Outcome]
    """The last axis runs fastest."""


class Corner(NamedTuple):
    values: dict[Cell, Value]
    outcome: Outcome


def inputs_of(result: Step) -> list[Step]:
    """The numbers that the result rests on and that the analyst could set. A monthly history is left out."""
    pending, met = [result], {result}
    for step in pending:
        fresh = (
            [each for each in step.reads() if each not in met] if step.definition.kind != "judgement" else []
        )
        met.update(fresh)
        pending += fresh
    base, found = result.run, dict[object, dict[Step, None]]()
    for step in pending:
        definition = step.definition
        is_data = any(each.kind in ("month", "rows") or each.unit for each in definition.dimensions)
        is_settable = definition.kind in ("input", "judgement") or (
            definition.kind == "column" and not is_data
        )
        if is_settable and definition.type.kind == "number" and step.origin != "with":
            own = base.step(definition, step.key)
            found.setdefault(definition, {}).update({} if own.missing else {own: None})
    return [step for steps in found.values() if len(steps) <= _MOST_CELLS_OF_ONE for step in steps]


def effects(
    evaluation: Evaluation, result: Cell, varied: Sequence[Cell] = (), shift: Fraction = SHIFT
) -> list[Effect]:
    """Largest first. A judgement goes to the ends of its range, and anything else by `shift` of itself."""
    now = result.step(evaluation.run)
    steps = [cell.step(evaluation.run) for cell in varied]
    if failed := [step for step in (now, *steps) if step.missing]:
        raise failure(failed)
    found = []
    for step in counted("Inputs", steps or inputs_of(now)):
        tried = _closed_range(step) or _shifted(step, shift)
        if not steps and not any(tried):
            continue  # An amount of nothing has no size to be moved by.
        low, high = (outcome(evaluation, {Cell(step.definition, step.key): value}, result) for value in tried)
        try:
            form = local_form(now, step)
            slope, hidden_in = form.slope(step.value), form.hidden_in
        except NotSmooth:
            slope, hidden_in = None, []
        values = [Fraction(value) for value in (now.value, low.value, high.value) if value is not None]
        found.append(
            Effect(
                step, tried, (low, high), slope, hidden_in if slope == 0 else [], max(values) - min(values)
            )
        )
    return sorted(found, key=lambda effect: -effect.swing)


def grid(evaluation: Evaluation, result: Cell, axes: Mapping[Cell, Sequence[Value]]) -> Grid:
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    return Grid(axes, [outcome(evaluation, point, result) for point in counted("Grid", points)])


def judgement_corners(
    evaluation: Evaluation, result: Cell, found: Sequence[Effect]
) -> tuple[Corner, Corner] | None:
    """The lowest and highest result with every judgement at an end of its published range."""
    ranges = {Cell(each.step.definition, each.step.key): each for each in found if _closed_range(each.step)}
    if 2 ** len(ranges) <= _MOST_CORNERS:
        choices = list(product(*(effect.tried for effect in ranges.values())))
    else:
        # Too many to try all, so each goes to the end that moved the result that way by itself.
        rises = [(each.outcomes[1].value or 0) >= (each.outcomes[0].value or 0) for each in ranges.values()]
        choices = [
            tuple(each.tried[up == rise] for each, rise in zip(ranges.values(), rises, strict=True))
            for up in (False, True)
        ]
    points = [dict(zip(ranges, values, strict=True)) for values in choices] if ranges else []
    corners = [Corner(point, outcome(evaluation, point, result)) for point in counted("Judgements", points)]
    valued = sorted(
        (corner for corner in corners if corner.outcome.value is not None),
        key=lambda corner: corner.outcome.value,
    )
    return (valued[0], valued[-1]) if valued else None


def _closed_range(step: Step) -> tuple[Value, Value] | None:
    try:
        between = (
            published_range(Step(step.definition, step.key, step.run))
            if step.definition.kind == "judgement"
            else None
        )
    except Missing:
        return None
    return (between.low, between.high) if between and None not in between and between != _ANY_SHARE else None


def _shifted(step: Step, shift: Fraction) -> tuple[Value, Value]:
    value, kind = Fraction(step.value), step.definition.type
    change = abs(value) * shift or (_SHIFT_FROM_ZERO if kind.style == "percent" else Fraction(0))
    if kind == MONTHS or kind.style == "count":
        change = Fraction(max(round(change), 1))
    return value - change, value + change
