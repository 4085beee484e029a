"""Where each block stands, and a formula's text once its references have addresses."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from methlang.interpreter.values import Value
from methlang.reports.workbook.blocks import MARKS, Block, Here, Reference, References
from methlang.reports.workbook.terms import NOT_HELD, NOTHING, TOO_EARLY, Term

HEADING_ROW = 3
_LONGEST_SHEET_NAME = 31
_LIKE_A_CELL = re.compile(
    r"[a-z]{1,3}\d+|r\d*(c\d*)?|c\d*|true|false|[rc]\d.*|print_(area|titles)", re.IGNORECASE
)


class Place(NamedTuple):
    sheet: str
    row: int
    column: int
    is_long: bool = False
    """Whether its columns run down the sheet too, as the months of a data file do."""

    def of(self, block: Block, line: int, column: int) -> tuple[int, int]:
        if self.is_long:
            return self.row + line * block.width + column, self.column
        return self.row + line, self.column + column


@cache
def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


class Addresses:
    def __init__(self, references: References) -> None:
        self.places: dict[Block, Place] = {}
        self.names: dict[str, str] = {}
        """What each defined name stands for."""
        self._references = references
        self._block_names: dict[Block, str] = {}
        self._taken: set[str] = set()
        self._sheets = {"history"}  # Excel keeps this name for itself.

    def sheet_name(self, wish: str) -> str:
        stem = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f\U00010000-\U0010ffff]", " ", wish).split()) or "Sheet"
        name, count = stem[:_LONGEST_SHEET_NAME].rstrip(), 1
        while name.casefold() in self._sheets:
            count += 1
            name = f"{stem[: _LONGEST_SHEET_NAME - 5].rstrip()} {count}"
        self._sheets.add(name.casefold())
        return name

    def define(self, wish: str, sheet: str, cells: str) -> str:
        name = re.sub(r"[^A-Za-z0-9_]", "_", wish)[:200]
        name = f"_{name}" if _LIKE_A_CELL.fullmatch(name) else name
        while name.casefold() in self._taken:
            name += "_"
        self._taken.add(name.casefold())
        self.names[name] = f"={prefix(sheet)}{cells}"
        return name

    def put(self, block: Block, place: Place) -> None:
        self.places[block] = place
        if block.name and block.lines:
            cells = self._cells(Reference(block, 0, len(block.lines) - 1), 0, block.width - 1)
            self._block_names[block] = self.define(block.name, place.sheet, cells)

    def writer(self, term: Term, sheet: str) -> Callable[[Value, int], str]:
        """Gives the formula for a column, from its label and its number on the sheet."""
        pieces = MARKS.split(term.text)
        pieces[0] = "=" + pieces[0]
        moving: list[tuple[int, Reference | None]] = []
        for index in range(1, len(pieces), 2):
            reference = self._references.numbered(pieces[index])
            if reference is None or reference.moves:
                moving.append((index, reference))
            else:
                pieces[index] = self._address(reference, None, sheet)

        def formula(label: Value, column: int) -> str:
            for index, reference in moving:
                pieces[index] = (
                    self._address(reference, label, sheet)
                    if reference
                    else f"{letters(column)}${HEADING_ROW + 1}"
                )
            return "".join(pieces)

        return formula

    def _address(self, reference: Reference, label: Value, sheet: str) -> str:
        block, first, last, start, stop, anchor = reference
        here = block.axis.position(label) if block.axis and label is not None else 0
        start = here + start.offset if isinstance(start, Here) else start
        stop = here + stop.offset if isinstance(stop, Here) else stop
        if start > stop:
            return NOTHING.text
        if start < 0 or stop >= block.width:
            return TOO_EARLY.text if start < 0 else NOT_HELD.text
        if anchor:
            reference = reference._replace(last_line=first)
            start = stop = start - (anchor == "edge")
        elif block in self._block_names and (first, last + 1, start, stop + 1) == (
            0,
            len(block.lines),
            0,
            block.width,
        ):
            return self._block_names[block]
        there = self.places[block].sheet
        return ("" if there == sheet else prefix(there)) + self._cells(reference, start, stop)

    def _cells(self, reference: Reference, start: int, stop: int) -> str:
        place, corners = self.places[reference.block], []
        ends = ((reference.first_line, start, reference.start), (reference.last_line, stop, reference.stop))
        for line, position, written in ends:
            row, column = place.of(reference.block, line, position)
            if isinstance(written, Here):
                corners.append(f"{letters(column)}{row + 1}")
            else:
                corners.append(f"${letters(column)}{'' if reference.moves else '$'}{row + 1}")
        return corners[0] if corners[0] == corners[1] else ":".join(corners)


def prefix(sheet: str) -> str:
    return f"{sheet}!" if sheet.isascii() and sheet.isalpha() and len(sheet) > 4 else f"'{sheet}'!"
