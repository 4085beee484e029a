"""Decides whether some conditions can hold together, by trying every value that could matter.

A comparison of a value with a constant is understood. Any other test may be true or false, as long as it is
the same wherever it is written. So "cannot" is a proof, and "can" is not.
"""

from __future__ import annotations

import operator
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition, Model
from methlang.dsl.operators import COMPARISONS

_BOUNDS = {"low": operator.ge, "above": operator.gt, "high": operator.le}
_MOST_TRIES = 2_000


class Condition(NamedTuple):
    formula: f.Formula
    holds: bool


class _Undecided(Exception):
    """A condition needs a value for `subject`."""

    def __init__(self, subject: f.Formula) -> None:
        self.subject = subject


class Prover:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._tries = 0
        # `with` and `solve` may take an input past its bounds.
        self._moved = set(moved_definitions(model))

    def can_hold(self, conditions: Sequence[Condition], known: dict[Hashable, Any] | None = None) -> bool:
        self._tries = 0
        constants = sorted(
            {
                Fraction(value)
                for condition in conditions
                for part in f.walk(condition.formula)
                if isinstance(value := constant_of(part), Fraction | int)
            }
        )
        # The last condition is the likeliest to clash with the others.
        return self._search(conditions[::-1], known or {}, constants)

    def labels_of(self, subject: f.Formula) -> list[str]:
        own = subject.variable.dimension if isinstance(subject, f.Bound) else None
        dimension = own or self._model.dimensions.get(subject.type.dimension)
        return dimension.labels if dimension else []

    def _search(
        self, conditions: Sequence[Condition], known: dict[Hashable, Any], constants: list[Fraction]
    ) -> bool:
        self._tries += 1
        if self._tries > _MOST_TRIES or len(known) > 100:
            return True
        needed = None
        for formula, holds in conditions:
            try:
                if self._truth(formula, known) != holds:
                    return False
            except _Undecided as undecided:
                needed = needed or undecided.subject
        return needed is None or any(
            self._search(conditions, {**known, identity(needed): value}, constants)
            for value in self._candidates(needed, constants)
        )

    def _truth(self, formula: f.Formula, known: dict[Hashable, Any]) -> bool:
        match formula:
            case f.Unary(operator="not"):
                return not self._truth(formula.operand, known)
            case f.Chain():
                combine = all if formula.operators[0] == "and" else any
                return combine(self._truth(term, known) for term in formula.terms)
            case f.Binary() if self._is_understood(formula):
                left, right = (self._value(side, known) for side in (formula.left, formula.right))
                if formula.left.type.kind == "label":
                    labels = self._model.dimensions[formula.left.type.dimension].labels
                    left, right = -labels.index(left), -labels.index(right)
                return bool(COMPARISONS[formula.operator](left, right))
        return bool(self._value(formula, known))

    def _is_understood(self, comparison: f.Binary) -> bool:
        sides = (comparison.left, comparison.right)
        if comparison.left.type.kind == "label":
            return all(map(self.labels_of, sides))
        is_ordered = comparison.left.type.kind in ("number", "date", "month")
        return is_ordered and any(constant_of(side) is not None for side in sides)

    def _value(self, formula: f.Formula, known: dict[Hashable, Any]) -> Any:
        if (constant := constant_of(formula)) is not None:
            return constant
        if isinstance(formula, f.Call) and formula.function == "category":
            scale = self._model.dimensions[formula.type.dimension]
            return scale.categories[self._value(formula.arguments[0], known)]
        if identity(formula) not in known:
            raise _Undecided(formula)
        return known[identity(formula)]

    def _candidates(self, subject: f.Formula, constants: list[Fraction]) -> Sequence[Any]:
        if subject.type.kind in ("yes/no", "any"):
            return (False, True)
        if subject.type.kind == "label":
            return self.labels_of(subject)
        bounds = {}
        if isinstance(subject, f.Read) and subject.target.kind in ("input", "column"):
            formulas = {} if subject.target in self._moved else subject.target.formulas
            bounds = {role: constant_of(formulas[role]) for role in _BOUNDS if role in formulas}
        limits = {role: Fraction(bound) for role, bound in bounds.items() if bound is not None}
        points = sorted({*constants, *limits.values()})
        values = [points[0] - 1, *points, *((a + b) / 2 for a, b in pairwise(points)), points[-1] + 1]
        return [each for each in values if all(_BOUNDS[role](each, limit) for role, limit in limits.items())]


def constant_of(formula: f.Formula) -> Any:
    """None for what is not a constant."""
    if isinstance(formula, f.Unary) and formula.operator == "-":
        value = constant_of(formula.operand)
        return None if value is None else -value
    return formula.value if isinstance(formula, f.Constant) else None


def identity(formula: f.Formula) -> Hashable:
    """Equal for two formulas that must have the same value where they stand in one cell."""
    match formula:
        case f.Constant():
            return (formula.value, formula.type)
        case f.Bound():
            return formula.variable
        case f.Read():
            head: Hashable = formula.target
        case f.Call():
            head = formula.function
        case f.Chain():
            head = tuple(formula.operators)
        case f.Binary() | f.Unary():
            head = formula.operator
        case f.Presence():
            head = formula.test
        case _:
            return type(formula).__name__, formula.span.text
    return (head, *map(identity, f.parts_of(formula)))


def moved_definitions(model: Model) -> Iterator[Definition]:
    """What some `with` or `solve` sets."""
    for definition in model.definitions.values():
        for part in (part for formula in definition.formulas.values() for part in f.walk(formula)):
            yield from (each.target for each in set_by(part) if isinstance(each, f.Read))


def set_by(formula: f.Formula) -> list[f.Formula]:
    """The names that this `with` or `solve` sets, which are not among its parts."""
    if isinstance(formula, f.With):
        return [setting.target for setting in formula.settings]
    return [formula.target] if isinstance(formula, f.Solve) else []


def guarded_parts(whole: f.Formula) -> Iterator[tuple[f.Formula, list[Condition]]]:
    """Every part of a formula, with the conditions under which it is evaluated."""
    pending: list[tuple[f.Formula, list[Condition]]] = [(whole, [])]
    for formula, guards in pending:
        yield formula, guards
        if isinstance(formula, f.Cases):
            for condition, outcome in zip(formula.conditions, formula.outcomes, strict=False):
                pending += [(condition, guards), (outcome, [*guards, Condition(condition, True)])]
                guards = [*guards, Condition(condition, False)]
            pending.append((formula.outcomes[-1], guards))
        elif isinstance(formula, f.Chain) and formula.operators[0] in ("and", "or"):
            for term in formula.terms:
                pending.append((term, guards))
                guards = [*guards, Condition(term, formula.operators[0] == "and")]
        else:
            # In another month or run, the same words may have another value.
            moves = isinstance(formula, f.Lag | f.Aggregate | f.With | f.Solve | f.Fit)
            pending += [(part, [] if moves else guards) for part in f.parts_of(formula)]
