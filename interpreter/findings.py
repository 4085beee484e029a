"""Triggers, notices and waterfall checks, as they stand in a run."""

from __future__ import annotations

from itertools import product
from typing import Any, NamedTuple

from methlang.dsl.diagnostics import Diagnostic, Mark
from methlang.dsl.model import Definition, Notice, Trigger, Waterfall
from methlang.interpreter.failures import first_place, why_not
from methlang.interpreter.gathering import MOST_TRACED_ROWS
from methlang.interpreter.results import Result, axes_of, result_of, unreachable
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Key, show

_MOST_NAMED = 5
_HALF_CENT = 0.005


class TriggerState(NamedTuple):
    """At `as_of`. In a projection: at the first breach, or else at the last period."""

    trigger: Trigger
    breached: Step
    tested: Step | None
    threshold: Step | None
    headroom: Step | None
    first_breach: Step | None
    consequence: str

    @property
    def is_projected(self) -> bool:
        return self.trigger.breached.is_projected

    @property
    def has_begun(self) -> bool:
        rule = self.trigger.has_begun
        return rule is None or bool(self.breached.run.step(rule, self.breached.key).value)

    @property
    def is_in_cure(self) -> bool:
        """The test fails, but has not yet failed for longer than its cure period."""
        failing = self.trigger.failing and self.breached.run.step(self.trigger.failing, self.breached.key)
        return bool(failing and failing.value and self.breached.value is False)


class Finding(NamedTuple):
    """A verdict, note, warning or refusal that applies."""

    kind: str
    text: str
    step: Step
    """Its condition."""
    message: Step | None = None
    place: str = ""

    def __str__(self) -> str:
        return f"{self.text} ({self.place})" if self.place else self.text

    def as_diagnostic(self) -> Diagnostic:
        remedy = self.step.definition.about.description or "Correct the deal or its data."
        return Diagnostic(
            "E007", self.text, remedy, () if self.place else [Mark(self.step.definition.span)], self.place
        )


def trigger_states(run: Run, trigger: Trigger) -> tuple[Result, list[TriggerState]]:
    """One state for each step of the result."""
    definition, fixed = trigger.breached, {}
    period = next(
        (place for place, each in enumerate(definition.dimensions) if each.is_time and each.ends), None
    )
    try:
        if period is not None:
            fixed[period] = run.labels(definition.dimensions[period])[-1]
        result = result_of(run, definition, fixed)
    except Missing as missing:
        result = Result(definition, [unreachable(run, definition, missing)], [])
    return result, [_state(run, trigger, step, period) for step in result.steps]


def _state(run: Run, trigger: Trigger, breached: Step, period: int | None) -> TriggerState:
    if breached.origin == "unreachable":
        return TriggerState(trigger, breached, None, None, None, None, "")
    key = breached.key
    first = run.step(trigger.first_breach, key) if trigger.first_breach and not breached.missing else None
    if first and first.missing and first.missing.kind == "none":
        first = None
    if period is not None and first and not first.missing:
        key = (*key[:period], int(first.value), *key[period + 1 :])
        breached = run.step(trigger.breached, key)
    tested, threshold, headroom = (
        run.step(part, key) if part else None
        for part in (trigger.tested, trigger.threshold, trigger.headroom)
    )
    if breached.missing and threshold and threshold.missing and threshold.missing.is_excusable:
        # With no level to test against, what the tested value lacks is of no account.
        breached.missing, breached.related = threshold.missing, (threshold,)
    return TriggerState(
        trigger, breached, tested, threshold, headroom, first, run.step(trigger.consequence, key).value or ""
    )


def notice_findings(run: Run, notice: Notice) -> list[Finding]:
    """A notice without its inputs says nothing. One that fails on bad data says so."""
    month = run.facts.model.dimensions["month"] if notice.every_month else None
    try:
        keys = _candidates(run, notice.applies, axes_of(run, notice.applies, {}, month)[0])
    except Missing:
        return []
    findings: list[Finding] = []
    more = 0
    for key, is_certain in keys:
        if is_certain and len(findings) >= _MOST_NAMED:
            more += 1
            continue
        step = run.step(notice.applies, key)
        message = run.step(notice.message, key) if step.value else None
        failed = next((each for each in (step, message) if each and each.missing), None)
        if message and not failed:
            place = first_place(step) if notice.every_month or notice.applies.is_by_row else ""
            if len(findings) < _MOST_NAMED or notice.kind == "verdict":
                findings.append(Finding(notice.kind, message.value, step, message, place))
            else:
                more += 1
        elif (
            failed
            and failed.missing
            and notice.kind != "verdict"
            and (message or failed.missing.kind == "fault")
        ):
            label = notice.applies.about.label
            text = (
                f"{label}. {why_not(failed)}"
                if message
                else f"“{label}” could not be checked. {why_not(failed)}"
            )
            if message or not any(each.message is None for each in findings):
                findings.append(Finding(notice.kind if message else "warning", text, step))
    if more:
        findings[-1] = findings[-1]._replace(text=f"{findings[-1].text} There are {more:,} more like it.")
    return findings


def _candidates(run: Run, definition: Definition, axes: list[Any]) -> list[tuple[Key, bool]]:
    """The keys worth tracing, each with whether the condition is already known to hold there."""
    place = next((place for place, each in enumerate(definition.dimensions) if each.kind == "rows"), None)
    if place is None or len(axes[place]) <= MOST_TRACED_ROWS or not run.runs.vectorise:
        return [(key, False) for key in product(*axes)]
    from methlang.interpreter.vector.row_sums import rows_where

    rows, axes[place] = axes[place], [None]
    return [
        (
            (
                *key[:place],
                rows[position] if number < _MOST_NAMED or not is_certain else None,
                *key[place + 1 :],
            ),
            is_certain,
        )
        for key in product(*axes)
        for number, (position, is_certain) in enumerate(rows_where(run, definition, key))
    ]


def waterfall_findings(run: Run, waterfall: Waterfall) -> list[Finding]:
    """Cash in must equal cash out wherever the run has used the waterfall."""
    findings = []
    for key, available in list(run.cells[waterfall.available].items()):
        step = run.step(waterfall.imbalance, key) if not available.missing else None
        if step and step.value is not None and abs(step.value) >= _HALF_CENT:
            gap = show(step.value, step.definition.type)
            text = f"Cash in and cash out differ by {gap} in `{available.name}`."
            findings.append(Finding("refusal", text, step))
    return findings[:_MOST_NAMED]
