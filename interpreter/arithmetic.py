"""Exact arithmetic: rationals, with 34-digit decimals for irrationals and projections."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Context, Decimal
from fractions import Fraction

from methlang.dsl import dates
from methlang.dsl.units import MONTH, Type
from methlang.interpreter.values import Value

DECIMALS = Context(prec=34, Emax=200, Emin=-200)
_MOST_EXACT_BITS = 2_000
_LARGEST = 10**200
_LAST_DAY = date(9998, 12, 31).toordinal()


class Undefined(Exception):
    """An operation has no result for these values. The message says why."""


def as_fraction(value: Value) -> Value:
    return value if type(value) is Fraction else Fraction(value)


def as_decimal(value: Value) -> Value:
    if type(value) is Decimal:
        return value
    return DECIMALS.divide(*value.as_integer_ratio()) if type(value) is Fraction else Decimal(value)


def within_bounds(value: Fraction) -> Fraction:
    """A rational that has grown past all use, as one does in a long recurrence, is cut to 34 digits."""
    numerator, denominator = value.as_integer_ratio()
    if (numerator.bit_length() | denominator.bit_length()) < 512:
        return value
    if abs(value) >= _LARGEST:
        raise Undefined("the result has more than 200 digits")
    return Fraction(as_decimal(value)) if value.denominator.bit_length() > _MOST_EXACT_BITS else value


def power(base: Value, exponent: Value) -> Value:
    if base == 0 and exponent <= 0:
        raise Undefined("zero has no such power")
    is_whole = exponent == int(exponent)
    if base < 0 and not is_whole:
        raise Undefined("a negative number has no fractional power")
    if is_whole and type(base) is Fraction:
        bits = max(base.numerator.bit_length(), base.denominator.bit_length())
        if bits * abs(exponent) <= _MOST_EXACT_BITS:
            return base ** int(exponent)
    return DECIMALS.power(as_decimal(base), as_decimal(exponent))


def square_root(value: Value) -> Value:
    if value < 0:
        raise Undefined("a negative number has no square root")
    if type(value) is Fraction:
        root = Fraction(math.isqrt(value.numerator), math.isqrt(value.denominator))
        if root * root == value:
            return root
    return DECIMALS.sqrt(as_decimal(value))


def logarithm(value: Value) -> Value:
    if value <= 0:
        raise Undefined("only a positive number has a logarithm")
    return DECIMALS.ln(as_decimal(value))


def sample_deviation(values: Sequence[Value]) -> Value:
    if len(values) < 2:
        raise Undefined("a standard deviation needs two values or more")
    if type(values[0]) is Fraction:
        # On one denominator, the sums are of whole numbers, and only the end needs reducing.
        common = math.lcm(*(value.denominator for value in values))
        wholes, count = [value.numerator * (common // value.denominator) for value in values], len(values)
        spread = count * sum(whole * whole for whole in wholes) - sum(wholes) ** 2
        return square_root(Fraction(spread, common * common * count * (count - 1)))
    mean = sum(values) / len(values)
    return square_root(sum((value - mean) ** 2 for value in values) / (len(values) - 1))


def shifted(moment: int, length: Value, kind: Type) -> int:
    moved = moment + _whole(length)
    if not (24 <= moved < 12 * 9999 if kind == MONTH else 1 <= moved <= _LAST_DAY):
        raise Undefined("the result is outside the calendar")
    return moved


def _months_later(day: int, months: Value) -> int:
    shifted(dates.month_of(day), months, MONTH)
    return dates.add_months(day, int(months))


def _whole(length: Value) -> int:
    if length != int(length):
        raise Undefined("a date moves by a whole number of days or months")
    return int(length)


def _rounding(to_whole: Callable[[int, int], int]) -> Callable[[Value, Value], Value]:
    def rounded(value: Value, multiple: Value) -> Value:
        if multiple <= 0:
            raise Undefined("only a positive multiple can be rounded to")
        (top, bottom), (step_top, step_bottom) = value.as_integer_ratio(), multiple.as_integer_ratio()
        return Fraction(to_whole(top * step_bottom, bottom * step_top) * step_top, step_bottom)

    return rounded


def _half_away_from_zero(top: int, bottom: int) -> int:
    return (2 * abs(top) + bottom) // (2 * bottom) * (-1 if top < 0 else 1)


def _end(value: Value) -> Value:
    if value is None:
        raise Undefined("the range is open at that end")
    return value


FUNCTIONS: dict[str, Callable[..., Value]] = {
    "power": power,
    "sqrt": square_root,
    "exp": lambda value: DECIMALS.exp(as_decimal(value)),
    "ln": logarithm,
    "abs": abs,
    "round": _rounding(_half_away_from_zero),
    "round_up": _rounding(lambda top, bottom: -(-top // bottom)),
    "round_down": _rounding(lambda top, bottom: top // bottom),
    "low": lambda between: _end(between.low),
    "high": lambda between: _end(between.high),
    "month_of": dates.month_of,
    "month_start": dates.first_day,
    "month_end": dates.last_day,
    "add_months": _months_later,
    "distance": lambda later, earlier: later - earlier,
}
