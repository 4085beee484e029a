"""A formula with its names, from the checked syntax tree and so in the author's order."""

from __future__ import annotations

import re
from collections.abc import Sequence

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.dsl.units import TEXT
from methlang.interpreter.values import show
from methlang.reports.formula.layout import (
    SIGNS,
    Applied,
    Binding,
    Bracketed,
    Figure,
    Name,
    Node,
    Phrase,
    Word,
    held,
    operation,
    prefixed,
    series,
)

_EVERY_DIGIT = 60
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")
_TYPED_NAME = re.compile(r"`([\w.]+)`")
_IDLE_ZEROS = re.compile(r"\.00(?!\d)")


def notation(formula: f.Formula) -> Node:
    match formula:
        case f.Constant():
            return constant(formula)
        case f.Bound():
            return _variable(formula.variable)
        case f.Read():
            return read(formula, [notation(part) for part in formula.written])
        case f.Call():
            return Applied(Word(formula.function), [notation(each) for each in formula.arguments])
        case f.Chain():
            return series(signs(formula), [_operand(term) for term in formula.terms])
        case f.Binary():
            return operation(formula.operator, _operand(formula.left), _operand(formula.right))
        case f.Unary(operator="not", operand=f.Presence() as presence):
            return _presence(presence, "is not")
        case f.Unary():
            return prefixed(formula.operator, _operand(formula.operand))
        case f.Presence():
            return _presence(formula, "is")
        case f.Cases():
            return _cases(formula)
        case f.Fallback():
            first, second = _held(formula.first, Binding.OR), _held(formula.second, Binding.CHOICE)
            return Phrase([first, Word("otherwise"), second], Binding.FALLBACK)
        case f.Message():
            return _quoted(_outline(formula))
        case f.Stop():
            # Its first sentence says enough in a formula. A cell that stops here gives the whole.
            cause = _quoted(_SENTENCE_END.split(_outline(formula.message))[0])
            return Phrase([Word("refuse" if formula.refuses else "not assessed"), cause], Binding.NOT)
        case f.Lag():
            return _lag(formula)
        case f.Aggregate():
            return _aggregate(formula)
        case f.With():
            settings = [setting(each.target, _held(each.value, Binding.SUM)) for each in formula.settings]
            return Phrase([_held(formula.body, Binding.OR), Word("with"), *listed(settings)])
        case f.Solve():
            return _solve(formula)
        case f.Fit():
            return _fit(formula)
        case f.Fitted():
            return Phrase([Word("fitted in"), notation(formula.fit)])
    return Phrase([Word(_written(formula))])


def constant(formula: f.Constant) -> Figure:
    if formula.type.kind == "text":
        return _quoted(str(formula.value))
    text = show(formula.value, formula.type, _EVERY_DIGIT)
    if formula.type.kind == "number":
        text = _IDLE_ZEROS.sub("", text) if formula.value else "0"
        text = f"0 {formula.type}" if formula.span.text.startswith(f"0 {formula.type}") else text
    return Figure(text, formula.value, formula.type, is_constant=True)


def name(definition: Definition, indexes: Sequence[Node] = ()) -> Name:
    return Name(definition.short_name, definition.about.label, definition, indexes)


def read(formula: f.Read, written: Sequence[Node]) -> Node:
    if formula.target.kind == "function":
        return Applied(name(formula.target), written)
    found = name(formula.target, written)
    if formula.span.text.startswith(formula.target.name):
        found.text = formula.target.name
    return found


def signs(chain: f.Chain) -> list[str]:
    return [SIGNS.get(operator, operator) for operator in chain.operators]


def setting(target: f.Formula, value: Node) -> Node:
    return operation("=", notation(target), value)


def listed(nodes: Sequence[Node]) -> list[Node]:
    return [part for node in nodes for part in (Word("and"), node)][1:]


def as_written(formula: f.Formula, node: Node) -> Node:
    """Keep the brackets that the author put round an operand, even where they change nothing."""
    if isinstance(formula, f.Chain | f.Binary) and not isinstance(node, Figure | Bracketed):
        span, first = formula.span, f.parts_of(formula)[0].span
        if span.start < first.start and span.source.text[span.start] == "(" and span.text.endswith(")"):
            return Bracketed(node)
    return node


