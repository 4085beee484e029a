"""Arithmetic on many lanes at once, where a lane is a row or a scenario.

Every value is a float or an array of floats: yes is 1, and a label is its code. NaN means "ask the traced
evaluator": the lane fails, or a comparison in it is too close to call. One NaN, `ABSENT`, means that an
input is not given, so that `otherwise` can stand in without asking.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from operator import truediv
from typing import TYPE_CHECKING, Any

import numpy as np

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.dsl.operators import COMPARISONS
from methlang.dsl.tables import Range
from methlang.dsl.units import Type
from methlang.interpreter import operations
from methlang.interpreter.bounds import BOUND_ROLES
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import Key, Row, Value
from methlang.interpreter.vector import functions

if TYPE_CHECKING:
    from methlang.interpreter.lowering import Slot
    from methlang.interpreter.run import Run

Lane = Any
"""A float, or an array with one for each lane."""
Deferred = Callable[[], Lane]

_ABSENT_BITS = 0x7FF8_0000_00AB_5E47
ABSENT = float(np.array(_ABSENT_BITS, np.uint64).view(np.float64))
_RELATIVE_DOUBT, _ABSOLUTE_DOUBT = 1e-10, 1e-7
_WHOLE_KINDS = ("label", "text", "date", "month", "yes/no")


def is_absent(values: Lane) -> Lane:
    return np.asarray(values, np.float64).view(np.uint64) & np.uint64(2**63 - 1) == _ABSENT_BITS


def where(condition: Lane, chosen: Lane, other: Lane) -> Lane:
    """As NumPy's, but a float stays a float, and a range is chosen end by end."""
    if isinstance(chosen, Range) or isinstance(other, Range):
        pairs = (each if isinstance(each, Range) else (each, each) for each in (chosen, other))
        return Range(*(where(condition, one, two) for one, two in zip(*pairs, strict=True)))
    if condition is True:
        return chosen
    result: Lane = np.where(condition, chosen, other)
    return result[()]


def varies(value: Lane) -> bool:
    return type(value) is np.ndarray


