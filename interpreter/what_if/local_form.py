"""A result as a SymPy expression in one input, near the deal's own values. All else is its number."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import sympy

from methlang.dsl import formulas as f
from methlang.interpreter import nodes
from methlang.interpreter.lowering import SMOOTH_FUNCTIONS, Expr, rational
from methlang.interpreter.trace import Gathering, Seen, Step, steps_in
from methlang.interpreter.values import Value

UNKNOWN = sympy.Symbol("x", real=True)
_KINK = sympy.Symbol("kink", real=True)
"""Marks a tie in a `max`, which matters only if no floor further up hides it."""
_MOST_STEPS = 400


class NotSmooth(Exception):
    """The input moves a window, a table's row, a rounding, a search or a projection; or is on a kink."""


class LocalForm(NamedTuple):
    expression: Expr
    hidden_in: list[Step]
    """The rules in which a `max` or a `min` passes the input over for something else."""

    def slope(self, at: Value) -> Fraction:
        slope = self.expression.diff(UNKNOWN).subs(UNKNOWN, rational(at))
        if not slope.is_finite:
            raise NotSmooth
        return Fraction(str(slope if slope.is_Rational else slope.evalf(34)))


def local_form(result: Step, varied: Step) -> LocalForm:
    follower = _Follower(varied)
    expression = follower.cell(result)
    if expression.has(_KINK):
        raise NotSmooth
    return LocalForm(expression, list(follower.hidden_in))


