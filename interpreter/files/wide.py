"""A table that may come long, or with a column for each age or currency."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from methlang.dsl.diagnostics import listed
from methlang.interpreter.files.grid import cell_at
from methlang.interpreter.files.headers import Claim, has_header
from methlang.interpreter.files.layout import Layout
from methlang.interpreter.files.markers import SPREADSHEET_ERROR, is_missing
from methlang.interpreter.files.numerals import is_number
from methlang.interpreter.files.problems import Problems
from methlang.interpreter.files.table import TableRequest

NUMBER_IN_HEADER = r"\d+(?:\.\d+)?"
_SAMPLE_ROWS = 200
_MEASURES = {
    "days": "d|days?",
    "months": "m|mob|mths?|months?",
    "quarters": "q|qob|qtrs?|quarters?",
    "years": "y|yob|yrs?|years?",
}


def as_laid_out(request: TableRequest, headers: Sequence[str]) -> TableRequest:
    """The request for the form that these headers have."""
    if request.wide is None:
        return request
    key, value = (next(each for each in request.columns if each.name == name) for name in request.wide[:2])
    if key.header or has_header(headers, key):
        return request
    if has_header(headers, value):
        columns = [each._replace(required=True) if each is key else each for each in request.columns]
        return request._replace(columns=columns)
    others = [each for each in request.columns if each is not value]
    return request._replace(columns=others, other_columns=value.kind, other_unit=value.unit)


def without_extras(claims: Sequence[Claim], layout: Layout, problems: Problems) -> list[Claim]:
    """Leaves out the columns beside a triangle or the rates, such as a product's name or a count of loans."""
    wide = problems.request.wide
    if wide is None or not problems.request.other_columns:
        return list(claims)
    spread = [claim for claim in claims if not claim.declared]
    if wide.measure:
        kept = _numbered(spread, wide.measure, layout, problems)
    else:
        rows = [layout.grid.row(at) for at in range(layout.start, len(layout.grid))[:_SAMPLE_ROWS]]
        kept = [claim for claim in spread if not _is_text([cell_at(row, claim.offset) for row in rows])]
    offsets = {claim.offset for claim in kept}
    if not kept:
        cause = f"No header matches `{wide.key}` and `{wide.value}`, and none stands for one {wide.key}."
        remedy = f"Give those two columns, or one column for each {wide.key}."
        problems.add("D110", layout.header_place, cause, remedy, wide.value)
    # Words alone, as in `Total loans`, cannot have been meant as an age.
    elif extras := [
        f"`{claim.header}`"
        for claim in spread
        if claim.offset not in offsets and (not wide.measure or re.search(r"\d", claim.header))
    ]:
        cause = f"Not read, as not standing for one {wide.key}: {listed(extras)}."
        problems.doubt("D161", layout.header_place, cause, "If one should be, head it like the others.")
    return [claim for claim in claims if claim.declared or claim.offset in offsets]


def _numbered(claims: Sequence[Claim], measure: str, layout: Layout, problems: Problems) -> list[Claim]:
    """Those with one number in the header, among the words that most of them share."""
    stems = {
        claim.offset: " ".join(re.findall(r"[^\W\d_]+|[+<>]", claim.header.lower())).removesuffix("s")
        for claim in claims
        if len(re.findall(NUMBER_IN_HEADER, claim.header)) == 1
    }
    if not stems:
        return []
    usual = Counter(stems.values()).most_common(1)[0][0]
    kept = [claim for claim in claims if stems.get(claim.offset) == usual]
    stated = [name for name, words in _MEASURES.items() if re.search(rf"\b(?:{words})\b", usual)]
    if stated and measure in _MEASURES and measure not in stated:
        cause = f"Headers such as `{kept[0].header}` count {stated[0]}, and {measure} are needed."
        problems.add("D138", layout.header_place, cause, f"Head each column with its number of {measure}.")
    elif stated and measure not in _MEASURES and "months" not in stated:
        cause = f"Headers such as `{kept[0].header}` count {stated[0]}, and only their numbers are read."
        wide = problems.request.wide
        meaning = f" Its `{wide.key}` is: {wide.description}" if wide and wide.description else ""
        remedy = f"Check that the deal takes them as {stated[0]}.{meaning}"
        problems.doubt("D161", layout.header_place, cause, remedy)
    return kept


def _is_text(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return bool(filled) and not any(is_number(cell) or re.search(SPREADSHEET_ERROR, cell) for cell in filled)
