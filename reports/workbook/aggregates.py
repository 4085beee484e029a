"""`sum(… over …)` and its kin, as a spreadsheet's functions over the range of their items."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from methlang.dsl import formulas as f
from methlang.dsl.units import COUNT, NUMBER, TEXT, YES_NO
from methlang.interpreter.trace import Missing
from methlang.reports.workbook import labels, reading
from methlang.reports.workbook.blocks import Fixed
from methlang.reports.workbook.book import Book, reading_of, used_by, wording
from methlang.reports.workbook.items import Items, items_of
from methlang.reports.workbook.pasting import pasted
from methlang.reports.workbook.scopes import Scope
from methlang.reports.workbook.terms import (
    LEFT_OUT,
    NO,
    NOT_GIVEN,
    NOTHING,
    PRODUCT,
    SUM,
    YES,
    Term,
    call,
    if_not_given,
    infix,
    literal,
    when,
)

_OF_NOTHING = {"sum": Term("0"), "count": Term("0"), "product": Term("1"), "any": NO, "all": YES}
_FILLERS: dict[str, Fraction | bool] = {
    "sum": Fraction(0),
    "product": Fraction(1),
    "count": False,
    "any": False,
    "all": True,
}


class _Settled(Exception):
    """No input can change the aggregate, which comes to this."""

    def __init__(self, term: Term | None) -> None:
        self.term = term


def aggregate(book: Book, formula: f.Aggregate, scope: Scope, fallback: f.Fallback | None = None) -> Term:
    """`fallback` is an `otherwise` around it that stands in only where there is nothing to find."""
    assert formula.variable
    dimension = formula.variable.dimension
    assert dimension
    try:
        book.labels(dimension, scope.scenario)
    except Missing as missing:
        return reading.without_labels(book, [dimension], scope, missing)
    if book.is_large(dimension) or any(book.is_too_large(each, scope.scenario) for each in used_by(formula)):
        return pasted(book, fallback or formula, scope)
    nothing = book.named(fallback.second, scope) if fallback else NOT_GIVEN
    try:
        return _Aggregation(book, formula, scope, nothing).term()
    except _Settled as settled:
        if settled.term:
            may_be_empty = formula.domain in ("earlier", "later")
            return pasted(book, fallback or formula, scope) if may_be_empty else settled.term
    value = scope.value(formula, scope.any_label)
    return nothing if isinstance(value, Missing) and value.kind == "none" else literal(value, formula.type)


class _Aggregation:
    def __init__(self, book: Book, formula: f.Aggregate, scope: Scope, nothing: Term) -> None:
        self.book, self.formula, self.scope, self.name = book, formula, scope, formula.function
        self.condition = book.once(("condition", formula), self._condition)
        self.nothing, self.is_settled = nothing, True

    def term(self) -> Term:
        name, body = self.name, self.formula.body
        if name in ("first", "last"):
            items, result = self._chosen()
        elif name == "average" and (self.formula.weight or self.formula.length):
            items, result = self._mean()
        elif name in _FILLERS:
            items = self._items("item", lambda: body, _FILLERS[name])
            result = _total(name, items)
        else:
            items = self._items("item", lambda: _height(body), LEFT_OUT)
            result = self._statistic(items)
        if self.is_settled:
            raise _Settled(None)
        for condition, instead in reversed(items.unusable):
            result = when(
                condition, _OF_NOTHING.get(name, self.nothing) if instead == NOTHING else instead, result
            )
        return result

    def _items(self, role: str, make: Callable[[], f.Formula], filler: Fraction | bool | str | None) -> Items:
        """With no `filler`, an item stands whether or not it meets the condition."""

        def filtered() -> f.Formula:
            item = make()
            if self.condition is None or filler is None:
                return item
            rest = f.Constant(item.span, filler, type=TEXT if filler == LEFT_OUT else item.type)
            return f.Cases(self.formula.span, [self.condition], [item, rest], type=item.type)

        item = self.book.once(("items of", role, self.formula), filtered)
        title = f"{role.capitalize()} of {wording(self.formula)}"
        found = items_of(self.book, self.formula, item, self.scope, title)
        if isinstance(found, Term):
            raise _Settled(found)
        self.is_settled = self.is_settled and found.is_constant
        return found

    def _statistic(self, items: Items) -> Term:
        name, kind = self.name, self.formula.body.type
        if name == "rank":
            above = f"SUMPRODUCT(ISNUMBER({items.cells})*({items.cells}>{items.own}))"
            rank = Term(f"{above}+SUMPRODUCT(--({items.up_to_own}={items.own}))", SUM)
            return when(call("ISTEXT", items.own), self.nothing, rank)
        result = call({"max": "MAX", "min": "MIN", "average": "AVERAGE", "stdev": "STDEV"}[name], items.cells)
        if kind.kind == "label":
            result = labels.at_notch(self.book, kind, Term(f"-{result}"))
        return self._if_any(items, result)

    def _if_any(self, items: Items, result: Term) -> Term:
        if self.condition is None and not items.may_be_empty:
            return result
        return when(f'COUNTIF({items.cells},"{LEFT_OUT}")={items.size}', self.nothing, result)

    def _mean(self) -> tuple[Items, Term]:
        formula, body = self.formula, self.formula.body
        if formula.weight is None and self.condition is None:
            items = self._items("item", lambda: body, None)
            if not items.surplus:
                return items, call("AVERAGE", items.cells)
            return items, infix(_sum(items), "/", Term(items.size))
        weight = formula.weight or f.Constant(formula.span, Fraction(1), type=NUMBER)
        product = self._items(
            "weighted item", lambda: f.Binary(body.span, "*", body, weight, type=NUMBER), Fraction(0)
        )
        weights = self._items("weight", lambda: weight, LEFT_OUT)
        counted = weights._replace(size=f"COLUMNS({weights.cells})") if weights.surplus else weights
        return product, self._if_any(counted, infix(_sum(product), "/", _sum(weights)))

    def _chosen(self) -> tuple[Items, Term]:
        formula, is_first = self.formula, self.name == "first"
        items = self._items("item", lambda: formula.body, None)
        if formula.order:
            order = formula.order
            keys = self._items("order", lambda: _height(order), LEFT_OUT)
            best = call("MIN" if is_first else "MAX", keys.cells)
            place = (
                call("MATCH", best, keys.cells, 0)
                if is_first
                else _last_place(keys, f"({keys.cells}={best})")
            )
            return items, self._if_any(keys, items.at(place))
        condition = self.condition
        if condition is None:
            chosen = items.at(1 if is_first else items.size)
            return items, self._if_any(items, chosen)
        meets = self._items("condition", lambda: condition, None)
        if is_first:
            return items, when(
                _total("any", meets), items.at(call("MATCH", "TRUE", meets.cells, 0)), self.nothing
            )
        # Going backwards, it stops at the first item that meets the condition or fails.
        stops = f"ISERROR(1/(1-{meets.cells}))"
        place = _last_place(meets, stops)
        found = when(meets.at(place), items.at(place), self.nothing)
        is_none = f'COUNTIF({meets.cells},FALSE)+COUNTIF({meets.cells},"{LEFT_OUT}")={meets.size}'
        return items, when(is_none, self.nothing, found)

    def _condition(self) -> f.Formula | None:
        """What makes an item count: its row is live, it is in the group, and `where` holds."""
        formula, span = self.formula, self.formula.span
        assert formula.variable
        item = f.Bound(span, formula.variable, type=formula.variable.type)
        tests: list[f.Formula] = []
        if formula.selection and formula.month:
            month = f.Bound(span, formula.month, type=formula.month.type)
            first, until = (
                reading_of(edge, item) for edge in (formula.selection.first, formula.selection.until)
            )
            tests += [
                f.Binary(span, "<=", first, month, type=YES_NO),
                f.Binary(span, "<", month, until, type=YES_NO),
            ]
        if formula.group and formula.anchor:
            anchor = f.Bound(span, formula.anchor, type=formula.anchor.type)
            is_member: f.Formula = f.Binary(span, "=", formula.group, anchor, type=YES_NO)
            if not self._lacks_its_key():
                is_member = f.Fallback(span, is_member, f.Constant(span, False, type=YES_NO), type=YES_NO)
            tests.append(is_member)
        tests += [formula.where] if formula.where else []
        if len(tests) < 2:
            return tests[0] if tests else None
        return f.Chain(span, ["and"] * (len(tests) - 1), tests, type=YES_NO)

    def _lacks_its_key(self) -> bool:
        """A row with a blank key is in no group; but with no such column, the groups are not known."""
        formula, scope = self.formula, self.scope
        assert formula.variable
        assert formula.variable.dimension
        assert formula.group
        keys = (
            scope.binding(formula.variable, Fixed(label)).value(formula.group, scope.any_label)
            for label in self.book.labels(formula.variable.dimension, scope.scenario)
        )
        return any(isinstance(key, Missing) and key.code in ("E001", "E002") for key in keys)


def _total(name: str, items: Items) -> Term:
    if name == "sum":
        return _sum(items)
    if name == "product":
        return call("PRODUCT", items.cells, 1)
    if name == "count":
        return Term(f"SUMPRODUCT(--({items.cells}=TRUE))")
    # They stop at the first item that decides, so an error after it must not show.
    decides, function, neutral = ("TRUE", "OR", "FALSE") if name == "any" else ("FALSE", "AND", "TRUE")
    stop = if_not_given(call("MATCH", decides, items.cells, 0), items.size)
    return call(function, f"{items.at(1)}:{items.at(stop)}", neutral)


def _sum(items: Items) -> Term:
    total = call("SUM", items.cells)
    return infix(total, "-", Term(f"{items.surplus}*SUM({items.at(1)})", PRODUCT)) if items.surplus else total


def _places(items: Items) -> str:
    function = "ROW" if items.is_down else "COLUMN"
    return f"{function}({items.cells})-MIN({function}({items.cells}))+1"


def _last_place(items: Items, test: str) -> Term:
    return Term(f"SUMPRODUCT(MAX({test}*({_places(items)})))")


def _height(formula: f.Formula) -> f.Formula:
    """A better rating is a higher one."""
    if formula.type.kind != "label":
        return formula
    return f.Unary(formula.span, "-", f.Call(formula.span, "notch", [formula], type=COUNT), type=COUNT)
