"""A layout as plain text, with names as they are typed."""

from __future__ import annotations

from collections.abc import Iterable

from methlang.reports.formula import layout as lay
from methlang.reports.formula.substitution import Aside, ListedItem


def as_text(node: lay.Node) -> str:
    match node:
        case lay.Word() | lay.Figure():
            return node.text
        case lay.Name():
            return f"{node.text}[{_commas(node.indexes)}]" if node.indexes else node.text
        case lay.Series():
            later = zip(node.operators, node.terms[1:], strict=True)
            return as_text(node.terms[0]) + "".join(f" {sign} {as_text(term)}" for sign, term in later)
        case lay.Comparison():
            return f"{as_text(node.left)} {node.operator} {as_text(node.right)}"
        case lay.Prefixed():
            return f"{node.operator}{' ' * node.operator.isalpha()}{as_text(node.operand)}"
        case lay.Quotient():
            return as_text(node.on_one_line())
        case lay.Power():
            return f"{as_text(node.base)} ^ {as_text(node.exponent)}"
        case lay.Applied():
            return f"{as_text(node.function)}({_commas(node.arguments)})"
        case lay.Bracketed():
            return f"({as_text(node.inner)})"
    return " ".join(map(as_text, node.parts))


def aside_text(aside: Aside) -> str:
    return as_text(aside_line(aside))


def item_text(item: ListedItem) -> str:
    asides = "".join(f"; {aside_text(aside)}" for aside in item.asides)
    return f"{item.label}: {as_text(equation(None, item.numbers, item.result))}{asides}"


def aside_line(aside: Aside) -> lay.Phrase:
    parts = [lay.Word(aside.lead), *equation(aside.subject, aside.numbers, aside.result).parts]
    if aside.lead == "with" and aside.result:
        parts[2] = lay.Word("=")
    return lay.Phrase(parts)


def equation(subject: lay.Node | None, numbers: lay.Node | None, result: lay.Figure | None) -> lay.Phrase:
    """Names, numbers and result in one line. A test takes arrows, since it may hold an `=` of its own."""
    is_test = result is not None and (result.kind.kind == "yes/no" or result.value is None)
    stages = [stage for stage in (subject, numbers, result) if stage]
    return lay.Phrase([part for stage in stages for part in (lay.Word("→" if is_test else "="), stage)][1:])


def _commas(nodes: Iterable[lay.Node]) -> str:
    return ", ".join(map(as_text, nodes))
