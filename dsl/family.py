"""The ordinary rules that one declaration is lowered to. They share its name and dimensions."""

from __future__ import annotations

from fractions import Fraction

from methlang.dsl import formulas as f
from methlang.dsl.draft import Draft
from methlang.dsl.model import About, Definition
from methlang.dsl.statements import Statement
from methlang.dsl.units import ANY, MONTHS, TEXT, Type


class Family:
    def __init__(self, draft: Draft, statement: Statement, owner: Statement | None = None) -> None:
        """`owner` is the declaration that `statement` is a clause of."""
        self.draft, self.statement, self.span = draft, statement, statement.names[0]
        self.name = f"{owner.name}.{statement.name}" if owner else statement.name
        self.role = (owner or statement).keyword
        draft.claim(self.name, self.span)
        self.about = draft.about(statement, owner)
        # A clause's own dimensions come first, as in `interest[class, period]`.
        self.variables = draft.variables(statement.axes + (owner.axes if owner else []))

    def rule(
        self,
        part: str,
        formula: f.Formula,
        kind: Type = ANY,
        like: Definition | None = None,
        variables: list[f.Variable] | None = None,
        **other_formulas: f.Formula | None,
    ) -> Definition:
        name, about = self.name, self.about
        if part:
            name = f"{name}.{part}"
            about = About(f"{about.label}: {part.replace('_', ' ')}", "", about.citations, [], about.section)
        shape = self.variables if variables is None else variables
        rule = Definition("rule", name, self.span, about, kind, shape, role=self.role)
        return self.draft.define(rule, {"value": formula, **other_formulas}, like)

    def read(self, rule: Definition) -> f.Formula:
        return f.Name(self.span, rule.name, [])

    def previous(self, name: str) -> f.Formula:
        return f.Lag(self.span, f.Name(self.span, name, []), f.Constant(self.span, Fraction(1), type=MONTHS))

    def message(self) -> Definition:
        text = self.statement.all("then")[0].literals[0]
        return self.rule("message", f.Constant(text.span, text.text, type=TEXT), TEXT)
