"""The part of `meth check` that looks at rule files: their errors or, with none, what the lints find."""

from __future__ import annotations

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from methlang.dsl.diagnostics import Diagnostic
    from methlang.dsl.lints.subject import Finding


def add_lint_options(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the findings for a program")
    parser.add_argument("--strict", action="store_true", help="fail on a rule file's warnings too")


def each_target(targets: list[str]) -> Iterator[str]:
    """A folder stands for the rule files in it, other than those in hidden folders."""
    for target in targets:
        found = sorted(Path(target).rglob("*.meth")) if os.path.isdir(target) else []
        seen = [path for path in found if not any(part[0] == "." for part in path.relative_to(target).parts)]
        yield from map(str, seen) if seen else [target]


class Review:
    """Gathers what is found in each target. A finding in a file that several of them use is told once."""

    def __init__(self, arguments: Namespace) -> None:
        self._as_json, self._is_strict = arguments.json, arguments.strict
        self._findings: dict[str, dict[str, Any]] = {}
        self._hosts: dict[Path, list[Finding]] = {}

    def check_rules(self, target: str) -> None:
        """Raises the file's errors."""
        from methlang.dsl.checker import check_program, draft_program
        from methlang.dsl.diagnostics import MethError
        from methlang.dsl.lints.hosts import host_of
        from methlang.dsl.lints.review import review
        from methlang.dsl.loader import load_program

        draft = draft_program(load_program(target, Path()))
        if host := host_of(draft):
            if host not in self._hosts:
                whole = load_program(str(host), host.parent)
                self._hosts[host] = review(whole, check_program(whole))
            found = [
                each for each in self._hosts[host] if each.span.source.path == draft.model.sources[0].path
            ]
            target = f"{target}, as part of {host.stem}"
        elif draft.problems:
            raise MethError(*draft.problems)
        else:
            found = review(draft.program, draft.model)
        fresh = [each for each in found if self._note(each.as_diagnostic(), each.example)]
        if not self._as_json:
            sys.stderr.writelines(f"{each}\n\n" for each in _folded(fresh))
        self.passed(target, len(found))

    def passed(self, target: str, warnings: int = 0) -> None:
        from methlang.dsl.diagnostics import printable

        if not self._as_json:
            told = f", {warnings} warning{'s' * (warnings != 1)}" if warnings else ""
            print(printable(f"{target}: no errors{told}"), flush=True)

    def failed(self, target: str, errors: tuple[Diagnostic, ...]) -> None:
        from methlang.dsl.diagnostics import printable

        for error in errors:
            self._note(error)
        if not self._as_json:
            total = f"{printable(target)}: {len(errors)} error{'s' * (len(errors) != 1)}"
            print(*errors, total, sep="\n\n", file=sys.stderr)

    def finish(self) -> int:
        """The exit status."""
        findings = list(self._findings.values())
        if self._as_json:
            print(json.dumps({"format": 1, "findings": findings}, indent=2))
        return int(any(self._is_strict or each["severity"] == "error" for each in findings))

    def _note(self, diagnostic: Diagnostic, example: str = "") -> bool:
        """Whether it is new."""
        from methlang.dsl.source import Span

        span = diagnostic.marks[-1].span if diagnostic.marks else None
        end = span and Span(span.source, span.end, span.end)
        entry = {
            "code": diagnostic.code,
            "severity": diagnostic.severity,
            "message": diagnostic.cause,
            "remedy": diagnostic.remedy,
            "example": example or None,
            "file": str(span.source.path or span.source.name) if span else diagnostic.place or None,
            "line": span and span.line,
            "column": span and span.column,
            "end_line": end and end.line,
            "end_column": end and end.column,
        }
        return self._findings.setdefault(repr(entry), entry) is entry


def _folded(findings: list[Finding]) -> list[Diagnostic]:
    """A draft cites nothing yet. Its many L006 take one warning, at the end, so as not to bury the others."""
    from methlang.dsl.diagnostics import Diagnostic

    uncited = [each for each in findings if each.code == "L006"]
    if len(uncited) < 2:
        return [each.as_diagnostic() for each in findings]
    places = "".join(f"\n  --> {each.span}  {each.span.text}" for each in uncited)
    cause = f"These {len(uncited)} have neither a source nor a reading.{places}"
    together = Diagnostic("L006", cause, uncited[0].remedy, severity="warning")
    return [*(each.as_diagnostic() for each in findings if each.code != "L006"), together]
