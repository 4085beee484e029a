"""A formula as it is printed, in no particular format. A renderer needs to know only these nodes.

Brackets are nodes of their own, so no renderer decides where they go. The one exception is `Quotient`,
whose bar does the grouping: a renderer that writes it on one line takes `Quotient.on_one_line()`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

from methlang.dsl.model import Definition
from methlang.dsl.units import Type
from methlang.interpreter.trace import Step
from methlang.interpreter.values import Value


class Binding(IntEnum):
    """How tightly a node holds together, as in the language."""

    WITH = 0
    CHOICE = 1
    FALLBACK = 2
    OR = 3
    AND = 4
    NOT = 5
    COMPARISON = 6
    SUM = 7
    PRODUCT = 8
    SIGNED = 9
    POWER = 10
    LAG = 11
    ATOM = 12


@dataclass(slots=True)
class Word:
    """The language's own words, such as `over last`."""

    text: str
    starts_line: bool = False
    """Where a renderer with room should start a new line: at each `else`."""


@dataclass(slots=True)
class Name:
    text: str
    """As it is typed."""
    words: str
    """As a reader calls it."""
    definition: Definition | None = None
    indexes: Sequence[Node] = ()


@dataclass(slots=True)
class Figure:
    """A value of any type. `text` may be a user's, so every renderer escapes it."""

    text: str
    value: Value
    kind: Type
    step: Step | None = None
    """The cell that it is the value of."""
    caption: str = ""
    """Its month or label, in a window or a sum."""
    is_constant: bool = False


@dataclass(slots=True)
class Series:
    """Terms joined by `+` and `−`, by `×` and `/`, by `and`, or by `or`."""

    operators: Sequence[str]
    terms: Sequence[Node]


@dataclass(slots=True)
class Comparison:
    operator: str
    left: Node
    right: Node


@dataclass(slots=True)
class Prefixed:
    operator: str
    """`−` or `not`."""
    operand: Node


@dataclass(slots=True)
class Quotient:
    top: Node
    bottom: Node

    def on_one_line(self) -> Series:
        return series(["/"], [self.top, self.bottom])


@dataclass(slots=True)
class Power:
    base: Node
    exponent: Node
    """Bracketed unless it is one atom. A renderer that raises it may take `bare(exponent)`."""


@dataclass(slots=True)
class Applied:
    """`max(a, b)`. The function is a `Name` where the methodology defines it."""

    function: Word | Name
    arguments: Sequence[Node]


@dataclass(slots=True)
class Bracketed:
    inner: Node


@dataclass(slots=True)
class Phrase:
    """Words and formulas side by side."""

    parts: Sequence[Node]
    binding: Binding = Binding.WITH


Node = Word | Name | Figure | Series | Comparison | Prefixed | Quotient | Power | Applied | Bracketed | Phrase

SIGNS = {"-": "−", "*": "×", "<=": "≤", ">=": "≥", "!=": "≠"}
_BINDINGS = {
    "or": Binding.OR,
    "and": Binding.AND,
    "+": Binding.SUM,
    "−": Binding.SUM,
    "×": Binding.PRODUCT,
    "/": Binding.PRODUCT,
}


def binding(node: Node) -> Binding:
    match node:
        case Figure():
            return (
                Binding.SIGNED if node.text.startswith("-") and node.kind.kind == "number" else Binding.ATOM
            )
        case Series():
            return _BINDINGS[node.operators[0]]
        case Comparison():
            return Binding.COMPARISON
        case Prefixed():
            return Binding.NOT if node.operator == "not" else Binding.SIGNED
        case Quotient():
            return Binding.PRODUCT
        case Power():
            return Binding.POWER
        case Phrase():
            return node.binding
    return Binding.ATOM


def held(node: Node, at_least: int) -> Node:
    """The node, in brackets if it would otherwise come apart."""
    return node if binding(node) >= at_least else Bracketed(node)


def bare(node: Node) -> Node:
    return node.inner if isinstance(node, Bracketed) else node


def series(operators: Sequence[str], terms: Sequence[Node]) -> Series:
    level = _BINDINGS[operators[0]]
    # `a − -b` is easy to misread, and so is `a or b and c`.
    least = Binding.NOT if level is Binding.OR else level
    later = [
        Bracketed(term) if binding(term) is Binding.SIGNED else held(term, max(least, level + 1))
        for term in terms[1:]
    ]
    return Series(operators, [held(terms[0], least), *later])


def joined(operator: str, terms: Sequence[Node]) -> Node:
    return series([operator] * (len(terms) - 1), terms) if len(terms) > 1 else terms[0]


def operation(operator: str, left: Node, right: Node) -> Node:
    """`operator` is as the language writes it."""
    if operator == "/":
        return Quotient(bare(left), bare(right))
    if operator == "^":
        return Power(held(left, Binding.ATOM), held(right, Binding.ATOM))
    if operator == "*":
        return series(["×"], [left, right])
    return Comparison(SIGNS.get(operator, operator), held(left, Binding.SUM), held(right, Binding.SUM))


def prefixed(operator: str, operand: Node) -> Prefixed:
    return Prefixed(SIGNS.get(operator, operator), held(operand, Binding.POWER))


def inside(node: Node) -> Sequence[Node]:
    match node:
        case Figure() | Word():
            return ()
        case Series():
            return node.terms
        case Name():
            return node.indexes
        case Comparison():
            return (node.left, node.right)
        case Prefixed():
            return (node.operand,)
        case Quotient():
            return (node.top, node.bottom)
        case Power():
            return (node.base, node.exponent)
        case Applied():
            return (node.function, *node.arguments)
        case Bracketed():
            return (node.inner,)
    return node.parts


def figures_in(node: Node) -> Iterator[Figure]:
    """From left to right."""
    pending = [node]
    while pending:
        each = pending.pop()
        if isinstance(each, Figure):
            yield each
        else:
            pending += reversed(inside(each))
