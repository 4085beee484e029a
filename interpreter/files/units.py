"""Units that headers and titles state, such as `Sales ($000)` or `Amounts in millions`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from methlang.interpreter.files.numerals import CURRENCY_CODES, currency_code
from methlang.interpreter.files.spelling import unaccented

MULTIPLES = {"units": 0, "thousands": 3, "millions": 6, "billions": 9}
RATIOS = {"fraction": 0, "%": -2, "per mille": -3, "bp": -4}
POWERS = MULTIPLES | RATIOS
UNKNOWN = "unknown"

_CURRENCIES = {*CURRENCY_CODES.split("|"), "$", "€", "£", "¥", "euro", "euros", "dollars", "pounds"}
_FILLERS = {"in", "en", "of", "de", "us", "c", "ca", "s"}
_UNIT_WORDS = {
    word: unit
    for unit, words in {
        "thousands": "000 thousand thousands tsd tausend milliers migliaia ths thous "
        "teur keur kusd kgbp tchf kchf",
        "millions": "000000 million millions mn mio mln mill millionen milioni millones meur musd mgbp mchf",
        "billions": "billion billions bn mrd milliards",
        "%": "% pct percent percentage prozent pourcentage",
        "per mille": "‰ permille",
        "bp": "bp bps",
        UNKNOWN: "hundreds lakh lakhs crore crores cents pence trillions",
    }.items()
    for word in words.split()
}
# These are units only in brackets, beside a currency or at the end of an amount's header.
_LETTERS = {"k": "thousands", "m": "millions", "mm": "millions", "mil": UNKNOWN, "b": UNKNOWN}
_MEASURES = {"days": "days", "months": "months", "mths": "months", "years": "years", "yrs": "years"}


class HeaderUnit(NamedTuple):
    name: str
    """The header without the unit and currency at its end."""
    unit: str | None
    measure: str | None
    """`days`, `months` or `years`, where the header ends with one in brackets."""


def read_header(header: str, is_money: bool) -> HeaderUnit:
    if header.isascii() and header.islower() and _is_plain(header.replace("_", " ").split()):
        return HeaderUnit(header, None, None)
    words = _words(header)
    bracketed = re.search(r"[(\[]([^()\[\]]*)[)\]]\W*$", header)
    inside = _words(bracketed[1]) if bracketed else []
    if bracketed and inside and set(inside) <= {"in", *_MEASURES} and inside[-1] in _MEASURES:
        return HeaderUnit(header[: bracketed.start()], None, _MEASURES[inside[-1]])
    units = {_UNIT_WORDS[word] for word in words if word in _UNIT_WORDS}
    for at, word in enumerate(words):
        beside = _CURRENCIES.intersection(words[max(at - 1, 0) : at + 2])
        trailing = is_money and at and (word in inside or (at == len(words) - 1 and word != "b"))
        if word in _LETTERS and (beside or trailing or inside == ["k"] == [word]):
            units.add(_LETTERS[word])
    end = len(words)
    while end and (_is_unit_word(words[end - 1]) or (units and words[end - 1] in _LETTERS)):
        end -= 1
    # Fillers alone are no unit: `Sales US` and `Class C` keep their last word.
    stated = units or _CURRENCIES.intersection(words[end:])
    unit = UNKNOWN if len(units) > 1 else next(iter(units), None)
    return HeaderUnit(" ".join(words[:end]) if stated else header, unit, None)


def currency_in(header: str) -> str:
    """The one currency that a header states, as in `Sales (EUR)`; or else nothing."""
    codes = {currency_code(word) for word in _words(header)} - {""}
    return codes.pop() if len(codes) == 1 else ""


def is_unit(text: str) -> bool:
    """Whether a cell holds nothing but a unit, as in a second row of headers."""
    words = _words(text)
    stated = any(word in _UNIT_WORDS or word in _CURRENCIES for word in words)
    return stated and "-" not in text and all(_is_unit_word(word) or word in _LETTERS for word in words)


def stated_multiples(notes: Iterable[str]) -> dict[str, str]:
    """The multiples that titles and footers give for all amounts, each with the text that gives it."""
    found = {}
    for note in notes:
        words = _words(note[:300])
        for at, word in enumerate(words):
            unit = _UNIT_WORDS.get(word) or _LETTERS.get(word)
            before = [earlier for earlier in words[:at] if earlier not in _CURRENCIES]
            # `EUR 500 million` is the size of a deal, and `EUR million` a unit.
            counted = at and words[at - 1][0].isdigit()
            bare_letter = word in _LETTERS and not _CURRENCIES.intersection(words[max(at - 1, 0) : at + 2])
            bare_letter = bare_letter and not (words[at - 1 : at] == ["in"] and at == len(words) - 1)
            if unit is None or unit in RATIOS or counted or bare_letter:
                continue
            clear = before[-1:] in (["in"], ["en"], []) or len(before) < at or f"({word}" in note.lower()
            clear = clear or word.startswith("000")
            found[unit if clear and "except" not in words else UNKNOWN] = note
    return found


def _is_plain(words: list[str]) -> bool:
    return all(
        (word.isalpha() or (word.isdigit() and "000" not in word))
        and not (_is_unit_word(word) or word in _LETTERS or word in ("per", "basis"))
        for word in words
    )


def _is_unit_word(word: str) -> bool:
    return word in _UNIT_WORDS or word in _CURRENCIES or word in _FILLERS


def _words(text: str) -> list[str]:
    text = unaccented(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)).replace("_", " ")
    for phrase, word in (
        ("per mille", "‰"),
        ("per thousand", "‰"),
        ("per cent", "%"),
        ("basis points", "bp"),
    ):
        text = re.sub(rf"\b{phrase}\b", word, text) if phrase in text else text
    if "000" in text:
        text = re.sub(r"\bper 1[,. ]?000\b", "‰", text)
        text = re.sub(
            r"(\bx ?|\bin |\bin [$€£] ?|\([$€£]?)1(?=[,.' ]?000)[,.' ]?",
            lambda found: found[1].replace("x", "") + " ",
            text,
        )
        text = re.sub(r"(?<![0-9][,.' ])(?<![0-9])000[,.' ]000", "000000", text)
    return re.findall(r"[0-9]+(?:[,.' ][0-9]{3})*|[^\W\d]+|[$€£¥%‰+<>&#]", text)
