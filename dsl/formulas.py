"""The tree of a formula. The parser builds it; the checker builds it again with names and types resolved."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from methlang.dsl.source import Span
from methlang.dsl.units import ANY, Type

if TYPE_CHECKING:
    from methlang.dsl.model import Definition, Dimension, Selection


CHOOSING_AGGREGATES = ("first", "last", "max", "min")


@dataclass(eq=False, slots=True)
class Variable:
    """The current month, rating or row of a formula, or a function's parameter."""

    name: str
    type: Type
    dimension: Dimension | None
    position: int


@dataclass(eq=False, slots=True)
class Formula:
    span: Span
    type: Type = field(default=ANY, kw_only=True)


@dataclass(eq=False, slots=True)
class Constant(Formula):
    value: Fraction | int | bool | str


@dataclass(eq=False, slots=True)
class Name(Formula):
    """A name as parsed. Checking turns it into a `Read`, a `Bound` or a label."""

    name: str
    indexes: list[Formula]


@dataclass(eq=False, slots=True)
class Bound(Formula):
    variable: Variable


@dataclass(eq=False, slots=True)
class Read(Formula):
    """One cell of an input, column, rule or table, or a call of a function."""

    target: Definition
    key: list[Formula]
    written: list[Formula]
    """The parts of `key` that the author wrote. The others follow the formula's own variables."""


@dataclass(eq=False, slots=True)
class Call(Formula):
    function: str
    arguments: list[Formula]


@dataclass(eq=False, slots=True)
class Chain(Formula):
    """Terms joined by `+` and `-`, by `and`, or by `or`. Flat, so that a long sum is not deep."""

    operators: list[str]
    terms: list[Formula]


@dataclass(eq=False, slots=True)
class Binary(Formula):
    operator: str
    left: Formula
    right: Formula


@dataclass(eq=False, slots=True)
class Unary(Formula):
    operator: str
    operand: Formula


@dataclass(eq=False, slots=True)
class Cases(Formula):
    """`if … then … else if … else …`. There is one more outcome than there are conditions."""

    conditions: list[Formula]
    outcomes: list[Formula]
    last_condition: Formula | None = None
    """Of `for` lines, what holds where no other does. It is printed, and never evaluated."""


@dataclass(eq=False, slots=True)
class ByLabel(Formula):
    """A rule's `for` lines as parsed. Checking turns them into `Cases`."""

    subject: Formula | None
    labels: list[list[Constant]]
    outcomes: list[Formula]


@dataclass(eq=False, slots=True)
class Fallback(Formula):
    """`first otherwise second`: the second stands in only where an input of the first is not given."""

    first: Formula
    second: Formula

    @property
    def is_for_nothing_found(self) -> bool:
        """After `first(…)`, `max(…)` or a search, it is for finding nothing, and hides no missing input."""
        chooses = isinstance(self.first, Aggregate) and self.first.function in CHOOSING_AGGREGATES
        return chooses or isinstance(self.first, Solve)


@dataclass(eq=False, slots=True)
class Presence(Formula):
    """`is given` or `is known`."""

    subject: Formula
    test: str


@dataclass(eq=False, slots=True)
class Message(Formula):
    """Text with values in braces."""

    parts: list[str | Formula]


@dataclass(eq=False, slots=True)
class Stop(Formula):
    """`refuse "…"` or `not assessed "…"`."""

    refuses: bool
    message: Formula


@dataclass(eq=False, slots=True)
class Lag(Formula):
    subject: Formula
    length: Formula
    variable: Variable | None = None


@dataclass(eq=False, slots=True)
class Aggregate(Formula):
    function: str
    body: Formula
    domain: str
    """`last`, `so far`, `all`, `earlier` or `later`."""
    over: Name | None = None
    alias: str = ""
    length: Formula | None = None
    weight: Formula | None = None
    where: Formula | None = None
    group: Formula | None = None
    order: Formula | None = None
    variable: Variable | None = None
    """What runs through the domain."""
    anchor: Variable | None = None
    """The outer variable that the domain hangs on: the month a window ends in, the group's label."""
    selection: Selection | None = None
    month: Variable | None = None
    """The month in which the selection's rows are live."""


@dataclass(eq=False, slots=True)
class Setting:
    target: Formula
    value: Formula
    variables: list[Variable] = field(default_factory=list)
    """The target's dimensions, which the value may vary by."""


@dataclass(eq=False, slots=True)
class With(Formula):
    body: Formula
    settings: list[Setting]


@dataclass(eq=False, slots=True)
class Solve(Formula):
    """Moves one value from `start` towards `end`, until a condition turns."""

    target: Formula
    start: Formula
    end: Formula
    step: Formula | None
    mode: str
    """`until` gives the first value at which the condition holds; `while`, the last."""
    condition: Formula


@dataclass(eq=False, slots=True)
class FitParameter:
    variable: Variable
    start: Formula
    bounds: dict[str, Formula]
    """By role: `low`, `above`, `high`."""


@dataclass(eq=False, slots=True)
class Fit(Formula):
    """Fits a curve to what is observed at each label. Its value is the root mean square error."""

    curve: Formula
    observed: Formula
    variable: Variable
    where: Formula | None
    parameters: list[FitParameter]


@dataclass(eq=False, slots=True)
class Fitted(Formula):
    """One parameter of the fit that `fit` reads."""

    fit: Formula
    number: int


def is_one_of(span: Span, subject: Formula, options: Sequence[Formula]) -> Formula:
    if len(options) == 1:
        return Binary(span, "=", subject, options[0])
    return Chain(span, ["or"] * (len(options) - 1), [Binary(x.span, "=", subject, x) for x in options])


def parts_of(formula: Formula) -> list[Formula]:
    """The formulas directly inside this one."""
    match formula:
        case Name():
            return formula.indexes
        case Read():
            return formula.key
        case Call():
            return formula.arguments
        case Chain():
            return formula.terms
        case Binary():
            return [formula.left, formula.right]
        case Unary():
            return [formula.operand]
        case Cases():
            return formula.conditions + formula.outcomes
        case Fallback():
            return [formula.first, formula.second]
        case Presence():
            return [formula.subject]
        case Message():
            return [part for part in formula.parts if not isinstance(part, str)]
        case Stop():
            return [formula.message]
        case Lag():
            return [formula.subject, formula.length]
        case Aggregate():
            clauses = (formula.weight, formula.length, formula.where, formula.group, formula.order)
            return [formula.body, *(clause for clause in clauses if clause)]
        case Fit():
            limits = [part for each in formula.parameters for part in (each.start, *each.bounds.values())]
            return [formula.curve, formula.observed, *([formula.where] if formula.where else []), *limits]
        case Fitted():
            return [formula.fit]
        case Solve():
            return [formula.condition, formula.start, formula.end, *([formula.step] if formula.step else [])]
        case With():
            return [formula.body, *(setting.value for setting in formula.settings)]
    return []


def walk(formula: Formula) -> list[Formula]:
    """The formula and everything inside it, outermost first."""
    found = [formula]
    for inner in found:
        found.extend(parts_of(inner))
    return found


def variables_of(*formulas: Formula | None) -> set[Variable]:
    """Every variable that the formulas read."""
    found = set()
    for inner in (inner for formula in formulas if formula for inner in walk(formula)):
        if isinstance(inner, Bound):
            found.add(inner.variable)
        elif isinstance(inner, Aggregate):
            found.update(outer for outer in (inner.anchor, inner.month) if outer)
    return found
