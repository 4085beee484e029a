"""One deal under several methodologies: their results, and the rules that make the difference."""

from __future__ import annotations

from collections import deque
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.interpreter.differences.outlines import set_by
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.findings import TriggerState
from methlang.interpreter.trace import Gathering, Step
from methlang.interpreter.values import key_labels

Counterparts = tuple[Step | None, ...]
"""One cell under each methodology, or None under one that has no such cell."""

KINDS = ("formula", "judgement", "input", "override", "table", "only", "follows")
"""Why a cell differs. `only`: not every methodology has it. `follows`: the same formula, on other values."""

_SPELLING = ("value", "function", "operator", "operators", "test", "domain", "mode", "number", "refuses")


class Outcome(NamedTuple):
    steps: Counterparts
    is_headline: bool
    gaps: list[Fraction | None]
    """Each number less the first methodology's."""


class Difference(NamedTuple):
    kind: str
    steps: Counterparts
    causes: list[Step]
    """For `follows`: a cell of each rule that it reads and that differs."""


class Comparison(NamedTuple):
    names: list[str]
    evaluations: list[Evaluation]
    outcomes: list[Outcome]
    triggers: list[tuple[TriggerState | None, ...]]
    differences: list[Difference]
    """One for each rule, nearest the headlines first."""


def compare(evaluations: dict[str, Evaluation]) -> Comparison:
    """The evaluations are concluded. Rules are matched by name."""
    concluded = list(evaluations.values())
    outcomes = _outcomes(concluded)
    roots = [outcome.steps for outcome in outcomes if outcome.is_headline] or [
        each.steps for each in outcomes
    ]
    triggers = [
        {_identity(state.breached): state for _, states in each.triggers for state in states}
        for each in concluded
    ]
    tests = dict.fromkeys(identity for states in triggers for identity in states)
    states = [tuple(each.get(identity) for each in triggers) for identity in tests]
    return Comparison(list(evaluations), concluded, outcomes, states, _Walk(concluded, roots).differences())


def present(steps: Counterparts) -> list[Step]:
    return [step for step in steps if step]


def _outcomes(evaluations: list[Evaluation]) -> list[Outcome]:
    """One methodology's output is shown under another wherever that has a rule of the same name."""
    outputs = [output for each in evaluations for output in each.model.outputs]
    headlines = {output.definition.name for output in outputs if output.is_headline}
    outcomes = []
    for name in sorted(
        dict.fromkeys(each.definition.name for each in outputs), key=lambda n: n not in headlines
    ):
        cells = [_cells_named(each, name) for each in evaluations]
        for identity in dict.fromkeys(identity for each in cells for identity in each):
            steps = tuple(each.get(identity) for each in cells)
            if any(not step.missing or step.missing.code == "E013" for step in present(steps)):
                outcomes.append(Outcome(steps, name in headlines, [_gap(step, steps[0]) for step in steps]))
    return outcomes


def _cells_named(evaluation: Evaluation, name: str) -> dict[Hashable, Step]:
    definition = evaluation.model.definitions.get(name)
    if definition is None or definition.kind in ("function", "table") or definition.is_by_row:
        return {}
    return {_identity(step): step for step in evaluation.result(definition).steps}


def _gap(step: Step | None, first: Step | None) -> Fraction | None:
    if not step or not first or step.missing or first.missing:
        return None
    kind, other = step.definition.type, first.definition.type
    is_comparable = kind.kind == other.kind == "number" and kind.matches(other)
    return Fraction(step.value) - Fraction(first.value) if is_comparable else None


