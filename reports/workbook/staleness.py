"""Which lines a changed input puts out of date, and the cells that watch for such a change."""

from __future__ import annotations

from dataclasses import replace

from methlang.dsl.model import Definition
from methlang.dsl.units import YES_NO
from methlang.reports.workbook.addresses import Addresses
from methlang.reports.workbook.blocks import Block, Line
from methlang.reports.workbook.book import Book
from methlang.reports.workbook.terms import OUT_OF_DATE, Term, call, quoted, when

WATCHED = ("given", "reason", "data", "table")
_MOST_ARGUMENTS = 200


class Watch:
    def __init__(self, book: Book, blocks: list[Block], addresses: Addresses) -> None:
        self._references, self._addresses = book.references, addresses
        self.copies: dict[Block, Block] = {}
        """The cells as they were reported."""
        self.changed = Block("flag", "Has it been changed?", YES_NO, name="Changed_inputs")
        self.flags: dict[frozenset[Definition], Block] = {}
        self._lines: dict[Definition, int] = {}
        differences: dict[Definition, list[str]] = {}
        for block in blocks:
            if block.kind in WATCHED and block.owner:
                copy = self.copies[block] = replace(block, name="")
                now, then = map(book.references.whole, (block, copy))
                # To <> a blank is a zero, and capitals are small letters.
                is_text = block.type.kind in ("text", "label")
                test = (
                    f"1-EXACT({now},{then})"
                    if is_text
                    else f"({now}<>{then})+(ISBLANK({now})<>ISBLANK({then}))"
                )
                differences.setdefault(block.owner, []).append(f"SUMPRODUCT({test})")
        for definition in book.model.definitions.values():
            if definition in differences:
                self._lines[definition] = len(self.changed.lines)
                term = Term(f"IFERROR({'+'.join(differences[definition])}>0,TRUE)")
                self.changed.lines.append(Line(definition.about.label, [term], [False]))
        self._spread(blocks)

    def guarded(self, term: Term, rests_on: frozenset[Definition] | None = None) -> Term:
        """With no `rests_on`, the term rests on whatever the lines that it reads do."""
        if rests_on is None:
            rests_on = frozenset().union(*(line.rests_on for line in self._read_by(Line("", [term]))))
        if not rests_on:
            return term
        if rests_on not in self.flags:
            place = self._addresses.places[self.changed]
            row = place.row + len(self.changed.lines) + 2 + len(self.flags)
            self.flags[rests_on] = self._flag(rests_on)
            self._addresses.put(self.flags[rests_on], place._replace(row=row))
        return when(self._references.cell(self.flags[rests_on]), quoted(OUT_OF_DATE), term)

    def _flag(self, sources: frozenset[Definition]) -> Block:
        lines = sorted(self._lines[each] for each in sources)
        cells = [self._references.cell(self.changed, line) for line in lines]
        if len(cells) > _MOST_ARGUMENTS:
            cells = [self._references.whole(self.changed)]
        title = ", ".join(self.changed.lines[line].title for line in lines)
        line = Line(title, [call("OR", *cells)], [False])
        return Block("flag", "", YES_NO, lines=[line], name=f"Out_of_date_{len(self.flags) + 1}")

    def _spread(self, blocks: list[Block]) -> None:
        pending = [line for block in blocks for line in block.lines if line.rests_on]
        users: dict[Line, list[Line]] = {}
        for line in (line for block in blocks for line in block.lines if pending):
            for read in self._read_by(line):
                users.setdefault(read, []).append(line)
        while pending:
            line = pending.pop()
            for user in users.get(line, ()):
                if not line.rests_on <= user.rests_on:
                    user.rests_on |= line.rests_on
                    pending.append(user)

    def _read_by(self, line: Line) -> list[Line]:
        return [
            read
            for reference in self._references.inside(line)
            for read in reference.block.lines[reference.first_line : reference.last_line + 1]
        ]
