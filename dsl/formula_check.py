"""Checks a formula's names, units and shapes, and builds the tree that is evaluated and printed."""

from __future__ import annotations

import re
from dataclasses import replace

from methlang.dsl import formulas as f
from methlang.dsl import operators
from methlang.dsl.aggregates import check_aggregate, time_variable
from methlang.dsl.by_label import as_cases
from methlang.dsl.diagnostics import did_you_mean, error_at
from methlang.dsl.draft import Draft
from methlang.dsl.fits import check_fit
from methlang.dsl.lexer import unquoted
from methlang.dsl.model import Definition
from methlang.dsl.operators import common_type, fitted
from methlang.dsl.parser import parse_formula
from methlang.dsl.scope import Scope
from methlang.dsl.source import Span
from methlang.dsl.units import ANY, MONTHS, TEXT, YES_NO, Type

_BRACES = re.compile(r"\\.|\{([^{}]*)\}")
_SUBJECTS = {"value": "`{}`", "default": "The default of `{}`", "opening": "The opening value of `{}`"}


def check_definition(draft: Draft, definition: Definition) -> None:
    written, typed_like = draft.unchecked.pop(definition)
    if typed_like:
        definition.type = _type_of(draft, typed_like)
    scope = Scope(draft, definition.variables)
    for role, formula in written.items():
        with draft.collecting():
            checked = definition.formulas[role] = check(scope, formula)
            subject = _SUBJECTS.get(role, "A bound of `{}`").format(definition.short_name)
            if definition.type is ANY:
                definition.type = checked.type
            elif role == "varies":
                if checked.type.kind not in ("label", "any"):
                    raise error_at(
                        checked.span, "U002", "`varies by` takes a label.", "Name a rating or a choice."
                    )
            else:
                wanted = definition.type._replace(kind="range") if role == "range" else definition.type
                fitted(draft.model, checked, wanted, subject)
            if role in ("low", "high", "above"):
                operators.require_order(draft.model, checked, definition.type)
            if role == "opening":
                time_variable(scope, checked.span)


def check(scope: Scope, formula: f.Formula) -> f.Formula:
    """A part with an error gets the type `any`, so that the rest is still checked."""
    with scope.draft.collecting():
        return _check(scope, formula)
    return f.Constant(formula.span, 0, type=ANY)


def _check(scope: Scope, formula: f.Formula) -> f.Formula:
    model, span = scope.draft.model, formula.span
    match formula:
        case f.Constant():
            return _text(scope, formula) if formula.type is TEXT else replace(formula)
        case f.Name():
            return _name(scope, formula)
        case f.Call():
            return _call(scope, formula)
        case f.Chain():
            return _chain(scope, formula)
        case f.Binary():
            return _binary(scope, formula)
        case f.Unary(operator="not"):
            return f.Unary(span, "not", _condition(scope, formula.operand), type=YES_NO)
        case f.Unary():
            operand = check(scope, formula.operand)
            operators.require_number(operand, "`-`")
            return f.Unary(span, "-", operand, type=operand.type)
        case f.Cases():
            conditions = [_condition(scope, each) for each in formula.conditions]
            outcomes = [check(scope, each) for each in formula.outcomes]
            return f.Cases(
                span,
                conditions,
                outcomes,
                formula.last_condition and _condition(scope, formula.last_condition),
                type=common_type(model, outcomes, "One case is {}, and another {}."),
            )
        case f.ByLabel():
            return check(scope, as_cases(scope, formula, check))
        case f.Fallback():
            first, second = check(scope, formula.first), check(scope, formula.second)
            return f.Fallback(
                span, first, second, type=common_type(model, [first, second], "{} cannot fall back on {}.")
            )
        case f.Presence():
            return _presence(scope, formula)
        case f.Stop():
            return f.Stop(span, formula.refuses, check(scope, formula.message))
        case f.Lag():
            subject = check(scope, formula.subject)
            length = fitted(model, check(scope, formula.length), MONTHS, "A lag")
            return f.Lag(span, subject, length, time_variable(scope, span, subject), type=subject.type)
        case f.Aggregate():
            return check_aggregate(scope, formula, check)
        case f.Fit():
            return check_fit(scope, formula, check)
        case f.Fitted():
            return f.Fitted(span, check(scope, formula.fit), formula.number, type=formula.type)
        case f.Solve():
            return _solve(scope, formula)
        case f.With():
            body = check(scope, formula.body)
            return f.With(span, body, _settings(scope, formula.settings), type=body.type)
    raise AssertionError(formula)


