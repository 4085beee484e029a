"""Splits the change of a window, a computed lag, or a sum over labels."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

from methlang.dsl import formulas as f
from methlang.interpreter.differences import moves
from methlang.interpreter.differences.moves import Event, Move
from methlang.interpreter.operations import height
from methlang.interpreter.trace import Item
from methlang.interpreter.values import Value, show

if TYPE_CHECKING:
    from methlang.interpreter.differences.splitting import Side, Splitter

_MOST_FACTORS = 40
Split = Callable[[Item, Item], Move]


def split_range(splitter: Splitter, old: Side, new: Side) -> Move:
    if old.found.count is not None or new.found.count is not None:
        return splitter.whole("rows", old, new)
    formula, before, after = new.formula, old.found.items, new.found.items
    name = formula.function if isinstance(formula, f.Aggregate) else "sum"

    def part(place: int) -> Split:
        one, other = old.parts[place].formula, new.parts[place].formula
        return lambda first, second: splitter.split(old.item(one, first), new.item(other, second))

    body = part(0)
    if isinstance(formula, f.Aggregate) and formula.weight:
        weight = part(1)
        weighted = _sum(
            splitter,
            old,
            new,
            lambda *items: moves.product([body(*items), weight(*items)]),
            lambda item: Fraction(item.value) * Fraction(item.weight),
        )
        weights = _sum(splitter, old, new, weight, lambda item: Fraction(item.weight))
        return moves.product([weighted, moves.reciprocal(weights)])
    if name in ("sum", "average"):
        return _sum(splitter, old, new, body, lambda item: Fraction(item.value), name == "average")
    if name in ("max", "min", "first", "last"):
        first, second = _taken(old, name), _taken(new, name)
        kept = [(one, other) for one in first for other in second if _label(one) == _label(other)]
        if kept:
            return body(*kept[0])
        kind = "peak" if name in ("max", "min") else "chosen"
        splitter.switches.append(Event(kind, splitter.cells, _shown(old, first[0]), _shown(new, second[0])))
        return body(first[0], second[0])
    if name in ("stdev", "product") and len(before) == len(after):
        pairs = [(one, other) for _, one, other in _matched(_shares(before), _shares(after), True)[0]]
        if name == "stdev":
            return moves.deviation([body(*pair) for pair in pairs], old.value, new.value)
        if len(pairs) <= _MOST_FACTORS:
            return moves.product([body(*pair) for pair in pairs])
    return splitter.whole("whole", old, new)


def _sum(
    splitter: Splitter,
    old: Side,
    new: Side,
    split: Split,
    value: Callable[[Item], Fraction],
    is_mean: bool = False,
) -> Move:
    variable = _variable(new)
    is_time = bool(variable.dimension and variable.dimension.is_time)
    before, after = (_shares(side.found.items, is_mean) for side in (old, new))
    ends = [
        sum((share * value(item) for item, share in side.items()), Fraction()) for side in (before, after)
    ]
    pairs, left, joined = _matched(before, after, is_time or is_mean)
    amounts = moves.mixed((share, split(one, other)) for share, one, other in pairs)
    for kind, side, items, sign in (("left", old, left, -1), ("joined", new, joined, 1)):
        for item, share in items.items():
            event = Event(kind, splitter.cells, side.formula, _shown(side, item))
            amounts[event] = amounts.get(event, 0) + sign * share * value(item)
    return Move(ends[0], ends[1], amounts)


def _taken(side: Side, name: str) -> list[Item]:
    """The items that give the result. Of equal values, an order picks one."""
    found = [item for item in side.found.items if item.value == side.found.value]
    if isinstance(side.formula, f.Aggregate) and side.formula.order:
        order = height(side.run.facts.model, side.formula.order.type)
        return [sorted(found, key=lambda item: order(item.weight))[0 if name == "first" else -1]]
    return found


def _shares(items: list[Item], is_mean: bool = False) -> dict[Item, Fraction]:
    whole = sum(Fraction(item.share) for item in items) if is_mean else 1
    return {item: Fraction(item.share) / whole for item in items}


def _matched(
    before: dict[Item, Fraction], after: dict[Item, Fraction], pairs_the_rest: bool
) -> tuple[list[tuple[Fraction, Item, Item]], dict[Item, Fraction], dict[Item, Fraction]]:
    """An item that stays is set against itself, and then a month that left against one that came in."""
    left, joined, pairs = dict(before), dict(after), []

    def pair(one: Item, other: Item) -> None:
        share = min(left[one], joined[other])
        pairs.append((share, one, other))
        for side, item in ((left, one), (joined, other)):
            side[item] -= share
            if not side[item]:
                del side[item]

    by_label = {_label(item): item for item in after}
    for item in before:
        if other := by_label.pop(_label(item), None):
            pair(item, other)
    while pairs_the_rest and left and joined:
        pair(next(iter(left)), next(iter(joined)))
    return pairs, left, joined


def _label(item: Item) -> Value:
    """A row goes by its own label, since its position may differ between two files."""
    return getattr(item.label, "label", item.label)


def _variable(side: Side) -> f.Variable:
    assert isinstance(side.formula, f.Aggregate | f.Lag)
    assert side.formula.variable
    return side.formula.variable


def _shown(side: Side, item: Item) -> str:
    return show(item.label, _variable(side).type)
