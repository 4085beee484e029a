"""Why each figure moved between two evaluations, in parts that add up, down to inputs and data cells."""

from __future__ import annotations

import decimal
from collections.abc import Sequence
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import NamedTuple

from methlang.interpreter import arithmetic
from methlang.interpreter.differences.headlines import Figures, difference, paired_figures, side_by_side
from methlang.interpreter.differences.moves import Amounts, Cause, Cells, Event, balanced, cut
from methlang.interpreter.differences.outlines import beneath
from methlang.interpreter.differences.splitting import Splitter, side_of
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.progress import counted

_MOST_CELLS = 50_000
_DUST = Fraction(1, 10**14)
"""More than this is no rounding, and is never passed off as a part of something else."""


class Split(NamedTuple):
    amounts: Amounts
    """Empty for an input, a data cell, or whatever else is not divided."""
    switches: list[Event]


class Part(NamedTuple):
    cause: Cause
    amount: Fraction
    """In the unit of the figure at the top."""
    parts: list[Part]
    switches: list[Event]


class Movement(NamedTuple):
    figures: Figures
    parts: list[Part]
    """By rule. Each level adds up to the one above."""
    switches: list[Event]
    """All those on the way down."""
    causes: Amounts
    """The same change, by the inputs, data cells and events at the bottom."""


class Shift(NamedTuple):
    movements: list[Movement]
    triggers: list[Figures]
    """Those whose state changed."""
    inputs: list[Cells]


def shift_between(old: Evaluation, new: Evaluation, depth: int, names: Sequence[str] = ()) -> Shift:
    """Both are concluded. `names` are as `--show` takes them; without any, the headline results."""
    named = [[each.named(name) for name in names] for each in (old, new)]
    figures = side_by_side(named[0], named[1]) if names else paired_figures(old, new)
    movements = _Movements()
    return Shift(
        [movements.of(each, depth) for each in counted("Results", figures)],
        _changed_triggers(old, new),
        _moved_inputs(old, new),
    )


def by_name(causes: Amounts) -> list[tuple[str, Fraction, Amounts]]:
    """The cells of one input or column together, with their total, largest first."""
    groups: dict[str, Amounts] = {}
    for cause, amount in causes.items():
        step = cause.new if isinstance(cause, Cells) else cause.within.new
        groups.setdefault(step.run.facts.model.name_of(step.definition), {})[cause] = amount
    totals = [(name, sum(group.values(), Fraction()), group) for name, group in groups.items()]
    return sorted(totals, key=lambda each: -abs(each[1]))


class _Movements:
    def __init__(self) -> None:
        self._splits: dict[Cells, Split] = {}
        self._opened: set[Cells] = set()

    def of(self, figures: Figures, depth: int) -> Movement:
        """A cell is opened only where it first appears, so the tree is no larger than the trace."""
        change = figures.change
        if not change or not figures.old or not figures.new:
            return Movement(figures, [], [], {})
        top = Cells(figures.old, figures.new)
        causes, switches = self._causes(top, change)
        self._opened.discard(top)
        return Movement(figures, self._part(top, change, depth).parts, switches, causes)

    def _split(self, cells: Cells) -> Split:
        if cells not in self._splits:
            change, split = difference(*cells), Split({}, [])
            is_alike = cells.old.origin == cells.new.origin and cells.old.formula and cells.new.formula
            if change and is_alike and len(self._splits) < _MOST_CELLS:
                splitter = Splitter(cells)
                with decimal.localcontext(arithmetic.DECIMALS):
                    move = splitter.split(side_of(cells.old), side_of(cells.new))
                amounts, unexplained = move.amounts, change - sum(move.amounts.values())
                if abs(unexplained) > _DUST * max(abs(move.old), abs(move.new), Fraction(1)):
                    amounts = {**amounts, Event("rest", cells): unexplained}
                split = Split(balanced(amounts, change), splitter.switches)
            self._splits[cells] = split
        return self._splits[cells]

    def _shared(self, cells: Cells, amount: Fraction) -> Amounts:
        amounts = self._split(cells).amounts
        scale = cut(amount / sum(amounts.values())) if amounts else 0
        return balanced({cause: scale * own for cause, own in amounts.items()}, amount)

    def _part(self, cause: Cause, amount: Fraction, depth: int) -> Part:
        if isinstance(cause, Event) or depth == 0 or cause in self._opened:
            return Part(cause, amount, [], [])
        self._opened.add(cause)
        shared = sorted(self._shared(cause, amount).items(), key=lambda each: -abs(each[1]))
        return Part(
            cause, amount, [self._part(*each, depth - 1) for each in shared], self._split(cause).switches
        )

    def _causes(self, top: Cells, change: Fraction) -> tuple[Amounts, list[Event]]:
        """A cell hands its amount down once all that reaches it has come in."""
        below: dict[Cells, list[Cells]] = {}
        pending = [top]
        while pending:
            if (cells := pending.pop()) not in below:
                below[cells] = [each for each in self._split(cells).amounts if isinstance(each, Cells)]
                pending += below[cells]
        amounts: Amounts = {top: change}
        switches = []
        for cells in reversed(list(TopologicalSorter(below).static_order())):
            if self._split(cells).amounts and amounts.get(cells):
                switches += self._split(cells).switches
                for cause, amount in self._shared(cells, amounts.pop(cells)).items():
                    amounts[cause] = amounts.get(cause, 0) + amount
        ordered = sorted(balanced(amounts, change).items(), key=lambda each: -abs(each[1]))
        return dict(ordered), list(dict.fromkeys(switches))


def _moved_inputs(old: Evaluation, new: Evaluation) -> list[Cells]:
    """The single inputs and judgements under the headline results whose values differ."""
    found = []
    for definition in beneath(*(output.definition for output in new.model.outputs if output.is_headline)):
        earlier = old.model.definitions.get(definition.name)
        is_given = definition.kind in ("input", "judgement") and definition.role not in ("deal", "data")
        if earlier and is_given and not definition.variables and not earlier.variables:
            cells = Cells(old.run.step(earlier), new.run.step(definition))
            found += [cells] if cells.old.value != cells.new.value else []
    return found


def _changed_triggers(old: Evaluation, new: Evaluation) -> list[Figures]:
    """A trigger inside a projection is a part of a stress, and no state of the deal."""
    before, after = (
        [result for result, _ in each.triggers if not result.definition.is_projected] for each in (old, new)
    )
    pairs = side_by_side(before, after)
    return [each for each in pairs if (each.old and each.old.value) != (each.new and each.new.value)]
