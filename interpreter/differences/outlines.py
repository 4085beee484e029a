"""A formula as plain values, so that formulas of two models can be compared as written."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition

Naming = Callable[[Definition], Hashable]
Part = TypeVar("Part")


def own_name(definition: Definition) -> str:
    return definition.name


def head(formula: f.Formula, name: Naming = own_name) -> tuple[Hashable, ...]:
    """All that a formula says, apart from its `parts_of` and the names of its variables."""
    said: tuple[Hashable, ...] = ()
    match formula:
        case f.Constant():
            said = (formula.type.kind, formula.value, formula.type.units if formula.value else None)
        case f.Read():
            said = (name(formula.target), *axes(formula.target))
        case f.Call():
            said = (formula.function,)
        case f.Chain():
            said = tuple(formula.operators)
        case f.Binary() | f.Unary():
            said = (formula.operator,)
        case f.Fallback():
            said = (formula.is_for_nothing_found,)
        case f.Presence():
            said = (formula.test,)
        case f.Message():
            said = tuple(part if isinstance(part, str) else None for part in formula.parts)
        case f.Stop():
            said = (formula.refuses,)
        case f.Aggregate():
            clauses = (formula.weight, formula.length, formula.where, formula.group, formula.order)
            rows = formula.selection and name(formula.selection.first)
            said = (formula.function, formula.domain, _along(formula.variable), rows, *map(bool, clauses))
        case f.With() | f.Solve():
            said = (getattr(formula, "mode", ""), *map(name, set_by(formula)))
        case f.Fit():
            bounds = (tuple(each.bounds) for each in formula.parameters)
            said = (_along(formula.variable), bool(formula.where), *bounds)
        case f.Fitted():
            said = (formula.number,)
    return (type(formula).__name__, len(f.parts_of(formula)), *said)


def outline(formula: f.Formula, name: Naming = own_name) -> tuple[Hashable, ...]:
    """Equal for two formulas that differ only in spacing, brackets and the spelling of numbers."""
    return tuple(
        (head(part, name), *((each.name, each.position) for each in _variables(part) if each))
        for part in f.walk(formula)
    )


def set_by(formula: f.Formula) -> list[Definition]:
    """What a `with` or a search gives other values."""
    targets = [each.target for each in formula.settings] if isinstance(formula, f.With) else []
    targets += [formula.target] if isinstance(formula, f.Solve) else []
    return [target.target for target in targets if isinstance(target, f.Read)]


def named_in(*formulas: f.Formula) -> list[Definition]:
    """Every definition that the formulas read or set, each once, in the order written."""
    found: list[tuple[int, Definition]] = []
    for part in (part for formula in formulas for part in f.walk(formula)):
        named = [part.target] if isinstance(part, f.Read) else set_by(part)
        if isinstance(part, f.Aggregate) and part.selection:
            named = [part.selection.first, part.selection.until]
        found += [(part.span.start, each) for each in named]
    return list(dict.fromkeys(each for _, each in sorted(found, key=lambda pair: pair[0])))


def axes(definition: Definition) -> list[tuple[str, int]]:
    """Each variable's dimension and its turn among those alike. A parameter has no dimension."""
    names = [_along(variable) for variable in definition.variables]
    return [(name, names[:position].count(name)) for position, name in enumerate(names)]


def by_axis(definition: Definition, key: Sequence[Part]) -> tuple[Part, ...]:
    """A key in an order that does not depend on how the dimensions were listed."""
    return tuple(part for _, part in sorted(zip(axes(definition), key, strict=False), key=lambda x: x[0]))


def beneath(*definitions: Definition) -> list[Definition]:
    """These and all that they can depend on, nearest first."""
    found, met = list(definitions), set(definitions)
    for definition in found:
        fresh = [used for used in definition.uses if used not in met]
        met.update(fresh)
        found += fresh
    return found


def _along(variable: f.Variable | None) -> str:
    return variable.dimension.name if variable and variable.dimension else ""


def _variables(formula: f.Formula) -> list[f.Variable | None]:
    if isinstance(formula, f.Aggregate):
        return [formula.variable, formula.anchor, formula.month]
    return [formula.variable] if isinstance(formula, f.Bound | f.Lag) else []
