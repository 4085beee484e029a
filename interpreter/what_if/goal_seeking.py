"""The nearest value of an input at which a result reaches a goal, or a yes/no result turns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import sympy

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.dsl.units import MONTHS
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.failures import failure
from methlang.interpreter.lowering import rational
from methlang.interpreter.values import Value, show
from methlang.interpreter.what_if.local_form import UNKNOWN, NotSmooth, local_form
from methlang.interpreter.what_if.variant_lanes import VariantLanes
from methlang.interpreter.what_if.variation import Cell, Outcome, outcome, varied_run

_SCAN_STEPS, _COSTLY_SCAN_STEPS = 100, 10
_FINE_STEPS = 2_000
"""Where arrays can do the work. A class may fail in a narrow band, and pass again beyond it."""
_REACH = 20
"""With no ends given, the search goes from 0 to this many times the deal's value."""
_PRECISION = Fraction(1, 10**10)


class Solution(NamedTuple):
    varied: Cell
    result: Cell
    goal: Value
    ends: tuple[Value, Value]
    """How far the search went."""
    value: Value = None
    """None where the goal is not reached between the ends."""
    reached: Value = None
    """The result at `value`, from the traced evaluator."""
    formula: str = ""
    """Where the answer is in closed form: what was solved, in `x`."""
    before: Outcome | None = None
    """The result just short of `value`."""
    remarks: Sequence[str] = ()


def seek(
    evaluation: Evaluation, varied: Cell, result: Cell, goal: Value, low: Value = None, high: Value = None
) -> Solution:
    """For a yes/no result, `goal` None means the opposite of what it is now."""
    return _Seeker(evaluation, varied, result, goal).solve(low, high)


