"""A layout as a row of tokens in a reader's words, for the formats that set a formula in running lines."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from methlang.dsl.model import Definition
from methlang.reports.formula import layout as lay
from methlang.reports.formula.substitution import Aside
from methlang.reports.formula.text import equation
from methlang.reports.formula.working import Working


class Token(NamedTuple):
    kind: str
    """`name`, `word`, `figure`, `sign`, `mark`, `space`, `break`, `fraction` or `exponent`."""
    text: str = ""
    definition: Definition | None = None
    caption: str = ""
    above: Sequence[Token] = ()
    below: Sequence[Token] = ()


class WorkingLine(NamedTuple):
    kind: str
    """`aside`, `listing`, `item`, `numbers` or `result`."""
    node: lay.Node
    label: str = ""
    """A listing's caption, or an item's month or label."""


SPACE = Token("space", " ")
_ON_THE_LINE = -1


def working_lines(worked: Working) -> Iterator[WorkingLine]:
    """What follows the formula with names, down to the result."""
    yield from map(_aside, worked.asides)
    for listing in worked.listings:
        yield WorkingLine("listing", listing.subject, listing.caption)
        for item in listing.items:
            yield WorkingLine("item", equation(None, item.numbers, item.result), item.label)
            yield from (_aside(aside)._replace(kind="item") for aside in item.asides)
    is_result = isinstance(worked.numbers, lay.Figure) and worked.numbers.text == worked.result.text
    if worked.numbers and not is_result:
        yield WorkingLine("numbers", worked.numbers)
    yield WorkingLine("result", worked.numbers if worked.numbers and is_result else worked.result)


def tokens(node: lay.Node, widest: int = _ON_THE_LINE) -> list[Token]:
    """A fraction or an exponent of more than `widest` characters goes on the line, where it can break."""
    return list(_tokens(node, widest))


def width(row: Iterable[Token]) -> int:
    return sum(max(len(each.text), len(each.caption), width(each.above), width(each.below)) for each in row)


def _tokens(node: lay.Node, widest: int) -> Iterator[Token]:
    match node:
        case lay.Figure():
            yield Token("figure", node.text, caption=node.caption)
        case lay.Word():
            yield from [Token("break")] * node.starts_line
            yield Token("word", node.text)
        case lay.Name():
            yield Token("name", node.words, node.definition)
            yield from _within("[", node.indexes, "]", widest) if node.indexes else ()
        case lay.Series():
            yield from _tokens(node.terms[0], widest)
            for sign, term in zip(node.operators, node.terms[1:], strict=True):
                yield from (*_sign(sign), *_tokens(term, widest))
        case lay.Comparison():
            yield from (*_tokens(node.left, widest), *_sign(node.operator), *_tokens(node.right, widest))
        case lay.Prefixed():
            yield from (
                (Token("word", "not"), SPACE) if node.operator == "not" else [Token("mark", node.operator)]
            )
            yield from _tokens(node.operand, widest)
        case lay.Quotient():
            above, below = (tokens(node.top, widest), tokens(node.bottom, widest)) if widest > 0 else ([], [])
            if max(width(above), width(below)) <= widest:
                yield Token("fraction", above=above, below=below)
            else:
                # With no fraction tried inside it, a nest of wide quotients takes no exponential time.
                yield from _tokens(node.on_one_line(), _ON_THE_LINE)
        case lay.Power():
            yield from _tokens(node.base, widest)
            raised = tokens(lay.bare(node.exponent)) if widest > 0 else []
            if width(raised) <= widest:
                yield Token("exponent", above=raised)
            else:
                yield from (*_sign("^"), *_tokens(node.exponent, widest))
        case lay.Applied():
            if isinstance(node.function, lay.Word):
                yield Token("name", node.function.text.replace("_", " "))
            else:
                yield from _tokens(node.function, widest)
            yield from _within("(", node.arguments, ")", widest)
        case lay.Bracketed():
            yield from _within("(", [node.inner], ")", widest)
        case lay.Phrase():
            for number, part in enumerate(node.parts):
                yield from (*[SPACE] * bool(number), *_tokens(part, widest))


def _aside(aside: Aside) -> WorkingLine:
    stages = equation(aside.subject, aside.numbers, aside.result)
    return WorkingLine("aside", lay.Phrase([lay.Word(aside.lead), *stages.parts]))


def _sign(sign: str) -> list[Token]:
    return [SPACE, Token("word" if sign.isalpha() else "sign", "÷" if sign == "/" else sign), SPACE]


def _within(opening: str, nodes: Sequence[lay.Node], closing: str, widest: int) -> Iterator[Token]:
    yield Token("mark", opening)
    for number, node in enumerate(nodes):
        yield from (Token("mark", ","), SPACE) * bool(number)
        yield from (each for each in _tokens(node, widest) if each.kind != "break")
    yield Token("mark", closing)
