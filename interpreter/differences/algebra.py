"""Proves with SymPy that two formulas are one, wherever both have a value. It never proves them different.

Arithmetic becomes a ratio of polynomials, and a condition a quantity that is 0 or 1. Everything else is
a generated symbol, the same one for the same operation on the same normalised parts.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from math import prod

import sympy

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.interpreter.differences.outlines import Naming, axes, by_axis, head, named_in
from methlang.interpreter.lowering import Expr

_MOST_PARTS = 4_000
_MOST_TERMS = 400
_MOST_SYMBOLS = 30
_HIGHEST_POWER = 8
_MOST_BITS = 2_000

Scope = Mapping[f.Variable, Expr]


class _TooHard(Exception):
    pass


def is_rearranged(old: Definition, new: Definition, role: str, name: Naming, opened: set[Definition]) -> bool:
    algebra = _Algebra(name, opened)
    try:
        one, other = (algebra.whole(definition, role) for definition in (old, new))
        return bool(_normal(one - other) == 0)
    except _TooHard:
        return False


class _Algebra:
    def __init__(self, name: Naming, opened: set[Definition]) -> None:
        self.name, self.opened = name, opened
        self.symbols: dict[Hashable, Expr] = {}
        self.rests_on: dict[Expr, set[Expr]] = {}
        self.greatest_of: dict[Expr, list[Expr]] = {}
        self.opening: list[Definition] = []
        self.parts = self.level = 0

    def whole(self, definition: Definition, role: str) -> Expr:
        variables = zip(definition.variables, axes(definition), strict=True)
        return self.of(definition.formulas[role], {each: self.symbol(axis) for each, axis in variables})

    def symbol(self, operation: Hashable, parts: Iterable[Expr] = (), is_ordered: bool = True) -> Expr:
        normal = [_normal(part) for part in parts]
        key = (operation, tuple(normal) if is_ordered else frozenset(normal))
        if key not in self.symbols:
            symbol = self.symbols[key] = sympy.Symbol(f"s{len(self.symbols)}")
            inner = (self.rests_on[each] for part in normal for each in part.free_symbols)
            self.rests_on[symbol] = {symbol}.union(*inner)
        return self.symbols[key]

    def of(self, formula: f.Formula, scope: Scope) -> Expr:
        self.parts += 1
        if self.parts > _MOST_PARTS:
            raise _TooHard
        match formula:
            case f.Constant(value=bool() as truth):
                return sympy.Integer(int(truth))
            case f.Constant(value=Fraction() as number):
                return sympy.Rational(number.numerator, number.denominator)
            case f.Bound():
                return scope[formula.variable]
            case f.Read():
                return self.read(formula, [self.of(part, scope) for part in formula.key])
            case f.Lag():
                return self.lag(formula, scope)
            case f.Aggregate():
                return self.aggregate(formula, scope)
            case f.With() | f.Solve() | f.Fit():
                return self.under(formula, scope)
        return self.operation(formula, [self.of(part, scope) for part in f.parts_of(formula)])

    def operation(self, formula: f.Formula, parts: list[Expr]) -> Expr:
        kinds = [part.type for part in f.parts_of(formula)]
        match formula:
            case f.Chain() if formula.operators[0] == "and":
                return sympy.Mul(*parts)
            case f.Chain() if formula.operators[0] == "or":
                return 1 - sympy.Mul(*(1 - part for part in parts))
            case f.Chain() if all(kind.kind in ("number", "month") for kind in kinds):
                signed = zip(["+", *formula.operators], parts, strict=True)
                return sympy.Add(*(part if sign == "+" else -part for sign, part in signed))
            case f.Unary():
                return 1 - parts[0] if formula.operator == "not" else -parts[0]
            case f.Binary():
                return self.binary(formula.operator, *parts)
            case f.Call(function="max"):
                return self.greatest(parts)
            case f.Call(function="min"):
                return -self.greatest([-part for part in parts])
            case f.Cases():
                count, result = len(formula.conditions), parts[-1]
                for holds, outcome in reversed(list(zip(parts[:count], parts[count:], strict=False))):
                    result = holds * outcome + (1 - holds) * result
                return result
            case f.Fallback() | f.Presence():
                # `0 * x` is not known where `x` is not, so these go by what is read, in order.
                tested = f.parts_of(formula)[0]
                guards = tuple(head(part, self.name) for part in f.walk(tested) if _can_skip(part))
                read = frozenset(map(self.name, self.free_in(tested)))
                order = tuple(map(self.name, named_in(tested))) if guards else ()
                return self.symbol((head(formula), read, guards, order), parts)
        return self.symbol((head(formula, self.name), *(kind.units for kind in kinds)), parts)

    def free_in(self, formula: f.Formula) -> list[Definition]:
        pending = named_in(formula)
        for definition in (each for each in pending if each in self.opened):
            pending += [each for each in named_in(*definition.formulas.values()) if each not in pending]
        return [each for each in pending if each not in self.opened]

    def binary(self, operator: str, left: Expr, right: Expr) -> Expr:
        if operator == "*":
            return left * right
        if operator == "/":
            if _normal(right) == 0:
                raise _TooHard
            return left / right
        if operator == "^":
            is_small = right.is_Integer and 0 < abs(right) <= _HIGHEST_POWER and left != 0
            is_plain = all(abs(each.exp) == 1 for each in left.atoms(sympy.Pow)) and all(
                (each.p * each.q).bit_length() < _MOST_BITS for each in left.atoms(sympy.Rational)
            )
            return left**right if is_small and is_plain else self.symbol("^", [left, right])
        if operator in ("=", "!="):
            equal = self.symbol("=", [left - right, right - left], is_ordered=False)
            return equal if operator == "=" else 1 - equal
        above = self.symbol(">", [left - right if operator in (">", "<=") else right - left])
        return above if operator in (">", "<") else 1 - above

    def greatest(self, parts: list[Expr]) -> Expr:
        """Taken about the mean, so that `max(a, b) + c` is `max(a + c, b + c)`."""
        flat = list({_normal(each) for part in parts for each in self.greatest_of.get(_normal(part), [part])})
        if len(flat) == 1:
            return flat[0]
        mean = sympy.Add(*flat) / len(flat)
        found = mean + self.symbol("max", [part - mean for part in flat], is_ordered=False)
        self.greatest_of[_normal(found)] = flat
        return found

    def read(self, formula: f.Read, key: list[Expr]) -> Expr:
        target = formula.target
        is_plain = "value" in target.formulas and "opening" not in target.formulas
        if target not in self.opened or not is_plain or target in self.opening:
            return self.symbol(("read", self.name(target)), by_axis(target, key))
        self.opening.append(target)
        found = self.of(target.formulas["value"], dict(zip(target.variables, key, strict=True)))
        self.opening.pop()
        return found

    def lag(self, lag: f.Lag, scope: Scope) -> Expr:
        assert lag.variable
        length, now = self.of(lag.length, scope), scope[lag.variable]
        if length.is_Integer:
            return self.of(lag.subject, {**scope, lag.variable: now - length})
        running, [subject] = self.inside([lag.variable], [lag.subject], scope)
        return self.linear(("lag", running), subject, running, [now, length])

    def aggregate(self, formula: f.Aggregate, scope: Scope) -> Expr:
        assert formula.variable
        inner = [part for part in f.parts_of(formula) if part is not formula.length]
        running, [body, *clauses] = self.inside([formula.variable], inner, scope)
        clauses += [scope[each] for each in (formula.anchor, formula.month) if each]
        clauses += [self.of(formula.length, scope)] if formula.length else []
        operation = (head(formula, self.name), running)
        if formula.function in ("sum", "average"):
            return self.linear(operation, body, running, clauses)
        return self.symbol(operation, [body, *clauses])

    def linear(self, operation: Hashable, body: Expr, running: Expr, clauses: list[Expr]) -> Expr:
        """Term by term, with the factors that do not vary taken outside."""
        total = sympy.S.Zero
        for term in sympy.Add.make_args(_normal(body)):
            varying = [each for each in term.free_symbols if running in self.rests_on[each]]
            fixed, rest = term.as_independent(*varying, as_Add=False) if varying else (term, sympy.S.One)
            total += fixed * self.symbol(operation, [rest, *clauses])
        return total

    def inside(
        self, variables: list[f.Variable], formulas: list[f.Formula], scope: Scope
    ) -> tuple[Expr, list[Expr]]:
        """A bound variable goes by its depth, and not by its name."""
        self.level += 1
        bound = [self.symbol(("bound", self.level, place)) for place in range(len(variables) or 1)]
        inner = {**scope, **dict(zip(variables, bound, strict=False))}
        parts = [self.of(formula, inner) for formula in formulas]
        self.level -= 1
        return bound[0], parts

    def under(self, formula: f.With | f.Solve | f.Fit, scope: Scope) -> Expr:
        variables: list[f.Variable] = []
        if isinstance(formula, f.With):
            settings = [
                self.symbol(head(each.target, self.name), self.inside(each.variables, [each.value], scope)[1])
                for each in formula.settings
            ]
            operation, inner = "with", [self.symbol("settings", settings, is_ordered=False)]
            parts = [formula.body]
        else:
            operation, inner, parts = str(head(formula, self.name)), [], f.parts_of(formula)
        if isinstance(formula, f.Fit):
            variables = [formula.variable, *(each.variable for each in formula.parameters)]
        inner += self.inside(variables, parts, scope)[1]
        return self.symbol((operation, self.level), inner)


def _can_skip(formula: f.Formula) -> bool:
    return isinstance(formula, f.Cases) or (isinstance(formula, f.Chain) and formula.operators[0] not in "+-")


def _normal(expression: Expr) -> Expr:
    """Past the bound it stays as it is, which can only lose a proof."""
    if expression.is_Atom and expression.is_finite is not False and expression is not sympy.nan:
        return expression
    if expression.has(sympy.nan, sympy.zoo):
        raise _TooHard
    above, below = _terms(expression)
    if max(above, below) > _MOST_TERMS:
        return expression
    if below == 1 or len(expression.free_symbols) > _MOST_SYMBOLS:
        return sympy.expand(expression)
    return sympy.cancel(expression)


def _terms(expression: Expr) -> tuple[int, int]:
    """At most how many terms its numerator and its denominator have, multiplied out."""
    if expression.is_Pow:
        above, below = (count ** abs(int(expression.exp)) for count in _terms(expression.base))
        return (above, below) if expression.exp > 0 else (below, above)
    sizes = [_terms(part) for part in expression.args]
    below = prod(size[1] for size in sizes)
    above = sum(top * below // bottom for top, bottom in sizes) if expression.is_Add else 0
    return min(above or prod(size[0] for size in sizes), _MOST_TERMS + 1), min(below, _MOST_TERMS + 1)
