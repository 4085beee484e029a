"""From a data file's bytes to its parsed columns."""

from __future__ import annotations

import hashlib
import io
from collections.abc import Mapping, Sequence

from methlang.dsl.decoding import decode
from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.interpreter.files.columns import ParsedColumn, SourceColumn, text_column, yes_no_column
from methlang.interpreter.files.date_columns import DateColumn
from methlang.interpreter.files.delimited import (
    SAMPLE_CHARACTERS,
    SEPARATOR_NAMES,
    declared_separator,
    likely_separators,
    split_rows,
)
from methlang.interpreter.files.grid import Grid, ListGrid
from methlang.interpreter.files.headers import NUMERIC_KINDS, claim_columns
from methlang.interpreter.files.layout import Layout, find_layout, fit
from methlang.interpreter.files.number_columns import NumberColumn
from methlang.interpreter.files.problems import Problems, past_limit
from methlang.interpreter.files.rows import sort_rows
from methlang.interpreter.files.table import DataFile, SkippedRows, TableRequest
from methlang.interpreter.files.units import UNKNOWN, stated_multiples

MOST_BYTES = 2_000_000_000
LARGE_FILE_BYTES = 1_000_000


def read_table(content: bytes, request: TableRequest) -> DataFile:
    """Read delimited text. One `MethError` tells all that is wrong with it."""
    if len(content) > MOST_BYTES:
        raise past_limit(request.file, MOST_BYTES, "bytes")
    if len(content) <= LARGE_FILE_BYTES:
        return _read_text(content, request)._replace(sha256=_sha256(content))

    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as beside:
        digest = beside.submit(_sha256, content)
        return _read_text(content, request)._replace(sha256=digest.result())


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_text(content: bytes, request: TableRequest) -> DataFile:
    large = len(content) > LARGE_FILE_BYTES
    # Decoding would only copy such a file, so its head is enough.
    as_it_is = large and not request.encoding and _is_plain_ascii(content)
    text, encoding = _decode(content[:SAMPLE_CHARACTERS] if as_it_is else content, request)
    if not text or text.isspace():
        raise MethError(Diagnostic("D104", "The file is empty.", "Export it again.", place=request.file))
    splits = likely_separators(text)
    separator = max(splits, key=lambda split: fit(split[1], request))[0] if splits[1:] else splits[0][0]
    if declared_separator(text):
        text = "sep=\n" + text.partition("\n")[2]
    grid: Grid
    if large:
        from methlang.interpreter.files.large_grid import LargeGrid, with_unix_line_ends

        content = with_unix_line_ends(content) if as_it_is else text.encode()
        del text
        grid = LargeGrid(content, separator, request.file)
    else:
        grid = ListGrid(list(split_rows(io.StringIO(text), separator, request.file)))
    form = f"{encoding}, separated by {SEPARATOR_NAMES.get(separator, f'`{separator}`')}"
    return read_grid(grid, request, form, point_is_decimal=separator == ",")


def _is_plain_ascii(content: bytes) -> bool:
    declares = b"sep=" in content[:5].lower()
    return not declares and content.isascii() and not any(byte in content for byte in (b"\0", b"\x1a"))


def read_grid(grid: Grid, request: TableRequest, form: str, point_is_decimal: bool) -> DataFile:
    """Find the headers of any grid and parse its columns. The caller fills in `sha256`."""
    problems = Problems(request)
    layout = find_layout(grid, problems)
    claims = claim_columns(layout.headers, layout.header_place, problems)
    if not claims:
        problems.raise_any()
    rows, skipped = sort_rows(layout, claims, problems)
    if not rows:
        problems.raise_any()
        remedy = "Add the data below the headers."
        raise MethError(Diagnostic("D104", "The file has no data rows.", remedy, place=layout.header_place))
    sources = [SourceColumn(claim, layout, rows, problems) for claim in claims]
    for source in sources[1:]:
        source.key = sources[0] if sources[0].request.kind == "month" else None
    parsed = _parse(sources, point_is_decimal, _multiples(grid, layout, skipped))
    problems.raise_any()
    named = list(zip(claims, parsed, strict=True))
    return DataFile(
        file=request.file,
        sha256="",
        row_count=len(rows),
        columns={claim.request.name: column for claim, column in named if claim.declared},
        other_columns={claim.header: column for claim, column in named if not claim.declared},
        headers=[header for header in layout.headers if header],
        form=f"{form}, {layout.form}",
        skipped=_skipped_rows(layout, skipped),
    )


def _decode(content: bytes, request: TableRequest) -> tuple[str, str]:
    try:
        return decode(content, request.file, request.encoding)
    except MethError as error:
        (fault,) = error.diagnostics
        if fault.code != "D102":
            raise
        setting = Problems(request).setting('encoding = "cp1252"')
        raise MethError(fault._replace(remedy=f"{fault.remedy} Or name its encoding. {setting}")) from None


def _parse(
    sources: Sequence[SourceColumn], point_is_decimal: bool, multiples: Mapping[str, str]
) -> list[ParsedColumn]:
    # Every column is looked at first, since one may settle another.
    numbers = {source: NumberColumn(source) for source in sources if source.request.kind in NUMERIC_KINDS}
    dates = {source: DateColumn(source) for source in sources if source.request.kind in ("date", "month")}
    marks = {mark for column in numbers.values() for mark in column.proofs}
    orders = {order for column in dates.values() for order in column.proofs}
    parsed = []
    for source in sources:
        if source in numbers:
            parsed.append(numbers[source].parse(marks, point_is_decimal, multiples))
        elif source in dates:
            parsed.append(dates[source].parse(orders))
        else:
            parsed.append(text_column(source) if source.request.kind == "text" else yes_no_column(source))
    return parsed


def _multiples(grid: Grid, layout: Layout, skipped: Mapping[int, str]) -> dict[str, str]:
    """The units that the words around the table state for its amounts."""
    # Right above the headers, a unit may be meant for its own column alone.
    first = next((index for index, header in enumerate(layout.headers) if header), 0)
    if layout.titles and (above_one := stated_multiples(layout.titles[-1][first + 1 :])):
        return {UNKNOWN: next(iter(above_one.values()))}
    rows = [*layout.titles]
    rows += [layout.grid.row(index) for index in sorted(skipped) if skipped[index] in ("footer", "comment")]
    if layout.label_column is not None:
        corner, *lines = (grid.row(index) for index in range(len(layout.titles), len(grid)))
        rows += [corner[: layout.label_column + 1], *(row for row in lines if sum(map(bool, row)) == 1)]
    return stated_multiples(" ".join(filter(None, row)) for row in rows if any(row))


def _skipped_rows(layout: Layout, skipped: Mapping[int, str]) -> list[SkippedRows]:
    by_reason: dict[str, list[int]] = {}
    for number, row in enumerate(layout.titles, 1):
        reason = "separator line" if row[0] == "sep=" else "title" if any(row) else "blank"
        by_reason.setdefault(reason, []).append(number)
    for index, reason in sorted(skipped.items()):
        reason = reason if layout.label_column is None else f"{reason} column"
        by_reason.setdefault(reason, []).append(layout.record_number(index))
    return [SkippedRows(reason, rows) for reason, rows in by_reason.items()]
