"""Chooses which names two formulas are compared in, and which are written out in terms of others.

`total` and `a + b` differ for free values of all three names, but not where `total` is `a + b`. So a rule
stands as a free name only if it rests on some input that the other free names do not.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.interpreter.differences.outlines import named_in
from methlang.interpreter.differences.pairing import Pairing

_MOST_OPENED = 80


class Frontier(NamedTuple):
    free: set[Definition]
    opened: set[Definition]
    is_independent: bool
    """Whether the free names can take values regardless of one another."""


def frontiers(pairing: Pairing, owner: Definition, old: f.Formula, new: f.Formula) -> Iterator[Frontier]:
    """From the one that opens only the rules without a counterpart, to the deepest."""
    opened: set[Definition] = set()
    rolled = _read_now_and_before(pairing, old, new) - {pairing.name(owner)}

    def is_root(definition: Definition) -> bool:
        """A balance carried from period to period is as good as an input, unless its roll is in question."""
        is_balance = "opening" in definition.formulas and pairing.name(definition) not in rolled
        return pairing.is_settable(definition) or is_balance

    @cache
    def under(definition: Definition) -> list[Definition]:
        found = list(dict.fromkeys((definition, pairing.counterpart(definition) or definition)))
        met = set(found)
        for each in (each for each in found if not is_root(each)):
            fresh = [used for used in each.uses if used not in met and used.role not in ("end", "deal")]
            met.update(fresh)
            found += fresh
        return found

    @cache
    def is_alike(definition: Definition) -> bool:
        other = pairing.counterpart(definition)
        return is_root(definition) or (other is not None and pairing.is_written_alike(definition, other))

    @cache
    def roots(definition: Definition) -> set[str]:
        return {pairing.name(each) for each in under(definition) if is_root(each)}

    while True:
        sides = [_free(pairing, formula, opened) for formula in (old, new)]
        free = sides[0] | sides[1]
        in_both = {pairing.name(each) for each in sides[0]} & {pairing.name(each) for each in sides[1]}
        rolling = [each for each in free if "opening" in each.formulas and pairing.name(each) in rolled]
        # What both sides read and has itself changed is told once, under its own name.
        tied = [
            each
            for each in {*_tied(pairing, free, roots), *rolling}
            if not is_root(each)
            and pairing.name(each) != pairing.name(owner)
            and (pairing.name(each) not in in_both or all(map(is_alike, under(each))))
        ]
        tables, tied = {each for each in tied if each.table}, [each for each in tied if not each.table]
        yield Frontier(free - tables, set(opened), not tied)
        if not tied or len(opened) > _MOST_OPENED:
            return
        highest = max(tied, key=lambda each: (len(under(each)), each.name))
        opened.update(each for each in (highest, pairing.counterpart(highest)) if each)


def _free(pairing: Pairing, formula: f.Formula, opened: set[Definition]) -> set[Definition]:
    pending, free = named_in(formula), set()
    for definition in pending:
        if not pairing.is_settable(definition) and not pairing.counterpart(definition):
            opened.add(definition)
        if definition in opened:
            pending += [each for each in named_in(*definition.formulas.values()) if each not in pending]
        else:
            free.add(definition)
    return free


def _tied(
    pairing: Pairing, free: set[Definition], roots: Callable[[Definition], set[str]]
) -> list[Definition]:
    """What is left once each name with an input of its own has been taken away, in turn."""
    left = {pairing.name(each): roots(each) for each in free}
    while True:
        sharing = Counter(root for own in left.values() for root in own)
        tied = {name: own for name, own in left.items() if all(sharing[root] > 1 for root in own)}
        if len(tied) == len(left):
            return [each for each in free if pairing.name(each) in tied]
        left = tied


def _read_now_and_before(pairing: Pairing, *formulas: f.Formula) -> set[str]:
    parts = [part for formula in formulas for part in f.walk(formula)]
    lagged = {inner for part in parts if isinstance(part, f.Lag) for inner in f.walk(part.subject)}
    reads = {(pairing.name(part.target), part in lagged) for part in parts if isinstance(part, f.Read)}
    return {name for name, is_lagged in reads if (name, not is_lagged) in reads}
