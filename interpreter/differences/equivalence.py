"""Whether two formulas are the same: proved by algebra, refuted by a witness, or left undecided."""

from __future__ import annotations

import decimal
from fractions import Fraction
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.interpreter import arithmetic
from methlang.interpreter.bounds import evaluated
from methlang.interpreter.differences.algebra import is_rearranged
from methlang.interpreter.differences.frontier import Frontier, frontiers
from methlang.interpreter.differences.made_up import AS_OF, Draw, MadeUpRuns
from methlang.interpreter.differences.outlines import axes
from methlang.interpreter.differences.pairing import Pairing
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Value

_SHALLOW = 3
_TRIALS = 240
_MOST_CELLS = 60_000
_OWN_FAILURES = ("E001", "E005", "E007", "E012")
"""Where one formula has a value and the other none, these causes are its own and not the made-up data's."""
_DUST = Fraction(1, 10**24)
"""Roots and projections are rounded to 34 digits, which a rearrangement can disturb."""


class Witness(NamedTuple):
    """Made-up values for which the two formulas give different results."""

    given: list[Step]
    old: Step
    new: Step


class Likeness(NamedTuple):
    verdict: str
    """`rearranged`, `different` or `could not tell`."""
    witness: Witness | None = None


def likeness(pairing: Pairing, old: Definition, new: Definition, role: str) -> Likeness:
    for depth, frontier in enumerate(frontiers(pairing, new, old.formulas[role], new.formulas[role])):
        is_worth_trying = depth < _SHALLOW or frontier.is_independent
        if is_worth_trying and is_rearranged(old, new, role, pairing.name, frontier.opened):
            return Likeness("rearranged")
    witness = _witness(pairing, old, new, role, frontier) if frontier.is_independent else None
    return Likeness("different" if witness else "could not tell", witness)


def _witness(
    pairing: Pairing, old: Definition, new: Definition, role: str, frontier: Frontier
) -> Witness | None:
    opened = sorted(frontier.opened, key=lambda each: (each.name, each in pairing.newer))
    formulas = [
        old.formulas[role],
        new.formulas[role],
        *(x for each in opened for x in each.formulas.values()),
    ]
    parts = [part for formula in formulas for part in f.walk(formula)]
    if any(isinstance(part, f.Solve | f.Fit) for part in parts):
        return None  # On made-up values a search or a fit means nothing.
    constants, cells = [part for part in parts if isinstance(part, f.Constant)], 0
    one_sided = None
    for number in range(_TRIALS):
        draw = Draw(pairing, number, constants)
        runs = [MadeUpRuns(model, draw, frontier.free) for model in (pairing.old, pairing.new)]
        before, after = _tried(runs[0], old, role), _tried(runs[1], new, role)
        found = Witness([step for each in runs for step in each.drawn], before, after)
        lacking = [step.missing.code for step in (before, after) if step.missing]
        if not lacking and _differ(before.value, after.value):
            return found
        if len(lacking) == 1 and lacking[0] in _OWN_FAILURES:
            one_sided = one_sided or found
        cells += sum(each.cell_count for each in runs)
        if cells > _MOST_CELLS:
            break
    return one_sided


def _tried(runs: MadeUpRuns, definition: Definition, role: str) -> Step:
    step, draw = Step(definition, (), runs.base), runs.draw

    def loop(_: object) -> None:
        raise Missing("fault", "E010", "The cells go round in a circle.", "")

    try:
        for variable, axis in zip(definition.variables, axes(definition), strict=True):
            random, dimension = draw.random(axis), variable.dimension
            if dimension is None:
                part = draw.of_type(
                    variable.type, random, Definition("input", "", definition.span, definition.about)
                )
            else:
                part = AS_OF if dimension.kind == "month" else random.choice(draw.labels(dimension))
            step.key = (*step.key, part)
        with decimal.localcontext(arithmetic.DECIMALS):
            step.value = runs.descent.resolve((evaluated, step, role), loop)
    except Missing as missing:
        step.missing = missing
    except (arithmetic.Undefined, ArithmeticError) as reason:
        step.missing = Missing("fault", "E011", str(reason), "")
    return step


def _differ(one: Value, other: Value) -> bool:
    numbers = Fraction | decimal.Decimal
    if isinstance(one, numbers) or isinstance(other, numbers):
        if not all(isinstance(each, numbers | int) for each in (one, other)):
            return True
        one, other = Fraction(one), Fraction(other)
        return bool(abs(one - other) > _DUST * max(abs(one), abs(other), 1))
    return bool(one != other)
