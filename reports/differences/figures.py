"""How a difference words a figure, its change, and a formula."""

from __future__ import annotations

import textwrap
from fractions import Fraction
from typing import Any

from methlang.dsl.formulas import Formula
from methlang.dsl.units import Type
from methlang.interpreter.differences.headlines import Figures
from methlang.interpreter.failures import why_not
from methlang.interpreter.trace import Step
from methlang.interpreter.values import digits_to_tell_apart, plain, show
from methlang.reports.formula.notation import notation
from methlang.reports.formula.text import as_text
from methlang.reports.phrases import figure

FORMAT = 1
WIDTH = 110
POINTS = "A change in a percentage is in percentage points. Parts add up exactly before they are rounded."
_MORE_DIGITS = 2


def formula_text(formula: Formula) -> str:
    return as_text(notation(formula))


def signed(amount: Fraction, kind: Type) -> str:
    text = show(amount, kind, _MORE_DIGITS).removesuffix(kind.per)
    if kind.style == "percent":  # So that a column's points line up.
        whole, _, decimals = text.removesuffix("%").partition(".")
        text = f"{whole}.{decimals:0<{2 + _MORE_DIGITS}}%"
    return f"+{text}" if amount > 0 else text


def both(old: Step | None, new: Step | None) -> tuple[str, str]:
    """Two values that differ also look different."""
    more = 0
    if old and new and not old.missing and not new.missing and old.definition.type == new.definition.type:
        more = digits_to_tell_apart(old.value, new.value, new.definition.type)
    return figure(old, more) or "no such result", figure(new, more) or "no such result"


def arrow(old: Step | None, new: Step | None) -> str:
    before, after = both(old, new)
    return f"{before}, unchanged" if before == after else f"{before} → {after}"


def heading(figures: Figures) -> list[str]:
    change, kind = figures.change, figures.subject.definition.type
    line = f"{figures.subject.title}: {arrow(figures.old, figures.new)}"
    lacking = [step for step in (figures.old, figures.new) if step and step.missing]
    reasons = wrapped(why_not(lacking[0]), "  ") if len(lacking) == 1 else []
    return [f"{line} ({signed(change, kind)})" if change else line, *reasons]


def value_of(step: Step | None) -> Any:
    return plain(step.value, step.definition.type) if step else None


def figures_as_data(figures: Figures) -> dict[str, Any]:
    return {
        "name": figures.subject.definition.name,
        "labels": list(figures.labels),
        "old": value_of(figures.old),
        "new": value_of(figures.new),
        "change": number(figures.change),
    }


def number(amount: Fraction | None) -> float | None:
    return None if amount is None else float(amount)


def wrapped(text: str, lead: str) -> list[str]:
    """Later lines hang under the first one's text."""
    hanging = " " * len(lead)
    return textwrap.wrap(text, WIDTH, initial_indent=lead, subsequent_indent=hanging, break_on_hyphens=False)
