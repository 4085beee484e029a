"""Windows and sums with their numbers: written out where they are short, and else summed up in a list."""

from __future__ import annotations

from methlang.dsl import formulas as f
from methlang.dsl.units import COUNT, NUMBER, PERCENT, Type
from methlang.interpreter.operations import height
from methlang.interpreter.trace import Fitting, Gathering, Item, Step
from methlang.interpreter.values import show
from methlang.reports.formula import layout as lay
from methlang.reports.formula.digits import value_figure
from methlang.reports.formula.layout import Figure, Node, Word
from methlang.reports.formula.notation import notation
from methlang.reports.formula.substitution import (
    Aside,
    ListedItem,
    Listing,
    Substitution,
    listed_item,
    point_words,
    shared,
)

MOST_WRITTEN_OUT = 13
_MOST_LISTED = 5


def gathered(outer: Substitution, formula: f.Aggregate, found: Gathering) -> Node:
    if formula.length:
        outer.length("the window is", formula.length)
    kind = _shown_as(outer, formula)
    result, items = value_figure(found.value, kind), found.sample()
    count = len(items) if found.count is None else found.count
    if not count:
        result.caption = "none"
        if found.left_out:
            outer.listings.append(Listing(notation(formula), _caption(formula, found, ""), [], result))
            outer.read += [step for step in found.left_out[-1].seen.values() if isinstance(step, Step)]
        return result
    if outer.nesting > 1:
        return result  # A list in a list in a list has no bound.
    is_whole = count == len(items) <= MOST_WRITTEN_OUT
    chosen, which = (items, "") if is_whole else _telling(outer, formula, found)
    position = len(outer.listings)
    listed = [_listed(outer, formula, item) for item in chosen]
    is_written_out = is_whole and formula.function != "rank" and not formula.order
    if not is_written_out or found.left_out or any(each.numbers or each.asides for each in listed):
        outer.listings.insert(
            position, Listing(notation(formula), _caption(formula, found, which), listed, result)
        )
    if not is_written_out:
        return value_figure(found.value, kind)
    figures = [
        Figure(each.result.text, item.value, each.result.kind, each.result.step, each.label)
        for item, each in zip(items, listed, strict=True)
    ]
    return _written_out(formula, items, figures)


def fitted(outer: Substitution, formula: f.Fit, found: Fitting) -> Node:
    """The parameters, and the points that the curve misses by most."""
    for parameter, value in zip(formula.parameters, found.parameters, strict=True):
        kind, name = parameter.variable.type, parameter.variable.name
        exact = Figure(show(value, kind, 4), value, kind)
        outer.asides.append(Aside("least squares gives", lay.Name(name, name.replace("_", " ")), None, exact))
    items = []
    for item in sorted(found.items, key=lambda item: -abs(item.weight - item.value))[:_MOST_LISTED]:
        inner, curve = Substitution(item.seen, outer.run, outer), value_figure(item.weight, formula.type)
        inner.aside("against", formula.observed, value_figure(item.value, formula.type))
        observed, inner.asides = inner.asides, []
        numbers = inner.line(formula.curve, curve)
        items.append(listed_item(point_words(item.label, formula.variable), numbers, curve, observed))
    caption = f"the result is the root mean square error at {len(found.items):,} points; the worst fitted"
    error = value_figure(found.value, formula.type)
    outer.listings.append(Listing(notation(formula.curve), caption, items, error))
    return value_figure(found.value, formula.type)


def _shown_as(outer: Substitution, formula: f.Formula) -> Type:
    """Money over money has no style of its own."""
    core = formula
    while isinstance(core, f.Aggregate) and core.function != "rank":
        core = core.body
    is_ratio = formula.type == NUMBER and isinstance(core, f.Binary) and core.operator == "/"
    return PERCENT if is_ratio and outer.is_percent else formula.type


def _listed(outer: Substitution, formula: f.Aggregate, item: Item) -> ListedItem:
    assert formula.variable
    inner, result = (
        Substitution(item.seen, outer.run, outer),
        value_figure(item.value, _shown_as(outer, formula.body)),
    )
    if formula.where:
        inner.test(formula.where, "counts, since")
    numbers = inner.line(formula.body, result)
    if clause := formula.weight or formula.order:
        inner.aside(
            "weighted by" if formula.weight else "ordered by", clause, value_figure(item.weight, clause.type)
        )
    return listed_item(point_words(item.label, formula.variable), numbers, result, inner.asides)


def _written_out(formula: f.Aggregate, items: list[Item], figures: list[Figure]) -> Node:
    name = formula.function
    if name in ("sum", "average"):
        terms: list[Node] = list(figures)
        weights: list[Node] = []
        if formula.weight:
            kind = formula.weight.type
            terms = [
                lay.series(["×"], [value_figure(item.weight, kind), each])
                for item, each in zip(items, figures, strict=True)
            ]
            weights = [shared(item.share, value_figure(item.weight, kind)) for item in items]
        total = lay.joined("+", [shared(item.share, term) for item, term in zip(items, terms, strict=True)])
        if name == "sum":
            return total
        length = sum(item.share for item in items)
        return lay.Quotient(total, lay.joined("+", weights or [value_figure(length, NUMBER)]))
    if name in ("product", "all", "any"):
        return lay.joined({"product": "×", "all": "and", "any": "or"}[name], figures)
    return figures[0] if name in ("first", "last") else lay.Applied(Word(name), figures)


def _telling(outer: Substitution, formula: f.Aggregate, found: Gathering) -> tuple[list[Item], str]:
    """The few items of a long range that say most about its result, and what they are."""
    name, items = formula.function, found.items
    if name in ("any", "all") and found.value is (name == "any"):
        deciding = [item for item in items if item.value is found.value]
        return deciding[:1], "the first that decides it"
    if name == "count":
        return [item for item in items if item.value][:_MOST_LISTED], "the first that count"
    if name in ("any", "all"):
        return items[-1:], "each gives the same answer, as this one does"
    if name in ("first", "last"):
        if formula.order:
            order = height(outer.run.facts.model, formula.order.type)
            items = sorted(items, key=lambda item: order(item.weight))
        return [items[0 if name == "first" else -1]], f"the {name}"
    size = abs if name in ("sum", "average", "stdev") else height(outer.run.facts.model, formula.body.type)
    items = sorted(items, key=lambda item: size(item.value), reverse=name != "min")
    return items[:_MOST_LISTED], "the smallest" if name == "min" else "the largest"


def _caption(formula: f.Aggregate, found: Gathering, which: str) -> str:
    assert formula.variable
    assert formula.variable.dimension
    dimension = formula.variable.dimension
    count = len(found.items) if found.count is None else found.count
    noun = "month" if dimension.is_time else "row" if dimension.kind == "rows" else "value"
    words = f"{value_figure(count, COUNT).text} {noun}{'' if count == 1 else 's'}"
    if found.left_out:
        words += f", leaving out {len(found.left_out):,} that did not meet the condition"
    return f"{words}; {which}" if which else words
