"""A methodology evaluated on a deal: its results, triggers and findings, each with its trace."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from methlang.dsl.checker import load_model
from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.dsl.model import Definition, Dimension, Exhibit, Model
from methlang.interpreter.deals.assembly import assemble
from methlang.interpreter.deals.deal_file import Deal, read_deal
from methlang.interpreter.deals.facts import Facts
from methlang.interpreter.deals.giving import find_cell, place_labels
from methlang.interpreter.deals.written import BadValue
from methlang.interpreter.descent import with_room
from methlang.interpreter.failures import failure, why_not
from methlang.interpreter.findings import (
    Finding,
    TriggerState,
    notice_findings,
    trigger_states,
    waterfall_findings,
)
from methlang.interpreter.progress import counted
from methlang.interpreter.results import Result, result_of
from methlang.interpreter.run import Runs
from methlang.interpreter.scenarios import condition_words
from methlang.interpreter.tabulation import Tabulation, tabulate
from methlang.interpreter.trace import Step
from methlang.interpreter.values import show


class Evaluation:
    """Making one checks the refusals. `conclude` evaluates the verdict; all else waits to be asked for."""

    def __init__(self, facts: Facts, deal: Deal, vectorise: bool = True, runs: Runs | None = None) -> None:
        self.facts, self.model, self.deal = facts, facts.model, deal
        self.runs = runs or Runs(facts, vectorise)
        self.run = self.runs.base
        self.methodology: str | None = None
        self.settings: Mapping[str, Any] = {}
        self.settings_place = "--set"
        self.data: Mapping[str, Any] = {}
        """These four are what the caller asked for in place of the deal's own."""
        self.name = deal.content.name or deal.path.stem
        self.findings = self._notices("refusal")
        _raise_refusals(self.findings)
        self.outputs: dict[Definition, Result] = {}
        self.triggers: list[tuple[Result, list[TriggerState]]] = []

    def conclude(self) -> Evaluation:
        return with_room(self._conclude)

    def _conclude(self) -> Evaluation:
        self.outputs = {
            each.definition: self.result(each.definition) for each in counted("Results", self.model.outputs)
        }
        self.triggers = [
            trigger_states(self.run, trigger) for trigger in counted("Triggers", self.model.triggers)
        ]
        # A search with no boundary is an answer, and a trigger with no level is only not assessed.
        failed = [
            step
            for output in self.model.outputs
            for step in self.outputs[output.definition].failed
            if not output.optional and step.missing and step.missing.code != "E013"
        ]
        failed += [
            step
            for result, _ in self.triggers
            for step in result.failed
            if step.missing and not step.missing.is_excusable
        ]
        if failed:
            raise failure(failed)
        _raise_refusals(
            [each for waterfall in self.model.waterfalls for each in waterfall_findings(self.run, waterfall)]
        )
        self.findings += self._notices("verdict", "note", "warning")
        return self

    def result(self, definition: Definition, along: Dimension | None = None) -> Result:
        return result_of(self.run, definition, along=along)

    def named(self, typed: str) -> Result:
        """As `--show` takes it. A cell that fails on bad data raises; one without its inputs has no value."""
        try:
            definition, labels = find_cell(self.model, typed)
            if len(definition.dimensions) < len(definition.variables):
                raise BadValue(f"`{definition.name}` needs a value to work on.", "Name a rule that uses it.")
            result = result_of(self.run, definition, place_labels(self.facts, definition, labels))
        except BadValue as bad:
            raise MethError(Diagnostic("D006", bad.cause, bad.remedy)) from None
        failed = [step for step in result.failed if step.missing and not step.missing.is_excusable]
        if failed:
            raise failure(failed)
        return result

    def tabulate(self, exhibit: Exhibit) -> Tabulation:
        return tabulate(self.run, exhibit)

    @property
    def breached_triggers(self) -> list[TriggerState]:
        """Today. One that trips inside a projection is no breach."""
        states = (state for _, states in self.triggers for state in states)
        return [state for state in states if state.breached.value and not state.is_projected]

    @property
    def shortfalls(self) -> list[Step]:
        verdicts = {notice.applies for notice in self.model.notices if notice.is_shortfall}
        return [each.step for each in self.findings if each.step.definition in verdicts]

    @property
    def breaches(self) -> list[Step]:
        return [*(state.breached for state in self.breached_triggers), *self.shortfalls]

    def warnings(self) -> list[str]:
        """Read this last: a search that a later question needs may add to it."""
        told = [f"{doubt.cause} {doubt.remedy} ({doubt.place})" for doubt in self.facts.doubts]
        told += [str(finding) for finding in self.findings if finding.kind == "warning"]
        told += self._choices_made_for_other_inputs()
        for result in self.outputs.values():
            bad = [
                step
                for step in result.failed
                if step.missing and (not step.missing.is_excusable or step.missing.code == "E013")
            ]
            told += [f"{step.title} has no value. {why_not(step)}" for step in bad[:5]]
        for step, formula, search in self.runs.searches:
            if step.run is self.run:
                value, again = (show(each, formula.type) for each in (search.value, search.turns_again))
                condition = condition_words(formula.condition)
                state = "holds" if formula.mode == "while" else "ceases to hold"
                told.append(f"{step.title} is {value}, but {condition} {state} again by {again}.")
        return list(dict.fromkeys(told))

    def _choices_made_for_other_inputs(self) -> list[str]:
        """A number that the deal chose for AAA is no choice for the AA that `--set` asks about."""
        told = []
        for name in self.settings:
            changed = self.model.find(name)
            if changed is None or changed.type.kind != "label":
                continue
            for definition in (each for each in self.facts.entries if each in self.runs.reach(changed)):
                for step in self.run.cells[definition].values():
                    is_chosen = step.origin == "override" or (definition.kind, step.origin) == (
                        "judgement",
                        "given",
                    )
                    if (
                        is_chosen
                        and step.entry
                        and not step.entry.label
                        and step.entry.place.startswith(self.deal.path.name)
                    ):
                        value = show(step.value, definition.type)
                        remedy = f"Set it too, or give it for each {changed.type}."
                        remedy = "Check the override." if step.origin == "override" else remedy
                        told.append(
                            f"{step.title} keeps the deal's {value}, although it depends on `{name}`, which "
                            f"is set otherwise here. {remedy}"
                        )
        return told

    def _notices(self, *kinds: str) -> list[Finding]:
        return [
            finding
            for notice in counted("Checks", self.model.notices)
            if notice.kind in kinds
            for finding in notice_findings(self.run, notice)
        ]


