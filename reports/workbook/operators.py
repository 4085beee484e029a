"""Sums, comparisons, built-in functions and messages, as a spreadsheet writes them."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import reduce

from methlang.dsl import formulas as f
from methlang.dsl.units import DATE, DAYS, MONEY, MONTH, NUMBER, UNIT_NAMES, Type
from methlang.reports.workbook import labels
from methlang.reports.workbook.book import Book
from methlang.reports.workbook.scopes import Scope
from methlang.reports.workbook.terms import ATOM, REFUSED, SUM, Term, call, infix, quoted, when

_SAME_NAME = {"abs": "ABS", "exp": "EXP", "max": "MAX", "min": "MIN"}
ZERO = Term("0", known=Fraction(0))


def added(book: Book, chain: f.Chain, scope: Scope, terms: list[Term]) -> Term:
    total, kind = terms[0], chain.terms[0].type
    for operator, part, term in zip(chain.operators, chain.terms[1:], terms[1:], strict=True):
        if kind.kind in ("number", "any") or part.type == kind == DATE:
            total, kind = infix(total, operator, term), NUMBER
        elif kind.kind == "label":
            total, kind = infix(labels.notch(book, kind, term), "-", labels.notch(book, kind, total)), NUMBER
        elif part.type == MONTH:
            total = Term(f"12*(YEAR({total})-YEAR({term}))+MONTH({total})-MONTH({term})", SUM)
            kind = NUMBER
        else:
            total = _moved(total, kind, operator, book.named(part, scope, term), part.type)
    return total


def _moved(moment: Term, kind: Type, operator: str, length: Term, unit: Type) -> Term:
    if length.known is None or length.known != int(length.known):
        length = when(f"MOD(ROUND({length},9),1)=0", call("ROUND", length, 0), REFUSED)
    if unit == DAYS:
        return infix(moment, operator, length)
    length = length if operator == "+" else negated(length)
    later = call("EDATE", moment, length)
    if kind == MONTH:
        return later
    return when(infix(moment, "=", call("EOMONTH", moment, 0)), call("EOMONTH", moment, length), later)


def negated(term: Term) -> Term:
    return Term(f"-{term.within(ATOM)}", SUM)


def compared(book: Book, left: Term, operator: str, right: Term, kind: Type, is_exact: bool = False) -> Term:
    """Binary fractions put 0.1 + 0.2 above 0.3, so a computed difference is rounded first."""
    operator = "<>" if operator == "!=" else operator
    if kind.kind == "label" and operator not in ("=", "<>"):
        return infix(labels.notch(book, kind, right), operator, labels.notch(book, kind, left))
    if kind.kind == "text" or (kind.kind == "label" and book.model.dimensions[kind.dimension].kind == "rows"):
        same = call("EXACT", left, right)
        return same if operator == "=" else call("NOT", same)
    if kind.kind != "number" or is_exact:
        return infix(left, operator, right)
    difference = left if right.known == 0 else infix(left, "-", right)
    return infix(call("ROUND", difference, 6 if kind.units[0] > 0 else 12), operator, ZERO)


def is_as_typed(formula: f.Formula) -> bool:
    """Whether its value is a decimal that someone wrote, with no error of arithmetic in it."""
    if isinstance(formula, f.Read):
        return formula.target.kind == "input" and "default" not in formula.target.formulas
    return isinstance(formula, f.Constant) or (
        isinstance(formula, f.Bound) and formula.variable.dimension is not None
    )


def built_in(book: Book, formula: f.Call, scope: Scope, terms: list[Term]) -> Term:
    name, kind, first = formula.function, formula.arguments[0].type, terms[0]
    if kind.kind == "label":
        notches = [labels.notch(book, kind, term) for term in terms]
        if name == "category":
            return call(
                "INDEX", labels.categories_of(book, book.model.dimensions[kind.dimension]), notches[0]
            )
        if name == "notch":
            return notches[0]
        return labels.at_notch(book, kind, call("MIN" if name == "max" else "MAX", *notches))
    if name in ("sqrt", "ln"):
        # Excel's own error here would read as "too early".
        first = book.named(formula.arguments[0], scope, first)
        return when(f"{first}{'<' if name == 'sqrt' else '<='}0", REFUSED, call(name.upper(), first))
    if name in _SAME_NAME:
        return call(_SAME_NAME[name], *terms)
    if name == "month_of":
        return Term(f"EOMONTH({first},-1)+1", SUM)
    if name in ("month_start", "month_end"):
        return first._replace(known=None) if name == "month_start" else call("EOMONTH", first, 0)
    multiple = book.named(formula.arguments[1], scope, terms[1])
    count = call("ROUND", infix(first, "/", multiple), 9)
    whole = {"round": call("ROUND", count, 0), "round_down": call("INT", count)}.get(
        name, negated(call("INT", negated(count)))
    )
    rounded = infix(whole, "*", multiple)
    return rounded if multiple.known and multiple.known > 0 else when(f"{multiple}>0", rounded, REFUSED)


def end_of_range(book: Book, formula: f.Call, scope: Scope) -> Term:
    """An open end is text, which the multiplication refuses."""
    end = book.term(formula.arguments[0], replace(scope, end=formula.function))
    return end if end.is_error else infix(end, "*", Term("1"))


def message(book: Book, formula: f.Message, scope: Scope) -> Term:
    pieces = [
        quoted(part) if isinstance(part, str) else _slot(book, part, scope) for part in formula.parts if part
    ]
    return reduce(
        lambda left, right: infix(left, "&", right), pieces if len(pieces) > 1 else [*pieces, quoted("")]
    )


def _slot(book: Book, formula: f.Formula, scope: Scope) -> Term:
    if formula.type.kind != "range":
        return in_words(book.named(formula, scope), formula.type)
    low, high = (book.named(formula, replace(scope, end=end)) for end in ("low", "high"))
    least, most = (in_words(end, formula.type._replace(kind="number")) for end in (low, high))
    between = when(f"{low}={high}", least, Term(f'{least}&" to "&{most}'))
    return when(
        f"ISTEXT({low})",
        Term(f'"at most "&{most}'),
        when(f"ISTEXT({high})", Term(f'"at least "&{least}'), between),
    )


def in_words(term: Term, kind: Type) -> Term:
    """TEXT's format codes differ by locale, so they are not used."""
    if term.is_error or kind.kind in ("text", "label"):
        return term
    if kind.kind == "yes/no":
        return when(term, quoted("yes"), quoted("no"))
    if kind.kind in ("date", "month"):
        day = f'&"-"&RIGHT(100+DAY({term}),2)' if kind == DATE else ""
        return Term(f'YEAR({term})&"-"&RIGHT(100+MONTH({term}),2){day}')
    if kind.style == "percent":
        return Term(f'FIXED(100*{term.within(ATOM)},2)&"%{kind.per}"')
    if kind.style == "multiple":
        return Term(f'FIXED({term},2)&"x"')
    if kind.units[0] == MONEY.units[0]:
        amount = f"FIXED({term},IF(MOD(ROUND({term},6),1)=0,0,2))"
        return Term(f'{amount}&"{kind.per}"' if kind.per else amount)
    unit = " × ".join(name for name, power in zip(UNIT_NAMES, kind.units, strict=True) for _ in range(power))
    if not unit:
        return Term(f'ROUND({term},4)&"{kind.per}"')
    return Term(f'ROUND({term},2)&IF({term}=1," {unit.removesuffix("s")}{kind.per}"," {unit}{kind.per}")')
