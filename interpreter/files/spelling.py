"""Headers reduced to what matters when they are compared."""

from __future__ import annotations

import re
import unicodedata

_SIGNS = {
    "+": " plus ",
    ">=": " from ",
    "≥": " from ",
    ">": " over ",
    "<": " under ",
    "&": " and ",
    "%": " pct ",
    "#": " no ",
}


def unaccented(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def header_key(header: str) -> str:
    """The same for `121+ Days` and `121_plus_days`, but not for `1-30` and `130`."""
    text = unaccented(header)
    for sign, word in _SIGNS.items():
        text = text.replace(sign, word)
    key = ""
    words = re.findall(r"\d+|[^\W\d_]+", text)
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if word == "to" and key[-1:].isdigit() and following.isdigit():
            continue
        key += f"_{word}" if word.isdigit() and key[-1:].isdigit() else word
    return key
