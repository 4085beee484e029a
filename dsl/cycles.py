"""Records what each definition uses, and finds the loops that no lag breaks."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from methlang.dsl import formulas as f
from methlang.dsl.diagnostics import Diagnostic, Mark
from methlang.dsl.model import Definition, Model
from methlang.dsl.source import Span

_MOST_LOOPS = 20


def link(model: Model) -> list[Diagnostic]:
    same_cell: dict[Definition, dict[Definition, Span]] = {}
    for definition in model.definitions.values():
        definition.label_dimension = model.dimensions.get(definition.type.dimension)
        uses, same_cell[definition] = _uses(definition)
        ends = [end for dimension in definition.dimensions for end in dimension.ends]
        same_cell[definition].update(dict.fromkeys(ends, definition.span))
        definition.uses = list(uses | dict.fromkeys(ends))
    problems: list[Diagnostic] = []
    while len(problems) < _MOST_LOOPS:
        try:
            TopologicalSorter(same_cell).prepare()
            break
        except CycleError as error:
            loop = error.args[1][::-1]
        names = [model.name_of(definition) for definition in loop]
        marks = [Mark(same_cell[user][used], f"`{user.name}` uses it here") for user, used in pairwise(loop)]
        section = loop[0].about.section
        cause = (
            f"These rules go round in a circle{f', in “{section}”' if section else ''}: {' → '.join(names)}."
        )
        remedy = "Break the circle, or read an earlier month with `previous`."
        problems.append(Diagnostic("C001", cause, remedy, marks[:_MOST_LOOPS]))
        del same_cell[loop[0]][loop[1]]
    return problems


def _uses(definition: Definition) -> tuple[dict[Definition, None], dict[Definition, Span]]:
    """All that it uses; and what it uses without moving along a dimension, with the place of that use."""
    every: dict[Definition, None] = {}
    unmoved: dict[Definition, Span] = {}
    nowhere: frozenset[f.Variable] = frozenset()
    pending = [(formula, nowhere) for formula in definition.formulas.values()]
    for formula, moved in pending:
        targets, has_moved = [], False
        if isinstance(formula, f.Read):
            targets = [formula.target]
            # Where an index is computed, only the data can tell; the evaluator watches for that loop.
            slots = zip(formula.target.variables, formula.key, strict=True)
            has_moved = any(
                slot.dimension in definition.dimensions
                and (not isinstance(index, f.Bound) or index.variable in moved)
                for slot, index in slots
            )
        elif isinstance(formula, f.Aggregate) and formula.selection:
            targets = [formula.selection.first, formula.selection.until]
        elif isinstance(formula, f.Aggregate | f.Fit) and formula.variable and formula.variable.dimension:
            targets = formula.variable.dimension.ends
        for target in targets:
            every[target] = None
            if not has_moved:
                unmoved.setdefault(target, formula.span)
        for part in f.parts_of(formula):
            pending.append((part, moved | _moves(formula, part)))
    return every, unmoved


def _moves(formula: f.Formula, part: f.Formula) -> set[f.Variable]:
    if isinstance(formula, f.Lag) and formula.variable and part is formula.subject:
        stays = isinstance(formula.length, f.Constant) and formula.length.value == 0
        return set() if stays else {formula.variable}
    if isinstance(formula, f.Aggregate) and formula.variable and formula.domain in ("earlier", "later"):
        return {formula.variable}
    return set()
