"""Text and layouts as Typst markup. All text goes in as string literals, so none of it can be code.

Typst does not break an equation inside brackets or words, so only fractions are equations. The rest is a
paragraph. The template defines the functions `word`, `over`, `dated`, `quiet` and `unbroken`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from methlang.dsl.diagnostics import printable
from methlang.dsl.model import Definition
from methlang.reports.formula.layout import Node
from methlang.reports.formula.tokens import Token, tokens, width

Anchor = Callable[[Definition | None], str]
_WIDEST_FRACTION, _WIDEST_CAPTION = 64, 40
_SPECIAL = re.compile(r'[\\"<@\n\t]')
_LONG_WORD = re.compile(r"(\S{30,})")


def literal(text: str) -> str:
    """`<` and `@` are spelt out too, so that any label or package in the source is the template's."""
    safe = printable(text).encode("utf-8", "backslashreplace").decode()
    return '"' + _SPECIAL.sub(lambda found: f"\\u{{{ord(found[0]):x}}}", safe) + '"'


def markup(text: str) -> str:
    """A word too long for a line may break anywhere."""
    parts = enumerate(_LONG_WORD.split(text))
    return "".join(
        f"#unbroken({literal(part)});" if at % 2 else f"#{literal(part)};" for at, part in parts if part
    )


def as_typst(node: Node, anchor: Anchor) -> str:
    return _row(tokens(node, _WIDEST_FRACTION), anchor)


def _row(row: Iterable[Token], anchor: Anchor) -> str:
    written, plain = [], ""
    for token in row:
        if special := _special(token, anchor):
            written += [markup(plain), special]
            plain = ""
        else:
            plain += token.text
    return "".join([*written, markup(plain)])


def _special(token: Token, anchor: Anchor) -> str:
    match token.kind:
        case "break":
            return "#linebreak();"
        case "word" if token.text not in ("=", "→"):
            return f"#word[{markup(token.text)}];"
        case "name" if label := anchor(token.definition):
            return f"#link(<{label}>)[{markup(token.text)}];"
        case "figure" if token.caption and width([token]) > _WIDEST_CAPTION:
            return f"{markup(token.text)} #quiet[{markup(f'({token.caption})')}];"
        case "figure" if token.caption:
            return f"#dated[{markup(token.text)}][{markup(token.caption)}];"
        case "fraction":
            return f"#over[{_row(token.above, anchor)}][{_row(token.below, anchor)}];"
        case "exponent":
            return f"#super[{_row(token.above, anchor)}];"
    return ""
