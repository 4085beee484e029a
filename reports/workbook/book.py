"""All the blocks of one workbook. Each is made when a formula first reads it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from math import prod
from typing import TypeVar

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition, Dimension
from methlang.dsl.units import Type
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import Value
from methlang.reports.workbook.blocks import Axis, Block, Here, Line, References, moves
from methlang.reports.workbook.scopes import Change, Scenario, Scope
from methlang.reports.workbook.terms import Term

MOST_LIVE_ROWS = 50
MOST_BLOCK_CELLS = 15_000
MOST_SCENARIO_CELLS = 250_000
Kept = TypeVar("Kept")
Values = Callable[[Value], Value]
"""A line's traced value, from its column's label."""


class Book:
    """The translator's parts call one another through the two functions that it is made with."""

    def __init__(
        self,
        evaluation: Evaluation,
        translate: Callable[[Book, f.Formula, Scope], Term],
        fill: Callable[[Book, Block, str], None],
    ) -> None:
        self.evaluation, self.model, self.facts = evaluation, evaluation.model, evaluation.facts
        self.reach = evaluation.runs.reach
        self.references = References()
        self.blocks: list[Block] = []
        self.rules: dict[tuple[Definition, Scenario, str], Block] = {}
        self.base = Scenario({}, evaluation.run, 0)
        self.scenario_cells = 0
        searches = (each for each in self.model.definitions.values() if has_search(*each.formulas.values()))
        self.searching = {reached for each in searches for reached in self.reach(each)}
        """The definitions that can need a search."""
        self._translate, self._fill = translate, fill
        self._scenarios: dict[Hashable, Scenario] = {frozenset(): self.base}
        self._kept: dict[Hashable, object] = {}
        self._waiting: list[tuple[Block, str]] = []
        self._depth = 0

    def term(self, formula: f.Formula, scope: Scope) -> Term:
        return self._translate(self, formula, scope)

    def once(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]  # type: ignore[return-value]

    def add(self, block: Block) -> Block:
        self.blocks.append(block)
        return block

    def scenario(self, changes: dict[Definition, Change]) -> Scenario:
        key = frozenset((definition, change.identity) for definition, change in changes.items())
        if key not in self._scenarios:
            run = self.base.run.changed({definition: change.value for definition, change in changes.items()})
            self._scenarios[key] = Scenario(changes, run, len(self._scenarios))
        return self._scenarios[key]

    def owner_of(self, definition: Definition, scenario: Scenario) -> Scenario:
        """The scenario with only those changes that can reach the definition."""
        changes = scenario.changes
        if definition in changes:
            return self.scenario({definition: changes[definition]})
        return self.scenario({each: changes[each] for each in changes if definition in self.reach(each)})

    def labels(self, dimension: Dimension, scenario: Scenario) -> Sequence[Value]:
        """Raises `Missing` where the deal gives the dimension none. Months go on past `as_of`."""
        if dimension.kind == "month" and self.facts.months:
            return self.facts.months
        return scenario.run.labels(dimension)

    def size(self, definition: Definition, scenario: Scenario) -> int:
        try:
            return prod(len(self.labels(each, scenario)) for each in definition.dimensions)
        except Missing:
            return 0

    def is_large(self, dimension: Dimension) -> bool:
        return dimension.kind == "rows" and len(self.facts.labels.of(dimension) or ()) > MOST_LIVE_ROWS

    def is_too_large(self, definition: Definition, scenario: Scenario) -> bool:
        if definition.kind in ("table", "function"):
            return False
        size = self.size(definition, scenario)
        return size > MOST_BLOCK_CELLS or (size > 0 and any(map(self.is_large, definition.dimensions)))

    def rule(self, definition: Definition, scenario: Scenario, part: str = "") -> Block:
        """`part` is `low` or `high` of a range, or `given` for whether the deal gives each cell."""
        scenario = self.owner_of(definition, scenario)
        if (definition, scenario, part) not in self.rules:
            block = Block("rule", definition.about.label, definition.type, definition, scenario)
            across = position_across(definition)
            for position, dimension in enumerate(definition.dimensions):
                labels = self.labels(dimension, scenario)
                if dimension.kind == "month" and definition in self.searching:
                    labels = self._months_traced(definition, scenario, position)
                if position != across:
                    block.keys.append(labels)
                elif "opening" in definition.formulas and labels:
                    block.axis = Axis(dimension, range(labels[0] - 1, labels[-1] + 1), has_opening=True)
                else:
                    block.axis = Axis(dimension, labels)
            block.lines = [Line("") for _ in range(prod(map(len, block.keys)))]
            self.rules[definition, scenario, part] = block
            self._waiting.append((block, part))
            # Filling it first tells the reader whether it is settled; but a chain of rules may be any length.
            if self._depth < 60:
                self._fill_next()
        return self.rules[definition, scenario, part]

    def _months_traced(self, definition: Definition, scenario: Scenario, position: int) -> range:
        """A search for every month of the history would take too long, and no result reads them."""
        months = [int(key[position]) for key in scenario.run.cells[definition]] + [self.facts.as_of or 0]
        return range(max(min(months), self.facts.months[0]), min(max(months), self.facts.months[-1]) + 1)

    def finish(self) -> None:
        while self._waiting:
            self._fill_next()

    def _fill_next(self) -> None:
        block, part = self._waiting.pop()
        self._depth += 1
        self._fill(self, block, part)
        self._depth -= 1
        self.add(block)

    def working(self, term: Term, scope: Scope, title: str, kind: Type, values: Values) -> Term:
        """The term in a line of its own, unless it is no longer than a reference."""
        if term.is_settled or self.references.sole(term):
            return term
        axis = scope.axis if moves(term) else None

        def make() -> Block:
            labels = axis.labels if axis else [scope.any_label]
            line = Line(scope.title, [term] * len(labels), list(map(values, labels)))
            return self.add(Block("working", title, kind, scope.owner, scope.scenario, axis, [line]))

        block = self.once(("working", term.text, axis_key(axis)), make)
        return self.references.cell(block, 0, Here() if axis else 0)

    def named(self, formula: f.Formula, scope: Scope, term: Term | None = None) -> Term:
        """A part of a rule that its formula needs more than once."""
        term = term or self.term(formula, scope)
        title = wording(formula) + (f": {scope.end} end" if formula.type.kind == "range" else "")
        return self.working(term, scope, title, formula.type, lambda label: scope.value(formula, label))

    def closure(self, definitions: Iterable[Definition]) -> set[Definition]:
        """These definitions, and all that they can use."""
        pending = list(definitions)
        found = set(pending)
        while pending:
            fresh = [used for used in pending.pop().uses if used not in found]
            found.update(fresh)
            pending += fresh
        return found

    def read(self, definition: Definition, scope: Scope) -> Term:
        """A definition that has no dimensions."""
        read = self.once(("read", definition), lambda: reading_of(definition))
        return self.term(read, replace(scope, end=""))


