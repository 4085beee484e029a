"""Everything that a deal supplies, checked against the methodology and ready to be read."""

from __future__ import annotations

from collections.abc import Sequence

from methlang.dsl.diagnostics import Diagnostic
from methlang.dsl.model import Definition, Dimension, Model
from methlang.interpreter.deals.entries import Entries, Entry
from methlang.interpreter.deals.labels import Labels
from methlang.interpreter.deals.sheets import Sheet
from methlang.interpreter.files.table import Column
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import Key, Value


class Facts:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.labels = Labels()
        self.sheets: dict[str, Sheet] = {}
        self.entries: dict[Definition, Entries] = {}
        self.months = range(0)
        """All the months of the data."""
        self.as_of: int | None = None
        self.doubts: list[Diagnostic] = []

    def labels_of(self, dimension: Dimension) -> Sequence[Value]:
        """A dimension with no data is absent rather than empty, so that a sum over it is never a silent 0."""
        if dimension.kind == "month" and self.as_of is not None:
            return range(self.months.start, self.as_of + 1)
        labels = self.labels.of(dimension)
        if labels is not None:
            return labels
        tables = [
            table.name
            for table in self.model.data.values()
            if any(key.dimension is dimension for key in table.keys)
        ]
        if not tables:
            cause = f"The deal names no {dimension.name.replace('_', ' ')}."
            raise Missing("absent", "E002", cause, "Give an input or a column by it.")
        remedy = f'Add `{tables[0]} = "{tables[0]}.csv"` under `[data]`.'
        raise Missing("absent", "E002", f"The deal has no `{tables[0]}` file.", remedy)

    def has_file_for(self, dimension: Dimension) -> bool:
        """Whether a file gives the dimension its labels. If none does, the deal's own keys do."""
        return any(
            sheet.lists_all(dimension) or any(each is dimension for _, _, each in sheet.label_columns())
            for sheet in self.sheets.values()
        )

    def entry(self, definition: Definition, key: Key) -> Entry | None:
        entries = self.entries.get(definition)
        return entries.find(key) if entries else None

    def supplies(self, definition: Definition, key: Key) -> bool:
        """Whether the deal itself gives this cell, rather than a default."""
        if definition.role == "data":
            return definition.name in self.sheets
        if definition in self.entries and (self.entries[definition].varies or self.entry(definition, key)):
            return True
        sheet = self.sheets.get(definition.data.name) if definition.data else None
        found = sheet.find(definition, key) if sheet else None
        return found is not None and found[0].value(found[1]) is not None

    def value_at(self, definition: Definition, column: Column, position: int) -> Value:
        value = column.value(position)
        dimension = definition.label_dimension
        return self.labels.find(dimension, value) if dimension and value is not None else value
