"""One written date or month, under each order of day and month that fits it."""

from __future__ import annotations

import re
from datetime import date
from functools import cache

from methlang.dsl.dates import month_number
from methlang.interpreter.files.spelling import unaccented

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
TIME_OF_DAY = (
    r"(?:T|,? +)(?:[01]?[0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:[.,][0-9]+)?)?"
    r"(?: ?[AaPp][Mm])?(?: ?(?:Z|UTC|GMT|[-+][0-9]{2}(?::?[0-9]{2})?))?$"
)
SERIAL = r"[1-7][0-9]{4}(?:[.,]0+|[.,][0-9]{1,2}|[.,][0-9]{4,})?"

_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_DAYS_FROM_1900_TO_1904 = 1462
_YEARS = range(1900, 2200)
_LAST_SHORT_YEAR = 68
# English, French, German, Italian, Spanish, Dutch and Portuguese.
_MONTH_NAMES = (
    "january janvier januar janner gennaio enero januari janeiro",
    "february fevrier februar febbraio febrero februari fevereiro",
    "march mars marz maerz mrz marzo maart mrt marco",
    "april avril aprile abril",
    "may mai maggio mayo mei maio",
    "june juin juni giugno junio junho",
    "july juillet juli luglio julio julho",
    "august aout agosto augustus",
    "september septembre settembre septiembre setembro",
    "october octobre oktober ottobre octubre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember dicembre diciembre dezembro",
)
_WEEKDAY = r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\b"

_Parts = tuple[int, int, int | None]


def read_date(text: str, as_month: bool, year_first: bool = False, from_1904: bool = False) -> dict[str, int]:
    """The date or month under each order that fits. The order is `""` where the form leaves no doubt."""
    candidates = (
        _candidates(_with_century(text) if year_first else text, from_1904) if len(text) <= 60 else {}
    )
    if not as_month and any(day is None for _, _, day in candidates.values()):
        raise ValueError(f"`{text}` names no day, and a date needs one.")
    readings, far_year = {}, None
    for order, (year, month, day) in candidates.items():
        try:
            ordinal = date(year, month, 1 if day is None else day).toordinal()
        except ValueError:
            continue
        if year in _YEARS:
            readings[order] = month_number(year, month) if as_month else ordinal
        else:
            far_year = year
    if not readings and far_year:
        raise ValueError(
            f"`{text}` would be in the year {far_year}. Years run from {_YEARS[0]} to {_YEARS[-1]}."
        )
    if not readings:
        raise ValueError(f"`{text}` is not a {'month' if as_month else 'date'}.")
    return readings


def is_date(text: str) -> bool:
    try:
        return bool(read_date(text, as_month=True))
    except ValueError:
        return False


def _with_century(text: str) -> str:
    return f"{_year(text[:2])}{text[2:]}" if re.match(r"[0-9]{2}[-/. ](?!.*[0-9]{4})", text) else text


def _candidates(text: str, from_1904: bool) -> dict[str, _Parts]:
    if ":" in text:
        text = re.sub(TIME_OF_DAY, "", text)
    if found := re.fullmatch(r"([0-9]{4})[-/mM ]([0-9]{1,2})", text):
        return {"": (int(found[1]), int(found[2]), None)}
    if found := re.fullmatch(r"([0-9]{1,4})([-/. ]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?", text):
        first, middle, last = found[1], int(found[3]), found[4]
        if len(first) == 4:
            return {"": (int(first), middle, int(last))}
        return {DAY_FIRST: (_year(last), middle, int(first)), MONTH_FIRST: (_year(last), int(first), middle)}
    if found := re.fullmatch(r"([0-9]{4})(?:\.|-M)?([0-9]{2})|([0-9]{4})([0-9]{2})([0-9]{2})", text):
        year, month, *day = (int(part) for part in found.groups() if part)
        return {"": (year, month, day[0] if day else None)}
    # `03/11` could be March 2011, November 2003 or a day with no year.
    if found := re.fullmatch(r"([0-9]{1,2})(?:[-/. ]([0-9]{4})|/(1[3-9]|[2-9][0-9]))", text):
        return {"": (_year(found[2] or found[3]), int(found[1]), None)}
    if re.fullmatch(SERIAL, text):
        moment = date.fromordinal(_SERIAL_ZERO + from_1904 * _DAYS_FROM_1900_TO_1904 + int(text[:5]))
        return {"": (moment.year, moment.month, moment.day)}
    parts = _with_month_name(text)
    return {"": parts} if parts else {}


def _with_month_name(text: str) -> _Parts | None:
    text = re.sub(rf"{_WEEKDAY}|(?<=[0-9])(?:st|nd|rd|th|er)\b|\b(?:of|de)\b", " ", unaccented(text))
    if not re.fullmatch(r"[a-z0-9\s,./'’-]+", text):
        return None
    words = re.findall(r"[a-z]+|[0-9]+", text)
    names = [word for word in words if word.isalpha()]
    numbers = [word for word in words if word.isdigit()]
    month = _months_by_name().get(names[0]) if len(names) == 1 else None
    if month is None or any(len(number) > 4 for number in numbers):
        return None
    # `25-Mar` is how a spreadsheet shows a day with no year.
    if len(numbers) == 1 and (words[0] == names[0] or len(numbers[0]) == 4):
        return _year(numbers[0]), month, None
    if len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return _year(year), month, int(day)
    return None


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits)
    return int(digits) + (2000 if int(digits) <= _LAST_SHORT_YEAR else 1900)


@cache
def _months_by_name() -> dict[str, int]:
    months = {
        name[:length]: month
        for month, names in enumerate(_MONTH_NAMES, 1)
        for name in names.split()
        for length in (3, 4, 5, len(name))
    }
    del months["jui"]  # juin or juillet
    return months
