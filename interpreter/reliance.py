"""What a reader should check before relying on an evaluation. It covers what has been evaluated so far."""

from __future__ import annotations

from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.dsl.tables import Range
from methlang.interpreter.deals.entries import Entry
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.judgements import DEFAULTED, is_outside, published_range
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Missing, Step


class Judgement(NamedTuple):
    step: Step
    range: Range | None
    """None where the document publishes none for this rating."""
    status: str
    """`defaulted`, `chosen` or `deviation`."""


class Reliance(NamedTuple):
    judgements: list[Judgement]
    overrides: list[Step]
    """Each has its reason in `entry`, and what it replaced in `related`."""
    defaulted_inputs: list[Step]
    readings: list[Definition]
    replacements: list[Definition]
    not_assessed: list[Step]
    unread: list[tuple[Definition, Entry]]
    """Values that the deal gives and that no rule asked for."""


def reliance(evaluation: Evaluation) -> Reliance:
    model, base = evaluation.model, evaluation.run
    used = {
        definition
        for run in evaluation.runs.by_changes.values()
        for definition, cells in run.cells.items()
        if cells
    }
    used.update(definition for run in evaluation.runs.by_changes.values() for definition in run.vectorised)
    in_order = [definition for definition in model.definitions.values() if definition in used]
    given = (
        definition
        for definition in in_order
        if definition.kind in ("input", "judgement") or definition in evaluation.facts.entries
    )
    steps = [step for definition in given for step in _steps_of(definition, base)]
    asked = used | {
        part.subject.target
        for definition in in_order
        for formula in definition.formulas.values()
        for part in f.walk(formula)
        if isinstance(part, f.Presence) and isinstance(part.subject, f.Read)
    }
    results = [*evaluation.outputs.values(), *(result for result, _ in evaluation.triggers)]
    return Reliance(
        [_judgement(step) for step in steps if step.definition.kind == "judgement"],
        [step for step in steps if step.origin == "override"],
        list(
            {
                step.definition: step
                for step in steps
                if step.definition.kind == "input" and step.origin == "default" and not step.definition.role
            }.values()
        ),
        [definition for definition in in_order if definition.about.readings],
        [definition for definition in model.definitions.values() if definition.about.replaces],
        [result.failed[0] for result in results if result.failed],
        [
            (definition, next(iter(entries.by_pattern.values())))
            for definition, entries in evaluation.facts.entries.items()
            if definition not in asked and not definition.role
        ],
    )


def _steps_of(definition: Definition, base: Run) -> list[Step]:
    """In the deal's own run; or, for what only a `with` reads, in the first run that read it."""
    for run in (base, *base.runs.by_changes.values()):
        cells = run.cells[definition] if run is base else run.cells.get(definition)
        steps = [step for step in (cells or {}).values() if not step.missing and step.origin != "with"]
        if steps:
            return steps
    return []


def _judgement(step: Step) -> Judgement:
    try:
        # A copy, so that asking for the range adds nothing to the step's own trace.
        between = published_range(Step(step.definition, step.key, step.run))
    except Missing:
        between = None
    if step.origin in DEFAULTED:
        return Judgement(step, between, "defaulted")
    return Judgement(step, between, "deviation" if is_outside(step.value, between) else "chosen")
