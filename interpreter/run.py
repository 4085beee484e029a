"""The traced evaluator. A run evaluates each cell at most once, and only when something asks for it."""

from __future__ import annotations

import copy
import decimal
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, cast

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition, Dimension
from methlang.dsl.numerals import numeral
from methlang.interpreter import arithmetic, cells, gathering, operations, scenarios
from methlang.interpreter.deals.facts import Facts
from methlang.interpreter.descent import DEEPEST, Descent, Task
from methlang.interpreter.generation import program_of
from methlang.interpreter.trace import Missing, Search, Seen, Step
from methlang.interpreter.values import Key, Value

MOST_CELLS = 5_000_000
MOST_PERIODS = 1_200


class ByKey(NamedTuple):
    """A value that `with` sets for each cell of a definition."""

    cells: tuple[tuple[Key, Value | Missing], ...]


class Cells(dict[Key, Step]):
    """The steps of one definition, shared by every run whose changes do not reach it."""

    def __init__(self, owner: Run, definition: Definition) -> None:
        super().__init__()
        self.owner = owner
        self.fill = cells.filler(definition, owner)


class Runs:
    """What the runs of one evaluation share."""

    def __init__(self, facts: Facts, vectorise: bool = True) -> None:
        self.facts, self.vectorise = facts, vectorise
        self.program = program_of(facts.model)
        self.reach = self.program.reach.__getitem__
        self.descent = Descent()
        self.unrecorded_depth: list[None] = []
        self.cell_count = self.search_count = 0
        self.searches: list[tuple[Step, f.Solve, Search]] = []
        self.by_changes: dict[frozenset[tuple[Definition, Value]], Run] = {}
        self.texts: list[str] = []
        self.text_codes: dict[str, int] = {}
        self.row_sets: dict[Dimension, Any] = {}
        self.projected_lanes: dict[tuple[Run, ...], Any] = {}
        """These four are the vector evaluator's."""
        self.original: Runs | None = None
        self.varied_reach: set[Definition] = set()
        self.base = self.run({})

    def varied(self, facts: Facts, varied: Collection[Definition]) -> Runs:
        """Runs on facts that differ in these definitions only. What they cannot reach is shared."""
        runs = copy.copy(self)
        runs.facts, runs.by_changes, runs.searches, runs.cell_count = facts, {}, [], 0
        runs.projected_lanes = {}
        runs.original, runs.varied_reach = self, set().union(*map(self.reach, varied))
        runs.base = runs.run({})
        return runs

    def run(self, changes: dict[Definition, Value]) -> Run:
        key = frozenset(changes.items())
        if key not in self.by_changes:
            self.by_changes[key] = Run(self, changes)
        return self.by_changes[key]


class _CellsByDefinition(dict[Definition, Cells]):
    def __init__(self, run: Run) -> None:
        super().__init__()
        self._run = run

    def __missing__(self, definition: Definition) -> Cells:
        owner = self._run.owner_of(definition)
        found = self[definition] = Cells(owner, definition) if owner is self._run else owner.cells[definition]
        return found


