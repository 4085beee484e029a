"""What the traced evaluator's generated code calls, for the parts of a formula that are evaluated once."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from methlang.dsl import formulas as f
from methlang.dsl.model import Model
from methlang.dsl.operators import COMPARISONS
from methlang.dsl.units import Type
from methlang.interpreter import arithmetic
from methlang.interpreter.trace import Compared, Missing, Seen
from methlang.interpreter.values import Key, Value, digits_to_tell_apart, show

if TYPE_CHECKING:
    from methlang.interpreter.lowering import Slot
    from methlang.interpreter.run import Run


def height(model: Model, kind: Type) -> Callable[[Value], Value]:
    """What orders values of this type. A better rating is a higher one."""
    if kind.kind != "label":
        return lambda value: value
    labels = model.dimensions[kind.dimension].labels
    return lambda value: -labels.index(value)


def label(run: Run, constant: f.Constant) -> Value:
    dimension = run.facts.model.dimensions[constant.type.dimension]
    if dimension.is_listed:
        return constant.value
    found = run.facts.labels.find(dimension, str(constant.value))
    if found is None and dimension.kind == "rows":
        cause = f"The data has no {dimension.name} `{constant.value}`."
        raise Missing("fault", "E004", cause, "Name one that it has.", constant)
    return constant.value if found is None else found


def divide(seen: Seen, formula: f.Binary, numerator: Value, denominator: Value) -> Value:
    if not denominator:
        cause = f"Division by zero: `{' '.join(formula.right.span.text.split())}` is 0."
        remedy = "Correct the figure. If zero is right, the rule needs an `if` for that case, or an override."
        missing = Missing("fault", "E005", cause, remedy, formula.right)
        missing.seen = seen
        raise missing
    return numerator / denominator


def compare(run: Run, seen: Seen, formula: f.Binary, left: Value, right: Value) -> bool:
    test = COMPARISONS[formula.operator]
    if type(left) is str and formula.operator not in ("=", "!="):
        order = height(run.facts.model, formula.left.type)
        holds: bool = test(order(left), order(right))
    else:
        holds = test(left, right)
    seen[formula] = Compared(left, right, holds)
    return holds


def decided(seen: Seen, formula: f.Cases, number: int, holds: bool) -> bool:
    if holds or number == len(formula.conditions) - 1:
        seen[formula] = number + (not holds)
    return holds


def built_in(run: Run, slot: Slot, *values: Value) -> Value:
    if slot.kind.kind == "label":
        scale = run.facts.model.dimensions[slot.kind.dimension]
        if slot.operation == "category":
            return scale.categories[values[0]]
        notches = [scale.labels.index(value) for value in values]
        if slot.operation in ("max", "min"):
            return scale.labels[min(notches) if slot.operation == "max" else max(notches)]
        return notches[0] + 1 if slot.operation == "notch" else notches[1] - notches[0]
    try:
        if slot.operation == "shift":
            return arithmetic.shifted(values[0], values[1], slot.kind)
        return arithmetic.FUNCTIONS[slot.operation](*values)
    except arithmetic.Undefined as reason:
        raise undefined(slot.formula, reason) from None


def undefined(formula: f.Formula | None, reason: object) -> Missing:
    remedy = "Check the values that go in. If they are right, the rule needs an `if` for this case."
    return Missing("fault", "E011", f"This has no result: {reason}.", remedy, formula)


def otherwise(
    seen: Seen, formula: f.Fallback, first: Callable[[], Value], second: Callable[[], Value]
) -> Value:
    try:
        return first()
    except Missing as missing:
        if not missing.is_excusable or (missing.kind != "none" and formula.is_for_nothing_found):
            raise
        seen[formula] = missing
    return second()


def known(seen: Seen, formula: f.Presence, subject: Callable[[], Value]) -> bool:
    try:
        subject()
        seen[formula] = True
    except Missing as missing:
        if not missing.is_excusable:
            raise
        seen[formula] = False
    return bool(seen[formula])


def supplied(run: Run, formula: f.Presence, key: Key) -> bool:
    assert isinstance(formula.subject, f.Read)
    target = formula.subject.target
    return target in run.changes or run.facts.supplies(target, key)


def text(formula: f.Message, *values: Value) -> str:
    slots = [part for part in formula.parts if not isinstance(part, str)]
    # "2.50% is over the limit of 2.50%" would look wrong.
    more = max(
        digits_to_tell_apart(value, other, slot.type) if slot.type == other_slot.type else 0
        for slot, value in zip(slots, values, strict=True)
        for other_slot, other in zip(slots, values, strict=True)
    )
    shown = (show(value, slot.type, more) for slot, value in zip(slots, values, strict=True))
    return "".join(part if isinstance(part, str) else next(shown) for part in formula.parts)


def halt(formula: f.Stop, message: str) -> Value:
    if formula.refuses:
        raise Missing(
            "fault", "E007", message, "Correct the deal or its data, so that the rule applies.", formula
        )
    raise Missing("absent", "E012", message, "Give the deal what this part needs.", formula)
