"""What each change between two methodologies does, by itself, to a deal's headline results."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from methlang.dsl.checker import check_program
from methlang.dsl.diagnostics import MethError
from methlang.dsl.loader import Program
from methlang.dsl.model import Definition, Model
from methlang.dsl.source import Source, Span
from methlang.dsl.statements import Statement
from methlang.interpreter.deals.assembly import assemble
from methlang.interpreter.deals.deal_file import Deal
from methlang.interpreter.differences.changes import SUBSTANTIVE, Comparison
from methlang.interpreter.differences.headlines import (
    Figures,
    flipped_triggers,
    headline_steps,
    paired_figures,
)
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.failures import why_not
from methlang.interpreter.progress import counted
from methlang.interpreter.trace import Step

_DIMENSIONS = ("scale", "choice", "dimension", "rows", "sequence", "projection")
_NOT_EVALUATED = ("sample", "example", "chart", "schedule", "headline", "output", "cite", "needs", "omitted")


class Trial(NamedTuple):
    """The old methodology with one declaration as the new one has it."""

    name: str
    brings: list[str]
    """The new declarations that it cannot do without."""
    is_deals_value: bool
    """Whether it is no change of the rules, but a value that the deal gives for one methodology alone."""
    obstacle: str
    """Why it cannot be applied by itself. Empty where it can."""


class Part(NamedTuple):
    trial: Trial
    step: Step | None
    amount: Fraction | None
    """None for a result that is no number, or has no value."""
    obstacle: str


class Effect(NamedTuple):
    figures: Figures
    parts: list[Part]
    """Those that move the result, or leave it without a value."""
    interaction: Fraction | None


class Effects(NamedTuple):
    old: Evaluation
    new: Evaluation
    trials: list[Trial]
    results: list[Effect]
    flipped_triggers: list[Figures]


def effects_on(
    deal: Deal, settings: Mapping[str, Any], comparison: Comparison, programs: tuple[Program, Program]
) -> Effects:
    old, new = models = comparison.pairing.old, comparison.pairing.new
    before, after = (_evaluated(model, models, deal, settings).conclude() for model in models)
    figures = paired_figures(before, after, comparison.pairing.name)
    flipped = flipped_triggers(before, after, comparison.pairing.name)
    tops = list(dict.fromkeys(each.old.definition for each in figures if each.old and each.new))
    values = [_values_for(model, deal) for model in models]
    trials, outcomes = [], []
    for name, revalued in counted("Changes", list(_candidates(comparison, *values).items())):
        is_value = name not in _changed_declarations(comparison) and name in revalued
        if not is_value and name not in _declarations(programs[1]):
            continue  # A shared file read alone has inputs that it only `needs`.
        program, brings = (programs[0], []) if is_value else _grafted(name, comparison, *programs)
        taken = {*revalued, *brings}
        own = {key: value for key, value in values[0].items() if _declared(old, key) not in taken}
        own |= {key: value for key, value in values[1].items() if _declared(new, key) in taken}
        mixed = deal._replace(content=deal.content.model_copy(update={"inputs_for": {old.name: own}}))
        steps, obstacle = {}, ""
        try:
            model = old if is_value else check_program(program)
            model.name = old.name
            evaluation = _evaluated(model, models, mixed, settings)
            steps = headline_steps(evaluation, filter(None, (model.find(each.name) for each in tops)))
        except MethError as error:
            obstacle = error.diagnostics[0].cause
        trials.append(Trial(name, brings, is_value, obstacle))
        outcomes.append(steps)
    results = [_effect(each, trials, outcomes) for each in figures]
    return Effects(before, after, trials, results, flipped)


def _effect(figures: Figures, trials: list[Trial], outcomes: list[dict[Any, Step]]) -> Effect:
    old, total, parts = figures.old, figures.change, []
    if old is None or figures.new is None:
        return Effect(figures, [], None)
    for trial, steps in zip(trials, outcomes, strict=True):
        step = steps.get((old.definition.name, figures.labels))
        if step is None:
            parts.append(Part(trial, None, None, trial.obstacle or "It has no such result."))
        elif step.missing and not old.missing:
            parts.append(Part(trial, step, None, why_not(step)))
        elif step.value != old.value:
            parts.append(Part(trial, step, figures._replace(new=step).change, ""))
    rest = None if total is None else total - sum(part.amount or 0 for part in parts)
    return Effect(figures, parts, rest)


def _changed_declarations(comparison: Comparison) -> dict[str, list[Definition]]:
    """Those that a headline result can rest on, each with its changed definitions as they now are."""
    found: dict[str, list[Definition]] = {}
    for change in comparison.changes:
        if change.status in SUBSTANTIVE and change.path and change.new and change.new.span.source.text:
            found.setdefault(_declaration(change.new), []).append(change.new)
    for name, dimension in comparison.pairing.new.dimensions.items():
        earlier = comparison.pairing.old.dimensions.get(name)
        if earlier and (earlier.labels, earlier.categories) != (dimension.labels, dimension.categories):
            found.setdefault(name.partition(".")[0], [])
    return found


def _candidates(comparison: Comparison, old: dict[str, Any], new: dict[str, Any]) -> dict[str, set[str]]:
    """Each declaration to try, with those whose values in the deal go over together with it."""
    model, pairing = comparison.pairing.new, comparison.pairing
    judgements = [each for each in model.definitions.values() if each.kind == "judgement"]
    found = {
        # A judgement given for one edition need not lie in the other's range.
        name: {name, *(each.name for each in judgements if any(x.table and x in changed for x in each.uses))}
        for name, changed in _changed_declarations(comparison).items()
    }
    for key in old | new:
        name = _declared(model, key)
        is_shared = name and name == _declared(pairing.old, key)
        if is_shared and old.get(key) != new.get(key) and not any(name in each for each in found.values()):
            found[name] = {name}
    return found


def _grafted(name: str, comparison: Comparison, old: Program, new: Program) -> tuple[Program, list[str]]:
    pairing, kept, offered = comparison.pairing, _declarations(old), _declarations(new)
    families: dict[str, list[Definition]] = {}
    for definition in pairing.new.definitions.values():
        families.setdefault(_declaration(definition), []).append(definition)
    taken = [name]
    for each in taken:
        words = re.findall(r"\w+", offered[each].extent.text)
        needed = [word for word in words if word in offered and offered[word].keyword in _DIMENSIONS]
        needed = [word for word in needed if word not in kept] + [
            _declaration(used)
            for member in families.get(each, ())
            for used in member.uses
            if used.name not in pairing.old.definitions
        ]
        taken += [word for word in dict.fromkeys(needed) if word not in taken]
    grafts = {each: offered[each] for each in taken}
    renamed = pairing.older.get(pairing.new.definitions[name]) if name in pairing.new.definitions else None
    if renamed and renamed.name != name:
        # The old rules still call it by its old name.
        alias = Span(Source(offered[name].span.source.name, renamed.name), 0, len(renamed.name))
        grafts[renamed.name] = replace(offered[name], names=[alias, *offered[name].names[1:]])
    statements = list((kept | grafts).values())
    return old._replace(sources=[*old.sources, *new.sources], declarations=statements), taken[1:]


def _declarations(program: Program) -> dict[str, Statement]:
    return {
        each.name: each for each in program.declarations if each.names and each.keyword not in _NOT_EVALUATED
    }


def _declaration(definition: Definition) -> str:
    return definition.name.partition(".")[0]


def _declared(model: Model, typed: str) -> str:
    """The declaration that a key of the deal names. Empty where the methodology has none."""
    found = model.find(re.sub(r"\[.*\]|\s", "", typed))
    return _declaration(found) if found else ""


def _values_for(model: Model, deal: Deal) -> dict[str, Any]:
    tables = deal.content.inputs_for.items()
    return {key: value for name, each in tables if _answers_to(model, name) for key, value in each.items()}


def _answers_to(model: Model, name: str) -> bool:
    return name in (model.name, *model.extends)


def _evaluated(model: Model, pair: Collection[Model], deal: Deal, settings: Mapping[str, Any]) -> Evaluation:
    """What only the other methodology knows is left out. What neither knows is still an error."""

    def is_foreign(key: str) -> bool:
        return not _declared(model, key) and any(_declared(each, key) for each in pair)

    def known(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
        return {key: value for key, value in table.items() if not is_foreign(prefix + key)}

    content = deal.content
    update = {
        "inputs": known(content.inputs),
        "overrides": known(content.overrides),
        "data": known(content.data),
        "checklists": {name: known(items, f"{name}.") for name, items in content.checklists.items()},
        "inputs_for": {
            name: table if model in pair else known(table)
            for name, table in content.inputs_for.items()
            if _answers_to(model, name) or not any(_answers_to(each, name) for each in pair)
        },
    }
    own = deal._replace(content=content.model_copy(update=update))
    return Evaluation(assemble(model, own, known(settings)), own)
