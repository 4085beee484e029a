"""A declaration's words, each with the spacing before it and the comments after it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from methlang.dsl.lexer import Word, cells_of

OPENERS = ("(", "[", "{")
CLOSERS = (")", "]", "}")
_VALUES = ("NAME", "NUMBER", "DATE", "TEXT", "PATH")
_LAST_WORDS = (*CLOSERS, "day", "days", "month", "months", "year", "years", "money", "yes", "no")
_LEADING_SIGNS = ("+", "-", "*", "/", "and", "or", "else", "otherwise")


class Comment(NamedTuple):
    text: str
    is_indented: bool = False


class Gap(NamedTuple):
    """What stands between two words."""

    remark: str
    """The comment on the first word's own line."""
    lines: list[Comment]
    """The lines between. One with no text stands for any number of blank ones."""


@dataclass(eq=False, slots=True)
class Piece:
    word: Word
    text: str
    is_spaced: bool
    gap: Gap
    keyword: str = ""
    """The keyword or sign, in its plain spelling. Empty for a value, and for a minus that negates."""


@dataclass(eq=False, slots=True)
class Brackets:
    opener: Piece
    depth: int
    inside: list[Piece | Brackets] = field(default_factory=list)
    closer: Piece | None = None


Part = Piece | Brackets


def gap_in(between: str) -> Gap:
    first, *lines = between.split("\n")
    if lines and not lines[-1].strip():
        lines.pop()  # The indent of the next word.
    comments: list[Comment] = []
    for line in lines:
        if line.strip() or not comments or comments[-1].text:
            comments.append(Comment(line.strip(), bool(line.strip()) and line[0].isspace()))
    return Gap(first.strip(), comments)


def pieces_of(words: list[Word], end: int) -> list[Piece]:
    """The last piece's gap runs up to `end`."""
    pieces: list[Piece] = []
    text = words[0].span.source.text
    for word, until in zip(words, [*(word.span.start for word in words[1:]), end], strict=True):
        before = pieces[-1] if pieces else None
        piece = Piece(word, word.span.text, _is_spaced(pieces, word), gap_in(text[word.span.end : until]))
        if word.type == "NUMBER":
            piece.text = piece.text.replace(" ", "")
        elif word.type == "ROW":
            piece.gap = piece.gap._replace(remark=_row_remark(word))
        elif word.type not in _VALUES and (word != "-" or (before and _ends_value(before))):
            piece.keyword = str(word)
        pieces.append(piece)
    return pieces


def bracketed(pieces: list[Piece]) -> list[Part]:
    levels: list[list[Part]] = [[]]
    for before, piece in zip([None, *pieces], pieces, strict=False):
        # An operator starts its line, so the comment that followed it goes with the term before.
        if before and piece.keyword in _LEADING_SIGNS and not has_comment(before):
            before.gap, piece.gap = piece.gap, before.gap
        if piece.keyword in OPENERS:
            levels[-1].append(brackets := Brackets(piece, len(levels)))
            levels.append(brackets.inside)
        elif piece.keyword in CLOSERS:
            levels.pop()
            assert isinstance(levels[-1][-1], Brackets)
            levels[-1][-1].closer = piece
        else:
            levels[-1].append(piece)
    return levels[0]


def flattened(parts: list[Part]) -> list[Piece]:
    pieces = []
    pending = parts[::-1]
    while pending:
        part = pending.pop()
        if isinstance(part, Piece):
            pieces.append(part)
        else:
            pending += [*filter(None, [part.closer]), *part.inside[::-1], part.opener]
    return pieces


def has_comment(piece: Piece) -> bool:
    return bool(piece.gap.remark) or any(line.text for line in piece.gap.lines)


def on_one_line(text: str) -> str:
    """A line break in a text counts as one space."""
    return re.sub(r"[ \t]*\n\s*", " ", text)


def _ends_value(piece: Piece) -> bool:
    return piece.word.type in _VALUES or piece.keyword in _LAST_WORDS


def _is_spaced(pieces: list[Piece], word: Word) -> bool:
    if not pieces:
        return False
    before = pieces[-1]
    if word in (",", ":", *CLOSERS) or before.keyword in OPENERS:
        return False
    if word in ("(", "[") and (before.word.type == "NAME" or (before.keyword, word) == (")", "[")):
        return False
    is_yes_no = (before.keyword, word) == ("yes", "/") or (before.keyword, word) == ("/", "no")
    return not is_yes_no and not (before.word == "-" and not before.keyword)


def _row_remark(row: Word) -> str:
    cells = cells_of(row.span)
    rest = row.span.source.text[cells[-1].end if cells else row.span.start : row.span.end]
    return rest.strip().removeprefix("|").strip()
