"""Parses a file one declaration at a time, so that one run tells all of its syntax errors."""

from __future__ import annotations

import re
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from lark import Token, UnexpectedToken

from methlang.dsl.clauses import arrange
from methlang.dsl.diagnostics import Diagnostic, MethError, error_at
from methlang.dsl.formulas import Formula, parts_of
from methlang.dsl.lexer import Word, starts_line, words_in
from methlang.dsl.limits import MOST_NESTING, MOST_TERMS
from methlang.dsl.parser_tables import lark_parser
from methlang.dsl.source import Source, Span
from methlang.dsl.statements import Statement
from methlang.dsl.syntax_errors import syntax_error

_DECLARATION_START = re.compile(r"^[^\s#)\]}|]", re.MULTILINE)
_DECLARED_NAME = re.compile(r"^(?:(?:replace[ \t]+)?\w+|\s+column|\s+item)[ \t]+(\w+)", re.MULTILINE)
_NOTHING = re.compile(r"(?:\s|#[^\n]*)*+")


class ParsedFile(NamedTuple):
    declarations: list[Statement]
    problems: list[Diagnostic]
    broken_names: set[str]
    """What the declarations that did not parse meant to declare. Their uses draw no second error."""


def parse_file(source: Source, all_examples: bool = True) -> ParsedFile:
    """Without `all_examples`, only those are read that may record a slip, which a report tells of."""
    parsed = ParsedFile([], [], set())
    for span in declaration_spans(source):
        if not all_examples and span.text.startswith("example ") and "printed" not in span.text:
            continue
        try:
            declaration = _parse(span, "declaration", [])
            for statement in (declaration, *declaration.clauses):
                for formula in statement.formulas:
                    _check_size(formula)
            arrange(declaration)
            parsed.declarations.append(declaration)
        except MethError as error:
            parsed.problems.extend(error.diagnostics)
            parsed.broken_names.update(_DECLARED_NAME.findall(span.text))
    return parsed


def declaration_spans(source: Source) -> list[Span]:
    """Each runs up to the next, so it holds the comments that follow it."""
    starts = [found.start() for found in _DECLARATION_START.finditer(source.text)]
    spans = [Span(source, start, end) for start, end in pairwise([0, *starts, len(source.text)])]
    return [span for span in spans if not _NOTHING.fullmatch(source.text, span.start, span.end)]


def typed_words(declaration: Span) -> list[Word]:
    """Only the parser can tell a keyword from a name that is spelt like one."""
    words: list[Word] = []
    _parse(declaration, "declaration", words)
    return words


def parse_formula(span: Span) -> Formula:
    if _NOTHING.fullmatch(span.text):
        raise error_at(span, "S001", "A value is missing here.", "Write a number or a name.")
    formula: Formula = _parse(span, "formula", [])
    _check_size(formula)
    return formula


@cache
def _terminals() -> dict[str, str]:
    """Lark's name for each keyword and sign."""
    return {terminal.pattern.value: terminal.name for terminal in lark_parser().terminals}


def _parse(span: Span, start: str, before: list[Word]) -> Any:
    parser: Any = lark_parser().parse_interactive(start=start)
    terminals = _terminals()
    word: Word | None = None
    try:
        for word in words_in(span):
            if word.type in ("NAME", "SIGN") and word in terminals:
                choices = parser.choices()
                if word == "=" and "DEFINED_AS" in choices and _defines(word, "EQUAL" in choices):
                    word.type = "DEFINED_AS"
                elif word.type == "SIGN" or terminals[word] in choices:
                    word.type = terminals[word]
            parser.feed_token(word)
            before.append(word)
        word = None
        return parser.feed_token(Token("$END", ""))
    except UnexpectedToken:
        written = {name: text for text, name in terminals.items()}
        expected = {written.get(name, name) for name in parser.choices() if name.isupper()}
        raise syntax_error(before, word, expected) from None


def _defines(sign: Word, could_compare: bool) -> bool:
    """After `opening 0`, only its place at the start of a line tells `=` from a comparison."""
    return not could_compare or starts_line(sign.span)


def _check_size(formula: Formula) -> None:
    level = [formula]
    for _ in range(MOST_NESTING):
        inner = [parts_of(each) for each in level]
        if any(len(parts) > MOST_TERMS for parts in inner):
            break
        level = [part for parts in inner for part in parts]
        if not level:
            return
    cause = f"A formula nests at most {MOST_NESTING} deep, with at most {MOST_TERMS:,} terms in a row."
    raise error_at(formula.span, "S008", cause, "Give some of its parts rules of their own.")
