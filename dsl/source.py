"""Text files and places in them."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple


class Source:
    """The text of one file, under the name that messages and reports show."""

    __slots__ = ("name", "path", "sha256", "text")

    def __init__(self, name: str, text: str, sha256: str = "", path: Path | None = None) -> None:
        self.name = name
        self.text = text
        self.sha256 = sha256
        self.path = path


class Span(NamedTuple):
    """A stretch of a source, in characters."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def line_text(self) -> str:
        text = self.source.text
        end = text.find("\n", self.start)
        return text[self.start - self.column + 1 : end if end >= 0 else len(text)]

    def to(self, last: Span) -> Span:
        return Span(self.source, self.start, last.end)

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"
