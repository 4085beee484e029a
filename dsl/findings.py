"""Lowers triggers, notices and checklists to ordinary rules and inputs, so that each has a trace."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from methlang.dsl import formulas as f
from methlang.dsl.diagnostics import error_at
from methlang.dsl.draft import Draft
from methlang.dsl.family import Family
from methlang.dsl.model import Checklist, Definition, Notice, Trigger
from methlang.dsl.statements import Statement
from methlang.dsl.units import MONTHS, TEXT, YES_NO


def declare_notice(draft: Draft, statement: Statement) -> None:
    family = Family(draft, statement)
    condition = statement.formula("when") or f.Constant(family.span, True, type=YES_NO)
    every_month = any(axis.every for axis in statement.axes)
    applies = family.rule("", condition, YES_NO)
    is_shortfall = bool(statement.find("shortfall"))
    draft.model.notices.append(
        Notice(statement.keyword, applies, family.message(), every_month, is_shortfall)
    )


def declare_trigger(draft: Draft, statement: Statement) -> None:
    family = Family(draft, statement)
    span, test = family.span, statement.all("when")[0].formulas[0]
    time = next((each for each in family.variables if each.dimension and each.dimension.is_time), None)
    if time is None and (clauses := statement.all("cure", "latches", "tested")):
        remedy = f"Write `trigger {statement.name}[month]`."
        raise error_at(clauses[0].span, "U004", f"`{clauses[0].keyword}` needs a trigger by month.", remedy)
    comparison, tested, threshold, headroom = "", None, None, None
    if isinstance(test, f.Binary) and test.operator in ("<", "<=", ">", ">="):
        comparison = test.operator
        tested = family.rule("tested", test.left)
        threshold = family.rule("threshold", test.right, like=tested)
        sides = [family.read(tested), family.read(threshold)]
        test = f.Binary(test.span, comparison, *sides)
        headroom = family.rule(
            "headroom", f.Chain(test.span, ["-"], sides if "<" in comparison else sides[::-1])
        )
    has_begun, begun_rule = None, None
    if time and (start := statement.formula("tested")):
        begun: f.Formula = f.Binary(start.span, ">=", f.Name(span, time.name, []), start)
        if time.dimension and time.dimension.kind == "month":
            begun_rule = family.rule("has_begun", begun, YES_NO)
            begun = has_begun = family.read(begun_rule)
        test = f.Chain(span, ["and"], [begun, test])
    failing = None
    if cure := statement.formula("cure"):
        length: f.Formula = f.Chain(cure.span, ["+"], [cure, f.Constant(span, Fraction(1), type=MONTHS)])
        if isinstance(cure, f.Unary) and isinstance(cure.operand, f.Constant):
            raise error_at(cure.span, "U002", "`cure` cannot be negative.", "Write it as in `cure 2 months`.")
        if isinstance(cure, f.Constant):
            if cure.type != MONTHS:
                raise error_at(cure.span, "U002", "`cure` counts months.", "Write it as in `cure 2 months`.")
            if Fraction(cure.value).denominator != 1:
                raise error_at(cure.span, "U002", "`cure` counts whole months.", "Round it.")
            length = f.Constant(cure.span, Fraction(cure.value) + 1, type=MONTHS)
        failing = family.rule("failing", test, YES_NO)
        now = family.read(failing)
        test = f.Chain(span, ["and"], [now, f.Aggregate(span, "all", now, "last", length=length)])
    opening = None
    if latch := statement.find("latches"):
        now = family.read(family.rule("uncured", test, YES_NO))
        ever = _since(has_begun, now, lambda failed: f.Aggregate(span, "any", failed, "so far"))
        if time and time.dimension and time.dimension.ends:
            # A projection has a clear start, so it can carry the state instead of looking back each period.
            ever, opening = (
                f.Chain(span, ["or"], [family.previous(statement.name), now]),
                f.Constant(span, False, type=YES_NO),
            )
        test = f.Cases(span, latch.formulas, [ever, now]) if latch.formulas else ever
    breached, first_breach = family.rule("", test, YES_NO, opening=opening), None
    if time:
        month = f.Name(span, time.name, [])
        first = _since(
            has_begun, family.read(breached), lambda it: f.Aggregate(span, "first", month, "so far", where=it)
        )
        first_breach = family.rule("first_breach", first, time.type)
    trigger = Trigger(
        breached,
        family.message(),
        first_breach,
        comparison,
        tested,
        threshold,
        headroom,
        failing,
        begun_rule,
        latch.span if latch and latch.formulas else None,
    )
    draft.model.triggers.append(trigger)


def check_latches(draft: Draft) -> None:
    """A condition that changed from month to month would let a breach that stands lapse again."""
    for trigger in draft.model.triggers:
        cases = trigger.breached.formulas.get("value")
        if trigger.latches_if and isinstance(cases, f.Cases):
            read = f.variables_of(cases.conditions[0])
            if any(
                each.dimension and each.dimension.is_time and each in read
                for each in trigger.breached.variables
            ):
                cause = "`latches if` takes a term of the deal, which is the same in every month."
                remedy = "For a severe breach that must stand, write a second trigger that `latches`."
                draft.problems += error_at(trigger.latches_if, "U004", cause, remedy).diagnostics


def _since(
    has_begun: f.Formula | None, failed: f.Formula, looking_back: Callable[[f.Formula], f.Formula]
) -> f.Formula:
    """An untested month is no pass. If it were, a history too short for the first test would be a gap."""
    if has_begun is None:
        return looking_back(failed)
    span = failed.span
    untested = f.Stop(span, False, f.Constant(span, "The test has not begun.", type=TEXT))
    tested = f.Cases(span, [has_begun], [failed, untested])
    return f.Cases(span, [has_begun], [looking_back(tested), looking_back(failed)])


def declare_checklist(draft: Draft, statement: Statement) -> None:
    draft.claim(statement.name, statement.names[0])
    checklist = Checklist(statement.name, draft.about(statement), [])
    for item in statement.all("item"):
        name = f"{statement.name}.{item.name}"
        draft.claim(name, item.names[0])
        about = draft.about(item, statement)
        about = replace(about, citations=about.citations or checklist.about.citations)
        answer = Definition("input", name, item.names[0], about, YES_NO, role="checklist")
        checklist.items.append(draft.define(answer, {"default": item.formula("met")}))
    draft.model.checklists[checklist.name] = checklist
