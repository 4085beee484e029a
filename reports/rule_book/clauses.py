"""Typesets the clauses of a trigger, a waterfall or a fit as written, and not as they are lowered."""

from __future__ import annotations

from collections.abc import Iterable

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition, Trigger
from methlang.dsl.source import Span
from methlang.dsl.statements import Statement
from methlang.reports.formula.layout import Node, Phrase, Word, operation
from methlang.reports.formula.notation import notation


class Clauses:
    def __init__(self, family: Iterable[Definition]) -> None:
        self._checked: dict[Span, list[f.Formula]] = {}
        for formula in (formula for each in family for formula in each.formulas.values()):
            for part in f.walk(formula):
                self._checked.setdefault(part.span, []).append(part)

    def formula(self, parsed: f.Formula) -> Node:
        """Lowering wraps a formula in others with the same span, so the innermost of its kind is taken."""
        found = self._checked.get(parsed.span, [])
        reads = [each for each in found if isinstance(each, f.Read)]
        alike = [each for each in found if type(each) is type(parsed)]
        if chosen := reads or alike or found:
            return notation(chosen[-1])
        return Phrase([Word(_spaced(parsed.span.text))])

    def phrase(self, clause: Statement) -> list[Node]:
        """Its words, with each of its formulas in its place."""
        text, parts = clause.span.source.text, list[Node]()
        position = clause.span.start
        for formula in clause.formulas:
            if words := _spaced(text[position : formula.span.start]).rstrip("( ").lstrip(") "):
                parts.append(Word(words))
            parts.append(self.formula(formula))
            position = formula.span.end
        words = _spaced(text[position : clause.span.end]).lstrip(") ")
        return [*parts, Word(words)] if words else parts

    def test(self, trigger: Trigger, clause: Statement) -> Node:
        if trigger.tested and trigger.threshold:
            sides = (notation(each.formulas["value"]) for each in (trigger.tested, trigger.threshold))
            return operation(trigger.comparison, *sides)
        return self.formula(clause.formulas[0])


def _spaced(text: str) -> str:
    return " ".join(text.replace("_", " ").split())
