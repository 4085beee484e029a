"""Evaluates a projection in many scenarios at once. Each lane is a run with changes of its own.

Only rules are worked out on arrays. Inputs, judgements, tables and overrides are read from each lane's
traced run, so that they behave exactly as they do there.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.dsl.tables import Range
from methlang.interpreter import gathering, operations, scenarios
from methlang.interpreter.bounds import is_never_negative
from methlang.interpreter.descent import Descent
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import Key
from methlang.interpreter.vector import folds
from methlang.interpreter.vector.lanes import ABSENT, Lane, Lanes, varies, where
from methlang.interpreter.vector.row_sums import quietly

if TYPE_CHECKING:
    from methlang.interpreter.run import Run

_MOST_LANES = 20_000
_MOST_KEPT = 4
_ROUNDING_DUST = 1e-4


def decide(runs: Sequence[Run], condition: f.Formula, at: Key) -> list[bool | None]:
    """The condition in each run, or None where the traced evaluator must decide."""
    # One scan often serves several searches, such as one for each class.
    recent = runs[0].runs.projected_lanes
    lanes = recent[tuple(runs)] = recent.pop(tuple(runs), None) or ScenarioLanes(runs)
    if len(recent) > _MOST_KEPT:
        del recent[next(iter(recent))]
    with quietly():
        encoded = tuple(None if part is None else lanes.encode(part) for part in at)
        outcomes = np.broadcast_to(lanes.attempt(lanes.evaluate, condition, encoded), lanes.size)
    return [None if outcome != outcome else bool(outcome) for outcome in outcomes.tolist()]


class _Cells(dict[Key, Lane]):
    """One definition across the lanes."""

    def __init__(self, lanes: ScenarioLanes, definition: Definition) -> None:
        super().__init__()
        self.differing = [each for each, reached in lanes.reaches if definition in reached]
        self.on_arrays = bool(self.differing) and not definition.is_by_row and lanes.suits_arrays(definition)
        self.ranges: list[tuple[int, Any]] | None = None
        formulas = definition.formulas
        self.is_carried = "opening" in formulas
        self.is_bounded = len(formulas) > 1 + self.is_carried
        self.is_never_negative = self.is_bounded and is_never_negative(definition)


class ScenarioLanes(Lanes):
    def __init__(self, runs: Sequence[Run]) -> None:
        changed, first = {changed for run in runs for changed in run.changes}, runs[0].changes
        differing = {
            each for each in changed if any(run.changes.get(each) != first.get(each) for run in runs)
        }
        self._start(runs[0], runs, differing)

    def _start(self, common: Run, runs: Sequence[Run], differing: set[Definition]) -> None:
        """`common` gives the cells that nothing in `differing` can reach."""
        super().__init__(common)
        self.runs, self.size, self.differing = runs, len(runs), differing
        self.reaches = [(each, common.runs.reach(each)) for each in differing]
        self._cells: dict[Definition, _Cells] = {}
        self._representatives: dict[frozenset[Definition], tuple[list[Run], Any]] = {}
        self._descent = Descent()
        self._inner: dict[tuple[Run, ...], ScenarioLanes] = {}
        self._summed: dict[tuple[f.Aggregate, Any], list[Lane]] = {}
        self._combinations: dict[tuple[int, ...], tuple[list[Any], list[tuple[float, ...]], Any]] = {}

    def suits_arrays(self, definition: Definition) -> bool:
        is_set = any(
            definition in each for each in (self.differing, self.run.changes, self.run.facts.entries)
        )
        return definition.kind == "rule" and not is_set and _has_array_form(definition.formulas["value"])

    def what_differs(self, group: frozenset[Definition]) -> Iterable[Key]:
        """For each lane, its values of these definitions."""
        return (tuple(run.changes.get(each) for each in group) for run in self.runs)

    def read(self, formula: f.Read, key: Key) -> Lane:
        target = formula.target
        try:
            return self._cells[target][key]
        except (KeyError, TypeError):
            pass
        if target.kind == "function" and (any(map(varies, key)) or self._known(target).differing):
            return self.evaluate(target.formulas["value"], key)
        return self.cell(target, key)

    def cell(self, target: Definition, key: Key) -> Lane:
        if not self._descent.stack:
            return self.for_each_key(
                key, lambda plain: self._descent.resolve((self._cell, target, plain), self._settle_loop)
            )
        for part in key:
            if type(part) is not float or part != part:
                return self._gathered(target, key)
        return self._cell(target, key)

    def _gathered(self, target: Definition, key: Key) -> Lane:
        """Each lane's own cell. The same arrays come in every period, so their combinations are kept."""
        places = [place for place, part in enumerate(key) if varies(part)]
        arrays = [key[place] for place in places]
        if not places or self._known(target).differing or any(np.isnan(part).any() for part in arrays):
            return self.for_each_key(key, lambda plain: self._cell(target, plain))
        identity = tuple(map(id, arrays))
        if identity not in self._combinations:
            distinct, spread = np.unique(np.stack(arrays), axis=1, return_inverse=True)
            self._combinations[identity] = arrays, distinct.T.tolist(), spread.reshape(-1)
        _, combinations, spread = self._combinations[identity]
        plain, found = list(key), []
        for combination in combinations:
            for place, code in zip(places, combination, strict=True):
                plain[place] = code
            found.append(self.attempt(self.cell, target, tuple(plain)))
        return _stacked(found, spread)

    def supplied(self, formula: f.Presence, key: Key) -> Lane:
        assert isinstance(formula.subject, f.Read)
        target = formula.subject.target

        def in_each(plain: Key) -> Lane:
            decoded = self.decode_key(target, plain)
            return self._by_run(
                self.differing & {target}, lambda run: operations.supplied(run, formula, decoded)
            )

        return self.for_each_key(key, in_each)

    def nested(self, formula: f.Formula, at: Key) -> Lane:
        if type(formula) is f.Lag:
            return folds.lagged(self, formula, at)
        if type(formula) is f.With:
            return self._under(formula, at)
        if type(formula) is f.Aggregate and formula.variable and formula.variable.dimension:
            dimension = formula.variable.dimension
            if dimension.kind == "dimension" and gathering.is_plain_sum(formula):
                total = self._plain_sum(formula, at)
                if total is not None:
                    return total
            if _is_foldable(formula) and not any(self._known(end).differing for end in dimension.ends):
                if formula.domain == "all" and not formula.group and _is_scenario(formula.body):
                    return self._side_by_side(formula, at)
                return folds.aggregate(self, formula, at)
        return self._by_lane(formula, at)

    def outside(self, values: Lane, limit: Lane, is_outside: Lane) -> Lane:
        return where(is_outside, where(abs(values - limit) < _ROUNDING_DUST, limit, math.nan), values)

    def _known(self, definition: Definition) -> _Cells:
        if definition not in self._cells:
            self._cells[definition] = _Cells(self, definition)
        return self._cells[definition]

    def _cell(self, definition: Definition, key: Key) -> Lane:
        known = self._cells.get(definition)
        if known is None:
            known = self._known(definition)
        elif key in known:
            return known[key]
        if not known.on_arrays:
            decoded = self.decode_key(definition, key)
            known[key] = self._by_run(known.differing, lambda run: run.step(definition, decoded).needed())
            return known[key]
        self._descent.enter((self._cell, definition, key))
        try:
            value = self._compute(definition, known, key)
        except Missing as missing:
            value = ABSENT if missing.is_excusable else math.nan
        finally:
            self._descent.stack.pop()
        known[key] = value
        return value

    def _compute(self, definition: Definition, known: _Cells, key: Key) -> Lane:
        formulas = definition.formulas
        if known.ranges is None:
            if any(
                self._known(end).differing for dimension in definition.dimensions for end in dimension.ends
            ):
                return math.nan
            known.ranges = [
                (position, self.run.facts.months if dimension.kind == "month" else self.run.labels(dimension))
                for position, dimension in enumerate(definition.dimensions)
                if dimension.kind == "month" or dimension.ends
            ]
        for position, admitted in known.ranges:
            period = key[position]
            if not admitted.start <= period < admitted.stop or period != int(period):
                is_opening = known.is_carried and period == admitted.start - 1
                return self.evaluate(formulas["opening"], key) if is_opening else math.nan
            if (
                known.is_carried
                and period > admitted.start
                and (*key[:position], period - 1, *key[position + 1 :]) not in known
            ):
                for earlier in range(admitted.start, int(period)):
                    self._cell(definition, (*key[:position], float(earlier), *key[position + 1 :]))
        value = self.generated[formulas["value"]](self, None, key)
        if not known.is_bounded or (
            known.is_never_negative and varies(value) and np.minimum.reduce(value) >= 0
        ):
            return value
        return self.bounded(definition, value, key)

    def _plain_sum(self, formula: f.Aggregate, at: Key) -> Lane | None:
        """A waterfall takes several of these in every period."""
        assert formula.variable
        anchor = at[formula.anchor.position] if formula.anchor else None
        if varies(anchor) or anchor != anchor or _is_scenario(formula.body):
            return None
        if (formula, anchor) not in self._summed:
            label = formula.anchor and self.decode(at[formula.anchor.position], formula.anchor.type)
            labels = gathering.domain_from(self.run, formula, label)
            self._summed[formula, anchor] = [self.encode(each) for each in labels]
        body, outer = self.generated[formula.body], at[: formula.variable.position]
        terms = [body(self, None, (*outer, code)) for code in self._summed[formula, anchor]]
        return sum(terms[1:], terms[0]) if terms else 0.0

    def _settle_loop(self, task: Any) -> None:
        self._cells[task[1]][task[2]] = math.nan

    def _by_run(self, differing: Any, value_in: Callable[[Run], Any]) -> Lane:
        """Lanes that agree on every change that matters share one traced evaluation."""
        if not differing:
            return self._encoded(value_in, self.run)
        group = frozenset(differing)
        if group not in self._representatives:
            places: dict[Key, int] = {}
            chosen: list[Run] = []
            inverse = []
            for lane, values in enumerate(self.what_differs(group)):
                place = places.setdefault(values, len(places))
                if place == len(chosen):
                    chosen.append(self.runs[lane])
                inverse.append(place)
            self._representatives[group] = chosen, np.array(inverse)
        chosen, spread = self._representatives[group]
        return _stacked([self._encoded(value_in, run) for run in chosen], spread)

    def _encoded(self, value_in: Callable[[Run], Any], run: Run) -> Lane:
        try:
            return self.encode(value_in(run))
        except Missing as missing:
            return ABSENT if missing.is_excusable else math.nan

    def _by_lane(self, formula: f.Formula, at: Key) -> Lane:
        exact = self.run.runs.program.exact[formula]

        def traced(run: Run, decoded: Key | None) -> Lane:
            try:
                return math.nan if decoded is None else self.encode(exact(run, {}, decoded))
            except Missing as missing:
                # After `max` or `solve`, `otherwise` stands in for nothing found, and not for an input.
                return ABSENT if missing.kind == "none" else math.nan

        return _stacked([traced(*lane) for lane in self._decoded_lanes(formula, at)], slice(None))

    def _decoded_lanes(self, formula: f.Formula, at: Key) -> list[tuple[Run, Key | None]]:
        used = [each for each in f.variables_of(formula) if each.position < len(at)]
        columns = [np.broadcast_to(at[each.position], self.size).tolist() for each in used]

        @cache
        def decoded(*codes: float) -> Key | None:
            if any(code != code for code in codes):
                return None
            key: list[Any] = [None] * len(at)
            for variable, code in zip(used, codes, strict=True):
                key[variable.position] = self.decode(code, variable.type)
            return tuple(key)

        return [(run, decoded(*codes)) for run, *codes in zip(self.runs, *columns, strict=True)]

    def _lanes_of(self, runs: list[Run]) -> ScenarioLanes:
        if tuple(runs) not in self._inner:
            self._inner[tuple(runs)] = ScenarioLanes(runs)
        return self._inner[tuple(runs)]

    def _under(self, formula: f.With, at: Key) -> Lane:
        runs, changes = [], dict[Key, Any]()
        is_alike_in_every_run = not any(
            setting.variables or not isinstance(setting.value, f.Bound | f.Constant)
            for setting in formula.settings
        )
        for run, decoded in self._decoded_lanes(formula, at):
            try:
                if decoded is None:
                    return math.nan
                if decoded not in changes or not is_alike_in_every_run:
                    changes[decoded] = scenarios.changes_of(run, {}, formula, decoded)
                runs.append(run.changed(changes[decoded]))
            except Missing:
                return math.nan
        return self._lanes_of(runs).evaluate(formula.body, at)

    def _side_by_side(self, formula: f.Aggregate, at: Key) -> Lane:
        """A sum over scenarios widens the lanes, so that all of them are projected in one pass."""
        assert formula.variable
        labels = gathering.domain(self.run, formula, at)
        if not labels or len(labels) * self.size > _MOST_LANES:
            return folds.aggregate(self, formula, at)
        wide = self._lanes_of([*self.runs] * len(labels))
        codes = np.repeat([self.encode(label) for label in labels], self.size)
        here = (*(np.tile(part, len(labels)) if varies(part) else part for part in at), codes)
        parts = [
            wide.attempt(folds.counted, wide, formula, here),
            wide.attempt(wide.evaluate, formula.body, here),
            wide.attempt(wide.evaluate, formula.weight, here) if formula.weight else 1.0,
        ]
        items = list(
            zip(*(np.broadcast_to(part, wide.size).reshape(len(labels), -1) for part in parts), strict=True)
        )
        fold = folds.Fold(self, formula)
        for item in reversed(items) if formula.function == "last" else items:
            fold.add(*item)
        return fold.result()