class Lanes:
    """A subclass says what a lane is, by giving `read`, `supplied`, `nested` and `size`."""

    size: int

    def __init__(self, run: Run) -> None:
        self.run, self.model, self.generated = run, run.facts.model, run.runs.program.vector
        self._codes, self._texts = run.runs.text_codes, run.runs.texts

    def read(self, formula: f.Read, key: Key) -> Lane:
        raise NotImplementedError

    def evaluate(self, formula: f.Formula, at: Key) -> Lane:
        return self.generated[formula](self, None, at)

    def encode(self, value: Value) -> Lane:
        if type(value) is int:
            return float(value)
        if type(value) is Fraction:
            return truediv(*value.as_integer_ratio())
        if isinstance(value, str):
            if value not in self._codes:
                self._codes[value] = len(self._texts)
                self._texts.append(value)
            return float(self._codes[value])
        if isinstance(value, Range):
            ends: list[Lane] = [math.nan if end is None else self.encode(end) for end in value]
            return Range(*ends)
        return float(value.position if isinstance(value, Row) else value)

    def decode(self, code: float, kind: Type) -> Value:
        if kind.kind == "number":
            return int(code) if code == int(code) else Fraction(repr(float(code)))
        if kind.kind in ("label", "text"):
            dimension = self.model.dimensions.get(kind.dimension)
            rows = self.run.facts.labels.rows.get(dimension) if dimension else None
            return self._texts[int(code)] if rows is None else rows[int(code)]
        return bool(code) if kind.kind == "yes/no" else int(code)

    def decode_key(self, definition: Definition, key: Key) -> Key:
        parts = zip(definition.variables, key, strict=True)
        return tuple([None if part is None else self.decode(part, each.type) for each, part in parts])

    def for_each_key(self, key: Sequence[Lane], value_at: Callable[[Key], Lane]) -> Lane:
        """Where a key differs between lanes, work it out once for each distinct one."""
        kinds = list(map(type, key))
        if np.ndarray not in kinds:
            failed = next((part for part in key if part is not None and part != part), None)
            return value_at(tuple(key)) if failed is None else failed
        position = kinds.index(np.ndarray)
        codes = key[position]
        distinct, inverse = functions.distinct(codes)
        found = [
            self.attempt(self.for_each_key, [*key[:position], code, *key[position + 1 :]], value_at)
            for code in distinct.tolist()
        ]
        if not any(varies(each) or isinstance(each, Range) for each in found):
            return np.where(np.isnan(codes), codes, np.array([*found, math.nan])[inverse])
        result = codes
        for number, values in enumerate(found):
            result = where(inverse == number, values, result)
        return result

    def attempt(self, work: Callable[..., Lane], *arguments: Any) -> Lane:
        """For a part that only some lanes need."""
        try:
            return work(*arguments)
        except Missing as missing:
            return ABSENT if missing.is_excusable else math.nan

    def literal(self, constant: f.Constant) -> Lane:
        return self.encode(
            operations.label(self.run, constant) if constant.type.kind == "label" else constant.value
        )

    def total(self, negated: list[bool], first: Lane, *rest: Lane) -> Lane:
        total = -first if negated[0] else first
        if len(rest) == 1:
            return total - rest[0] if negated[1] else total + rest[0]
        for is_negated, term in zip(negated[1:], rest, strict=True):
            total = total - term if is_negated else total + term
        return total

    def divide(self, numerator: Lane, denominator: Lane) -> Lane:
        if not varies(denominator):
            return numerator / denominator if denominator else math.nan
        return numerator / (
            denominator if denominator.all() else np.where(denominator, denominator, math.nan)
        )

    def extreme(self, call: f.Call, *values: Lane) -> Lane:
        choose = np.maximum if call.function == "max" else np.minimum
        result = choose(*values) if len(values) == 2 else reduce(choose, values)
        return result if type(result) is np.ndarray else float(result)

    def height(self, values: Lane, kind: Type) -> Lane:
        if kind.kind != "label":
            return values
        order = operations.height(self.model, kind)
        return self.for_each_key([values], lambda key: float(order(self.decode(key[0], kind))))

    def compare(self, formula: f.Binary, left: Lane, right: Lane) -> Lane:
        kind = formula.left.type
        if formula.operator not in ("=", "!="):
            left, right = self.height(left, kind), self.height(right, kind)
        return self.decide(formula.operator, left, right, is_exact=kind.kind in _WHOLE_KINDS)

    def decide(self, operator: str, left: Lane, right: Lane, is_exact: bool = False) -> Lane:
        gap = left - right
        # Adding gap × 0 carries each NaN over as the kind that it is.
        holds = gap * 0.0
        holds += COMPARISONS[operator](gap, 0.0)
        if is_exact:
            return holds
        size, doubt = abs(gap), _ABSOLUTE_DOUBT + _RELATIVE_DOUBT * abs(right)
        if type(right) is float and varies(size) and np.minimum.reduce(size, initial=math.inf) > doubt:
            return holds
        is_close = (size > 0) & (size <= doubt)
        if not varies(is_close):
            return math.nan if is_close else holds
        return np.where(is_close, math.nan, holds) if is_close.any() else holds

    def built_in(self, slot: Slot, *values: Lane) -> Lane:
        if slot.operation in functions.ON_ARRAYS and slot.kind.kind != "label":
            return functions.ON_ARRAYS[slot.operation](*values)
        kinds = [slot.kind, slot.kind if slot.kind.kind == "label" else Type("number")]

        def traced(key: Key) -> Lane:
            decoded = (self.decode(code, kinds[position > 0]) for position, code in enumerate(key))
            return self.encode(operations.built_in(self.run, slot, *decoded))

        return self.for_each_key(values, traced)

    def junction(self, chain: f.Chain, first: Deferred, *rest: Deferred) -> Lane:
        goes_on = 1.0 if chain.operators[0] == "and" else 0.0
        result = first()
        for term in rest:
            is_open = result == goes_on
            if varies(is_open):
                if not is_open.any():
                    break
                result = term() if is_open.all() else np.where(is_open, self.attempt(term), result)
            elif is_open:
                result = term()
        return result

    def choice(self, cases: f.Cases, *parts: Deferred) -> Lane:
        condition = parts[0]()
        if len(parts) == 1:
            return condition
        if type(condition) is float and len(parts) == 3:
            return parts[1]() if condition == 1.0 else parts[2]() if condition == 0.0 else condition
        if not varies(condition):
            return (
                condition
                if condition != condition
                else parts[1]()
                if condition
                else self.choice(cases, *parts[2:])
            )
        taken, passed = condition == 1.0, condition == 0.0
        if taken.all():
            return parts[1]()
        if passed.all():
            return self.choice(cases, *parts[2:])
        rest = (
            where(passed, self.attempt(self.choice, cases, *parts[2:]), condition)
            if passed.any()
            else condition
        )
        return where(taken, self.attempt(parts[1]), rest) if taken.any() else rest

    def otherwise(self, formula: f.Fallback, first: Deferred, second: Deferred) -> Lane:
        try:
            values = first()
        except Missing as missing:
            if not missing.is_excusable or (missing.kind != "none" and formula.is_for_nothing_found):
                raise
            return second()
        if type(values) is float and values == values:
            return values
        absent = is_absent(values.low if isinstance(values, Range) else values)
        if not absent.any():
            return values
        return second() if absent.all() else where(absent, self.attempt(second), values)

    def known(self, formula: f.Presence, subject: Deferred) -> Lane:
        values = self.attempt(subject)
        first: Lane = values.low if isinstance(values, Range) else values
        return where(is_absent(first), 0.0, first * 0.0 + 1.0)

    def halt(self, stop: f.Stop) -> Lane:
        return math.nan if stop.refuses else ABSENT

    def bounded(self, definition: Definition, values: Lane, at: Key) -> Lane:
        formulas = definition.formulas
        if BOUND_ROLES.isdisjoint(formulas):
            return values
        limits = [
            (operator, self.evaluate(formulas[role], at)) for role, operator in _BOUNDS if role in formulas
        ]
        if "range" in formulas:
            limits += zip(("<", ">"), self.evaluate(formulas["range"], at), strict=True)
        for operator, limit in limits:
            is_outside = COMPARISONS[operator](
                self.height(values, definition.type), self.height(limit, definition.type)
            )
            if is_outside.any() if varies(is_outside) else is_outside:
                values = self.outside(values, limit, is_outside)
        return values

    def outside(self, values: Lane, limit: Lane, is_outside: Lane) -> Lane:
        return where(is_outside, math.nan, values)


_BOUNDS = (("low", "<"), ("high", ">"), ("above", "<="))
