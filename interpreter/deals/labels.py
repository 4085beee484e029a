"""The labels that a deal's data gives to dimensions: classes, currencies, obligors, invoices."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from methlang.dsl.diagnostics import did_you_mean, listed
from methlang.dsl.model import Dimension
from methlang.interpreter.deals.written import BadValue, read_value
from methlang.interpreter.values import Row, Value


def folded(text: str) -> str:
    """`ACME  Ltd` and `Acme Ltd` are one label. So are `17` and the `17.0` that pandas makes of it."""
    if text.endswith(".0") and text[:-2].isdigit():
        return text[:-2]
    return " ".join(unicodedata.normalize("NFC", text.casefold()).split())


class Rows(Sequence[Row]):
    """A set of rows. It may be millions long, so its labels are indexed only when many are looked up."""

    def __init__(self, names: Sequence[str], can_grow: bool) -> None:
        self.can_grow = can_grow
        self._names: Any = [] if can_grow else names
        self._positions: dict[str, int] = {}
        if can_grow:
            self.positions(names)

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return [self[each] for each in range(len(self))[position]]
        return Row(position % len(self), self._names[position])

    def __iter__(self) -> Iterator[Row]:
        return map(Row, range(len(self)), self._names)

    def __contains__(self, row: object) -> bool:
        return isinstance(row, Row)

    def index(self, row: Any, start: int = 0, stop: int = 0) -> int:
        return int(row.position)

    def find(self, name: str) -> Row | None:
        if self.can_grow:
            position = self._positions.get(folded(name))
        else:
            position = self._names.index(name) if name in self._names else None
        return None if position is None else Row(position, self._names[position])

    def positions(self, names: Sequence[str]) -> Sequence[int]:
        """Where each name stands, with −1 for one that is not here and cannot be added."""
        if self.can_grow:
            return [self._added(name) for name in names]
        if hasattr(self._names, "positions"):
            found: Sequence[int] = self._names.positions(names)
            return found
        self._positions = self._positions or {name: position for position, name in enumerate(self._names)}
        return [self._positions.get(name, -1) for name in names]

    def _added(self, name: str) -> int:
        position = self._positions.setdefault(folded(name), len(self._names))
        if position == len(self._names):
            self._names.append(name)
        return position


class Labels:
    def __init__(self) -> None:
        self.rows: dict[Dimension, Rows] = {}
        self._open: dict[Dimension, dict[Value, Value]] = {}
        self._ordered: dict[Dimension, list[Value]] = {}

    def of(self, dimension: Dimension) -> Sequence[Value] | None:
        """None where no file and no input gives the dimension any."""
        if dimension.is_listed:
            return dimension.labels
        if dimension.kind == "rows":
            return self.rows.get(dimension)
        if dimension not in self._ordered and dimension in self._open:
            labels: Iterable[Value] = self._open[dimension].values()
            self._ordered[dimension] = sorted(labels) if dimension.unit else list(labels)
        return self._ordered.get(dimension)

    def freely_spelled(self) -> Iterator[tuple[Dimension, list[str]]]:
        """The dimensions in which any new spelling makes a new label, with their labels."""
        for dimension, labels in self._open.items():
            yield dimension, [label for label in labels.values() if isinstance(label, str)]
        for dimension, rows in self.rows.items():
            if rows.can_grow:
                yield dimension, [row.label for row in rows]

    def forget(self, dimension: Dimension, label: str) -> None:
        del self._open[dimension][folded(label)]
        self._ordered.pop(dimension, None)

    def find(self, dimension: Dimension, written: Value) -> Value:
        """The label as the dimension spells it, or None."""
        if dimension.is_listed:
            return dimension.label_for(written)
        if dimension.kind == "rows":
            return self.rows[dimension].find(written) if dimension in self.rows else None
        return self._open.get(dimension, {}).get(folded(written) if isinstance(written, str) else written)

    def read(self, dimension: Dimension, written: Any, add: bool = False) -> Value:
        """A label from a file, a deal or a command line. `add` lets a new one join an open dimension."""
        value = read_value(written, dimension.type)
        if dimension.unit and value == int(value):
            value = int(value)
        if dimension.kind == "month" or dimension.ends:
            return value
        label = self.find(dimension, value)
        if label is None and dimension.kind == "dimension":
            label = value
            if add:
                self._open.setdefault(dimension, {})[folded(value) if isinstance(value, str) else value] = (
                    value
                )
                self._ordered.pop(dimension, None)
        if label is None:
            known = [str(each) for each in (self.of(dimension) or [])[:2_000]]
            remedy = f"Write {listed(known, 'or', most=24)}." if known else "Add the file that lists it."
            name = dimension.name.removesuffix(".choice")
            is_scale = (dimension.parent or dimension).kind == "scale"
            # The nearest rating by spelling is a different rating, so none is offered.
            raise BadValue(
                f"`{written}` is not a known {name}.",
                remedy if is_scale else did_you_mean(str(written), known, remedy),
            )
        return label
