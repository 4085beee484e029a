"""Cuts text into words, numbers, texts and signs."""

from __future__ import annotations

import re
from collections.abc import Iterator

from methlang.dsl.diagnostics import error_at
from methlang.dsl.source import Span

_PIECE = re.compile(
    r"""(?:\s|\#[^\n]*)*+(?:
        (?P<NAME>[^\W\d]\w*(?:\.\w+)*)
      | (?P<TEXT>"(?:[^"\\]|\\.)*+")
      | (?P<DATE>[0-9]{4}-[0-9]{2}(?:-[0-9]{2})?\b)
      | (?P<NUMBER>[0-9]+(?:_[0-9]+)*(?:\.[0-9]+)?(?:[ ]?%|x\b)?)
      | (?P<ROW>\|[^\n]*)
      | (?P<SIGN>[<>!]=|[-+*/^=<>()\[\]{},:×÷−≤≥≠])
      | (?P<STRAY>.))""",
    re.VERBOSE,
)
_PATH = re.compile(r"[\w./-]+")
_PLAIN_SIGNS = {"×": "*", "÷": "/", "−": "-", "≤": "<=", "≥": ">=", "≠": "!="}
_STRAY_REMEDIES = {
    "“": 'Write text between straight quotation marks: "like this".',
    "'": 'Write text between double quotation marks: "like this".',
    "$": "Write an amount without its currency sign, as in `1_000`.",
    "&": "Write `and`.",
    "!": "Write `not`, or `!=` for unequal.",
    ".": "Start a number with a digit, as in `0.5`.",
    "%": "A percent sign goes straight after a number, as in `2.5%`.",
    ";": "Separate arguments with commas. A line needs no sign at its end.",
}


class Word(str):
    """A token that knows its span. Lark reads only its `type`, and its own `Token` compares slowly."""

    __slots__ = ("span", "type")
    span: Span
    type: str


def words_in(span: Span) -> Iterator[Word]:
    source, position = span.source, span.start
    previous = ""
    while found := _PIECE.match(source.text, position, span.end):
        kind = str(found.lastgroup)
        start, position = found.span(kind)
        if previous in ("use", "extends") and (path := _PATH.match(source.text, start, span.end)):
            kind, position = "PATH", path.end()
        text = source.text[start:position]
        here = Span(source, start, position)
        # A text that runs on into the next one's first word was meant to end on its own line.
        if text == '"' or (
            kind == "TEXT" and "\n" in text and source.text[position : position + 1].isalnum()
        ):
            here = Span(source, start, start + 1)
            raise error_at(here, "S002", "This text is never closed.", 'End it with a second `"`.')
        if kind == "STRAY":
            remedy = _STRAY_REMEDIES.get(text, "Remove it, or put it inside quotation marks.")
            raise error_at(here, "S003", f"`{text}` has no meaning here.", remedy)
        word = Word(_PLAIN_SIGNS.get(text, text))
        word.type, word.span = kind, here
        previous = text if start == span.start else ""
        yield word


def starts_line(span: Span) -> bool:
    return not span.source.text[span.start - span.column + 1 : span.start].strip()


def unquoted(text: str) -> str:
    """The inside of a quoted text. A line break and its indent count as one space."""
    return re.sub(r"\\(.)", r"\1", re.sub(r"[ \t]*\n\s*", " ", text))


def cells_of(row: Span) -> list[Span]:
    """The cells of `| a | b |`, without their padding or a comment after the last bar."""
    cells, start = [], row.start + 1
    pieces = row.text[1:].split("|")
    if not pieces[-1].strip() or pieces[-1].lstrip().startswith("#"):
        pieces.pop()
    for piece in pieces:
        first = start + len(piece) - len(piece.lstrip())
        cells.append(Span(row.source, first, first + len(piece.strip())))
        start += len(piece) + 1
    return cells
