"""Lark calls these as it reduces each rule of the grammar, so no parse tree is built or walked."""

from __future__ import annotations

from datetime import date
from fractions import Fraction
from typing import Any

from lark import Transformer

from methlang.dsl import formulas as f
from methlang.dsl.dates import month_number
from methlang.dsl.diagnostics import error_at
from methlang.dsl.lexer import Word, unquoted
from methlang.dsl.limits import MOST_DIGITS
from methlang.dsl.source import Span
from methlang.dsl.statements import Axis, Cell, Given, Literal, Parameter, Statement, WrittenType
from methlang.dsl.units import (
    DATE,
    MONTH,
    MONTHS,
    MULTIPLE,
    NUMBER,
    PERCENT,
    TEXT,
    UNIT_WORDS,
    YES_NO,
    multiplied,
)

Parts = list[Any]


class _Items(list[Any]):
    """Axes or parameters, with the span that they cover."""

    span: Span


def _whole(parts: Parts) -> Span:
    first: Span = parts[0].span
    return first.to(parts[-1].span)


def _formulas(parts: Parts) -> list[f.Formula]:
    return [part for part in parts if isinstance(part, f.Formula)]


def _names(parts: Parts) -> list[Span]:
    return [part.span for part in parts if isinstance(part, Word) and part.type == "NAME"]


def _literal(word: Word) -> Literal:
    return Literal(unquoted(word[1:-1]) if word.type == "TEXT" else str(word), word.span)


