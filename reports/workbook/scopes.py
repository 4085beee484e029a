"""Where a formula stands: under which `with`, at which labels. It also gives the traced value there."""

from __future__ import annotations

import decimal
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.dsl.tables import Range
from methlang.interpreter import arithmetic
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Key, Value
from methlang.reports.workbook.blocks import Axis, Fixed, Here, moves
from methlang.reports.workbook.terms import OPEN, Term


class CellByCell(Exception):
    """No one formula serves every column of this line."""


@dataclass(eq=False, slots=True)
class Computed:
    """A function's argument, or the month that a lag of computed length leads to."""

    term: Term
    formula: f.Formula
    scope: Scope


Binding = Fixed | Here | Computed


class Change(NamedTuple):
    """What a `with` sets one definition to."""

    identity: Hashable
    setting: f.Setting
    scope: Scope
    value: Value
    """Under the deal's own inputs."""
    words: str


@dataclass(eq=False, slots=True)
class Scenario:
    """Unlike a run, it stays apart from the deal's own when it sets an input to the value that it has."""

    changes: dict[Definition, Change]
    run: Run
    number: int
    is_live: bool = False
    """Whether a `with` has been given room for it."""

    @property
    def title(self) -> str:
        return "With " + " and ".join(change.words for change in self.changes.values())


@dataclass(frozen=True, slots=True)
class Scope:
    scenario: Scenario
    owner: Definition
    bindings: tuple[Binding, ...] = ()
    axis: Axis | None = None
    end: str = ""
    """`low` or `high`: the end that a formula of ranges stands for."""
    title: str = field(default="", compare=False)
    """The labels of the line being written."""

    def binding(self, variable: f.Variable, binding: Binding) -> Scope:
        before, after = self.bindings[: variable.position], self.bindings[variable.position + 1 :]
        return replace(self, bindings=(*before, binding, *after))

    def free(self, *formulas: f.Formula | None) -> dict[int, Binding]:
        """The bindings that the formulas read, by position."""
        positions = sorted({variable.position for variable in f.variables_of(*formulas)})
        return {position: self.bindings[position] for position in positions if position < len(self.bindings)}

    def key(self, label: Value) -> Key:
        """Each variable's value in the column of this label."""
        parts = []
        for binding in self.bindings:
            if isinstance(binding, Computed):
                parts.append(binding.scope.value(binding.formula, label))
            elif isinstance(binding, Fixed):
                parts.append(binding.value)
            else:
                parts.append(label + binding.offset)
        return tuple(parts)

    @property
    def any_label(self) -> Value:
        return self.axis.labels[-1] if self.axis else None

    def value(self, formula: f.Formula, label: Value) -> Value:
        """The traced value, or the `Missing` that says why there is none."""
        run, at = self.scenario.run, self.key(label)
        if failed := next((part for part in at if isinstance(part, Missing)), None):
            return failed
        is_projected = self.owner.is_projected and Fraction not in map(type, at)
        function = (run.runs.program.decimal if is_projected else run.runs.program.exact)[formula]
        return end_of(attempt(self, lambda: function(run, {}, at)), self.end)


def attempt(scope: Scope, evaluate: Callable[[], Value]) -> Value:
    """Call the evaluator from outside any cell."""
    run = scope.scenario.run
    descent = run.runs.descent
    # A search that turns back names the cell that it stands in, so there must be one.
    outermost = run.step(run.facts.model.definitions["as_of"]).definition

    def task(definition: Definition, key: Key) -> Value:
        descent.stack.append((run.cell, definition, key))
        try:
            return evaluate()
        except Missing as missing:
            return missing
        except ArithmeticError:
            return Missing("fault", "E011", "A number is too large.", "")
        finally:
            descent.stack.clear()

    with decimal.localcontext(arithmetic.DECIMALS):
        return descent.resolve((task, outermost, ()), lambda _: None)


def outcome(step: Step, end: str = "") -> Value:
    return step.missing or end_of(step.value, end)


def end_of(value: Value, end: str) -> Value:
    if not isinstance(value, Range):
        return value
    found = value.low if end == "low" else value.high
    return OPEN if found is None else found


def is_moving(binding: Binding) -> bool:
    return isinstance(binding, Here) or (isinstance(binding, Computed) and moves(binding.term))
