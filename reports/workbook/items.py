"""The ranges that an aggregate's items stand in: down a block for labels, along a line for months."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.dsl.units import YES_NO
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import Value, show
from methlang.reports.workbook import lags, reading
from methlang.reports.workbook.blocks import Block, Fixed, Here, Line, Reference, moves
from methlang.reports.workbook.book import Book, axis_key, reading_of, runs_across
from methlang.reports.workbook.scopes import Binding, Computed, Scope
from methlang.reports.workbook.terms import NOTHING, REFUSED, TOO_EARLY, Term, call, if_not_given, when


class Items(NamedTuple):
    cells: Term
    size: str
    """The formula for how many cells there are."""
    own: Term = NOTHING
    """The current label's cell, for a rank."""
    up_to_own: Term = NOTHING
    unusable: tuple[tuple[str, Term], ...] = ()
    """Conditions under which the range must not be read, each with the result then."""
    surplus: str = ""
    """For a fractional window, the share of the oldest month that does not count."""
    is_constant: bool = False
    """Whether no input can change any of them."""
    is_down: bool = False
    may_be_empty: bool = False

    def at(self, position: Term | str | int) -> Term:
        return call("INDEX", self.cells, position)


def items_of(book: Book, aggregate: f.Aggregate, item: f.Formula, scope: Scope, title: str) -> Items | Term:
    """`item` at each label that the aggregate goes over; or the error that they all come to."""
    assert aggregate.variable
    assert aggregate.variable.dimension
    if runs_across(aggregate.variable.dimension):
        line = lags.along(
            book, item, aggregate.variable, scope, title, with_opening=aggregate.domain == "last"
        )
        return line if isinstance(line, Term) else _stretch(book, aggregate, line, scope)
    return _down(book, aggregate, item, scope, title)


def _down(book: Book, aggregate: f.Aggregate, item: f.Formula, scope: Scope, title: str) -> Items | Term:
    variable = aggregate.variable
    assert variable
    assert variable.dimension
    labels = list(book.labels(variable.dimension, scope.scenario))
    own = scope.bindings[aggregate.anchor.position] if aggregate.anchor and not aggregate.group else None
    place = labels.index(own.value) if isinstance(own, Fixed) and own.value in labels else None
    if own is not None and place is None:
        return REFUSED
    if aggregate.domain != "all" and place is not None:
        labels = labels[:place] if aggregate.domain == "earlier" else labels[place + 1 :]
    if not labels:
        return Items(NOTHING, "1", is_constant=True)
    scopes = [
        replace(scope.binding(variable, Fixed(label)), title=joined(scope.title, show(label, variable.type)))
        for label in labels
    ]
    terms = [book.term(item, each) for each in scopes]
    is_constant = all(term.is_settled for term in terms)
    whole = _adjoining([book.references.sole(term) for term in terms]) or book.once(
        ("items", tuple(terms), axis_key(scope.axis)), lambda: _gathered(book, item, scopes, terms, title)
    )
    found = Items(book.references.term(whole), str(len(terms)), is_constant=is_constant, is_down=True)
    if aggregate.function != "rank" or place is None:
        return found
    upper = whole._replace(last_line=whole.first_line + place)
    own_cell = book.references.term(upper._replace(first_line=upper.last_line))
    return found._replace(own=own_cell, up_to_own=book.references.term(upper))


def joined(*titles: str) -> str:
    return ", ".join(filter(None, titles))


def _adjoining(cells: Sequence[Reference | None]) -> Reference | None:
    first = cells[0]
    if first is None or any(
        cell != first._replace(first_line=line, last_line=line)
        for line, cell in enumerate(cells, first.first_line)
    ):
        return None
    return first._replace(last_line=first.first_line + len(cells) - 1)


def _gathered(book: Book, item: f.Formula, scopes: list[Scope], terms: list[Term], title: str) -> Reference:
    scope = scopes[0]
    axis = scope.axis if any(map(moves, terms)) else None
    labels = axis.labels if axis else [scope.any_label]
    lines = [
        Line(each.title, [term] * len(labels), [each.value(item, label) for label in labels])
        for each, term in zip(scopes, terms, strict=True)
    ]
    block = book.add(Block("working", title, item.type, scope.owner, scope.scenario, axis, lines))
    column = Here() if axis else 0
    return Reference(block, 0, len(lines) - 1, column, column)


