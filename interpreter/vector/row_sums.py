"""The traced evaluator's way through a large set of rows: only the doubtful ones are traced."""

from __future__ import annotations

import decimal
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.interpreter import arithmetic, gathering
from methlang.interpreter.trace import Gathering, Item, Missing
from methlang.interpreter.values import Key, Value
from methlang.interpreter.vector import row_groups
from methlang.interpreter.vector.functions import exact_sum, snapped
from methlang.interpreter.vector.lanes import varies
from methlang.interpreter.vector.row_lanes import RowLanes, all_rows

if TYPE_CHECKING:
    from methlang.interpreter.run import Run

_SAMPLE = 5


@contextmanager
def quietly() -> Iterator[None]:
    """A lane that fails is NaN by design, so NumPy need not warn of it."""
    with np.errstate(all="ignore"), decimal.localcontext(arithmetic.DECIMALS):
        yield


def aggregate_rows(
    run: Run, found: Gathering, formula: f.Aggregate, at: Key, functions: gathering.Functions
) -> Value:
    """None where the traced evaluator must go through the rows itself."""
    assert formula.variable
    assert formula.variable.dimension
    if formula.domain != "all" or formula.function == "product":
        return None
    with quietly():
        whole = all_rows(run, formula.variable.dimension)
        encoded = tuple(None if part is None else whole.encode(part) for part in at)
        lanes = _members(whole, formula, encoded)
        if lanes is None:
            return None
        labels = run.labels(formula.variable.dimension)

        def traced(lane: int, into: Gathering) -> Item | None:
            item = Item(labels[int(lanes.rows.positions[lane])])
            try:
                return item if gathering.fill_item(run, into, formula, item, at, functions) else None
            except Missing:
                found.items.append(item)
                raise

        taken, values, weights = _settled(lanes, formula, encoded, traced)
        sample, value = _combined(lanes, formula, encoded, taken, values, weights)
        if value is None:
            # The answer is one row's value, which is taken exactly from its own trace.
            item = traced(sample[0], Gathering())
            assert item
            found.defer_sample(len(taken), lambda: [item])
            return item.value
        found.defer_sample(len(taken), lambda: _traced_sample(traced, sample))
        return value


def _traced_sample(traced: Any, lanes: Any) -> list[Item]:
    with decimal.localcontext(arithmetic.DECIMALS):
        return [item for lane in lanes if (item := traced(lane, Gathering()))]


def _members(whole: RowLanes, formula: f.Aggregate, at: Key) -> RowLanes | None:
    lanes = whole.members(formula, at)
    if not (isinstance(formula.group, f.Read) and formula.anchor):
        return lanes
    name, keys = row_groups.group_keys(lanes, formula, at)
    if keys is None:
        return None
    if len(keys) and np.isnan(keys[0]):
        # A key that is absent because its whole column is must not leave every group empty.
        assert formula.variable
        here = gathering.moved(at, formula.variable, lanes.rows.codes)
        lanes.evaluate(formula.group, here)
    target, label = formula.group.target, at[formula.anchor.position]
    index = lanes.remembered(target, ("index", *name), lambda: row_groups.GroupIndex(keys))
    return lanes.subset(target, ("group", *name, label), lambda: lanes.rows.positions[index.lanes(label)])


