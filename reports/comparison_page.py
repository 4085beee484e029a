"""A comparison as one self-contained page, in the report's style."""

from __future__ import annotations

from pathlib import Path

from markupsafe import Markup, escape

from methlang.dsl.dates import month_text
from methlang.dsl.diagnostics import printable
from methlang.interpreter.comparison import Comparison, Outcome, present
from methlang.reports import comparison as words
from methlang.reports.charts import as_svg
from methlang.reports.document.parts import Chart, Grid, Line
from methlang.reports.formula import mathml
from methlang.reports.formula.digits import figure_of
from methlang.reports.formula.working import working
from methlang.reports.origins import citation_words, line_of
from methlang.reports.page.workings import working_html
from methlang.reports.phrases import disclaimer
from methlang.reports.plot import Curve
from methlang.reports.templating import fill_html

_TEMPLATES = Path(__file__).with_name("page") / "templates"
_MOST_CHARTS = 4
_MOST_GROUPS = 4


def render(comparison: Comparison, warnings: list[str]) -> bytes:
    first = comparison.evaluations[0]
    values = {
        "comparison": comparison,
        "title": first.name,
        "as_of": "" if first.facts.as_of is None else month_text(first.facts.as_of),
        "currency": first.deal.content.currency,
        "charts": [(chart, _drawn(chart, number)) for number, chart in enumerate(_charts(comparison))],
        "warnings": warnings,
        "disclaimer": disclaimer(*(each.model for each in comparison.evaluations)),
        "words": words,
        "zip": zip,
        "shipped": lambda name: Markup((_TEMPLATES / name).read_text("utf-8")),
    }
    filters = {
        "heading": lambda steps: words.heading(steps, comparison),
        "worked": lambda step: Markup(working_html(working(step), mathml.Markup())),
        "citation": citation_words,
        "line_of": line_of,
    }
    page = fill_html(_TEMPLATES / "comparison.html.j2", None, values, filters)
    return page.encode("utf-8", "backslashreplace")


def _charts(comparison: Comparison) -> list[Chart]:
    """The results that every methodology has and on which they differ, a few of one unit to a chart."""
    numbers = [
        outcome
        for outcome in comparison.outcomes
        if None not in outcome.gaps and (outcome.is_headline or any(outcome.gaps))
    ]
    groups: dict[tuple[object, ...], list[Outcome]] = {}
    for outcome in numbers:
        definition = present(outcome.steps)[0].definition
        has_labels = any(each.kind != "month" for each in definition.dimensions)
        key = definition.type, outcome.is_headline, has_labels and definition.name
        groups.setdefault(key, []).append(outcome)
    ranked = sorted(groups.values(), key=lambda group: (not group[0].is_headline, -len(group)))
    return [_chart(group[:_MOST_GROUPS], comparison) for group in ranked[:_MOST_CHARTS]]


def _chart(outcomes: list[Outcome], comparison: Comparison) -> Chart:
    rows = [present(outcome.steps) for outcome in outcomes]
    points = [words.heading(outcome.steps, comparison) for outcome in outcomes]
    labels = list(dict.fromkeys(row[0].definition.about.label for row in rows))
    if len(labels) == 1:
        points = [point.removeprefix(f"{labels[0]} (").removesuffix(")") for point in points]
    curves = [
        Curve(name, [float(row[number].value) for row in rows], False, [])
        for number, name in enumerate(comparison.names)
    ]
    lines = [Line(point, [figure_of(step) for step in row]) for point, row in zip(points, rows, strict=True)]
    kind = rows[0][0].definition.type
    return Chart("bars", ", ".join(labels), "", kind, points, None, curves, Grid("", "", [], lines))


def _drawn(chart: Chart, number: int) -> Markup:
    label = escape(f"Chart: {printable(chart.title)}. Its figures are in the table of results.")
    return Markup(
        as_svg(chart.plot, f"chart {number}").replace("<svg", f'<svg role="img" aria-label="{label}"', 1)
    )
