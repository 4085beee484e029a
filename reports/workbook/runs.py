"""`with`: the same rules again, in blocks of their own, while the workbook has room for them."""

from __future__ import annotations

from dataclasses import replace
from math import prod

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.interpreter.scenarios import changes_of
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import show
from methlang.reports.workbook.blocks import Fixed
from methlang.reports.workbook.book import MOST_SCENARIO_CELLS, Book, has_search, used_by, wording
from methlang.reports.workbook.pasting import pasted
from methlang.reports.workbook.scopes import CellByCell, Change, Scenario, Scope, attempt, is_moving
from methlang.reports.workbook.terms import NO, YES, Term, call, when


def under(book: Book, formula: f.With, scope: Scope) -> Term:
    values = [setting.value for setting in formula.settings]
    # What rests on a search goes out of date with it, so formulas for it would gain nothing.
    if has_search(*scope.owner.formulas.values()) or not book.searching.isdisjoint(used_by(formula)):
        return pasted(book, formula, scope)
    is_moving_run = any(map(is_moving, scope.free(*values).values()))
    scenario = None if is_moving_run else scenario_of(book, formula, scope)
    if isinstance(scenario, Term):
        return scenario
    is_laid_out = scenario is not None and scenario.is_live
    if not is_laid_out and not book.once(
        ("room", formula, scope.scenario), lambda: _reserve_room(book, formula, scope)
    ):
        return pasted(book, formula, scope)
    if scenario is None:
        raise CellByCell
    scenario.is_live = True
    term = book.term(formula.body, replace(scope, scenario=scenario))
    tables = frozenset(used for value in values if _is_constant(value) for used in used_by(value))
    return _resting_on(book, formula, scope, term, tables) if tables and not term.is_error else term


def _is_constant(value: f.Formula) -> bool:
    """Labels that a table picks for a run count, so that the run is one with the same run named outright."""
    used = used_by(value)
    return not used or (value.type.kind == "label" and all(each.kind == "table" for each in used))


def _resting_on(book: Book, formula: f.With, scope: Scope, term: Term, tables: frozenset[Definition]) -> Term:
    line = book.named(formula, scope, Term(f"({term})"))
    reference = book.references.sole(line)
    assert reference
    reference.block.lines[0].rests_on |= tables
    return line


def scenario_of(book: Book, formula: f.With, scope: Scope) -> Scenario | Term:
    run, at = scope.scenario.run, scope.key(scope.any_label)
    values = attempt(scope, lambda: changes_of(run, {}, formula, at))
    changes = dict(scope.scenario.changes)
    for setting in formula.settings:
        assert isinstance(setting.target, f.Read)
        target, value, free = setting.target.target, setting.value, scope.free(setting.value)
        term = None if setting.variables else book.term(value, scope)
        if term and term.is_error:
            return term
        if isinstance(values, Missing):
            return pasted(book, formula, scope)
        is_single = f.variables_of(value).isdisjoint(setting.variables)
        if is_single and _is_constant(value) and all(isinstance(each, Fixed) for each in free.values()):
            identity, words = values[target], show(values[target], target.type)
            setting = replace(setting, value=f.Constant(value.span, identity, type=target.type))
        else:
            identity = term or (value, scope.scenario, *free.values())
            words = wording(value) + (f" ({scope.title})" if free and scope.title else "")
        label = target.about.label
        changes[target] = Change(
            identity, setting, scope, values[target], f"{label[:1].lower()}{label[1:]} = {words}"
        )
    return book.scenario(changes)


def is_the_deals_own(book: Book, scope: Scope) -> Term:
    """Whether the scenario only sets plain inputs to the values that they have anyway."""
    tests = []
    for definition in scope.scenario.changes:
        if definition.kind != "input" or definition.variables or definition.uses:
            return NO
        own, here = book.read(definition, replace(scope, scenario=book.base)), book.read(definition, scope)
        tests.append(call("IFERROR", f"{own}={here}", NO))
    return YES if not tests else tests[0] if len(tests) == 1 else when(call("AND", *tests), YES, NO)


def _reserve_room(book: Book, formula: f.With, scope: Scope) -> bool:
    """All of one `with`'s runs are live or none is, so that a row of results is of one kind."""
    changed: set[Definition] = set()
    for setting in formula.settings:
        assert isinstance(setting.target, f.Read)
        changed |= book.reach(setting.target.target)
    for definition in scope.scenario.changes:
        changed |= book.reach(definition)
    again = book.closure(used_by(formula.body)) & changed
    cells = sum(
        book.size(each, scope.scenario) for each in again if not book.is_too_large(each, scope.scenario)
    )
    variables = f.variables_of(*(setting.value for setting in formula.settings))
    dimensions = [
        each.dimension for each in variables if each.dimension and each.position < len(scope.bindings)
    ]
    needed = cells * prod(len(book.labels(each, scope.scenario)) for each in dimensions)
    if book.scenario_cells + needed > MOST_SCENARIO_CELLS:
        return False
    book.scenario_cells += needed
    return True
