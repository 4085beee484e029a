"""Lowers each formula to its own SymPy expression. No user's text goes into SymPy or into generated code."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from methlang.dsl import formulas as f
from methlang.dsl.units import DATE, DAYS, MONTH, NUMBER, Type
from methlang.interpreter import nodes

Expr = Any


SMOOTH_FUNCTIONS = {"sqrt": sympy.sqrt, "exp": sympy.exp, "ln": sympy.log, "power": sympy.Pow}
"""The built-ins that SymPy has forms and derivatives of."""


def rational(number: Any) -> Expr:
    return sympy.Rational(*Fraction(number).as_integer_ratio())


class Slot(NamedTuple):
    formula: f.Formula
    operation: str = ""
    """For a `BuiltIn`, its name in `arithmetic.py`."""
    kind: Type = NUMBER
    """The type that the operation works on."""


class Lowering:
    def __init__(self) -> None:
        self.slots: dict[Expr, Slot] = {}
        self._expressions: dict[f.Formula, Expr] = {}

    def expression(self, formula: f.Formula) -> Expr:
        if formula not in self._expressions:
            self._expressions[formula] = self._lower(formula)
        return self._expressions[formula]

    def _node(self, node: type[nodes.Node], slot: Slot, *arguments: Expr) -> Expr:
        symbol = sympy.Symbol(f"n{len(self.slots)}")
        self.slots[symbol] = slot
        return node(symbol, *arguments, evaluate=False)

    def _lower(self, formula: f.Formula) -> Expr:
        slot, parts = Slot(formula), f.parts_of(formula)
        match formula:
            case f.Constant(value=Fraction() as number):
                return rational(number)
            case f.Chain() if formula.operators[0] in "+-":
                return self._sum(formula)
            case f.Unary(operator="-"):
                return _negated(self.expression(formula.operand))
            case f.Binary(operator="*"):
                return sympy.Mul(*map(self.expression, parts), evaluate=False)
            case f.Binary(operator="/"):
                return self._node(nodes.Quotient, slot, *map(self.expression, parts))
            case f.Binary(operator="^"):
                return self._node(nodes.BuiltIn, Slot(formula, "power"), *map(self.expression, parts))
            case f.Call(function="max" | "min") if formula.type.kind != "label":
                return self._node(nodes.Extreme, slot, *map(self.expression, parts))
            case f.Call():
                operation = Slot(formula, formula.function, parts[0].type)
                return self._node(nodes.BuiltIn, operation, *map(self.expression, parts))
            case f.Cases():
                branches = [
                    part for pair in zip(formula.conditions, formula.outcomes, strict=False) for part in pair
                ]
                parts = [*branches, formula.outcomes[-1]]
            case f.Presence(test="given", subject=f.Read() as subject):
                return self._node(nodes.Supplied, slot, *map(self.expression, subject.key))
        return self._node(_NODES[type(formula)], slot, *map(self.expression, parts))

    def _sum(self, chain: f.Chain) -> Expr:
        total, kind = [self.expression(chain.terms[0])], chain.terms[0].type
        for operator, term in zip(chain.operators, chain.terms[1:], strict=True):
            operand = self.expression(term)
            if kind.kind in ("number", "any"):
                total.append(operand if operator == "+" else _negated(operand))
            elif term.type == kind:
                total = [self._node(nodes.BuiltIn, Slot(chain, "distance", kind), total[0], operand)]
                kind = NUMBER
            else:
                operation = "add_months" if kind == DATE and term.type != DAYS else "shift"
                operand = operand if operator == "+" else _negated(operand)
                step = Slot(chain, operation, MONTH if kind == MONTH else DATE)
                total = [self._node(nodes.BuiltIn, step, total[0], operand)]
        return sympy.Add(*total, evaluate=False) if len(total) > 1 else total[0]


def _negated(expression: Expr) -> Expr:
    return sympy.Mul(sympy.S.NegativeOne, expression, evaluate=False)


_NODES: dict[type[f.Formula], type[nodes.Node]] = {
    f.Constant: nodes.Literal,
    f.Bound: nodes.Current,
    f.Read: nodes.Cell,
    f.Chain: nodes.Junction,
    f.Binary: nodes.Comparison,
    f.Unary: nodes.Negation,
    f.Cases: nodes.Choice,
    f.Fallback: nodes.Otherwise,
    f.Presence: nodes.Known,
    f.Message: nodes.Text,
    f.Stop: nodes.Halt,
    f.Lag: nodes.Earlier,
    f.Aggregate: nodes.Over,
    f.With: nodes.Under,
    f.Solve: nodes.Boundary,
    f.Fit: nodes.LeastSquares,
    f.Fitted: nodes.LeastSquares,
}
