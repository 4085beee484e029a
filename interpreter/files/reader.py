"""From a data file's bytes to its parsed columns."""

from __future__ import annotations

import hashlib
import io
import re
from collections.abc import Mapping, Sequence

from methlang.dsl.decoding import decode, is_guess
from methlang.dsl.diagnostics import Diagnostic, MethError, listed
from methlang.interpreter.files.columns import ParsedColumn, SourceColumn, text_column, yes_no_column
from methlang.interpreter.files.date_columns import DateColumn
from methlang.interpreter.files.delimited import (
    SAMPLE_CHARACTERS,
    SEPARATOR_NAMES,
    declared_separator,
    likely_separators,
    split_rows,
)
from methlang.interpreter.files.grid import Grid, ListGrid, Origin
from methlang.interpreter.files.headers import NUMERIC_KINDS, claim_columns
from methlang.interpreter.files.layout import Layout, find_layout, fit, refuse_low_headers
from methlang.interpreter.files.number_columns import NumberColumn
from methlang.interpreter.files.problems import Problems, mapping_line, past_limit
from methlang.interpreter.files.rows import sort_rows
from methlang.interpreter.files.table import DataFile, SkippedRows, TableRequest
from methlang.interpreter.files.units import UNKNOWN, stated_multiples
from methlang.interpreter.files.wide import as_laid_out, without_extras
from methlang.interpreter.progress import stage

MOST_BYTES = 2_000_000_000
LARGE_FILE_BYTES = 1_000_000
_TOLD_SKIPS = ("total", "footer", "comment", "repeated")


def read_table(content: bytes, request: TableRequest) -> DataFile:
    """Read a data file of any format, told by its first bytes. One `MethError` tells all that is wrong."""
    if len(content) > MOST_BYTES:
        raise past_limit(request.file, MOST_BYTES, "bytes")
    if len(content) <= LARGE_FILE_BYTES:
        return _read(content, request)._replace(sha256=_sha256(content))

    from concurrent.futures import ThreadPoolExecutor

    with stage(f"Reading {request.file}"), ThreadPoolExecutor(1) as beside:
        digest = beside.submit(_sha256, content)
        return _read(content, request)._replace(sha256=digest.result())


def read_frame(frame: object, request: TableRequest) -> DataFile:
    """Read a pandas or Polars frame, by the same rules as a file."""
    from methlang.interpreter.files.frames import frame_grid

    grid, form, digest = frame_grid(frame, request)
    return read_grid(grid, request, Origin(form))._replace(sha256=digest)


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def open_grid(content: bytes, request: TableRequest) -> tuple[Grid, Origin]:
    if is_workbook(content):
        from methlang.interpreter.files.workbooks import Workbook

        return Workbook(content, request.file).sheet_for(request)
    if request.sheet:
        cause = f"The deal names the sheet `{request.sheet}`, but this file is not a workbook."
        remedy = f"Remove `sheet` under `[data.{request.table}]`."
        raise MethError(Diagnostic("D108", cause, remedy, place=request.file))
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:4096]):
        from methlang.interpreter.files.frames import parquet_grid

        return parquet_grid(content, request), Origin("Parquet")
    return _text_grid(content, request)


def _read(content: bytes, request: TableRequest) -> DataFile:
    grid, origin = open_grid(content, request)
    return read_grid(grid, request, origin)


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _text_grid(content: bytes, request: TableRequest) -> tuple[Grid, Origin]:
    large = len(content) > LARGE_FILE_BYTES
    # Decoding would only copy such a file, so its head is enough.
    as_it_is = large and not request.encoding and _is_plain_ascii(content)
    text, encoding = _decode(content[:SAMPLE_CHARACTERS] if as_it_is else content, request)
    if not text or text.isspace():
        raise _empty(request.file)
    if re.match(r"(?i)\s*<(?:\?xml|!doctype|html|table)\b", text[:200]):
        cause = "This is a web page or XML, whatever its name ends in."
        raise MethError(
            Diagnostic(
                "D101", cause, "Open it in a spreadsheet, and save it as XLSX or CSV.", place=request.file
            )
        )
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
    guessed = encoding if is_guess(encoding) and not request.encoding else ""
    return grid, Origin(form, point_is_decimal=separator == ",", guessed_encoding=guessed)


