"""The types that operators and built-in functions take and give."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from operator import eq, ge, gt, le, lt, ne
from typing import Any

from methlang.dsl import units
from methlang.dsl.diagnostics import Diagnostic, Mark, MethError, error_at
from methlang.dsl.dimensions import label_in
from methlang.dsl.formulas import Call, Cases, Constant, Fallback, Formula, Unary
from methlang.dsl.model import Model
from methlang.dsl.numerals import numeral
from methlang.dsl.units import ANY, COUNT, DATE, DAYS, MONEY, MONTH, MONTHS, NO_UNITS, NUMBER, Type

AGGREGATES = (
    "sum",
    "product",
    "average",
    "stdev",
    "max",
    "min",
    "first",
    "last",
    "count",
    "any",
    "all",
    "rank",
)
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {"=": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}
_SIGNATURES = {
    "sqrt": (NUMBER, NUMBER),
    "exp": (NUMBER, NUMBER),
    "ln": (NUMBER, NUMBER),
    "month_of": (DATE, MONTH),
    "month_start": (MONTH, DATE),
    "month_end": (MONTH, DATE),
}
_ROUNDINGS = ("round", "round_up", "round_down")
FUNCTIONS = (*_SIGNATURES, *_ROUNDINGS, "abs", "max", "min", "low", "high", "category", "notch")
BUILT_IN_NAMES = {*AGGREGATES, *FUNCTIONS}


def fitted(model: Model, formula: Formula, wanted: Type, subject: str) -> Formula:
    """The formula, which must be of this type."""
    adapt(model, formula, wanted)
    if not formula.type.matches(wanted):
        cause = f"{subject} must be {wanted}, but this is {formula.type}."
        raise error_at(formula.span, "U002", cause, _remedy(formula, wanted), str(formula.type))
    return formula


def adapt(model: Model, formula: Formula, wanted: Type, amounts: bool = True) -> None:
    """Let a constant suit its place: 0 takes any unit, a plain number is money, and text is a label."""
    if formula.type.matches(wanted) and (formula.type != NUMBER or wanted.kind == "any"):
        return
    match formula:
        case Constant(value=str(text)) if wanted.kind == "label" and formula.type.kind == "text":
            dimension = model.dimensions[wanted.dimension]
            formula.value = label_in(dimension, text, formula.span) if dimension.is_listed else text
            formula.type = wanted
        case Constant(value=Fraction() as number) if wanted.kind == "number" and formula.type == NUMBER:
            if amounts and wanted.style == "percent" and number > 1:
                written = formula.span.text
                cause = f"A bare `{written}` would be {numeral(number * 100, ',')}%."
                raise error_at(formula.span, "U002", cause, f"Write `{written}%{wanted.per}`.")
            if formula.value == 0 or (amounts and wanted.units == MONEY.units):
                formula.type = wanted
        case Unary(operator="-"):
            adapt(model, formula.operand, wanted, amounts)
            formula.type = formula.operand.type
        case Cases() | Fallback():
            outcomes = formula.outcomes if isinstance(formula, Cases) else [formula.first, formula.second]
            for outcome in outcomes:
                adapt(model, outcome, wanted, amounts)
            if all(outcome.type.matches(wanted) for outcome in outcomes):
                formula.type = wanted


def common_type(model: Model, formulas: list[Formula], action: str, amounts: bool = True) -> Type:
    """The one type of values that stand side by side. `action` has a `{}` for each of two types."""
    leader = min(formulas, key=lambda each: (each.type.kind == "any", each.type in (NUMBER, units.TEXT)))
    for formula in formulas:
        adapt(model, formula, leader.type, amounts)
        if not formula.type.matches(leader.type):
            first, second = sorted((leader, formula), key=formulas.index)
            marks = [Mark(first.span, str(first.type)), Mark(second.span, str(second.type))]
            cause = action.format(first.type, second.type)
            raise MethError(Diagnostic("U003", cause, _remedy(formula, leader.type), marks))
    return leader.type


def sum_type(model: Model, total: Formula, operator: str, term: Formula) -> Type:
    if "label" in (total.type.kind, term.type.kind):
        adapt(model, total, term.type)
        adapt(model, term, total.type)
    left, right = total.type, term.type
    if ANY in (left, right):
        return ANY
    if (left, right) in ((DATE, DAYS), (DATE, MONTHS), (MONTH, MONTHS)):
        return left
    if operator == "-" and left == right and left.kind != "number" and is_ordered(model, left):
        return {DATE: DAYS, MONTH: MONTHS}.get(left, COUNT)
    for side in (total, term):
        require_number(side, f"`{operator}`")
    action = "{1} cannot be added to {0}." if operator == "+" else "{1} cannot be taken from {0}."
    return common_type(model, [total, term], "Units differ: " + action, amounts=False)


def product_type(left: Formula, operator: str, right: Formula) -> Type:
    for side in (left, right):
        require_number(side, f"`{operator}`")
    if ANY in (left.type, right.type):
        return ANY
    if operator != "^":
        return units.multiplied(left.type, right.type, 1 if operator == "*" else -1)
    if right.type.units != NO_UNITS:
        raise error_at(right.span, "U002", "A power has no unit.", "Divide by one, as in `term / 1 month`.")
    if left.type.units == NO_UNITS:
        return NUMBER
    if isinstance(right, Constant) and right.value in (1, 2, 3, 4):
        return units.multiplied(NUMBER, left.type, int(Fraction(right.value)))
    raise error_at(
        left.span, "U002", f"{left.type} cannot be raised to this power.", "Make it a ratio first."
    )


def is_ordered(model: Model, kind: Type) -> bool:
    if kind.kind == "label":
        return model.dimensions[kind.dimension].kind == "scale"
    return kind.kind in ("number", "date", "month", "any")


def require_order(model: Model, formula: Formula, kind: Type) -> None:
    if not is_ordered(model, kind):
        raise error_at(formula.span, "U002", f"Values of {kind} have no order.", "Compare them with `=`.")


def call_type(model: Model, call: Call) -> Type:
    name, arguments = call.function, call.arguments
    if name in ("max", "min"):
        if len(arguments) < 2:
            remedy = f"Write `{name}(a, b)`, or `{name}(a over last 12 months)`."
            raise error_at(call.span, "U006", f"`{name}` of one value does nothing.", remedy)
        kind = common_type(model, arguments, f"`{name}` cannot choose between {{}} and {{}}.")
        require_order(model, call, kind)
        return kind
    if len(arguments) != 1 + (name in _ROUNDINGS):
        sample = f"{name}(reserve, 0.25%)" if name in _ROUNDINGS else f"{name}(value)"
        raise error_at(call.span, "U006", f"`{name}` has the wrong number of values.", f"Write `{sample}`.")
    argument, kind = arguments[0], arguments[0].type
    if name in _SIGNATURES:
        fitted(model, argument, _SIGNATURES[name][0], f"The value of `{name}`")
        return _SIGNATURES[name][1]
    if kind is ANY:
        return ANY
    if name in ("low", "high"):
        if kind.kind != "range":
            raise error_at(
                argument.span, "U002", f"`{name}` takes a range, not {kind}.", "Look one up in a table."
            )
        return kind._replace(kind="number")
    if name in ("category", "notch"):
        if kind.kind != "label" or not is_ordered(model, kind):
            raise error_at(argument.span, "U002", f"`{name}` takes a rating, not {kind}.", "Use a `scale`.")
        return kind if name == "category" else COUNT
    require_number(argument, f"`{name}`")
    return common_type(model, arguments, "{} cannot be rounded to a multiple of {}.")


def require_number(formula: Formula, user: str) -> None:
    if formula.type.kind not in ("number", "any"):
        remedies = {
            "range": "Take `low(…)` or `high(…)`, or let a `judgement` choose within it.",
            "yes/no": "Write `if … then 1 else 0`.",
            "date": "A date takes `+ 30 days` or `+ 1 month`, and a date minus a date is days.",
            "month": "A month takes `+ 1 month`, and a month minus a month is months.",
        }
        remedy = remedies.get(formula.type.kind, "Look a number up by it in a table.")
        raise error_at(formula.span, "U002", f"{user} needs a number, but this is {formula.type}.", remedy)


def _remedy(formula: Formula, wanted: Type) -> str:
    found = formula.type
    if found.kind == wanted.kind == "number":
        money, *times = (own - other for own, other in zip(found.units, wanted.units, strict=True))
        if isinstance(formula, Constant) and found == NUMBER:
            return f"Write its unit, as in `{formula.span.text} {wanted}`.".replace(" percent", "%")
        if isinstance(formula, Constant) and wanted.per and not found.per and not money:
            return f"Write `{formula.span.text}{wanted.per}`."
        if not money and times in ([0, 0, -1], [0, 0, 1]) and "year" in found.per + wanted.per:
            return "For one month's worth of a yearly rate, write `* 1 month / 12 months per year`."
        if not money and times == [0, -1, 0]:
            return "For one month's worth of a monthly rate, write `* 1 month`."
        if money:
            return "Divide the amount by a balance, or multiply the share by one."
        if sum(times) == 0:
            return "State the conversion: `30 days per month`, `365 days per year` or `12 months per year`."
        return "A rate and a length of time multiply to a share. Check that each is there, with its unit."
    if wanted.kind == "yes/no":
        return "Compare it with something, as in `ratio > limit`."
    return "Change the formula or the declared type."
