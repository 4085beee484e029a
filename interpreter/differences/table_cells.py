"""Compares two tables cell by cell, whatever the order or the grouping of their rows."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

from methlang.dsl.model import Definition
from methlang.dsl.tables import Entry, Heading


class CellChange(NamedTuple):
    key: str
    old: str | None
    """As written. None where the table has no such cell."""
    new: str | None


class _Cell(NamedTuple):
    key: str
    entry: Entry
    text: str


def changed_cells(old: Definition, new: Definition) -> list[CellChange]:
    before, after = _cells(old), _cells(new)
    found = []
    for key, cell in (before | after).items():
        one, other = before.get(key), after.get(key)
        if one is None or other is None or one.entry != other.entry:
            found.append(CellChange(cell.key, one.text if one else None, other.text if other else None))
    return found


def _cells(definition: Definition) -> dict[Hashable, _Cell]:
    table = definition.table
    found: dict[Hashable, _Cell] = {}
    if table is None:
        return {}
    columns = [_keys(column) for column in table.columns] or [{None: ""}]
    for row, cells in zip(table.rows, table.cells, strict=True):
        for column, (entry, span) in zip(columns, cells, strict=True):
            for down, row_text in _keys(row).items():
                for across, column_text in column.items():
                    if entry is not None:
                        key = f"{row_text}; {column_text}" if column_text else row_text
                        found[down, across] = _Cell(key, entry, span.text)
    return found


def _keys(heading: Heading) -> dict[Hashable, str]:
    if heading.labels:
        return {label: label for label in heading.labels}
    return {(heading.low, heading.high): heading.span.text}
