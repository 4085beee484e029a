"""Generates a Python function from a formula's SymPy expression, once, for each evaluator that asks.

The function takes `(run, seen, at)`, where `at` holds the value of each variable in scope.
Its text holds only generated names; every constant and every part of the rule is a bound object.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from methlang.dsl import formulas as f
from methlang.dsl.model import Model
from methlang.interpreter import arithmetic, gathering, nodes, operations
from methlang.interpreter.lowering import Expr, Lowering, Slot
from methlang.interpreter.reach import Reach

Generated = Callable[[Any, Any, tuple[Any, ...]], Any]
_LONGEST_INFIX_SUM = 30
_INFIX = {"=": "==", "!=": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
_PROGRAMS: WeakKeyDictionary[Model, Program] = WeakKeyDictionary()


class _Functions(dict[f.Formula, Generated]):
    def __init__(self, lowering: Lowering, writer: Callable[[Lowering], Writer]) -> None:
        super().__init__()
        self._lowering, self._writer = lowering, writer

    def __missing__(self, formula: f.Formula) -> Generated:
        writer = self._writer(self._lowering)
        body = writer.write(self._lowering.expression(formula))
        function: Generated = eval(f"lambda run, seen, at: {body}", writer.bound)
        self[formula] = function
        return function


class Program:
    """A model's generated functions: on rationals, on 34-digit decimals, and on arrays."""

    def __init__(self, model: Model) -> None:
        self.reach = Reach(model.definitions.values())
        self.lowering = Lowering()
        self.exact = _Functions(self.lowering, lambda lowering: TracedWriter(lowering, decimal=False))
        self.decimal = _Functions(self.lowering, lambda lowering: TracedWriter(lowering, decimal=True))
        self.unrecorded = {
            in_decimals: _Functions(self.lowering, partial(UnrecordedWriter, decimal=in_decimals))
            for in_decimals in (False, True)
        }
        self.vector = _Functions(self.lowering, VectorWriter)


def program_of(model: Model) -> Program:
    if model not in _PROGRAMS:
        _PROGRAMS[model] = Program(model)
    return _PROGRAMS[model]


class Writer:
    """What both evaluators write alike."""

    def __init__(self, lowering: Lowering) -> None:
        self.lowering = lowering
        self.bound: dict[str, Any] = {"__builtins__": {}}

    def bind(self, thing: object) -> str:
        name = f"c{len(self.bound)}"
        self.bound[name] = thing
        return name

    def call(self, function: object, *arguments: str) -> str:
        return f"{self.bind(function)}({', '.join(arguments)})"

    def write(self, expression: Expr) -> str:
        if expression.is_Rational:
            return self.number(Fraction(expression.p, expression.q))
        if expression.is_Add:
            return self.sum([(_is_negated(term), term) for term in expression.args])
        if _is_negated(expression):
            return f"(-{self.write(expression.args[1])})"
        if expression.is_Mul:
            return f"({' * '.join(map(self.write, expression.args))})"
        slot = self.lowering.slots[expression.args[0]]
        return self.node(expression, slot, self.bind(slot.formula), expression.args[1:])

    def term(self, is_negated: bool, term: Expr) -> str:
        return self.write(term.args[1] if is_negated else term)

    def key(self, parts: list[Expr]) -> str:
        written = [self.variable(part) or self.write(part) for part in parts]
        return f"({''.join(f'{part}, ' for part in written)})"

    def variable(self, expression: Expr) -> str:
        if not isinstance(expression, nodes.Current):
            return ""
        formula = self.lowering.slots[expression.args[0]].formula
        assert isinstance(formula, f.Bound)
        return f"at[{formula.variable.position}]"

    def deferred(self, expressions: list[Expr]) -> str:
        return ", ".join(f"lambda: {self.write(expression)}" for expression in expressions)

    def whole_lag(self, lag: f.Lag, subject: Expr) -> str:
        """A lag by a constant number of months is the subject at another month, with nothing to blend."""
        if not (
            isinstance(lag.length, f.Constant)
            and lag.variable
            and Fraction(lag.length.value).denominator == 1
        ):
            return ""
        position, months = lag.variable.position, int(lag.length.value)
        if isinstance(subject, nodes.Cell) and all(map(self.variable, subject.args[1:])):
            # The commonest lag of all, `previous balance`, needs no new scope.
            return self.write(subject).replace(f"at[{position}], ", f"at[{position}] - {months}, ")
        earlier = f"(*at[:{position}], at[{position}] - {months}, *at[{position + 1}:])"
        return f"(lambda at: {self.write(subject)})({earlier})"

    def number(self, value: Fraction) -> str:
        raise NotImplementedError

    def sum(self, terms: list[tuple[bool, Expr]]) -> str:
        raise NotImplementedError

    def node(self, node: Expr, slot: Slot, place: str, parts: list[Expr]) -> str:
        raise NotImplementedError


