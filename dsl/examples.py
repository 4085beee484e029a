"""Checks the names in examples, and gives each the values of the sample that it is like."""

from __future__ import annotations

from dataclasses import replace

from methlang.dsl.diagnostics import MethError, did_you_mean, error_at
from methlang.dsl.draft import Draft
from methlang.dsl.exhibits import shown
from methlang.dsl.statements import Given, Statement

_MOST_SAMPLES_IN_A_CHAIN = 20


def declare_sample(draft: Draft, sample: Statement) -> None:
    if _samples(draft)[sample.text] is not sample:
        cause = f"There is already a sample “{sample.text}”."
        raise error_at(sample.literals[0].span, "N002", cause, "Give this one another title.")
    if sample.span.source not in draft.program.inherited:
        _check_names(draft, sample)
        _with_samples(draft, sample)


def declare_example(draft: Draft, example: Statement) -> None:
    if example.span.source in draft.program.inherited:
        return  # It tests the rules as they were before this file changed them.
    _check_names(draft, example)
    draft.model.examples.append(_with_samples(draft, example))


def _samples(draft: Draft) -> dict[str, Statement]:
    return {each.text: each for each in reversed(draft.program.declarations) if each.keyword == "sample"}


def _with_samples(draft: Draft, example: Statement) -> Statement:
    """What the example gives itself takes the place of what its sample gives."""
    like, clauses = example.find("like"), example.clauses
    for _ in range(_MOST_SAMPLES_IN_A_CHAIN):
        if like is None:
            return example if clauses is example.clauses else replace(example, clauses=clauses)
        sample = _sample(draft, like)
        own = {_place(draft, given) for clause in clauses for given in clause.givens}
        taken = [
            replace(clause, givens=[given for given in clause.givens if not _is_set(draft, given, own)])
            for clause in sample.all("given")
        ]
        like, clauses = sample.find("like"), [*(each for each in taken if each.givens), *clauses]
    remedy = "End the chain with a sample that gives all its own values."
    if example.keyword == "example":
        raise MethError  # The sample has told it.
    raise error_at(example.all("like")[0].span, "S008", "These samples are like each other.", remedy)


def _sample(draft: Draft, like: Statement) -> Statement:
    samples = _samples(draft)
    title = like.text if like.literals else like.name
    if title not in samples or not like.literals:
        span = like.literals[0].span if like.literals else like.names[0]
        remedy = did_you_mean(title, samples, 'Declare it with `sample "…"` and its `given` lines.')
        remedy = remedy if like.literals else "Write its title in quotation marks."
        raise draft.unknown(span, f"There is no sample `{title}`.", remedy)
    return samples[title]


def _place(draft: Draft, given: Given) -> tuple[object, ...]:
    return (draft.model.find(given.cell.name.text), *(label.text for label in given.cell.key))


def _is_set(draft: Draft, given: Given, places: set[tuple[object, ...]]) -> bool:
    place = _place(draft, given)
    return place in places or place[:1] in places


def _check_names(draft: Draft, example: Statement) -> None:
    for clause in example.all("given", "expect"):
        cells = [clause.cell] if clause.cell else [given.cell for given in clause.givens]
        for cell in cells:
            with draft.collecting():
                shown(draft, cell.name)
        for given in clause.givens:
            is_table = given.cell.name.text in draft.model.data
            if (given.value is None) != is_table or (is_table and not clause.all("|")):
                remedy = "Write `given name = value`, or `given table` with its rows below."
                raise error_at(given.cell.name, "S007", "This `given` does not have its value.", remedy)
