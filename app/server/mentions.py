"""Every place where a file names something that is declared, with the declaration that it means."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.diagnostics import MethError
from methlang.dsl.draft import Draft
from methlang.dsl.lexer import Word, cells_of, words_in
from methlang.dsl.lints.conditions import set_by
from methlang.dsl.model import Definition
from methlang.dsl.operators import BUILT_IN_NAMES
from methlang.dsl.parser import declaration_spans, parse_file
from methlang.dsl.source import Source, Span
from methlang.dsl.statements import Statement

_DIMENSIONS = ("scale", "choice", "dimension", "rows", "sequence", "projection")
_MEMBERS = ("column", "item", "pay", "draw", "rest", "parameter")
_NAME_DIMENSIONS = ("table", "data", "choice", "rows", "key", "across", "curve")


class Mention(NamedTuple):
    span: Span
    """One word. `cash.fee.due` is three mentions."""
    name: str
    """In full, as `history.sales` for `sales`."""
    is_dimension: bool = False


class Mentions:
    def __init__(self, draft: Draft) -> None:
        self._model = draft.model
        self._declarations = {
            each.name: each
            for each in draft.program.declarations
            if each.names and each.keyword not in ("cite", "needs", "headline", "output")
        }
        self._in_formulas: dict[Source, list[Mention]] = {}
        for definition in self._model.definitions.values():
            for mention in self._checked(definition):
                self._in_formulas.setdefault(mention.span.source, []).append(mention)
        self._by_source: dict[Source, list[Mention]] = {}

    def within(self, source: Source) -> list[Mention]:
        if source not in self._by_source:
            found = {each.span: each for each in reversed(self._in_formulas.get(source, []))}
            # The file is parsed again, since the model no longer holds what was replaced.
            for declaration in parse_file(source).declarations:
                for mention in self._stated(declaration, declaration):
                    found.setdefault(mention.span, mention)
            self._by_source[source] = sorted(found.values(), key=lambda each: each.span.start)
        return self._by_source[source]

    def at(self, source: Source, offset: int) -> Mention | None:
        """In a declaration that does not parse yet, a word is taken for whatever has that name."""
        found = next(
            (each for each in self.within(source) if each.span.start <= offset <= each.span.end), None
        )
        if found:
            return found
        broken = [each.marks[0].span.start for each in parse_file(source).problems]
        for declaration in declaration_spans(source):
            _, start, end = declaration
            if start <= offset <= end and any(start <= place < end for place in broken):
                with suppress(MethError):
                    for word in words_in(declaration):
                        if word.type == "NAME" and word.span.start <= offset <= word.span.end:
                            return next(reversed(list(self._named(word))), None)
        return None

    def declared_at(self, mention: Mention) -> Span | None:
        """None for what is built in."""
        if mention.is_dimension or mention.name not in self._model.definitions:
            declaration = self._declarations.get(mention.name)
            return declaration.names[0] if declaration else None
        span = self._model.definitions[mention.name].span
        return span if span.text else None

    def _checked(self, definition: Definition) -> Iterator[Mention]:
        for formula in (part for whole in definition.formulas.values() for part in f.walk(whole)):
            for part in (formula, *set_by(formula)):
                if isinstance(part, f.Read) and (word := _first_word(part.span)):
                    # What a trigger or a waterfall is lowered to reads names that nobody wrote.
                    if word.text in (part.target.name, part.target.short_name):
                        yield from self._segments(word, part.target.name)
                elif isinstance(part, f.Bound) and part.span.text == part.variable.name:
                    # A key that follows by itself has the span of its read, which has come first.
                    yield from self._dimension(part.span) if part.variable.dimension else ()

    def _stated(self, statement: Statement, owner: Statement) -> Iterator[Mention]:
        keyword, names = statement.keyword, statement.names
        if keyword in _MEMBERS:
            yield Mention(names[0], f"{owner.name}.{statement.name}")
        elif keyword == "curve":
            parameters = {each.name for each in owner.all("parameter")}
            for part in f.walk(statement.formulas[0]):
                if isinstance(part, f.Name) and part.name in parameters:
                    yield Mention(part.span, f"{owner.name}.{part.name}")
        for place, name in enumerate(names if keyword not in _MEMBERS else []):
            is_own = place == 0 and statement is owner and keyword not in _DIMENSIONS
            is_dimension = keyword in (*_DIMENSIONS, *_NAME_DIMENSIONS) and not is_own
            yield from self._dimension(name) if is_dimension else self._value(name)
        types = filter(None, [statement.type, *(each.type for each in statement.parameters)])
        for name in [*(each.span for each in statement.axes), *(n for kind in types for n in kind.names[:1])]:
            yield from self._dimension(name)
        for cell in filter(None, [statement.cell, *(given.cell for given in statement.givens)]):
            yield from self._value(cell.name)
        if statement.givens and statement.clauses:
            yield from self._headers(statement)
        for formula in statement.formulas:
            yield from self._unchecked(formula, local_names(owner))
        for clause in statement.clauses:
            yield from self._stated(clause, owner)

    def _unchecked(self, whole: f.Formula, local: set[str]) -> Iterator[Mention]:
        """By name alone. Where the checker has been, its reading wins."""
        for formula in f.walk(whole):
            if isinstance(formula, f.Aggregate) and formula.over:
                yield from self._dimension(formula.over.span)
            for part in (formula, *set_by(formula)):
                word = _first_word(part.span) if isinstance(part, f.Name | f.Call) else None
                is_built_in = isinstance(part, f.Call) and part.function in BUILT_IN_NAMES
                if word and word.text not in local and not is_built_in:
                    yield from list(self._dimension(word)) or self._value(word)

    def _headers(self, given: Statement) -> Iterator[Mention]:
        """The first row of an example's table names its columns."""
        table = given.givens[-1].cell.name.text
        for cell in cells_of(given.clauses[0].span):
            if f"{table}.{cell.text}" in self._model.definitions:
                yield Mention(cell, f"{table}.{cell.text}")
            else:
                yield from self._dimension(cell)

    def _named(self, word: Word) -> Iterator[Mention]:
        yield from list(self._value(word.span)) or self._dimension(word.span)

    def _dimension(self, word: Span) -> Iterator[Mention]:
        if word.text in self._model.dimensions or word.text in self._model.selections:
            yield Mention(word, word.text, is_dimension=True)

    def _value(self, word: Span) -> Iterator[Mention]:
        if definition := self._model.find(word.text):
            yield from self._segments(word, definition.name)
        elif word.text in self._model.checklists:
            yield Mention(word, word.text)

    def _segments(self, word: Span, name: str) -> Iterator[Mention]:
        if word.text != name:
            yield Mention(word, name)
            return
        for found in re.finditer(r"[^.]+", name):
            prefix, span = name[: found.end()], Span(word.source, *(word.start + at for at in found.span()))
            yield from list(self._dimension(span) if prefix == found[0] else []) or [Mention(span, prefix)]


def local_names(declaration: Statement) -> set[str]:
    """Parameters, and the other names that it gives to current labels."""
    names = {each.name.text for each in declaration.parameters}
    for statement in (declaration, *declaration.clauses):
        names.update(axis.variable for axis in statement.axes if axis.variable != axis.dimension)
        parts = (part for formula in statement.formulas for part in f.walk(formula))
        names.update(part.alias for part in parts if isinstance(part, f.Aggregate) and part.alias)
        names.update(name for clause in statement.clauses if clause.formulas for name in local_names(clause))
    return names


def _first_word(span: Span) -> Span | None:
    """A call's span takes in the brackets around it."""
    found = re.compile(r"(?:[\s(]|#[^\n]*)*+([\w.]+)").match(span.source.text, span.start, span.end)
    return Span(span.source, *found.span(1)) if found else None
