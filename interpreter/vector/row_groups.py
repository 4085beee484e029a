"""Sums and ranks of one set of rows, for each row of another: each obligor's invoices, say."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from methlang.dsl import formulas as f
from methlang.interpreter.gathering import moved
from methlang.interpreter.values import Key
from methlang.interpreter.vector import functions
from methlang.interpreter.vector.lanes import ABSENT, Lane, is_absent, varies

if TYPE_CHECKING:
    from methlang.interpreter.vector.row_lanes import RowLanes


def is_doubtful(values: Lane) -> Lane:
    failed = np.isnan(values)
    return failed & ~is_absent(values) if failed.any() else failed


class GroupIndex:
    """The lanes of each key, found by one sort. A lane with no key is in no group."""

    def __init__(self, keys: Any) -> None:
        values, places = functions.distinct(keys)
        self.places = {value: place for place, value in enumerate(values.tolist())}
        self.order = np.argsort(places.astype(np.min_scalar_type(len(values))), kind="stable")
        self.ends = np.cumsum(np.bincount(places, minlength=len(values)))

    def lanes(self, key: float) -> Any:
        place = self.places.get(key)
        return (
            self.order[:0]
            if place is None
            else self.order[self.ends[place - 1] if place else 0 : self.ends[place]]
        )


class LiveRows:
    """Each row once for each month in which it is live, so that a month costs only its own rows."""

    def __init__(self, first: Any, until: Any, months: range) -> None:
        first, until = (np.clip(edge, months.start, months.stop).astype(np.int32) for edge in (first, until))
        lengths = np.maximum(until - first, 0)
        self.rows = np.repeat(np.arange(len(first), dtype=np.int32), lengths)
        offsets = np.repeat(first - months.start - (np.cumsum(lengths) - lengths), lengths) + np.arange(
            len(self.rows)
        )
        self.rows = self.rows[np.argsort(offsets.astype(np.int16), kind="stable")]
        self.starts = np.concatenate([[0], np.cumsum(np.bincount(offsets, minlength=len(months)))])
        self.months = months

    def positions(self, month: int) -> Any:
        offset = self.months.index(month)
        return self.rows[self.starts[offset] : self.starts[offset + 1]].astype(np.int64)


def item_arrays(inner: RowLanes, formula: f.Aggregate, at: Key) -> tuple[Any, Any, Any]:
    """Whether each row counts, its value, and its weight or order. Each may be one float for all."""
    assert formula.variable
    here = moved(at, formula.variable, inner.rows.codes)
    counts = inner.attempt(inner.evaluate, formula.where, here) if formula.where else 1.0
    values: Lane = 0.0
    weights: Lane = 0.0
    if np.any(counts == 1.0):
        values = inner.attempt(inner.evaluate, formula.body, here)
        weights = inner.attempt(inner.evaluate, formula.weight, here) if formula.weight else 1.0
        if formula.order:
            weights = inner.height(inner.attempt(inner.evaluate, formula.order, here), formula.order.type)
    return counts, values, weights


def group_keys(inner: RowLanes, formula: f.Aggregate, at: Key) -> Any:
    assert isinstance(formula.group, f.Read)
    assert formula.variable
    here = moved(at, formula.variable, inner.rows.codes)
    key = [
        None
        if isinstance(part, f.Bound) and part.variable is formula.variable
        else inner.evaluate(part, here)
        for part in formula.group.key
    ]
    if any(map(varies, key)) or None not in key:
        return None, None
    return tuple(key), inner.remembered(
        formula.group.target, ("keys", *key), lambda: inner.repaired(formula.group.target, tuple(key))
    )


def for_each_group(outer: RowLanes, formula: f.Aggregate, at: Key) -> Lane:
    """NaN, for the traced evaluator, where the rows' values depend on the outer row other than by group."""
    anchor, name = formula.anchor, formula.function
    free = f.variables_of(*f.parts_of(formula)) | ({formula.month} if formula.month else set())
    if anchor is None or any(each.position < len(at) and varies(at[each.position]) for each in free):
        return math.nan
    inner = outer.members(formula, at)
    counts, values, weights = (np.broadcast_to(each, inner.size) for each in item_arrays(inner, formula, at))
    if name == "rank":
        return _ranks(inner.height(values, formula.body.type), counts, at[anchor.position])
    keys = group_keys(inner, formula, at)[1] if formula.group else None
    if keys is None or name in ("stdev", "product") or formula.order:
        return math.nan
    wanted = at[anchor.position]
    size = int(max(np.nanmax(keys, initial=0), np.nanmax(wanted, initial=0))) + 1
    if anchor.type.kind == "number" or size > 50_000_000:
        return math.nan
    taken = (counts != 0.0) & ~np.isnan(keys)
    groups, values, weights = keys[taken].astype(np.int64), values[taken], weights[taken]
    failed = np.isnan(counts[taken] + values + weights)
    by_group = _combined(inner, formula, groups[~failed], values[~failed], weights[~failed], size)
    if failed.any():
        causes = (counts[taken] + values + weights)[failed]
        by_group[groups[failed]] = ABSENT if name in ("sum", "count") else math.nan
        by_group[groups[failed][~is_absent(causes)]] = math.nan
    return np.where(np.isnan(wanted), wanted, by_group[np.nan_to_num(wanted).astype(np.int64)])


def _combined(
    inner: RowLanes, formula: f.Aggregate, groups: Any, values: Any, weights: Any, size: int
) -> Any:
    name = formula.function
    if name in ("sum", "count"):
        return functions.sums_by(groups, values, size).astype(np.float64)
    if name in ("any", "all"):
        found = np.bincount(groups[values == float(name == "any")], minlength=size) > 0
        return (found if name == "any" else ~found).astype(np.float64)
    result = np.full(size, ABSENT)
    if name == "average":
        present = np.bincount(groups, minlength=size) > 0
        result[present] = inner.divide(
            np.bincount(groups, values * weights, size), np.bincount(groups, weights, size)
        )[present]
        return result
    order = (
        np.argsort(inner.height(values, formula.type), kind="stable")
        if name in ("max", "min")
        else np.arange(len(values))
    )
    order = order[::-1] if name in ("max", "last") else order
    present, firsts = np.unique(groups[order], return_index=True)
    result[present] = values[order[firsts]]
    return result


def _ranks(heights: Any, counts: Any, wanted: Any) -> Lane:
    """Largest first; equals keep their order."""
    taken = np.flatnonzero(counts != 0.0)
    if np.isnan(counts[taken] + heights[taken]).any() or np.isnan(wanted).any():
        return math.nan
    ranks, heights = np.full(len(heights), ABSENT), functions.snapped(heights, np.abs(heights))
    ranks[taken[np.argsort(-heights[taken], kind="stable")]] = np.arange(1.0, len(taken) + 1)
    return ranks[wanted.astype(np.int64)]