def _operand(formula: f.Formula) -> Node:
    return as_written(formula, notation(formula))


def _held(formula: f.Formula, at_least: Binding) -> Node:
    return held(notation(formula), at_least)


def _written(formula: f.Formula) -> str:
    return " ".join(formula.span.text.split())


def _outline(message: f.Formula) -> str:
    """A message with a gap for each of its values, and its names spelt as words."""
    parts = message.parts if isinstance(message, f.Message) else [str(getattr(message, "value", ""))]
    text = "".join(part if isinstance(part, str) else "…" for part in parts)
    return _TYPED_NAME.sub(lambda found: _spaced(found[1]), text)


def _quoted(text: str) -> Figure:
    return Figure(f"“{text}”", text, TEXT, is_constant=True)


def _variable(variable: f.Variable) -> Name:
    dimension = variable.dimension
    if dimension is None:
        return Name(variable.name, _spaced(variable.name))
    words = dimension.about.label.lower()
    if len(variable.name) < 3:
        return Name(variable.name, f"{words} {variable.name}")
    return Name(variable.name, words if variable.name == dimension.name else _spaced(variable.name))


def _spaced(identifier: str) -> str:
    return identifier.replace("_", " ")


def _presence(formula: f.Presence, verb: str) -> Node:
    return Phrase([_held(formula.subject, Binding.SUM), Word(f"{verb} {formula.test}")], Binding.COMPARISON)


def _cases(formula: f.Cases) -> Node:
    parts: list[Node] = []
    conditions = [*formula.conditions, *filter(None, [formula.last_condition])]
    for condition, outcome in zip(conditions, formula.outcomes, strict=False):
        parts += [Word("else if", True) if parts else Word("if"), _held(condition, Binding.FALLBACK)]
        parts += [Word("then"), _held(outcome, Binding.FALLBACK)]
    if formula.last_condition:
        return Phrase(parts, Binding.CHOICE)
    return Phrase([*parts, Word("else", True), _held(formula.outcomes[-1], Binding.CHOICE)], Binding.CHOICE)


def _lag(formula: f.Lag) -> Node:
    subject = _held(formula.subject, Binding.ATOM)
    if isinstance(formula.length, f.Constant) and formula.length.value == 1:
        return Phrase([Word("previous"), subject], Binding.LAG)
    return Phrase([subject, Word("lagged"), _held(formula.length, Binding.ATOM)], Binding.LAG)


def _aggregate(formula: f.Aggregate) -> Node:
    parts = [_held(formula.body, Binding.FALLBACK)]
    if formula.weight:
        parts += [Word("weighted by"), _held(formula.weight, Binding.FALLBACK)]
    if formula.length:
        parts += [Word("over last"), _held(formula.length, Binding.PRODUCT)]
    elif formula.over and formula.variable and formula.variable.dimension:
        parts.append(Word("over" if formula.domain == "all" else f"over {formula.domain}"))
        if formula.alias:
            parts += [Name(formula.alias, _spaced(formula.alias)), Word("in")]
        words = _spaced(formula.over.name) if formula.selection else formula.variable.dimension.about.label
        parts.append(Name(formula.over.name, words.lower()))
    else:
        parts.append(Word("over months so far"))
    for words, clause in (
        ("where", formula.where),
        ("grouped by", formula.group),
        ("ordered by", formula.order),
    ):
        if clause:
            parts += [Word(words), _held(clause, Binding.FALLBACK)]
    return Applied(Word(formula.function), [Phrase(parts)])


def _solve(formula: f.Solve) -> Node:
    parts = [Word("solve"), notation(formula.target)]
    for words, edge in (("from", formula.start), ("to", formula.end), ("by", formula.step)):
        if edge:
            parts += [Word(words), _held(edge, Binding.SUM)]
    return Phrase([*parts, Word(formula.mode), _held(formula.condition, Binding.OR)], Binding.CHOICE)


def _fit(formula: f.Fit) -> Node:
    parts = [Word("fit"), notation(formula.curve), Word("to"), notation(formula.observed)]
    parts += [Word("over"), _variable(formula.variable)]
    return Phrase([*parts, Word("where"), notation(formula.where)] if formula.where else parts)