def _settled(lanes: RowLanes, formula: f.Aggregate, at: Key, traced: Any) -> tuple[Any, Any, Any]:
    """The lanes that count, with their values and weights. The trace decides each lane that is NaN."""
    counts, values, weights = row_groups.item_arrays(lanes, formula, at)
    if varies(counts) or counts != 1.0:
        taken = np.flatnonzero(np.broadcast_to(counts, lanes.size) != 0.0)
        counts, values, weights = (
            each[taken] if varies(each) else each for each in (counts, values, weights)
        )
    else:
        taken = lanes.rows.positions if lanes.rows.is_whole else np.arange(lanes.size)
    if not any(np.isnan(each).any() for each in (counts, values, weights)):
        return taken, np.broadcast_to(values, len(taken)), np.broadcast_to(weights, len(taken))
    values, weights = np.full(len(taken), values), np.full(len(taken), weights)
    is_kept = np.ones(len(taken), bool)
    stops_at = {"any": 1.0, "all": 0.0}.get(formula.function)
    takes_one = formula.function in ("first", "last") and not formula.order
    direction = -1 if takes_one and formula.function == "last" else 1
    doubtful = np.isnan(counts + values + weights)
    for place in np.flatnonzero(doubtful)[::direction]:
        if takes_one or stops_at is not None:
            # The traced evaluator would have stopped before this row.
            before = slice(place + 1, None) if direction < 0 else slice(place)
            if np.any(is_kept[before] & (takes_one | (values[before] == stops_at))):
                is_kept &= ~doubtful
                break
        item = traced(taken[place], Gathering())
        is_kept[place], doubtful[place] = item is not None, False
        if item:
            values[place] = lanes.encode(item.value)
            kind = formula.order.type if formula.order else formula.type._replace(kind="number")
            weights[place] = 1.0 if item.weight is None else lanes.height(lanes.encode(item.weight), kind)
    return (taken, values, weights) if is_kept.all() else (taken[is_kept], values[is_kept], weights[is_kept])


def _combined(
    lanes: RowLanes, formula: f.Aggregate, at: Key, taken: Any, values: Any, weights: Any
) -> tuple[Any, Value]:
    """The lanes to show, and the result; or the one lane whose value is the result, and None."""
    name = formula.function
    if name in ("any", "all"):
        deciding = taken[np.flatnonzero(values == float(name == "any"))[:_SAMPLE]]
        return deciding, bool(len(deciding)) == (name == "any")
    if name in ("sum", "count"):
        return taken[_largest(np.abs(values), _SAMPLE, above=0)], exact_sum(values)
    if not len(taken):
        raise gathering.nothing_found(formula)
    if name in ("first", "last"):
        order = np.argsort(weights, kind="stable") if formula.order else range(len(taken))
        return [taken[order[0 if name == "first" else -1]]], None
    heights = lanes.height(values, formula.body.type)
    if name in ("max", "min"):
        return [taken[np.argmax(heights) if name == "max" else np.argmin(heights)]], None
    if name == "rank":
        assert formula.anchor
        heights = snapped(heights, np.abs(heights))
        own = np.flatnonzero(lanes.rows.codes[taken] == at[formula.anchor.position])
        if not len(own):
            raise gathering.nothing_found(formula)
        return taken[own], 1 + int(
            np.sum(heights > heights[own[0]]) + np.sum(heights[: own[0]] == heights[own[0]])
        )
    sample = taken[_largest(np.abs(values * weights), _SAMPLE)]
    if name == "stdev":
        if len(taken) < 2:
            raise arithmetic.Undefined("a standard deviation needs two values or more")
        return sample, Fraction(repr(float(np.std(values, ddof=1))))
    total = exact_sum(weights)
    if not total:
        raise gathering.no_weight(formula)
    return sample, exact_sum(values * weights) / total


def _largest(sizes: Any, count: int, above: float = -np.inf) -> Any:
    candidates = np.flatnonzero(sizes > above)
    if len(candidates) > count:
        candidates = candidates[sizes[candidates] >= np.partition(sizes[candidates], -count)[-count]]
    return candidates[np.argsort(-sizes[candidates], kind="stable")[:count]]


def _array(run: Run, definition: Definition, key: Key) -> Any:
    lanes = all_rows(run, definition.dimensions[key.index(None)])
    with quietly():
        values = lanes.attempt(
            lanes.array, definition, tuple(None if part is None else lanes.encode(part) for part in key)
        )
    return np.broadcast_to(values, lanes.size)


def rows_where(run: Run, definition: Definition, key: Key) -> list[tuple[int, bool]]:
    """The rows for which a yes/no rule may hold, each with whether it surely does."""
    values = _array(run, definition, key)
    sure, doubtful = np.flatnonzero(values == 1.0), np.flatnonzero(row_groups.is_doubtful(values))
    return [*((row, True) for row in sure.tolist()), *((row, False) for row in doubtful.tolist())]


def largest_rows(run: Run, definition: Definition, key: Key, count: int) -> list[int]:
    values = _array(run, definition, key)
    return sorted([*_largest(values, count).tolist(), *np.flatnonzero(np.isnan(values)).tolist()])
