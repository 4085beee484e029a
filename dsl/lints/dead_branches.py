"""L004: no values lead to a branch of an `if`."""

from __future__ import annotations

from collections.abc import Iterator

from methlang.dsl import formulas as f
from methlang.dsl.lints.conditions import Condition, Prover, guarded_parts
from methlang.dsl.lints.subject import Finding, Subject


def findings(subject: Subject) -> Iterator[Finding]:
    prover = Prover(subject.model)
    for definition in subject.definitions:
        for formula in definition.formulas.values():
            for part, guards in guarded_parts(formula):
                # Inside a dead branch all are dead, which is told once, of the outer one.
                if isinstance(part, f.Cases) and is_written(part) and prover.can_hold(guards):
                    yield from _dead(prover, part, guards)


def is_written(cases: f.Cases) -> bool:
    """Waterfalls and triggers are lowered to cases too, which stand at their name."""
    return cases.span.start <= cases.conditions[0].span.start < cases.span.end


def _dead(prover: Prover, cases: f.Cases, guards: list[Condition]) -> Iterator[Finding]:
    """A branch that only refuses is a safeguard, for the day that a bound moves or a choice gains a label."""
    for condition, outcome in zip(cases.conditions, cases.outcomes, strict=False):
        own = Condition(condition, True)
        if not isinstance(outcome, f.Stop) and not prover.can_hold([*guards, own]):
            cause = "This branch is never reached: its condition cannot hold."
            remedy = "Check its numbers, and the bounds of what it tests."
            if prover.can_hold([own]):
                cause = "This branch is never reached: the conditions before it rule it out."
                remedy = "Put the narrower condition first, or remove the branch."
            yield Finding("L004", condition.span, cause, remedy)
        guards = [*guards, Condition(condition, False)]
    last = cases.outcomes[-1]
    if not isinstance(last, f.Stop) and not prover.can_hold(guards):
        cause = "This `else` is never reached: the conditions before it cover every case."
        yield Finding("L004", last.span, cause, "Make the last `if` the `else`, or correct its condition.")
