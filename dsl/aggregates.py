"""Checks `sum(… over …)` and its kin: windows of months, whole dimensions, and groups of rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from methlang.dsl import operators
from methlang.dsl.diagnostics import MethError, did_you_mean, error_at, listed
from methlang.dsl.formulas import Aggregate, Formula, Read, Variable, variables_of
from methlang.dsl.model import Model
from methlang.dsl.operators import AGGREGATES, fitted
from methlang.dsl.scope import Scope
from methlang.dsl.source import Span
from methlang.dsl.units import ANY, COUNT, MONTHS, NUMBER, YES_NO, Type


def time_variable(scope: Scope, span: Span, *formulas: Formula | None) -> Variable:
    """The month that a lag or a window moves."""
    times = [each for each in reversed(scope.variables) if each.dimension and each.dimension.is_time]
    if not times:
        if any(formula and formula.type is ANY for formula in formulas):
            raise MethError()
        remedy = "Add `[month]` to the rule's name. Elsewhere, read it at one month, as in `name[as_of]`."
        raise error_at(span, "U004", "There is no current month here.", remedy)
    used = variables_of(*formulas) if len(times) > 1 else set()
    return next((each for each in times if each in used), times[0])


def check_aggregate(scope: Scope, written: Aggregate, check: Callable[[Scope, Formula], Formula]) -> Formula:
    model, name = scope.draft.model, written.function
    if name not in AGGREGATES:
        remedy = did_you_mean(name, AGGREGATES, f"Write {listed(AGGREGATES, 'or')}.")
        raise error_at(written.span, "N001", f"`{name}` cannot go over a range.", remedy)
    found, inner = replace(written), scope
    if not written.over:
        time_variable(
            scope, written.span
        )  # With no month to end in, each name inside would draw an error too.
    if written.over:
        found.selection = model.selections.get(written.over.name)
        dimension = found.selection.dimension if found.selection else scope.draft.dimension(written.over.span)
        inner, found.variable = scope.binding(dimension, written.alias)
    for part in ("body", "weight", "where", "group", "order"):
        if formula := getattr(written, part):
            setattr(found, part, check(inner, formula))
    if written.length:
        found.length = fitted(model, check(scope, written.length), MONTHS, "A window's length")
    if found.where:
        fitted(model, found.where, YES_NO, "A condition")
    if found.weight and (name != "average" or found.weight.type.kind not in ("number", "any")):
        raise error_at(
            found.weight.span, "U006", "Only an average is weighted, by a number.", "Multiply instead."
        )
    if found.order:
        if name not in ("first", "last"):
            raise error_at(found.order.span, "U006", "Only `first` and `last` take an order.", "Remove it.")
        operators.require_order(model, found.order, found.order.type)
    _anchor(scope, found)
    found.type = _result_type(model, found)
    return found


def _anchor(scope: Scope, found: Aggregate) -> None:
    needs = [bool(found.group), bool(found.selection), found.function == "rank", found.domain != "all"]
    if sum(needs) > 1 and not (needs == [True, True, False, False]):
        raise error_at(found.span, "U006", "These parts do not go together.", "Split it into two rules.")
    if found.variable is None:
        found.variable = found.anchor = time_variable(scope, found.span, found.body, found.where)
        return
    assert found.variable.dimension
    if found.selection:
        months = scope.along(scope.draft.model.dimensions["month"])
        found.month = months[-1] if months else time_variable(Scope(scope.draft, []), found.span)
    if found.group:
        if found.group.type is ANY:
            return
        if not isinstance(found.group, Read):
            raise error_at(
                found.group.span, "U006", "Rows are grouped by a name.", "Give this a rule of its own."
            )
        wanted = found.group.type
        candidates = [each for each in scope.variables if each.dimension and each.type == wanted]
    elif found.function == "rank" or found.domain != "all":
        wanted, candidates = found.variable.type, scope.along(found.variable.dimension)
    else:
        return
    if not candidates:
        raise error_at(
            found.span,
            "U004",
            f"There is no current {wanted} here.",
            f"Add `{wanted}` to the rule's dimensions.",
        )
    found.anchor = candidates[-1]


def _result_type(model: Model, found: Aggregate) -> Type:
    name, body = found.function, found.body
    if name in ("count", "any", "all"):
        fitted(model, body, YES_NO, f"What `{name}` goes over")
        return COUNT if name == "count" else YES_NO
    if name in ("max", "min", "rank"):
        operators.require_order(model, body, body.type)
    elif name == "product":
        fitted(model, body, NUMBER, "What `product` goes over")
    elif name not in ("first", "last"):
        operators.require_number(body, f"`{name}`")
    return COUNT if name == "rank" else body.type