def reading_of(definition: Definition, *key: f.Formula) -> f.Read:
    return f.Read(definition.span, definition, list(key), [], type=definition.type)


def position_across(definition: Definition) -> int | None:
    """Which of its dimensions runs across the sheet: time before ages, and the last of several."""
    ranked = [
        (dimension.is_time, position)
        for position, dimension in enumerate(definition.dimensions)
        if runs_across(dimension)
    ]
    return max(ranked)[1] if ranked else None


def runs_across(dimension: Dimension) -> bool:
    return dimension.kind == "month" or dimension.unit is not None


def axis_key(axis: Axis | None) -> Hashable:
    return axis and (axis.dimension, axis.labels[0], len(axis.labels))


def used_by(*formulas: f.Formula) -> list[Definition]:
    used: list[Definition] = []
    for part in (part for formula in formulas for part in f.walk(formula)):
        if isinstance(part, f.Read):
            used.append(part.target)
        elif isinstance(part, f.Aggregate) and part.selection:
            used += [part.selection.first, part.selection.until]
        elif isinstance(part, f.Aggregate | f.Fit) and part.variable and part.variable.dimension:
            used += part.variable.dimension.ends
    return used


def has_search(*formulas: f.Formula) -> bool:
    return any(isinstance(part, f.Solve) for formula in formulas for part in f.walk(formula))


def wording(formula: f.Formula) -> str:
    """A part of a rule as its author wrote it, to head a working line."""
    text = " ".join(formula.span.text.replace("_", " ").split())
    return text if len(text) <= 90 else text[:89] + "…"
