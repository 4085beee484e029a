"""Sets the headline figures of two evaluations side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from methlang.dsl.model import Definition
from methlang.interpreter.differences.outlines import own_name
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.results import Result
from methlang.interpreter.trace import Step

Labels = tuple[str, ...]


class Figures(NamedTuple):
    labels: Labels
    old: Step | None
    """None where that evaluation has no such result."""
    new: Step | None

    @property
    def subject(self) -> Step:
        found = self.new or self.old
        assert found
        return found

    @property
    def change(self) -> Fraction | None:
        return difference(self.old, self.new) if self.old and self.new else None


def difference(old: Step, new: Step) -> Fraction | None:
    """None unless both are numbers of one unit."""
    kind = old.definition.type
    if old.missing or new.missing or kind.kind != "number" or not kind.matches(new.definition.type):
        return None
    return Fraction(new.value) - Fraction(old.value)


def headline_steps(
    evaluation: Evaluation, definitions: Iterable[Definition]
) -> dict[tuple[str, Labels], Step]:
    return _steps(map(evaluation.result, definitions), own_name)


def paired_figures(
    old: Evaluation, new: Evaluation, name: Callable[[Definition], str] = own_name
) -> list[Figures]:
    """What is a headline result of either is looked up in both."""
    outputs = (output for each in (new, old) for output in each.model.outputs if output.is_headline)
    wanted = list(dict.fromkeys(name(output.definition) for output in outputs))
    results = []
    for evaluation in (old, new):
        known = {name(each): each for each in evaluation.model.definitions.values()}
        found = [known[each] for each in wanted if each in known]
        results.append(
            [evaluation.result(each) for each in found if len(each.dimensions) == len(each.variables)]
        )
    return side_by_side(results[0], results[1], name)


def flipped_triggers(old: Evaluation, new: Evaluation, name: Callable[[Definition], str]) -> list[Figures]:
    """Those that one has breached today and the other has not."""
    before, after = ([x for x, _ in each.triggers if not x.definition.is_projected] for each in (old, new))
    pairs = side_by_side(before, after, name)
    return [each for each in pairs if bool(each.old and each.old.value) != bool(each.new and each.new.value)]


def side_by_side(
    old: list[Result], new: list[Result], name: Callable[[Definition], str] = own_name
) -> list[Figures]:
    before, after = _steps(old, name), _steps(new, name)
    return [Figures(key[1], before.get(key), after.get(key)) for key in after | before]


def _steps(results: Iterable[Result], name: Callable[[Definition], str]) -> dict[tuple[str, Labels], Step]:
    return {
        (name(result.definition), tuple(result.labels(step))): step
        for result in results
        for step in result.steps
    }
