"""Evaluates many variants of a deal at once, each with its own values of some inputs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.dsl.tables import Range
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.results import result_of
from methlang.interpreter.run import Run
from methlang.interpreter.values import Key, Value
from methlang.interpreter.vector.lanes import Lane, where
from methlang.interpreter.vector.row_groups import is_doubtful
from methlang.interpreter.vector.row_sums import quietly
from methlang.interpreter.vector.scenario_lanes import ScenarioLanes
from methlang.interpreter.what_if.variation import Cell, varied_run


class _Variants(Sequence[Run]):
    """A lane's traced run is made only if the lane needs one."""

    def __init__(self, size: int, run_of: Callable[[int], Run]) -> None:
        self._size, self._run_of, self._runs = size, run_of, dict[int, Run]()

    @property
    def made_count(self) -> int:
        return len(self._runs)

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, lane: Any) -> Any:
        if range(self._size)[lane] not in self._runs:
            self._runs[lane] = self._run_of(lane)
        return self._runs[lane]


class VariantLanes(ScenarioLanes):
    def __init__(self, evaluation: Evaluation, columns: Mapping[Cell, Sequence[Value]]) -> None:
        """Each column has a value for every lane. One of numbers may be an array of floats."""
        self.evaluation, self.columns = evaluation, columns
        size = len(next(iter(columns.values())))
        self._variants = variants = _Variants(size, lambda lane: varied_run(evaluation, self.values_in(lane)))
        self._start(evaluation.run, variants, {cell.definition for cell in columns})
        self._arrays = {
            (cell.definition, tuple(map(self.encode, cell.key))): (
                values
                if isinstance(values, np.ndarray)
                else np.array([self.encode(value) for value in values])
            )
            for cell, values in columns.items()
        }

    @property
    def stayed_on_arrays(self) -> bool:
        """Whether no lane but the first has needed a traced run."""
        return self._variants.made_count <= 1

    def values_in(self, lane: int) -> dict[Cell, Value]:
        return {
            cell: Fraction(repr(float(values[lane]))) if isinstance(values, np.ndarray) else values[lane]
            for cell, values in self.columns.items()
        }

    def results(self, result: Cell) -> Any:
        """NaN where only the traced evaluator can tell, which includes each variant that may be refused."""
        with quietly():
            values = self._whole(result)
            for cell in self.columns:
                values = values + self._whole(cell) * 0.0
            for notice in self.model.notices:
                if notice.kind == "refusal" and self._known(notice.applies).differing:
                    values = where(self._may_hold(notice.applies, notice.every_month), math.nan, values)
        return np.full(self.size, values)

    def suits_arrays(self, definition: Definition) -> bool:
        is_plain_rule = definition.kind == "rule" and definition not in self.run.facts.entries
        return is_plain_rule or definition in self.differing or definition.kind in ("input", "column")

    def what_differs(self, group: frozenset[Definition]) -> Iterable[Key]:
        arrays = [array.tolist() for (definition, _), array in self._arrays.items() if definition in group]
        return zip(*arrays, strict=True)

    def supplied(self, formula: f.Presence, key: Key) -> Lane:
        assert isinstance(formula.subject, f.Read)
        target = formula.subject.target
        return self.for_each_key(
            key, lambda plain: float(self.runs[0].facts.supplies(target, self.decode_key(target, plain)))
        )

    def nested(self, formula: f.Formula, at: Key) -> Lane:
        # Each variant's `with` runs rest on its own facts, so they cannot be set side by side.
        if _takes_other_runs(formula):
            return self._by_lane(formula, at)
        return super().nested(formula, at)

    def divide(self, numerator: Lane, denominator: Lane) -> Lane:
        """Nothing confirms these results, so a divisor that may be exactly 0 goes to the trace."""
        if type(denominator) is float and abs(denominator) > 1:
            return numerator / denominator
        may_be_zero = np.isnan(self.decide("=", denominator, 0.0)) & (denominator == denominator)
        return super().divide(
            numerator, where(may_be_zero, math.nan, denominator) if may_be_zero.any() else denominator
        )

    def outside(self, values: Lane, limit: Lane, is_outside: Lane) -> Lane:
        return where(is_outside, math.nan, values)

    def _compute(self, definition: Definition, known: Any, key: Key) -> Lane:
        given = self._arrays.get((definition, key))
        if given is not None:
            return given if definition.kind in ("judgement", "rule") else self.bounded(definition, given, key)
        if definition.kind == "rule" and definition not in self.run.facts.entries:
            return super()._compute(definition, known, key)
        decoded = self.decode_key(definition, key)
        if definition.kind == "rule" and not self.run.facts.entry(definition, decoded):
            return super()._compute(definition, known, key)
        step = self.run.step(definition, decoded)
        is_chosen_by_label = definition.kind == "judgement" or "varies" in definition.formulas
        if step.origin == "default" and not is_chosen_by_label:
            return self.bounded(definition, self.evaluate(definition.formulas["default"], key), key)
        if step.origin in ("given", "file", "override") and not is_chosen_by_label and not step.missing:
            # It was within its bounds in the deal, which is enough unless the bounds can move.
            bounds = (formula for role, formula in definition.formulas.items() if role != "default")
            value = self.encode(step.value)
            return (
                value
                if all(isinstance(each, f.Constant) for each in bounds)
                else self.bounded(definition, value, key)
            )
        return self._by_run(known.differing, lambda run: run.step(definition, decoded).needed())

    def _whole(self, cell: Cell) -> Lane:
        values = self.attempt(self.cell, cell.definition, tuple(map(self.encode, cell.key)))
        return math.nan if isinstance(values, Range) else values

    def _may_hold(self, condition: Definition, every_month: bool) -> Lane:
        if condition.is_by_row:
            return any(dimension in self.run.facts.labels.rows for dimension in condition.dimensions)
        holds: Lane = False
        for step in result_of(
            self.run, condition, along=self.model.dimensions["month"] if every_month else None
        ).steps:
            if step.origin != "unreachable":
                values = self._whole(Cell(condition, step.key))
                holds = holds | (values == 1.0) | is_doubtful(np.asarray(values))
        return holds


@lru_cache(maxsize=4_096)
def _takes_other_runs(formula: f.Formula) -> bool:
    return any(isinstance(part, f.With) for part in f.walk(formula))
