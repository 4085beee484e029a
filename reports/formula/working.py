"""All that is printed for one cell: formula, numbers, result, and where a given value came from."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.interpreter.failures import why_not
from methlang.interpreter.trace import Gathering, Search, Step
from methlang.reports.formula.digits import figure_of
from methlang.reports.formula.layout import Figure, Node
from methlang.reports.formula.notation import notation
from methlang.reports.formula.substitution import Aside, Listing, Substitution, search_listing
from methlang.reports.origins import origin_words

_notation = lru_cache(maxsize=4096)(notation)


class Working(NamedTuple):
    step: Step
    names: Node | None
    """None for a value that no formula gave. The cells of one rule share this layout."""
    numbers: Node | None
    """None where it would only repeat the result."""
    result: Figure
    origin: str
    """A sentence on where a value came from, or why there is none. Empty for a rule's own formula."""
    asides: list[Aside]
    listings: list[Listing]
    uses: list[Step]
    """The cells that it shows or names. Of a long range, only those listed."""


def working(step: Step) -> Working:
    formula, result = step.formula, figure_of(step)
    names = _notation(formula) if formula else None
    substitution = Substitution(step.seen, step.run)
    substitution.is_percent = step.definition.type.style == "percent"
    if step.missing:
        return _without_value(step, names, substitution)
    numbers = substitution.line(formula, result) if formula else None
    if isinstance(numbers, Figure) and numbers.step is None and not numbers.caption:
        numbers = None
    if isinstance(formula, f.Constant):
        names = None
    others = [found for found in step.seen.values() if isinstance(found, Step)]
    if step.definition.kind != "judgement" and formula:
        # What only a bound read is no part of the value.
        others = [step.seen[part] for part in _reads(formula) if part in step.seen]
    uses = list(dict.fromkeys([*substitution.read, *others, *step.related]))
    origin = origin_words(step)
    return Working(step, names, numbers, result, origin, substitution.asides, substitution.listings, uses)


@lru_cache(maxsize=4096)
def _reads(formula: f.Formula) -> list[f.Formula]:
    return [part for part in f.walk(formula) if isinstance(part, f.Read)]


def _without_value(step: Step, names: Node | None, substitution: Substitution) -> Working:
    result, uses = figure_of(step), list(step.related)
    pending = [step.seen]
    for seen in pending:
        for formula, found in seen.items():
            if isinstance(found, Step) and (found.missing or seen is step.seen):
                uses.append(found)
            elif isinstance(found, Gathering) and found.value is None:
                pending += [item.seen for item in found.items[-1:]]
            elif isinstance(formula, f.Solve) and isinstance(found, Search) and found.trials:
                substitution.listings.append(search_listing(substitution, formula, found, result))
    uses = list(dict.fromkeys([*uses, *substitution.read]))
    return Working(step, names, None, result, why_not(step), [], substitution.listings, uses)
