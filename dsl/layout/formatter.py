"""Lays a file out: a line for each clause, two spaces for each level, a blank line between declarations."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.dsl.layout.breaking import clause_lines
from methlang.dsl.layout.page import WIDTH
from methlang.dsl.layout.pieces import Comment, Gap, Piece, gap_in, on_one_line, pieces_of
from methlang.dsl.layout.rows import aligned_rows
from methlang.dsl.lexer import cells_of
from methlang.dsl.parser import declaration_spans, parse_file, typed_words
from methlang.dsl.source import Source
from methlang.dsl.statements import Statement

_BLANK = Comment("")


def formatted(source: Source) -> str:
    """Raises the syntax errors of a file that has some."""
    parsed = parse_file(source)
    if parsed.problems:
        raise MethError(*parsed.problems)
    declarations = _pieces(source)
    meaning = _meaning(declarations)
    start = declarations[0][0].word.span.start if declarations else len(source.text)
    lines = [comment.text for comment in gap_in("\n" + source.text[:start]).lines]
    for declaration, pieces, following in zip(
        parsed.declarations, declarations, [*parsed.declarations[1:], None], strict=False
    ):
        after = pieces[-1].gap.lines
        lines += _declaration_lines(declaration, pieces)
        lines += _lines_between(after, declaration, following)
    text = "\n".join(lines).strip("\n")
    text += "\n" if text else ""
    _confirm(Source(source.name, text), meaning)
    return text


def _pieces(source: Source) -> list[list[Piece]]:
    return [pieces_of(typed_words(span), span.end) for span in declaration_spans(source)]


def _levels(statement: Statement, level: int = 0) -> Iterator[tuple[Statement, int]]:
    yield statement, level
    for clause in statement.clauses:
        yield from _levels(clause, level + 1)


def _declaration_lines(declaration: Statement, pieces: list[Piece]) -> list[str]:
    """Without the comments that follow its last line."""
    levels = sorted(_levels(declaration), key=lambda each: each[0].span.start)
    rows = {row: line for owner, _ in levels for row, line in aligned_rows(owner.all("|")).items()}
    starts = [piece.word.span.start for piece in pieces]
    cuts = [0, *(bisect_left(starts, clause.span.start) for clause, _ in levels[1:]), len(pieces)]
    lines: list[str] = []
    comments: list[Comment] = []
    for (statement, level), (first, end) in zip(levels, pairwise(cuts), strict=True):
        indent = 2 * level
        lines += [f"{' ' * indent}{comment.text}".rstrip() for comment in comments]
        (remark, comments), pieces[end - 1].gap = pieces[end - 1].gap, Gap("", [])
        if statement in rows:
            lines.append(" " * indent + rows[statement])
        elif _joins_item(statement, lines):
            lines[-1] += f" {on_one_line(pieces[first].text)}"
        else:
            # A line that runs on must not look like one of the clauses below it.
            lines += clause_lines(pieces[first:end], indent, indent + (4 if statement.clauses else 2))
        lines[-1] += f"  {remark}" if remark else ""
    return lines


def _joins_item(clause: Statement, lines: list[str]) -> bool:
    """A checklist reads as a list, with each item's words beside its name."""
    is_bare_item = bool(lines) and re.fullmatch(r"  item \w+", lines[-1]) is not None
    return (
        is_bare_item and not clause.keyword and len(f"{lines[-1]} {on_one_line(clause.span.text)}") <= WIDTH
    )


def _lines_between(comments: list[Comment], declaration: Statement, following: Statement | None) -> list[str]:
    """Indented comments stay with the declaration above. A list of one kind may stand together."""
    own = next((place for place, each in enumerate(comments) if not each.is_indented), len(comments))
    is_list = (
        following is not None
        and (declaration.keyword == "cite" or not (declaration.clauses or following.clauses))
        and declaration.keyword == following.keyword != "section"
    )
    blank = [] if is_list or _BLANK in comments else [""]
    return [*(f"  {each.text}" for each in comments[:own]), *blank, *(each.text for each in comments[own:])]


def _meaning(declarations: list[list[Piece]]) -> list[object]:
    """The same words of the same types give the same syntax tree."""
    pieces = [piece for declaration in declarations for piece in declaration]
    words = [
        [cell.text for cell in cells_of(piece.word.span)]
        if piece.word.type == "ROW"
        else (piece.word.type, on_one_line(piece.text))
        for piece in pieces
    ]
    comments = [text for piece in pieces for text in (piece.gap.remark, *(c.text for c in piece.gap.lines))]
    return [*words, *filter(None, comments)]


def _confirm(result: Source, meaning: list[object]) -> None:
    try:
        is_same = _meaning(_pieces(result)) == meaning
    except MethError:
        is_same = False
    if not is_same:
        cause = "Laying this file out would change what it says, so it is left as it is."
        raise MethError(Diagnostic("L100", cause, "Report this as a fault of `meth fmt`.", place=result.name))