class _Walk:
    def __init__(self, evaluations: list[Evaluation], roots: list[Counterparts]) -> None:
        self.roots = roots
        self.reads: dict[Step, list[Step]] = {}
        self.cells = [self._reached(present(steps)) for steps in zip(*roots, strict=True)]
        self.rules = [each.model.definitions for each in evaluations]

    def differences(self) -> list[Difference]:
        """Goes down from the roots, and no further than a cell on which all agree."""
        found: dict[str, list[Difference]] = {}
        pending, met = deque(self.roots), set(self.roots)
        while pending:
            steps = pending.popleft()
            if not self._differs(steps):
                continue
            reads = dict.fromkeys(_identity(read) for step in present(steps) for read in self.reads[step])
            below = [tuple(cells.get(identity) for cells in self.cells) for identity in reads]
            causes = {
                present(each)[0].definition.name: present(each)[0] for each in below if self._differs(each)
            }
            kind = _kind(present(steps), bool(causes))
            difference = Difference(kind, steps, list(causes.values()) if kind == "follows" else [])
            found.setdefault(present(steps)[0].definition.name, []).append(difference)
            pending += [each for each in below if each not in met]
            met.update(below)
        return [min(cells, key=_least_telling) for cells in found.values()]

    def _differs(self, steps: Counterparts) -> bool:
        """A cell that another methodology has, and merely did not need, is no difference."""
        known = present(steps)
        if not _agree(known):
            return True
        return not known[0].missing and not all(known[0].definition.name in rules for rules in self.rules)

    def _reached(self, roots: list[Step]) -> dict[Hashable, Step]:
        pending = list(dict.fromkeys(roots))
        met = set(pending)
        for step in pending:
            reads = [read for read in (*step.reads(), *_behind_rows(step)) if read.definition.role != "data"]
            self.reads[step] = list(dict.fromkeys(reads))
            pending += [read for read in self.reads[step] if read not in met]
            met.update(reads)
        return {_identity(step): step for step in pending}


def _behind_rows(step: Step) -> Iterable[Step]:
    """A sum over many rows traces only a few, which may never read a term that decided the others."""
    if not any(isinstance(seen, Gathering) and seen.count is not None for seen in step.seen.values()):
        return
    pending = list(step.definition.uses)
    for definition in pending:
        if definition.is_by_row:
            pending += [used for used in definition.uses if used not in pending]
        elif not definition.variables:
            yield from step.run.cells[definition].values()


def _identity(step: Step) -> Hashable:
    changes = frozenset((changed.name, str(value)) for changed, value in step.run.changes.items())
    # A rule by month in one methodology may be a constant in another.
    labels = zip(step.definition.variables, step.key, key_labels(step.definition, step.key), strict=False)
    as_of = step.run.facts.as_of
    key = tuple(text for variable, part, text in labels if variable.type.kind != "month" or part != as_of)
    return step.definition.name, key, changes


def _agree(steps: Sequence[Step]) -> bool:
    return all(step.value == steps[0].value for step in steps)


def _kind(steps: list[Step], has_causes: bool) -> str:
    if _agree(steps):
        return "only"
    kinds = {step.definition.kind for step in steps}
    if any(step.origin == "override" for step in steps):
        return "override"
    if "judgement" in kinds or kinds == {"table"}:
        return "judgement" if "judgement" in kinds else "table"
    is_alike = all(step.formula and _spelling(step.formula) == _spelling(steps[0].formula) for step in steps)
    if kinds <= {"input", "column"}:
        return "follows" if is_alike and has_causes else "input"
    return "follows" if is_alike else "formula"


def _spelling(formula: f.Formula | None) -> list[object]:
    """What is left of a formula without its layout, comments and idle brackets."""
    return [
        (
            type(part),
            len(f.parts_of(part)),
            part.target.name if isinstance(part, f.Read) else None,
            [target.name for target in set_by(part)],
            part.variable.position if isinstance(part, f.Bound) else None,
            [getattr(part, name, None) for name in _SPELLING],
        )
        for part in (f.walk(formula) if formula else ())
    ]


def _least_telling(difference: Difference) -> tuple[bool, int, int]:
    """Of one rule's cells, the one shown is in the deal's own run, a cause if any is, and the latest."""
    step = present(difference.steps)[0]
    variables = zip(step.definition.variables, step.key, strict=False)
    month = next((part for variable, part in variables if variable.type.kind == "month"), 0)
    return bool(step.run.changes), KINDS.index(difference.kind), -month
