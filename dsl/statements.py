"""Declarations and their clauses as parsed, before anything is resolved."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from methlang.dsl.formulas import Formula
from methlang.dsl.source import Span


class Literal(NamedTuple):
    """A value kept as written, less its quotation marks."""

    text: str
    span: Span


class WrittenType(NamedTuple):
    span: Span
    names: list[Span]
    """`percent per year` has two."""
    is_range: bool
    choices: list[Literal]


class Axis(NamedTuple):
    """`month`, `every month` or `r in rating`."""

    variable: str
    dimension: str
    span: Span
    every: bool = False


class Parameter(NamedTuple):
    name: Span
    type: WrittenType


class Cell(NamedTuple):
    name: Span
    key: list[Literal]


class Given(NamedTuple):
    cell: Cell
    value: Literal | list[Literal] | dict[str, Literal] | None
    """None for a data table, whose rows follow."""


@dataclass(eq=False, slots=True)
class Statement:
    """A declaration's first line or one of its clauses, with its parts sorted by kind."""

    span: Span
    keywords: list[str] = field(default_factory=list)
    names: list[Span] = field(default_factory=list)
    literals: list[Literal] = field(default_factory=list)
    formulas: list[Formula] = field(default_factory=list)
    axes: list[Axis] = field(default_factory=list)
    parameters: list[Parameter] = field(default_factory=list)
    type: WrittenType | None = None
    cell: Cell | None = None
    givens: list[Given] = field(default_factory=list)
    clauses: list[Statement] = field(default_factory=list)
    is_replacement: bool = False
    replaces: Statement | None = None

    @property
    def extent(self) -> Span:
        """With all of its clauses."""
        return self.span.to(self.clauses[-1].extent) if self.clauses else self.span

    @property
    def keyword(self) -> str:
        """What it starts with. A description has no keyword, and a table's row has `|`."""
        if not self.keywords:
            return ""
        return " ".join(self.keywords[:2]) if self.keywords[0] == "at" else self.keywords[0]

    @property
    def name(self) -> str:
        return self.names[0].text

    @property
    def text(self) -> str:
        return self.literals[0].text

    def all(self, *keywords: str) -> list[Statement]:
        return [clause for clause in self.clauses if clause.keyword in keywords]

    def find(self, keyword: str) -> Statement | None:
        return next((clause for clause in self.clauses if clause.keyword == keyword), None)

    def texts(self, keyword: str) -> list[str]:
        return [literal.text for clause in self.all(keyword) for literal in clause.literals]

    def formula(self, keyword: str) -> Formula | None:
        clause = self.find(keyword)
        return clause.formulas[0] if clause else None