def _type_of(draft: Draft, definition: Definition) -> Type:
    if definition.type is ANY and definition in draft.unchecked:
        check_definition(draft, definition)
    return definition.type


def _condition(scope: Scope, formula: f.Formula) -> f.Formula:
    return fitted(scope.draft.model, check(scope, formula), YES_NO, "A condition")


def _text(scope: Scope, text: f.Constant) -> f.Formula:
    source, position, end = text.span.source, text.span.start + 1, text.span.end - 1
    parts: list[str | f.Formula] = []
    for found in _BRACES.finditer(source.text, position, end):
        if found[1] is not None:
            parts.append(unquoted(source.text[position : found.start()]))
            parts.append(check(scope, parse_formula(Span(source, *found.span(1)))))
            position = found.end()
    if not parts:
        return replace(text)
    return f.Message(text.span, [*parts, unquoted(source.text[position:end])], type=TEXT)


def _name(scope: Scope, name: f.Name) -> f.Formula:
    if variable := scope.variable(name.name):
        if name.indexes:
            raise error_at(name.span, "U004", f"`{name.name}` is a single value.", "Remove the index.")
        return f.Bound(name.span, variable, type=variable.type)
    if label := scope.bare_label(name):
        return label
    target = scope.target(name)
    if target.kind == "function":
        raise error_at(name.span, "U006", f"`{name.name}` is a function.", f"Write `{name.name}(…)`.")
    _type_of(scope.draft, target)
    return scope.read(name.span, target, [check(scope, index) for index in name.indexes])


def _call(scope: Scope, call: f.Call) -> f.Formula:
    model, name = scope.draft.model, call.function
    arguments = [check(scope, argument) for argument in call.arguments]
    if name in operators.FUNCTIONS:
        checked = f.Call(call.span, name, arguments)
        checked.type = operators.call_type(model, checked)
        return checked
    if name in operators.AGGREGATES:
        remedy = f"Write `{name}(value over last 12 months)` or `{name}(value over dimension)`."
        raise error_at(call.span, "U006", f"`{name}` needs something to go over.", remedy)
    function = model.find(name)
    if function is None:
        known = [each.name for each in model.definitions.values() if each.kind == "function"]
        remedy = did_you_mean(
            name, [*known, *sorted(operators.BUILT_IN_NAMES)], "Declare it as a `function`."
        )
        place = Span(call.span.source, *_first(name, call.span))
        raise scope.draft.unknown(place, f"There is no function `{name}`.", remedy)
    if function.kind != "function":
        raise error_at(
            call.span, "U006", f"`{name}` is not a function.", f"To pick a cell, write `{name}[…]`."
        )
    parameters = [each for each in function.variables if not each.dimension]
    label_count = len(arguments) - len(parameters)
    if not 0 <= label_count <= len(function.dimensions):
        remedy = f"Write `{name}({', '.join(each.name for each in parameters)})`."
        raise error_at(call.span, "U006", f"`{name}` has the wrong number of values.", remedy)
    labels, values = arguments[:label_count], arguments[label_count:]
    for parameter, argument in zip(parameters, values, strict=True):
        fitted(model, argument, parameter.type, f"`{parameter.name}` of `{name}`")
    read = scope.read(call.span, function, labels)
    read.key, read.written = read.key + values, arguments
    return read


