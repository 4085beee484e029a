"""Dates and months as whole numbers, which both evaluators can compare and subtract.

A date is its `date.toordinal()`. A month is 12 × year + month − 1.
"""

from __future__ import annotations

from datetime import date


def month_number(year: int, month: int) -> int:
    return year * 12 + month - 1


def month_of(day: int) -> int:
    moment = date.fromordinal(day)
    return month_number(moment.year, moment.month)


def first_day(month: int) -> int:
    return date(month // 12, month % 12 + 1, 1).toordinal()


def last_day(month: int) -> int:
    return first_day(month + 1) - 1


def add_months(day: int, count: int) -> int:
    """The same day of a later month. A month-end stays a month-end."""
    month = month_of(day)
    end = last_day(month + count)
    return end if day == last_day(month) else min(end, first_day(month + count) + day - first_day(month))


def month_text(month: int) -> str:
    return f"{month // 12:04}-{month % 12 + 1:02}"


def date_text(day: int) -> str:
    return date.fromordinal(day).isoformat()