class TracedWriter(Writer):
    def __init__(self, lowering: Lowering, decimal: bool) -> None:
        super().__init__(lowering)
        self.decimal = decimal
        self.convert = arithmetic.as_decimal if decimal else arithmetic.as_fraction

    def number(self, value: Fraction) -> str:
        return self.bind(self.convert(value))

    def sum(self, terms: list[tuple[bool, Expr]]) -> str:
        if len(terms) > _LONGEST_INFIX_SUM:
            return self.call(sum, self.key([term for _, term in terms]))
        written = "".join(f" {'-' if negated else '+'} {self.term(negated, term)}" for negated, term in terms)
        return f"({written.removeprefix(' + ')})"

    def node(self, node: Expr, slot: Slot, place: str, parts: list[Expr]) -> str:
        formula = slot.formula
        match node:
            case nodes.Cell():
                return f"run.{'read_decimal' if self.decimal else 'read'}(seen, {place}, {self.key(parts)})"
            case nodes.Literal():
                assert isinstance(formula, f.Constant)
                is_label = formula.type.kind == "label"
                return self.call(operations.label, "run", place) if is_label else self.bind(formula.value)
            case nodes.Current():
                return self._converted(formula, self.noted(formula, self.variable(node)))
            case nodes.Quotient():
                return self.call(operations.divide, "seen", place, *map(self.write, parts))
            case nodes.Extreme():
                assert isinstance(formula, f.Call)
                return self.call(max if formula.function == "max" else min, *map(self.write, parts))
            case nodes.BuiltIn():
                result = self.call(operations.built_in, "run", self.bind(slot), *map(self.write, parts))
                return self.call(self.convert, result) if formula.type.kind == "number" else result
            case nodes.Comparison():
                return self.call(operations.compare, "run", "seen", place, *map(self.write, parts))
            case nodes.Negation():
                return f"(not {self.write(parts[0])})"
            case nodes.Junction():
                assert isinstance(formula, f.Chain)
                return (
                    f"({(' and ' if formula.operators[0] == 'and' else ' or ').join(map(self.write, parts))})"
                )
            case nodes.Choice():
                note = self.bind(operations.decided)
                written = [
                    f"{self.write(outcome)} if {note}(seen, {place}, {number}, {self.write(condition)}) else "
                    for number, (condition, outcome) in enumerate(zip(parts[::2], parts[1::2], strict=False))
                ]
                return f"({''.join(written)}{self.write(parts[-1])})"
            case nodes.Otherwise():
                return self.call(operations.otherwise, "seen", place, self.deferred(parts))
            case nodes.Known():
                return self.call(operations.known, "seen", place, self.deferred(parts))
            case nodes.Supplied():
                return self.noted(formula, self.call(operations.supplied, "run", place, self.key(parts)))
            case nodes.Text():
                return self.noted(formula, self.call(operations.text, place, *map(self.write, parts)))
            case nodes.Halt():
                return self.call(operations.halt, place, self.write(parts[0]))
            case nodes.Earlier() if isinstance(formula, f.Lag) and (
                whole := self.whole_lag(formula, parts[0])
            ):
                return whole
            case nodes.Over():
                functions = self.own_functions()
                return self._converted(
                    formula, self.call(gathering.aggregate, "run", "seen", place, "at", functions)
                )
        # These evaluate their parts many times, or in other runs, each through its own generated function.
        return self._converted(formula, f"run.nested(seen, {place}, at, {self.decimal})")

    def own_functions(self) -> str:
        return f"run.runs.program.{'decimal' if self.decimal else 'exact'}"

    def noted(self, formula: f.Formula, written: str) -> str:
        return f"seen.setdefault({self.bind(formula)}, {written})"

    def _converted(self, formula: f.Formula, written: str) -> str:
        return self.call(self.convert, written) if formula.type.kind == "number" else written


