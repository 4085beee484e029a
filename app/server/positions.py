"""Offsets in a text as the protocol's positions, which count UTF-16 units unless agreed otherwise."""

from __future__ import annotations

from lsprotocol import types as lsp
from pygls.workspace import PositionCodec

from methlang.dsl.source import Source, Span


class Positions:
    """Only `\\n` ends a line here. Unlike editors, pygls would also end one at a form feed or U+2028."""

    def __init__(self, codec: PositionCodec) -> None:
        self._units = codec.client_num_units

    def position(self, source: Source, offset: int) -> lsp.Position:
        start = source.text.rfind("\n", 0, offset) + 1
        return lsp.Position(source.text.count("\n", 0, offset), self._units(source.text[start:offset]))

    def range(self, span: Span) -> lsp.Range:
        return lsp.Range(self.position(span.source, span.start), self.position(span.source, span.end))

    def offset(self, source: Source, position: lsp.Position) -> int:
        """A position past the end of its line stands for that end."""
        lines = source.text.split("\n")
        if position.line >= len(lines):
            return len(source.text)
        offset, left = sum(len(line) + 1 for line in lines[: position.line]), position.character
        for character in lines[position.line]:
            left -= self._units(character)
            if left < 0:
                break
            offset += 1
        return offset