@lru_cache(maxsize=4_096)
def _has_array_form(formula: f.Formula) -> bool:
    """The rest is better traced once for each distinct run than once for each lane."""
    for part in f.walk(formula):
        if isinstance(part, f.Solve | f.Fit | f.Fitted) or (
            isinstance(part, f.Aggregate) and not _is_foldable(part)
        ):
            return False
    return formula.type.kind != "text"


def _is_foldable(formula: f.Aggregate) -> bool:
    assert formula.variable
    assert formula.variable.dimension
    is_extreme_label = formula.function in ("max", "min") and formula.type.kind == "label"
    return not (
        formula.variable.dimension.kind == "rows"
        or formula.function == "rank"
        or formula.order
        or is_extreme_label
    )


def _is_scenario(formula: f.Formula) -> bool:
    """Whether it is a `with`, perhaps inside further sums over scenarios."""
    while isinstance(formula, f.Aggregate | f.Unary):
        formula = formula.body if isinstance(formula, f.Aggregate) else formula.operand
    return isinstance(formula, f.With)


def _stacked(values: list[Lane], spread: Any) -> Lane:
    if any(isinstance(value, Range) for value in values):
        pairs = [value if isinstance(value, Range) else (value, value) for value in values]
        return Range(*(np.array(ends)[spread] for ends in zip(*pairs, strict=True)))
    return values[0] if all(value == values[0] for value in values) else np.array(values)[spread]
