"""A formula with one cell's numbers in place of its names, along the branches that were taken."""

from __future__ import annotations

from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.units import NUMBER, TEXT, YES_NO
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Gathering, Missing, Search, Seen, Step, steps_in
from methlang.interpreter.values import Value, digits_to_tell_apart, show
from methlang.reports.formula import layout as lay
from methlang.reports.formula import notation as names
from methlang.reports.formula.digits import figure_of, settle, settle_comparison, value_figure
from methlang.reports.formula.layout import Figure, Node, Word


class Aside(NamedTuple):
    """A line beside the arithmetic: a test that chose a branch, a lag's length, a changed input."""

    lead: str
    subject: Node | None
    """With names."""
    numbers: Node | None = None
    result: Figure | None = None


class ListedItem(NamedTuple):
    label: str
    numbers: Node | None
    """None where the result says it all."""
    result: Figure
    asides: list[Aside]


class Listing(NamedTuple):
    """The months, labels or rows of an aggregate, or the two sides of a search."""

    subject: Node
    caption: str
    """How many there are, and which of them are listed."""
    items: list[ListedItem]
    result: Figure


class Substitution:
    """Lays out the formulas of one `Seen`, and collects what must be said beside them."""

    def __init__(self, seen: Seen, run: Run, outer: Substitution | None = None) -> None:
        self.seen, self.run = seen, run
        self.asides: list[Aside] = []
        self.listings: list[Listing] = outer.listings if outer else []
        self.read: list[Step] = outer.read if outer else []
        """The cells that stand in the lines, in order."""
        self.is_percent: bool = outer.is_percent if outer else False
        """Whether the rule is a percent, as the ratios that it goes over then are."""
        self.nesting: int = outer.nesting + 1 if outer else 0

    def line(self, formula: f.Formula, result: Figure) -> Node:
        node = lay.bare(self.numbers(formula))
        settle(node, result)
        return node

    def numbers(self, formula: f.Formula) -> Node:
        found = self.seen.get(formula)
        match formula:
            case f.Read():
                return self._cell(formula, found)
            case f.Constant():
                return names.constant(formula)
            case f.Chain():
                return self._chain(formula)
            case f.Binary():
                node = lay.operation(formula.operator, *map(self._operand, (formula.left, formula.right)))
                if isinstance(node, lay.Comparison):
                    kind = (formula.right if formula.left.type == NUMBER else formula.left).type
                    return settle_comparison(node, self.seen[formula], kind)
                return node
            case f.Call():
                return lay.Applied(Word(formula.function), [self.numbers(each) for each in formula.arguments])
            case f.Unary(operand=f.Presence()):
                return value_figure(self.truth(formula), YES_NO)
            case f.Unary():
                return lay.prefixed(formula.operator, self._operand(formula.operand))
            case f.Cases():
                return self._branch(formula)
            case f.Fallback():
                return self._fallback(formula, found)
            case f.Lag():
                return self._lag(formula, found)
            case f.Aggregate():
                from methlang.reports.formula.gatherings import gathered

                return gathered(self, formula, self.seen[formula])
            case f.With():
                return self._under(formula, self.seen[formula])
            case f.Solve():
                return self._search(formula, self.seen[formula])
            case f.Fit():
                from methlang.reports.formula.gatherings import fitted

                return fitted(self, formula, self.seen[formula])
            case f.Fitted():
                fit = self.seen[formula.fit]
                self.read.append(fit)
                return value_figure(fit.seen[fit.formula].parameters[formula.number], formula.type)
        # A label that only picks a cell is not recorded.
        return names.notation(formula) if found is None else value_figure(found, formula.type)

    def truth(self, formula: f.Formula) -> bool:
        """What a condition that was evaluated came to."""
        found = self.seen.get(formula)
        match formula:
            case f.Constant():
                return bool(formula.value)
            case f.Binary():
                return bool(self.seen[formula].holds)
            case f.Unary():
                return not self.truth(formula.operand)
            case f.Chain():
                return (all if formula.operators[0] == "and" else any)(map(self.truth, formula.terms))
            case f.Cases():
                return self.truth(formula.outcomes[self.seen[formula]])
            case f.Fallback():
                return self.truth(formula.first if found is None else formula.second)
            case f.With():
                return self.truth(formula.body)
            case f.Lag() if found is None:
                return self.truth(formula.subject)
        return bool(getattr(found, "value", found))

    def test(self, condition: f.Formula, lead: str = "test") -> None:
        self.aside(lead, condition, value_figure(self.truth(condition), YES_NO))

    def aside(self, lead: str, formula: f.Formula, result: Figure) -> None:
        numbers = self.line(formula, result)
        if isinstance(numbers, Figure):
            self.asides.append(Aside(lead, names.notation(formula), None, numbers))
        else:
            self.asides.append(Aside(lead, names.notation(formula), numbers, result))

    def length(self, lead: str, formula: f.Formula) -> None:
        """Of a lag or a window, where it is worked out."""
        if isinstance(formula, f.Read) and _is_worked_out(formula):
            self.numbers(formula)
            self.asides[-1] = self.asides[-1]._replace(lead=lead)
        elif not isinstance(formula, f.Constant):
            self.asides.append(Aside(lead, names.notation(formula), self.numbers(formula)))

    def _operand(self, formula: f.Formula) -> Node:
        return names.as_written(formula, self.numbers(formula))

    def _cell(self, formula: f.Read, step: Step | None) -> Node:
        if step is None:
            return names.notation(formula)
        if _is_worked_out(formula):
            parts = [self._index(each, step.key[formula.key.index(each)]) for each in formula.written]
            self.asides.append(Aside("where", None, names.read(formula, parts), figure_of(step)))
        self.read.append(step)
        return figure_of(step)

    def _index(self, formula: f.Formula, value: Value) -> Node:
        exact = Figure(show(value, formula.type, 2), value, formula.type)
        node = exact if isinstance(formula, f.Bound) else self.line(formula, exact)
        if isinstance(node, Figure) and not node.is_constant:
            node.text = exact.text
        return node

    def _chain(self, chain: f.Chain) -> Node:
        if chain.operators[0] in "+-":
            return lay.series(names.signs(chain), [self._operand(term) for term in chain.terms])
        terms = []
        for term in chain.terms:
            terms.append(self._operand(term))
            if self.truth(term) is (chain.operators[0] == "or"):
                break  # The rest were not evaluated.
        return lay.joined(chain.operators[0], terms)

    def _branch(self, cases: f.Cases) -> Node:
        taken = self.seen[cases]
        for condition in cases.conditions[: taken + 1]:
            self.test(condition)
        return self.numbers(cases.outcomes[taken])

    def _fallback(self, formula: f.Fallback, missing: Missing | None) -> Node:
        if missing is None:
            return self.numbers(formula.first)
        first = self.seen.get(formula.first)
        step = first if isinstance(first, Step) else missing.step
        words = Figure("not given" if missing.kind == "absent" else "nothing found", None, TEXT, step)
        self.read += [step] if step else []
        self.asides.append(Aside("falls back, since", names.notation(formula.first), None, words))
        return self.numbers(formula.second)

    def _lag(self, lag: f.Lag, found: Gathering | None) -> Node:
        if found is None:
            return _dated(self.numbers(lag.subject), lag)
        assert lag.variable
        self.length("the lag is", lag.length)
        terms = []
        for item in found.items:
            inner = Substitution(item.seen, self.run, self)
            node = inner.numbers(lag.subject)
            self.asides += inner.asides
            if isinstance(node, Figure):
                node.caption = point_words(item.label, lag.variable)
            terms.append(shared(item.share, node))
        return lay.joined("+", terms)

    def _under(self, formula: f.With, run: Run) -> Node:
        for each in formula.settings:
            assert isinstance(each.target, f.Read)
            target = each.target.target
            value = run.changes[target] if target in run.changes else run.step(target).value
            if hasattr(value, "cells"):
                self.asides.append(Aside("with", names.setting(each.target, names.notation(each.value))))
                self.read += steps_in({each.target: self.seen.get(each.target)})
                continue
            result = value_figure(value, target.type)
            numbers = self.line(each.value, result)
            if isinstance(numbers, Figure):
                self.asides.append(Aside("with", names.name(target), None, numbers))
            else:
                self.asides.append(Aside("with", names.name(target), numbers, result))
        return self.numbers(formula.body)

    def _search(self, formula: f.Solve, search: Search) -> Node:
        result = value_figure(search.value, formula.type)
        self.listings.append(search_listing(self, formula, search, result))
        return value_figure(search.value, formula.type)


