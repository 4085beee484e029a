"""The JSON report: every step of the document, as data."""

from __future__ import annotations

import hashlib
import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.dsl.model import Definition
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.failures import why_not
from methlang.interpreter.files.table import CellPlace
from methlang.interpreter.replay import FORMAT
from methlang.interpreter.run import ByKey, Run
from methlang.interpreter.trace import Step
from methlang.interpreter.values import key_labels, plain
from methlang.reports import summary
from methlang.reports.document.assembly import document
from methlang.reports.document.parts import Document
from methlang.reports.formula.digits import figure_of
from methlang.reports.formula.text import as_text, aside_text, item_text
from methlang.reports.formula.working import Working
from methlang.reports.origins import origin_words
from methlang.reports.record import schema
from methlang.reports.record.provenance import provenance_of

_COMPACT = json.JSONEncoder(separators=(",", ":"))


def render(evaluation: Evaluation, template: Path | None = None) -> bytes:
    if template:
        cause = "A JSON report has one published form, and takes no template."
        raise MethError(Diagnostic("R002", cause, "Leave the template out.", place=template.name))
    content = as_data(record(evaluation, document(evaluation)))
    # A step to a line keeps a long trace small, and easy to search and compare.
    steps = ",\n".join(f"    {_json(step)}" for step in content.pop("steps"))
    head = _json(content, indent=2).removesuffix("\n}")
    return f'{head},\n  "steps": [\n{steps}\n  ]\n}}\n'.encode("utf-8", "backslashreplace")


def as_data(stored: schema.Outcome) -> dict[str, Any]:
    return stored.model_dump(exclude_defaults=True)


def record(evaluation: Evaluation, report: Document) -> schema.Report:
    numbers, runs = {step: number for number, step in enumerate(report.cells)}, _runs(evaluation, report)
    definitions = dict.fromkeys(step.definition for step in report.cells)
    return schema.Report(
        **outcome(evaluation, report),
        definitions={each.name: _definition(each) for each in definitions},
        runs=[_run(run) for run in runs],
        steps=[_step(step, cell.working, numbers, runs) for step, cell in report.cells.items()],
    )


def outcome(evaluation: Evaluation, report: Document) -> dict[str, Any]:
    """The fields of `schema.Outcome`."""
    runs, digest, steps = _runs(evaluation, report), hashlib.sha256(), list(report.cells)
    for step in steps:
        line = [runs[step.run], step.name, _exact(step) or plain(step.value, step.definition.type)]
        digest.update(_COMPACT.encode(line).encode() + b"\n")
    return {
        "format": FORMAT,
        "deal": report.title,
        "methodology": report.model.name,
        "as_of": report.as_of or None,
        "currency": report.currency or None,
        "results": summary.results_of(evaluation),
        "triggers": summary.triggers_of(evaluation),
        "findings": [
            schema.Finding(
                kind=each.kind, text=each.text, place=each.place or None, step=steps.index(each.step)
            )
            for each in evaluation.findings
        ],
        "warnings": evaluation.warnings(),
        "disclaimer": report.disclaimer,
        "steps_sha256": digest.hexdigest(),
        "provenance": provenance_of(evaluation),
    }


def _runs(evaluation: Evaluation, report: Document) -> dict[Run, int]:
    runs = dict.fromkeys([evaluation.run, *(step.run for step in report.cells)])
    return {run: number for number, run in enumerate(runs)}


def _run(run: Run) -> schema.Run:
    changes = {
        each.name: None if isinstance(value, ByKey) else plain(value, each.type)
        for each, value in run.changes.items()
    }
    return schema.Run(changes=dict(sorted(changes.items())))


def _definition(definition: Definition) -> schema.Definition:
    about, span = definition.about, definition.span
    return schema.Definition(
        kind=definition.kind,
        label=about.label,
        description=about.description,
        type=str(definition.type),
        axes=[each.dimension.name if each.dimension else each.name for each in definition.variables],
        section=about.section,
        citations=[schema.Citation(document=each.document, section=each.section) for each in about.citations],
        readings=list(about.readings),
        file=span.source.name if span.source.text else None,
        line=span.line if span.source.text else None,
    )


def _step(step: Step, worked: Working | None, numbers: dict[Step, int], runs: dict[Run, int]) -> schema.Step:
    return schema.Step(
        id=numbers[step],
        name=step.name,
        definition=step.definition.name,
        key=key_labels(step.definition, step.key),
        run=runs[step.run],
        value=plain(step.value, step.definition.type),
        exact=_exact(step),
        shown=(worked.result if worked else figure_of(step)).text,
        origin=step.origin,
        origin_text=None if step.missing else (worked.origin if worked else origin_words(step)) or None,
        missing=schema.Missing(code=step.missing.code, cause=why_not(step)) if step.missing else None,
        input_cell=_input_cell(step.place) if isinstance(step.place, CellPlace) else None,
        formula=as_text(worked.names) if worked and worked.names else None,
        numbers=as_text(worked.numbers) if worked and worked.numbers else None,
        remarks=_remarks(worked) if worked else [],
        reads=[numbers[used] for used in worked.uses] if worked else None,
    )


def _remarks(worked: Working) -> list[str]:
    remarks = [aside_text(aside) for aside in worked.asides]
    for listing in worked.listings:
        remarks += [f"{as_text(listing.subject)}: {listing.caption}", *map(item_text, listing.items)]
    return remarks


def _input_cell(place: CellPlace) -> schema.InputCell:
    return schema.InputCell(
        file=place.file,
        sheet=place.sheet or None,
        row=int(place.row),
        column=int(place.column),
        header=place.header,
        text=place.text,
    )


def _exact(step: Step) -> str | None:
    if step.value is None or step.definition.type.kind != "number":
        return None
    number = Fraction(step.value)
    # Decimal writes a whole number of any length, which `str` refuses.
    top, bottom = Decimal(number.numerator), Decimal(number.denominator)
    places = number.denominator.bit_length()
    if pow(10, places, number.denominator):
        return f"{top}/{bottom}"
    digits = str(Decimal(abs(number.numerator) * 10**places // number.denominator)).zfill(places + 1)
    return f"{'-' * (number < 0)}{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")


def _json(value: Any, indent: int | None = None) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, indent=indent)
