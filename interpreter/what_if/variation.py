"""The same deal with some cells set otherwise, just as `--set` would set them."""

from __future__ import annotations

import copy
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.dsl.model import Definition
from methlang.interpreter.deals.entries import Entries, Entry
from methlang.interpreter.deals.giving import find_cell, place_labels
from methlang.interpreter.deals.written import BadValue, read_value
from methlang.interpreter.descent import with_room
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.failures import why_not
from methlang.interpreter.results import axes_of
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Key, Value


class Cell(NamedTuple):
    definition: Definition
    key: Key

    def step(self, run: Run) -> Step:
        return run.step(self.definition, self.key)


class Outcome(NamedTuple):
    """A result in one variant of the deal; or None, and why."""

    value: Value
    cause: str = ""


def one_cell(evaluation: Evaluation, typed: str) -> Cell:
    try:
        definition, labels = find_cell(evaluation.model, typed)
        if definition.kind in ("table", "function") or definition.role in ("deal", "data"):
            raise BadValue(f"`{typed}` cannot be asked about here.", "Name an input, a column or a rule.")
        axes, open_positions = axes_of(
            evaluation.run, definition, place_labels(evaluation.facts, definition, labels), None
        )
        cell = Cell(definition, tuple(axis[0] for axis in axes))
        if open_positions:
            sample = Step(definition, cell.key, evaluation.run).name
            raise BadValue(f"`{typed}` has more than one cell.", f"Name one, as in `{sample}`.")
    except (BadValue, Missing) as bad:
        raise MethError(Diagnostic("D006", bad.cause, bad.remedy)) from None
    return cell


def first_result(evaluation: Evaluation, varied: Collection[Definition] = ()) -> Cell:
    """The first cell of the first number that all of `varied` can move; with none, that a judgement can."""
    model, reach = evaluation.model, evaluation.runs.reach
    judged = set().union(*(reach(each) for each in model.definitions.values() if each.kind == "judgement"))
    movable = set.intersection(*map(reach, varied)) if varied else judged
    for output in sorted(
        model.outputs, key=lambda each: (each.definition not in movable, not each.is_headline)
    ):
        if output.definition.type.kind == "number":
            for step in evaluation.result(output.definition).steps:
                if not step.missing:
                    return Cell(step.definition, step.key)
    raise MethError(Diagnostic("D006", "No result of this deal is a number.", "Name one with `--result`."))


def value_for(evaluation: Evaluation, cell: Cell, written: Any, place: str = "") -> Value:
    dimension = cell.definition.label_dimension
    try:
        return (
            evaluation.facts.labels.read(dimension, written)
            if dimension
            else read_value(written, cell.definition.type)
        )
    except BadValue as bad:
        raise MethError(
            Diagnostic("D005", bad.cause, bad.remedy, place=place or cell.step(evaluation.run).name)
        ) from None


def varied_run(evaluation: Evaluation, values: Mapping[Cell, Value]) -> Run:
    facts = copy.copy(evaluation.facts)
    facts.entries = dict(facts.entries)
    for cell, value in values.items():
        entries = facts.entries[cell.definition] = _copied(facts.entries.get(cell.definition))
        # The reason lets a question go beyond a judgement's published range.
        entries.add(cell.key, Entry(value, "a what-if question", "What if"))
    return evaluation.runs.varied(facts, {cell.definition for cell in values}).base


def outcome(evaluation: Evaluation, values: Mapping[Cell, Value], result: Cell) -> Outcome:
    """A variant that the methodology refuses has no result."""
    run = varied_run(evaluation, values)
    try:
        Evaluation(run.facts, evaluation.deal, runs=run.runs)
    except MethError as error:
        return Outcome(None, error.diagnostics[0].cause)
    steps = with_room(lambda: [cell.step(run) for cell in (*values, result)])
    step = next((step for step in steps if step.missing), None)
    return Outcome(None, why_not(step)) if step else Outcome(result.step(run).value)


def _copied(entries: Entries | None) -> Entries:
    copied = copy.copy(entries) if entries else Entries()
    copied.by_pattern = dict(copied.by_pattern)
    return copied
