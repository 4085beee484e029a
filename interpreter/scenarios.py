"""The same rules under other inputs: `with`, and `solve`, which searches through them."""

from __future__ import annotations

import decimal
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, Any

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.interpreter.arithmetic import DECIMALS
from methlang.interpreter.gathering import Functions
from methlang.interpreter.operations import undefined
from methlang.interpreter.trace import Gathering, Item, Missing, Search, Seen, Step, Trial
from methlang.interpreter.values import Key, Value, show

if TYPE_CHECKING:
    from methlang.interpreter.run import Run

_SCAN_STEPS = 100
_MOST_SCAN_STEPS = 2_000
_NARROWING_STEPS = 40
_PRECISION = Fraction(1, 100_000)
"""A search ends within this share of its whole range."""


def under(run: Run, seen: Seen, formula: f.With, at: Key, functions: Functions) -> Value:
    changed = seen[formula] = run.changed(changes_of(run, seen, formula, at))
    return functions[formula.body](changed, seen, at)


def changes_of(run: Run, seen: Seen, formula: f.With, at: Key) -> dict[Definition, Value]:
    from methlang.interpreter.run import ByKey

    changes = {}
    exact = tuple(Fraction(part) if type(part) is Decimal else part for part in at)
    for setting in formula.settings:
        assert isinstance(setting.target, f.Read)
        evaluate, target = run.runs.program.exact[setting.value], setting.target.target
        if not setting.variables or f.variables_of(setting.value).isdisjoint(setting.variables):
            changes[target] = evaluate(run, seen, (*exact, *[None] * len(setting.variables)))
            continue
        cells = []
        found = seen[setting.target] = Gathering()
        for key in product(*map(run.labels, target.dimensions)):
            item = Item(key)
            try:
                cells.append((key, evaluate(run, item.seen, (*exact, *key))))
                found.items.append(item)
            except Missing as missing:
                cells.append((key, missing))
        changes[target] = ByKey(tuple(cells))
    return changes


def solve(run: Run, seen: Seen, formula: f.Solve, at: Key) -> Value:
    """Scan, then narrow on the vector evaluator. The traced one confirms both sides of the turn."""
    search = seen[formula] = Search()
    run.runs.search_count += 1
    searcher = _Searcher(run, formula, at)
    exact = run.runs.program.exact
    start, end = (exact[edge](run, seen, at) for edge in (formula.start, formula.end))
    points = searcher.scan_points(start, end, exact[formula.step](run, seen, at) if formula.step else None)
    try:
        searcher.find(points, search)
    except _Disagreement:
        searcher.vectorise = False
        searcher.find(points, search)
    if search.turns_again is not None and searcher.step:
        run.runs.searches.append((searcher.step, formula, search))
    return search.value


def _current_step(run: Run) -> Step | None:
    """The cell being evaluated. There is none where a vector lane evaluates the search."""
    task: Any = run.runs.descent.stack[-1] if run.runs.descent.stack else (None, None, None)
    step: Step | None = task[1] and task[0].__self__.cells[task[1]][task[2]]
    return step


def condition_words(condition: f.Formula) -> str:
    if isinstance(condition, f.Unary) and isinstance(condition.operand, f.Read):
        return f"not {condition_words(condition.operand)}"
    if isinstance(condition, f.Read):
        return f"“{condition.target.about.label}”"
    return f"`{' '.join(condition.span.text.split())}`"


class _Disagreement(Exception):
    """The traced evaluator does not confirm what the vector one found."""


