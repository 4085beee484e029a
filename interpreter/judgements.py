"""An analyst's choice within a published range, and how it carries over to other ratings."""

from __future__ import annotations

from fractions import Fraction

from methlang.dsl.formulas import Read
from methlang.dsl.tables import Range
from methlang.interpreter.bounds import evaluated, range_of
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Value, digits_to_tell_apart, show

POSITIONS = {"low": Fraction(0), "mid": Fraction(1, 2), "high": Fraction(1)}
DEFAULTED = ("midpoint", "minimum", "maximum", "default")


def as_given(step: Step) -> Value:
    """What the deal gives for this cell: for the current rating if it gives values by rating. Else None."""
    entries = step.run.facts.entries.get(step.definition)
    if entries is None:
        return None
    entry = None
    if entries.varies:
        label = evaluated(step, "varies")
        entry = entries.find(step.key, label)
        if (
            entry is None
            and not entries.find(step.key)
            and (between := _between_categories(step, label)) is not None
        ):
            return between
    step.entry = entry or entries.find(step.key)
    if step.entry is None:
        return None
    step.origin = "given"
    return step.entry.value


def judge(step: Step) -> Value:
    value, entry = as_given(step), step.entry
    if entry is None:
        return _default(step) if value is None else value
    if isinstance(value, str):
        step.origin = "position"
        return _at_position(step, range_of(step), value)
    if entry.holds_everywhere:
        return value
    if step.run.changes and entry.label is None:
        return _carried_over(step)
    between = published_range(step)
    if not entry.reason and is_outside(value, between):
        kind = step.definition.type
        more = max(digits_to_tell_apart(value, end, kind) for end in between or (value,) if end is not None)
        where = (
            f"outside its range, {show(between, kind, more)}" if between else "where no range is published"
        )
        cause = f"`{step.name}` is {show(value, kind, more)}, {where}."
        written = f'{step.definition.name} = {{ value = "{show(value, kind, more)}", reason = "…" }}'
        raise Missing("fault", "E009", cause, f"A deviation needs a reason: `{written}`.", place=entry.place)
    return value


def published_range(step: Step) -> Range | None:
    """None where the table has no row for this rating."""
    try:
        return range_of(step)
    except Missing as missing:
        if missing.code != "E006":
            raise
    return None


def is_outside(value: Value, between: Range | None) -> bool:
    if between is None:
        return True
    return (between.low is not None and value < between.low) or (
        between.high is not None and value > between.high
    )


def _default(step: Step) -> Value:
    if "default" in step.definition.formulas:
        return evaluated(step, "default", as_origin=True)
    try:
        low, high = range_of(step)
    except Missing as missing:
        if missing.code != "E006":
            raise
        written = f'{step.definition.name} = {{ value = …, reason = "…" }}'
        remedy = f"{missing.remedy} Or give `{written}` under `[inputs]`."
        raise Missing("fault", "E006", missing.cause, remedy, step.definition.formulas.get("range")) from None
    if low is None or high is None:
        step.origin = "minimum" if high is None else "maximum"
        return low if high is None else high
    step.origin = "midpoint"
    return (low + high) / 2


def _at_position(step: Step, between: Range, position: str) -> Value:
    low, high = between
    if low is not None and high is not None:
        return low + (high - low) * POSITIONS[position]
    end = {"low": low, "high": high}.get(position)
    if end is None:
        cause = (
            f"`{step.name}` has an open range, {show(between, step.definition.type)}, with no `{position}`."
        )
        raise Missing("fault", "E009", cause, "Give a number.", place=step.entry.place if step.entry else "")
    return end


def _carried_over(step: Step) -> Value:
    """A number holds at the deal's own rating. Others take its position, or its ratio to the default."""
    own = step.run.runs.base.cell(step.definition, step.key)
    value, there, here = own.needed(), published_range(own), published_range(step)
    if there is not None and here == there and (there != Range(None, None) or _same_default(own, step)):
        return value
    if there is None or here is None:
        step.entry = None
        return _default(step)
    step.related = (own,)
    if None not in (*there, *here) and there.low != there.high and not is_outside(value, there):
        (low, high), (own_low, own_high) = _ends(here), _ends(there)
        step.origin = "same position"
        return low + (high - low) * (value - own_low) / (own_high - own_low)
    own_default, default = _default(Step(own.definition, own.key, own.run)), _default(step)
    step.origin = "same ratio"
    if default == own_default:
        return value
    if not own_default:
        cause = f"`{step.name}` cannot be carried over to other ratings, since its default is 0."
        raise Missing("absent", "E012", cause, "Give a value for each rating.")
    return default * value / own_default


def _ends(between: Range) -> tuple[Value, Value]:
    return between.low, between.high


def _same_default(own: Step, step: Step) -> bool:
    """With no range, a default that cannot be computed has nothing to scale the number by."""
    try:
        return bool(
            _default(Step(own.definition, own.key, own.run))
            == _default(Step(step.definition, step.key, step.run))
        )
    except Missing as missing:
        if not missing.is_excusable:
            raise
    return True


def _between_categories(step: Step, label: str) -> Value:
    """Values by rating are given for categories; a notch lies on the line between its neighbours."""
    varies, model = step.definition.formulas["varies"], step.run.facts.model
    scale = model.dimensions[varies.type.dimension]
    if not isinstance(varies, Read) or varies.key or scale.categories.get(label, label) == label:
        return None
    notch = scale.labels.index(label)
    categories = [place for place, each in enumerate(scale.labels) if scale.categories[each] == each]
    above = max((place for place in categories if place < notch), default=None)
    below = min((place for place in categories if place > notch), default=None)
    if above is None or below is None or step.definition.type.kind != "number":
        return None
    runs = (step.run.changed({varies.target: scale.labels[place]}) for place in (above, below))
    upper, lower = step.related = tuple(run.cell(step.definition, step.key) for run in runs)
    step.origin = "interpolated"
    return upper.needed() + (lower.needed() - upper.needed()) * Fraction(notch - above, below - above)
