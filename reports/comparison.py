"""What `meth compare` prints, as text or as JSON, and the words that its page shares."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterator
from typing import Any

from methlang.dsl.dates import month_text
from methlang.dsl.diagnostics import listed, printable
from methlang.interpreter.comparison import KINDS, Comparison, Counterparts, Difference, Outcome, present
from methlang.interpreter.trace import Step
from methlang.interpreter.values import digits_to_tell_apart, plain, show
from methlang.reports.columns import aligned
from methlang.reports.formula.text import as_text as formula_text
from methlang.reports.formula.working import working
from methlang.reports.origins import citation_words, line_of, origin_words, run_words
from methlang.reports.phrases import NOT_ASSESSED, figure, trigger_words
from methlang.reports.summary import FORMAT, results_of, triggers_of

ABSENT = "–"
HEADINGS = {
    "formula": "Different formulas",
    "judgement": "Different judgements",
    "input": "Different inputs",
    "override": "Different overrides",
    "table": "Different table values",
    "only": "Rules that not every methodology has",
    "follows": "The same formula, on values that differ",
}
NO_DIFFERENCE = "The headline results are the same."
_WIDTH = 110


def figures(steps: Counterparts) -> list[str]:
    """With enough digits that two different values never look alike."""
    known = [step for step in present(steps) if not step.missing and step.definition.type.kind == "number"]
    more = max(
        (digits_to_tell_apart(a.value, b.value, a.definition.type) for a in known for b in known), default=0
    )
    return [figure(step, more) if step else ABSENT for step in steps]


def gaps(outcome: Outcome) -> list[str]:
    kind = present(outcome.steps)[0].definition.type
    return [f"{'+' * (gap > 0)}{show(gap, kind)}" if gap else "" for gap in outcome.gaps]


def heading(steps: Counterparts, comparison: Comparison) -> str:
    """A cell's label, with its month and its run where those are not the deal's own."""
    step, as_of = present(steps)[0], comparison.evaluations[0].facts.as_of
    variables = zip(step.definition.variables, step.key, strict=False)
    months = [month_text(part) for each, part in variables if each.type.kind == "month" and part != as_of]
    changes = run_words(step.run, by_label=True)
    return " ".join(
        [step.title, *(f"in {month}" for month in months), *([f"with {changes}"] if changes else [])]
    )


def causes_words(difference: Difference) -> str:
    return listed(cause.definition.about.label for cause in difference.causes)


def trigger_rows(comparison: Comparison) -> list[list[str]]:
    rows = [
        [
            next(state for state in states if state).breached.definition.about.label,
            *(trigger_words(state).status if state else ABSENT for state in states),
        ]
        for states in comparison.triggers
    ]
    return [row for row in rows if set(row[1:]) - {NOT_ASSESSED, ABSENT}]


def by_kind(comparison: Comparison) -> dict[str, list[Difference]]:
    groups = {kind: [each for each in comparison.differences if each.kind == kind] for kind in KINDS}
    return {kind: group for kind, group in groups.items() if group}


def warnings_of(comparison: Comparison) -> list[str]:
    """Each once, with the methodologies that give it where not all do."""
    givers: dict[str, list[str]] = {}
    for name, evaluation in zip(comparison.names, comparison.evaluations, strict=True):
        for warning in evaluation.warnings():
            givers.setdefault(warning, []).append(name)
    return [
        text if names == comparison.names else f"{listed(names)}: {text}" for text, names in givers.items()
    ]


def as_text(comparison: Comparison) -> str:
    first, names = comparison.evaluations[0], comparison.names
    columns = range(1, len(names) + 1)
    as_of = "" if first.facts.as_of is None else f"as of {month_text(first.facts.as_of)}"
    results = [[heading(each.steps, comparison), *figures(each.steps)] for each in comparison.outcomes]
    if triggers := trigger_rows(comparison):
        results += [[], ["Trigger", *[""] * len(names)], *triggers]
    blocks = [
        [first.name, " · ".join(filter(None, [as_of, first.deal.content.currency]))],
        aligned([["", *names], *results], right=columns),
    ]
    for kind, group in by_kind(comparison).items():
        if kind in ("only", "follows"):
            rows = [[heading(each.steps, comparison), *figures(each.steps)] for each in group]
            blocks.append([HEADINGS[kind], *aligned([["", *names], *rows], right=columns)])
        else:
            blocks.append([HEADINGS[kind], *(line for each in group for line in _in_full(each, comparison))])
    if not comparison.differences:
        blocks.append([NO_DIFFERENCE])
    return printable("\n\n".join("\n".join(block) for block in blocks))


def as_json(comparison: Comparison, warnings: list[str]) -> str:
    first, names = comparison.evaluations[0], comparison.names

    document = {
        "format": FORMAT,
        "deal": first.name,
        "as_of": None if first.facts.as_of is None else month_text(first.facts.as_of),
        "methodologies": names,
        "results": dict(zip(names, map(results_of, comparison.evaluations), strict=True)),
        "triggers": dict(zip(names, map(triggers_of, comparison.evaluations), strict=True)),
        "differences": [
            {
                "name": present(each.steps)[0].definition.name,
                "cell": present(each.steps)[0].name,
                "with": run_words(present(each.steps)[0].run) or None,
                "kind": each.kind,
                "causes": [cause.definition.name for cause in each.causes],
                "under": {name: _side(step) for name, step in zip(names, each.steps, strict=True) if step},
            }
            for each in comparison.differences
        ],
        "warnings": warnings,
    }
    return json.dumps(document, indent=2, allow_nan=False)


def _side(step: Step) -> dict[str, Any]:
    return {
        "value": plain(step.value, step.definition.type),
        "formula": _formula(step) or None,
        "origin": origin_words(step) or None,
        "source": citation_words(step.definition, with_document=True) or None,
        "place": line_of(step.definition.span),
    }


def _formula(step: Step) -> str:
    if step.formula is None:
        return ""
    names = working(step).names
    return formula_text(names) if names else step.formula.span.text


def _in_full(difference: Difference, comparison: Comparison) -> Iterator[str]:
    yield f"  {heading(difference.steps, comparison)}"
    width = max(map(len, comparison.names))
    for name, step, shown in zip(comparison.names, difference.steps, figures(difference.steps), strict=True):
        if step is None:
            continue
        source = citation_words(step.definition)
        yield f"    {name:{width}}  {shown}" + (f"  ({source})" if source else "")
        for text in filter(None, [_formula(step) and f"= {_formula(step)}", origin_words(step)]):
            yield from textwrap.wrap(text, _WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 8)
