"""The formula of one line of a rule, an input or a column, with the traced value of each of its cells."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.dsl.units import YES_NO
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import Key, Value, show
from methlang.reports.workbook import given, judgements, reading, runs
from methlang.reports.workbook.blocks import Block, Fixed, Here, Line
from methlang.reports.workbook.book import Book, position_across
from methlang.reports.workbook.checks import as_typed, within_bounds
from methlang.reports.workbook.scopes import CellByCell, Scope, outcome
from methlang.reports.workbook.terms import NOT_GIVEN, REFUSED, Term, call, error_for, literal, when


def fill(book: Book, block: Block, part: str) -> None:
    definition, scenario, axis = block.owner, block.scenario, block.axis
    assert definition
    assert scenario
    block.explains = definition
    if part:
        block.title += ": is given" if part == "given" else f": {part} end"
        block.type = YES_NO if part == "given" else block.type
    if not definition.variables and scenario is book.base:
        block.name = definition.name + f"_{part}" * bool(part)
    across = position_across(definition)
    variables = [each for each in definition.variables if each.position != across]
    for line, down in zip(block.lines, product(*block.keys), strict=True):
        line.title = ", ".join(show(label, each.type) for label, each in zip(down, variables, strict=True))
        keys = given.keys_along(down, across, axis)
        scopes = [
            Scope(scenario, definition, tuple(map(Fixed, key)), None, part, line.title) for key in keys[:1]
        ]
        _fill_line(book, block, line, keys, scopes[0], across)


def _fill_line(
    book: Book, block: Block, line: Line, keys: list[Key], scope: Scope, across: int | None
) -> None:
    definition, axis, run = scope.owner, block.axis, scope.scenario.run
    has_opening = bool(axis and axis.has_opening and definition not in scope.scenario.changes)
    try:
        if across is None:
            raise CellByCell
        moving = replace(scope.binding(definition.variables[across], Here()), axis=axis)
        line.terms = [_cell(book, moving)] * (len(keys) - has_opening)
    except CellByCell:
        line.terms = [
            _cell(book, replace(scope, bindings=tuple(map(Fixed, key)))) for key in keys[has_opening:]
        ]
    if has_opening:
        line.terms.insert(0, book.term(definition.formulas["opening"], scope))
    first = line.terms[0]
    if all(term == first for term in line.terms) and _is_settled(book, first, scope):
        line.settled = first
    if line.settled and line.settled.is_error:
        return
    if scope.end == "given":
        line.values = [book.facts.supplies(definition, key) for key in keys]
    else:
        line.values = [outcome(run.step(definition, key), scope.end) for key in keys]


def _is_settled(book: Book, term: Term, scope: Scope) -> bool:
    """Readers skip a branch that the files or the scenario rule out. A stated figure stays a cell."""
    if term.is_error or term.known is None:
        return term.is_error
    if scope.owner in scope.scenario.changes:
        return scope.owner.type.kind != "number"
    return isinstance(term.known, bool) and not isinstance(scope.owner.formulas.get("value"), f.Constant)


def _cell(book: Book, scope: Scope) -> Term:
    definition = scope.owner
    place: given.Place = tuple(each for each in scope.bindings if isinstance(each, Fixed | Here))
    if scope.end == "given":
        return given.is_supplied(book, definition, place)
    if change := scope.scenario.changes.get(definition):
        outer = zip(change.scope.bindings, change.scope.key(change.scope.any_label), strict=True)
        still = tuple(Fixed(value) if isinstance(each, Here) else each for each, value in outer)
        inner = replace(scope, scenario=change.scope.scenario, bindings=still + scope.bindings)
        return book.term(change.setting.value, inner)
    if definition.role == "data":
        return literal(definition.name in book.facts.sheets, YES_NO)
    if definition.kind == "judgement":
        return _while_it_runs(book, scope, judgements.judged(book, scope, place))
    term = _rule(book, scope) if definition.kind == "rule" else _unless_given(book, scope, place)
    found = given.sources(book, definition, place)
    if any(source.label is not None for source in found):
        term = judgements.by_label(book, scope, found, lambda source: _given(book, scope, source), term)
    else:
        for source in reversed(found):
            term = when(call("ISBLANK", source.cell), term, _given(book, scope, source))
    return _while_it_runs(book, scope, term)


def _rule(book: Book, scope: Scope) -> Term:
    formula = scope.owner.formulas["value"]
    return within_bounds(book, scope, book.term(formula, scope), formula)


def _given(book: Book, scope: Scope, source: given.Source) -> Term:
    value = as_typed(book, scope, source.cell)
    if scope.owner.kind == "rule" and source.entry and source.entry.is_override:
        return when(runs.is_the_deals_own(book, scope), value, NOT_GIVEN)
    return value


def _unless_given(book: Book, scope: Scope, place: given.Place) -> Term:
    """What an input or a column comes to where the deal file says nothing."""
    definition = scope.owner
    cell, default = given.file_cell(book, definition, place), definition.formulas.get("default")
    if cell and not definition.optional and (gap := _gap(book, scope)):
        return when(call("ISBLANK", cell), gap, as_typed(book, scope, cell))
    term = within_bounds(book, scope, book.term(default, scope), default) if default else NOT_GIVEN
    return when(call("ISBLANK", cell), term, as_typed(book, scope, cell)) if cell else term


def _gap(book: Book, scope: Scope) -> Term | None:
    """What a blank means in a column that may have none. None where this part's own file lacks the column."""
    definition = scope.owner
    assert definition.data
    sheet = book.facts.sheets[definition.data.name]
    labels: list[Value] = list(scope.axis.labels) if scope.axis else [None]
    gaps: set[Term | None] = set()
    for key in map(scope.key, labels):
        if not sheet.has(definition, key):
            gaps.add(None)
        else:
            missing: Missing | None = book.base.run.step(definition, key).missing
            gaps.add(error_for(missing) if missing and missing.kind == "early" else REFUSED)
    if len(gaps) > 1:
        raise CellByCell
    return gaps.pop()


def _while_it_runs(book: Book, scope: Scope, term: Term) -> Term:
    """A projection that an input has shortened shows no figures past its end."""
    if term.is_error:
        return term
    for variable, binding in zip(scope.owner.variables, scope.bindings, strict=True):
        for end, sign in zip(variable.dimension.ends if variable.dimension else (), "<>", strict=False):
            if not isinstance(end.formulas["value"], f.Constant):
                term = when(
                    f"{reading.term_of(binding, variable.type)}{sign}{book.read(end, scope)}", REFUSED, term
                )
    return term


def parts_of(definition: Definition) -> tuple[str, ...]:
    return ("low", "high") if definition.type.kind == "range" else ("",)
