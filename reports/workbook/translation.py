"""Turns a rule's formula into a spreadsheet's. What the deal's files alone decide is decided here."""

from __future__ import annotations

from dataclasses import replace

from methlang.dsl import formulas as f
from methlang.dsl.units import YES_NO
from methlang.interpreter.trace import Missing
from methlang.reports.workbook import aggregates, lags, operators, reading, runs
from methlang.reports.workbook.blocks import written_length
from methlang.reports.workbook.book import Book
from methlang.reports.workbook.pasting import pasted
from methlang.reports.workbook.scopes import Scope
from methlang.reports.workbook.terms import (
    NO,
    NOT_GIVEN,
    REFUSED,
    YES,
    Term,
    call,
    depth_of,
    first_error,
    if_not_given,
    infix,
    literal,
    when,
)

# Excel takes 8,192 characters, 64 levels and 255 arguments. A few such parts are within all three.
_LONGEST_PART = 700
_DEEPEST_PART = 14
_MOST_PARTS = 8


def translate(book: Book, formula: f.Formula, scope: Scope) -> Term:
    term = _node(book, book.once(("narrow", formula), lambda: _narrowed(formula)), scope)
    if written_length(term) > _LONGEST_PART or (term.text.count("(") > _DEEPEST_PART < depth_of(term.text)):
        is_whole_rule = formula is scope.owner.formulas.get("value")
        return term if is_whole_rule else book.named(formula, scope, term)
    return term


def _node(book: Book, formula: f.Formula, scope: Scope) -> Term:
    match formula:
        case f.Constant():
            is_label = formula.type.kind == "label"
            return literal(scope.value(formula, scope.any_label) if is_label else formula.value, formula.type)
        case f.Bound():
            return reading.term_of(scope.bindings[formula.variable.position], formula.type)
        case f.Read():
            return reading.read(book, formula, scope)
        case f.Cases():
            return _cases(book, formula.conditions, formula.outcomes, scope)
        case f.Chain() if formula.operators[0] in ("and", "or"):
            return _junction(book, formula.operators[0], formula.terms, scope)
        case f.Fallback(first=f.Aggregate() as choice) if formula.is_for_nothing_found:
            return aggregates.aggregate(book, choice, scope, formula)
        case f.Fallback() if not formula.is_for_nothing_found:
            first = book.term(formula.first, scope)
            if first.is_settled:
                return book.term(formula.second, scope) if first == NOT_GIVEN else first
            return if_not_given(first, book.term(formula.second, scope))
        case f.Presence(test="given"):
            return reading.is_given(book, formula, scope)
        case f.Presence():
            return _is_known(book, formula.subject, replace(scope, end="low"))
        case f.Stop():
            return REFUSED if formula.refuses else NOT_GIVEN
        case f.Message():
            return operators.message(book, formula, scope)
        case f.Lag():
            return lags.lagged(book, formula, scope)
        case f.Aggregate():
            return aggregates.aggregate(book, formula, scope)
        case f.With():
            return runs.under(book, formula, scope)
        case f.Call(function="low" | "high"):
            return operators.end_of_range(book, formula, scope)
        case f.Call() | f.Chain() | f.Binary() | f.Unary():
            return _operation(book, formula, scope)
        case f.Fitted() if (fit := book.term(formula.fit, scope)).is_error:
            return fit
        case f.Fit() if formula.variable.dimension:
            try:
                book.labels(formula.variable.dimension, scope.scenario)
            except Missing as missing:
                return reading.without_labels(book, [formula.variable.dimension], scope, missing)
    return pasted(book, formula, scope)


def _operation(book: Book, formula: f.Call | f.Chain | f.Binary | f.Unary, scope: Scope) -> Term:
    terms: list[Term] = []
    for part in f.parts_of(formula):
        term = book.term(part, scope)
        # LibreOffice meets an error in brackets before one in a cell to their left. Two cells go in order.
        is_later = any(each.known is None for each in terms)
        terms.append(book.named(part, scope, term) if is_later and REFUSED.text in term.text else term)
        if error := first_error(terms):
            return error
    # Arithmetic on constants stays as its author wrote it.
    if formula.type.kind != "number" and all(term.known is not None for term in terms):
        return literal(scope.value(formula, scope.any_label), formula.type)
    match formula:
        case f.Call():
            return operators.built_in(book, formula, scope, terms)
        case f.Chain():
            return operators.added(book, formula, scope, terms)
        case f.Unary():
            return call("NOT", terms[0]) if formula.operator == "not" else operators.negated(terms[0])
    if formula.type != YES_NO:
        return infix(terms[0], formula.operator, terms[1])
    is_exact = operators.is_as_typed(formula.left) and operators.is_as_typed(formula.right)
    return operators.compared(book, terms[0], formula.operator, terms[1], formula.left.type, is_exact)


def _cases(book: Book, conditions: list[f.Formula], outcomes: list[f.Formula], scope: Scope) -> Term:
    if not conditions:
        return book.term(outcomes[0], scope)
    condition = book.term(conditions[0], scope)
    if condition.is_error:
        return condition
    if condition.known is False:
        return _cases(book, conditions[1:], outcomes[1:], scope)
    then = book.term(outcomes[0], scope)
    return (
        then if condition.known else when(condition, then, _cases(book, conditions[1:], outcomes[1:], scope))
    )


def _junction(book: Book, operator: str, parts: list[f.Formula], scope: Scope) -> Term:
    """AND and OR evaluate every argument, so an error past the answer would spoil it."""
    first = book.term(parts[0], scope)
    if len(parts) == 1 or first.is_error or first.known is (operator == "or"):
        return first
    rest = _junction(book, operator, parts[1:], scope)
    return when(first, rest, NO) if operator == "and" else when(first, YES, rest)


def _is_known(book: Book, subject: f.Formula, scope: Scope) -> Term:
    term = book.named(subject, scope)
    if term.is_settled:
        return NO if term == NOT_GIVEN else term if term.is_error else YES
    return when(call("ISNA", term), NO, when(call("ISERROR", term), term, YES))


def _narrowed(formula: f.Formula) -> f.Formula:
    """A long row of terms or cases as a nest of short ones, each of which can have a line of its own."""
    most = _MOST_PARTS
    match formula:
        case f.Chain() if len(formula.terms) > most:
            terms, signs = formula.terms[: 1 - most], formula.operators[: 1 - most]
            kind = formula.type if formula.type.kind in ("number", "yes/no") else terms[0].type
            head = f.Chain(terms[0].span.to(terms[-1].span), signs, terms, type=kind)
            return replace(
                formula, operators=formula.operators[1 - most :], terms=[head, *formula.terms[1 - most :]]
            )
        case f.Call() if len(formula.arguments) > most:
            rest = replace(formula, arguments=formula.arguments[most - 1 :])
            return replace(formula, arguments=[*formula.arguments[: most - 1], rest])
        case f.Cases() if len(formula.conditions) > most // 2:
            conditions, outcomes, cut = formula.conditions, formula.outcomes, most // 2
            span = conditions[cut].span.to(outcomes[-1].span)
            later = f.Cases(span, conditions[cut:], outcomes[cut:], type=formula.type)
            return replace(formula, conditions=conditions[:cut], outcomes=[*outcomes[:cut], later])
    return formula
