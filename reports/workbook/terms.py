"""Pieces of spreadsheet formula, and how values and their absence are written in one.

A cell with no value holds an error, so that nothing can take it for zero. Which error tells why.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from methlang.dsl import dates
from methlang.dsl.units import Type
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import Value

COMPARISON, JOINING, SUM, PRODUCT, POWER, ATOM = range(6)
"""How tightly a term holds together."""
OUT_OF_DATE = "out of date"
LEFT_OUT = "–"
"""An item that `where` turns down. Functions over a range pass text by."""
OPEN = "open"
"""The missing end of a range."""
Plain = float | bool | str

_DAY_ZERO = date(1899, 12, 30).toordinal()
_LONGEST_LITERAL = 120  # Excel takes 255 UTF-16 units in one pair of quotation marks.
_CONTROLS = re.compile(r"[\x00-\x1f]")
_LIKE_A_CALL = re.compile(r"(?<=[A-Z])(?=\()|(?<=_xl)")


class Term(NamedTuple):
    text: str
    binding: int = ATOM
    known: Value = None
    """Its value, where no input can change it."""
    is_error: bool = False
    """Whether it is an error whatever the inputs."""

    @property
    def is_settled(self) -> bool:
        return self.is_error or self.known is not None

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    def __str__(self) -> str:
        return self.text


NOT_GIVEN = Term("NA()", is_error=True)
TOO_EARLY = Term("Too_early", is_error=True)
REFUSED = Term("Refused", is_error=True)
NOT_HELD = Term("Not_held", is_error=True)
NOTHING = Term("Nothing")
"""Stands for a range of no cells."""
YES, NO = Term("TRUE", known=True), Term("FALSE", known=False)
ERRORS = {NOT_GIVEN: "#N/A", TOO_EARLY: "#NUM!", REFUSED: "#VALUE!", NOT_HELD: "#REF!"}


def error_for(missing: Missing) -> Term:
    return NOT_GIVEN if missing.is_excusable else TOO_EARLY if missing.kind == "early" else REFUSED


def plain(value: Value, kind: Type) -> Plain:
    """As a cell holds it. A month is its first day."""
    if isinstance(value, Missing):
        return "#DIV/0!" if value.code == "E005" else ERRORS[error_for(value)]
    if isinstance(value, bool | str):
        return value
    if not isinstance(value, int | Fraction | Decimal):
        return str(value)
    if kind.kind in ("date", "month"):
        return (dates.first_day(int(value)) if kind.kind == "month" else int(value)) - _DAY_ZERO
    return float(value)


def literal(value: Value, kind: Type) -> Term:
    if isinstance(value, Missing):
        return error_for(value)
    held = plain(value, kind)
    if isinstance(held, bool):
        return YES if held else NO
    if isinstance(held, str):
        return quoted(held)._replace(known=value)
    if kind.kind in ("date", "month"):
        day = date.fromordinal(int(held) + _DAY_ZERO)
        return Term(f"DATE({day.year},{day.month},{day.day})", known=value)
    digits = repr(held).removesuffix(".0").upper()
    if kind.style == "percent" and held and (Fraction(value) * 10**8).denominator == 1:
        digits = repr(float(value * 100)).removesuffix(".0").upper() + "%"
    return Term(digits, SUM if held < 0 else ATOM, value)


def quoted(text: str) -> Term:
    """XlsxWriter rewrites what looks like a newer function, even in text, so such text is cut in two."""
    pieces = [
        part[start : start + _LONGEST_LITERAL]
        for part in _LIKE_A_CALL.split(_CONTROLS.sub(" ", text))
        for start in range(0, len(part), _LONGEST_LITERAL)
    ]
    written = ['"' + piece.replace('"', '""') + '"' for piece in pieces or [""]]
    return Term("&".join(written), ATOM if len(written) == 1 else JOINING)


def call(function: str, *arguments: Term | str | int) -> Term:
    return Term(f"{function}({','.join(map(str, arguments))})")


def infix(left: Term, operator: str, right: Term) -> Term:
    binding = {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "^": POWER, "&": JOINING}.get(
        operator, COMPARISON
    )
    leftmost = binding + (binding in (COMPARISON, POWER))
    return Term(f"{left.within(leftmost)}{operator}{right.within(binding + 1)}", binding)


def when(condition: Term | str, then: Term, otherwise: Term) -> Term:
    if isinstance(condition, Term) and condition.is_settled:
        return condition if condition.is_error else then if condition.known else otherwise
    if (then, otherwise) == (YES, NO) and isinstance(condition, Term):
        return condition
    return call("IF", condition, then, otherwise)


def if_not_given(first: Term, second: Term | str) -> Term:
    return call("_xlfn.IFNA", first, second)


def first_error(terms: Sequence[Term]) -> Term | None:
    """The error that these operands always come to, evaluated from the left."""
    for term in terms:
        if term.known is None:
            return term if term.is_error else None
    return None


def depth_of(text: str) -> int:
    depth = deepest = 0
    for bracket in re.findall(r"[()]", text):
        depth += 1 if bracket == "(" else -1
        deepest = max(deepest, depth)
    return deepest
