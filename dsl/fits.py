"""Lowers a `fit` to a rule for its error and a rule for each of its parameters."""

from __future__ import annotations

from collections.abc import Callable

from methlang.dsl import formulas as f
from methlang.dsl.diagnostics import error_at
from methlang.dsl.draft import Draft
from methlang.dsl.family import Family
from methlang.dsl.operators import common_type, fitted
from methlang.dsl.scope import Scope
from methlang.dsl.statements import Statement
from methlang.dsl.units import YES_NO

_BOUNDS = {"at least": "low", "above": "above", "at most": "high"}


def declare_fit(draft: Draft, statement: Statement) -> None:
    whole, [curve] = Family(draft, statement), statement.all("curve")
    parameters = []
    for number, clause in enumerate(statement.all("parameter")):
        family, kind = Family(draft, clause, statement), draft.type_of(clause.type)
        if kind.kind != "number":
            raise error_at(clause.span, "U002", "A parameter is a number.", "Write `number` or `percent`.")
        if not clause.find("label"):
            family.about.label = f"{whole.about.label}: {clause.name.replace('_', ' ')}"
        family.rule("", f.Fitted(family.span, f.Name(whole.span, whole.name, []), number, type=kind), kind)
        bounds = {_BOUNDS[bound.keyword]: bound.formulas[0] for bound in clause.all(*_BOUNDS)}
        parameters.append(f.FitParameter(f.Variable(clause.name, kind, None, 0), clause.formulas[0], bounds))
    shape, observed, *where = curve.formulas
    over = f.Variable(curve.name, draft.dimension(curve.names[0]).type, draft.dimension(curve.names[0]), 0)
    whole.rule("", f.Fit(curve.span, shape, observed, over, where[0] if where else None, parameters))


def check_fit(scope: Scope, fit: f.Fit, check: Callable[[Scope, f.Formula], f.Formula]) -> f.Formula:
    model, parameters = scope.draft.model, []
    assert fit.variable.dimension
    points, variable = scope.binding(fit.variable.dimension)
    for position, written in enumerate(fit.parameters, len(points.variables)):
        name, kind = written.variable.name, written.variable.type
        start, *bounds = (
            fitted(model, check(scope, formula), kind, f"A value of `{name}`")
            for formula in (written.start, *written.bounds.values())
        )
        by_role = dict(zip(written.bounds, bounds, strict=True))
        parameters.append(f.FitParameter(f.Variable(name, kind, None, position), start, by_role))
    curve = check(Scope(scope.draft, [*points.variables, *(each.variable for each in parameters)]), fit.curve)
    observed = check(points, fit.observed)
    where = fit.where and fitted(model, check(points, fit.where), YES_NO, "A condition")
    kind = common_type(model, [observed, curve], "{} cannot be fitted by a curve of {}.")
    if kind.kind not in ("number", "any"):
        raise error_at(observed.span, "U002", "A curve is fitted to numbers.", "Name a rule that is one.")
    return f.Fit(fit.span, curve, observed, variable, where, parameters, type=kind)