def _first(word: str, span: Span) -> tuple[int, int]:
    start = span.start + span.text.index(word)
    return start, start + len(word)


def _chain(scope: Scope, chain: f.Chain) -> f.Formula:
    if chain.operators[0] in ("and", "or"):
        return f.Chain(
            chain.span, chain.operators, [_condition(scope, term) for term in chain.terms], type=YES_NO
        )
    terms = [check(scope, term) for term in chain.terms]
    total = terms[0]
    for operator, term in zip(chain.operators, terms[1:], strict=True):
        kind = operators.sum_type(scope.draft.model, total, operator, term)
        total = f.Formula(terms[0].span.to(term.span), type=kind)
    return f.Chain(chain.span, chain.operators, terms, type=total.type)


def _binary(scope: Scope, binary: f.Binary) -> f.Formula:
    model, operator = scope.draft.model, binary.operator
    left, right = check(scope, binary.left), check(scope, binary.right)
    if operator in ("*", "/", "^"):
        return f.Binary(
            binary.span, operator, left, right, type=operators.product_type(left, operator, right)
        )
    kind = common_type(model, [left, right], "{} cannot be compared with {}.")
    if operator not in ("=", "!=") and ANY not in (left.type, right.type):
        operators.require_order(model, binary, kind)
    return f.Binary(binary.span, operator, left, right, type=YES_NO)


def _presence(scope: Scope, presence: f.Presence) -> f.Formula:
    subject = check(scope, presence.subject)
    is_input = isinstance(subject, f.Read) and subject.target.kind in ("input", "column", "judgement")
    if presence.test == "given" and not is_input and subject.type is not ANY:
        cause = "Only an input, a judgement, a column or a data table is given."
        raise error_at(subject.span, "U002", cause, "Write `is known` to ask whether a rule has its inputs.")
    return f.Presence(presence.span, subject, presence.test, type=YES_NO)


def _solve(scope: Scope, solve: f.Solve) -> f.Formula:
    model = scope.draft.model
    [setting] = _settings(scope, [f.Setting(solve.target, solve.start)])
    kind = setting.target.type
    is_scale = kind.kind == "label" and operators.is_ordered(model, kind)
    if setting.variables or not (kind.kind == "number" or (is_scale and not solve.step)):
        cause = "`solve` moves a single number, or a rating by one notch at a time."
        raise error_at(
            solve.target.span, "U007", cause, "Declare an input for it, and read that in the rule."
        )
    end = fitted(model, check(scope, solve.end), kind, "The end of a search")
    step = solve.step and fitted(model, check(scope, solve.step), kind, "The step of a search")
    condition = _condition(scope, solve.condition)
    return f.Solve(solve.span, setting.target, setting.value, end, step, solve.mode, condition, type=kind)


def _settings(scope: Scope, settings: list[f.Setting]) -> list[f.Setting]:
    checked: list[f.Setting] = []
    for setting in settings:
        name = setting.target
        assert isinstance(name, f.Name)
        target = scope.target(name)
        by_row = target.is_by_row
        if target.kind in ("table", "function") or target.role in ("data", "deal") or name.indexes or by_row:
            cause = "`with` sets a whole input, judgement, column or rule that does not vary by row."
            raise error_at(name.span, "U007", cause, "To change one cell, use `if` in the new value.")
        if any(isinstance(other.target, f.Read) and other.target.target is target for other in checked):
            raise error_at(name.span, "S006", f"`{name.name}` is set twice.", "Keep one.")
        inner, variables = scope, []
        for dimension in target.dimensions:
            inner, variable = inner.binding(dimension)
            variables.append(variable)
        value = fitted(
            scope.draft.model, check(inner, setting.value), _type_of(scope.draft, target), f"`{name.name}`"
        )
        checked.append(f.Setting(f.Read(name.span, target, [], [], type=target.type), value, variables))
    return checked
