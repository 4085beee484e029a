"""What to check before relying on the verdict, the checklists, and the documents' own slips."""

from __future__ import annotations

from collections.abc import Sequence

from methlang.dsl.model import Definition, Model
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.examples import run_example
from methlang.interpreter.failures import why_not
from methlang.interpreter.reliance import reliance
from methlang.interpreter.tabulation import Tabulation
from methlang.interpreter.trace import Step
from methlang.reports.document.parts import ChecklistPart, Checks, Statement
from methlang.reports.formula.digits import figure_of
from methlang.reports.formula.layout import Figure
from methlang.reports.origins import citation_words, in_words, line_of, origin_words
from methlang.reports.phrases import NOT_ASSESSED, figure, judgement_words

_MOST_FAULTS = 8


def checks(
    evaluation: Evaluation, tabulations: Sequence[Tabulation], shown: dict[Definition, Step]
) -> list[Checks]:
    """Call this once all else is evaluated. `shown` has the cell that stands for each definition."""
    model, relied_on = evaluation.model, reliance(evaluation)
    findings = {str(each): each.step for each in evaluation.findings}
    notes = [str(each) for each in evaluation.findings if each.kind == "note"]

    def told(texts: Sequence[str]) -> list[Statement]:
        return [Statement(in_words(text, model), step=findings.get(text)) for text in texts]

    def judgements(status: str) -> list[Statement]:
        found = (each for each in relied_on.judgements if each.status == status)
        return [_about(each.step, _sentence(judgement_words(each))) for each in found]

    replaced = [
        Statement(f"Replaces {line_of(each.original)}. {each.reason}", rule.about.label, step=shown.get(rule))
        for rule in relied_on.replacements
        for each in rule.about.replaces
    ]
    readings = [
        Statement(in_words(reading, model), rule.about.label, step=shown.get(rule))
        for rule in relied_on.readings
        for reading in rule.about.readings
    ]
    unread = [Statement(f"Given at {entry.place}.", each.about.label) for each, entry in relied_on.unread]
    lacking = [(step.definition.about.label, step) for step in relied_on.not_assessed]
    results = [each for each in lacking if each[1].definition.role != "trigger"]
    triggers = [each for each in lacking if each[1].definition.role == "trigger"]
    exhibits = [(each.exhibit.title, each.not_assessed) for each in tabulations if each.not_assessed]
    groups = [
        Checks("Deviations from the published ranges", judgements("deviation")),
        Checks("Overrides", [_about(step, origin_words(step)) for step in relied_on.overrides]),
        Checks("Rules replaced", replaced),
        Checks("Warnings", told([*evaluation.warnings(), *_faults(tabulations)])),
        Checks("Judgements left at their defaults", judgements("defaulted")),
        Checks("Judgements made", judgements("chosen")),
        Checks("Notes", told(notes)),
        Checks("Given, but used by no rule", unread),
        Checks("Results not assessed", _by_cause(results, model)),
        Checks("Triggers not tested", _by_cause(triggers, model), True),
        Checks("Charts and schedules not shown", _by_cause(exhibits, model), True),
        Checks(
            "Inputs left at their defaults", [_about(step, "") for step in relied_on.defaulted_inputs], True
        ),
        Checks("Readings of the document", readings, True),
    ]
    return [group for group in groups if group.statements]


def checklists(evaluation: Evaluation) -> list[ChecklistPart]:
    return [
        ChecklistPart(
            checklist.about.label,
            checklist.about.description,
            [_item(evaluation.run.step(item)) for item in checklist.items],
        )
        for checklist in evaluation.model.checklists.values()
    ]


def slips(model: Model) -> list[Statement]:
    examples = [each for each in model.examples if any(one.find("printed") for one in each.all("expect"))]
    return [
        Statement(in_words(each.slip, model), f"{example.text}: {each.step.definition.about.label.lower()}")
        for example in examples
        for each in run_example(model, example).expectations
        if each.slip and each.step
    ]


def _item(step: Step) -> Statement:
    about, citation = step.definition.about, citation_words(step.definition)
    status = NOT_ASSESSED if step.missing else "met" if step.value else "not met"
    evidence = step.entry.reason if step.entry else "" if step.missing else "Worked out from the deal."
    if step.missing and not step.missing.is_excusable:
        evidence = why_not(step)
    subject = (about.description or about.label) + (f" ({citation})" if citation else "")
    return Statement(evidence, subject, Figure(status, step.value, step.definition.type, step))


def _about(step: Step, text: str) -> Statement:
    return Statement(text, step.title, figure_of(step))


def _sentence(words: str) -> str:
    return words[0].upper() + words[1:] + "." * (not words.endswith("."))


def _by_cause(parts: Sequence[tuple[str, Step]], model: Model) -> list[Statement]:
    """Many parts lack the same input, which is told once."""
    grouped: dict[str, list[tuple[str, Step]]] = {}
    for label, step in parts:
        if figure(step) == NOT_ASSESSED:
            grouped.setdefault(in_words(why_not(step), model), []).append((label, step))
    return [
        Statement(cause, "; ".join(dict.fromkeys(label for label, _ in members)), step=members[0][1])
        for cause, members in grouped.items()
    ]


def _faults(tabulations: Sequence[Tabulation]) -> list[str]:
    """Bad data that the verdict does not need still leaves a gap in a chart."""
    told: dict[str, str] = {}
    for each in tabulations:
        for step in (step for series in each.series for step in series.steps):
            if step.missing and step.missing.kind == "fault":
                place = f" ({step.missing.place})" if step.missing.place else ""
                text = f"“{each.exhibit.title}” has a gap at `{step.name}`. {step.missing.cause}{place}"
                told.setdefault(step.missing.cause, text)
    return list(told.values())[:_MOST_FAULTS]
