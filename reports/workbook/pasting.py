"""Searches, fits and sums over large row sets: pasted values that know which inputs they rest on."""

from __future__ import annotations

from collections.abc import Iterator

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.interpreter.trace import Search
from methlang.interpreter.values import Value
from methlang.reports.workbook import given, lookups
from methlang.reports.workbook.blocks import Block, Here, Line
from methlang.reports.workbook.book import Book, axis_key, has_search, used_by, wording
from methlang.reports.workbook.scopes import Computed, Scope, is_moving, outcome
from methlang.reports.workbook.terms import Term, literal


def pasted(book: Book, formula: f.Formula, scope: Scope) -> Term:
    free = scope.free(formula)
    axis = scope.axis if any(map(is_moving, free.values())) else None
    sources = _sources(book, formula, scope)
    if not sources and not axis:
        return literal(scope.value(formula, scope.any_label), formula.type)

    def make() -> Block:
        values = [_traced(formula, scope, label) for label in (axis.labels if axis else [scope.any_label])]
        terms = [literal(value, formula.type._replace(style="")) for value in values]
        is_whole = formula is scope.owner.formulas.get("value")
        title = f"{scope.owner.about.label}, as reported" if is_whole else wording(formula)
        line = Line(scope.title, terms, values, rests_on=sources)
        return book.add(Block("pasted", title, formula.type, scope.owner, scope.scenario, axis, [line]))

    bindings = tuple(
        each.term if isinstance(each, Computed) else (isinstance(each, Here), each) for each in free.values()
    )
    block = book.once(("pasted", formula, scope.scenario, scope.end, bindings, axis_key(axis)), make)
    return book.references.cell(block, 0, Here() if axis else 0)


def _traced(formula: f.Formula, scope: Scope, label: Value) -> Value:
    """A search that the rule's own cell has made is not made again."""
    owner = scope.owner
    if owner.kind == "rule" and len(scope.bindings) == len(owner.variables) and has_search(formula):
        step = scope.scenario.run.cells[owner].get(scope.key(label))
        if (
            step
            and step.origin == "value"
            and len(owner.formulas) == 1
            and formula is owner.formulas["value"]
        ):
            return outcome(step, scope.end)
        search = f.parts_of(formula)[0] if isinstance(formula, f.With | f.Fallback) else formula
        if step and isinstance(found := step.seen.get(search), Search) and found.value is not None:
            return found.value
    return scope.value(formula, label)


def _sources(book: Book, formula: f.Formula, scope: Scope) -> frozenset[Definition]:
    """The inputs, columns, overridden rules and tables that the workbook holds and the formula can read."""
    around = list(_formulas_behind(scope, formula))
    used = book.closure(used_by(formula, *around))
    if isinstance(formula, f.Solve) and isinstance(formula.target, f.Read):
        ends = [part for part in (formula.start, formula.end, formula.step) if part]
        moved = formula.target.target
        if moved not in book.closure(used_by(*ends, *around)) and not _anchors_others(book, moved, used):
            used.discard(moved)
    inner = (part for each in used for whole in each.formulas.values() for part in f.walk(whole))
    if any(map(_stops_at_as_of, (*f.walk(formula), *inner))):
        used.add(book.model.definitions["as_of"])
    return frozenset(
        each for each in book.model.definitions.values() if each in used and cells_of(book, each)
    )


def cells_of(book: Book, definition: Definition) -> list[Block]:
    """The cells that a user can type in to change a definition."""
    if definition.kind == "table":
        return lookups.blocks_of(book, definition)
    return given.blocks_of(book, definition)


def _formulas_behind(scope: Scope, formula: f.Formula) -> Iterator[f.Formula]:
    for binding in scope.free(formula).values():
        if isinstance(binding, Computed):
            yield binding.formula
            yield from _formulas_behind(binding.scope, binding.formula)
    for change in scope.scenario.changes.values():
        yield change.setting.value
        yield from _formulas_behind(change.scope, change.setting.value)


def _anchors_others(book: Book, moved: Definition, used: set[Definition]) -> bool:
    """Judgements and overrides hold at the deal's own inputs, so a search still reads the one it moves."""
    reached = (used & book.reach(moved)) - {moved}
    return any(
        each.kind == "judgement" or (each.kind == "rule" and each in book.facts.entries) for each in reached
    )


def _stops_at_as_of(formula: f.Formula) -> bool:
    if isinstance(formula, f.With):
        return any(each.type.kind == "month" for setting in formula.settings for each in setting.variables)
    if isinstance(formula, f.Aggregate) and formula.domain not in ("all", "later"):
        return False
    variable = formula.variable if isinstance(formula, f.Aggregate | f.Fit) else None
    return variable is not None and variable.type.kind == "month"