class Run:
    """The rules under the deal's inputs, with the changes that `with` or a search has made."""

    def __init__(self, runs: Runs, changes: dict[Definition, Value]) -> None:
        self.runs, self.facts, self.changes = runs, runs.facts, changes
        self.cells = _CellsByDefinition(self)
        self.in_decimals = runs.program.decimal
        self.unrecorded: Any = None
        self._sequences: dict[Dimension, range] = {}
        self.vectorised: dict[Definition, dict[Any, Any]] = {}
        """What the vector evaluator has worked out over rows, for the definitions that this run owns."""

    def step(self, definition: Definition, key: Key = ()) -> Step:
        """A cell, with its value or with the reason why it has none."""
        step = self.cells[definition].get(key)
        if step is None or (step.value is None and step.missing is None):
            with decimal.localcontext(arithmetic.DECIMALS):
                step = self.runs.descent.resolve((self.cell, definition, key), self.settle_loop)
        return step

    @staticmethod
    def settle_loop(task: Task) -> None:
        method, definition, key = cast(Any, task)
        run: Run = method.__self__
        run.cells[definition][key] = _loop(run, Step(definition, key, run))

    def owner_of(self, definition: Definition) -> Run:
        """The run with only those changes that can reach the definition."""
        changes, reach, original = self.changes, self.runs.reach, self.runs.original
        if original and definition not in self.runs.varied_reach:
            return original.run(changes).owner_of(definition)
        if definition in changes:
            return self.runs.run({definition: changes[definition]})
        relevant = {changed: value for changed, value in changes.items() if definition in reach(changed)}
        return self if len(relevant) == len(changes) else self.runs.run(relevant)

    def changed(self, changes: Mapping[Definition, Value]) -> Run:
        merged = {**self.changes, **changes}
        for definition, value in changes.items():
            # Setting a plain input to the deal's own value is no change, so judgements and overrides hold.
            is_plain = definition.kind == "input" and not definition.variables and not definition.uses
            if (
                is_plain
                and definition in self.facts.entries
                and self.runs.base.step(definition).value == value
            ):
                del merged[definition]
        return self.runs.run(merged)

    def labels(self, dimension: Dimension) -> Sequence[Value]:
        if not dimension.ends:
            return self.facts.labels_of(dimension)
        if dimension not in self._sequences:
            self._sequences[dimension] = self._sequence(dimension)
        return self._sequences[dimension]

    def _sequence(self, dimension: Dimension) -> range:
        first, last = (self.step(end).needed() for end in dimension.ends)
        if first != int(first) or last != int(last) or not 0 <= last - first < MOST_PERIODS:
            cause = f"`{dimension.name}` would run from {numeral(first)} to {numeral(last)}."
            remedy = f"It takes 1 to {MOST_PERIODS:,} whole steps. Correct the input that sets its end."
            raise Missing("fault", "E008", cause, remedy, dimension.ends[1].formulas["value"])
        return range(int(first), int(last) + 1)

    def read(self, seen: Seen, formula: f.Read, key: Key) -> Value:
        step = self.cells[formula.target].get(key)
        if step is None or step.value is None:
            step = self.cell(formula.target, key)
        seen[formula] = step
        value = step.value
        if value is None:
            step.needed()
        return Fraction(value) if type(value) is Decimal else value

    def read_decimal(self, seen: Seen, formula: f.Read, key: Key) -> Value:
        step = self.cells[formula.target].get(key)
        if step is None or step.decimal is None:
            step = seen[formula] = self.cell(formula.target, key)
            value = step.value
            if value is None:
                step.needed()
            value = step.decimal = arithmetic.as_decimal(value) if type(value) is Fraction else value
            return value
        seen[formula] = step
        return step.decimal

    def nested(self, seen: Seen, formula: f.Formula, at: Key, is_decimal: bool) -> Value:
        functions = self.runs.program.decimal if is_decimal else self.runs.program.exact
        if type(formula) is f.Lag:
            return gathering.lagged(self, seen, formula, at, functions)
        if type(formula) is f.With:
            return scenarios.under(self, seen, formula, at, functions)
        if type(formula) is f.Solve:
            return scenarios.solve(self, seen, formula, at)
        if type(formula) is f.Fitted:
            functions[formula.fit](self, seen, at)
            fit = seen[formula.fit]
            return fit.seen[fit.formula].parameters[formula.number]
        assert type(formula) is f.Fit
        from methlang.interpreter.fitting import fit as fit_curve

        return fit_curve(self, seen, formula, at)

    def cell(self, definition: Definition, key: Key) -> Step:
        """As `step`, from inside an evaluation."""
        known = self.cells[definition]
        step = known.get(key)
        if step is not None:
            return step if step.value is not None or step.missing else _loop(self, step)
        runs = self.runs
        stack = runs.descent.stack
        if len(stack) < DEEPEST:
            stack.append((self.cell, definition, key))
        else:
            runs.descent.enter((self.cell, definition, key))
        step = known[key] = Step(definition, key, known.owner)
        try:
            runs.cell_count += 1
            if runs.cell_count > MOST_CELLS:
                cause = f"One evaluation holds at most {MOST_CELLS:,} cells."
                raise Missing("fault", "E014", cause, "Ask for fewer results, or over fewer periods.")
            value = known.fill(step)
            step.value = arithmetic.within_bounds(value) if type(value) is Fraction else value
            return step
        except Missing as missing:
            step.missing = missing
        except (arithmetic.Undefined, ArithmeticError) as reason:
            is_told = isinstance(reason, arithmetic.Undefined)
            step.missing = operations.undefined(step.formula, reason if is_told else "a number is too large")
        except BaseException:
            del known[key]
            raise
        finally:
            stack.pop()
        if not step.missing.step:
            step.missing.step = step
        return step


def _loop(run: Run, unfinished: Step) -> Step:
    names = [unfinished.name]
    for _, definition, key in reversed(run.runs.descent.stack):
        if not (isinstance(definition, Definition) and isinstance(key, tuple)):
            break
        names.append(Step(definition, key, run).name)
        if definition is unfinished.definition and key == unfinished.key:
            break
    step = Step(unfinished.definition, unfinished.key, unfinished.run)
    cause = f"These cells go round in a circle: {' → '.join(reversed(names))}."
    step.missing = Missing("fault", "E010", cause, "Make one of them read an earlier month.")
    step.missing.step = step
    return step