def _empty(place: str) -> MethError:
    return MethError(Diagnostic("D104", "The file is empty.", "Export it again.", place=place))


def _is_plain_ascii(content: bytes) -> bool:
    declares = b"sep=" in content[:5].lower()
    return not declares and content.isascii() and not any(byte in content for byte in (b"\0", b"\x1a"))


def read_grid(grid: Grid, request: TableRequest, origin: Origin) -> DataFile:
    """Find the headers of any grid and parse its columns. The caller fills in `sha256`."""
    if not len(grid):
        raise _empty(request.file)
    problems = Problems(request)
    layout = find_layout(grid, problems)
    if (laid_out := as_laid_out(request, layout.headers)) is not request:
        problems = Problems(laid_out)
        layout = find_layout(grid, problems)
    layout = layout._replace(origin=origin)
    claims = without_extras(claim_columns(layout.headers, layout.header_place, problems), layout, problems)
    if not claims:
        refuse_low_headers(layout, request)
        problems.raise_any()
        wanted = listed(f"`{column.name}`" for column in request.columns)
        remedy = problems.setting(mapping_line(request.columns[-1].name, "Its header"))
        raise MethError(
            Diagnostic("D110", f"No header matches any of {wanted}.", remedy, place=layout.header_place)
        )
    rows, skipped = sort_rows(layout, claims, problems)
    if not rows:
        problems.raise_any()
        remedy = "Add the data below the headers."
        raise MethError(Diagnostic("D104", "The file has no data rows.", remedy, place=layout.header_place))
    sources = [SourceColumn(claim, layout, rows, problems) for claim in claims]
    for source in sources[1:]:
        source.key = sources[0] if sources[0].request.kind == "month" else None
    parsed = _parse(sources, origin.point_is_decimal, _multiples(grid, layout, skipped))
    problems.raise_any()
    skipped_rows = _skipped_rows(layout, skipped)
    _note_doubts(layout, skipped_rows, problems)
    named = list(zip(claims, parsed, strict=True))
    return DataFile(
        file=request.file,
        sha256="",
        row_count=len(rows),
        columns={claim.request.name: column for claim, column in named if claim.declared},
        other_columns={claim.header: column for claim, column in named if not claim.declared},
        headers=[header for header in layout.headers if header],
        form=f"{origin.form}, {layout.form}",
        skipped=skipped_rows,
        sheet=origin.sheet,
        doubts=problems.doubts,
    )


def _note_doubts(layout: Layout, skipped: Sequence[SkippedRows], problems: Problems) -> None:
    if encoding := layout.origin.guessed_encoding:
        cause = f"The file is not UTF-8 or Western European. It is read as {encoding}, which is a guess."
        setting = problems.setting(f'encoding = "{encoding.lower()}"')
        problems.doubt("D162", layout.file, cause, f"Check its names. If they are right: {setting}")
    for reason, rows in skipped:
        if reason.split()[0] in _TOLD_SKIPS:
            noun = ("row" if layout.label_column is None else "column") + "s" * (len(rows) > 1)
            where = f"{layout.sheet_place}, {noun} {listed(map(str, rows), most=8)}"
            cause = f"Skipped {len(rows):,} {noun}: {reason.removesuffix(' column')}."
            problems.doubt("D160", where, cause, "Check that no data is among what was skipped.")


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
    for number, row in enumerate(layout.titles[: -1 if layout.is_stacked else None], 1):
        reason = "separator line" if row[0] == "sep=" else "title" if any(row) else "blank"
        by_reason.setdefault(reason, []).append(number)
    for index, reason in sorted(skipped.items()):
        reason = reason if layout.label_column is None else f"{reason} column"
        by_reason.setdefault(reason, []).append(layout.record_number(index))
    return [SkippedRows(reason, rows) for reason, rows in by_reason.items()]
