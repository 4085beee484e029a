"""A judgement's range, its default, the analyst's choice, and how that carries over to other ratings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.tables import Range
from methlang.dsl.units import TEXT
from methlang.interpreter.bounds import range_of
from methlang.interpreter.trace import Step
from methlang.interpreter.values import Value
from methlang.reports.workbook import given, labels, reading, runs
from methlang.reports.workbook.book import Book
from methlang.reports.workbook.scopes import Scope, attempt
from methlang.reports.workbook.terms import NOT_GIVEN, OPEN, REFUSED, SUM, Term, call, literal, when

_OPEN = literal(OPEN, TEXT)


class _Published(NamedTuple):
    low: Term
    high: Term
    default: Term

    @property
    def has_no_row(self) -> str:
        return f"ISERR({self.low})"

    def holds(self, value: Term) -> Term:
        above = f"IF(ISTEXT({self.low}),TRUE,ROUND({value}-{self.low},12)>=0)"
        below = f"IF(ISTEXT({self.high}),TRUE,ROUND({value}-{self.high},12)<=0)"
        return when(self.has_no_row, Term("FALSE"), call("AND", above, below))


def judged(book: Book, scope: Scope, place: given.Place) -> Term:
    published, found = _published(book, scope), given.sources(book, scope.owner, place)

    def chosen(source: given.Source) -> Term:
        cell, (low, high, _) = source.cell, published
        if scope.scenario.changes and source.label is None:
            number = _carried_over(book, scope, published)
        else:
            number = when(call("OR", published.holds(cell), f'{source.reason}<>""'), cell, REFUSED)
        position = REFUSED
        for word, value in (("high", f"{high}*1"), ("mid", f"({low}+{high})/2"), ("low", f"{low}*1")):
            position = when(f'{cell}="{word}"', Term(value), position)
        return when(call("ISNUMBER", cell), number, position)

    return by_label(book, scope, found, chosen, published.default)


def by_label(
    book: Book, scope: Scope, found: list[given.Source], value: Callable[[given.Source], Term], default: Term
) -> Term:
    """The first of the sources that is for the current rating, or for any, and is not blank."""
    term, labelled = default, [source for source in found if source.label is not None]
    varies = scope.owner.formulas.get("varies")
    label = book.named(varies, scope) if varies and labelled else None
    if varies and label:
        term = _between_categories(book, scope, varies, label, default)
    for source in reversed(found):
        if source.label is None:
            term = when(call("ISBLANK", source.cell), term, value(source))
        elif label and varies and label.known in (None, source.label):
            is_for_it = f"{label}={literal(source.label, varies.type)}"
            term = when(f"AND({is_for_it},NOT(ISBLANK({source.cell})))", value(source), term)
    return term


def _published(book: Book, scope: Scope) -> _Published:
    definition = scope.owner
    formulas = definition.formulas
    low, high = (
        book.named(formulas["range"], replace(scope, end=end))
        if "range" in formulas
        else book.named(formulas[end], scope)
        if end in formulas
        else _OPEN
        for end in ("low", "high")
    )
    if "default" in formulas:
        return _Published(low, high, book.named(formulas["default"], scope))
    middle = when(f"ISTEXT({high})", low, when(f"ISTEXT({low})", high, Term(f"({low}+{high})/2")))

    def values(label: Value) -> Value:
        between = attempt(scope, lambda: range_of(Step(definition, scope.key(label), scope.scenario.run)))
        if not isinstance(between, Range):
            return between
        ends = [end for end in between if end is not None]
        return sum(ends) / len(ends)

    title = f"{definition.about.label}: midpoint, or the closed end of an open range"
    return _Published(low, high, book.working(middle, scope, title, definition.type, values))


def _carried_over(book: Book, scope: Scope, here: _Published) -> Term:
    """A number holds at the deal's own inputs. Others take its position, or its ratio to the default."""
    base = replace(scope, scenario=book.base)
    own, there = reading.cell(book, scope.owner, scope.bindings, base), _published(book, base)
    by_ratio = when(f"{there.default}=0", NOT_GIVEN, Term(f"{here.default}*{own}/{there.default}"))
    term = when(f"{here.default}={there.default}", own, by_ratio)
    if here.low == here.high == _OPEN:
        term = when(f"OR(ISNA({here.default}),ISNA({there.default}))", own, term)
    else:
        share = f"({own}-{there.low})/({there.high}-{there.low})"
        is_closed = f"COUNT({here.low},{here.high},{there.low},{there.high})=4"
        is_inside = f"AND({there.low}<>{there.high},{there.holds(own)})"
        by_position = Term(f"{here.low}+({here.high}-{here.low})*{share}", SUM)
        term = when(f"IF({is_closed},{is_inside},FALSE)", by_position, term)
        term = when(f"AND({here.low}={there.low},{here.high}={there.high})", own, term)
        term = when(f"OR({here.has_no_row},{there.has_no_row})", here.default, term)
    return when(call("ISERROR", own), own, when(runs.is_the_deals_own(book, scope), own, term))


def _between_categories(book: Book, scope: Scope, varies: f.Formula, label: Term, default: Term) -> Term:
    """Where values are given by category, a notch lies on the line between its neighbours."""
    scale = book.model.dimensions[varies.type.dimension]
    if (
        not isinstance(varies, f.Read)
        or varies.key
        or scope.owner.type.kind != "number"
        or not scale.categories
    ):
        return default
    places = [place for place, each in enumerate(scale.labels) if scale.categories[each] == each]

    def at(place: int) -> Term:
        value = f.Constant(varies.span, scale.labels[place], type=varies.type)
        formula = book.once(
            ("category", varies, place), lambda: f.With(varies.span, varies, [f.Setting(varies, value)])
        )
        scenario = runs.scenario_of(book, formula, scope)
        if isinstance(scenario, Term):
            return scenario
        return reading.cell(book, scope.owner, scope.bindings, replace(scope, scenario=scenario))

    notch = labels.notch(book, varies.type, label)
    known = None if label.known is None else scale.labels.index(label.known)
    term = default
    for above, below in reversed(list(pairwise(places))):
        if below - above > 1 and (known is None or above < known < below):
            upper, lower = at(above), at(below)
            between = Term(f"{upper}+({lower}-{upper})*({notch}-{above + 1})/{below - above}", SUM)
            term = (
                when(f"AND({notch}>{above + 1},{notch}<{below + 1})", between, term)
                if known is None
                else between
            )
    return term
