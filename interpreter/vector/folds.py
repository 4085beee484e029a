"""Lags, windows and sums over labels, taken in every lane at once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from methlang.dsl import formulas as f
from methlang.dsl.units import MONTHS
from methlang.interpreter import gathering
from methlang.interpreter.gathering import moved
from methlang.interpreter.values import Key
from methlang.interpreter.vector.lanes import ABSENT, Lane, Lanes, varies, where


def lagged(lanes: Lanes, lag: f.Lag, at: Key) -> Lane:
    variable = lag.variable
    assert variable

    def back_by(key: Key) -> Lane:
        whole, part = gathering.split_length(lag.length, lanes.decode(key[0], MONTHS), may_be_zero=True)
        recent = lanes.evaluate(lag.subject, moved(at, variable, at[variable.position] - whole))
        if not part:
            return recent
        older = lanes.evaluate(lag.subject, moved(at, variable, at[variable.position] - whole - 1))
        return recent * float(1 - part) + older * float(part) if lag.type.kind == "number" else math.nan

    return lanes.for_each_key([lanes.evaluate(lag.length, at)], back_by)


def aggregate(lanes: Lanes, formula: f.Aggregate, at: Key) -> Lane:
    anchor = formula.anchor
    if formula.function == "rank" or formula.order:
        return math.nan
    if anchor is None or formula.group:
        return _fold_labels(lanes, formula, at, gathering.domain(lanes.run, formula, at))
    assert anchor.dimension

    def from_anchor(key: Key) -> Lane:
        label, here = lanes.decode(key[0], anchor.type), moved(at, anchor, key[0])
        if formula.length:
            items = gathering.window(formula, label, lanes.decode(key[1], MONTHS))
            return _fold_labels(
                lanes, formula, here, [item.label for item in items], [float(item.share) for item in items]
            )
        return _fold_labels(
            lanes, formula, here, gathering.domain(lanes.run, formula, moved(at, anchor, label))
        )

    # A length that is not given must not pass for a window in which nothing is found.
    length = [_found(lanes.evaluate(formula.length, at), is_empty=False)] if formula.length else []
    return lanes.for_each_key([at[anchor.position], *length], from_anchor)


def _fold_labels(
    lanes: Lanes, formula: f.Aggregate, at: Key, labels: Sequence[Any], shares: Sequence[float] = ()
) -> Lane:
    assert formula.variable
    if formula.function == "sum" and not (
        shares or formula.where or formula.group or formula.domain == "so far"
    ):
        body, variable = lanes.generated[formula.body], formula.variable
        terms = [body(lanes, None, moved(at, variable, lanes.encode(label))) for label in labels]
        return lanes.total([False] * len(terms), *terms) if terms else 0.0
    fold = Fold(lanes, formula)
    order = range(len(labels))
    for number in reversed(order) if formula.function == "last" else order:
        here = moved(at, formula.variable, lanes.encode(labels[number]))
        counts = lanes.attempt(counted, lanes, formula, here)
        if not varies(counts) and counts == 0.0:
            continue
        value = lanes.attempt(lanes.evaluate, formula.body, here)
        weight = lanes.attempt(lanes.evaluate, formula.weight, here) if formula.weight else 1.0
        if fold.add(counts, value, weight * (shares[number] if shares else 1.0)):
            break
    result = fold.result()
    # "So far" skips the months before the first that can be assessed, which only the trace tells.
    return (
        where(np.isnan(result), math.nan, result)
        if formula.domain == "so far" and fold.has_failures
        else result
    )


def counted(lanes: Lanes, formula: f.Aggregate, here: Key) -> Lane:
    counts: Lane = 1.0
    if formula.group and formula.anchor:
        counts = lanes.decide(
            "=", lanes.evaluate(formula.group, here), here[formula.anchor.position], is_exact=True
        )
        counts = where(np.isnan(counts), math.nan, counts)
    if formula.where:
        holds = lanes.evaluate(formula.where, here)
        counts = where(counts == 1.0, holds, counts) if formula.group else holds
    return counts


class Fold:
    """Takes in one item at a time, as the traced evaluator does, so that a lane stops where it would."""

    def __init__(self, lanes: Lanes, formula: f.Aggregate) -> None:
        self.lanes, self.formula, self.name = lanes, formula, formula.function
        self.items: list[tuple[Lane, Lane, Lane]] = []
        self.answer: Lane = {"any": 0.0, "all": 1.0}.get(self.name, ABSENT)
        self.is_open: Lane = True
        self.has_failures = False

    def add(self, counts: Lane, value: Lane, weight: Lane) -> bool:
        """True once every lane has its answer."""
        is_plain = not varies(counts) and counts == 1.0
        if not is_plain:
            value = where(counts == counts, value, counts)
        if self.formula.domain == "so far":
            self.has_failures = self.has_failures or bool(np.any(np.isnan(value) & (counts != 0.0)))
        if self.name not in ("any", "all", "first", "last"):
            self.items.append((True if is_plain else counts != 0.0, value, weight))
            return False
        settles = self.is_open & (counts != 0.0)
        if self.name in ("any", "all"):
            settles = settles & (value != float(self.name == "all"))
        self.answer = where(settles, value, self.answer)
        self.is_open = self.is_open & ~np.asarray(settles)
        return not np.any(self.is_open)

    def result(self) -> Lane:
        name, lanes = self.name, self.lanes
        if name in ("any", "all"):
            return self.answer
        if name in ("first", "last"):
            return _found(self.answer, is_empty=self.is_open)
        if name in ("sum", "count"):
            terms = self._each(_weighted, 0.0)
            return lanes.total([False] * len(terms), *terms) if terms else 0.0
        if name == "product":
            return math.prod(self._each(lambda value, _: value, 1.0), start=1.0)
        count = sum(self._each(lambda *_: 1.0, 0.0), 0.0)
        if name in ("max", "min"):
            if self.formula.type.kind == "label":
                return math.nan
            neutral, choose = (-math.inf, np.maximum) if name == "max" else (math.inf, np.minimum)
            return _found(reduce(choose, self._each(lambda value, _: value, neutral), neutral), count == 0)
        mean = lanes.divide(sum(self._each(_weighted, 0.0)), sum(self._each(lambda _, weight: weight, 0.0)))
        if name == "average":
            return _found(mean, count == 0)
        return _found(np.sqrt(lanes.divide(self._squares_about(mean), count - 1)), count == 0)

    def _squares_about(self, mean: Lane) -> Lane:
        """Items that are alike in every lane are taken together, about their own mean."""
        alike = [value for counts, value, _ in self.items if counts is True and not varies(value)]
        own_mean = sum(alike) / len(alike) if alike else 0.0
        total = sum((value - own_mean) ** 2 for value in alike) + len(alike) * (own_mean - mean) ** 2
        for counts, value, _ in self.items:
            if counts is not True or varies(value):
                total = total + where(counts, (value - mean) ** 2, 0.0)
        return total

    def _each(self, term: Any, neutral: float) -> list[Lane]:
        return [
            term(value, weight) if counts is True else where(counts, term(value, weight), neutral)
            for counts, value, weight in self.items
        ]


def _weighted(value: Lane, weight: Lane) -> Lane:
    return value if type(weight) is float and weight == 1.0 else value * weight


def _found(values: Lane, is_empty: Lane) -> Lane:
    """Here ABSENT must mean that nothing was found, so an item's missing input goes to the trace."""
    if is_empty is False and type(values) is float and values == values:
        return values
    failed = np.isnan(values)
    values = where(failed, math.nan, values) if failed.any() else values
    return where(is_empty, ABSENT, values) if np.any(is_empty) else values
