"""Chooses the cells whose steps a report holds, so that its size has a bound whatever the deal."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence

from methlang.dsl.model import Definition
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Search, Step
from methlang.reports.document.parts import Cell
from methlang.reports.formula.working import Working, working

MOST_CELLS = 30_000
MOST_CELLS_OF_OTHER_RUNS = 2_500
MOST_CELLS_OF_ROWS = 6_000
_MOST_SHOWN_RUNS = 8


class Cells:
    """Shown runs are the deal's own, and those that a chart or a schedule draws on."""

    def __init__(self, base: Run) -> None:
        self.base, self.shown_runs = base, [base]
        self.held: dict[Step, Cell] = {}
        self._near: deque[Step] = deque()
        self._far: deque[Step] = deque()
        self._is_shown: dict[Run, bool] = {}
        self._taken_by: dict[Run, Step] = {}
        self._opened = self._of_rows = 0

    def show_runs_of(self, steps: Iterable[Step]) -> None:
        """The runs that these cells, or those of the deal's own run just below them, take with `with`."""
        pending, rules = list(steps), set()
        for step in pending:
            for found in step.seen.values():
                if isinstance(found, Run) and step.definition.is_projected and found not in self.shown_runs:
                    self.shown_runs += [found] if len(self.shown_runs) < _MOST_SHOWN_RUNS else []
                elif isinstance(found, Step) and found.definition.is_projected:
                    rule = (found.definition, found.run, found.key[:-1])
                    if rule not in rules and any(isinstance(each, Run) for each in found.seen.values()):
                        rules.add(rule)
                        pending.append(found)

    def open(self, step: Step) -> Working:
        cell = self.held.get(step)
        if cell and cell.working:
            return cell.working
        worked, origin = working(step), cell.reached_from if cell else self._way_to(step)
        self.held[step] = Cell(worked, origin)
        self._opened += 1
        for found in step.seen.values():
            runs = [trial.run for trial in found.trials] if isinstance(found, Search) else [found]
            self._taken_by.update(
                {run: origin for run in runs if isinstance(run, Run) and run not in self._taken_by}
            )
        for used in worked.uses:
            if used not in self.held:
                self.held[used] = Cell(None, used if used.run is self.base else origin)
                (self._near if self._shows(used.run) else self._far).append(used)
        return worked

    def follow(self, steps: Iterable[Step]) -> None:
        """Open these cells, and then what they rest on in the shown runs, nearest first."""
        for step in steps:
            self.open(step)
        while self._near and self._opened < MOST_CELLS:
            step = self._near.popleft()
            is_row = step.definition.is_by_row
            self._of_rows += is_row
            if not is_row or self._of_rows <= MOST_CELLS_OF_ROWS or not step.formula:
                self.open(step)

    def follow_other_runs(self) -> None:
        for _ in range(MOST_CELLS_OF_OTHER_RUNS):
            if queue := self._far or self._near:
                self.open(queue.popleft())

    def runs_with(self, definitions: Sequence[Definition]) -> list[Run]:
        """The shown runs that worked these rules out; failing those, the run that did most of it."""

        def size(run: Run) -> int:
            return sum(len(run.cells[each]) for each in definitions)

        runs: dict[tuple[Run, ...], Run] = {}
        for run in self.shown_runs:
            runs.setdefault(tuple(run.cells[each].owner for each in definitions), run)
        others = (run for run in list(self.base.runs.by_changes.values()) if any(run.cells.values()))
        fullest = max(others, key=size, default=self.base)
        # A rule that no scenario changes is the deal's own run's, which does not make that run a whole one.
        return [run for run in runs.values() if 0 < size(fullest) <= 4 * size(run)] or [fullest]

    def _way_to(self, step: Step) -> Step:
        """A cell of the deal's own run that takes this step's run; failing that, the first result."""
        if step.run is self.base:
            return step
        changes = step.run.changes.items()
        takers = (taker for run, taker in self._taken_by.items() if changes <= run.changes.items())
        return next(takers, None) or next(iter(self.held), step)

    def _shows(self, run: Run) -> bool:
        if run not in self._is_shown:
            changes = run.changes.items()
            self._is_shown[run] = any(changes <= shown.changes.items() for shown in self.shown_runs)
        return self._is_shown[run]
