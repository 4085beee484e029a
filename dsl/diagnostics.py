"""What is wrong, where, and how to mend it. `docs/messages.md` explains each code."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from methlang.dsl.source import Span

_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_QUOTED_WIDTH = 120


class Mark(NamedTuple):
    """An underlined span, with a few words beside it."""

    span: Span
    label: str = ""


class Diagnostic(NamedTuple):
    code: str
    cause: str
    remedy: str
    marks: Sequence[Mark] = ()
    place: str = ""
    """A place with no text to underline, such as `history.csv, row 4, column Sales`."""
    severity: str = "error"

    def __str__(self) -> str:
        lines = [f"{self.severity} {self.code}: {self.cause}"]
        if self.place:
            lines.append(f"  --> {self.place}")
        previous = None
        for mark in self.marks:
            span = mark.span
            line = (span.source.name, span.line)
            quoted, underline = _quote(mark)
            if line != previous or len(span.line_text) > _QUOTED_WIDTH:
                lines += [f"  --> {span}", f"{span.line:>5} | {quoted}"]
            lines.append(f"      | {underline}")
            previous = line
        lines.append(f"  help: {self.remedy}")
        return printable("\n".join(lines))


class MethError(Exception):
    """Bad rules, a bad deal or bad data. Holds every problem that was found."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


def error_at(span: Span, code: str, cause: str, remedy: str, label: str = "") -> MethError:
    return MethError(Diagnostic(code, cause, remedy, [Mark(span, label)]))


def did_you_mean(word: str, candidates: Iterable[str], otherwise: str) -> str:
    """A remedy that offers the nearest candidate, if one is near."""
    import difflib

    by_lower_case = {candidate.lower(): candidate for candidate in candidates}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    return f"Did you mean `{by_lower_case[nearest[0]]}`?" if nearest else otherwise


def listed(words: Iterable[str], last: str = "and", most: int = 12) -> str:
    """`a, b and c`, cut short where the list is long."""
    items = list(words)
    if len(items) > most:
        return f"{', '.join(items[:most])} {last} {len(items) - most:,} more"
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer the terminal."""
    return _CONTROL_CHARACTERS.sub(lambda found: ascii(found[0])[1:-1], text)


def _quote(mark: Mark) -> tuple[str, str]:
    text = mark.span.line_text.replace("\t", " ")
    start = mark.span.column - 1
    if len(text) > _QUOTED_WIDTH:
        skipped = max(0, start - _QUOTED_WIDTH // 2)
        text, start = text[skipped : skipped + _QUOTED_WIDTH], start - skipped
    width = max(1, min(mark.span.end - mark.span.start, len(text) - start))
    return text, f"{' ' * start}{'^' * width} {mark.label}".rstrip()
