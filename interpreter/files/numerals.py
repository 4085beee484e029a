"""One written number: its sign, currency, digits and suffix."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from methlang.interpreter.files.markers import DASHES

MOST_DIGITS = 40
LARGEST_EXPONENT = 100
CURRENCY_CODES = (
    "usd|cad|eur|gbp|chf|jpy|aud|nzd|zar|sek|nok|dkk|pln|czk|huf|ron|cny|rmb|hkd|sgd|inr|brl|mxn|ngn|kes"
)
CURRENCY = rf"(?:us|ca|c|au|a|nz|hk|s|r)?\$(?: ?(?:us|ca)\b)?|[€£¥₹₦]|{CURRENCY_CODES}|zł|kč|kr"
LEDGER_SIDE = r"(?i)(?<![a-z])[cd]r\.?$"
"""As in a ledger of receivables, `DR` is positive and `CR` negative."""
SUFFIX_POWERS = {"%": -2, "‰": -3, "bp": -4}
MARK_NAMES = {".": "decimal point", ",": "decimal comma"}

_SPACES = " \xa0\u2009\u202f"
_PARTS = rf"([^0-9.,]*)([.,]?[0-9](?:[0-9.,'’{_SPACES}]*[0-9])?[.,]?)(?:[eE]([-+]?[0-9]+))?([^0-9]*)"
_SYMBOLS = {"eur": "€", "gbp": "£", "jpy": "¥", "inr": "₹", "us$": "usd", "c$": "cad", "ca$": "cad"}


class BeyondLimit(ValueError):
    """A number too long or too large to be meant."""


class Numeral(NamedTuple):
    """A number whose decimal mark may still be open."""

    negative: bool
    body: str
    exponent: int
    suffix: str
    currency: str
    marks: str
    """The decimal marks under which the body is well formed."""

    @property
    def is_ambiguous(self) -> bool:
        return len(self.marks) == 2 and ("." in self.body or "," in self.body)

    @property
    def customary_mark(self) -> str | None:
        """The mark that a symbol implies: `$1,234` is over a thousand, and `3,125%` is not."""
        if self.suffix in ("%", "x") or self.exponent:
            return "." if "." in self.body else ","
        return "." if self.currency in ("$", "£") and "," in self.body else None

    def value(self, mark: str, power: int = 0) -> Fraction:
        whole, _, decimals = self.body.partition(mark)
        digits = int((whole if whole.isdigit() else "".join(filter(str.isdigit, whole))) + decimals)
        digits = -digits if self.negative else digits
        power += self.exponent - len(decimals)
        return Fraction(digits * 10**power) if power >= 0 else Fraction(digits, 10**-power)


def read_numeral(text: str) -> Numeral:
    """Apart from its exponent and a leading zero, only where digits stand matters, not which they are."""
    if text.isascii() and len(text) <= MOST_DIGITS and text.replace(".", "", 1).isdigit():
        whole, point, decimals = text.partition(".")
        grouped = len(decimals) == 3 and 0 < len(whole) <= 3 and whole[0] != "0"
        return Numeral(False, text, 0, "", "", ".," if grouped or not point else ".")
    if len(text) > 3 * MOST_DIGITS or sum(map(str.isdigit, text)) > MOST_DIGITS:
        raise BeyondLimit(f"`{text[:20]}…` is too long: a number has at most {MOST_DIGITS} digits.")
    parts = re.fullmatch(_PARTS, text)
    if not parts:
        if re.sub(rf"(?i){CURRENCY}|[%{_SPACES}]", "", text) in DASHES:
            return Numeral(False, "0", 0, "", "", ".,")
        raise ValueError(f"`{text}` is not a number.")
    before, body, exponent, after = parts.groups("0")
    if abs(int(exponent)) > LARGEST_EXPONENT:
        raise BeyondLimit(f"`{text}` has an exponent beyond the limit of {LARGEST_EXPONENT}.")
    marks = "".join(mark for mark in ".," if _body_pattern(mark).fullmatch(body))
    affixes = _read_affixes(before, after)
    if not marks or not affixes:
        raise ValueError(f"`{text}` is not a number.")
    negative, suffix, currency = affixes
    # After the digits, `$` is the custom of Quebec, where a comma is the decimal mark.
    if currency in ("$", "£") and currency in after:
        currency = f" {currency}"
    return Numeral(negative, body, int(exponent), suffix, currency, marks)


def currency_code(written: str) -> str:
    """Nothing for a sign that several currencies share, such as `$`."""
    code = {"€": "eur", "£": "gbp", "₹": "inr", "rmb": "cny"}.get(written.strip(), written.strip())
    return code.upper() if code in CURRENCY_CODES.split("|") else ""


def is_number(text: str) -> bool:
    try:
        return bool(read_numeral(text))
    except ValueError:
        return False


@cache
def _body_pattern(mark: str) -> re.Pattern[str]:
    group = ",.".replace(mark, "")
    thousands = rf"[1-9]\d{{0,2}}(?:(?:[{group}]\d{{3}})+|(?:[{_SPACES}]\d{{3}})+|(?:['’]\d{{3}})+)"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    return re.compile(rf"(?:\d*|{thousands}{lakhs})(?:[{mark}]\d*)?")


@lru_cache(maxsize=512)
def _read_affixes(before: str, after: str) -> tuple[bool, str, str] | None:
    """Sign, suffix and currency, from what stands around the digits."""
    if "#" in before + after:
        return None
    around = f"{before}#{after}".lower().replace("−", "-").replace("–", "-")
    if side := re.search(LEDGER_SIDE, around):
        plain = _read_affixes(before, after[: side.start() - len(around)])
        is_plain = (
            plain
            and not plain[0]
            and not plain[1]
            and not re.search(LEDGER_SIDE, around[: side.start()].rstrip())
        )
        return (side[0][0] == "c", "", plain[2]) if plain and is_plain else None
    currencies = re.findall(CURRENCY, around)
    around = "".join(re.sub(CURRENCY, "", around).split())
    found = re.fullmatch(r"([-+(]?)#(\)?)(%|‰|bps?|x|×|)([-)]?)", around)
    if not found or len(set(currencies) - {"$"}) > 1:
        return None
    sign, suffix = found[1] + found[2] + found[4], {"bps": "bp", "×": "x"}.get(found[3], found[3])
    if sign not in ("", "+", "-", "()") or (currencies and suffix):
        return None
    currency = max(currencies, key=len, default="")
    return sign in ("-", "()"), suffix, _SYMBOLS.get(currency, currency)
