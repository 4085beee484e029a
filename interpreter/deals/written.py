"""Reads one value as a deal, an example or `--set` writes it. Each failure is a `BadValue`."""

from __future__ import annotations

from datetime import date
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

from methlang.dsl.dates import month_of
from methlang.dsl.limits import MOST_DIGITS
from methlang.dsl.numerals import numeral
from methlang.dsl.units import MONTHS, NO_UNITS, Type
from methlang.interpreter.files import scalars
from methlang.interpreter.values import Value, show

_SAMPLES = {"percent": "2.5%", "multiple": "2.5x", "money": "1_000_000", "count": "3", "number": "2.58"}


class BadValue(Exception):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause)
        self.cause, self.remedy = cause, remedy


def read_value(written: Any, kind: Type) -> Value:
    """A label comes back as text, for the caller to look up."""
    if isinstance(written, dict | list):
        raise BadValue("This takes a single value.", f"Write one {kind}.")
    try:
        if kind.kind == "number":
            return _number(written, kind)
        if kind.kind == "yes/no":
            return written if isinstance(written, bool) else scalars.parse_yes_no(str(written))
        if kind.kind == "month":
            return (
                month_of(written.toordinal())
                if isinstance(written, date)
                else scalars.parse_month(str(written))
            )
        if kind.kind == "date":
            return written.toordinal() if isinstance(written, date) else scalars.parse_date(str(written))
    except ValueError as error:
        cause, _, remedy = str(error).partition(". ")
        raise BadValue(f"{cause.rstrip('.')}.", remedy or f"Write one {kind}.") from None
    if isinstance(written, bool) or kind.kind == "range" or not str(written).strip():
        raise BadValue(f"`{written}` is not {kind}.", "Write it between quotation marks.")
    return str(written).strip()


def is_doubtful(written: Any, kind: Type) -> bool:
    """A bare 1 is taken as 100%, but may have been meant as 1%."""
    return kind.style == "percent" and str(written) in ("1", "1.0")


def _number(written: Any, kind: Type) -> Fraction:
    plain_kind = str(kind).removesuffix(kind.per)
    sample = f'Write it as `"{_SAMPLES.get(plain_kind, f"30 {plain_kind}")}"`.'
    if isinstance(written, bool) or not isinstance(written, str | Real | Decimal):
        raise BadValue(f"`{written}` is not a number.", sample)
    if isinstance(written, str):
        number, suffix = scalars.parse_amount(written)
    else:
        number, suffix = _exactly(written), ""
    suffix, _, period = suffix.partition(" per ")
    if period and f" per {period}" != kind.per:
        raise BadValue(f"`{written}` is not {kind}.", f"Convert it to {kind}.")
    if suffix in ("%", "bp") and (kind.style == "percent" or (not kind.style and kind.units == NO_UNITS)):
        return number / (100 if suffix == "%" else 10_000)
    if suffix == "years" and kind == MONTHS:
        return number * 12
    if suffix not in ("", plain_kind) and not (suffix == "x" and plain_kind in ("multiple", "number")):
        raise BadValue(f"`{written}` is not {kind}.", sample)
    if kind.style == "percent" and abs(number) > 1:
        meant = f'Write `"{written}%"` or `{numeral(number / 100)}`.'
        raise BadValue(f"A bare `{written}` would be {show(number, kind)}.", meant)
    if kind.style == "count" and number.denominator != 1:
        raise BadValue(f"`{written}` is not a whole number.", sample)
    return number


def _exactly(written: Any) -> Fraction:
    """A float from Python is taken as the decimal that it prints as."""
    if isinstance(written, Fraction):
        return written
    number = Decimal(str(written))
    if not number.is_finite() or abs(number.adjusted()) > MOST_DIGITS:
        raise BadValue(
            f"`{str(written)[:40]}` is not a usable number.", f"Write one of at most {MOST_DIGITS} digits."
        )
    return Fraction(number)