def search_listing(outer: Substitution, formula: f.Solve, search: Search, result: Figure) -> Listing:
    trials = search.trials
    more = digits_to_tell_apart(trials[0].value, trials[-1].value, formula.type)
    items = []
    for trial in trials:
        inner, holds = Substitution(trial.seen, trial.run, outer), value_figure(trial.holds, YES_NO)
        numbers = inner.line(formula.condition, holds)
        items.append(listed_item(f"at {show(trial.value, formula.type, more)}", numbers, holds, inner.asides))
    caption = "confirmed on both sides of the turn" if trials[1:] else "does not turn; this end shows it"
    return Listing(names.notation(formula.condition), caption, items, result)


def listed_item(label: str, numbers: Node, result: Figure, asides: list[Aside]) -> ListedItem:
    if isinstance(numbers, Figure):
        return ListedItem(label, None, numbers, asides)
    return ListedItem(label, numbers, result, asides)


def shared(share: Value, node: Node) -> Node:
    return node if share == 1 else lay.series(["×"], [value_figure(share, NUMBER), node])


def point_words(label: Value, variable: f.Variable) -> str:
    """`2025-08`, `A`, `month 24`."""
    dimension = variable.dimension
    if dimension and dimension.kind == "projection":
        return f"month {label}"
    return show(label, variable.type)


def _dated(node: Node, lag: f.Lag) -> Node:
    """An earlier value says which month it is of."""
    if isinstance(node, Figure) and node.step and lag.variable:
        for variable, label in zip(node.step.definition.variables, node.step.key, strict=False):
            if variable.dimension is lag.variable.dimension:
                node.caption = "opening" if node.step.origin == "opening" else point_words(label, variable)
    return node


def _is_worked_out(formula: f.Read) -> bool:
    """Whether the cell that it reads was picked by a calculation, which the reader should see."""
    return any(not isinstance(each, f.Constant | f.Bound) for each in formula.written)
