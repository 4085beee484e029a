"""Headers in two rows, such as `Days past due` merged over `1-30` and `31-60`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from methlang.interpreter.files.headers import settled_count
from methlang.interpreter.files.numerals import is_number
from methlang.interpreter.files.table import TableRequest
from methlang.interpreter.files.units import is_unit
from methlang.interpreter.files.written_dates import is_date


class Stacked(NamedTuple):
    lower_row: int
    headers: list[str]
    groups: list[str]
    """The upper row, less the cells that are headers by themselves."""


def find_stacked(rows: Sequence[Sequence[str]], best: int, request: TableRequest) -> Stacked | None:
    """Two rows that do better than the best single row, or that take in the rest of its headers."""
    single = settled_count(rows[best], request)
    found, most = None, single
    if best + 1 < len(rows) and _could_be_lower(rows[best], rows[best + 1], request):
        below = _stacked(rows, best + 1, request)
        if (count := settled_count(below.headers, request)) >= max(single, 1):
            found, most = below, count
    if best and any(rows[best - 1]) and not any(map(is_date, rows[best - 1])):
        above = _stacked(rows, best, request)
        if settled_count(above.headers, request) > most:
            found = above
    return found


def _could_be_lower(upper: Sequence[str], lower: Sequence[str], request: TableRequest) -> bool:
    filled = [cell for cell in lower if cell]
    if not filled or any(map(is_date, filled)) or filled == [cell for cell in upper if cell]:
        return False
    if len(lower) > len(upper) and not request.wide:
        return False
    numbers = [cell for cell in filled if is_number(cell) and not is_unit(cell)]
    # The ages of a triangle are the only numbers that are headers.
    ages = [int(cell) for cell in numbers if cell.isascii() and cell.isdigit()]
    are_ages = bool(request.wide) and len(ages) == len(numbers) > 2 and ages == sorted(set(ages))
    return not numbers or are_ages


def _stacked(rows: Sequence[Sequence[str]], lower_row: int, request: TableRequest) -> Stacked:
    headers, groups, group = [], [], ""
    for upper, lower in zip_longest(rows[lower_row - 1], rows[lower_row], fillvalue=""):
        stands_alone = lower in ("", upper)
        group = "" if stands_alone else upper or group
        groups.append("" if stands_alone else upper)
        if stands_alone:
            header = upper
        elif is_unit(lower):
            header = f"{group} ({lower})"
        else:
            names = [f"{group} {lower}", f"{lower} {group}"]
            otherwise = names[0] if lower.isdigit() else lower
            header = next((name for name in names if settled_count([name], request)), otherwise)
        headers.append(" ".join(header.split()))
    return Stacked(lower_row, headers, groups)
