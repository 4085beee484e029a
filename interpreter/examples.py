"""Runs the `example`s of a methodology."""

from __future__ import annotations

import csv
import io
import re
from fractions import Fraction
from typing import Any, NamedTuple

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.dsl.lexer import cells_of
from methlang.dsl.model import Model
from methlang.dsl.statements import Cell, Given, Literal, Statement
from methlang.interpreter.deals.assembly import Assembly
from methlang.interpreter.deals.deal_file import DataSource
from methlang.interpreter.deals.entries import Entry
from methlang.interpreter.deals.facts import Facts
from methlang.interpreter.deals.giving import Giver, find_cell, place_labels
from methlang.interpreter.deals.written import BadValue, read_value
from methlang.interpreter.failures import why_not
from methlang.interpreter.files.reader import read_table
from methlang.interpreter.results import result_of
from methlang.interpreter.run import Run, Runs
from methlang.interpreter.trace import Step
from methlang.interpreter.values import Value, digits_to_tell_apart, show

_AS_OF = "2025-12"
_MONTHS_OF_CONSTANTS = 60
_DECIMAL_DUST = Fraction(1, 10**20)


class Expectation(NamedTuple):
    clause: Statement
    step: Step | None
    problem: str
    """Empty where it holds."""
    slip: str = ""
    """How the document's printed figure differs, and why."""


class Outcome(NamedTuple):
    example: Statement
    expectations: list[Expectation]
    error: MethError | None = None
    runs: Runs | None = None

    @property
    def passed(self) -> bool:
        return self.error is None and not any(each.problem for each in self.expectations)


def run_example(model: Model, example: Statement) -> Outcome:
    try:
        runs = Runs(_facts(model, example))
    except MethError as error:
        return Outcome(example, [], MethError(*map(_without_a_deal, error.diagnostics)))
    return Outcome(example, [_expect(runs.base, clause) for clause in example.all("expect")], None, runs)


def _without_a_deal(fault: Diagnostic) -> Diagnostic:
    """An example has no deal file in which to settle a table."""
    if "`[data." not in fault.remedy:
        return fault
    is_header = fault.code == "D110"
    return fault._replace(
        remedy="Add that column to the rows." if is_header else "Write the cells so that they leave no doubt."
    )


def _facts(model: Model, example: Statement) -> Facts:
    assembly = Assembly(model)
    facts = assembly.facts
    givens = [(given, clause) for clause in example.all("given") for given in clause.givens]
    tables = {given.cell.name.text: clause for given, clause in givens if given.value is None}
    sources = {
        name: (DataSource(file=f"the rows under {clause.span}"), str(clause.span))
        for name, clause in tables.items()
    }
    assembly.read_data(sources, lambda request: read_table(_as_csv(tables[request.table]), request))
    values = [given for given, _ in givens if given.value is not None]
    as_of = next((_written(given) for given in values if given.cell.name.text == "as_of"), None)
    has_months = bool(assembly.month_spans())
    assembly.settle_months(as_of or (None if has_months else _AS_OF), str(example.span))
    if not has_months and facts.as_of is not None:
        series = [
            len(each.value) for each in values if isinstance(each.value, list) and _is_monthly(model, each)
        ]
        facts.months = range(facts.as_of + 1 - max(series, default=_MONTHS_OF_CONSTANTS), facts.as_of + 1)
    for given in values:
        with assembly.at(place := str(given.cell.name)):
            definition = find_cell(model, given.cell.name.text)[0]
            if definition.name != "as_of":
                Giver(facts, definition, Entry(None, place, holds_everywhere=True)).give_cell(
                    _labels(given.cell), _written(given)
                )
    return assembly.finish()


def _is_monthly(model: Model, given: Given) -> bool:
    return model.dimensions["month"] in find_cell(model, given.cell.name.text)[0].dimensions


def _as_csv(clause: Statement) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [
            cell.text.replace("_", "") if re.fullmatch(r"-?[\d_.]+", cell.text) else cell.text.strip('"')
            for cell in cells_of(row.span)
        ]
        for row in clause.all("|")
    )
    return text.getvalue().encode()


def _labels(cell: Cell) -> list[str]:
    return [label.text for label in cell.key]


def _written(given: Given) -> Any:
    value = given.value
    if isinstance(value, dict):
        return {label: inner.text for label, inner in value.items()}
    return value.text if isinstance(value, Literal) else [inner.text for inner in value or ()]


def _expect(run: Run, clause: Statement) -> Expectation:
    assert clause.cell
    try:
        definition = find_cell(run.facts.model, clause.cell.name.text)[0]
        result = result_of(run, definition, place_labels(run.facts, definition, _labels(clause.cell)))
        if result.positions:
            raise BadValue(
                f"`{definition.name}` has more than one cell.", f"Name one, as in `{result.steps[0].name}`."
            )
        step = result.steps[0]
        problem = _problem(clause, step)
        printed = clause.find("printed")
        if problem or printed is None:
            return Expectation(clause, step, problem)
        if step.value == _expected(step, printed.text):
            return Expectation(clause, step, "The printed figure is the computed one. Remove `printed`.")
        computed = show(step.value, definition.type, 2)
        slip = f"The document prints {printed.text}; its own figures give {computed}."
        return Expectation(clause, step, "", f"{slip} {printed.literals[1].text}")
    except BadValue as bad:
        return Expectation(clause, None, f"{bad.cause} {bad.remedy}")


def _problem(clause: Statement, step: Step) -> str:
    kind, missing = step.definition.type, step.missing
    found = f"has no value: {why_not(step)}" if missing else f"is {show(step.value, kind, 4)}"
    if "refused" in clause.keywords:
        holds = missing and not missing.is_excusable and clause.text in missing.cause
        return "" if holds else f"`{step.name}` should be refused with “{clause.text}”, but {found}"
    if "assessed" in clause.keywords:
        return (
            "" if missing and missing.is_excusable else f"`{step.name}` should be not assessed, but {found}"
        )
    expected = _expected(step, clause.text)
    if missing:
        return f"`{step.name}` should be {clause.text}, but {found}"
    if kind.kind == "number":
        if abs(Fraction(step.value) - expected) <= (
            _half_last_digit(clause.text) if "about" in clause.keywords else _DECIMAL_DUST
        ):
            return ""
    elif step.value == expected:
        return ""
    more = digits_to_tell_apart(step.value, expected, kind, 4)
    return f"`{step.name}` should be {clause.text}, but is {show(step.value, kind, more)}."


def _expected(step: Step, text: str) -> Value:
    dimension = step.definition.label_dimension
    return (
        step.run.facts.labels.read(dimension, text) if dimension else read_value(text, step.definition.type)
    )


def _half_last_digit(text: str) -> Fraction:
    """`about 0.51%` holds for what rounds to it."""
    decimals = re.search(r"\.(\d+)", text)
    return Fraction(1, 2 * 10 ** (len(decimals[1]) if decimals else 0) * (100 if "%" in text else 1))
