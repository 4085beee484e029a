"""Fills the page's template from a document."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from markupsafe import Markup, escape

from methlang.dsl.diagnostics import printable
from methlang.dsl.model import Definition
from methlang.interpreter.evaluation import Evaluation
from methlang.reports import drawing_process
from methlang.reports.document.assembly import document
from methlang.reports.document.parts import Chart, Document, Grid, Rule
from methlang.reports.document.sections import every_rule
from methlang.reports.origins import context_words, in_words, line_of
from methlang.reports.page.links import Links, cell_data
from methlang.reports.page.workings import names_html, working_html
from methlang.reports.record.embedding import page_record, with_record
from methlang.reports.templating import fill_html

TEMPLATES = Path(__file__).with_name("templates")
_TYPED = re.compile(r"`([^`]+)`")
_SHEET_RULES = re.compile(r"<style[^>]*>[^<]*</style>")


def render(evaluation: Evaluation, template: Path | None = None) -> bytes:
    report = document(evaluation)
    whole = with_record(page(report, template), page_record(evaluation, report, template))
    return whole.encode("utf-8", "backslashreplace")


def page(report: Document, template: Path | None = None) -> str:
    rules = [
        *(rule for each in report.sections for rule in (*each.rules, *each.supporting, *each.not_assessed)),
        *report.conditions,
    ]
    anchored = [rule.definition for rule in every_rule(rules)] + [line.definition for line in report.inputs]
    columns = (column.definition for source in report.data for column in source.columns if column.definition)
    links = Links(report, {*anchored, *columns})
    users: dict[Definition, list[Definition]] = {}
    for rule in every_rule(rules):
        for used in dict.fromkeys(rule.definition.uses):
            if used is not rule.definition and rule.definition.role in ("", "trigger", "waterfall", "fit"):
                users.setdefault(used, []).append(rule.definition)
    claimed: set[str] = set()

    def identity(definition: Definition | None) -> Markup:
        """A column that several files hold has its anchor once."""
        anchor = links.anchor(definition)
        is_first = anchor and anchor not in claimed
        claimed.add(anchor)
        return Markup(' id="{}"').format(anchor) if is_first else Markup()

    def worked(rule: Rule) -> Markup:
        if rule.working:
            return Markup(working_html(rule.working, links))
        return Markup(names_html(rule.names, links) if rule.names else "")

    def lines(grid: Grid) -> Markup:
        """Here and not in the template, since a waterfall has many thousands of cells."""
        return Markup(
            "\n".join(
                f'<tr><th scope="row">{links.fixed(line.label)}'
                + "".join(f"<td>{links.figure(each)}" if each else "<td>" for each in line.figures)
                for line in grid.lines
            )
        )

    def drawn(chart: Chart, number: int) -> Markup:
        svg = _SHEET_RULES.sub("", drawing_process.drawn(chart.plot, f"chart {number}"), 1)
        label = escape(f"Chart: {printable(chart.title)}. Its figures are in the table below.")
        return Markup(svg.replace("<svg", f'<svg role="img" aria-label="{label}"', 1))

    filters: dict[str, Callable[..., object]] = {
        "prose": lambda text: Markup(
            _TYPED.sub(r"<code>\1</code>", links.fixed(in_words(text, report.model)))
        ),
        "figure": lambda figure: Markup(links.figure(figure) if figure else ""),
        "opening": lambda step, text: Markup(links.opening(step, text)),
        "anchor": links.anchor,
        "identity": identity,
        "users": lambda definition: users.get(definition, []),
        "worked": worked,
        "lines": lines,
        "drawn": drawn,
        "line_of": line_of,
        "context": context_words,
    }
    values = {
        "report": report,
        "cell_data": Markup(cell_data(report, links)),
        "shipped": lambda name: Markup((TEMPLATES / Path(name).name).read_text("utf-8")),
    }
    return fill_html(TEMPLATES / "report.html.j2", template, values, filters)