class _Searcher:
    def __init__(self, run: Run, formula: f.Solve, at: Key) -> None:
        assert isinstance(formula.target, f.Read)
        self.run, self.formula, self.at, self.target = run, formula, at, formula.target.target
        self.step = _current_step(run)
        self.is_shown = self.step is not None and not self.step.run.changes
        self.on_scale = formula.type.kind == "label"
        self.vectorise = run.runs.vectorise
        self.turned_when = formula.mode == "until"

    def scan_points(self, start: Value, end: Value, step: Value) -> list[Value]:
        if self.on_scale:
            labels = self.run.facts.model.dimensions[self.formula.type.dimension].labels
            first, last = labels.index(start), labels.index(end)
            return labels[first : last + 1] if first <= last else labels[last : first + 1][::-1]
        span = abs(end - start)
        step = span / _SCAN_STEPS if step is None else step
        if not span or step <= 0 or span / step > _MOST_SCAN_STEPS:
            raise undefined(
                self.formula, f"a search takes 1 to {_MOST_SCAN_STEPS:,} steps between two different ends"
            )
        step = step if end > start else -step
        return [*(start + step * count for count in range(-int(-span // abs(step)))), end]

    def find(self, points: list[Value], search: Search) -> None:
        turn, again = self._first_turn(points, looks_on=True)
        search.turns_again = None if again is None else points[again]
        if turn is None or turn == 0:
            search.trials = [self._confirmed(points[-1 if turn is None else 0], has_turned=turn == 0)]
            if turn is None and self.on_scale and not self.turned_when:
                search.value = points[-1]  # The end of a scale is a real end, and so an answer.
                return
            turns_again, search.turns_again = search.turns_again, None
            raise self._no_boundary(points, search.trials[0].holds, turns_again)
        before, after = points[turn - 1], points[turn]
        while not self.on_scale and abs(after - before) > abs(points[-1] - points[0]) * _PRECISION:
            steps = _NARROWING_STEPS if self.vectorise else 2
            between = [before + (after - before) * count / steps for count in range(1, steps)]
            inner, _ = self._first_turn(between, looks_on=False)
            edges, turn = [before, *between, after], steps if inner is None else inner + 1
            before, after = edges[turn - 1], edges[turn]
        search.trials = [self._confirmed(before, has_turned=False), self._confirmed(after, has_turned=True)]
        search.value = after if self.turned_when else before

    def _first_turn(self, points: Sequence[Value], looks_on: bool) -> tuple[int | None, int | None]:
        """Where the condition first turns, and where it turns back. A run that fails decides nothing."""
        outcomes: Sequence[bool | None] = [None] * len(points)
        if self.vectorise:
            from methlang.interpreter.vector.scenario_lanes import decide

            outcomes = decide([self._run_at(point) for point in points], self.formula.condition, self.at)
        turn = None
        for position, holds in enumerate(outcomes):
            if holds is None:
                try:
                    holds = self._trial(points[position]).holds
                except Missing:
                    if turn is None:
                        raise
                    break
            if turn is None and holds == self.turned_when:
                turn = position
                if not looks_on:
                    break
            elif turn is not None and holds != self.turned_when:
                return turn, position
        return turn, None

    def _run_at(self, value: Value) -> Run:
        return self.run.changed({self.target: value})

    def _trial(self, value: Value) -> Trial:
        from methlang.interpreter import unrecorded

        run, condition, at = self._run_at(value), self.formula.condition, self.at
        evaluate = run.runs.program.exact[condition]

        def record() -> Seen:
            seen: Seen = {}
            with decimal.localcontext(DECIMALS):
                run.runs.descent.resolve((lambda *_: evaluate(run, seen, at), None, None), run.settle_loop)
            return seen

        holds = unrecorded.holds(run, condition, at)
        return Trial(
            value, evaluate(run, {}, at) if holds is None else holds, run, record if self.is_shown else dict
        )

    def _confirmed(self, value: Value, has_turned: bool) -> Trial:
        trial = self._trial(value)
        if (trial.holds == self.turned_when) != has_turned:
            raise _Disagreement
        return trial

    def _no_boundary(self, points: list[Value], holds: bool, turns_at: Value) -> Missing:
        first, last = (show(point, self.formula.type) for point in (points[0], points[-1]))
        condition, name = condition_words(self.formula.condition), f"“{self.target.about.label}”"
        if turns_at is None:
            where = "everywhere" if holds else "nowhere"
            cause = f"The condition {condition} holds {where} as {name} goes from {first} to {last}."
        else:
            already = "already holds" if holds else "does not hold"
            cause = f"The condition {condition} {already} at the start, where {name} is {first}."
        remedy = "There is no boundary in this range, so no number is given."
        missing = Missing("none", "E013", cause, remedy, self.formula)
        missing.in_brief = f"none: already at {first}" if holds == self.turned_when else f"none up to {last}"
        if self.on_scale and not self.turned_when:
            missing.in_brief = f"not even {first}"
        return missing