class _Follower:
    def __init__(self, varied: Step) -> None:
        runs = varied.run.runs
        self.varied, self.reach, self.lowering = varied, runs.reach(varied.definition), runs.program.lowering
        self.known: dict[Step, Expr] = {varied: UNKNOWN}
        self.hidden_in: dict[Step, None] = {}
        self.current: list[tuple[Step, dict[f.Variable, Expr]]] = []
        """The steps being expanded, each with its function's arguments."""

    def cell(self, step: Step, arguments: dict[f.Variable, Expr] | None = None) -> Expr:
        if step in self.known and not arguments:
            return self.known[step]
        if step.definition not in self.reach and not arguments:
            return rational(step.value)
        if self._is_varied(step):
            # Under a `with`, a plain value holds. A judgement or a value by rating is carried over.
            if step.definition.kind == "input" and step.entry and step.entry is self.varied.entry:
                return UNKNOWN
            raise NotSmooth
        if step.definition.is_projected or len(self.known) > _MOST_STEPS:
            raise NotSmooth
        if step.formula is None:
            is_fixed = step.origin in ("file", "override") or (
                step.origin == "given" and step.entry and not step.entry.label
            )
            if not is_fixed and self._moves(step.reads()):
                raise NotSmooth
            return rational(step.value)
        self.current.append((step, arguments or {}))
        expression = self._expand(self.lowering.expression(step.formula), step.seen)
        self.current.pop()
        if not arguments:
            self.known[step] = expression
        return expression

    def _moves(self, steps: Sequence[Step]) -> bool:
        """Whether any of these rests on the input."""
        pending, met = list(steps), set(steps)
        for step in pending:
            fresh = (
                [each for each in step.reads() if each not in met] if step.definition in self.reach else []
            )
            met.update(fresh)
            pending += fresh
        return any(map(self._is_varied, met))

    def _is_varied(self, step: Step) -> bool:
        """The varied cell has a step of its own in each run whose changes reach it."""
        is_same_cell = step.definition is self.varied.definition and step.key == self.varied.key
        return is_same_cell and step.origin != "with"

    def _is_reached(self, formula: f.Formula) -> bool:
        return any(isinstance(part, f.Read) and part.target in self.reach for part in f.walk(formula))

    def _require_fixed(self, formulas: Sequence[f.Formula | None], seen: Seen) -> None:
        parts = [part for formula in formulas if formula for part in f.walk(formula)]
        is_argument = any(
            isinstance(part, f.Bound) and part.variable in self.current[-1][1] for part in parts
        )
        if is_argument or self._moves(list(steps_in({part: seen[part] for part in parts if part in seen}))):
            raise NotSmooth

    def _expand(self, node: Expr, seen: Seen) -> Expr:
        if not isinstance(node, nodes.Node):
            return node.func(*(self._expand(part, seen) for part in node.args)) if node.args else node
        slot, parts = self.lowering.slots[node.args[0]], node.args[1:]
        formula, found = slot.formula, seen.get(slot.formula)
        match formula:
            case f.Read() if formula.target.kind == "function":
                passed = zip(formula.target.variables, parts, strict=True)
                arguments = {
                    each: self._expand(part, seen)
                    for each, part in passed
                    if not each.dimension and each.type.kind == "number"
                }
                return self.cell(
                    seen[formula], {each: form for each, form in arguments.items() if form.free_symbols}
                )
            case f.Read():
                self._require_fixed(formula.written, seen)
                return self.cell(seen[formula])
            case f.Bound():
                return self.current[-1][1].get(formula.variable, rational(found))
            case f.Binary(operator="/"):
                return self._expand(parts[0], seen) / self._expand(parts[1], seen)
            case f.Call(function="max" | "min"):
                return self._extreme(formula.function, [self._expand(part, seen) for part in parts])
            case f.Call(function="abs"):
                inner = self._expand(parts[0], seen)
                return self._extreme("max", [inner, -inner])
            case f.Call() | f.Binary() if slot.operation in SMOOTH_FUNCTIONS:
                return SMOOTH_FUNCTIONS[slot.operation](*(self._expand(part, seen) for part in parts))
            case f.Cases():
                self._require_no_tie(formula, seen)
                return self._expand(self.lowering.expression(formula.outcomes[seen[formula]]), seen)
            case f.Fallback():
                return self._expand(parts[found is not None], seen)
            case f.With() | f.Lag() if not isinstance(found, Gathering):
                settings = getattr(formula, "settings", ())
                # A value for each cell is evaluated without a trace.
                if any(each.variables and self._is_reached(each.value) for each in settings):
                    raise NotSmooth
                self._require_fixed([each.value for each in settings], seen)
                return self._expand(parts[0], seen)
            case f.Lag() | f.Aggregate() if isinstance(found, Gathering) and found.count is None:
                self._require_fixed([formula.length], seen)
                return self._gathered(formula, found, parts[0])
        if self._is_reached(formula):
            raise NotSmooth
        self._require_fixed([formula], seen)
        step = self.current[-1][0]
        if isinstance(found, Gathering):
            return rational(found.value)
        if f.variables_of(formula) - set(step.definition.variables):
            raise NotSmooth
        return rational(step.run.runs.program.exact[formula](step.run, {}, step.key))

    def _require_no_tie(self, cases: f.Cases, seen: Seen) -> None:
        """On the very edge of a condition that the input moves, each side has a slope of its own."""
        for part in (part for condition in cases.conditions for part in f.walk(condition)):
            compared = seen.get(part) if isinstance(part, f.Binary) else None
            if compared and compared.left == compared.right:
                self._require_fixed([part], seen)

    def _gathered(self, formula: f.Lag | f.Aggregate, found: Gathering, body: Expr) -> Expr:
        name = formula.function if isinstance(formula, f.Aggregate) else "sum"
        if name in ("count", "rank") or formula.type.kind != "number":
            return rational(found.value)
        values = [self._expand(body, item.seen) for item in found.items]
        weights = [rational(item.share) for item in found.items]
        if isinstance(formula, f.Aggregate) and formula.weight:
            weight = self.lowering.expression(formula.weight)
            weights = [
                share * self._expand(weight, item.seen)
                for share, item in zip(weights, found.items, strict=True)
            ]
        if not any(each.free_symbols for each in (*values, *weights)):
            return rational(found.value)
        total = sympy.Add(*(weight * value for weight, value in zip(weights, values, strict=True)))
        if name in ("sum", "average"):
            return total if name == "sum" else total / sympy.Add(*weights)
        if name == "stdev":
            return sympy.sqrt(
                sympy.Add(*((value - total / len(values)) ** 2 for value in values)) / (len(values) - 1)
            )
        if name in ("max", "min"):
            return self._extreme(name, values)
        if name != "product" and len(values) > 1:
            raise NotSmooth
        return sympy.Mul(*values)

    def _extreme(self, name: str, forms: list[Expr]) -> Expr:
        here = [form.subs({UNKNOWN: rational(self.varied.value), _KINK: 0}) for form in forms]
        best = (max if name == "max" else min)(here)
        taken = {form for form, value in zip(forms, here, strict=True) if value == best}
        if len(taken) > 1:
            return best + _KINK
        [form] = taken
        if not form.free_symbols and any(other.free_symbols for other in forms):
            self.hidden_in[self.current[-1][0]] = None
        return form
