"""Reads one cell of a block: by a plain reference where the labels are known, and else by INDEX."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition, Dimension
from methlang.dsl.units import MONTH, Type
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import Value
from methlang.reports.workbook import given, labels, lookups
from methlang.reports.workbook.blocks import HEADING, Block, Fixed, Here, Reference
from methlang.reports.workbook.book import Book, position_across, wording
from methlang.reports.workbook.pasting import pasted
from methlang.reports.workbook.scopes import Binding, Computed, Scope
from methlang.reports.workbook.terms import (
    NOT_HELD,
    REFUSED,
    SUM,
    TOO_EARLY,
    YES,
    Term,
    call,
    error_for,
    if_not_given,
    infix,
    literal,
    when,
)


def term_of(binding: Binding, kind: Type) -> Term:
    if isinstance(binding, Computed):
        return binding.term
    if isinstance(binding, Fixed):
        return literal(binding.value, kind)
    if not binding.offset:
        return Term(HEADING)
    return (
        call("EDATE", HEADING, binding.offset) if kind == MONTH else Term(f"{HEADING}{binding.offset:+}", SUM)
    )


def binding_of(book: Book, formula: f.Formula, scope: Scope) -> Binding:
    """An index or an argument, as plainly as it can be told."""
    if isinstance(formula, f.Bound):
        return scope.bindings[formula.variable.position]
    match formula:
        case f.Chain(
            operators=["+" | "-" as sign], terms=[f.Bound() as now, f.Constant(value=Fraction() as by)]
        ):
            start, is_counted = scope.bindings[now.variable.position], scope.axis and scope.axis.is_counted
            if isinstance(start, Here) and is_counted and by.denominator == 1:
                return Here(start.offset + int(by if sign == "+" else -by))
    term = book.term(formula, scope)
    if term.known is not None:
        return Fixed(term.known)
    return Computed(book.named(formula, scope, term), formula, scope)


def read(book: Book, formula: f.Read, scope: Scope) -> Term:
    target = formula.target
    if book.is_too_large(target, scope.scenario):
        return pasted(book, formula, scope)
    key = [binding_of(book, part, scope) for part in formula.key]
    if failed := next((each.term for each in key if isinstance(each, Computed) and each.term.is_error), None):
        return failed
    if target.kind == "table":
        keys = [term_of(part, variable.type) for part, variable in zip(key, target.variables, strict=True)]
        return _explained(book, formula, scope, lookups.looked_up(book, target, keys, scope.end))
    if target.kind == "function":
        inner = replace(scope, bindings=tuple(key))
        return _explained(book, formula, scope, book.term(target.formulas["value"], inner))
    return cell(book, target, key, scope, scope.end if target.type.kind == "range" else "")


def is_given(book: Book, formula: f.Presence, scope: Scope) -> Term:
    assert isinstance(formula.subject, f.Read)
    target = formula.subject.target
    if target in scope.scenario.changes:
        return YES
    if given.is_never_given(book, target):
        return literal(scope.value(formula, scope.any_label) is True, formula.type)
    if book.is_too_large(target, scope.scenario):
        return pasted(book, formula, scope)
    key = [binding_of(book, part, scope) for part in formula.subject.key]
    if not key:
        return given.is_supplied(book, target, ())
    return cell(book, target, key, replace(scope, scenario=book.base), "given")


def cell(book: Book, target: Definition, key: Sequence[Binding], scope: Scope, part: str = "") -> Term:
    try:
        block = book.rule(target, scope.scenario, part)
    except Missing as missing:
        return without_labels(book, target.dimensions, scope, missing)
    across = position_across(target)
    down = [(target.dimensions[place], each) for place, each in enumerate(key) if place != across]
    # A spreadsheet takes INDEX to need its whole range, which is a circle if the range needs this cell.
    is_circular = target in book.reach(scope.owner) and scope.owner in book.reach(target)
    return pick(book, block, down, None if across is None else key[across], scope, is_circular)


def without_labels(book: Book, dimensions: Sequence[Dimension], scope: Scope, missing: Missing) -> Term:
    """No columns were laid out for a sequence whose end is not given, so giving it later cannot help."""
    for end in (end for dimension in dimensions for end in dimension.ends):
        if scope.scenario.run.step(end).missing and not (term := book.read(end, scope)).is_error:
            return when(call("ISERROR", term), term, NOT_HELD)
    return error_for(missing)


def pick(
    book: Book,
    block: Block,
    down: Sequence[tuple[Dimension, Binding]],
    across: Binding | None,
    scope: Scope,
    is_circular: bool,
    first: int = 0,
) -> Term:
    """`down` leads to a line; or it is empty, and `first` is the line."""
    stride, moving = len(block.lines), []
    for (dimension, binding), listed in zip(down, block.keys, strict=False):
        stride //= len(listed) or 1
        if not isinstance(binding, Fixed):
            moving.append((position(book, dimension, listed, binding), stride, len(listed)))
        elif binding.value in listed:
            first += stride * listed.index(binding.value)
        else:
            return TOO_EARLY if dimension.is_time and binding.value < listed[0] else REFUSED
    if not block.lines:
        return REFUSED
    last = first + sum(stride * (count - 1) for _, stride, count in moving)
    settled = block.lines[first].settled
    is_inside = not isinstance(across, Computed) and not (isinstance(across, Here) and across.offset)
    if settled and not moving and (settled.is_error or is_inside):
        return settled
    line = _line_number(moving)
    column = _column(block, across, scope)
    if column is not None:
        cells = book.references.term(Reference(block, first, last, column, column))
        if line is None:
            return cells
        if is_circular:
            corner = book.references.term(Reference(block, first, last, column, column, "corner"))
            return call("OFFSET", corner, infix(line, "-", Term("1")), 0)
        return call("INDEX", cells, line)
    assert block.axis
    assert across is not None
    place = position(book, block.axis.dimension, block.axis.labels, across)
    if is_circular:
        edge = book.references.term(Reference(block, first, last, 0, 0, "edge"))
        return call("OFFSET", edge, infix(line, "-", Term("1")) if line else 0, place)
    cells = book.references.term(Reference(block, first, last, 0, block.width - 1))
    return call("INDEX", cells, line or 1, place)


def position(book: Book, dimension: Dimension, listed: Sequence[Value], binding: Binding) -> Term:
    """Where a label that only the spreadsheet knows stands among those listed, from 1."""
    key, cells = term_of(binding, dimension.type), labels.labels_of(book, dimension, listed)
    formula = binding.formula if isinstance(binding, Computed) else None
    is_as_of = isinstance(formula, f.Read) and formula.target.name == "as_of" and listed == book.facts.months
    if isinstance(listed, range) and not is_as_of:
        found = if_not_given(call("MATCH", key, cells, 0), NOT_HELD)
        return when(infix(key, "<", call("MIN", cells)), TOO_EARLY, found)
    may_fail = not is_as_of and (dimension.parent is not None or not dimension.is_listed)
    return labels.position_in(cells, listed, key, may_fail)


def _column(block: Block, across: Binding | None, scope: Scope) -> Here | int | None:
    if block.axis is None:
        return 0
    if isinstance(across, Fixed):
        return block.axis.position(across.value)
    if isinstance(across, Here) and scope.axis and scope.axis.dimension is block.axis.dimension:
        return across
    return None


def _line_number(moving: list[tuple[Term, int, int]]) -> Term | None:
    if not moving:
        return None
    if len(moving) == 1 and moving[0][1] == 1:
        return moving[0][0]
    return Term("+".join(f"{stride}*({place}-1)" for place, stride, _ in moving) + "+1", SUM)


def _explained(book: Book, formula: f.Read, scope: Scope, term: Term) -> Term:
    """A call or a look-up gets a line of its own, where its description and citation can stand."""
    if len(scope.owner.variables) > 2 and formula is scope.owner.formulas.get("value"):
        return term
    title = wording(formula) + (f": {scope.end} end" if formula.type.kind == "range" else "")
    named = book.working(term, scope, title, formula.type, lambda label: scope.value(formula, label))
    if named is not term and (reference := book.references.sole(named)):
        reference.block.explains = formula.target
    return named
