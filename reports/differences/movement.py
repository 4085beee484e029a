"""Why a deal's figures moved between two evaluations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from methlang.dsl.formulas import Formula
from methlang.dsl.units import Type
from methlang.interpreter.differences.movement import Movement, Part, Shift, by_name
from methlang.interpreter.differences.moves import Cause, Cells, Event
from methlang.interpreter.trace import Step
from methlang.reports.columns import aligned
from methlang.reports.differences.figures import (
    POINTS,
    arrow,
    figures_as_data,
    formula_text,
    heading,
    number,
    signed,
    value_of,
    wrapped,
)
from methlang.reports.origins import origin_words, run_words

_MOST_ROWS = 8
_MOST_CELLS = 3
_LONGEST_FORMULA = 70
_EVENTS = {
    "max": "the greatest was {old}, and is now {new}",
    "min": "the least was {old}, and is now {new}",
    "peak": "the extreme was at {old}, and is now at {new}",
    "chosen": "the one taken was {old}, and is now {new}",
    "joined": "{new} joined {old}",
    "left": "{new} left {old}",
    "rule": "the rule itself changed, from {old} to {new}",
    "rows": "{new} moved, and is not divided by row",
    "search": "the search's answer moved, and is not divided",
    "interaction": "interaction, and whatever else the search rests on",
    "rest": "what its parts do not explain",
    "whole": "{new} moved, and is not divided",
}


def as_lines(shift: Shift) -> list[str]:
    lines: list[str] = []
    opened: set[str] = set()
    for movement in shift.movements:
        kind = movement.figures.subject.definition.type
        lines += ["", *heading(movement.figures)]
        if any(part.parts or part.cause not in movement.causes for part in movement.parts):
            lines += ["  By rule", *aligned(list(_tree(movement.parts, kind, "")), right={0}, indent="    ")]
        if movement.causes:
            lines += ["  By input", *aligned(list(_causes(movement, kind, opened)), right={0}, indent="    ")]
    switches = dict.fromkeys(_event(each) for movement in shift.movements for each in movement.switches)
    told = [line for text in list(switches)[: 2 * _MOST_ROWS] for line in wrapped(text, "  ")]
    if len(switches) > 2 * _MOST_ROWS:
        told.append(f"  and {len(switches) - 2 * _MOST_ROWS:,} more, which --json lists")
    lists = {
        "Switches on the way": told,
        "Triggers that changed": aligned(
            [[x.subject.name, " → ".join(map(_state, x[1:]))] for x in shift.triggers]
        ),
        "Inputs and judgements that moved": aligned([[_name(each), arrow(*each)] for each in shift.inputs]),
    }
    for title, entries in lists.items():
        lines += ["", title, *entries] if entries else []
    return [*lines, "", POINTS] if any(movement.causes for movement in shift.movements) else lines


def as_data(shift: Shift) -> dict[str, Any]:
    return {
        "results": [
            {
                **figures_as_data(movement.figures),
                "parts": list(map(_part_data, movement.parts)),
                "causes": [_cause_data(*each) for each in movement.causes.items()],
                "switches": list(map(_event, movement.switches)),
            }
            for movement in shift.movements
        ],
        "triggers": [figures_as_data(each) for each in shift.triggers],
        "inputs": [
            {"name": each.new.name, "old": value_of(each.old), "new": value_of(each.new)}
            for each in shift.inputs
        ],
    }


def _state(step: Step | None) -> str:
    return "not assessed" if step is None or step.missing else "breached" if step.value else "passes"


def _tree(parts: Sequence[Part], kind: Type, indent: str) -> Iterator[list[str]]:
    shown = parts if len(parts) <= _MOST_ROWS else parts[: _MOST_ROWS - 1]
    for part in shown:
        yield [signed(part.amount, kind), indent + _words(part.cause)]
        yield from _tree(part.parts, kind, indent + "  ")
    if rest := parts[len(shown) :]:
        yield [
            signed(sum((x.amount for x in rest), Fraction()), kind),
            f"{indent}{len(rest):,} smaller parts",
        ]


def _causes(movement: Movement, kind: Type, opened: set[str]) -> Iterator[list[str]]:
    """A column's cells are listed under the first result that they move."""
    for name, amount, causes in by_name(movement.causes):
        if len(causes) == 1:
            yield [signed(amount, kind), _words(next(iter(causes)))]
        elif name in opened:
            yield [signed(amount, kind), name]
        else:
            opened.add(name)
            yield [signed(amount, kind), name]
            cells = [Part(cause, own, [], []) for cause, own in causes.items()]
            yield from _tree(cells[:_MOST_CELLS], kind, "  ")
            if rest := cells[_MOST_CELLS:]:
                yield [signed(sum((x.amount for x in rest), Fraction()), kind), f"  {len(rest):,} more"]


def _words(cause: Cause) -> str:
    if isinstance(cause, Event):
        return _event(cause)
    how = f"; {_origin(cause.old)} → {_origin(cause.new)}" if cause.old.origin != cause.new.origin else ""
    return f"{_name(cause)}: {arrow(*cause)}{how}"


def _origin(step: Step) -> str:
    return {"value": "computed", "file": "from the file", "with": "set for the run"}.get(
        step.origin, step.origin
    )


def _name(cells: Cells) -> str:
    (name, _, before), (_, bracket, after) = (step.name.partition("[") for step in cells)
    key = after if before == after else f"{before[:-1]} → {after}"
    changes = run_words(cells.new.run)
    return name + bracket + key + f" with {changes}" * bool(changes)


def _event(event: Event) -> str:
    old, new = _brief(event.old), _brief(event.new)
    if event.kind == "if":
        words = f"the `if` switched branch: {old or new} {'no longer holds' if old else 'now holds'}"
    elif event.kind == "otherwise":
        words = f"`otherwise` switched branch: {old or new} {'no longer has' if old else 'now has'} a value"
    else:
        words = _EVENTS[event.kind].format(old=old, new=new)
    return f"in {_name(event.within)}, {words}"


def _brief(subject: Formula | str | None) -> str:
    if not isinstance(subject, Formula):
        return subject or ""
    text = formula_text(subject)
    return f"`{text if len(text) <= _LONGEST_FORMULA else text[:_LONGEST_FORMULA] + '…'}`"


def _part_data(part: Part) -> dict[str, Any]:
    below = {"switches": list(map(_event, part.switches)), "parts": list(map(_part_data, part.parts))}
    return _cause_data(part.cause, part.amount) | below


def _cause_data(cause: Cause, amount: Fraction) -> dict[str, Any]:
    if isinstance(cause, Event):
        name = cause.within.new.definition.name
        return {"name": name, "kind": cause.kind, "amount": number(amount), "text": _event(cause)}
    old, new = ({"cell": x.name, "value": value_of(x), "origin": origin_words(x)} for x in cause)
    definition = cause.new.definition
    return {
        "name": definition.name,
        "kind": definition.kind,
        "amount": number(amount),
        "old": old,
        "new": new,
    }
