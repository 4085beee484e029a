"""Chooses which names two formulas are compared in, and which are written out in terms of others.

`total` and `a + b` differ for free values of all three names, but not where `total` is `a + b`. So a rule
stands as a free name only if it rests on some input that the other free names do not.
"""

from __future__ import annotations

from typing import NamedTuple

from methlang.dsl.formulas import Formula
from methlang.dsl.model import Definition
from methlang.interpreter.differences.outlines import beneath, named_in
from methlang.interpreter.differences.pairing import Pairing

_MOST_OPENED = 60
_GIVEN = ("input", "column", "judgement")


class Frontier(NamedTuple):
    free: set[Definition]
    opened: set[Definition]
    is_independent: bool
    """Whether the free names can take values regardless of one another."""


def frontiers(pairing: Pairing, owner: Definition, old: Formula, new: Formula) -> list[Frontier]:
    """From the one that opens only the rules without a counterpart, to the deepest."""
    opened: set[Definition] = set()
    found: list[Frontier] = []
    while True:
        sides = [_free(pairing, formula, opened) for formula in (old, new)]
        free = sides[0] | sides[1]
        in_both = {pairing.name(each) for each in sides[0]} & {pairing.name(each) for each in sides[1]}
        # What both sides read and has itself changed is told once, under its own name.
        tied = [
            each
            for each in _tied(pairing, free)
            if each.kind not in _GIVEN
            and pairing.name(each) != pairing.name(owner)
            and (pairing.name(each) not in in_both or _is_unchanged(pairing, each))
        ]
        tables, tied = {each for each in tied if each.table}, [each for each in tied if not each.table]
        found.append(Frontier(free - tables, set(opened), not tied))
        if not tied or len(opened) > _MOST_OPENED:
            return found
        highest = max(tied, key=lambda each: (len(beneath(each)), each.name))
        opened.update(each for each in (highest, pairing.counterpart(highest)) if each)


def _free(pairing: Pairing, formula: Formula, opened: set[Definition]) -> set[Definition]:
    pending, free = named_in(formula), set()
    for definition in pending:
        if definition.kind not in _GIVEN and not pairing.counterpart(definition):
            opened.add(definition)
        if definition in opened:
            pending += [each for each in named_in(*definition.formulas.values()) if each not in pending]
        else:
            free.add(definition)
    return free


def _tied(pairing: Pairing, free: set[Definition]) -> list[Definition]:
    """What is left once each name with an input of its own has been taken away, in turn."""
    inputs: dict[str, set[str]] = {}
    for definition in free:
        pair = (definition, pairing.counterpart(definition) or definition)
        below = [definition] if definition.kind in _GIVEN else beneath(*pair)
        names = {pairing.name(each) for each in below if each.kind in _GIVEN and each.role != "deal"}
        inputs.setdefault(pairing.name(definition), set()).update(names)
    while loose := [
        name
        for name, own in inputs.items()
        if own.difference(*(others for other, others in inputs.items() if other != name))
    ]:
        inputs = {name: own for name, own in inputs.items() if name not in loose}
    return [each for each in free if pairing.name(each) in inputs]


def _is_unchanged(pairing: Pairing, definition: Definition) -> bool:
    """Its inputs' own defaults and bounds do not count, since they are never opened."""
    pending = [definition]
    for each in pending:
        other = pairing.counterpart(each)
        if each.kind not in _GIVEN:
            if other is None or not pairing.is_written_alike(each, other):
                return False
            pending += [used for used in each.uses if used not in pending]
    return True
