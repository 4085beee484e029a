"""How every format words a figure, a trigger's state and a judgement."""

from __future__ import annotations

from typing import NamedTuple

from methlang.dsl.library import shipped_header, shipped_names
from methlang.dsl.model import Model
from methlang.dsl.tables import Range
from methlang.interpreter.findings import TriggerState
from methlang.interpreter.reliance import Judgement
from methlang.interpreter.trace import Step
from methlang.interpreter.values import digits_to_tell_apart, show

NOT_ASSESSED = "not assessed"
NOT_YET_TESTED = "not yet tested"
_SIGNS = {"<": "<", "<=": "≤", ">": ">", ">=": "≥"}
_DEFAULTS = {
    "midpoint": "the midpoint",
    "minimum": "the minimum",
    "maximum": "the maximum",
    "default": "the default",
}


class TriggerWords(NamedTuple):
    status: str
    """`breached`, `passes`, `in cure period`, `not yet tested` or `not assessed`.

    In a projection, `trips` or `does not trip`.
    """
    tested: str
    breaches_when: str
    """Such as `> 5.00%`."""
    headroom: str
    first_breach: str


def figure(step: Step | None, more_digits: int = 0) -> str:
    if step is None:
        return ""
    if step.missing:
        return step.missing.in_brief or NOT_ASSESSED
    return show(step.value, step.definition.type, more_digits)


def disclaimer(*models: Model) -> str:
    """A lender's own policy is no published document, and no agency has a part in it."""
    agencies = {shipped_header(name).get("agency") for name in shipped_names()}
    if any(model.agency in agencies or model.extends for model in models):
        return (
            "These figures are a model's reading of a published document. They are no agency's rating, "
            "and no agency has reviewed or endorsed them."
        )
    return "These figures are a model's reading of the rules that it cites. They are no agency's rating."


def trigger_words(state: TriggerState) -> TriggerWords:
    tested, threshold, headroom, first = state.tested, state.threshold, state.headroom, state.first_breach
    if state.breached.missing:
        return TriggerWords(NOT_ASSESSED, "", "", "", "")
    status = ("trips" if state.is_projected else "breached") if state.breached.value else "passes"
    if status == "passes" and state.is_projected:
        status = "does not trip"
    elif status == "passes" and not state.has_begun:
        status = NOT_YET_TESTED
    elif status == "passes" and state.is_in_cure:
        status = "in cure period"
    when = (
        ""
        if first is None
        else "not known"
        if first.missing
        else f"month {first.value}"
        if state.is_projected
        else figure(first)
    )
    if not (tested and threshold and headroom) or headroom.missing:
        return TriggerWords(status, "", "", "", when)
    more = digits_to_tell_apart(tested.value, threshold.value, tested.definition.type)
    room = figure(headroom, more)
    if tested.definition.type.kind == "label":
        room += " notch" if abs(headroom.value) == 1 else " notches"
    return TriggerWords(
        status,
        figure(tested, more),
        f"{_SIGNS[state.trigger.comparison]} {figure(threshold, more)}",
        room,
        when,
    )


def judgement_words(judgement: Judgement) -> str:
    """What follows the value: `left at the midpoint (2.50x to 3.50x)`."""
    step, between = judgement.step, judgement.range
    published = "" if between in (None, Range(None, None)) else f" ({show(between, step.definition.type)})"
    reason = f": {step.entry.reason}" if step.entry and step.entry.reason else ""
    if judgement.status == "defaulted":
        return f"left at {_DEFAULTS[step.origin]}{published}"
    if judgement.status == "deviation":
        return f"a deviation from the published range{published or ' (there is none)'}{reason}"
    return f"chosen by the analyst{published}{reason}"
