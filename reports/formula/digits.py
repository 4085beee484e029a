"""Gives a line's figures enough digits that a reader who works it through gets the printed result.

The arithmetic here only chooses digits. Every printed value is the trace's own.
"""

from __future__ import annotations

import decimal
import math
import operator
import re
import statistics
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from methlang.dsl.units import MONEY, Type
from methlang.interpreter.bounds import ROUNDING_DUST
from methlang.interpreter.trace import Compared, Step
from methlang.interpreter.values import Value, digits_to_tell_apart, show
from methlang.reports.formula import layout as lay
from methlang.reports.formula.layout import Figure, Node
from methlang.reports.phrases import figure

_MOST_DIGITS = 36
_CONTEXT = decimal.Context(prec=60)
_DUST = Decimal(float(ROUNDING_DUST))
_NUMERAL = re.compile(r"-?[\d,]+(?:\.(\d+))?")
_HALF = Decimal("0.5001")
"""A result exactly between two printed ones can be neared, but not always reached."""
_OPERATIONS = {"+": operator.add, "−": operator.sub, "×": operator.mul}


def _to_multiple(rounding: str) -> Callable[[Decimal, Decimal], Decimal]:
    return lambda value, multiple: (value / multiple).to_integral_value(rounding) * multiple


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "max": lambda *values: max(values),
    "min": lambda *values: min(values),
    "abs": abs,
    "sqrt": Decimal.sqrt,
    "exp": Decimal.exp,
    "ln": Decimal.ln,
    "stdev": lambda *values: Decimal(statistics.stdev(map(float, values))),
    "round": _to_multiple(decimal.ROUND_HALF_UP),
    "round_up": _to_multiple(decimal.ROUND_CEILING),
    "round_down": _to_multiple(decimal.ROUND_FLOOR),
}


class _NotArithmetic(Exception):
    pass


def shown(value: Value, kind: Type, more_digits: int = 0) -> str:
    """As `show`, but what is left of a projection's 34th digit is not spelt out."""
    is_dust = type(value) is Decimal and abs(value) < _DUST
    return show(0 if is_dust else value, kind, more_digits)


def figure_of(step: Step, caption: str = "") -> Figure:
    kind = step.definition.type
    return Figure(figure(step) if step.missing else shown(step.value, kind), step.value, kind, step, caption)


def value_figure(value: Value, kind: Type, caption: str = "") -> Figure:
    return Figure(shown(value, kind), value, kind, caption=caption)


def settle(node: Node, result: Figure) -> None:
    if result.kind.kind != "number" or not (numeral := _NUMERAL.match(result.text)):
        return
    if isinstance(node, Figure):
        if node.kind != result.kind and not node.is_constant and node.kind.units == result.kind.units:
            node.text, node.kind = result.text, result.kind
        return
    is_plain = not any(result.kind.units) and result.kind.style not in ("percent", "multiple")
    places = max(len(numeral[1] or ""), 4 if is_plain else 2) + 2 * (result.kind.style == "percent")
    printed, slack = _as_printed(result), _HALF.scaleb(-places)
    _add_digits([node], lambda: abs(_worked(node) - printed) <= slack)


def settle_comparison(node: lay.Comparison, compared: Compared, kind: Type) -> lay.Comparison:
    """Two sides that differ also look different, and in the right direction."""
    if kind.kind != "number":
        return node
    order = (compared.left > compared.right) - (compared.left < compared.right)
    sides = (node.left, node.right)
    if not all(isinstance(lay.bare(side), Figure) for side in sides) and _add_digits(
        sides, lambda: _worked(node.left).compare(_worked(node.right)) == order
    ):
        return node
    more = digits_to_tell_apart(compared.left, compared.right, kind)
    while True:
        left, right = (_side(side, value, kind, more) for side, value in zip(sides, compared, strict=False))
        if more > _MOST_DIGITS or _as_printed(left).compare(_as_printed(right)) == order:
            return lay.Comparison(node.operator, left, right)
        more += 1


def _side(side: Node, value: Value, kind: Type, more: int) -> Figure:
    side = lay.bare(side)
    if isinstance(side, Figure) and side.is_constant:
        return side
    text = show(value, kind, more) if more else shown(value, kind)
    if isinstance(side, Figure):
        return Figure(text, value, kind, side.step, side.caption)
    return Figure(text, value, kind)


def _add_digits(nodes: Any, looks_right: Callable[[], bool]) -> bool:
    """Ratios get their digits first: one more in a rate is worth many in an amount."""

    def holds() -> bool:
        try:
            with decimal.localcontext(_CONTEXT):
                return looks_right()
        except (ArithmeticError, ValueError):
            return False

    try:
        if holds():
            return True
    except _NotArithmetic:
        return True
    figures = [each for node in nodes for each in lay.figures_in(node) if each.kind.kind == "number"]
    amounts = [each for each in figures if not each.is_constant and each.kind.units[0] == MONEY.units[0]]
    ratios = [each for each in figures if not each.is_constant and each.kind.units[0] != MONEY.units[0]]
    _write(amounts, _MOST_DIGITS if ratios else 0)
    found = [_fewest(group, start, holds) for group, start in ((ratios, 0), (amounts, 2)) if group]
    if any(found):
        return True
    _write([*ratios, *amounts], 2)
    return False


def _fewest(figures: list[Figure], start: int, holds: Callable[[], bool]) -> bool:
    for more in (*range(start, 15), 20, 28, _MOST_DIGITS):
        _write(figures, more)
        if holds():
            return True
    return False


def _write(figures: list[Figure], more: int) -> None:
    for each in figures:
        each.text = (shown if more < 15 else show)(each.value, each.kind, more)


def _as_printed(number: Figure) -> Decimal:
    numeral = _NUMERAL.match(number.text)
    if number.kind.kind != "number" or numeral is None:
        raise _NotArithmetic
    return Decimal(numeral[0].replace(",", "") + ("e-2" if "%" in number.text else ""))


def _worked(node: Node) -> Decimal:
    match node:
        case Figure():
            return _as_printed(node)
        case lay.Series() if node.operators[0] == "×":
            return Decimal(math.prod(map(_worked, node.terms)))
        case lay.Series() if node.operators[0] in _OPERATIONS:
            total = _worked(node.terms[0])
            for sign, term in zip(node.operators, node.terms[1:], strict=True):
                total = _OPERATIONS[sign](total, _worked(term))
            return total
        case lay.Bracketed():
            return _worked(node.inner)
        case lay.Quotient():
            return _worked(node.top) / _worked(node.bottom)
        case lay.Power():
            exponent = _worked(node.exponent)
            return _worked(node.base) ** exponent if exponent else Decimal(1)
        case lay.Prefixed(operator="−"):
            return -_worked(node.operand)
        case lay.Applied(function=lay.Word(text=name)) if name in _FUNCTIONS:
            return Decimal(_FUNCTIONS[name](*map(_worked, node.arguments)))
    raise _NotArithmetic
