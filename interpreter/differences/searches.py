"""Splits the change of a search's answer, which is no arithmetic on its inputs, by searching again."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from methlang.interpreter.differences.moves import Amounts, Cells, Event, Move
from methlang.interpreter.differences.outlines import named_in, set_by

if TYPE_CHECKING:
    from methlang.interpreter.differences.splitting import Side, Splitter

_MOST_SEARCHES = 8


def split_search(splitter: Splitter, old: Side, new: Side) -> Move:
    """Each single value that moved is changed by itself. What is left over is their interaction."""
    before, after = old.value, new.value
    moved = _moved_values(old, new) if before != after else []
    if not 0 < len(moved) <= _MOST_SEARCHES:
        return splitter.whole("search", old, new)
    amounts: Amounts = {}
    for cells in moved:
        run = splitter.cells.old.run.changed({cells.old.definition: cells.new.value})
        # The cell as a whole is evaluated again, and the search is then found in its trace.
        again = run.step(splitter.cells.old.definition, splitter.cells.old.key).seen.get(old.formula)
        if again and again.value is not None and old.seen is splitter.cells.old.seen:
            amounts[cells] = Fraction(again.value) - before
    if not amounts:
        return splitter.whole("search", old, new)
    rest = after - before - sum(amounts.values(), Fraction())
    return Move(before, after, {**amounts, Event("interaction", splitter.cells): rest})


def _moved_values(old: Side, new: Side) -> list[Cells]:
    """The nearest inputs and judgements without a dimension whose values differ."""
    pending, found = named_in(old.formula), []
    for definition in pending:
        other = new.run.facts.model.definitions.get(definition.name)
        if definition in set_by(old.formula) or definition.role in ("deal", "data") or other is None:
            continue
        if definition.kind in ("input", "judgement") and not definition.variables and not other.variables:
            cells = Cells(old.run.step(definition), new.run.step(other))
            if not any(definition in old.run.runs.reach(each) for each in set_by(old.formula)):
                if not cells.old.missing and not cells.new.missing and cells.old.value != cells.new.value:
                    found.append(cells)
                continue
        pending += [used for used in definition.uses if used not in pending]
    return found
