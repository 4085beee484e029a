"""What each change between two methodologies does to a deal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from methlang.dsl.diagnostics import listed
from methlang.interpreter.differences.effects import Effect, Effects, Trial
from methlang.reports.columns import aligned
from methlang.reports.differences.figures import (
    POINTS,
    both,
    figures_as_data,
    heading,
    number,
    signed,
    value_of,
    wrapped,
)


def as_lines(effects: Effects) -> list[str]:
    lines = ["", f"On {effects.new.name}, with each change made by itself"]
    for effect in effects.results:
        lines += ["", *(f"  {line}" for line in (*heading(effect.figures), *_parts(effect)))]
    for each in effects.flipped_triggers:
        turn = "breached only by the new rules" if each.new and each.new.value else "breached only by the old"
        lines += ["", f"  Trigger {each.subject.title}: {turn}"]
    blocked = [trial for trial in effects.trials if trial.obstacle]
    if blocked:
        lines += ["", "  These cannot be made by themselves, so their effect is in the interaction:"]
        lines += [line for trial in blocked for line in wrapped(trial.obstacle, f"    {trial.name}: ")]
    moving = {part.trial.name for effect in effects.results for part in effect.parts}
    if idle := [trial.name for trial in effects.trials if trial.name not in moving]:
        lines += ["", *wrapped(f"By themselves these move no headline result: {', '.join(idle)}.", "  ")]
    return [*lines, "", *wrapped(POINTS, "  ")]


def as_data(effects: Effects) -> dict[str, Any]:
    return {
        "deal": effects.new.name,
        "trials": [trial._asdict() for trial in effects.trials],
        "flipped_triggers": [figures_as_data(each) for each in effects.flipped_triggers],
        "results": [
            {
                **figures_as_data(effect.figures),
                "parts": [
                    {
                        "name": part.trial.name,
                        "alone": value_of(part.step),
                        "amount": number(part.amount),
                        "obstacle": part.obstacle,
                    }
                    for part in effect.parts
                ],
                "interaction": number(effect.interaction),
            }
            for effect in effects.results
        ],
    }


def _parts(effect: Effect) -> Iterator[str]:
    kind, rows = effect.figures.subject.definition.type, []
    for part in sorted(effect.parts, key=lambda part: -abs(float(part.amount or 0))):
        if not part.trial.obstacle:
            alone = part.obstacle or f"gives {both(effect.figures.old, part.step)[1]}"
            rows.append([signed(part.amount, kind) if part.amount else "", _named(part.trial), alone])
    if effect.interaction:
        rows.append(
            [signed(effect.interaction, kind), "interaction", "the changes together, less each alone"]
        )
    yield from aligned(rows, right={0})


def _named(trial: Trial) -> str:
    if trial.is_deals_value:
        return f"{trial.name}, as the deal gives it"
    return trial.name + f" (with {listed(trial.brings, most=1)})" * bool(trial.brings)
