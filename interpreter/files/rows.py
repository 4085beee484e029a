"""Which rows are data. Each of the others is skipped for a reason, or refused."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from methlang.interpreter.files.grid import DataRows, cell_at
from methlang.interpreter.files.headers import NUMERIC_KINDS, Claim
from methlang.interpreter.files.layout import Layout
from methlang.interpreter.files.markers import SPREADSHEET_ERROR
from methlang.interpreter.files.numerals import is_number
from methlang.interpreter.files.problems import Problems
from methlang.interpreter.files.totals import TOTAL_HINT, Totals
from methlang.interpreter.files.written_dates import is_date

_NOTE = (
    r"(?i)[*#†©]|\(\w\) |.*:(?:\s|$)|\(?[0-9,]+ (?:rows?|records?)\b|end of |page [0-9]|confidential"
    r"|(?:generated|printed|exported|prepared|created|unaudited|amounts|figures|all amounts|all figures)\b"
)
_WORDS_IN_A_SENTENCE = 7


def sort_rows(layout: Layout, claims: Sequence[Claim], problems: Problems) -> tuple[DataRows, dict[int, str]]:
    """The data rows, and the reason for each row that is skipped."""
    grid, start = layout.grid, layout.start
    width = len(layout.headers)
    widths = Counter(len(grid.row(index)) for index in range(start, min(len(grid), start + 50)))
    usual = max(width, *(common for common, _ in widths.most_common(1)), 0)
    needed = 1 + max((claim.offset for claim in claims if _cannot_be_left_off(claim)), default=0)
    leading = [index for index, header in enumerate(layout.headers) if header][:1]
    leading = list(range(min(width, max(leading, default=0) + 1)))
    grid.prepare(start, {*leading, *range(width, usual), *(claim.offset for claim in claims)})

    # Only rows that might not be data are looked at one by one.
    header_row = grid.row(len(layout.titles) if layout.label_column is None else 0)
    repeated = re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", cell_at(header_row, leading[-1]))
    suspects = {*grid.rows_led_by(start, leading, f"^(?:$|[-=_ +`]+$|# |{repeated}$)|{TOTAL_HINT}")}
    suspects.update(grid.rows_outside(start, needed, usual))
    if usual > width:
        suspects.update(grid.rows_led_by(start, range(width, usual), "."))

    skipped = _footers(layout, claims)
    for index in suspects.difference(skipped):
        if reason := _filler(grid.row(index), header_row):
            skipped[index] = reason
    totals = Totals(layout, claims, skipped, problems)
    refused = set()
    for index in sorted({*suspects, totals.last_row}.difference(skipped)):
        if index < start:
            continue
        row = grid.row(index)
        if totals.is_total(index, row):
            skipped[index] = "total"
        elif len(row) < needed or any(row[width:]) or (len(row) > usual and _has_split_number(row)):
            refused.add(index)
            cause = f"This row has {len(row)} cells, and the headers have {width}."
            remedy = "Give the row one cell for each header. Quote a cell that holds the separator."
            problems.add("D120", layout.record_place(index), cause, remedy)
    return DataRows(start, len(grid), {*skipped, *refused}), skipped


def _cannot_be_left_off(claim: Claim) -> bool:
    """Exports leave off blank cells at the end of a row, but an absent figure means a lost separator."""
    column = claim.request
    return column.blank_is_missing and (column.required or column.kind in NUMERIC_KINDS)


def _has_split_number(row: Sequence[str]) -> bool:
    return bool(re.search(r"(?:^|\0)\W?[0-9]{1,3}\0[0-9]{2,3}(?:\.[0-9]+)?\0", "\0".join(row)))


def _filler(row: Sequence[str], header_row: Sequence[str]) -> str | None:
    filled = [cell for cell in row if cell]
    if not filled:
        return "blank"
    if filled == [cell for cell in header_row if cell]:
        return "repeated headers"
    # A lone dash is a zero, unless a wide row holds nothing else.
    if not "".join(filled).strip("-=_ +`") and (
        len(filled[0]) > 2 or len(filled) >= max(3, len(header_row) - 1)
    ):
        return "ruled line"
    if row[0].startswith("# ") and not any(map(is_number, row[1:])):
        return "comment"
    return None


def _footers(layout: Layout, claims: Sequence[Claim]) -> dict[int, str]:
    """Notes after the table. A row with figures in it is never one, whatever its key."""
    grid = layout.grid
    labels = {claim.offset for claim in claims if claim.request.kind == "text"}
    found = {}
    for index in range(len(grid) - 1, layout.start - 1, -1):
        row = grid.row(index)
        filled = [(column, cell) for column, cell in enumerate(row) if cell]
        if not filled or _filler(row, ()):
            continue
        (column, first), rest = filled[0], [cell for _, cell in filled[1:]]
        if is_date(first) or is_number(first) or re.search(SPREADSHEET_ERROR, first):
            break
        marked = bool(re.match(_NOTE, first[:200]))
        if any(is_number(cell) or is_date(cell) for cell in rest):
            # `Printed on: | 2026-01-05`, in a table that is wider than that.
            is_note = marked and len(rest) == 1 and len(layout.headers) > 2
            is_note = is_note and (column not in labels or first.endswith(":"))
        elif len(labels) == len(claims) or column in labels:
            # A name with nothing beside it may be an obligor whose figures are missing.
            alone = not rest and len(layout.headers) > 1
            sentence = len(" ".join(row).split()) >= _WORDS_IN_A_SENTENCE
            parted = not any(grid.row(index - 1)) or index - 1 in found
            is_note = (alone or len(row) < len(layout.headers)) and (
                marked or sentence or (parted and len(row) == 1)
            )
            is_note = is_note or (marked and ":" in first and len(labels) < len(claims))
        else:
            is_note = marked or (any(map(str.isalpha, first)) and not _is_like_a_key(first, rest))
        if not is_note:
            break
        found[index] = "footer"
    return found


def _is_like_a_key(first: str, rest: Sequence[str]) -> bool:
    """`Decc-25`, or a row of `N/A` and `#REF!`, is a faulty record rather than a note."""
    numbered = len(first.split()) <= 2 and any(map(str.isdigit, first))
    return numbered or len(rest) > 2 or any(cell.startswith("#") for cell in rest)