class Builder(Transformer[Word, Any]):
    def declaration(self, parts: Parts) -> Statement:
        head, *clauses = (part for part in parts if isinstance(part, Statement))
        head.clauses, head.is_replacement = clauses, head is not parts[0]
        return head

    def statement(self, parts: Parts) -> Statement:
        last = parts[-1].cell.name if isinstance(parts[-1], Given) else parts[-1].span
        statement = Statement(parts[0].span.to(last), names=_names(parts), formulas=_formulas(parts))
        for part in parts:
            match part:
                case Word(type="TEXT" | "DATE" | "PATH" | "NUMBER"):
                    statement.literals.append(_literal(part))
                case Word(type="ROW"):
                    statement.keywords.append("|")
                case Word() if part.type != "NAME":
                    statement.keywords.append(str(part))
                case Literal():
                    statement.literals.append(part)
                case WrittenType():
                    statement.type = part
                case Cell():
                    statement.cell = part
                case Given():
                    statement.givens.append(part)
                case _Items():
                    (statement.axes if isinstance(part[0], Axis) else statement.parameters).extend(part)
        return statement

    def shape(self, parts: Parts) -> _Items:
        items = _Items(parts)
        items.span = parts[-1].span if isinstance(parts[-1], Axis) else parts[-1].name
        return items

    parameters = shape

    def axis(self, parts: Parts) -> Axis:
        names = _names(parts)
        return Axis(names[0].text, names[-1].text, names[-1], every=parts[0].type != "NAME")

    def parameter(self, parts: Parts) -> Parameter:
        return Parameter(parts[0].span, parts[1])

    def type(self, parts: Parts) -> WrittenType:
        choices = [part for part in parts if isinstance(part, Literal)]
        return WrittenType(_whole(parts), _names(parts), parts[0].type == "RANGE", choices)

    def given(self, parts: Parts) -> Given:
        return Given(parts[0], parts[1] if len(parts) > 1 else None)

    def cell(self, parts: Parts) -> Cell:
        return Cell(parts[0].span, self.series(parts))

    def series(self, parts: Parts) -> list[Literal]:
        # Lark shares one rule for every list of literals, and it keeps the commas.
        return [part for part in parts if isinstance(part, Literal)]

    def keyed(self, parts: list[Literal]) -> dict[str, Literal]:
        values: dict[str, Literal] = {}
        for key, value in zip(parts[::2], parts[1::2], strict=True):
            if values.setdefault(key.text, value) is not value:
                raise error_at(key.span, "N002", f"`{key.text}` is given twice.", "Keep one of them.")
        return values

    def literal(self, parts: Parts) -> Literal:
        if isinstance(parts[-1], Word):
            return _literal(parts[-1])
        return Literal(("-" if len(parts) > 1 else "") + parts[-1].span.text, _whole(parts))

    def under(self, parts: Parts) -> f.Formula:
        body, settings, end = parts[0], parts[1:], parts[-1].value.span
        # After an `if` with no brackets, `with` reads as part of the last case, and so it is.
        if isinstance(body, f.Cases) and body.span.end == body.outcomes[-1].span.end:
            last = self.under([body.outcomes[-1], *settings])
            return f.Cases(body.span.to(end), body.conditions, [*body.outcomes[:-1], last])
        return f.With(body.span.to(end), body, settings)

    def search(self, parts: Parts) -> f.Solve:
        start, end, *step, condition = _formulas(parts)
        target = self.name(parts[1:2])
        return f.Solve(
            _whole(parts), target, start, end, step[0] if step else None, str(parts[-2]), condition
        )

    def setting(self, parts: Parts) -> f.Setting:
        return f.Setting(parts[0], parts[1])

    def cases(self, parts: Parts) -> f.Cases:
        condition, outcome, rest = parts
        if isinstance(rest, f.Cases):
            return f.Cases(_whole(parts), [condition, *rest.conditions], [outcome, *rest.outcomes])
        return f.Cases(_whole(parts), [condition], [outcome, rest])

    def fallback(self, parts: Parts) -> f.Fallback:
        return f.Fallback(_whole(parts), parts[0], parts[1])

    def either(self, parts: Parts) -> f.Chain:
        return f.Chain(_whole(parts), ["or"] * (len(parts) - 1), parts)

    def both(self, parts: Parts) -> f.Chain:
        return f.Chain(_whole(parts), ["and"] * (len(parts) - 1), parts)

    def sum(self, parts: Parts) -> f.Chain:
        return f.Chain(_whole(parts), [str(sign) for sign in parts[1::2]], parts[::2])

    def unary(self, parts: Parts) -> f.Unary:
        return f.Unary(_whole(parts), str(parts[0]), parts[1])

    def binary(self, parts: Parts) -> f.Binary:
        return f.Binary(_whole(parts), str(parts[1]), parts[0], parts[2])

    def stop(self, parts: Parts) -> f.Stop:
        return f.Stop(_whole(parts), parts[0] == "refuse", self.text(parts[-1:]))

    def presence(self, parts: Parts) -> f.Formula:
        test = f.Presence(_whole(parts), parts[0], str(parts[-1]))
        return f.Unary(test.span, "not", test) if parts[2] == "not" else test

    def membership(self, parts: Parts) -> f.Formula:
        subject, *others = _formulas(parts)
        test = f.is_one_of(_whole(parts), subject, others)
        return f.Unary(test.span, "not", test) if parts[2] == "not" else test

    def lag(self, parts: Parts) -> f.Lag:
        return f.Lag(_whole(parts), parts[0], parts[2])

    def previous(self, parts: Parts) -> f.Lag:
        return f.Lag(_whole(parts), parts[1], f.Constant(parts[0].span, Fraction(1), type=MONTHS))

    def text(self, parts: Parts) -> f.Constant:
        return f.Constant(parts[0].span, _literal(parts[0]).text, type=TEXT)

    def date(self, parts: Parts) -> f.Constant:
        span = parts[0].span
        year, month, *day = map(int, span.text.split("-"))
        try:
            moment = date(year, month, day[0] if day else 1)
        except ValueError:
            remedy = "Write year-month or year-month-day. To subtract, put spaces around the minus sign."
            raise error_at(span, "S004", f"`{span.text}` is not in the calendar.", remedy) from None
        if day:
            return f.Constant(span, moment.toordinal(), type=DATE)
        return f.Constant(span, month_number(year, month), type=MONTH)

    def yes_no(self, parts: Parts) -> f.Constant:
        return f.Constant(parts[0].span, parts[0] == "yes", type=YES_NO)

    def bracketed(self, parts: Parts) -> f.Formula:
        inner: f.Formula = parts[1]
        if not isinstance(inner, f.Name | f.Constant):
            inner.span = _whole(parts)
        return inner

    def call(self, parts: Parts) -> f.Call:
        return f.Call(_whole(parts), str(parts[0]), _formulas(parts))

    def aggregate(self, parts: Parts) -> f.Aggregate:
        found = f.Aggregate(_whole(parts), str(parts[0]), parts[2], "all")
        fields = {"weighted": "weight", "where": "where", "grouped": "group", "ordered": "order"}
        for clause in (part for part in parts if isinstance(part, Statement)):
            if clause.keyword in fields:
                if getattr(found, fields[clause.keyword]):
                    raise error_at(clause.span, "S006", f"`{clause.keyword}` stands twice.", "Keep one.")
                setattr(found, fields[clause.keyword], clause.formulas[0])
            elif clause.keyword == "last":
                found.domain, found.length = "last", clause.formulas[0]
            elif clause.keyword == "months":
                found.domain = "so far"
            else:
                found.over = f.Name(clause.names[-1], clause.names[-1].text, [])
                found.alias = clause.name if clause.keyword == "in" else ""
                found.domain = clause.keyword if clause.keyword in ("earlier", "later") else "all"
        return found

    def name(self, parts: Parts) -> f.Name:
        return f.Name(_whole(parts), str(parts[0]), _formulas(parts))

    def quantity(self, parts: Parts) -> f.Constant:
        digits = parts[0].rstrip("%x ").replace("_", "")
        if len(digits) > MOST_DIGITS:
            raise error_at(parts[0].span, "S008", f"A number has at most {MOST_DIGITS} digits.", "Round it.")
        whole, _, decimals = digits.partition(".")
        found = {"%": PERCENT, "x": MULTIPLE}.get(parts[0][-1], NUMBER)
        value = Fraction(int(whole + decimals), 10 ** len(decimals) * (100 if found is PERCENT else 1))
        for word in parts[1:]:
            if word.type == "PER":
                continue
            if word not in UNIT_WORDS:
                remedy = "Write `per day`, `per month` or `per year`."
                raise error_at(word.span, "U001", f"`{word}` is not a unit.", remedy)
            found = multiplied(found, UNIT_WORDS[word], -1 if word.type == "NAME" else 1)
        return f.Constant(_whole(parts), value, type=found)
