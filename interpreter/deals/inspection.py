"""All of a deal's problems in one go: in its file, in its data, and in what its verdict needs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.dsl.model import Definition
from methlang.interpreter.deals.assembly import gather
from methlang.interpreter.deals.cell_checks import cell_problems
from methlang.interpreter.deals.deal_file import Deal, read_sound_parts
from methlang.interpreter.deals.facts import Facts
from methlang.interpreter.evaluation import Evaluation, model_for

_MOST_VISITS = 50_000


class Inspection(NamedTuple):
    errors: list[Diagnostic]
    warnings: list[str]


def inspect_deal(path: Path, methodology: str | None, settings: Mapping[str, Any]) -> Inspection:
    deal, errors, unread = read_sound_parts(path)
    try:
        model = model_for(deal, methodology)
    except MethError as error:
        return Inspection([*errors, *error.diagnostics], [])
    assembly = gather(model, deal, settings)
    facts = assembly.facts
    errors += assembly.problems
    has_data = assembly.has_data and "data" not in unread
    tried = assembly.named | {model.find(name) for name in unread}
    found = cell_problems(facts, blanks=has_data)
    doubts = [*facts.doubts, *(each for each in found if each.severity == "warning")]
    verdict_errors: list[Diagnostic] = []
    warnings = [_told(doubt) for doubt in facts.doubts]
    if not errors:
        verdict_errors, warnings = _verdict(facts, deal, warnings)
    elif has_data:
        verdict_errors = _further(facts, deal, tried)
    errors += verdict_errors + [each for each in found if each.severity == "error"]
    if errors:
        errors += [_not_given(each) for each in needed_inputs(facts) if each not in tried]
    unique: dict[tuple[str, str], Diagnostic] = {}
    for each in errors:
        unique.setdefault((each.cause, each.place), each)
    errors = list(unique.values())
    causes = {error.cause for error in errors}
    warnings += [_told(doubt) for doubt in doubts if doubt.cause not in causes]
    return Inspection(errors, list(dict.fromkeys(warnings)))


def _verdict(facts: Facts, deal: Deal, warnings: list[str]) -> tuple[list[Diagnostic], list[str]]:
    try:
        return [], Evaluation(facts, deal).conclude().warnings()
    except MethError as error:
        return list(error.diagnostics), warnings


def _further(facts: Facts, deal: Deal, tried: set[Definition | None]) -> list[Diagnostic]:
    """What the verdict lacks besides. A value that was refused is not also told as missing."""
    refused = [f"`{each.name}{end}" for each in tried if each for end in "`["]
    return [
        error
        for error in _verdict(facts, deal, [])[0]
        if error.code in ("E001", "E002", "E004", "E005") and not error.cause.startswith(tuple(refused))
    ]


def needed_inputs(facts: Facts) -> list[Definition]:
    """Those that the deal lacks and that a result reads whatever the data, so they can be told without it."""
    model = facts.model
    pending = [(each.definition, frozenset[Definition]()) for each in model.outputs if not each.optional]
    met, needed = set(pending), set()
    for definition, changed in pending:
        if definition in changed or definition in facts.entries or len(met) > _MOST_VISITS:
            continue
        if definition.kind == "input" and not definition.role and "default" not in definition.formulas:
            needed.add(definition)
        if definition.kind == "column":
            continue
        roles = ("value", "default") if definition.kind != "judgement" else ("range", "default")
        formulas = [definition.formulas[role] for role in roles if role in definition.formulas]
        fresh = [read for read in dict.fromkeys(_sure_reads(formulas, changed)) if read not in met]
        met.update(fresh)
        pending += fresh
    return [each for each in model.definitions.values() if each in needed]


def _sure_reads(
    formulas: Iterable[f.Formula], changed: frozenset[Definition]
) -> Iterator[tuple[Definition, frozenset[Definition]]]:
    pending = list(formulas)
    for formula in pending:
        match formula:
            case f.Cases():
                pending.append(formula.conditions[0])
            case f.Chain() if formula.operators[0] in ("and", "or"):
                pending.append(formula.terms[0])
            case f.Aggregate() if formula.where:
                pending.append(formula.where)
            case f.With():
                targets = {each.target.target for each in formula.settings if isinstance(each.target, f.Read)}
                yield from _sure_reads([formula.body], changed | targets)
            case f.Solve() if isinstance(formula.target, f.Read):
                yield from _sure_reads([formula.condition], changed | {formula.target.target})
            case f.Fallback() | f.Presence() | f.Solve():
                pass
            case _:
                pending += f.parts_of(formula)
                if isinstance(formula, f.Read):
                    yield formula.target, changed


def _not_given(definition: Definition) -> Diagnostic:
    remedy = (
        f"Add `{definition.name} = …` ({definition.type}) under `[inputs]`. {definition.about.description}"
    )
    return Diagnostic("E001", f"`{definition.name}` is not given.", remedy.strip())


def _told(doubt: Diagnostic) -> str:
    return f"{doubt.cause} {doubt.remedy} ({doubt.place})"
