"""What is known of one file as it stands in the editor, errors and all."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

from methlang.dsl.checker import draft_program
from methlang.dsl.diagnostics import Diagnostic, Mark, MethError
from methlang.dsl.draft import Draft
from methlang.dsl.lints.hosts import host_of
from methlang.dsl.lints.review import review
from methlang.dsl.loader import Program, load_program, locate
from methlang.dsl.parser import parse_file
from methlang.dsl.source import Source, Span
from methlang.server.mentions import Mentions


class Analysis:
    def __init__(self, path: Path, unsaved: Mapping[Path, str]) -> None:
        self.path = path
        try:
            self.draft = draft_program(load_program(str(path), path.parent, unsaved))
            if host := host_of(self.draft):
                whole = load_program(str(host), host.parent, unsaved)
                if any(source.path == path for source in whole.sources):
                    self.draft = draft_program(whole)
        except MethError as error:
            # A used file cannot be read at all. The editor must still be told, in this one.
            source = Source(path.name, unsaved.get(path, ""), path=path)
            self.draft = Draft(Program(path.stem, [source], [], list(error.diagnostics), set(), [], [], {}))
        self.program, self.model = self.draft.program, self.draft.model
        self.source = next(source for source in self.program.sources if source.path == path)
        self.paths = {source: source.path for source in self.program.sources if source.path}

    @cached_property
    def mentions(self) -> Mentions:
        return Mentions(self.draft)

    def diagnostics(self) -> list[Diagnostic]:
        """Each has its last mark in this file. The lints wait until there is no error."""
        if not self.draft.problems:
            findings = review(self.program, self.model)
            return [each.as_diagnostic() for each in findings if each.span.source is self.source]
        problems = self.draft.problems
        if self.source is not self.program.sources[0]:
            # The rest of the methodology that this file is a part of is not its own concern.
            problems = [each for each in problems if any(m.span.source is self.source for m in each.marks)]
        return [self._brought_here(problem) for problem in problems]

    def used_files(self) -> dict[Span, Path]:
        """By the words after each `use` or `extends`."""
        uses = [each for each in parse_file(self.source).declarations if each.keyword in ("use", "extends")]
        found = {
            each.literals[0].span: locate(each.text, self.path.parent, self.program.unsaved) for each in uses
        }
        return {span: path.resolve() for span, path in found.items() if path}

    def _brought_here(self, problem: Diagnostic) -> Diagnostic:
        """An error in a used file shows on the `use` that brought the file in."""
        marks = sorted(problem.marks, key=lambda mark: mark.span.source is self.source)
        if marks and marks[-1].span.source is self.source:
            return problem._replace(marks=marks)
        place, where = Span(self.source, 0, 0), problem.place
        if marks:
            # Files are listed in the order of the `use` lines, each followed by those that it uses.
            paths = list(self.paths.values())
            earlier = paths[: paths.index(self.paths[marks[-1].span.source]) + 1]
            uses = {path: span for span, path in self.used_files().items()}
            place = next((uses[path] for path in reversed(earlier) if path in uses), place)
            where = str(marks[-1].span)
        cause = f"In {where}: {problem.cause}" if where else problem.cause
        return problem._replace(cause=cause, marks=[*marks, Mark(place)])
