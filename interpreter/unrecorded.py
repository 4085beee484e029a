"""The traced evaluator's arithmetic without its trace, for a search's trials: the same values, sooner.

It keeps only the values of plain rules that a run's changes reach, and reads all else from the traced run.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition, Dimension
from methlang.interpreter import arithmetic, gathering, scenarios
from methlang.interpreter.bounds import check_bounds, is_never_negative
from methlang.interpreter.trace import Missing, Seen, Step
from methlang.interpreter.values import Key, Value

if TYPE_CHECKING:
    from methlang.interpreter.run import Run

_SHALLOW, _DEEPEST = 40, 250


class _NeedsTrace(BaseException):
    """A very long chain, a circle or a fault of arithmetic: the traced evaluator copes, or says why not."""


def holds(run: Run, condition: f.Formula, at: Key) -> bool | None:
    """None where the traced evaluator must decide."""
    if not has_unrecorded_form(condition):
        return None
    try:
        return bool(run.runs.program.unrecorded[False][condition](_unrecorded(run), {}, at))
    except (_NeedsTrace, Missing, ArithmeticError, arithmetic.Undefined):
        return None


@lru_cache(maxsize=4_096)
def has_unrecorded_form(formula: f.Formula) -> bool:
    for part in f.walk(formula):
        over = part.variable.dimension if isinstance(part, f.Aggregate) and part.variable else None
        if isinstance(part, f.Solve | f.Fit | f.Fitted) or (over and over.kind == "rows"):
            return False
    return True


class _Tables(dict[Any, Any]):
    def __init__(self, make: Callable[[Any], Any]) -> None:
        self._make = make

    def __missing__(self, key: Any) -> Any:
        table = self[key] = self._make(key)
        return table


class Unrecorded:
    """Stands where generated code and `gathering.py` expect a `Run`."""

    def __init__(self, run: Run) -> None:
        self.run, self.runs, self.facts, self.changes = run, run.runs, run.facts, run.changes
        self.in_decimals = self.runs.program.unrecorded[True]
        self.exacts = _Tables(lambda definition: self._table(definition, as_decimal=False))
        self.decimals = _Tables(lambda definition: self._table(definition, as_decimal=True))
        self.domains = _Tables(lambda key: [(label,) for label in gathering.domain_from(run, *key)])

    def labels(self, dimension: Dimension) -> Sequence[Value]:
        return self.run.labels(dimension)

    def nested(self, seen: Seen, formula: f.Formula, at: Key, is_decimal: bool) -> Value:
        functions: Mapping[f.Formula, Any] = self.runs.program.unrecorded[is_decimal]
        if isinstance(formula, f.Lag):
            return gathering.lagged(self, seen, formula, at, functions)  # type: ignore[arg-type]
        assert isinstance(formula, f.With)
        changed = self.run.changed(scenarios.changes_of(self.run, {}, formula, at))
        return functions[formula.body](_unrecorded(changed), seen, at)

    def _table(self, definition: Definition, as_decimal: bool) -> Any:
        owner = self.run.owner_of(definition)
        if owner is not self.run:
            shared = _unrecorded(owner)
            return (shared.decimals if as_decimal else shared.exacts)[definition]
        is_plain = (
            definition.kind == "rule"
            and definition not in self.changes
            and definition not in self.facts.entries
        )
        if not (self.changes and is_plain and has_unrecorded_form(definition.formulas["value"])):
            return _Converted(lambda key: self.run.step(definition, key).needed(), as_decimal)
        if as_decimal == definition.is_projected:
            return _Values(self, definition)
        return _Converted((self.exacts if as_decimal else self.decimals)[definition].__getitem__, as_decimal)


def _unrecorded(run: Run) -> Unrecorded:
    if run.unrecorded is None:
        run.unrecorded = Unrecorded(run)
    found: Unrecorded = run.unrecorded
    return found


class _Converted(dict[Key, Value]):
    def __init__(self, value_of: Callable[[Key], Value], as_decimal: bool) -> None:
        self._value_of = value_of
        self._foreign: type = Fraction if as_decimal else Decimal
        self._convert = arithmetic.as_decimal if as_decimal else arithmetic.as_fraction

    def __missing__(self, key: Key) -> Value:
        value = self._value_of(key)
        value = self[key] = self._convert(value) if type(value) is self._foreign else value
        return value


class _Values(dict[Key, Value]):
    __slots__ = (
        "admitted",
        "bounds",
        "carried",
        "definition",
        "depth",
        "failed",
        "function",
        "is_never_negative",
        "ranges",
        "run",
    )

    def __init__(self, run: Unrecorded, definition: Definition) -> None:
        self.run, self.definition, formulas = run, definition, definition.formulas
        self.function = run.runs.program.unrecorded[definition.is_projected][formulas["value"]]
        self.depth = run.runs.unrecorded_depth
        self.failed: dict[Key, Missing] = {}
        self.ranges = [
            (position, run.facts.months if dimension.kind == "month" else run.labels(dimension))
            for position, dimension in enumerate(definition.dimensions)
            if dimension.kind == "month" or dimension.ends or dimension.parent
        ]
        times = [
            (position, labels) for position, labels in self.ranges if definition.dimensions[position].is_time
        ]
        self.admitted = [(position, frozenset(labels)) for position, labels in self.ranges]
        self.carried = times[-1] if "opening" in formulas else None
        self.bounds = [role for role in formulas if role not in ("value", "opening")]
        self.is_never_negative = is_never_negative(definition)

    def __missing__(self, key: Key) -> Value:
        for position, labels in self.admitted:
            if key[position] not in labels:
                value = self[key] = self.run.run.step(self.definition, key).needed()
                return value
        if self.failed and key in self.failed:
            raise self.failed[key].with_traceback(None)
        depth = self.depth
        if len(depth) > _DEEPEST:
            raise _NeedsTrace
        depth.append(None)
        try:
            if self.carried and len(depth) > _SHALLOW:
                self._catch_up(key, *self.carried)
            value = self.function(self.run, {}, key)
            if self.bounds and not (self.is_never_negative and value >= 0):
                value = check_bounds(Step(self.definition, key, self.run.run), value)
        except Missing as missing:
            self.failed[key] = missing
            raise
        finally:
            depth.pop()
        value = self[key] = arithmetic.within_bounds(value) if type(value) is Fraction else value
        return value

    def _catch_up(self, key: Key, position: int, periods: Sequence[Value]) -> None:
        before, after = key[:position], key[position + 1 :]
        if key[position] > periods[0] and (*before, key[position] - 1, *after) not in self:
            for period in range(periods[0], int(key[position])):
                try:
                    self[(*before, period, *after)]
                except Missing:
                    return
