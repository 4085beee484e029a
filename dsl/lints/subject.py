"""What a lint looks at, and how it words a finding."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from methlang.dsl.diagnostics import Diagnostic, Mark
from methlang.dsl.library import LIBRARY
from methlang.dsl.loader import Program
from methlang.dsl.model import Definition, Model
from methlang.dsl.source import Source, Span
from methlang.dsl.tables import Heading, Table


class Finding(NamedTuple):
    code: str
    span: Span
    cause: str
    remedy: str
    example: str = ""
    """A value that shows it, as a rule file writes one."""

    def as_diagnostic(self) -> Diagnostic:
        mark = Mark(self.span, f"for example, {self.example}" if self.example else "")
        return Diagnostic(self.code, self.cause, self.remedy, [mark], severity="warning")


class Headings(NamedTuple):
    """The rows or the columns of a table."""

    definition: Definition
    table: Table
    axis: int
    headings: list[Heading]

    @property
    def noun(self) -> str:
        return ("row", "column")[self.axis]

    @property
    def is_interpolated(self) -> bool:
        return self.table.interpolated and self.axis == 0


class Subject:
    def __init__(self, program: Program, model: Model) -> None:
        self.program, self.model, self.root = program, model, program.sources[0]
        self.own_sources = own_sources(model)
        self.definitions = [
            each for each in model.definitions.values() if each.span.source in self.own_sources
        ]
        # Any other file is a library, whose rules serve files that are out of sight.
        self.whole_sources = {
            each.span.source for each in program.declarations if each.keyword == "methodology"
        }
        if any(each.keyword == "headline" and each.span.source is self.root for each in program.declarations):
            self.whole_sources.add(self.root)

    def headings(self) -> Iterator[Headings]:
        for definition in self.definitions:
            if table := definition.table:
                for axis, headings in enumerate((table.rows, table.columns)):
                    if headings:
                        yield Headings(definition, table, axis, headings)


def own_sources(model: Model) -> list[Source]:
    """The files that the author can change: the shipped ones are not, for a file outside the library."""
    if is_shipped(model.sources[0].path):
        return model.sources
    return [source for source in model.sources if not is_shipped(source.path)]


def is_shipped(path: Path | None) -> bool:
    return path is not None and path.is_relative_to(LIBRARY.resolve())
