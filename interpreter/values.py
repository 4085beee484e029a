"""Values as the evaluator holds them, and as a reader sees them."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from methlang.dsl.dates import date_text, month_text
from methlang.dsl.model import Definition
from methlang.dsl.tables import Range
from methlang.dsl.units import MONEY, UNIT_NAMES, Type


class Row(NamedTuple):
    """One of a set of rows, such as an invoice."""

    position: int
    label: str

    def __str__(self) -> str:
        return self.label


Value = Any
"""By its type: a `Fraction` (a `Decimal` in a projection), a `bool`, an `int` for a date or month,
a `str` for text or a label, a `Row`, or a `Range`."""
Key = tuple[Value, ...]

_MOST_DECIMALS = 40


def show(value: Value, kind: Type, more_digits: int = 0) -> str:
    """Rounded half up, for display only. A number too small for the usual digits gets more."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Range):
        low, high = (
            None if end is None else show(end, kind._replace(kind="number"), more_digits) for end in value
        )
        if low is None or high is None:
            return f"at least {low}" if high is None else f"at most {high}"
        return low if low == high else f"{low} to {high}"
    if kind.kind in ("date", "month"):
        return date_text(value) if kind.kind == "date" else month_text(value)
    if not isinstance(value, Fraction | Decimal | int):
        return str(value)
    top, bottom = value.as_integer_ratio()  # Reports show many figures, and whole numbers are quick.
    if kind.style == "percent":
        return f"{_digits(top * 100, bottom, 2, 2 + more_digits)}%{kind.per}"
    if kind.style == "multiple":
        return f"{_digits(top, bottom, 2, 2 + more_digits)}x"
    if kind.units[0] == MONEY.units[0]:
        # Amounts show cents or none, unless the digits asked for go past them.
        return _digits(top, bottom, 0 if bottom == 1 else 2, max(2, more_digits)) + kind.per
    unit = " × ".join(name for name, power in zip(UNIT_NAMES, kind.units, strict=True) for _ in range(power))
    digits = _digits(top, bottom, 0, (2 if unit else 4) + more_digits)
    return f"{digits} {unit.removesuffix('s') if digits == '1' else unit}".rstrip() + kind.per


def digits_to_tell_apart(first: Value, second: Value, kind: Type, at_least: int = 0) -> int:
    """The `more_digits` at which two different values also look different."""
    more = at_least
    while first != second and more < _MOST_DECIMALS and show(first, kind, more) == show(second, kind, more):
        more += 1
    return more


def key_labels(definition: Definition, key: Key) -> list[str]:
    """A period or an age is its bare number here, as it is typed in `note_balance[A, 24]`."""
    return [
        str(part)
        if variable.dimension and variable.dimension.unit and definition.kind != "table"
        else show(part, variable.type, 2)
        for variable, part in zip(definition.variables, key, strict=False)
    ]


def plain(value: Value, kind: Type) -> Any:
    """For JSON and for Python callers."""
    if value is None or isinstance(value, bool):
        return value
    if kind.kind == "number":
        return (
            int(value) if value == int(value) and kind.style not in ("percent", "multiple") else float(value)
        )
    return show(value, kind)


def _digits(top: int, bottom: int, fewest: int, most: int) -> str:
    size = abs(top)
    while size and size * 10**most < bottom and most < _MOST_DECIMALS:
        most += 2
    whole, decimals = divmod((2 * size * 10**most + bottom) // (2 * bottom), 10**most)
    tail = f"{decimals:0{most}}".rstrip("0").ljust(fewest, "0")
    return f"{'-' if top < 0 else ''}{whole:,}{'.' if tail else ''}{tail}"
