"""Fills the Markdown template from a document."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

import jinja2
from markupsafe import Markup

from methlang.dsl.diagnostics import printable
from methlang.dsl.model import Definition
from methlang.interpreter.evaluation import Evaluation
from methlang.reports.document.assembly import document
from methlang.reports.document.parts import Document, Line, Rule
from methlang.reports.document.sections import every_rule
from methlang.reports.formula.latex import as_latex, cost
from methlang.reports.formula.layout import Node
from methlang.reports.formula.tokens import tokens, working_lines
from methlang.reports.origins import context_words, in_words, line_of
from methlang.reports.templating import fill

TEMPLATES = Path(__file__).with_name("templates")
MATH_ALLOWANCE = 1_950
"""Past 2,000 braces and formulas on a page, or 1,000 in one formula, GitHub shows errors."""
_MOST_IN_A_FORMULA = 400
_SPECIAL = re.compile(r"[\\`*\[\]<>&|#~]|(?<![^\W_])_|_(?![^\W_])|^[-+=](?=[-+= ]|$)")
_NUMBERED = re.compile(r"^(\d+)([.)])(?= |$)")
_ACTIVE_ON_GITHUB = re.compile(r"\$|@(?=\w)|:(?=[a-z0-9+_-]+:)")


def render(evaluation: Evaluation, template: Path | None = None) -> bytes:
    report = document(evaluation)
    typeset = _typeset(report)
    filters: dict[str, Callable[..., object]] = {
        "prose": lambda text: in_words(text, report.model).replace("`", ""),
        "names": _names,
        "latex": lambda rule: Markup(typeset.get(rule.definition, "")),
        "words": _words,
        "lines": working_lines,
        "cells": _cells,
        "fenced": _fenced,
        "line_of": line_of,
        "context": context_words,
    }
    text = fill(
        TEMPLATES / "report.md.j2", template, {"report": report}, filters, autoescape=True, finalize=_as_text
    )
    return (re.sub(r"\n{3,}", "\n\n", text).strip("\n") + "\n").encode("utf-8", "backslashreplace")


def escaped(text: str) -> str:
    """On one line, and with no meaning to Markdown, HTML or GitHub's mathematics."""
    line = _SPECIAL.sub(r"\\\g<0>", " ".join(printable(text).split()))
    return _ACTIVE_ON_GITHUB.sub(r"<span>\g<0></span>", _NUMBERED.sub(r"\1\\\2", line))


@jinja2.pass_context
def _as_text(_: object, value: object) -> Markup:
    """Whatever a template prints is text, unless a filter or a macro made it."""
    return value if isinstance(value, Markup) else Markup(escaped(str(value)))


def _names(rule: Rule) -> Node | None:
    return rule.working.names if rule.working else rule.names


def _typeset(report: Document) -> dict[Definition, str]:
    """The allowance goes to the main rules first. The others are written in words."""
    main = [rule for section in report.sections for rule in section.rules]
    others = [rule for section in report.sections for rule in (*section.supporting, *section.not_assessed)]
    found, left = dict[Definition, str](), MATH_ALLOWANCE
    for rule in (*main, *every_rule([*main, *others, *report.conditions])):
        names = None if rule.definition in found else _names(rule)
        if names and (latex := as_latex(names)) and cost(latex) <= min(left, _MOST_IN_A_FORMULA):
            found[rule.definition] = latex
            left -= cost(latex)
    return found


def _words(node: Node) -> Markup:
    """A figure's month or label is a subscript, since in brackets it would read as a factor."""
    written, plain = [], ""
    for token in tokens(node):
        plain += token.text
        if token.caption:
            written.append(f"{_spaced(plain)}<sub>{escaped(token.caption)}</sub>")
            plain = ""
    return Markup("".join([*written, _spaced(plain)]).strip())


def _spaced(text: str) -> str:
    """Its start is no line's start, so a sign there needs no escape."""
    return escaped(f"x{text}")[1:] if text.startswith(" ") else escaped(text)


def _cells(line: Line) -> Markup:
    texts = [line.label, *(each.text if each else "" for each in line.figures)]
    return Markup(f"| {' | '.join(map(escaped, texts))} |")


def _fenced(text: str) -> Markup:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return Markup(f"{fence}text\n{printable(text)}\n{fence}")
