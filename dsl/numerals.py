"""A number in plain digits, for a message or a label."""

from __future__ import annotations

from decimal import Context, Decimal, Inexact
from fractions import Fraction

from methlang.dsl.limits import MOST_DIGITS

_DIGITS_OF_ENDLESS = 12


def numeral(number: Fraction | Decimal | int, grouping: str = "") -> str:
    """Every digit, so that a user can type it back. A decimal with no end is cut short, with `…`."""
    top, bottom = number.as_integer_ratio()
    context = Context(prec=2 * MOST_DIGITS)  # Room for a number between two of the longest.
    exact = context.divide(top, bottom)
    if not context.flags[Inexact]:
        return format(exact, f"{grouping}f")
    return format(Context(prec=_DIGITS_OF_ENDLESS).divide(top, bottom), f"{grouping}f") + "…"