class _Seeker:
    def __init__(self, evaluation: Evaluation, varied: Cell, result: Cell, goal: Value) -> None:
        self.evaluation, self.varied, self.result, self.kind = (
            evaluation,
            varied,
            result,
            varied.definition.type,
        )
        self.own, self.now = varied.step(evaluation.run), result.step(evaluation.run)
        if failed := [step for step in (self.own, self.now) if step.missing]:
            raise failure(failed)
        self.scale = varied.definition.label_dimension
        if self.kind.kind != "number" and not (self.scale and self.scale.kind == "scale"):
            raise _cannot(
                f"`{self.own.name}` is not a number or a rating.",
                "Try each value with `meth sensitivity --vary`.",
            )
        if result.definition.type.kind not in ("number", "yes/no"):
            raise _cannot(f"`{self.now.name}` is not a number or a yes/no.", "Name a rule that is.")
        self.is_yes_no = result.definition.type.kind == "yes/no"
        self.goal = not self.now.value if goal is None and self.is_yes_no else goal
        if self.goal is None:
            raise _cannot(
                f"`{self.now.name}` is a number, and needs a goal.", f"Write `{self.now.name}=VALUE`."
            )
        self.is_whole = (
            not self.scale
            and (self.kind.style == "count" or self.kind == MONTHS)
            and self.own.value == int(self.own.value)
        )
        self.is_costly = bool(evaluation.runs.search_count)
        """The result is itself found by a search, so each trial is slow and only so exact."""
        self.remarks: list[str] = []
        self.widest_step: Value = 0

    def solve(self, low: Value, high: Value) -> Solution:
        start = self.own.value if self.scale else Fraction(self.own.value)
        paths = self._paths(start, low, high)
        ends = [path[-1] for path in paths]
        if self.now.value == self.goal:
            return Solution(
                self.varied,
                self.result,
                self.goal,
                (start, start),
                start,
                self.goal,
                remarks=["The deal is there already."],
            )
        brackets = []
        for side, path in enumerate(paths):
            ends[side], bracket = self._scan(path)
            brackets += [bracket] if bracket else []
        found = [
            self._narrowed(*bracket)._replace(ends=(ends[0], ends[1]), remarks=self.remarks)
            for bracket in brackets
        ]
        found.sort(key=lambda each: self._distance(each.value, start))
        if not self.scale and self.widest_step > self.is_whole and not (found and found[0].formula):
            step = show(self.widest_step, self.kind)
            self.remarks.append(f"Values were tried up to {step} apart, so a narrower band could lie unseen.")
        if found[1:]:
            self.remarks.append(
                f"Going the other way, it is reached at {show(found[1].value, self.kind, 2)}."
            )
        return (
            found[0]
            if found
            else Solution(self.varied, self.result, self.goal, (ends[0], ends[1]), remarks=self.remarks)
        )

    def _distance(self, value: Value, start: Value) -> Value:
        return (
            abs(self.scale.labels.index(value) - self.scale.labels.index(start))
            if self.scale
            else abs(value - start)
        )

    def _paths(self, start: Value, low: Value, high: Value) -> list[list[Value]]:
        """The points from the deal's own value down to one end, and up to the other."""
        paths: list[list[Value]]
        if self.scale:
            labels, place = self.scale.labels, self.scale.labels.index
            paths = [
                labels[place(start) : place(low or labels[-1]) + 1],
                labels[place(high or labels[0]) : place(start) + 1][::-1],
            ]
        else:
            if not start and high is None and self.kind.style != "percent":
                raise _cannot(
                    f"`{self.own.name}` is 0, which gives the search no scale.", "Give its end with `--to`."
                )
            far = (
                max(start * _REACH, Fraction(0))
                if self.kind.style != "percent"
                else max(start * 2, Fraction(1))
            )
            low, high = (
                min(start * _REACH, Fraction(0)) if low is None else low,
                far if high is None else high,
            )
            # The steps grow, so that a turn close to the deal's own value is not stepped over.
            steps = _COSTLY_SCAN_STEPS if self.is_costly else _SCAN_STEPS
            shares = [Fraction(step, steps) ** 2 for step in range(steps + 1)]
            paths = (
                [[start + (end - start) * share for share in shares] for end in (low, high)]
                if low <= start <= high
                else [[]]
            )
            paths = [
                list(dict.fromkeys(Fraction(round(point)) if self.is_whole else point for point in path))
                for path in paths
            ]
        if not all(paths):
            raise _cannot(
                f"The ends must lie on each side of the deal's {show(start, self.kind)}.",
                "Widen them, or `--set` it.",
            )
        return paths

    def _has_turned(self, value: Value) -> bool:
        if self.is_yes_no:
            return bool(value) == self.goal
        return bool(value >= self.goal if self.now.value < self.goal else value <= self.goal)

    def _at(self, point: Value) -> Outcome:
        return outcome(self.evaluation, {self.varied: point}, self.result)

    def _scan(self, path: list[Value]) -> tuple[Value, tuple[Value, Value] | None]:
        """How far the path can be followed, and the two points that the goal lies between."""
        path, estimates = self._estimated(path)
        last, skipped = path[0], ""
        for point, estimate in zip(path[1:], estimates[1:], strict=True):
            if estimate != estimate or self._has_turned(estimate):
                value, cause = self._at(point)
                if value is None:
                    skipped = (
                        skipped
                        or f"At {show(point, self.kind, 2)} there is no result, so it is passed over. {cause}"
                    )
                    continue
                if self._has_turned(value):
                    self.remarks += [skipped] if skipped else []
                    self._note_return(path, estimates, point)
                    return point, (last, point)
            self.widest_step = max(self.widest_step, self._distance(point, last))
            last = point
        self.remarks += [skipped] if skipped else []
        return last, None

    def _estimated(self, path: list[Value]) -> tuple[list[Value], list[float]]:
        """The path with the result along it, or NaN. It gains points where they cost next to nothing."""
        if len(path) == 1 or self.is_costly:
            return path, [math.nan] * len(path)
        lanes = VariantLanes(self.evaluation, {self.varied: path})
        estimates = lanes.results(self.result).tolist()
        if self.scale or self.is_whole or not lanes.stayed_on_arrays:
            return path, estimates
        known = dict(zip(path, estimates, strict=True))
        turned = (
            point for point in path[1:] if known[point] == known[point] and self._has_turned(known[point])
        )
        start, end = path[0], next(turned, path[-1])
        between = [start + (end - start) * Fraction(step, _FINE_STEPS) for step in range(1, _FINE_STEPS)]
        found = VariantLanes(self.evaluation, {self.varied: between}).results(self.result).tolist()
        known = {point: value for point, value in zip(between, found, strict=True) if value == value} | known
        path = sorted(known, reverse=end < start)
        return path, [known[point] for point in path]

    def _note_return(self, path: list[Value], estimates: list[float], turn: Value) -> None:
        beyond = list(zip(path, estimates, strict=True))[path.index(turn) + 1 :]
        again = next((at for at, value in beyond if value == value and not self._has_turned(value)), None)
        value = None if again is None else self._at(again).value
        if value is not None and not self._has_turned(value):
            self.remarks.append(f"Further on it turns back, by {show(again, self.kind, 2)}.")

    def _narrowed(self, before: Value, after: Value) -> Solution:
        solution = Solution(self.varied, self.result, self.goal, (before, after))
        if not self.scale and not self.is_whole and (exact := self._in_closed_form(before, after, solution)):
            return exact
        tolerance = 0 if self.scale else 1 if self.is_whole else max(abs(before), abs(after)) * _PRECISION
        tolerance *= 10**5 if self.is_costly and not self.is_whole else 1
        while not self.scale and abs(after - before) > tolerance:
            middle = Fraction((before + after) // 2) if self.is_whole else (before + after) / 2
            value, cause = self._at(middle)
            if value is None:
                self.remarks.append(f"It cannot be narrowed past {show(middle, self.kind, 2)}. {cause}")
                break
            before, after = (before, middle) if self._has_turned(value) else (middle, after)
        return solution._replace(value=after, reached=self._at(after).value, before=self._at(before))

    def _in_closed_form(self, before: Value, after: Value, solution: Solution) -> Solution | None:
        """SymPy's root, if it has one between the two points and the traced evaluator confirms it."""
        measured, goal = self.result, self.goal
        if self.is_yes_no:
            trigger = next(
                (each for each in self.evaluation.model.triggers if each.breached is self.result.definition),
                None,
            )
            if trigger is None or trigger.headroom is None:
                return None
            measured, goal = Cell(trigger.headroom, self.result.key), 0
        run = varied_run(self.evaluation, {self.varied: after})
        try:
            if measured.step(run).missing:
                return None
            form = local_form(measured.step(run), self.varied.step(run)).expression
            numerator = sympy.Poly(sympy.numer(sympy.together(form - rational(goal))), UNKNOWN)
        except (NotSmooth, sympy.PolynomialError):
            return None
        roots = (
            [
                Fraction(str(root.evalf(34) if not root.is_Rational else root))
                for root in sympy.roots(numerator)
                if root.is_real
            ]
            if 0 < numerator.degree() <= 2
            else []
        )
        nudge = (after - before) * _PRECISION
        for root in (root for root in roots if min(before, after) <= root <= max(before, after)):
            short, there, past = (self._at(root + nudge * side) for side in (-1, 0, 1))
            if (
                None not in (short.value, there.value, past.value)
                and self._has_turned(past.value)
                and not self._has_turned(short.value)
            ):
                tidied = sympy.apart(form, UNKNOWN) if form.is_rational_function() else form
                written = f"{measured.step(run).name} = {sympy.sstr(sympy.nfloat(tidied, 8))}"
                return solution._replace(
                    value=root,
                    reached=(past if self.is_yes_no else there).value,
                    formula=written,
                    before=short,
                )
        return None


def _cannot(cause: str, remedy: str) -> MethError:
    return MethError(Diagnostic("D006", cause, remedy))
