"""Splits one cell's change among the cells that its formula read, walking both traces together."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.interpreter import arithmetic
from methlang.interpreter.differences import moves
from methlang.interpreter.differences.moves import Cells, Event, Move
from methlang.interpreter.differences.outlines import head
from methlang.interpreter.differences.ranges import split_range
from methlang.interpreter.differences.searches import split_search
from methlang.interpreter.gathering import moved
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Gathering, Item, Search, Seen, Step
from methlang.interpreter.values import Key, Value

_ONE = Fraction(1)


class Side(NamedTuple):
    """A formula, where one evaluation worked it out."""

    formula: f.Formula
    run: Run
    seen: Seen
    at: Key

    @property
    def found(self) -> Value:
        return self.seen.get(self.formula)

    @property
    def value(self) -> Fraction:
        if isinstance(self.found, Step | Gathering | Search):
            return Fraction(self.found.value)
        at = tuple(Fraction(part) if type(part) is Decimal else part for part in self.at)
        return Fraction(self.run.runs.program.exact[self.formula](self.run, {}, at))

    @property
    def parts(self) -> list[Side]:
        return [self.to(part) for part in f.parts_of(self.formula)]

    def to(self, formula: f.Formula) -> Side:
        return self._replace(formula=formula)

    def item(self, formula: f.Formula, item: Item) -> Side:
        assert isinstance(self.formula, f.Aggregate | f.Lag)
        assert self.formula.variable
        return Side(formula, self.run, item.seen, moved(self.at, self.formula.variable, item.label))


def side_of(step: Step) -> Side:
    assert step.formula
    return Side(step.formula, step.run, step.seen, step.key)


class Splitter:
    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.switches: list[Event] = []
        self.arguments: Mapping[f.Variable, Move] = {}

    def whole(self, kind: str, old: Side, new: Side) -> Move:
        """A change that is not divided further."""
        return self.put_down_to(Event(kind, self.cells, old.formula, new.formula), old, new)

    def put_down_to(self, cause: Cells | Event, old: Side, new: Side) -> Move:
        before, after = self.worth(old), self.worth(new)
        return Move(before, after, {cause: after - before} if before != after else {})

    def worth(self, side: Side) -> Fraction:
        """A search is never run again for its value: the trace has it."""
        formula = side.formula
        is_of_dates = isinstance(formula, f.Chain) and any(
            term.type.kind != "number" for term in formula.terms
        )
        is_split = isinstance(formula, f.Cases | f.Fallback | f.With | f.Chain | f.Binary | f.Unary)
        if is_split and not is_of_dates and any(isinstance(part, f.Solve) for part in f.walk(formula)):
            return self.split(side, side).old
        return side.value

    def split(self, old: Side, new: Side) -> Move:
        formula = new.formula
        if head(old.formula) != head(formula):
            return self.whole("rule", old, new)
        match formula:
            case f.Read() if formula.target.kind == "function":
                return self.call(old, new)
            case f.Read():
                return self.put_down_to(Cells(old.found, new.found), old, new)
            case f.Bound() if formula.variable in self.arguments:
                return self.arguments[formula.variable]
            case f.Chain() if all(term.type.kind == "number" for term in formula.terms):
                signs = (_ONE if sign == "+" else -_ONE for sign in ["+", *formula.operators])
                return moves.total(list(zip(signs, self.each(old, new), strict=True)))
            case f.Unary():
                return moves.total([(-_ONE, self.each(old, new)[0])])
            case f.Binary(operator="*" | "/"):
                return moves.product(self.factors(old, new))
            case f.Call(function="max" | "min"):
                return self.extreme(formula.function, old, new)
            case f.Binary() | f.Call() if all(part.type.kind == "number" for part in f.parts_of(formula)):
                return self.function(getattr(formula, "function", "power"), old, new)
            case f.Cases() | f.Fallback():
                return self.branch(old, new)
            case f.With():
                return self.split(*(side.parts[0]._replace(run=side.found) for side in (old, new)))
            case f.Lag() if not old.found and not new.found:
                return self.split(*(self.whole_lag(side) for side in (old, new)))
            case f.Lag() | f.Aggregate() if old.found and new.found:
                return split_range(self, old, new)
            case f.Solve():
                return split_search(self, old, new)
        return self.whole("whole", old, new)

    def each(self, old: Side, new: Side) -> list[Move]:
        return [self.split(*pair) for pair in zip(old.parts, new.parts, strict=True)]

    def factors(self, old: Side, new: Side) -> list[Move]:
        """All those of a run of `*` and `/`, so that brackets do not change the shares."""
        formula = new.formula
        if not (isinstance(formula, f.Binary) and formula.operator in "*/") or head(old.formula) != head(
            formula
        ):
            return [self.split(old, new)]
        left, right = (self.factors(*pair) for pair in zip(old.parts, new.parts, strict=True))
        return left + (right if formula.operator == "*" else [moves.reciprocal(each) for each in right])

    def extreme(self, name: str, old: Side, new: Side) -> Move:
        arguments, pick = self.each(old, new), max if name == "max" else min
        before, after = pick(each.old for each in arguments), pick(each.new for each in arguments)
        if kept := [each for each in arguments if (each.old, each.new) == (before, after)]:
            return kept[0]
        first = [each.old for each in arguments].index(before)
        second = [each.new for each in arguments].index(after)
        self.switches.append(Event(name, self.cells, old.parts[first].formula, new.parts[second].formula))
        return moves.handed_over(arguments[first], arguments[second])

    def function(self, name: str, old: Side, new: Side) -> Move:
        arguments, apply = self.each(old, new), arithmetic.FUNCTIONS[name]
        before = Fraction(apply(*(each.old for each in arguments)))
        after = Fraction(apply(*(each.new for each in arguments)))
        moving = [each for each in arguments if each.change]
        if len(moving) == 1:
            return moves.following(moving[0], before, after)
        if len(moving) == 2:
            try:
                first_alone = Fraction(apply(moving[0].new, moving[1].old))
                second_alone = Fraction(apply(moving[0].old, moving[1].new))
            except (arithmetic.Undefined, ArithmeticError):
                return self.whole("whole", old, new)
            between = (before + first_alone + after - second_alone) / 2
            halves = [moves.following(moving[0], before, between), moves.following(moving[1], between, after)]
            return Move(before, after, moves.mixed((_ONE, half) for half in halves))
        return Move(before, after, {})

    def branch(self, old: Side, new: Side) -> Move:
        first, second = _taken(old), _taken(new)
        if first == second:
            return self.split(old.parts[first], new.parts[second])
        kind = "if" if isinstance(new.formula, f.Cases) else "otherwise"
        before, after = old.parts[first], new.parts[second]
        if isinstance(old.formula, f.Cases) and isinstance(new.formula, f.Cases):
            # The earlier of the two conditions is the one that turned.
            turned = min(old.found, new.found)
            told = (
                (old.formula.conditions[turned], None)
                if first < second
                else (None, new.formula.conditions[turned])
            )
        else:
            told = (old.parts[0].formula, None) if first < second else (None, new.parts[0].formula)
        return self.put_down_to(Event(kind, self.cells, *told), before, after)

    def call(self, old: Side, new: Side) -> Move:
        assert isinstance(new.formula, f.Read)
        passed = zip(new.formula.target.variables, old.parts, new.parts, strict=True)
        inner = {
            variable: self.split(one, other)
            for variable, one, other in passed
            if not variable.dimension and variable.type.kind == "number"
        }
        outer, self.arguments = self.arguments, inner
        move = self.split(side_of(old.found), side_of(new.found))
        self.arguments = outer
        return move

    @staticmethod
    def whole_lag(side: Side) -> Side:
        lag = side.formula
        assert isinstance(lag, f.Lag)
        assert lag.variable
        month = side.at[lag.variable.position] - int(side.to(lag.length).value)
        return Side(lag.subject, side.run, side.seen, moved(side.at, lag.variable, month))


def _taken(side: Side) -> int:
    """The place of the branch among the formula's parts."""
    if isinstance(side.formula, f.Cases):
        return len(side.formula.conditions) + int(side.found)
    return int(side.found is not None)
