"""Which row holds the headers, and which header is which column."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from methlang.dsl.diagnostics import did_you_mean, listed
from methlang.interpreter.files.problems import Problems, mapping_line
from methlang.interpreter.files.spelling import header_key
from methlang.interpreter.files.table import ColumnRequest, TableRequest
from methlang.interpreter.files.units import RATIOS, read_header

MOST_TITLE_ROWS = 100
NUMERIC_KINDS = ("money", "percent", "number")
_LONGEST_HEADER = 300
_MOST_COMPARED = 200


class Claim(NamedTuple):
    """A column of the file, and what it is read as."""

    request: ColumnRequest
    offset: int
    header: str
    declared: bool = True


def matched_count(row: Sequence[str], request: TableRequest) -> int:
    """How many of the requested columns this row would give, were it the headers."""
    named = [cell for cell in row if any(map(str.isalpha, cell[:_LONGEST_HEADER]))]
    return sum(bool(_matches(row if column.header else named, column)) for column in request.columns)


def has_header(headers: Sequence[str], column: ColumnRequest) -> bool:
    return bool(_matches(headers, column))


def settled_count(headers: Sequence[str], request: TableRequest) -> int:
    """How many of the requested columns have one header, and no rival."""
    return sum(len(_matches(headers, column)) == 1 for column in request.columns)


def find_header_row(rows: Sequence[Sequence[str]], request: TableRequest) -> tuple[int, int]:
    """The row that names most columns, and how many. Failing any, the first that is well filled."""
    best, most = 0, 0
    fullest = max((sum(map(bool, row)) for row in rows), default=0)
    for index, row in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        count = matched_count(row, request)
        # A title such as `Date: | 2026-01-05` names a column too, but is narrower than the table.
        narrow = 2 * sum(map(bool, rows[best])) <= fullest
        if count > most or (count and count == most and narrow and 2 * sum(map(bool, row)) > fullest):
            best, most = index, count
        if most == len(request.columns) and 2 * sum(map(bool, rows[best])) > fullest:
            break
    if not most:
        best = next((index for index, row in enumerate(rows) if 2 * sum(map(bool, row)) > fullest), 0)
    return best, most


def claim_columns(headers: Sequence[str], place: str, problems: Problems) -> list[Claim]:
    request = problems.request
    mapped = {at for column in request.columns if column.header for at in _matches(headers, column)}
    claims, contested = [], set()
    absent = []
    for column in request.columns:
        found = _matches(headers, column)
        if not column.header:
            # A header that the deal gives to one column is another's only by that other's own name.
            found = [at for at in found if at not in mapped or _key(headers[at]) == _key(column.name)]
        if len(found) == 1:
            claims.append(Claim(column, found[0], headers[found[0]]))
        elif found:
            contested.update(found)
            _refuse_rivals(column, [headers[at] for at in found], place, problems)
        elif column.header or column.required:
            absent.append(column)
    taken = contested | {claim.offset for claim in claims}
    free = {at: header for at, header in enumerate(headers) if header and at not in taken}
    for column in absent:
        _refuse_absent(column, headers, list(free.values()), place, problems)
    if not request.other_columns:
        unmatched = [each for each in request.columns if all(claim.request is not each for claim in claims)]
        _doubt_near_misses(unmatched, list(free.values())[:_MOST_COMPARED], place, problems)
    else:
        seen = set()
        for at, header in free.items():
            other = ColumnRequest(
                header, request.other_columns, unit=request.other_unit, blank_is_missing=False
            )
            if header in seen:
                _refuse_rivals(other, [header, header], place, problems)
            seen.add(header)
            claims.append(Claim(other, at, header, declared=False))
    return claims


_key = lru_cache(maxsize=4096)(header_key)


@lru_cache(maxsize=4096)
def _bare_key(header: str, kind: str, measure: str | None) -> str | None:
    """The key without the unit, where the unit suits the column: `Dilutions %` is not the dilutions."""
    stated = read_header(header, kind == "money")
    if stated.measure not in (None, measure) or (stated.unit in RATIOS and kind == "money"):
        return None
    return _key(stated.name)


def _matches(headers: Sequence[str], column: ColumnRequest) -> list[int]:
    if column.header and column.header in headers:
        return [at for at, header in enumerate(headers) if header == column.header]
    names = [column.header] if column.header else [column.name, *column.other_headers]
    keys = {_key(name) for name in names} - {""}
    with_unit = column.kind in NUMERIC_KINDS and not column.header
    return [
        at
        for at, header in enumerate(headers)
        if len(header) <= _LONGEST_HEADER
        and (_key(header) in keys or (with_unit and _bare_key(header, column.kind, column.measure) in keys))
    ]


def _doubt_near_misses(
    columns: Sequence[ColumnRequest], free: Sequence[str], place: str, problems: Problems
) -> None:
    """A misspelt `Settled date` would leave every invoice open without a word."""
    if not free:
        return
    from methlang.interpreter.files.likeness import is_near_miss

    for column in columns:
        names = (column.name, *column.other_headers)
        if near := next((each for each in free if any(is_near_miss(name, each) for name in names)), None):
            cause = f"`{near}` is not read, though it is like a header of `{column.name}`."
            setting = problems.setting(mapping_line(column.name, near))
            problems.doubt("D164", place, cause, f"Rename it if it is something else. If not: {setting}")


def _refuse_rivals(column: ColumnRequest, rivals: Sequence[str], place: str, problems: Problems) -> None:
    cause = f"The headers {listed(f'`{rival}`' for rival in rivals)} each match `{column.name}`."
    remedy = "Rename all but one. Or, under two rows of headers, map the column by the words of both."
    if len(set(rivals)) == len(rivals):
        remedy = problems.setting(*(mapping_line(column.name, rival) for rival in rivals[:3]))
    problems.add("D112", place, cause, remedy, column.name if column.blank_is_missing else "")


def _refuse_absent(
    column: ColumnRequest, headers: Sequence[str], free: Sequence[str], place: str, problems: Problems
) -> None:
    named = [header for header in headers if header]
    present = f"The file's headers are {listed((f'`{header}`' for header in named), most=30)}."
    hint = did_you_mean(column.header or column.name, named if column.header else free, "")
    nearest = hint.partition("`")[2].rpartition("`")[0] or "Its header"
    remedy = f"{hint} {problems.setting(mapping_line(column.name, nearest))}".lstrip()
    if column.header:
        cause = f"The deal maps `{column.name}` to `{column.header}`, which is not in the file."
        problems.add("D111", place, f"{cause} {present}", remedy, column.name)
    else:
        problems.add("D110", place, f"No header matches `{column.name}`. {present}", remedy, column.name)
