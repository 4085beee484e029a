"""A definition's values as a user asks for them: at `as_of`, and for every label of its other dimensions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from math import prod
from typing import Any, NamedTuple

from methlang.dsl.model import Definition, Dimension
from methlang.interpreter.descent import with_room
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Value, plain

MOST_SHOWN_CELLS = 100_000


class Result(NamedTuple):
    definition: Definition
    steps: list[Step]
    """One for each combination of labels; or, where the labels themselves are missing, one that says why."""
    positions: list[int]
    """The parts of each step's key that run through their labels."""

    @property
    def failed(self) -> list[Step]:
        return [step for step in self.steps if step.missing]

    def labels(self, step: Step) -> list[str]:
        variables = self.definition.variables
        return [str(plain(step.key[position], variables[position].type)) for position in self.positions]

    def nested(self, leaves: Sequence[Any] | None = None) -> Any:
        """For JSON: each step's value, or its leaf, in objects keyed by label."""
        if leaves is None:
            leaves = [plain(step.value, self.definition.type) for step in self.steps]
        if not self.positions:
            return leaves[0]
        whole: dict[str, Any] = {}
        for step, leaf in zip(self.steps, leaves, strict=True):
            *outer, last = self.labels(step)
            level = whole
            for label in outer:
                level = level.setdefault(label, {})
            level[last] = leaf
        return whole


def result_of(
    run: Run, definition: Definition, fixed: Mapping[int, Value] | None = None, along: Dimension | None = None
) -> Result:
    """`fixed` holds labels by position. Pass the month dimension as `along` for the whole series."""
    try:
        axes, positions = axes_of(run, definition, fixed or {}, along)
        if prod(map(len, axes)) > MOST_SHOWN_CELLS:
            cause = f"`{definition.name}` has more than {MOST_SHOWN_CELLS:,} cells."
            raise Missing("fault", "E014", cause, f"Name one, as in `{definition.short_name}[label]`.")
    except Missing as missing:
        return Result(definition, [unreachable(run, definition, missing)], [])
    return Result(
        definition, with_room(lambda: [run.step(definition, key) for key in product(*axes)]), positions
    )


def axes_of(
    run: Run, definition: Definition, fixed: Mapping[int, Value], along: Dimension | None
) -> tuple[list[Sequence[Value]], list[int]]:
    axes: list[Sequence[Value]] = []
    positions = []
    for position, dimension in enumerate(definition.dimensions):
        if position in fixed:
            axes.append([fixed[position]])
        elif dimension.kind == "month" and dimension is not along:
            axes.append([run.step(run.facts.model.definitions["as_of"]).needed()])
        else:
            axes.append(run.labels(dimension))
            positions.append(position)
    return axes, positions


def unreachable(run: Run, definition: Definition, missing: Missing) -> Step:
    """Stands for all the cells of a definition whose labels are missing."""
    step = Step(definition, (), run)
    step.missing, step.origin = missing, "unreachable"
    step.related = (missing.step,) if missing.step else ()
    return step
