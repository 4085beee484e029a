"""L005: nothing that a methodology shows or tests rests on one of its rules or inputs."""

from __future__ import annotations

from collections.abc import Iterator

from methlang.dsl.lints.conditions import moved_definitions
from methlang.dsl.lints.subject import Finding, Subject
from methlang.dsl.model import Definition

_DECLARED = ("rule", "input", "judgement", "table", "function")


def findings(subject: Subject) -> Iterator[Finding]:
    """Only of the methodology's own file: what it leaves unused in a shared one, another may use."""
    if subject.root not in subject.whole_sources:
        return
    model = subject.model
    own = [
        model.definitions[each.name]
        for each in subject.program.declarations
        if each.keyword in _DECLARED and each.span.source is subject.root
    ]
    # Until a methodology names its results, any rule may be one.
    candidates = [each for each in own if model.outputs or each.kind != "rule"]
    used = rested_on(
        [*_shown(subject), *(each for each in model.definitions.values() if each not in candidates)]
    )
    for definition in candidates:
        if definition not in used:
            is_read = any(definition in other.uses for other in candidates if other is not definition)
            cause = f"The {definition.kind} `{definition.name}` is " + (
                "read only by what is never used." if is_read else "never used."
            )
            remedy = "Read it in a rule, name it in an `output`, or remove it."
            yield Finding("L005", definition.span, cause, remedy)


def _shown(subject: Subject) -> Iterator[Definition]:
    model = subject.model
    yield from (output.definition for output in model.outputs)
    yield from moved_definitions(model)
    names = [each.name for each in subject.program.declarations if each.keyword == "needs"]
    names += [
        clause.cell.name.text for each in model.examples for clause in each.all("expect") if clause.cell
    ]
    yield from filter(None, map(model.find, names))
    for exhibit in model.exhibits:
        largest = exhibit.largest[1] if exhibit.largest else None
        yield from filter(None, [*exhibit.series, *exhibit.against, exhibit.only, largest])


def rested_on(pending: list[Definition]) -> set[Definition]:
    """These, and all that they use."""
    reached = set(pending)
    while pending:
        fresh = [used for used in pending.pop().uses if used not in reached]
        reached.update(fresh)
        pending += fresh
    return reached
