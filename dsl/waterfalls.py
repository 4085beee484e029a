"""Lowers a waterfall to ordinary rules for what is due, paid, short and left at each step."""

from __future__ import annotations

from fractions import Fraction

from methlang.dsl import formulas as f
from methlang.dsl.diagnostics import error_at
from methlang.dsl.draft import Draft
from methlang.dsl.family import Family
from methlang.dsl.model import Definition, Waterfall
from methlang.dsl.source import Span
from methlang.dsl.statements import Statement
from methlang.dsl.units import MONEY, NUMBER


def declare_waterfall(draft: Draft, statement: Statement) -> None:
    whole = Family(draft, statement)
    *steps, rest = statement.all("pay", "draw", "rest")
    for step, following in zip(steps, [*steps[1:], rest], strict=False):
        if step.keyword == "rest":
            raise error_at(step.span, "S005", "`rest to` is a waterfall's last step.", "Move it to the end.")
        if step.keyword == "draw" and (step.axes or following.keyword == "rest"):
            cause = "A draw is one amount, and covers the payment that follows it."
            raise error_at(step.span, "S005", cause, "Put it before a `pay`, with no dimension.")
        if len(step.axes) > 1:
            raise error_at(step.span, "U004", "A step pays along one dimension at most.", "Split the step.")
    available = whole.rule("", statement.formulas[0], MONEY, low=_zero(whole.span))
    cash = whole.read(available)
    rules, signs, flows = [], [], [cash]
    for position, step in enumerate(steps):
        family = Family(draft, step, statement)
        if step.keyword == "pay":
            moved, left = _pay(family, cash)
        else:
            covered = next(each for each in steps[position:] if each.keyword == "pay")
            moved, left = _draw(family, cash, _total(covered, f"{statement.name}.{covered.name}.due"))
        cash = family.read(family.rule("left", left, MONEY, variables=whole.variables))
        rules.append(moved)
        signs.append("-" if step.keyword == "pay" else "+")
        flows.append(_total(step, moved.name))
    rules.append(Family(draft, rest, statement).rule("", cash, MONEY))
    balance = f.Chain(whole.span, [*signs, "-"], [*flows, whole.read(rules[-1])])
    imbalance = whole.rule("imbalance", balance, MONEY)
    draft.model.waterfalls.append(Waterfall(statement.name, whole.about, available, rules, imbalance))


def _pay(step: Family, cash: f.Formula) -> tuple[Definition, f.Formula]:
    span, statement, zero = step.span, step.statement, _zero(step.span)
    claim, carries = statement.formulas[0], statement.find("carries")
    if carries:
        if isinstance(claim, f.Constant) and claim.type == NUMBER:
            claim = f.Constant(claim.span, claim.value, type=MONEY)
        claim = f.Chain(claim.span, ["+"], [claim, step.previous(f"{step.name}.short")])
    due = step.read(step.rule("due", claim, MONEY, low=zero))
    total_due = _total(statement, f"{step.name}.due")
    paid: f.Formula = f.Call(span, "min", [due, cash])
    if statement.axes:
        before = _total(statement, f"{step.name}.due", "earlier")
        paid = f.Call(span, "min", [due, _excess(cash, before)])
    if pro_rata := statement.find("pro"):
        if not statement.axes:
            remedy = f"Write `pay {statement.name}[class] up to …`."
            raise error_at(pro_rata.span, "U004", "`pro rata` shares along a dimension.", remedy)
        share = f.Binary(span, "/", f.Binary(span, "*", cash, due), total_due)
        shared = f.Cases(span, [f.Binary(span, ">", total_due, cash)], [share, due])
        paid = f.Cases(span, pro_rata.formulas, [shared, paid]) if pro_rata.formulas else shared
    condition = statement.formula("when")
    rule = step.rule("", f.Cases(span, [condition], [paid, zero]) if condition else paid, MONEY)
    step.rule("short", f.Chain(span, ["-"], [due, step.read(rule)]), MONEY, opening=zero if carries else None)
    # Worked from what is due where it can be, so that the check of cash in against cash out can fail.
    return rule, _excess(cash, _total(statement, rule.name) if condition else total_due)


def _draw(step: Family, cash: f.Formula, needed: f.Formula) -> tuple[Definition, f.Formula]:
    span, zero = step.span, _zero(step.span)
    drawn: f.Formula = f.Call(span, "min", [step.statement.formulas[0], _excess(needed, cash)])
    if condition := step.statement.formula("when"):
        drawn = f.Cases(span, [condition], [drawn, zero])
    rule = step.rule("", drawn, MONEY, low=zero)
    return rule, f.Chain(span, ["+"], [cash, step.read(rule)])


def _total(step: Statement, name: str, domain: str = "all") -> f.Formula:
    span = step.names[0]
    amount = f.Name(span, name, [])
    if not step.axes:
        return amount
    axis = step.axes[0]
    return f.Aggregate(span, "sum", amount, domain, f.Name(axis.span, axis.dimension, []))


def _excess(amount: f.Formula, over: f.Formula) -> f.Formula:
    return f.Call(over.span, "max", [f.Chain(over.span, ["-"], [amount, over]), _zero(over.span)])


def _zero(span: Span) -> f.Constant:
    return f.Constant(span, Fraction(0), type=MONEY)
