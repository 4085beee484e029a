"""Finds a label that stands for the sum of the others, as `Total` does beside `East` and `West`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from methlang.interpreter.files.table import Column
from methlang.interpreter.files.totals import TOLERANCE, names_a_total
from methlang.interpreter.values import Key, Value

_FEWEST_TELLING_SUMS = 3


class TotalLabel(NamedTuple):
    label: str
    is_named_so: bool
    is_the_sum: bool


def total_label(positions: Mapping[Key, int], place: int, amounts: Column) -> TotalLabel | None:
    """`place` is that of the label in each key."""
    by_label: dict[Value, dict[Key, Value]] = {}
    sums: dict[Key, Value] = {}
    for key, position in positions.items():
        rest, amount = (*key[:place], *key[place + 1 :]), amounts.value(position) or 0
        by_label.setdefault(key[place], {})[rest] = amount
        sums[rest] = sums.get(rest, 0) + amount
    for label, own in by_label.items() if len(by_label) > 1 else ():
        is_the_sum = all(abs(sums[rest] - 2 * each) <= TOLERANCE * abs(each) for rest, each in own.items())
        # One of two equal parts is the sum of the other, and a few figures may agree by chance.
        is_telling = len(by_label) > 2 and len(set(own.values())) >= _FEWEST_TELLING_SUMS
        if names_a_total(label) or (is_the_sum and is_telling):
            return TotalLabel(label, names_a_total(label), is_the_sum)
    return None
