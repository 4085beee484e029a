"""Lags, and the lines that windows and sums run along."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from methlang.dsl import formulas as f
from methlang.dsl.units import MONTH, MONTHS
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import Value
from methlang.reports.workbook import reading
from methlang.reports.workbook.blocks import Axis, Block, Fixed, Here, Line, Reference
from methlang.reports.workbook.book import Book, axis_key, used_by, wording
from methlang.reports.workbook.scopes import Binding, CellByCell, Computed, Scope, is_moving
from methlang.reports.workbook.terms import REFUSED, SUM, Term, call, when


def lagged(book: Book, lag: f.Lag, scope: Scope) -> Term:
    assert lag.variable
    now = scope.bindings[lag.variable.position]
    length = length_of(book, lag.length, scope, may_be_zero=True)
    if length.is_error:
        return length
    if length.known is not None and length.known == int(length.known) and not isinstance(now, Computed):
        months = int(length.known)
        then = Here(now.offset - months) if isinstance(now, Here) else Fixed(int(now.value) - months)
        return book.term(lag.subject, scope.binding(lag.variable, then))
    nearer, further = (_back(book, lag, scope, length, more) for more in (0, 1))
    if nearer.is_error:
        return nearer
    part = f"MOD({length},1)"
    blend = Term(f"(1-{part})*{nearer.within(SUM + 2)}+{part}*{further.within(SUM + 2)}", SUM)
    return when(f"{part}=0", nearer, blend if lag.type.kind == "number" else REFUSED)


def length_of(book: Book, formula: f.Formula, scope: Scope, may_be_zero: bool) -> Term:
    """Rounded, so that a length a hair over three months does not reach for a fourth."""
    term = book.named(formula, scope)
    if term.is_settled:
        return term if term.is_error or term.known > 0 or (may_be_zero and not term.known) else REFUSED
    checked = when(f"{term}{'<' if may_be_zero else '<='}0", REFUSED, call("ROUND", term, 12))

    def values(label: Value) -> Value:
        length = scope.value(formula, label)
        is_usable = isinstance(length, Missing) or length > 0 or (may_be_zero and not length)
        return length if is_usable else Missing("fault", "E011", "", "")

    return book.working(checked, scope, f"Length of {wording(formula)}", MONTHS, values)


def _back(book: Book, lag: f.Lag, scope: Scope, length: Term, more: int) -> Term:
    """The subject, the whole months of the length ago, or one month more."""
    assert lag.variable
    assert lag.variable.dimension
    variable = lag.variable
    now = reading.term_of(scope.bindings[variable.position], variable.type)
    back = f"-INT({length}){'-1' * more}"
    term = call("EDATE", now, back) if variable.type == MONTH else Term(f"{now}{back}", SUM)
    formula = book.once(("back", lag, more), lambda: _earlier_month(lag, more))
    title = f"The month {'one further back than ' * more}{wording(lag.length)} ago"
    term = book.working(term, scope, title, variable.type, lambda label: scope.value(formula, label))
    then = Computed(term, formula, scope)
    if not any(map(_looks_along, f.walk(lag.subject))):
        inner, title = (
            scope.binding(variable, then),
            f"{wording(lag.subject)} in {title[0].lower()}{title[1:]}",
        )
        value = book.term(lag.subject, inner)
        return book.working(value, inner, title, lag.type, lambda label: inner.value(lag.subject, label))
    line = along(book, lag.subject, variable, scope, wording(lag.subject), with_opening=True)
    if isinstance(line, Term):
        return line
    is_circular = any(used in book.reach(scope.owner) for used in used_by(lag.subject))
    return reading.pick(book, line.block, [], then, scope, is_circular, line.first_line)


def _earlier_month(lag: f.Lag, more: int) -> f.Formula:
    assert lag.variable
    one, extra = (f.Constant(lag.span, Fraction(count), type=MONTHS) for count in (1, more))
    whole = f.Call(lag.span, "round_down", [lag.length, one], type=MONTHS)
    now = f.Bound(lag.span, lag.variable, type=lag.variable.type)
    return f.Chain(lag.span, ["-", "-"], [now, whole, extra], type=now.type)


def _looks_along(formula: f.Formula) -> bool:
    if isinstance(formula, f.Read):
        return formula.target.kind == "function" and bool(formula.target.dimensions)
    return isinstance(formula, f.Aggregate | f.With | f.Solve)


def along(
    book: Book, formula: f.Formula, variable: f.Variable, scope: Scope, title: str, with_opening: bool = False
) -> Reference | Term:
    """A line that holds the formula for every month or period; or the error that all of them come to."""
    dimension = variable.dimension
    assert dimension
    if any(is_moving(each) for place, each in scope.free(formula).items() if place != variable.position):
        raise CellByCell
    labels = book.labels(dimension, scope.scenario)
    axis = Axis(dimension, labels)
    if with_opening and dimension.ends:
        axis = Axis(dimension, range(labels[0] - 1, labels[-1] + 1), has_opening=True)
    # The formula reads none of the outer columns' labels, so any one of them will do.
    outer = zip(scope.bindings, scope.key(scope.any_label), strict=True)
    still = replace(scope, bindings=tuple(Fixed(value) if is_moving(each) else each for each, value in outer))

    def scope_at(binding: Binding) -> Scope:
        return replace(still.binding(variable, binding), axis=axis if isinstance(binding, Here) else None)

    try:
        terms = [book.term(formula, scope_at(Here()))] * len(axis.labels)
    except CellByCell:
        terms = [book.term(formula, scope_at(Fixed(label))) for label in axis.labels]
    distinct = tuple(dict.fromkeys(terms))
    if len(distinct) == 1:
        if terms[0].is_error:
            return terms[0]
        if (found := book.references.sole(terms[0])) and found.start == Here():
            return found

    def make() -> Block:
        values = [scope_at(Fixed(label)).value(formula, None) for label in axis.labels]
        line = Line(scope.title, terms, values)
        return book.add(Block("working", title, formula.type, scope.owner, scope.scenario, axis, [line]))

    return Reference(book.once(("along", tuple(terms), axis_key(axis)), make), 0, 0, Here(), Here())
