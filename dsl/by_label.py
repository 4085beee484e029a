"""A rule with a formula for each label. Unlike a closing `else`, it cannot take in a label by oversight."""

from __future__ import annotations

from collections.abc import Callable

from methlang.dsl import formulas as f
from methlang.dsl.diagnostics import MethError, did_you_mean, error_at, listed
from methlang.dsl.model import Dimension
from methlang.dsl.scope import Scope
from methlang.dsl.statements import Statement
from methlang.dsl.units import ANY, TEXT

Check = Callable[[Scope, f.Formula], f.Formula]


def by_label(statement: Statement) -> f.ByLabel:
    lines = statement.all("for")
    if formula := statement.find("="):
        remedy = "Keep either this formula, or `for` lines that name every label."
        raise error_at(formula.span, "S006", "A rule that goes label by label has no `=` line.", remedy)
    labels = [[f.Constant(each.span, each.text, type=TEXT) for each in line.literals] for line in lines]
    outcomes = [line.formulas[0] for line in lines]
    return f.ByLabel(lines[0].span.to(lines[-1].span), statement.formula("depends"), labels, outcomes)


def as_cases(scope: Scope, lines: f.ByLabel, check: Check) -> f.Formula:
    subject, dimension = _subject(scope, lines, check)
    named: list[str] = []
    for written in (each for labels in lines.labels for each in labels):
        label = dimension.label_for(str(written.value))
        if written.span.text.islower() and written.span.text.isidentifier():
            cause = "A label in lower case needs its quotation marks, since it could be a name."
            raise error_at(written.span, "N001", cause, f'Write `"{written.value}"`.')
        if label is None:
            known = f"Write {listed(dimension.labels, 'or')}."
            remedy = did_you_mean(str(written.value), dimension.labels, known)
            raise error_at(written.span, "N001", f"`{written.value}` is not a {dimension.name}.", remedy)
        if label in named:
            raise error_at(written.span, "N002", f"`{label}` has a formula already.", "Keep one of them.")
        named.append(label)
    if missing := [label for label in dimension.labels if label not in named]:
        remedy = f'Add `for "{missing[0]}" = …`, with `not assessed "…"` if it has no value.'
        cause = f"There is no formula for {listed(missing, 'or', most=6)}."
        raise error_at(lines.labels[-1][-1].span, "S007", cause, remedy)
    *conditions, last = (f.is_one_of(each[0].span.to(each[-1].span), subject, each) for each in lines.labels)
    return f.Cases(lines.span, conditions, lines.outcomes, last) if conditions else lines.outcomes[0]


def _subject(scope: Scope, lines: f.ByLabel, check: Check) -> tuple[f.Formula, Dimension]:
    """What `depends on` names, or else the one dimension of the rule that has these labels."""
    if lines.subject:
        checked = check(scope, lines.subject)
        if checked.type is ANY:
            raise MethError
        dimension = scope.draft.model.dimensions.get(checked.type.dimension)
        if isinstance(checked, f.Bound):
            dimension = checked.variable.dimension or dimension
        if dimension is None or not dimension.is_listed:
            cause = "`depends on` takes a label of a choice or a scale."
            raise error_at(checked.span, "U002", cause, "For numbers, use `if` or a table of bands.")
        return lines.subject, dimension
    first = lines.labels[0][0]
    axes = [(each.name, each.dimension) for each in scope.variables if each.dimension]
    axes = [(name, each) for name, each in axes if each.is_listed]
    fitting = [(name, each) for name, each in axes if each.label_for(str(first.value))] or axes
    if len(fitting) != 1:
        remedy = "Add a line such as `depends on card_type` above it."
        raise error_at(first.span, "U004", "It is not clear what has this label.", remedy)
    return f.Name(first.span, fitting[0][0], []), fitting[0][1]
