"""Picks and writes the example values of findings."""

from __future__ import annotations

from datetime import date
from fractions import Fraction

from methlang.dsl.dates import month_text
from methlang.dsl.numerals import numeral
from methlang.dsl.units import NUMBER, UNIT_NAMES, Type


def is_whole(kind: Type) -> bool:
    """Days and months are not: an average of them may fall between two."""
    return kind.kind in ("date", "month") or kind.style == "count"


def between(low: Fraction, high: Fraction) -> Fraction:
    """A number strictly between the two, with as few decimals as any."""
    middle, step = (low + high) / 2, Fraction(1)
    while not low < round(middle / step) * step < high:
        step /= 10
    return round(middle / step) * step


def written(value: Fraction | int, kind: Type) -> str:
    if kind.kind == "date":
        return date.fromordinal(int(value)).isoformat()
    if kind.kind == "month":
        return month_text(int(value))
    digits = numeral(value * (100 if kind.style == "percent" else 1), ",").replace(",", "_")
    units = [
        name for name, power in zip(UNIT_NAMES, kind.units, strict=True) if power > 0 and name != "money"
    ]
    sign = {"percent": "%", "multiple": "x"}.get(kind.style, "")
    return " ".join([digits + sign, *units]) + NUMBER._replace(units=kind.units).per
