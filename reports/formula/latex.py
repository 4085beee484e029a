"""A layout as the LaTeX that GitHub renders.

GitHub refuses some macros, such as `operatorname`, wherever their names stand in a formula, and typesets
only so many braces on a page. So this uses few macros and few braces.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from methlang.reports.formula.layout import Node
from methlang.reports.formula.tokens import Token, tokens, width

_WIDEST_FRACTION, _WIDEST_LINE = 64, 88
_SIGNS = {
    "−": "-",
    "×": r"\times",
    "÷": r"\div",
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "<": r"\lt",
    ">": r"\gt",
}
_ESCAPED = re.compile(r"([%&#_])")
_NO_SAFE_SPELLING = re.compile(
    r"[\\`^~${}<>\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|phantom|unicode|operatorname|colorbox|"
    r"definecolor|mathchoice|newtagform|Newextarrow|mmlToken|DeclareMath|DeclarePaired"
)


def as_latex(node: Node) -> str | None:
    """None where it holds text that GitHub would garble or refuse: write that formula as plain text."""
    row = tokens(node, _WIDEST_FRACTION)
    if not _is_safe(row):
        return None
    lines = [_row(line) for line in _lines(row)]
    if len(lines) == 1:
        return lines[0]
    return "\\begin{aligned}\n& " + " \\\\\n& \\quad ".join(lines) + "\n\\end{aligned}"


def cost(latex: str) -> int:
    """As GitHub counts it against a page's allowance."""
    return latex.count("{") + 1


def _is_safe(row: Iterable[Token]) -> bool:
    return all(
        (each.text != "^" if each.kind == "sign" else not _NO_SAFE_SPELLING.search(each.text))
        and _is_safe((*each.above, *each.below))
        for each in row
    )


def _lines(row: Sequence[Token]) -> list[list[Token]]:
    """MathJax breaks no line itself."""
    lines: list[list[Token]] = [[]]
    for at, token in enumerate(row):
        is_full = False
        if token.kind == "space" and row[at - 1].kind != "sign":
            later = range(at + 3, len(row))
            end = next((place for place in later if row[place].kind == "space"), len(row))
            is_full = width(lines[-1]) + width(row[at:end]) > _WIDEST_LINE
        if token.kind == "break" or is_full:
            lines.append([])
        else:
            lines[-1].append(token)
    return [line for line in lines if line]


def _row(row: Sequence[Token]) -> str:
    written, words = [], ""
    for at, token in enumerate(row):
        is_beside_sign = any(each.kind == "sign" for each in row[max(at - 1, 0) : at + 2])
        if token.kind == "space" and is_beside_sign:
            continue
        if token.kind == "fraction":
            math = rf"\dfrac{{{_row(token.above)}}}{{{_row(token.below)}}}"
        elif token.kind == "exponent":
            math = f"^{{{_row(token.above)}}}"
        elif token.kind == "sign" or (token.kind == "mark" and not words):
            math = _SIGNS.get(token.text, token.text)
        else:
            words += token.text
            continue
        written += [_text(words), math]
        words = ""
    return " ".join(filter(None, [*written, _text(words)]))


def _text(words: str) -> str:
    """An escape stands outside `\\text`, where it means the same to every MathJax."""
    return "".join(
        f"\\{part}" if at % 2 else part if re.fullmatch(r"[0-9]*(\.[0-9]+)?", part) else rf"\text{{{part}}}"
        for at, part in enumerate(_ESCAPED.split(words))
    )
