"""A cell's closed form: its rules' SymPy expressions put into one another, along the branches taken."""

from __future__ import annotations

import types
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy

from methlang.dsl import formulas as f
from methlang.interpreter import nodes
from methlang.interpreter.lowering import SMOOTH_FUNCTIONS, Expr, rational
from methlang.interpreter.trace import Gathering, Item, Seen, Step

if TYPE_CHECKING:
    Function = Any
else:
    from sympy import Function

_MOST_LEAVES = 600
_DEEPEST = 60


class _Extreme(Function):  # type: ignore[misc]
    """Unlike SymPy's `Max` and `Min`, these do not compare each argument with every other."""

    sign = 1

    def fdiff(self, argindex: int = 1) -> Expr:
        own = self.args[argindex - 1]
        others = self.args[: argindex - 1] + self.args[argindex:]
        return sympy.Heaviside(self.sign * (own - (self.func(*others) if others[1:] else others[0])))

    def _eval_evalf(self, precision: int) -> Expr:
        if all(argument.is_number for argument in self.args):
            return max(
                (argument._eval_evalf(precision) for argument in self.args),
                key=lambda value: self.sign * value,
            )
        return None


class _Deviation(Function):  # type: ignore[misc]
    """The sample standard deviation, kept as one word since its expansion repeats every value."""

    def _offsets(self) -> list[Expr]:
        mean = sympy.Add(*self.args) / len(self.args)
        return [argument - mean for argument in self.args]

    def fdiff(self, argindex: int = 1) -> Expr:
        return self._offsets()[argindex - 1] / ((len(self.args) - 1) * self)

    def _eval_evalf(self, precision: int) -> Expr:
        if all(argument.is_number for argument in self.args):
            variance = sympy.Add(*(offset**2 for offset in self._offsets())) / (len(self.args) - 1)
            return sympy.sqrt(variance.evalf(precision))
        return None


# SymPy prints a function under the name of its class.
Greatest = types.new_class("max", (_Extreme,))
Least = types.new_class("min", (_Extreme,), exec_body=lambda members: members.update(sign=-1))
Deviation = types.new_class("stdev", (_Deviation,))
_PLAIN = {**SMOOTH_FUNCTIONS, "abs": sympy.Abs}


class ClosedForm(NamedTuple):
    expression: Expr
    leaves: dict[Expr, Step]
    """The cell that each symbol stands for."""
    is_whole: bool
    """False where it would be too long, and stops at rules above the inputs."""

    def text(self) -> str:
        return str(sympy.sstr(self.expression, order="none"))


class _NoForm(Exception):
    """The cell is not arithmetic on other cells: it is a search, a date's age, a sum over a whole ledger."""


class _TooLong(Exception):
    pass


def closed_form(step: Step) -> ClosedForm:
    """Windows and lags keep the lengths that they have in this deal."""
    best = None
    for depth in range(1, _DEEPEST):
        expander = _Expander(step, depth)
        try:
            expression = expander.cell(step, 0)
        except _TooLong:
            break
        leaves = {
            symbol: leaf for symbol, leaf in expander.leaves.items() if symbol in expression.free_symbols
        }
        best = ClosedForm(expression, leaves, not expander.stopped)
        if best.is_whole:
            break
    assert best
    return best


class _Expander:
    def __init__(self, root: Step, depth: int) -> None:
        self.root, self.depth, self.lowering = root, depth, root.run.runs.program.lowering
        self.leaves: dict[Expr, Step] = {}
        self.count, self.stopped = 0, False
        self.arguments: dict[f.Variable, tuple[Expr, Seen, Any]] = {}
        """What the caller wrote for each parameter of the functions being expanded."""

    def cell(self, step: Step, depth: int) -> Expr:
        is_chosen = step.definition.kind in ("input", "judgement") and step is not self.root
        if step.formula and not is_chosen:
            if depth < self.depth:
                try:
                    return self.formula(step.formula, step.seen, depth + 1)
                except _NoForm:
                    pass
            else:
                self.stopped = True
        self.count += 1
        if self.count > _MOST_LEAVES and self.depth > 1:
            raise _TooLong
        name = step.name
        while self.leaves.get(sympy.Symbol(name), step) is not step:
            name += "′"  # The same cell under other inputs.
        self.leaves[sympy.Symbol(name)] = step
        return sympy.Symbol(name)

    def formula(self, formula: f.Formula, seen: Seen, depth: int) -> Expr:
        return self.expand(self.lowering.expression(formula), seen, depth)

    def expand(self, node: Expr, seen: Seen, depth: int) -> Expr:
        if not isinstance(node, nodes.Node):
            return node.func(*(self.expand(part, seen, depth) for part in node.args)) if node.args else node
        slot = self.lowering.slots[node.args[0]]
        formula, parts, found = slot.formula, node.args[1:], seen.get(slot.formula)
        if formula.type.kind != "number":
            raise _NoForm
        match node:
            case nodes.Cell() if isinstance(formula, f.Read):
                outer = self.arguments
                passed = zip(formula.target.variables, parts, strict=True)
                self.arguments = {
                    variable: (part, seen, outer) for variable, part in passed if not variable.dimension
                }
                try:
                    return self.cell(seen[formula], depth)
                finally:
                    self.arguments = outer
            case nodes.Current() if isinstance(formula, f.Bound) and formula.variable in self.arguments:
                own = self.arguments
                part, callers_seen, self.arguments = own[formula.variable]
                try:
                    return self.expand(part, callers_seen, depth)
                finally:
                    self.arguments = own
            case nodes.Current():
                return rational(found)
            case nodes.Quotient():
                return self.expand(parts[0], seen, depth) / self.expand(parts[1], seen, depth)
            case nodes.Extreme() if isinstance(formula, f.Call):
                return _extreme(formula.function, [self.expand(part, seen, depth) for part in parts])
            case nodes.BuiltIn() if slot.operation in _PLAIN:
                return _PLAIN[slot.operation](*(self.expand(part, seen, depth) for part in parts))
            case nodes.Choice() if isinstance(formula, f.Cases):
                return self.formula(formula.outcomes[seen[formula]], seen, depth)
            case nodes.Otherwise():
                return self.expand(parts[found is not None], seen, depth)
            case nodes.Under() | nodes.Earlier() if not isinstance(found, Gathering):
                return self.expand(parts[0], seen, depth)
            case nodes.Earlier() | nodes.Over() if isinstance(found, Gathering) and found.count is None:
                values = [self.expand(parts[0], item.seen, depth) for item in found.items]
                return self.combine(formula, found.items, values, depth)
        raise _NoForm

    def combine(self, formula: f.Formula, items: Sequence[Item], values: list[Expr], depth: int) -> Expr:
        name = formula.function if isinstance(formula, f.Aggregate) else "sum"
        weights = [rational(item.share) for item in items]
        if isinstance(formula, f.Aggregate) and formula.weight:
            weights = [
                share * self.formula(formula.weight, item.seen, depth)
                for share, item in zip(weights, items, strict=True)
            ]
        if name in ("sum", "average"):
            total = sympy.Add(*(weight * value for weight, value in zip(weights, values, strict=True)))
            return total if name == "sum" else sympy.Mul(total, 1 / sympy.Add(*weights), evaluate=False)
        if name in ("max", "min"):
            return _extreme(name, values)
        if name in ("product", "stdev"):
            return (sympy.Mul if name == "product" else Deviation)(*values)
        if name in ("first", "last") and len(values) == 1:
            return values[0]
        raise _NoForm


def _extreme(name: str, values: list[Expr]) -> Expr:
    return (Greatest if name == "max" else Least)(*values) if values[1:] else values[0]
