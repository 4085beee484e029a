"""What `meth run` prints, as text or as JSON."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from methlang.dsl.dates import month_text
from methlang.dsl.diagnostics import listed, printable
from methlang.dsl.units import MONEY
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.findings import TriggerState
from methlang.interpreter.reliance import reliance
from methlang.interpreter.results import Result
from methlang.interpreter.trace import Step
from methlang.interpreter.values import plain
from methlang.reports.columns import aligned
from methlang.reports.phrases import NOT_ASSESSED, figure, judgement_words, trigger_words

FORMAT = 1


def results_of(evaluation: Evaluation) -> dict[str, Any]:
    return {
        evaluation.model.name_of(definition): result.nested()
        for definition, result in evaluation.outputs.items()
    }


def triggers_of(evaluation: Evaluation) -> dict[str, Any]:
    return {
        result.definition.name: result.nested(list(map(_trigger, states)))
        for result, states in evaluation.triggers
    }


def as_json(evaluation: Evaluation, shown: Mapping[str, Result], warnings: list[str]) -> str:
    relied_on, as_of = reliance(evaluation), evaluation.facts.as_of
    document = {
        "format": FORMAT,
        "deal": evaluation.name,
        "methodology": evaluation.model.name,
        "as_of": None if as_of is None else month_text(as_of),
        "verdict": [finding.text for finding in evaluation.findings if finding.kind == "verdict"],
        "results": results_of(evaluation) | {name: result.nested() for name, result in shown.items()},
        "triggers": triggers_of(evaluation),
        "judgements": {
            each.step.name: {"value": _plain(each.step), "status": each.status, "reason": _reason(each.step)}
            for each in relied_on.judgements
        },
        "overrides": {
            step.name: {"value": _plain(step), "replaces": _plain(step.related[0]), "reason": _reason(step)}
            for step in relied_on.overrides
        },
        "unread": [definition.name for definition, _ in relied_on.unread],
        "unread_headers": _unread_headers(evaluation),
        "notes": [str(finding) for finding in evaluation.findings if finding.kind == "note"],
        "warnings": warnings,
    }
    return json.dumps(document, indent=2, allow_nan=False)


def as_text(evaluation: Evaluation, shown: Mapping[str, Result]) -> str:
    model, facts, relied_on = evaluation.model, evaluation.facts, reliance(evaluation)
    context = [
        model.agency,
        model.title,
        "" if facts.as_of is None else f"as of {month_text(facts.as_of)}",
        evaluation.deal.content.currency,
    ]
    outputs = sorted(model.outputs, key=lambda output: not output.is_headline)
    steps = [step for output in outputs for step in evaluation.outputs[output.definition].steps]
    states = [state for _, states in evaluation.triggers for state in states]
    assessed = [state for state in states if not state.breached.missing]
    unassessed = dict.fromkeys(step.title for step in steps if figure(step) == NOT_ASSESSED)
    untested = [state.trigger.breached.about.label for state in states if state.breached.missing]
    unread = [f"`{definition.name}`" for definition, _ in relied_on.unread]
    trigger_rows = [
        [
            state.breached.definition.about.label if state.is_projected else state.breached.title,
            *trigger_words(state),
        ]
        for state in assessed
    ]
    to_check = [
        [each.step.title, figure(each.step), judgement_words(each)]
        for each in relied_on.judgements
        if each.status != "chosen"
    ]
    to_check += [
        [step.title, figure(step), f"overrides {figure(step.related[0])}: {_reason(step)}"]
        for step in relied_on.overrides
    ]
    blocks = [
        [evaluation.name, " · ".join(filter(None, context))],
        [finding.text for finding in evaluation.findings if finding.kind == "verdict"],
        aligned(_results([step for step in steps if figure(step) != NOT_ASSESSED]), right={1}),
        aligned(
            [[step.name, figure(step, 2)] for result in shown.values() for step in result.steps], right={1}
        ),
        aligned(
            [["Trigger", "Status", "Tested", "Breach if", "Headroom", "First breach"], *trigger_rows],
            right={2, 3, 4},
        )
        if assessed
        else [],
        ["Check before relying on it", *aligned(to_check, right={1})] if to_check else [],
        [
            *(str(finding) for finding in evaluation.findings if finding.kind == "note"),
            *([f"Given, but read by no result: {listed(unread)}."] if unread else []),
            *(
                f"Not read in {file}: {listed(headers)}."
                for file, headers in _unread_headers(evaluation).items()
            ),
            *([f"Not assessed: {listed(unassessed)}."] if unassessed else []),
            *([f"Triggers not assessed: {listed(dict.fromkeys(untested))}."] if untested else []),
        ],
    ]
    return printable("\n\n".join("\n".join(block) for block in blocks if block))


def _results(steps: list[Step]) -> list[list[str]]:
    """If one amount shows its cents, all do."""
    amounts = [step for step in steps if step.definition.type == MONEY and not step.missing]
    whole = [step for step in amounts if "." not in figure(step)]
    padded = set(whole) if len(whole) < len(amounts) else set()
    return [[step.title, figure(step) + ".00" * (step in padded)] for step in steps]


def _unread_headers(evaluation: Evaluation) -> dict[str, list[str]]:
    """A column under a header that nothing matches could be one that the methodology would have used."""
    unread: dict[str, list[str]] = {}
    for file in (file for sheet in evaluation.facts.sheets.values() for file in sheet.files):
        read = {column.header for column in (*file.columns.values(), *file.other_columns.values())}
        unread[file.file] = [header for header in unread.get(file.file, file.headers) if header not in read]
    return {file: headers for file, headers in unread.items() if headers}


def _trigger(state: TriggerState) -> dict[str, Any]:
    return {
        "breached": state.breached.value,
        "status": trigger_words(state).status,
        "tested": _plain(state.tested),
        "comparison": state.trigger.comparison or None,
        "threshold": _plain(state.threshold),
        "headroom": _plain(state.headroom),
        "first_breach": _plain(state.first_breach),
        "consequence": state.consequence,
    }


def _plain(step: Step | None) -> Any:
    return None if step is None else plain(step.value, step.definition.type)


def _reason(step: Step) -> str:
    return step.entry.reason if step.entry else ""
