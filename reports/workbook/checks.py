"""What a cell must pass to count: the right kind of value, within its bounds."""

from __future__ import annotations

from methlang.dsl import formulas as f
from methlang.interpreter.trace import Missing
from methlang.reports.workbook import labels, operators
from methlang.reports.workbook.blocks import written_length
from methlang.reports.workbook.book import Book
from methlang.reports.workbook.scopes import Scope
from methlang.reports.workbook.terms import NO, NOT_HELD, REFUSED, SUM, YES, Term, call, when

_LONGEST_REPEATED = 120
_BREACHES = {"low": "<", "high": ">", "above": "<="}


def as_typed(book: Book, scope: Scope, cell: Term, is_bounded: bool = True) -> Term:
    """The value of a cell that is not blank. Text where a number belongs is refused, since SUM skips it."""
    definition, kind = scope.owner, scope.owner.type
    if kind.kind == "yes/no":
        return when(f'{cell}="yes"', YES, when(f'{cell}="no"', NO, REFUSED))
    if kind.kind == "text":
        return Term(f'{cell}&""', 1)
    value = Term(f"EOMONTH({cell},-1)+1", SUM) if kind.kind == "month" else cell
    if definition.name == "as_of" and book.facts.months:
        months = labels.labels_of(book, book.model.dimensions["month"])
        value = when(f"COUNTIF({months},{value})=0", NOT_HELD, value)
    if is_bounded:
        value = within_bounds(book, scope, value, None)
    if kind.kind != "label":
        return when(call("ISNUMBER", cell), value, REFUSED)
    try:
        listed = labels.labels_of(book, definition.label_dimension or book.model.dimensions[kind.dimension])
    except Missing:
        return value
    return when(labels.is_among(listed, cell), value, REFUSED)


def within_bounds(book: Book, scope: Scope, term: Term, formula: f.Formula | None) -> Term:
    """`formula` is what the term translates, unless it is a typed value."""
    definition = scope.owner
    bounds = {role: definition.formulas[role] for role in _BREACHES if role in definition.formulas}
    if not bounds or term.is_error:
        return term
    if formula and written_length(term) > _LONGEST_REPEATED:
        term = book.named(formula, scope, term)
    checked = term
    for role, bound in reversed(bounds.items()):
        limit = book.term(bound, scope)
        if definition.type.kind == "number" and term.known is not None and limit.known is not None:
            is_outside = {"low": term.known < limit.known, "high": term.known > limit.known}
            checked = REFUSED if is_outside.get(role, term.known <= limit.known) else checked
            continue
        is_exact = formula is None and isinstance(bound, f.Constant)
        checked = when(
            operators.compared(book, term, _BREACHES[role], limit, definition.type, is_exact),
            REFUSED,
            checked,
        )
    return checked
