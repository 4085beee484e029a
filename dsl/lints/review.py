"""Runs every lint, and leaves out what the files accept."""

from __future__ import annotations

from methlang.dsl.lints import (
    band_gaps,
    dead_branches,
    easing_stress,
    hidden_columns,
    missing_rows,
    uncited,
    unused,
)
from methlang.dsl.lints.allowances import allowances_in, faults
from methlang.dsl.lints.subject import Finding, Subject
from methlang.dsl.loader import Program
from methlang.dsl.model import Model

LINTS = {
    "L001": band_gaps.findings,
    "L002": missing_rows.findings,
    "L003": easing_stress.findings,
    "L004": dead_branches.findings,
    "L005": unused.findings,
    "L006": uncited.findings,
    "L008": hidden_columns.findings,
}


def review(program: Program, model: Model) -> list[Finding]:
    """The model must have no errors."""
    subject = Subject(program, model)
    found = list(dict.fromkeys(finding for lint in LINTS.values() for finding in lint(subject)))
    allowances = [each for source in subject.own_sources for each in allowances_in(source)]
    told = [finding for finding in found if not any(each.accepts(finding) for each in allowances)]
    for allowance in allowances:
        is_in_sight = allowance.comment.source is subject.root and subject.root in subject.whole_sources
        told += faults(allowance, LINTS, found if is_in_sight else None)
    return sorted(
        told, key=lambda each: (program.sources.index(each.span.source), each.span.start, each.code)
    )
