"""Which cells an explanation opens, as a tree that leads from one figure down to the inputs."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from itertools import groupby, zip_longest

from methlang.dsl.model import Definition
from methlang.interpreter.files.table import CellPlace
from methlang.interpreter.trace import Step
from methlang.reports.formula.working import Working, working

_MOST_OPENED = 30
_MOST_OPENED_TO_A_DEPTH = 2_000
_MOST_SEARCHED = 400
_MOST_FOLDED = 3
STATES = {"repeat": "explained elsewhere in this tree", "alike": "by the same rule", "cut": "…"}


@dataclass(slots=True)
class Branch:
    working: Working
    level: int
    state: str = "cut"
    """`open`; `repeat`, opened elsewhere; `alike`, another cell of an opened rule; `cut`, past the bound."""
    branches: list[Branch] = field(default_factory=list)

    @property
    def step(self) -> Step:
        return self.working.step

    def walk(self) -> list[Branch]:
        found = [self]
        for each in found:
            found += each.branches
        return found


def derivation(step: Step, depth: int | None = None) -> Branch:
    """With a depth, every cell to that depth. Without, each rule once, nearest first, within a bound."""
    root = Branch(working(step), 0)
    opened: set[Step] = set()
    rules: set[Definition] = set()

    def open_branch(branch: Branch) -> None:
        branch.state = "open"
        opened.add(branch.step)
        rules.add(branch.step.definition)
        if depth is None or branch.level < depth:
            branch.branches = [Branch(working(used), branch.level + 1) for used in branch.working.uses]

    pending = deque([root])
    while pending:
        branch = pending.popleft()
        if _is_given(branch.working):
            branch.state = "open"
        elif branch.step in opened:
            branch.state = "repeat"
        elif depth is None and branch.step.definition in rules:
            branch.state = "alike"
        elif len(opened) < (_MOST_OPENED if depth is None else _MOST_OPENED_TO_A_DEPTH) and (
            depth is None or branch.level < depth or branch is root
        ):
            open_branch(branch)
            pending += _telling_first(branch)
    if depth is None:
        way = _way_to_a_file(root)
        for branch, following in zip_longest(way, way[1:]):
            open_branch(branch)
            branch.branches = [
                following if following and each.step is following.step else each for each in branch.branches
            ]
    for branch in root.walk():
        if branch.state != "open":
            is_alike = depth is None and branch.step.definition in rules
            state = "repeat" if branch.step in opened else "alike" if is_alike else "cut"
            branch.state = "open" if _is_given(branch.working) else state
    return root


def folded(branches: list[Branch]) -> list[list[Branch]]:
    """Runs of a window's other months take one line: their values are in the line above."""
    entries = []
    for (_, state), group in groupby(branches, lambda each: (each.step.definition, each.state)):
        members = list(group)
        is_folded = state in ("alike", "cut") and len(members) > _MOST_FOLDED
        entries += [members] if is_folded else [[each] for each in members]
    return entries


def fold_words(entry: list[Branch]) -> str:
    return f"{entry[0].step.name} to {entry[-1].step.name}: {len(entry)} cells by the same rule"


def _is_given(shown: Working) -> bool:
    return not (shown.uses or shown.names or shown.listings)


def _telling_first(parent: Branch) -> list[Branch]:
    """Of the cells of one rule: the one that the result equals, as with `max`, and else the latest."""
    leaders: dict[Definition, Branch] = {}
    for each in parent.branches:
        leader = leaders.get(each.step.definition)
        if leader is None or leader.step.value != parent.step.value:
            leaders[each.step.definition] = each
    return [
        *leaders.values(),
        *(each for each in parent.branches if leaders[each.step.definition] is not each),
    ]


def _way_to_a_file(root: Branch) -> list[Branch]:
    """Where the bound cut every way down, the shortest one."""
    branches = root.walk()
    if any(isinstance(each.step.place, CellPlace) for each in branches):
        return []
    ways = deque([each] for each in branches if each.state == "cut")
    met = {each.step.definition for each in branches}
    while ways and len(met) < _MOST_SEARCHED:
        way = ways.popleft()
        for used in way[-1].working.uses:
            if isinstance(used.place, CellPlace):
                return way
            if used.definition not in met:
                met.add(used.definition)
                ways.append([*way, Branch(working(used), way[-1].level + 1)])
    return []
