"""Rectangles of cells, and references to them that stay symbolic until each has its place on a sheet."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from methlang.dsl.model import Definition, Dimension
from methlang.dsl.units import Type
from methlang.interpreter.values import Value
from methlang.reports.workbook.terms import Term

if TYPE_CHECKING:
    from methlang.reports.workbook.scopes import Scenario

# Control characters, which `quoted` keeps out of text, enclose the number of a reference.
MARKS = re.compile(r"[\x01\x02](\d+)\x03")
HEADING = "\x020\x03"
"""The month or period at the top of the formula's own column."""


class Axis(NamedTuple):
    """The months, periods or ages that run across a sheet."""

    dimension: Dimension
    labels: Sequence[Value]
    has_opening: bool = False
    """Whether the first label is the one before the dimension starts."""

    @property
    def is_counted(self) -> bool:
        """Whether each label is one more than the last."""
        return isinstance(self.labels, range)

    def position(self, label: Value) -> int:
        """Outside the labels, it is negative or past their end."""
        if isinstance(self.labels, range) and label == int(label):
            return int(label) - self.labels.start
        return self.labels.index(label) if label in self.labels else len(self.labels)


class Here(NamedTuple):
    """The label of the formula's own column, or one so many after it."""

    offset: int = 0


class Fixed(NamedTuple):
    value: Value


@dataclass(eq=False, slots=True)
class Line:
    title: str
    terms: list[Term] = field(default_factory=list)
    """One for each column. Empty where the line holds constants."""
    values: list[Value] = field(default_factory=list)
    """From the trace: a value or a `Missing`. None is a blank cell."""
    settled: Term | None = None
    """What every cell comes to, where the deal's files alone decide it."""
    rests_on: frozenset[Definition] = frozenset()
    """The inputs whose change puts it out of date."""
    origins: list[str] = field(default_factory=list)
    """For given cells, where each came from."""


@dataclass(eq=False, slots=True)
class Block:
    kind: str
    """Computed: `rule`, `working` or `pasted`. Constant: `given`, `reason`, `data`, `table` or `labels`."""
    title: str
    type: Type
    owner: Definition | None = None
    scenario: Scenario | None = None
    axis: Axis | None = None
    lines: list[Line] = field(default_factory=list)
    explains: Definition | None = None
    """Whose description and citation stand beside it."""
    keys: list[Sequence[Value]] = field(default_factory=list)
    """The labels of each dimension that runs down its lines."""
    name: str = ""
    """The defined name that it would like."""
    columns: int = 1
    """Its width, where it has no axis."""

    @property
    def width(self) -> int:
        return len(self.axis.labels) if self.axis else self.columns


class Reference(NamedTuple):
    block: Block
    first_line: int
    last_line: int
    start: Here | int = 0
    stop: Here | int = 0
    """Columns of the block, both included."""
    anchor: str = ""
    """For OFFSET to count from: only the first cell (`corner`), or the one to its left (`edge`)."""

    @property
    def moves(self) -> bool:
        return isinstance(self.start, Here) or isinstance(self.stop, Here)


class References:
    def __init__(self) -> None:
        self._numbers: dict[Reference, int] = {}
        self._all: list[Reference] = []

    def term(self, reference: Reference) -> Term:
        if reference not in self._numbers:
            self._all.append(reference)
            self._numbers[reference] = len(self._all)
        return Term(f"{chr(1 + reference.moves)}{self._numbers[reference]}\x03")

    def cell(self, block: Block, line: int = 0, column: Here | int = 0) -> Term:
        return self.term(Reference(block, line, line, column, column))

    def whole(self, block: Block) -> Term:
        return self.term(Reference(block, 0, len(block.lines) - 1, 0, block.width - 1))

    def column(self, block: Block, column: int) -> Term:
        return self.term(Reference(block, 0, len(block.lines) - 1, column, column))

    def numbered(self, number: str) -> Reference | None:
        """None for `HEADING`."""
        return self._all[int(number) - 1] if number != "0" else None

    def sole(self, term: Term) -> Reference | None:
        """The reference that is the whole of this term."""
        found = MARKS.fullmatch(term.text)
        return self.numbered(found[1]) if found else None

    def inside(self, line: Line) -> list[Reference]:
        numbers = (number for term in dict.fromkeys(line.terms) for number in MARKS.findall(term.text))
        return [reference for number in dict.fromkeys(numbers) if (reference := self.numbered(number))]


def moves(term: Term) -> bool:
    """Whether the term reads differently in each column."""
    return "\x02" in term.text


def written_length(term: Term) -> int:
    """About what it will come to, once each reference has its sheet and address."""
    return len(term.text) + 30 * term.text.count("\x03")
