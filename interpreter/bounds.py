"""A definition's side formulas: its default, its opening value and its bounds."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from methlang.dsl.formulas import Constant
from methlang.dsl.model import Definition
from methlang.dsl.tables import Range
from methlang.interpreter.files.table import CellPlace
from methlang.interpreter.operations import height
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Value, digits_to_tell_apart, show

BOUND_ROLES = frozenset(("low", "high", "above", "range"))
ROUNDING_DUST = Fraction(1, 10**15)
"""How far a projection's 34-digit arithmetic may stray past a bound."""


def evaluated(step: Step, role: str, as_origin: bool = False) -> Value:
    if as_origin:
        step.origin = role
    program = step.run.runs.program
    functions = program.decimal if step.definition.is_projected else program.exact
    return functions[step.definition.formulas[role]](step.run, step.seen, step.key)


def range_of(step: Step) -> Range:
    formulas = step.definition.formulas
    if "range" in formulas:
        found: Range = evaluated(step, "range")
        return found
    return Range(*(evaluated(step, end) if end in formulas else None for end in ("low", "high")))


def is_never_negative(rule: Definition) -> bool:
    """Whether `at least 0` is its only bound, which is quick to test."""
    floor = rule.formulas.get("low")
    return (
        BOUND_ROLES.intersection(rule.formulas) == {"low"}
        and isinstance(floor, Constant)
        and floor.value == 0
    )


def check_bounds(step: Step, value: Value) -> Value:
    definition = step.definition
    if BOUND_ROLES.isdisjoint(definition.formulas):
        return value
    low, high = range_of(step)
    above = evaluated(step, "above") if "above" in definition.formulas else None
    order = height(step.run.facts.model, definition.type)
    if low is not None and order(value) < order(low):
        words, bound = "at least", low
    elif high is not None and order(value) > order(high):
        words, bound = "at most", high
    elif above is not None and order(value) <= order(above):
        words, bound = "above", above
    else:
        return value
    if type(value) is Decimal and abs(Fraction(value) - Fraction(bound)) < ROUNDING_DUST:
        return bound
    more = digits_to_tell_apart(value, bound, definition.type)
    shown, limit = show(value, definition.type, more), show(bound, definition.type, more)
    place = step.entry.place if step.entry else str(step.place) if isinstance(step.place, CellPlace) else ""
    remedy = "Correct it, or check its unit." if place else "Check the inputs that it is computed from."
    raise Missing(
        "fault", "E008", f"`{step.name}` is {shown}, and must be {words} {limit}.", remedy, place=place
    )
