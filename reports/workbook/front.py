"""The formulas of the first two sheets: results, triggers and findings, at the reporting month."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition, Notice
from methlang.dsl.units import TEXT, Type
from methlang.interpreter.findings import TriggerState
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Key, Value, show
from methlang.reports import phrases
from methlang.reports.workbook import reading
from methlang.reports.workbook.blocks import Fixed, Reference
from methlang.reports.workbook.book import Book, position_across, reading_of
from methlang.reports.workbook.labels import labels_of
from methlang.reports.workbook.scopes import Binding, Computed, Scope, outcome
from methlang.reports.workbook.terms import NOT_GIVEN, Term, call, if_not_given, literal, quoted, when

BLANK = quoted("")


class Shown(NamedTuple):
    term: Term
    value: Value
    type: Type = TEXT


class Figure(NamedTuple):
    title: str
    definition: Definition
    now: Shown


class TriggerRow(NamedTuple):
    title: str
    cells: list[Shown]
    """Status, tested, the comparison, threshold, headroom, first breach."""
    consequence: str


class FindingRow(NamedTuple):
    kind: str
    title: str
    definition: Definition
    text: Shown


def figures(book: Book, steps: list[Step]) -> list[Figure]:
    return [Figure(_title(step), step.definition, _shown(book, step, _key(book, step))) for step in steps]


def trigger_row(book: Book, state: TriggerState) -> TriggerRow:
    trigger, step = state.trigger, state.breached
    title = trigger.breached.about.label if state.is_projected else _title(step)
    if step.origin == "unreachable" or book.is_too_large(trigger.breached, book.base):
        words = phrases.trigger_words(state).status
        return TriggerRow(
            title, [Shown(quoted(words if step.missing else "not held"), words)], state.consequence
        )
    key, times = (
        _key(book, step),
        [each for each in step.definition.variables if each.dimension and each.dimension.is_time],
    )
    first = Shown(BLANK, "")
    if trigger.first_breach and times:
        time, ends = times[0], times[0].dimension.ends if times[0].dimension else []
        if ends:
            key[time.position] = _computed(book, ends[1])
        when_first = _cell(book, trigger.first_breach, key)
        first = Shown(
            if_not_given(when_first, BLANK),
            outcome(state.first_breach) if state.first_breach else "",
            time.type,
        )
        first = first._replace(
            value="" if isinstance(first.value, Missing) and first.value.is_excusable else first.value
        )
        if ends:
            last = reading.term_of(key[time.position], time.type)
            key[time.position] = replace(_computed(book, ends[1]), term=if_not_given(when_first, last))
    yes, no = ("trips", "does not trip") if state.is_projected else ("breached", "passes")
    passing = quoted(no)
    if trigger.failing and not state.is_projected:
        passing = when(_cell(book, trigger.failing, key), quoted("in cure period"), passing)
    if trigger.has_begun:
        passing = when(_cell(book, trigger.has_begun, key), passing, quoted(phrases.NOT_YET_TESTED))
    status = if_not_given(
        when(_cell(book, trigger.breached, key), quoted(yes), passing), quoted(phrases.NOT_ASSESSED)
    )
    if trigger.threshold:
        # With no level to test against, what the tested value lacks is of no account.
        status = when(call("ISNA", _cell(book, trigger.threshold, key)), quoted(phrases.NOT_ASSESSED), status)
    parts = [
        _shown(book, part, key, quietly=True) if part else Shown(BLANK, "")
        for part in (state.tested, state.threshold, state.headroom)
    ]
    sign = {"<=": "≤", ">=": "≥"}.get(trigger.comparison, trigger.comparison)
    cells = [
        Shown(status, phrases.trigger_words(state).status),
        parts[0],
        Shown(literal(sign, TEXT), sign),
        *parts[1:],
        first,
    ]
    return TriggerRow(title, cells, state.consequence)


def finding_rows(book: Book, notice: Notice) -> Iterator[FindingRow]:
    """A notice without its inputs says nothing. One for every month speaks of the first that it holds in."""
    applies, run = notice.applies, book.base.run
    if not book.size(applies, book.base) or book.is_too_large(applies, book.base):
        return
    block, across = book.rule(applies, book.base), position_across(applies)
    for number, down in enumerate(product(*block.keys)):
        line = block.lines[number]
        if line.settled and not line.settled.known:
            continue
        key: list[Binding] = list(map(Fixed, down))
        if across is not None:
            key.insert(across, _moment(book, notice, number))
        scope = Scope(book.base, notice.message, tuple(key), title=line.title)
        at = scope.key(None)
        text = _message(book, notice.message, scope)
        term = when(
            call("IFERROR", _cell(book, applies, key), "FALSE"),
            call("IFERROR", text, quoted(applies.about.label)),
            BLANK,
        )
        said = (
            (run.step(notice.message, at).value or applies.about.label) if run.step(applies, at).value else ""
        )
        title = applies.about.label + (f" ({line.title})" if line.title else "")
        yield FindingRow(notice.kind, title, applies, Shown(term, said))


def _moment(book: Book, notice: Notice, line: int) -> Computed:
    block = book.rule(notice.applies, book.base)
    assert block.axis
    dimension, labels = block.axis.dimension, block.axis.labels
    scope, span = Scope(book.base, notice.applies, title=block.lines[line].title), notice.applies.span
    is_month = dimension.kind == "month"
    if is_month and not notice.every_month:
        return _computed(book, book.model.definitions["as_of"])
    cells = book.references.term(Reference(block, line, line, 0, block.width - 1))
    listed = labels_of(book, dimension, labels)
    term = call("INDEX", listed, if_not_given(call("MATCH", "TRUE", cells, 0), "1"))
    values = zip(labels, block.lines[line].values, strict=True)
    moment = next((label for label, value in values if value is True), labels[0])
    if is_month:
        term = call("MIN", term, book.read(book.model.definitions["as_of"], scope))
        moment = min(moment, book.facts.as_of or moment)
    title = f"{notice.applies.about.label}: the {dimension.name} to tell of"
    term = book.working(term, scope, title, dimension.type, lambda _: moment)
    return Computed(term, f.Constant(span, moment, type=dimension.type if is_month else TEXT), scope)


def _message(book: Book, message: Definition, scope: Scope) -> Term:
    """Only the one month's text is needed, unless it looks along the months."""
    formula = message.formulas["value"]
    is_plain = not any(
        isinstance(part, f.Aggregate | f.With | f.Solve | f.Lag)
        or (
            isinstance(part, f.Read)
            and (part.target.kind == "function" or book.is_too_large(part.target, book.base))
        )
        for part in f.walk(formula)
    )
    return book.term(formula, scope) if is_plain else reading.cell(book, message, scope.bindings, scope)


