"""The lines written so far. A comment ends its line wherever it stands, and a long text wraps."""

from __future__ import annotations

import re

from methlang.dsl.layout.pieces import Piece, has_comment, on_one_line

WIDTH = 110
_TEXT_WORD = re.compile(r"(?:\\.|\{[^{}]*\}|[^ \n]| (?=[\s\"])|(?<=\s) )+")
_SENTENCE_BREAK = re.compile(r"(?<=\.)[ \t]*\n\s*(?=[^\s\"])")
_SHORTEST_WRAPPED = 30


def width_of(pieces: list[Piece]) -> int:
    """On one line, without the space before the first. A comment inside makes it too wide for any."""
    if any(map(has_comment, pieces[:-1])):
        return WIDTH + 1
    return sum(len(on_one_line(piece.text)) + piece.is_spaced for piece in pieces) - pieces[0].is_spaced


class Page:
    def __init__(self, indent: int) -> None:
        self.lines = [" " * indent]
        self._commented: Piece | None = None

    @property
    def indent(self) -> int:
        return len(self.lines[-1]) - len(self.lines[-1].lstrip(" "))

    def fits(self, pieces: list[Piece], tail: int) -> bool:
        """`tail` is the width of what must follow on the same line."""
        space = pieces[0].is_spaced and bool(self.lines[-1].strip())
        return not self._commented and len(self.lines[-1]) + space + width_of(pieces) + tail <= WIDTH

    def new_line(self, indent: int) -> None:
        if self._commented:
            remark, comments = self._commented.gap
            self.lines[-1] += f"  {remark}" if remark else ""
            self.lines += [" " * indent + comment.text for comment in comments if comment.text]
            self._commented = None
        self.lines.append(" " * indent)

    def write(self, piece: Piece, hang: int, tail: int = 0) -> None:
        """`hang` is the indent of any line that this has to start."""
        if self._commented:
            self.new_line(hang)
        is_long = piece.word.type == "TEXT" and len(on_one_line(piece.text)) > _SHORTEST_WRAPPED
        if is_long and not self.fits([piece], tail):
            self._wrap(piece, hang, tail)
        else:
            self._append(on_one_line(piece.text), piece.is_spaced)
        self._commented = piece if has_comment(piece) else None

    def _append(self, text: str, is_spaced: bool) -> None:
        self.lines[-1] += " " * (is_spaced and bool(self.lines[-1].strip())) + text

    def _wrap(self, text: Piece, hang: int, tail: int) -> None:
        """A line that the author ended with a sentence stays ended there."""
        sentences = [_TEXT_WORD.findall(on_one_line(each)) for each in _SENTENCE_BREAK.split(text.text)]
        words = [(word, not place) for sentence in sentences for place, word in enumerate(sentence)]
        self._append(words[0][0], text.is_spaced)
        for count, (word, starts_line) in enumerate(words[1:], 2):
            if starts_line or len(self.lines[-1]) + 1 + len(word) + tail * (count == len(words)) > WIDTH:
                self.lines.append(" " * hang)
            self._append(word, is_spaced=True)
