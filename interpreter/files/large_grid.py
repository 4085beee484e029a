"""A large delimited file as a grid: NumPy finds the rows, and Polars splits the columns that are wanted."""

from __future__ import annotations

import csv
import io
from collections.abc import Collection, Mapping, Sequence
from itertools import islice

import numpy as np
import polars as pl
from numpy.typing import NDArray

from methlang.dsl.decoding import decode
from methlang.interpreter.files.delimited import split_rows
from methlang.interpreter.files.grid import MOST_CELL_CHARACTERS, MOST_COLUMNS, MOST_ROWS
from methlang.interpreter.files.markers import PADDING
from methlang.interpreter.files.polars_grid import SAMPLE_ROWS, PolarsColumns, repetitive_columns
from methlang.interpreter.files.problems import past_limit

_BLOCK_BYTES = 1 << 20
_QUOTE, _NEWLINE = b'"\n'


class LargeGrid(PolarsColumns):
    def __init__(self, content: bytes, separator: str, file: str) -> None:
        """`content` is UTF-8 with `\\n` line ends."""
        self._separator, self._file = separator, file
        if not content.endswith(b"\n"):
            content += b"\n"
        scan = None if b"=" in content and b'"=""' in content else _scan(content, separator, file)
        if scan is None or np.diff(scan[0]).max() > MOST_CELL_CHARACTERS:
            content = _requoted(content, separator, file)
            scan = _scan(content, separator, file)
        assert scan is not None, "the csv module quotes regularly"
        self._content, (self._offsets, self._widths) = content, scan
        if self._widths.max() > MOST_COLUMNS:
            raise past_limit(file, MOST_COLUMNS, "columns")

    def __len__(self) -> int:
        return len(self._widths)

    def row(self, index: int) -> Sequence[str]:
        line = self._content[self._offsets[index] : self._offsets[index + 1]].decode()
        return next(split_rows([line], self._separator, self._file))

    def prepare(self, start: int, columns: Collection[int]) -> None:
        width = max(2, max(columns) + 1, int(self._widths[start:].max(initial=0)))
        names = [f"c{column}" for column in range(width)]

        def split(stop: int, types: Mapping[str, pl.DataType]) -> pl.DataFrame:
            # Polars takes the table's width from its first row. The file's own saves a copy.
            own = list(self.row(0)) if stop >= len(self) and start == 1 else []
            first_line = self._content[: self._offsets[1] - 1].decode()
            is_plain = self._separator.join(own) == first_line and not set("^*") & set(first_line)
            if is_plain and len(set(own) - {""}) == len(own) == width:
                content = self._content
            else:
                body = memoryview(self._content)[self._offsets[start] : self._offsets[min(stop, len(self))]]
                content = b"".join([self._separator.join(names).encode(), b"\n", body])
            frame = pl.read_csv(
                content, separator=self._separator, columns=sorted(columns), infer_schema=False
            )
            frame.columns = [names[at] for at in sorted(columns)]
            # Making categories afterwards is quicker than while parsing. `LargeCells` trims them.
            tidy = [
                pl.col(name).cast(types[name])
                if name in types
                else pl.col(name).fill_null("").str.strip_chars(PADDING)
                for name in frame.columns
            ]
            return frame.lazy().select(tidy).collect(engine="streaming")

        self.hold(start, split(len(self), repetitive_columns(split(start + SAMPLE_ROWS, {}))))
        assert self._frame.height == len(self) - start, "every row keeps its place"

    def rows_outside(self, start: int, narrowest: int, widest: int) -> Sequence[int]:
        widths = self._widths[start:]
        return [int(at) + start for at in np.flatnonzero((widths < narrowest) | (widths > widest))]


def with_unix_line_ends(content: bytes) -> bytes:
    """What `decode` does to the line ends of ASCII text, only quicker."""
    if b"\r" not in content:
        return content
    unix = content.replace(b"\r", b"")
    pairs = (np.frombuffer(content, "<u2", (len(content) - skip) // 2, skip) for skip in (0, 1))
    line_ends = sum(np.count_nonzero(pair == int.from_bytes(b"\r\n", "little")) for pair in pairs)
    return unix if line_ends == len(content) - len(unix) else decode(content, "")[0].encode()


def _scan(content: bytes, separator: str, file: str) -> tuple[NDArray[np.int64], NDArray[np.int64]] | None:
    """Where each row starts, and how many cells it has. `None` if a quote stands in the midst of a cell."""
    everything = np.frombuffer(content, dtype=np.uint8)
    beside_quote = [_QUOTE, _NEWLINE, ord(separator)]
    ends, marks_before = [np.array([-1])], [np.array([-1])]
    quotes_seen = marks_seen = rows_seen = 0
    for start in range(0, len(content), _BLOCK_BYTES):
        block = everything[start : start + _BLOCK_BYTES]
        is_mark = (block == ord(separator)) | (block == _NEWLINE)
        if quotes_seen % 2 or content.find(b'"', start, start + _BLOCK_BYTES) >= 0:
            is_quote = block == _QUOTE
            quotes, parity = np.flatnonzero(is_quote) + start, quotes_seen % 2
            outside = np.concatenate([quotes[parity::2] - 1, quotes[1 - parity :: 2] + 1])
            if not np.isin(everything[outside], beside_quote).all():
                return None
            is_mark &= np.logical_xor.accumulate(is_quote) == bool(parity)
            quotes_seen += len(quotes)
        marks = np.flatnonzero(is_mark)
        row_ends = np.flatnonzero(block[marks] == _NEWLINE)
        ends.append(marks[row_ends] + start)
        marks_before.append(row_ends + marks_seen)
        marks_seen += len(marks)
        rows_seen += len(row_ends)
        if rows_seen > MOST_ROWS:
            raise past_limit(file, MOST_ROWS, "rows")
    return None if quotes_seen % 2 else (np.concatenate(ends) + 1, np.diff(np.concatenate(marks_before)))


def _requoted(content: bytes, separator: str, file: str) -> bytes:
    """The file as the small path reads it, written again with quotes that Polars reads alike."""
    rows = split_rows(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n"), separator, file)
    blocks = []
    while block := list(islice(rows, 10_000)):
        text = io.StringIO()
        csv.writer(text, delimiter=separator, lineterminator="\n").writerows(block)
        blocks.append(text.getvalue().encode())
    return b"".join(blocks)