def _title(step: Step) -> str:
    return step.definition.about.label if step.origin == "unreachable" else step.title


def _key(book: Book, step: Step) -> list[Binding]:
    key: Key = step.key
    return [
        _computed(book, book.model.definitions["as_of"]) if variable.type.kind == "month" else Fixed(part)
        for variable, part in zip(step.definition.variables, key, strict=False)
    ]


def _computed(book: Book, definition: Definition) -> Computed:
    scope = Scope(book.base, definition)
    return Computed(book.read(definition, scope), reading_of(definition), scope)


def _cell(book: Book, definition: Definition, key: list[Binding]) -> Term:
    outside = Scope(book.base, book.model.definitions["as_of"])
    return reading.cell(book, definition, key, outside, "low" if definition.type.kind == "range" else "")


def _shown(book: Book, step: Step, key: list[Binding], quietly: bool = False) -> Shown:
    definition, value = step.definition, outcome(step)
    if book.is_too_large(definition, book.base) or definition.type.kind == "range":
        labels = (f.Constant(definition.span, part, type=TEXT) for part in step.key)
        read = reading_of(definition, *labels)
        if definition.type.kind == "range":
            scope = Scope(book.base, definition)
            read.key = [
                each.formula if isinstance(each, Computed) else part
                for each, part in zip(key, read.key, strict=True)
            ]
            term = book.term(f.Message(definition.span, [read], type=TEXT), scope)
            return Shown(term, step.missing or show(step.value, definition.type))
        term = book.term(read, Scope(book.base, definition, title=_title(step)))
    else:
        term = _cell(book, definition, key)
    words = "" if quietly else phrases.figure(step) if step.missing else phrases.NOT_ASSESSED
    if isinstance(value, Missing) and (value.is_excusable or quietly):
        value = words
    if definition.type.kind == "yes/no":
        term = when(term, quoted("yes"), quoted("no"))
        value = show(value, definition.type) if isinstance(value, bool) else value
    if term == NOT_GIVEN:
        return Shown(quoted(words), words)
    return Shown(
        call("IFERROR", term, BLANK) if quietly else if_not_given(term, quoted(words)), value, definition.type
    )
