"""Words for where a cell's value came from, and for the run that it belongs to."""

from __future__ import annotations

import re

from methlang.dsl.model import Definition, Model
from methlang.dsl.source import Span
from methlang.dsl.tables import Range
from methlang.interpreter.files.table import CellPlace
from methlang.interpreter.judgements import is_outside, published_range
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import key_labels, show
from methlang.reports.phrases import figure

_PLAIN = {
    "opening": "The opening value.",
    "default": "Not given, so the default is used.",
    "with": "Set for this run.",
}
_TYPED_NAME = re.compile(r"`([\w.]+)(?:\[([^`]*)\])?`")
_UNSET = ("midpoint", "minimum", "maximum")


def origin_words(step: Step) -> str:
    """Empty for a rule's own formula."""
    origin, entry, place = step.origin, step.entry, step.place
    if origin == "value":
        return ""
    if isinstance(place, CellPlace):
        return f"From {place}, written “{place.text}”."
    if place:
        cells = " and ".join(f"{span.text} ({line_of(span)})" for span in place)
        return f"Interpolated between {cells}." if place[1:] else f"From the table, at {line_of(place[0])}."
    if origin in _UNSET:
        return f"Left at the {origin} of its range, {show(_range(step), step.definition.type)}."
    if origin in ("same position", "same ratio"):
        how = "position in its range" if origin == "same position" else "ratio to its default"
        return f"At the same {how} as the deal's own {figure(step.related[0])}."
    if origin == "interpolated":
        return f"On the line between its neighbours, {' and '.join(map(figure, step.related))}."
    if entry is None or origin in _PLAIN:
        return _PLAIN.get(origin, "")
    reason = f" {'Evidence' if step.definition.role == 'checklist' else 'Reason'}: {entry.reason}"
    reason = reason if entry.reason else ""
    if origin == "override":
        return f"Overrides {figure(step.related[0])}, at {entry.place}.{reason}"
    if step.definition.kind != "judgement" or (between := _range(step)) == Range(None, None):
        return f"Given at {entry.place}.{reason}"
    published = show(between, step.definition.type) if between else "none is published"
    if origin == "position":
        return f"Given as “{entry.value}” in its range, {published}, at {entry.place}.{reason}"
    how = "A deviation from" if is_outside(step.value, between) else "Chosen within"
    return f"{how} its range ({published}), at {entry.place}.{reason}"


def line_of(span: Span) -> str:
    return f"{span.source.name}:{span.line}" if span.source.text else ""


def citation_words(definition: Definition, with_document: bool = False) -> str:
    """The methodology's own document is named once, at the top of a report."""
    return "; ".join(
        f"{each.document}, {each.section}" if with_document and each.document else each.section
        for each in definition.about.citations
    )


def run_words(run: Run, by_label: bool = False, since: Run | None = None) -> str:
    """`target_rating = AA, speed = high`. Empty for the deal's own run."""
    told = []
    for definition, value in run.changes.items():
        if since and since.changes.get(definition) == value:
            continue
        name = definition.about.label if by_label else definition.short_name
        is_varied = hasattr(value, "cells")
        told.append(f"{name} changed" if is_varied else f"{name} = {show(value, definition.type, 3)}")
    return ", ".join(sorted(told))


def context_words(step: Step) -> str:
    """Which cell of a rule is worked through: `class A, month 24, with Speed = high`."""
    labels = [
        axis_word(step.definition, place) + each
        for place, each in enumerate(key_labels(step.definition, step.key))
    ]
    changes = run_words(step.run, by_label=True)
    return ", ".join([*labels, *([f"with {changes}"] if changes else [])])


def axis_word(definition: Definition, place: int) -> str:
    """What goes before a label that would not speak for itself: `month 24`, `class A`."""
    dimension = definition.variables[place].dimension
    if dimension is None or dimension.kind == "month" or definition.kind == "table":
        return ""
    return "month " if dimension.kind == "projection" else f"{dimension.about.label.lower()} "


def in_words(text: str, model: Model) -> str:
    """A message with each `name` as a reader calls it."""

    def label(found: re.Match[str]) -> str:
        definition = model.find(found[1])
        labels = f" ({found[2]})" if found[2] else ""
        return f"“{definition.about.label}”{labels}" if definition else found[0]

    return _TYPED_NAME.sub(label, text)


def _range(step: Step) -> Range | None:
    try:
        # A copy, so that asking adds nothing to the step's own trace.
        return published_range(Step(step.definition, step.key, step.run))
    except Missing:
        return None
