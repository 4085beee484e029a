"""A data table as the deal supplies it: which cell of which file holds each key's value."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import pairwise

from methlang.dsl.dates import month_text
from methlang.dsl.diagnostics import Diagnostic, listed
from methlang.dsl.model import DataTable, Definition, Dimension
from methlang.dsl.units import MONEY
from methlang.interpreter.deals.labels import Labels
from methlang.interpreter.deals.total_labels import total_label
from methlang.interpreter.deals.written import BadValue
from methlang.interpreter.files.table import Column, DataFile
from methlang.interpreter.values import Key, Value, show

MOST_NAMED = 5


class Sheet:
    """Keys here leave out the dimension that stands across the top, where one does."""

    def __init__(self, table: DataTable, files: dict[Value, DataFile], labels: Labels) -> None:
        """`files` is keyed by the first dimension's label where each has its own file, and else by None."""
        self.table, self.labels = table, labels
        self.files = list(files.values())
        self.names = listed(file.file for file in self.files)
        self.problems: list[Diagnostic] = []
        self.doubts: list[Diagnostic] = []
        self.dimensions = [key.dimension for key in table.keys]
        self.across = next(
            (column.across for column in table.columns if column.across and self.files[0].other_columns), None
        )
        self.files_by_label = files
        self._across_columns = {file.file: self._read_headers(file) for file in self.files}
        self._positions: dict[Key, int] = {}
        self._months: dict[Key, range] = {}

    def index(self) -> None:
        for label, file in self.files_by_label.items():
            dimensions = [each for each in self.dimensions[label is not None :] if each is not self.across]
            for position in range(file.row_count):
                key = tuple(self.label_at(file, dimension, position) for dimension in dimensions)
                if None in key:
                    continue
                key = key if label is None else (label, *key)
                first = self._positions.setdefault(key, position)
                if first != position:
                    self.repeated(file, dimensions[0], key[label is not None :], [first, position])
        self._leave_out_totals()
        self._check_months()

    def _leave_out_totals(self) -> None:
        """The reader finds a single row of totals. Here there is one in each month."""
        file, keys = self.files_by_label.get(None), [x for x in self.dimensions if x is not self.across]
        names = (each.short_name for each in self.table.columns if each.type == MONEY)
        amounts = next((file.columns[name] for name in names if name in file.columns), None) if file else None
        for place, dimension in enumerate(keys if len(keys) > 1 else ()):
            is_named = dimension.kind == "dimension" and not dimension.unit
            if not (
                file and amounts and is_named and (total := total_label(self._positions, place, amounts))
            ):
                continue
            own = {key: position for key, position in self._positions.items() if key[place] == total.label}
            first = f"{file.file}, row {amounts.place(next(iter(own.values()))).row}"
            if total.is_named_so and total.is_the_sum:
                self._positions = {key: at for key, at in self._positions.items() if key not in own}
                self.labels.forget(dimension, total.label)
                cause = f"Skipped {len(own):,} rows: `{total.label}` is the sum of the others."
                remedy = "Check that no data is among what was skipped."
                self.doubts.append(Diagnostic("D160", cause, remedy, place=first, severity="warning"))
            else:
                but = "its amounts are not their sum" if total.is_named_so else "its name does not say so"
                cause = f"`{total.label}` could be the total of every other {dimension.name}, but {but}."
                remedy = "Delete its rows if it is a total. If not, give it a file of its own, under `files`."
                self.report("D121", cause, remedy, first)

    def read_labels(self) -> None:
        """Check each column of labels, and let an open dimension learn those that it holds."""
        for file, definition, dimension in self.label_columns():
            for position in range(file.row_count):
                self._label(file.columns[definition.short_name], dimension, position)

    def label_columns(self) -> Iterable[tuple[DataFile, Definition, Dimension]]:
        for file in self.files:
            for definition in self.table.columns:
                if definition.label_dimension and definition.short_name in file.columns:
                    yield file, definition, definition.label_dimension

    def lists_all(self, dimension: Dimension) -> bool:
        """A file of rates is only consulted: it has no column for its own base currency."""
        is_consulted = any(each.kind == "rows" for each in self.dimensions) and dimension.kind != "rows"
        return dimension in self.dimensions and not is_consulted

    def has(self, definition: Definition, key: Key) -> bool:
        file = self.files_by_label.get(None) or self.files_by_label.get(key[0])
        return (
            file is None or definition.short_name in file.columns or bool(self.across and definition.across)
        )

    def find(self, definition: Definition, key: Key) -> tuple[Column, int] | None:
        position = self.position(self.without_across(key))
        column = None if position is None else self.column(definition, key)
        return None if position is None or column is None else (column, position)

    def position(self, key: Key) -> int | None:
        return self._positions.get(key)

    def column(self, definition: Definition, key: Key) -> Column | None:
        file = self.files_by_label.get(None) or self.files_by_label[key[0]]
        if self.across and definition.across:
            return self._across_columns[file.file].get(key[self.dimensions.index(self.across)])
        return file.columns.get(definition.short_name)

    def without_across(self, key: Key) -> Key:
        if self.across is None:
            return key
        return tuple(
            part for dimension, part in zip(self.dimensions, key, strict=True) if dimension is not self.across
        )

    def with_across(self, key: Key, label: Key) -> Key:
        """`label` holds that of the dimension across the top, where there is one."""
        at = self.dimensions.index(self.across) if self.across else 0
        return (*key[:at], *label, *key[at:])

    def keys_to_check(self, definition: Definition, label: Key, most: int) -> Iterable[Key]:
        """Every key. A set of rows that has over `most` gives only its blanks and extremes."""
        return self._positions

    def name_for(self, key: Key) -> str:
        """The file that would hold this key."""
        file = self.files_by_label.get(key[0])
        return file.file if file else self.names

    def months(self, key: Key | None = None) -> range | None:
        """The months that the file covers for this key's other labels, or for any."""
        if key is not None:
            return self._months.get(self._split_month(self.without_across(key))[1])
        spans = self._months.values()
        return range(min(span.start for span in spans), max(span.stop for span in spans)) if spans else None

    def label_at(self, file: DataFile, dimension: Dimension, position: int) -> Value:
        column = file.columns.get(dimension.name)
        if column is None:
            return self.labels.read(dimension, str(position + 1), add=True)
        if column.value(position) is None:
            self.blank_key(column, dimension, position)
        return self._label(column, dimension, position)

    def blank_key(self, column: Column, dimension: Dimension, position: int) -> None:
        self.report(
            "D011",
            f"This row has no {dimension.name}.",
            "Fill it in, or remove the row.",
            str(column.place(position)),
        )

    def repeated(self, file: DataFile, dimension: Dimension, key: Key, positions: list[int]) -> None:
        column = file.columns.get(dimension.name) or next(iter(file.columns.values()))
        places = [column.place(position) for position in positions]
        is_across = places[0].row == places[1].row
        addresses = listed(place.address if is_across else str(place.row) for place in places)
        where = f"{'cells' if is_across else 'rows'} {addresses}"
        name = ", ".join(
            month_text(part) if dimension.kind == "month" and part is key[0] else str(part) for part in key
        )
        cause = f"{dimension.about.label} {name} stands more than once, in {where}."
        self.report("D012", cause, "Keep one, or tell them apart.", str(places[1]))

    def report(self, code: str, cause: str, remedy: str, place: str) -> None:
        """Only the first few of a kind are named; the next says that there are more."""
        count = sum(problem.code == code for problem in self.problems)
        if count <= MOST_NAMED:
            cause += " There are more like it." * (count == MOST_NAMED)
            self.problems.append(Diagnostic(code, cause, remedy, place=place))

    def _label(self, column: Column, dimension: Dimension, position: int) -> Value:
        value = column.value(position)
        if value is None or dimension.kind == "month":
            return value
        try:
            return self.labels.read(dimension, value, add=True)
        except BadValue as bad:
            self.report("D014", bad.cause, bad.remedy, str(column.place(position)))
        return None

    def _read_headers(self, file: DataFile) -> dict[Value, Column]:
        columns: dict[Value, Column] = {}
        for header, column in file.other_columns.items() if self.across else ():
            assert self.across
            numbers = re.findall(r"\d+(?:\.\d+)?", header) if self.across.unit else [header]
            try:
                if len(numbers) != 1:
                    raise BadValue(
                        f"The header `{header}` does not give one {self.across.name}.", "Rename or remove it."
                    )
                label = self.labels.read(self.across, numbers[0], add=True)
                if columns.setdefault(label, column) is not column:
                    raise BadValue(f"Two headers stand for {show(label, self.across.type)}.", "Remove one.")
            except BadValue as bad:
                self.report("D014", bad.cause, bad.remedy, f"{file.file}, column {header}")
        return columns

    def _split_month(self, key: Key) -> tuple[int | None, Key]:
        dimensions = [each for each in self.dimensions if each is not self.across]
        month = next((part for each, part in zip(dimensions, key, strict=True) if each.kind == "month"), None)
        return month, tuple(part for each, part in zip(dimensions, key, strict=True) if each.kind != "month")

    def _check_months(self) -> None:
        by_rest: dict[Key, list[int]] = {}
        for month, rest in map(self._split_month, self._positions):
            if month is not None:
                by_rest.setdefault(rest, []).append(month)
        for rest, months in by_rest.items():
            months.sort()
            self._months[rest] = range(months[0], months[-1] + 1)
            gaps = [month_text(gap) for one, next_one in pairwise(months) for gap in range(one + 1, next_one)]
            if gaps:
                file = self.files_by_label.get(None) or self.files_by_label[rest[0]]
                whose = f" of {', '.join(map(str, rest))}" if rest else ""
                place = f"{file.file}, column {file.columns['month'].header}"
                self.report(
                    "D013", f"There is no row for {listed(gaps)}{whose}.", "Add each missing month.", place
                )
