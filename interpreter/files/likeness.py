"""How nearly a header that matches no column says the same as one of a column's names."""

from __future__ import annotations

import re
from difflib import SequenceMatcher
from functools import lru_cache

from methlang.interpreter.files.spelling import header_key, unaccented

_NEARLY_THE_SAME = 0.87


def is_near_miss(name: str, header: str) -> bool:
    """Misspelt, or the name with one word more, as `Dispute flag` is."""
    wanted, offered = _words(name), _words(header)
    if _numbers(wanted) != _numbers(offered):
        return False
    if wanted and len(offered) <= len(wanted) + 1 and set(wanted) <= set(offered):
        return True
    spelling = SequenceMatcher(None, header_key(name), header_key(header[:200]))
    return spelling.quick_ratio() >= _NEARLY_THE_SAME and spelling.ratio() >= _NEARLY_THE_SAME


def likeness(name: str, header: str) -> float:
    """By words and their abbreviations. Numbers must agree, since `61-90` is nothing like `91-120`."""
    wanted, offered = _words(name), _words(header)
    numbers = [_numbers(wanted), _numbers(offered)]
    if not wanted or not offered or numbers[0] != numbers[1]:
        return 0
    shared = sum(any(_is_same_word(word, other) for other in offered) for word in wanted)
    return 2 * shared / (len(wanted) + len(offered)) + 0.3 * bool(numbers[0])


def _is_same_word(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    is_abbreviation = len(short) > 2 and short[0] == long[0] and re.match(".*".join(short[:8]), long[:20])
    return one == other or bool(is_abbreviation) or SequenceMatcher(None, one, other).ratio() > 0.8


def _numbers(words: list[str]) -> list[str]:
    return [word for word in words if word.isdigit()]


@lru_cache(maxsize=4096)
def _words(text: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])))