def _stretch(book: Book, aggregate: f.Aggregate, line: Reference, scope: Scope) -> Items | Term:
    axis = line.block.axis
    assert axis
    now = scope.bindings[aggregate.anchor.position] if aggregate.anchor else None
    assert not isinstance(now, Computed)

    def column(offset: int = 0) -> Here | int:
        assert isinstance(now, Here | Fixed)
        return Here(now.offset + offset) if isinstance(now, Here) else axis.position(now.value) + offset

    def cells(start: Here | int, stop: Here | int) -> Term:
        return book.references.term(line._replace(start=start, stop=stop))

    def edge(which: int) -> Term | None:
        """The cell of the dimension's first or last label, where an input can move that."""
        binding = _moving_end(book, axis.dimension.ends, axis.dimension.kind == "month", which, scope)
        if binding is None:
            return None
        place = reading.position(book, axis.dimension, axis.labels, binding)
        return call("INDEX", cells(0, line.block.width - 1), place)

    first, last = int(axis.has_opening), line.block.width - 1
    if aggregate.length:
        return _window(book, aggregate, scope, line, column())
    start = column(1) if aggregate.domain == "later" else first
    stop = {"so far": column, "earlier": lambda: column(-1)}.get(aggregate.domain, lambda: last)()
    opening = None if aggregate.domain == "later" else edge(0)
    closing = edge(1) if aggregate.domain in ("all", "later") else None
    if aggregate.domain == "so far" and (assessable := _first_assessable(book, aggregate, scope, stop)):
        opening = call("INDEX", cells(first, stop), assessable)
    found = cells(start, stop)
    unusable: tuple[tuple[str, Term], ...] = ()
    if opening or closing:
        found = Term(f"{opening or cells(start, start)}:{closing or cells(stop, stop)}")
        if aggregate.domain in ("earlier", "later") and now is not None:
            # Two corners make a range in either order, so an empty one must be caught.
            is_later = aggregate.domain == "later"
            end = _moving_end(book, axis.dimension.ends, axis.dimension.kind == "month", is_later, scope)
            assert isinstance(end, Computed)
            is_empty = f"{reading.term_of(now, axis.dimension.type)}{'>=' if is_later else '<='}{end.term}"
            unusable = ((is_empty, NOTHING),)
    items = Items(
        found, f"COLUMNS({found})", unusable=unusable, may_be_empty=aggregate.domain in ("earlier", "later")
    )
    if aggregate.function != "rank":
        return items
    own = cells(column(), column())
    up_to_own = Term(f"{opening}:{own}") if opening else cells(first, column())
    is_past_the_end = (f"COLUMNS({up_to_own})>{items.size}", NOTHING)
    return items._replace(own=own, up_to_own=up_to_own, unusable=(is_past_the_end,) if closing else ())


def _moving_end(
    book: Book, ends: Sequence[Definition], is_month: bool, which: int, scope: Scope
) -> Binding | None:
    if is_month:
        end = book.model.definitions["as_of"] if which else None
    else:
        end = ends[which] if ends and not isinstance(ends[which].formulas["value"], f.Constant) else None
    return Computed(book.read(end, scope), reading_of(end), scope) if end else None


def _window(
    book: Book, aggregate: f.Aggregate, scope: Scope, line: Reference, now: Here | int
) -> Items | Term:
    assert aggregate.length
    length = lags.length_of(book, aggregate.length, scope, may_be_zero=aggregate.function == "sum")
    if length.is_error:
        return length
    if length.known is not None and length.known == int(length.known):
        back = int(length.known) - 1
        start = Here(now.offset - back) if isinstance(now, Here) else now - back
        return Items(book.references.term(line._replace(start=start, stop=now)), str(back + 1))
    so_far, current = (book.references.term(line._replace(start=start, stop=now)) for start in (0, now))
    months = f"ROUNDUP({length},0)"
    cells = Term(f"INDEX({so_far},COLUMNS({so_far})+1-{months}):{current}")
    unusable = [(f"{length}>COLUMNS({so_far})", TOO_EARLY)]
    if aggregate.function not in ("sum", "average"):
        return Items(cells, months, unusable=((f"MOD({length},1)>0", REFUSED), *unusable))
    unusable += [(f"{length}=0", NOTHING)] * (aggregate.function == "sum")
    return Items(cells, length.text, unusable=tuple(unusable), surplus=f"MOD(-{length},1)")


def _first_assessable(book: Book, aggregate: f.Aggregate, scope: Scope, now: Here | int) -> Term | None:
    """ "So far" starts at the first month that has its history and its inputs. This counts from 1."""
    assert aggregate.variable
    title = f"Whether this {aggregate.variable.name} counts"
    parts = [part for part in (aggregate.body, aggregate.weight, aggregate.order) if part]
    whole = book.once(("assessable", aggregate), lambda: _needing(aggregate, parts))
    line = lags.along(book, whole, aggregate.variable, scope, title)
    if isinstance(line, Term):
        return None
    axis, values = line.block.axis, line.block.lines[line.first_line].values
    assert axis
    first = int(axis.has_opening)
    # A projection that starts clean needs no such line. If a change spoils its start, the error shows.
    if axis.dimension.kind != "month" and not (values and isinstance(values[first], Missing)):
        return None
    cell = book.references.term(line)
    # Errors 6 and 7 are those of too early and not given.
    term = when(call("ISERROR", cell), Term(f"IFERROR(ERROR.TYPE({cell}),0)<6"), Term("TRUE"))
    variable = aggregate.variable

    def is_assessable(label: Value) -> bool:
        value = scope.binding(variable, Fixed(label)).value(whole, scope.any_label)
        return not (isinstance(value, Missing) and (value.kind == "early" or value.is_excusable))

    inner = replace(scope, axis=axis)
    title = f"Whether it can be assessed: {line.block.title}"
    marks = book.references.sole(book.working(term, inner, title, YES_NO, is_assessable))
    assert marks
    so_far = book.references.term(marks._replace(start=first, stop=now))
    return if_not_given(call("MATCH", "TRUE", so_far, 0), call("COLUMNS", so_far))


def _needing(aggregate: f.Aggregate, parts: list[f.Formula]) -> f.Formula:
    """A formula that fails where the aggregate's item does."""
    if all(isinstance(part, f.Bound | f.Constant) for part in parts) and aggregate.where:
        return aggregate.where
    if len(parts) == 1 and not aggregate.where:
        return parts[0]
    tests: list[f.Formula] = [f.Binary(part.span, "=", part, part, type=YES_NO) for part in parts]
    tests = [aggregate.where, *tests] if aggregate.where else tests
    return f.Chain(aggregate.span, ["and"] * (len(tests) - 1), tests, type=YES_NO)
