"""A layout as MathML, with names as a reader calls them.

Browsers do not break a formula across lines. So all but fractions and powers is written as a row of small
pieces, which the style sheet lets wrap.
"""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from methlang.dsl.diagnostics import printable
from methlang.reports.formula import layout as lay
from methlang.reports.formula.layout import Node

_WIDEST_FRACTION = 32
"""In characters: what fits on a telephone."""


class Markup:
    """How text and links are written. This one writes no links."""

    has_links = False

    def fixed(self, text: str) -> str:
        """Text that is the same in every cell of a rule."""
        return escape(printable(text), quote=False)

    def text(self, text: str) -> str:
        return self.fixed(text)

    def name(self, name: lay.Name) -> str:
        return self.fixed(name.words)

    def figure(self, figure: lay.Figure) -> str:
        return self.fixed(figure.text) if figure.is_constant else self.text(figure.text)


def as_mathml(node: Node, markup: Markup) -> str:
    rows = "".join(
        f"<mrow>{piece}</mrow>" if piece else '<mrow class="break"></mrow>' for piece in _pieces(node, markup)
    )
    # Assistive software may take a formula for one picture, and so miss the links in it.
    role = ' role="group"' if markup.has_links else ""
    return f"<math{role}>{rows}</math>"


def _pieces(node: Node, markup: Markup) -> list[str]:
    """A line may break between any two. An empty one asks for a break."""
    match node:
        case lay.Figure():
            is_number = node.kind.kind == "number"
            text = markup.figure(node)
            figure = f"<mn>{text}</mn>" if is_number else f"<mtext>{text}</mtext>"
            caption = f'<mtext class="at">{markup.text(node.caption)}</mtext>' if node.caption else ""
            return [f"<munder>{figure}{caption}</munder>" if caption else figure]
        case lay.Word():
            return [""] * node.starts_line + [f'<mtext class="word">{markup.fixed(node.text)}</mtext>']
        case lay.Name():
            name = f"<mtext>{markup.name(node)}</mtext>"
            return _within(name + _mark("["), _commas(node.indexes, markup), "]") if node.indexes else [name]
        case lay.Series():
            pieces = _pieces(node.terms[0], markup)
            for sign, term in zip(node.operators, node.terms[1:], strict=True):
                pieces += _after(_sign(sign), _pieces(term, markup))
            return pieces
        case lay.Comparison():
            return _pieces(node.left, markup) + _after(_sign(node.operator), _pieces(node.right, markup))
        case lay.Prefixed():
            sign = '<mtext class="word lead">not</mtext>' if node.operator == "not" else _mark(node.operator)
            return _after(sign, _pieces(node.operand, markup))
        case lay.Quotient() if max(_width(node.top), _width(node.bottom)) > _WIDEST_FRACTION:
            return _pieces(node.on_one_line(), markup)
        case lay.Quotient():
            return [f"<mfrac>{_row(node.top, markup)}{_row(node.bottom, markup)}</mfrac>"]
        case lay.Power() if _width(node) > _WIDEST_FRACTION:
            return _pieces(node.base, markup) + _after(_sign("^"), _pieces(node.exponent, markup))
        case lay.Power():
            return [f"<msup>{_row(node.base, markup)}{_row(lay.bare(node.exponent), markup)}</msup>"]
        case lay.Applied(function=lay.Word() as word):
            name = f"<mtext>{markup.fixed(word.text.replace('_', ' '))}</mtext>"
            return _within(name + _mark("("), _commas(node.arguments, markup), ")")
        case lay.Applied():
            return _within(
                _pieces(node.function, markup)[0] + _mark("("), _commas(node.arguments, markup), ")"
            )
        case lay.Bracketed():
            return _within(_mark("("), [piece for piece in _pieces(node.inner, markup) if piece], ")")
    pieces = [piece for part in node.parts for piece in _pieces(part, markup)]
    if isinstance(node.parts[0], lay.Word):
        pieces[0] = pieces[0].replace('"word"', '"word lead"', 1)
    return pieces


def _row(node: Node, markup: Markup) -> str:
    return f"<mrow>{''.join(_pieces(node, markup))}</mrow>"


def _commas(nodes: Sequence[Node], markup: Markup) -> list[str]:
    pieces: list[str] = []
    for node in nodes:
        if pieces:
            pieces[-1] += '<mo class="comma">,</mo>'
        pieces += filter(None, _pieces(node, markup))
    return pieces


def _within(opening: str, pieces: list[str], closing: str) -> list[str]:
    pieces = _after(opening, pieces or [""])
    return [*pieces[:-1], pieces[-1] + _mark(closing)]


def _after(lead: str, pieces: list[str]) -> list[str]:
    return [lead + pieces[0], *pieces[1:]]


def _sign(sign: str) -> str:
    if sign.isalpha():
        return f'<mtext class="word">{sign}</mtext>'
    return f'<mo class="sign" lspace="0" rspace="0">{"÷" if sign == "/" else escape(sign)}</mo>'


def _mark(mark: str) -> str:
    return f'<mo stretchy="false" lspace="0" rspace="0">{mark}</mo>'


def _width(node: Node) -> int:
    if isinstance(node, lay.Figure):
        return max(len(node.text), len(node.caption) * 3 // 4)
    if isinstance(node, lay.Word):
        return len(node.text)
    own = len(node.words) if isinstance(node, lay.Name) else 0
    return own + sum(_width(part) + 1 for part in lay.inside(node))
