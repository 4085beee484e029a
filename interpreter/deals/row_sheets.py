"""A data table keyed by a set of rows, such as a ledger. It is indexed with arrays, never row by row."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from methlang.dsl.diagnostics import Diagnostic
from methlang.dsl.model import Definition, Dimension
from methlang.interpreter.deals.labels import Rows
from methlang.interpreter.deals.sheets import MOST_NAMED, Sheet
from methlang.interpreter.deals.written import BadValue
from methlang.interpreter.files.table import Column
from methlang.interpreter.values import Key, Row, Value

Positions = NDArray[np.int64]


class RowSheet(Sheet):
    def index(self) -> None:
        file = self.files[0]
        self.rows = next(each for each in self.dimensions if each.kind == "rows")
        self._decoded: dict[Definition, tuple[Positions, Sequence[Value]]] = {}
        self._lines: dict[Key, Positions] = {}
        """For the other labels of a key: the line of the file for each row, or −1."""
        is_first = self.rows not in self.labels.rows
        members = self._members()
        others = [each for each in self.dimensions if each is not self.rows and each is not self.across]
        if others:
            for rest, lines in self._groups(others).items():
                self._index_group(rest, lines, members)
        elif is_first and not self.rows.optional and len(self.labels.rows[self.rows]) == file.row_count:
            # As many labels as lines, in order of appearance: each line is its own row.
            self._lines[()] = members
        else:
            self._index_group((), np.arange(file.row_count), members)

    def read_labels(self) -> None:
        for file, definition, dimension in self.label_columns():
            self._decoded[definition] = self._decode(file.columns[definition.short_name], dimension)

    def position(self, key: Key) -> int | None:
        row = next(part for part in key if isinstance(part, Row))
        lines = self._lines.get(tuple(part for part in key if part is not row))
        return (
            int(lines[row.position])
            if lines is not None and row.position < len(lines) and lines[row.position] >= 0
            else None
        )

    def lines(self, key: Key) -> Positions:
        """For each row, its line of the file or −1. The row's own place in `key` holds None."""
        rest = tuple(part for part in self.without_across(key) if part is not None)
        lines = self._lines.get(rest, np.empty(0, np.int64))
        unlisted = len(self.labels.rows[self.rows]) - len(lines)
        return np.concatenate([lines, np.full(unlisted, -1)]) if unlisted else lines

    def keys_to_check(self, definition: Definition, label: Key, most: int) -> Iterator[Key]:
        rows, place = (
            self.labels.rows[self.rows],
            [*self.without_across(tuple(self.dimensions))].index(self.rows),
        )
        for rest, lines in self._lines.items():
            chosen = np.flatnonzero(lines >= 0)
            column = self.column(definition, self.with_across((*rest[:place], None, *rest[place:]), label))
            if column is None:
                continue
            if len(chosen) > most:
                is_text = definition.label_dimension or definition.type.kind == "text"
                values = (
                    np.where((codes := column.codes()[0]) < 0, np.nan, codes) if is_text else column.floats()
                )
                order = chosen[np.argsort(values[lines[chosen]])]
                filled, few = np.count_nonzero(~np.isnan(values[lines[chosen]])), MOST_NAMED + 1
                chosen = np.union1d(order[:few], order[max(filled - few, 0) : filled + few])
            yield from ((*rest[:place], rows[int(row)], *rest[place:]) for row in chosen)

    def decoded(self, definition: Definition) -> tuple[Positions, Sequence[Value]]:
        """A column of labels: each line's code, −1 if blank, and each code's label or row position."""
        return self._decoded[definition]

    def _members(self) -> Positions:
        """The row that each line of the file is about."""
        file, is_first = self.files[0], self.rows not in self.labels.rows
        column = file.columns.get(self.rows.name)
        if column is None:
            numbers = [str(number + 1) for number in range(file.row_count)]
            count = len(self.labels.rows.setdefault(self.rows, Rows(numbers, self.rows.optional)))
            if count != file.row_count:
                cause = (
                    f"With no `{self.rows.name}` column, rows are matched by position, "
                    f"but this file has {file.row_count:,} and an earlier one {count:,}."
                )
                self.report("D015", cause, f"Give each file a `{self.rows.name}` column.", file.file)
                return np.full(file.row_count, -1)
            if not is_first and count > 1:
                cause = (
                    f"With no `{self.rows.name}` column, its rows are matched to another table's by position."
                )
                remedy = f"Check that both are in one order, or give each a `{self.rows.name}` column."
                self.doubts.append(Diagnostic("D015", cause, remedy, place=file.file, severity="warning"))
            return np.arange(file.row_count)
        codes, names = column.codes()
        for position in np.flatnonzero(codes < 0)[: MOST_NAMED + 1]:
            self.blank_key(column, self.rows, int(position))
        if is_first and not self.rows.optional:
            self.labels.rows[self.rows] = Rows(names, can_grow=False)
            return codes
        positions = self._decode(column, self.rows)[1]
        return np.append(np.asarray(positions, np.int64), -1)[codes]

    def _groups(self, others: Sequence[Dimension]) -> dict[Key, Positions]:
        """The lines of each combination of the other labels. Each spelling of one is read once."""
        file = self.files[0]
        group_of = np.zeros(file.row_count, np.int64)
        for dimension in others:
            column = file.columns.get(dimension.name)
            if column is None:
                cells = np.arange(file.row_count)
            else:
                is_text = dimension.type.kind == "label"
                cells = np.unique(column.codes()[0] if is_text else column.floats(), return_inverse=True)[1]
            group_of = np.unique(group_of * (cells.max() + 1) + cells, return_inverse=True)[1]
        order = np.argsort(group_of, kind="stable")
        groups: dict[Key, list[Positions]] = {}
        parts = np.split(order, np.flatnonzero(np.diff(group_of[order])) + 1)
        for lines in sorted(parts, key=lambda lines: lines[0]):
            groups.setdefault(tuple(self.label_at(file, each, int(lines[0])) for each in others), []).append(
                lines
            )
        return {rest: np.sort(np.concatenate(lines)) for rest, lines in groups.items()}

    def _index_group(self, rest: Key, lines: Positions, members: Positions) -> None:
        lines = lines[members[lines] >= 0]
        rows, size = members[lines], len(self.labels.rows[self.rows])
        for row in np.flatnonzero(np.bincount(rows, minlength=size) > 1)[: MOST_NAMED + 1]:
            label = self.labels.rows[self.rows][int(row)]
            self.repeated(self.files[0], self.rows, (label, *rest), lines[rows == row][:20].tolist())
        self._lines[rest] = np.full(size, -1)
        self._lines[rest][rows] = lines

    def _decode(self, column: Column, dimension: Dimension) -> tuple[Positions, Sequence[Value]]:
        codes, names = column.codes()
        if dimension.kind != "rows":
            return codes, [
                self._distinct_label(column, codes, code, name, dimension) for code, name in enumerate(names)
            ]
        rows = self.labels.rows.setdefault(dimension, Rows([], dimension.optional))
        positions = rows.positions(names)
        for code in np.flatnonzero(np.asarray(positions) < 0)[: MOST_NAMED + 1]:
            cause = f"There is no {dimension.name} `{names[code]}`."
            place = str(column.place(int(np.argmax(codes == code))))
            self.report("D014", cause, f"Correct it, or add that {dimension.name}.", place)
        return codes, positions

    def _distinct_label(
        self, column: Column, codes: Positions, code: int, name: str, dimension: Dimension
    ) -> Value:
        try:
            return self.labels.read(dimension, name, add=True)
        except BadValue as bad:
            self.report("D014", bad.cause, bad.remedy, str(column.place(int(np.argmax(codes == code)))))
        return None
