"""Lags, windows, and sums over labels or rows, in the traced evaluator."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from methlang.dsl import formulas as f
from methlang.dsl.units import MONTHS
from methlang.interpreter import arithmetic
from methlang.interpreter.operations import height, undefined
from methlang.interpreter.trace import Gathering, Item, Missing, Seen
from methlang.interpreter.values import Key, Value, show

if TYPE_CHECKING:
    from methlang.interpreter.run import Run

Functions = Mapping[f.Formula, Any]
MOST_TRACED_ROWS = 30
_LONGEST_WINDOW = 12_000
_LABELLED = ("all", "earlier", "later")


def moved(at: Key, variable: f.Variable, label: Value) -> Key:
    return (*at[: variable.position], label, *at[variable.position + 1 :])


def lagged(run: Run, seen: Seen, lag: f.Lag, at: Key, functions: Functions) -> Value:
    """A fraction blends two months: 4.5 months back is half of month −4 and half of month −5."""
    assert lag.variable
    whole, part = split_length(lag.length, functions[lag.length](run, seen, at), may_be_zero=True)
    now = int(at[lag.variable.position])
    if part and lag.type.kind != "number":
        raise undefined(lag, "only numbers can be blended between two months")
    found = seen[lag] = Gathering()
    found.items = [Item(now - whole, 1 - part), Item(now - whole - 1, part)] if part else [Item(now - whole)]
    for item in found.items:
        item.value = functions[lag.subject](run, item.seen, moved(at, lag.variable, item.label))
    found.value = sum(item.share * item.value for item in found.items) if part else found.items[0].value
    return found.value


def split_length(formula: f.Formula, length: Value, may_be_zero: bool = False) -> tuple[int, Value]:
    whole = int(length)
    if whole == length and 0 < whole <= _LONGEST_WINDOW:
        return whole, 0
    if length < 0 or length > _LONGEST_WINDOW or not (length or may_be_zero):
        raise undefined(formula, f"a lag or a window cannot be {show(length, MONTHS)} long")
    return whole, length - whole


def aggregate(run: Run, seen: Seen, formula: f.Aggregate, at: Key, functions: Functions) -> Value:
    assert formula.variable
    assert formula.variable.dimension
    found = seen[formula] = Gathering()
    dimension = formula.variable.dimension
    if dimension.kind == "projection":
        functions = run.in_decimals  # As rationals, a sum of 34-digit quotients has thousands.
    if dimension.kind == "rows" and run.runs.vectorise and len(run.labels(dimension)) > MOST_TRACED_ROWS:
        from methlang.interpreter.vector.row_sums import aggregate_rows

        found.value = aggregate_rows(run, found, formula, at, functions)
        if found.value is not None:
            return found.value
    elif is_plain_sum(formula):
        return _plain_sum(run, found, formula, at, functions)
    if formula.length:
        items = window(formula, int(at[formula.variable.position]), functions[formula.length](run, seen, at))
    else:
        items = [Item(label) for label in domain(run, formula, at)]
    name = formula.function
    stops_at = {"any": True, "all": False}.get(name)
    takes_one = name in ("first", "last") and not formula.order
    is_leading = formula.domain == "so far"
    for item in reversed(items) if takes_one and name == "last" else items:
        try:
            if not fill_item(run, found, formula, item, at, functions):
                is_leading = False
                continue
        except Missing as missing:
            # "So far" starts at the first month that can be assessed.
            if is_leading and missing.kind in ("early", "absent") and item is not items[-1]:
                continue
            found.items.append(item)
            raise
        is_leading = False
        if takes_one or item.value is stops_at:
            break
    found.value = _combined(run, formula, found.items, at)
    return found.value


def is_plain_sum(formula: f.Aggregate) -> bool:
    is_filtered = formula.where or formula.group or formula.selection
    return formula.function == "sum" and formula.domain in _LABELLED and not is_filtered


def domain_from(run: Run, formula: f.Aggregate, anchor: Value) -> Sequence[Value]:
    """As `domain`, given only the label that it hangs on."""
    return domain(run, formula, (anchor,) * (formula.anchor.position + 1) if formula.anchor else ())


def _plain_sum(run: Run, found: Gathering, formula: f.Aggregate, at: Key, functions: Functions) -> Value:
    """A waterfall takes several of these in every period."""
    assert formula.variable
    body, total, outer = functions[formula.body], 0, at[: formula.variable.position]
    for label in domain(run, formula, at):
        item = Item(label)
        found.items.append(item)
        item.value = body(run, item.seen, (*outer, label))
        total += item.value
    found.value = total
    return total


def fill_item(
    run: Run, found: Gathering, formula: f.Aggregate, item: Item, at: Key, functions: Functions
) -> bool:
    """Evaluate one item and file it. False where it does not count."""
    assert formula.variable
    here, seen = moved(at, formula.variable, item.label), item.seen
    if formula.selection and formula.month:
        edges = (formula.selection.first, formula.selection.until)
        first, until = (run.cell(edge, (item.label,)).needed() for edge in edges)
        if not first <= at[formula.month.position] < until:
            return False
    if (
        formula.group
        and formula.anchor
        and not _in_group(run, formula.group, item, here, at[formula.anchor.position], functions)
    ):
        return False
    if formula.where and not functions[formula.where](run, seen, here):
        found.left_out.append(item)
        return False
    item.value = functions[formula.body](run, seen, here)
    if weight := formula.weight or formula.order:
        item.weight = functions[weight](run, seen, here)
    found.items.append(item)
    return True


def _in_group(run: Run, group: f.Formula, item: Item, here: Key, label: Value, functions: Functions) -> bool:
    """A row with no key, such as an invoice with no date of settlement, is in no group."""
    try:
        return bool(functions[group](run, item.seen, here) == label)
    except Missing as missing:
        if missing.code in ("E001", "E002") or not missing.is_excusable:
            raise
    return False


def window(formula: f.Aggregate, now: Value, length: Value) -> list[Item]:
    """Oldest first. Of a fractional window, the oldest month counts pro rata."""
    assert formula.length
    whole, part = split_length(formula.length, length, may_be_zero=formula.function == "sum")
    if part and formula.function not in ("sum", "average"):
        raise undefined(formula.length, f"`{formula.function}` needs a whole number of months")
    return [
        *([Item(now - whole, part)] if part else []),
        *(Item(now - back) for back in range(whole - 1, -1, -1)),
    ]


def domain(run: Run, formula: f.Aggregate, at: Key) -> Sequence[Value]:
    assert formula.variable
    assert formula.variable.dimension
    labels = run.labels(formula.variable.dimension)
    if formula.domain == "all":
        return labels
    assert formula.anchor
    here = at[formula.anchor.position]
    if type(labels) is range:
        first, last, here = labels[0], labels[-1], int(here)
        return {"so far": range(first, here + 1), "earlier": range(first, here)}.get(
            formula.domain, range(here + 1, last + 1)
        )
    if here not in labels:
        raise Missing(
            "fault",
            "E004",
            f"The data has no {formula.anchor.name} `{here}`.",
            "Name one that it has.",
            formula,
        )
    position = labels.index(here)
    return labels[:position] if formula.domain == "earlier" else labels[position + 1 :]


def nothing_found(formula: f.Aggregate) -> Missing:
    cause = f"`{formula.function}` finds nothing to go over."
    return Missing("none", "E012", cause, "Check the data, or add `otherwise` to the rule.", formula)


def no_weight(formula: f.Aggregate) -> Missing:
    return Missing(
        "fault", "E005", "Division by zero: the weights add up to 0.", "Check them.", formula.weight
    )


def _combined(run: Run, formula: f.Aggregate, items: list[Item], at: Key) -> Value:
    name, values = formula.function, [item.value for item in items]
    if name == "sum":
        return sum(item.value if type(item.share) is int else item.share * item.value for item in items)
    if name in _TOTALS:
        return _TOTALS[name](values)
    if not items:
        raise nothing_found(formula)
    if name == "average" and not formula.weight and type(items[0].share) is int:
        return sum(values[1:], values[0]) / len(values)
    if name == "average":
        weights = [item.share * item.weight if formula.weight else item.share for item in items]
        if not sum(weights):
            raise no_weight(formula)
        return sum(weight * value for weight, value in zip(weights, values, strict=True)) / sum(weights)
    if name == "stdev":
        try:
            return arithmetic.sample_deviation(values)
        except arithmetic.Undefined as reason:
            raise undefined(formula, reason) from None
    if name in ("first", "last"):
        if formula.order:
            order = height(run.facts.model, formula.order.type)
            items = sorted(items, key=lambda item: order(item.weight))
        return items[0 if name == "first" else -1].value
    order = height(run.facts.model, formula.body.type)
    if name != "rank":
        return (max if name == "max" else min)(values, key=order)
    assert formula.anchor
    ranked = [item.label for item in sorted(items, key=lambda item: order(item.value), reverse=True)]
    if at[formula.anchor.position] not in ranked:
        raise nothing_found(formula)
    return ranked.index(at[formula.anchor.position]) + 1


_TOTALS: dict[str, Any] = {"count": sum, "any": any, "all": all, "product": math.prod}
