"""Delimited text as a grid."""

from __future__ import annotations

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.interpreter.files.grid import MOST_CELL_CHARACTERS, MOST_COLUMNS
from methlang.interpreter.files.markers import PADDING
from methlang.interpreter.files.problems import past_limit

# A tie goes to the earlier: a comma also stands in numbers, and a tab never does.
SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 120


def declared_separator(text: str) -> str | None:
    """The separator that a first line such as `sep=;` names."""
    line = text[:200].partition("\n")[0].lstrip('"')
    if line[:4].lower() == "sep=" and len(line) > 4 and line[4].isascii() and line[4] != '"':
        return line[4]
    return None


def likely_separators(text: str) -> list[tuple[str, list[list[str]]]]:
    """Separators with the first rows under each, those that split most rows alike coming first."""
    sample = text[:SAMPLE_CHARACTERS]
    declared = declared_separator(text)
    present = [declared] if declared else [mark for mark in SEPARATOR_NAMES if mark in sample] or [","]
    splits = [(separator, _first_rows(sample, separator)) for separator in present]
    return sorted(splits, key=lambda split: -_regularity(split[1]))


def split_rows(lines: Iterable[str], separator: str, file: str) -> Iterator[list[str]]:
    """Strictly, since a quote that is never closed would swallow the rows after it."""
    count = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            if len(row) > MOST_COLUMNS:
                raise past_limit(file, MOST_COLUMNS, "columns")
            count += 1
            yield _trimmed(row)
    except csv.Error as error:
        cause = "A quoted cell in this row does not end with a quote and a separator."
        if "field limit" in str(error):
            cause = f"A cell is over {MOST_CELL_CHARACTERS:,} characters long, or its quote is never closed."
        remedy = 'Close the quote. Inside a quoted cell, write a quote twice: `"5"" pipe"`.'
        raise MethError(Diagnostic("D106", cause, remedy, place=f"{file}, row {count + 1}")) from None


def _trimmed(row: Sequence[str]) -> list[str]:
    cells = [cell.strip(PADDING) for cell in row]
    # `="0012"` is how an export keeps a spreadsheet from dropping leading zeros.
    return [
        cell[2:-1].strip(PADDING) if cell[:2] == '="' and cell[-1] == '"' else cell for cell in cells
    ] or [""]


def _first_rows(sample: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
    try:
        for row in islice(reader, _SAMPLE_ROWS):
            rows.append(_trimmed(row[: MOST_COLUMNS + 1]))
    except csv.Error:
        pass  # Reading the whole file names the row.
    return rows


def _regularity(rows: Sequence[Sequence[str]]) -> int:
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths.values(), default=0)
