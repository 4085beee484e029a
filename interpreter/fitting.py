"""Least squares. The curve is the rule file's, its Jacobian is SymPy's, and SciPy solves it."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from scipy.optimize import least_squares

from methlang.dsl import formulas as f
from methlang.interpreter import arithmetic, nodes
from methlang.interpreter.lowering import SMOOTH_FUNCTIONS, Expr
from methlang.interpreter.trace import Fitting, Item, Missing, Seen
from methlang.interpreter.values import Key, Value

if TYPE_CHECKING:
    from methlang.interpreter.run import Run

_MOST_EVALUATIONS = 500
_WORST_CONDITION = 1e6
_DIGITS = 9
"""A parameter is cut to these, so that one machine's last bits do not reach the report."""


def fit(run: Run, seen: Seen, formula: f.Fit, at: Key) -> Value:
    """The root mean square error. The parameters are left in `seen`."""
    exact, found = run.runs.program.exact, Fitting()
    seen[formula] = found
    assert formula.variable.dimension
    for item in map(Item, run.labels(formula.variable.dimension)):
        counts = formula.where is None or exact[formula.where](run, item.seen, (*at, item.label))
        (found.items if counts else found.left_out).append(item)
        if counts:
            item.value = exact[formula.observed](run, item.seen, (*at, item.label))
    if len(found.items) <= len(formula.parameters):
        cause = f"A fit of {len(formula.parameters)} parameters cannot be made to {len(found.items)} points."
        raise Missing("fault", "E015", cause, "It needs more points than parameters. Add data.", formula)
    starts = [float(exact[each.start](run, seen, at)) for each in formula.parameters]
    bounds = [
        {role: float(exact[bound](run, seen, at)) for role, bound in each.bounds.items()}
        for each in formula.parameters
    ]
    solution = _solved(formula, _Curve(run, formula, at, found.items), starts, bounds)
    found.parameters = [Fraction(f"{value:.{_DIGITS}g}") for value in solution]
    for item in found.items:
        item.weight = exact[formula.curve](run, item.seen, (*at, item.label, *found.parameters))
    found.value = arithmetic.square_root(
        sum((item.weight - item.value) ** 2 for item in found.items) / len(found.items)
    )
    return found.value


def _solved(
    formula: f.Fit, curve: _Curve, starts: list[float], bounds: list[dict[str, float]]
) -> list[float]:
    def no_fit(reason: str) -> Missing:
        remedy = "Choose another curve, or give the result as a judgement."
        return Missing("fault", "E016", f"The fit did not converge: {reason}.", remedy, formula)

    lows = [max(each.get("low", -math.inf), each.get("above", -math.inf)) for each in bounds]
    highs = [each.get("high", math.inf) for each in bounds]
    try:
        with np.errstate(all="ignore"):
            result = least_squares(
                curve.residuals,
                starts,
                curve.jacobian,
                (lows, highs),
                x_scale="jac",
                ftol=1e-15,
                xtol=1e-13,
                gtol=None,
                max_nfev=_MOST_EVALUATIONS,
            )
    except (ValueError, np.linalg.LinAlgError):
        raise no_fit(
            "the curve or its slope has no value at the start, or the start is out of bounds"
        ) from None
    if not result.success:
        raise no_fit(f"the parameters were still moving after {_MOST_EVALUATIONS} steps")
    for parameter, value, start, low, high in zip(
        formula.parameters, result.x, starts, lows, highs, strict=True
    ):
        if min(value - low, high - value) <= 1e-8 * (abs(start) or 1):
            raise no_fit(f"`{parameter.variable.name}` ran into its bound")
    sizes = np.linalg.norm(result.jac, axis=0)
    if (
        not np.isfinite(sizes).all()
        or not sizes.all()
        or np.linalg.cond(result.jac / sizes) > _WORST_CONDITION
    ):
        raise no_fit("the points do not determine the parameters")
    return [float(value) for value in result.x]


class _Curve:
    """The curve at each point, as an expression in the parameters. Points of one form share their code."""

    def __init__(self, run: Run, formula: f.Fit, at: Key, items: list[Item]) -> None:
        self.run, self.lowering = run, run.runs.program.lowering
        symbols = [sympy.Symbol(f"p{number}") for number in range(len(formula.parameters))]
        unknown = {each.variable: symbol for each, symbol in zip(formula.parameters, symbols, strict=True)}
        forms: dict[Expr, Callable[..., Any]] = {}
        self.points = []
        for item in items:
            data: list[float] = []
            key = (*at, item.label, *[None] * len(symbols))
            form = self._symbolic(self.lowering.expression(formula.curve), key, unknown, data)
            if form not in forms:
                arguments = [*symbols, *(sympy.Symbol(f"d{number}") for number in range(len(data)))]
                forms[form] = sympy.lambdify(arguments, [form, *map(form.diff, symbols)], "numpy", cse=True)
            self.points.append((forms[form], np.array(data), float(item.value)))

    def residuals(self, parameters: Any) -> Any:
        return np.array(
            [function(*parameters, *data)[0] - observed for function, data, observed in self.points]
        )

    def jacobian(self, parameters: Any) -> Any:
        return np.array([function(*parameters, *data)[1:] for function, data, _ in self.points], np.float64)

    def _symbolic(self, node: Expr, at: Key, unknown: dict[f.Variable, Expr], data: list[float]) -> Expr:
        def inner(part: Expr) -> Expr:
            return self._symbolic(part, at, unknown, data)

        def is_known(part: f.Formula) -> bool:
            return f.variables_of(part).isdisjoint(unknown)

        def value(part: f.Formula) -> Value:
            return self.run.runs.program.exact[part](self.run, {}, at)

        if not isinstance(node, nodes.Node):
            return node.func(*map(inner, node.args)) if node.args else node
        slot, parts = self.lowering.slots[node.args[0]], node.args[1:]
        formula = slot.formula
        if is_known(formula):
            number = value(formula)
            if not number:
                return sympy.S.Zero  # A point at age 0 then has a form of its own, with no ln 0 in its slope.
            data.append(float(number))
            return sympy.Symbol(f"d{len(data) - 1}")
        match formula:
            case f.Bound():
                return unknown[formula.variable]
            case f.Binary(operator="/"):
                return inner(parts[0]) / inner(parts[1])
            case f.Call() | f.Binary() if slot.operation in SMOOTH_FUNCTIONS:
                operands = [inner(part) for part in parts]
                return (
                    sympy.S.Zero
                    if slot.operation == "power" and operands[0] == 0
                    else SMOOTH_FUNCTIONS[slot.operation](*operands)
                )
            case f.Cases() if all(map(is_known, formula.conditions)):
                taken = next((number for number, each in enumerate(formula.conditions) if value(each)), -1)
                return inner(self.lowering.expression(formula.outcomes[taken]))
            case f.Read() if formula.target.kind == "function":
                passed = list(zip(formula.target.variables, formula.key, parts, strict=True))
                own = {variable: inner(part) for variable, written, part in passed if not is_known(written)}
                key = tuple(None if variable in own else value(written) for variable, written, _ in passed)
                return self._symbolic(
                    self.lowering.expression(formula.target.formulas["value"]), key, own, data
                )
        remedy = "A parameter may go through arithmetic, `exp`, `ln`, `sqrt` and functions of those."
        raise Missing(
            "fault", "E016", "This part of the curve has no slope in the parameters.", remedy, formula
        )