class UnrecordedWriter(TracedWriter):
    """Here `run` is an `unrecorded.Unrecorded`, and `seen` is thrown away."""

    def node(self, node: Expr, slot: Slot, place: str, parts: list[Expr]) -> str:
        formula = slot.formula
        match formula:
            case f.Read():
                tables = "run.decimals" if self.decimal else "run.exacts"
                return f"{tables}[{self.bind(formula.target)}][{self.key(parts)}]"
            case f.Binary() if isinstance(node, nodes.Comparison) and formula.left.type.kind != "label":
                left, right = (self.variable(part) or self.write(part) for part in parts)
                return f"({left} {_INFIX[formula.operator]} {right})"
            case f.Cases():
                pairs = zip(parts[::2], parts[1::2], strict=False)
                branches = "".join(
                    f"{self.write(outcome)} if {self.write(test)} else " for test, outcome in pairs
                )
                return f"({branches}{self.write(parts[-1])})"
            case f.Aggregate() if gathering.is_plain_sum(formula) and (
                self.decimal or not _goes_over_projection(formula)
            ):
                assert formula.variable
                anchor = f"at[{formula.anchor.position}]" if formula.anchor else "None"
                outer = f"at[:{formula.variable.position}]"
                scopes = f"[{outer} + label for label in run.domains[{place}, {anchor}]]"
                terms = f"[{self.write(parts[0])} for at in {scopes}]"
                return self.call(sum, terms, self.number(Fraction(0)))
        return super().node(node, slot, place, parts)

    def own_functions(self) -> str:
        return f"run.runs.program.unrecorded[{self.decimal}]"

    def noted(self, formula: f.Formula, written: str) -> str:
        return written


class VectorWriter(Writer):
    """Here `run` is a `vector.lanes.Lanes`, and nothing is recorded."""

    def number(self, value: Fraction) -> str:
        return self.bind(float(value))

    def sum(self, terms: list[tuple[bool, Expr]]) -> str:
        signs = self.bind([is_negated for is_negated, _ in terms])
        return f"run.total({signs}, {', '.join(self.term(*term) for term in terms)})"

    def node(self, node: Expr, slot: Slot, place: str, parts: list[Expr]) -> str:
        formula = slot.formula
        match node:
            case nodes.Cell():
                return f"run.read({place}, {self.key(parts)})"
            case nodes.Literal():
                return f"run.literal({place})"
            case nodes.Current():
                return self.variable(node)
            case nodes.Quotient():
                return f"run.divide({', '.join(map(self.write, parts))})"
            case nodes.Extreme() | nodes.Comparison():
                method = "extreme" if isinstance(node, nodes.Extreme) else "compare"
                return f"run.{method}({place}, {', '.join(map(self.write, parts))})"
            case nodes.BuiltIn():
                return f"run.built_in({self.bind(slot)}, {', '.join(map(self.write, parts))})"
            case nodes.Negation():
                return f"(1.0 - {self.write(parts[0])})"
            case nodes.Junction() | nodes.Choice() | nodes.Otherwise() | nodes.Known():
                return f"run.{type(node).__name__.lower()}({place}, {self.deferred(parts)})"
            case nodes.Supplied():
                return f"run.supplied({place}, {self.key(parts)})"
            case nodes.Halt():
                return f"run.halt({place})"
            case nodes.Earlier() if isinstance(formula, f.Lag) and (
                whole := self.whole_lag(formula, parts[0])
            ):
                return whole
        return f"run.nested({place}, at)"


def _goes_over_projection(formula: f.Aggregate) -> bool:
    return bool(
        formula.variable and formula.variable.dimension and formula.variable.dimension.kind == "projection"
    )


def _is_negated(expression: Expr) -> bool:
    return bool(expression.is_Mul and expression.args[0] == -1)
