"""Which rules, branches and table rows the examples reach, read from the traces that they leave."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.lints.dead_branches import is_written
from methlang.dsl.model import Definition, Model
from methlang.dsl.source import Source, Span
from methlang.interpreter.examples import Outcome
from methlang.interpreter.trace import Gathering, Search, Seen, Step

_Key = tuple[str, str, int, int]


class Part(NamedTuple):
    kind: str
    """`rule`, `branch` or `row`."""
    span: Span
    words: str
    owner: Span
    """The name of the declaration that it is in."""


class Coverage:
    """A part of a shared file is reached if an example of any model that is included reaches it."""

    def __init__(self) -> None:
        self._parts: dict[_Key, Part] = {}
        self._reached: set[_Key] = set()

    def include(self, model: Model, sources: Collection[Source]) -> None:
        for definition in model.definitions.values():
            if definition.span.source in sources:
                for part in _parts(definition):
                    self._parts.setdefault(_key(part.kind, part.span), part)

    def note(self, outcome: Outcome) -> None:
        """An example that fails confirms nothing, so it reaches nothing."""
        if not (outcome.passed and outcome.runs):
            return
        causes = (each.step.missing for each in outcome.expectations if each.step)
        # That a rule lacks its inputs shows nothing of its formula.
        expected = {cause for cause in causes if cause and cause.code not in ("E001", "E002")}
        for run in outcome.runs.by_changes.values():
            for cells in (cells for cells in run.cells.values() if cells.owner is run):
                for step in cells.values():
                    if not step.missing or step.missing in expected or _is_said(step):
                        self._reached.update(_key(*each) for each in _reached(step))

    def count(self, kind: str) -> tuple[int, int]:
        """How many are reached, and of how many."""
        keys = [key for key, part in self._parts.items() if part.kind == kind]
        return len(self._reached.intersection(keys)), len(keys)

    def unreached(self) -> list[Part]:
        """The branches of a rule that is not reached go without saying."""
        missed = {key: part for key, part in self._parts.items() if key not in self._reached}
        told = [
            part for part in missed.values() if part.kind == "rule" or _key("rule", part.owner) not in missed
        ]
        return sorted(told, key=lambda part: (part.span.source.name, part.span.start))


def _key(kind: str, span: Span) -> _Key:
    return kind, str(span.source.path), span.start, span.end


def _is_said(step: Step) -> bool:
    """The rule's own `not assessed` or `refuse` is an answer; a missing input is not."""
    return bool(step.missing and step.missing.step is step and isinstance(step.missing.formula, f.Stop))


def _parts(definition: Definition) -> Iterator[Part]:
    name, owner = definition.name, definition.span
    if definition.kind in ("rule", "function", "judgement") and definition.role != "end":
        # The rules that a trigger or a payment is lowered to share its place, and count as one.
        declared = name[: name.rindex(owner.text) + len(owner.text)] if owner.text in name else name
        yield Part("rule", owner, f"{definition.role or definition.kind} {declared}", owner)
    if table := definition.table:
        for heading, cells in zip(table.rows, table.cells, strict=True):
            if any(entry is not None for entry, _ in cells):
                yield Part("row", heading.span, f"row `{heading.span.text}` of {name}", owner)
    for formula in (inner for whole in definition.formulas.values() for inner in _traced(whole)):
        if isinstance(formula, f.Cases) and is_written(formula):
            for condition, outcome in zip(formula.conditions, formula.outcomes, strict=False):
                yield Part("branch", outcome.span, f"`if {_short(condition)}` in {name}", owner)
            last = formula.outcomes[-1]
            words = (
                f"if {_short(formula.last_condition)}" if formula.last_condition else f"else {_short(last)}"
            )
            yield Part("branch", last.span, f"`{words}` in {name}", owner)
        elif isinstance(formula, f.Fallback):
            yield Part(
                "branch", formula.first.span, f"`{_short(formula.first)}` before `otherwise` in {name}", owner
            )
            yield Part(
                "branch", formula.second.span, f"`otherwise {_short(formula.second)}` in {name}", owner
            )


def _traced(whole: f.Formula) -> list[f.Formula]:
    """Without what `with` works out for each label of its target, which leaves no trace."""
    found = [whole]
    for formula in found:
        settings = formula.settings if isinstance(formula, f.With) else []
        by_label = [
            each.value for each in settings if f.variables_of(each.value).intersection(each.variables)
        ]
        found += [part for part in f.parts_of(formula) if part not in by_label]
    return found


def _short(formula: f.Formula) -> str:
    text = " ".join(formula.span.text.split())
    return text if len(text) <= 60 else f"{text[:59]}…"


def _reached(step: Step) -> Iterator[tuple[str, Span]]:
    definition = step.definition
    if step.formula or (definition.kind == "judgement" and step.origin != "with"):
        yield "rule", definition.span
    if definition.table and isinstance(step.place, tuple):
        for heading, cells in zip(definition.table.rows, definition.table.cells, strict=True):
            if any(span in step.place for _, span in cells):
                yield "row", heading.span
    yield from (("branch", taken.span) for taken in _branches(step.seen))


def _branches(seen: Seen) -> Iterator[f.Formula]:
    for formula, found in seen.items():
        if isinstance(formula, f.Cases) and isinstance(found, int):
            yield formula.outcomes[found]
        elif isinstance(formula, f.Fallback):
            yield formula.second if found else formula.first
        elif isinstance(found, Gathering):
            for item in (*found.items, *found.left_out):
                yield from _branches(item.seen)
        elif isinstance(found, Search):
            for trial in found.trials:
                yield from _branches(trial.seen)