def open_deal(
    path: Path,
    methodology: str | None = None,
    settings: Mapping[str, Any] | None = None,
    settings_place: str = "--set",
    data: Mapping[str, Any] | None = None,
) -> Evaluation:
    deal = read_deal(path)
    facts = assemble(model_for(deal, methodology), deal, settings or {}, settings_place, data)
    evaluation = Evaluation(facts, deal)
    evaluation.methodology, evaluation.settings = methodology, settings or {}
    evaluation.settings_place, evaluation.data = settings_place, data or {}
    return evaluation


def model_for(deal: Deal, methodology: str | None) -> Model:
    """A methodology named by the caller is found from the working folder; the deal's own, from the deal's."""
    if not methodology and not deal.content.methodology:
        remedy = 'Add `methodology = "…"` at the top, or pass `-m`. `meth list` shows the shipped ones.'
        raise MethError(Diagnostic("D004", "The deal names no methodology.", remedy, place=deal.path.name))
    try:
        folder = None if methodology else deal.path.parent
        return load_model(methodology or deal.content.methodology, folder, shipped_examples=False)
    except MethError as error:
        place = "" if methodology else deal.place("methodology")
        raise MethError(
            *(each if each.marks or each.place else each._replace(place=place) for each in error.diagnostics)
        ) from None


def _raise_refusals(findings: list[Finding]) -> None:
    if refusals := [finding.as_diagnostic() for finding in findings if finding.kind == "refusal"]:
        raise MethError(*refusals)
