"""The algebra of a change: how far a quantity moved, as an exact sum over what moved beneath it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

from methlang.dsl.formulas import Formula
from methlang.interpreter.arithmetic import as_decimal
from methlang.interpreter.trace import Step

_MOST_BITS = 1_000


class Cells(NamedTuple):
    """A cell and its counterpart, which may be of another month."""

    old: Step
    new: Step


class Event(NamedTuple):
    """Something other than a cell that a change is put down to, or that is worth naming."""

    kind: str
    """`if`, `otherwise`, `max`, `min`, `peak`, `chosen`, `joined`, `left`, `rule`, `rows`, `search`,
    `interaction`, `whole` or `rest`."""
    within: Cells
    old: Formula | str | None = None
    new: Formula | str | None = None


Cause = Cells | Event
Amounts = dict[Cause, Fraction]


class Move(NamedTuple):
    old: Fraction
    new: Fraction
    amounts: Amounts
    """They add up to `change`."""

    @property
    def change(self) -> Fraction:
        return self.new - self.old


def cut(number: Fraction) -> Fraction:
    """Shares of shares grow without bound along a projection, so a very long one is cut to 34 digits."""
    return Fraction(as_decimal(number)) if number.denominator.bit_length() > _MOST_BITS else number


def balanced(amounts: Amounts, total: Fraction) -> Amounts:
    """What 34-digit rounding has left over goes to the largest part."""
    amounts = {cause: cut(amount) for cause, amount in amounts.items() if amount}
    if amounts:
        amounts[max(amounts, key=lambda cause: abs(amounts[cause]))] += total - sum(amounts.values())
    return amounts


def mixed(weighted: Iterable[tuple[Fraction, Move]]) -> Amounts:
    amounts: Amounts = {}
    for weight, move in weighted:
        for cause, amount in move.amounts.items():
            amounts[cause] = amounts.get(cause, 0) + weight * amount
    return amounts


def total(weighted: Sequence[tuple[Fraction, Move]]) -> Move:
    old = sum((weight * move.old for weight, move in weighted), Fraction())
    return Move(old, sum((weight * move.new for weight, move in weighted), Fraction()), mixed(weighted))


def following(move: Move, old: Fraction, new: Fraction) -> Move:
    """A function of one quantity: its change is shared as that quantity's is."""
    return Move(old, new, mixed([((new - old) / move.change, move)]) if move.change else {})


def reciprocal(move: Move) -> Move:
    return following(move, 1 / move.old, 1 / move.new)


def product(factors: Sequence[Move]) -> Move:
    """Each factor gets its Shapley value: its effect, averaged over every order of changing the factors."""
    weighted = []
    for place, factor in enumerate(factors):
        if factor.amounts:
            # That average is the integral of the other factors' product, as all move at once from 0 to 1.
            powers = [Fraction(1)]
            for other in (*factors[:place], *factors[place + 1 :]):
                pairs = zip([*powers, Fraction()], [Fraction(), *powers], strict=True)
                powers = [cut(own * other.old + lower * other.change) for own, lower in pairs]
            weighted.append((sum((each / (n + 1) for n, each in enumerate(powers)), Fraction()), factor))
    one = Fraction(1)
    old, new = (
        prod((each.old for each in factors), start=one),
        prod((each.new for each in factors), start=one),
    )
    return Move(old, new, mixed(weighted))


def handed_over(first: Move, second: Move) -> Move:
    """A `max` or `min` that went from one argument to another. Each counts for as long as it binds."""
    lead, lag = abs(first.old - second.old), abs(second.new - first.new)
    crossing = lead / (lead + lag)
    return Move(first.old, second.new, mixed([(crossing, first), (1 - crossing, second)]))


def deviation(values: Sequence[Move], old: Fraction, new: Fraction) -> Move:
    """The variance is a sum of squares, each split as a product is; the root follows it."""
    count = len(values)
    means = sum((each.old + each.new for each in values), Fraction()) / count
    scale = (count - 1) * (old + new)
    return Move(old, new, mixed(((each.old + each.new - means) / scale, each) for each in values if scale))
