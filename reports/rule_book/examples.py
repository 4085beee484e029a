"""The worked examples, run now, with what the document prints where that differs."""

from __future__ import annotations

import re
from typing import NamedTuple

from methlang.dsl.lexer import cells_of
from methlang.dsl.model import Definition, Model
from methlang.dsl.statements import Cell, Given, Literal, Statement
from methlang.interpreter.examples import run_example
from methlang.interpreter.progress import counted
from methlang.reports.rule_book.entries import Grid

_GROUPED_DIGITS = re.compile(r"(?<=\d)_(?=\d)")


class Stated(NamedTuple):
    definition: Definition | None
    words: str
    value: str
    problem: str = ""
    slip: str = ""


class Example(NamedTuple):
    anchor: str
    title: str
    description: str
    sources: list[str]
    given: list[Stated]
    tables: list[tuple[str, Grid]]
    expected: list[Stated]
    error: str
    passed: bool


def examples_of(model: Model) -> list[Example]:
    return [_example(model, each, n) for n, each in enumerate(counted("Examples", model.examples), 1)]


def _example(model: Model, example: Statement, number: int) -> Example:
    outcome = run_example(model, example)
    givens = [(given, clause) for clause in example.all("given") for given in clause.givens]
    expected = [
        _stated(model, each.clause.cell, _expected(each.clause))._replace(
            problem=each.problem, slip=each.slip
        )
        for each in outcome.expectations
        if each.clause.cell
    ]
    return Example(
        f"example-{number}",
        example.text,
        "".join(example.texts("")),
        example.texts("source"),
        [_stated(model, given.cell, _given(given)) for given, _ in givens if given.value is not None],
        [
            (_stated(model, given.cell, "").words, _rows(clause))
            for given, clause in givens
            if given.value is None
        ],
        expected,
        " ".join(each.cause for each in outcome.error.diagnostics) if outcome.error else "",
        outcome.passed,
    )


def _stated(model: Model, cell: Cell, value: str) -> Stated:
    definition = model.find(cell.name.text)
    labels = f" ({', '.join(each.text for each in cell.key)})" * bool(cell.key)
    words = definition.about.label if definition else cell.name.text
    return Stated(definition, words + labels, _GROUPED_DIGITS.sub(",", value))


def _given(given: Given) -> str:
    value = given.value
    if isinstance(value, dict):
        return "; ".join(f"{label}: {inner.text}" for label, inner in value.items())
    return value.text if isinstance(value, Literal) else "; ".join(inner.text for inner in value or ())


def _expected(clause: Statement) -> str:
    if "assessed" in clause.keywords:
        return "not assessed"
    if "refused" in clause.keywords:
        return f"refused: “{clause.text}”"
    return "about " * ("about" in clause.keywords) + clause.text


def _rows(clause: Statement) -> Grid:
    headings, *rows = (
        [_GROUPED_DIGITS.sub(",", x.text) for x in cells_of(row.span)] for row in clause.all("|")
    )
    return Grid([heading.replace("_", " ") for heading in headings], rows)
