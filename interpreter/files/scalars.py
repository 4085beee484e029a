"""Single values, as typed in a deal file or after `--set`. Each raises a `ValueError` fit for a user."""

from __future__ import annotations

import re
from fractions import Fraction

from methlang.interpreter.files.markers import yes_or_no
from methlang.interpreter.files.numerals import BeyondLimit, read_numeral
from methlang.interpreter.files.written_dates import SERIAL, read_date

_PERIODS = {
    " per year": ("per year", "per annum", "a year", "p.a.", "p.a", "pa", "/year", "/ year", "/yr"),
    " per month": ("per month", "a month", "/month", "/ month", "/mo"),
}
_SUFFIXES = {
    "%": ("per cent", "percent", "pct"),
    "bp": ("basis points", "basis point"),
    "x": ("times",),
    "days": ("days", "day"),
    "months": ("months", "month"),
    "years": ("years", "year", "yrs"),
}


def parse_amount(text: str) -> tuple[Fraction, str]:
    """The number as written, not scaled, and its suffix: `9.37 % p.a.` is 9.37 and `% per year`."""
    rest, period = _split_ending(" ".join(text.split()), _PERIODS)
    rest, word = _split_ending(rest, _SUFFIXES)
    if "_" in rest:
        rest = re.sub(r"(?<=[0-9])_(?=[0-9])", "", rest)
    refusal = f"`{text}` is not a number. Write one such as `1234.56`, `2.5%` or `45 days`."
    try:
        numeral = read_numeral(rest)
    except BeyondLimit:
        raise
    except ValueError:
        raise ValueError(refusal) from None
    has_digits = any(map(str.isdigit, rest))
    if numeral.suffix == "‰" or (word and (numeral.suffix or numeral.currency)) or not has_digits:
        raise ValueError(refusal)
    mark: str | None = numeral.marks[0]
    # A deal file's own numbers have a decimal point, so only a comma is in doubt.
    if numeral.is_ambiguous and "," in numeral.body:
        mark = numeral.customary_mark if numeral.currency else None
    if mark is None:
        whole, decimal = numeral.body.replace(",", ""), numeral.body.replace(",", ".")
        raise ValueError(f"`{text}` can be read in two ways. Write `{whole}` or `{decimal}`.")
    return numeral.value(mark), (word or numeral.suffix) + period


def parse_month(text: str) -> int:
    return _only_reading(text.strip(), as_month=True, example="2025-03")


def parse_date(text: str) -> int:
    return _only_reading(text.strip(), as_month=False, example="2025-03-31")


def parse_yes_no(text: str) -> bool:
    try:
        return yes_or_no(text.strip())
    except ValueError as error:
        raise ValueError(f"{error} Write `yes` or `no`.") from None


def _split_ending(text: str, endings: dict[str, tuple[str, ...]]) -> tuple[str, str]:
    for name, spellings in endings.items():
        for spelling in spellings:
            if text[-len(spelling) :].lower() == spelling:
                return text[: -len(spelling)].rstrip(), name
    return text, ""


def _only_reading(text: str, as_month: bool, example: str) -> int:
    remedy = f"Write it as `{example}`."
    # Nobody types a spreadsheet's serial: five digits are a slip for six.
    if re.fullmatch(SERIAL, text):
        raise ValueError(f"`{text}` is not a {'month' if as_month else 'date'}. {remedy}")
    try:
        readings = set(read_date(text, as_month).values())
    except ValueError as error:
        raise ValueError(f"{error} {remedy}") from None
    if len(readings) > 1:
        raise ValueError(f"`{text}` could be day first or month first. {remedy}")
    return readings.pop()
