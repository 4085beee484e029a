"""Links from names to their rules and from figures to their cells, and the data that opens a cell.

A cell's working is a *pattern*, with `<>` for each part that differs from cell to cell, and the *fills* for
those. Cells of one rule mostly share a pattern, which keeps a long projection small.
"""

from __future__ import annotations

import json
import shlex
from collections.abc import Collection
from typing import Any

from methlang.dsl.diagnostics import printable
from methlang.dsl.model import Definition
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Step
from methlang.interpreter.values import key_labels
from methlang.reports.document.parts import Document
from methlang.reports.formula import layout as lay
from methlang.reports.formula.digits import figure_of
from methlang.reports.formula.mathml import Markup, as_mathml
from methlang.reports.origins import axis_word, citation_words, in_words, line_of, run_words
from methlang.reports.page.workings import working_html

_SLOT = "<>"
"""Escaped text never holds this."""


class Links(Markup):
    """Without JavaScript a figure leads to its rule. With it, `data-c` opens the cell itself."""

    has_links = True

    def __init__(self, document: Document, anchored: Collection[Definition]) -> None:
        self.numbers = {step: number for number, step in enumerate(document.cells)}
        self._anchored = anchored

    def anchor(self, definition: Definition | None) -> str:
        return f"rule-{definition.name}" if definition and definition in self._anchored else ""

    def name(self, name: lay.Name) -> str:
        anchor, words = self.anchor(name.definition), self.fixed(name.words)
        return f'<a href="#{anchor}">{words}</a>' if anchor else words

    def figure(self, figure: lay.Figure) -> str:
        return self.opening(figure.step, figure.text)

    def opening(self, step: Step | None, text: str) -> str:
        if step is None or step not in self.numbers:
            return self.fixed(text)
        anchor = self.anchor(step.definition) or "inputs"
        return f'<a href="#{anchor}" data-c={self.numbers[step]}>{self.fixed(text)}</a>'


class _Pattern(Markup):
    has_links = True

    def __init__(self, links: Links, values: dict[Step, str]) -> None:
        self._links, self._values = links, values
        self.fills: list[Any] = []
        self.linked: set[Step] = set()

    def text(self, text: str) -> str:
        self.fills.append(printable(text))
        return _SLOT

    def name(self, name: lay.Name) -> str:
        return self._links.name(name)

    def figure(self, figure: lay.Figure) -> str:
        """A fill is text; or a cell's number, with the text to show if that is not the cell's own."""
        step = figure.step
        if step is None or step not in self._values:
            return super().figure(figure)
        number = self._links.numbers[step]
        self.fills.append(number if figure.text == self._values[step] else [number, printable(figure.text)])
        self.linked.add(step)
        return _SLOT


def cell_data(document: Document, links: Links) -> str:
    """JSON that is safe inside a `script` element. `report.js` names the parts of a cell."""
    values = {
        step: (cell.working.result if cell.working else figure_of(step)).text
        for step, cell in document.cells.items()
    }
    rules: dict[Definition, int] = {}
    runs: dict[Run, int] = {}
    patterns: dict[str, int] = {}
    formulas: dict[int, str] = {}
    cells = []
    for step, (worked, reached_from) in document.cells.items():
        rule, run = rules.setdefault(step.definition, len(rules)), runs.setdefault(step.run, len(runs))
        cell = [
            rule,
            run,
            list(map(printable, key_labels(step.definition, step.key))),
            printable(values[step]),
        ]
        if worked is None:
            cells.append([*cell, -1, links.numbers[reached_from]])
            continue
        if worked.names and id(worked.names) not in formulas:
            formulas[id(worked.names)] = as_mathml(worked.names, links)
        markup = _Pattern(links, values)
        pattern = working_html(worked, markup, formulas.get(id(worked.names), ""))
        others = [links.numbers[used] for used in worked.uses if used not in markup.linked]
        cells.append([*cell, patterns.setdefault(pattern, len(patterns)), markup.fills, *others])
    data = {
        "command": shlex.join(["meth", "explain", document.deal_file, *document.arguments]),
        "rules": [_rule(document, definition, links) for definition in rules],
        "runs": [[printable(run_words(run)), printable(run_words(run, by_label=True))] for run in runs],
        "patterns": list(patterns),
        "cells": cells,
    }
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"))
    return text.replace("<!", "\\u003c!").replace("</", "<\\/")


def _rule(document: Document, definition: Definition, links: Links) -> dict[str, Any]:
    about = definition.about
    return {
        "name": document.model.name_of(definition),
        "label": about.label,
        "about": in_words(about.description, document.model),
        "axes": [axis_word(definition, place) for place in range(len(definition.variables))],
        "source": " · ".join(filter(None, (citation_words(definition), line_of(definition.span)))),
        "readings": [in_words(reading, document.model) for reading in about.readings],
        "anchor": links.anchor(definition),
        "call": definition.kind == "function",
    }
