"""`# allow L002: the reason` accepts a finding. L007: one that is malformed, or accepts nothing."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from methlang.dsl.diagnostics import listed
from methlang.dsl.lexer import cells_of, words_in
from methlang.dsl.lints.subject import Finding
from methlang.dsl.parser import declaration_spans
from methlang.dsl.source import Source, Span

_ATTEMPT = re.compile(r"#[ \t]*allow[ \t]+[A-Za-z]\d+\b[^\n]*")
_ALLOWANCE = re.compile(r"#\s*allow\s+(?P<codes>\w+(?:\s*,\s*\w+)*)(?P<file>\s+in this file)?\s*:\s*\S")


class Allowance(NamedTuple):
    comment: Span
    codes: list[str]
    """Empty where the comment is malformed."""
    reach: Span

    def accepts(self, finding: Finding) -> bool:
        _, start, end = self.reach
        is_inside = finding.span.source is self.reach.source and start <= finding.span.start < end
        return is_inside and finding.code in self.codes


def allowances_in(source: Source) -> Iterator[Allowance]:
    """One holds for the declaration that it stands in or, at the left margin, for the next."""
    if not _ATTEMPT.search(source.text):
        return
    declarations = declaration_spans(source)
    for comment in _comments(source, declarations):
        found = _ALLOWANCE.match(comment.text)
        reach = [each for each in declarations if each.start <= comment.start < each.end]
        if found and found["file"]:
            reach = [Span(source, 0, len(source.text))]
        elif comment.column == 1 or not reach:
            reach = [each for each in declarations if each.start > comment.start]
        yield Allowance(comment, re.findall(r"\w+", found["codes"]) if found else [], [*reach, comment][0])


def faults(allowance: Allowance, codes: Collection[str], found: list[Finding] | None) -> Iterator[Finding]:
    """`found` is None for a shared file, in which another methodology may find more."""
    if not allowance.codes:
        remedy = "Write `# allow L002: the reason`, or `# allow L002 in this file: the reason`."
        yield Finding(
            "L007", allowance.comment, "This `allow` gives no reason, so it accepts nothing.", remedy
        )
    for code in allowance.codes:
        if code not in codes:
            cause = f"`{code}` is not a finding that can be accepted."
            yield Finding("L007", allowance.comment, cause, f"Write {listed(codes, 'or')}.")
        elif found is not None and not any(each.code == code and allowance.accepts(each) for each in found):
            remedy = "Remove it, or move it to the line above the declaration that it is for."
            yield Finding("L007", allowance.comment, f"There is no {code} here to accept.", remedy)


def _comments(source: Source, declarations: list[Span]) -> Iterator[Span]:
    """Those that start like an `allow`. A `#` in a text or in a table's cell starts no comment."""
    edges = [0]
    for word in (word for declaration in declarations for word in words_in(declaration)):
        cells = cells_of(word.span) if word.type == "ROW" else []
        edges += [word.span.start, cells[-1].end if cells else word.span.end]
    edges.append(len(source.text))
    for start, end in list(pairwise(edges))[::2]:
        for comment in re.compile(r"#[^\n]*").finditer(source.text, start, end):
            if _ATTEMPT.match(comment[0]):
                yield Span(source, *comment.span())
