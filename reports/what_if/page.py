"""`meth sensitivity` as a page, with a tornado chart and a heat map."""

from __future__ import annotations

import math
import textwrap
from fractions import Fraction
from pathlib import Path
from typing import Any

from markupsafe import Markup

from methlang.dsl.diagnostics import printable
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.values import show
from methlang.interpreter.what_if.questions import Sensitivity
from methlang.reports.charts import figure_as_svg
from methlang.reports.page.plain_page import plain_page
from methlang.reports.phrases import figure
from methlang.reports.what_if.sensitivity import Block, blocks

_TEMPLATE = Path(__file__).parents[1] / "page" / "templates" / "sensitivity.html.j2"
_MOST_BARS = 15
_MOST_LABELLED = 9


def render(evaluation: Evaluation, answer: Sensitivity) -> bytes:
    tables, charts = blocks(answer), {}
    if any(effect.swing for effect in answer.effects):
        charts["ranking"] = Markup(figure_as_svg(lambda: _tornado(answer), "tornado"))
    if answer.grid and len(answer.grid.axes) == 2 and answer.result.definition.type.kind == "number":
        [grid] = [block for block in tables if block.kind == "grid"]
        charts["grid"] = Markup(figure_as_svg(lambda: _heat_map(answer, grid), "heat map"))
    values = {
        "evaluation": evaluation,
        "result": answer.result.title,
        "value": figure(answer.result),
        "blocks": tables,
        "charts": charts,
    }
    return plain_page(_TEMPLATE, values).encode("utf-8", "backslashreplace")


def _axes(height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure((7, height), layout="constrained").add_subplot()


def _tornado(answer: Sensitivity) -> Any:
    effects = [effect for effect in answer.effects if effect.swing][:_MOST_BARS]
    axes, now = _axes(1.1 + 0.3 * len(effects)), float(answer.result.value)
    for side, (label, colour) in enumerate((("Input lower", "#1f4e79"), ("Input higher", "#d08a2e"))):
        values = [effect.outcomes[side].value for effect in effects]
        changes = [0 if value is None else float(value) - now for value in values]
        axes.barh(
            [row + 0.18 * (2 * side - 1) for row in range(len(effects))],
            changes,
            0.36,
            now,
            color=colour,
            label=label,
        )
    axes.use_sticky_edges = False
    axes.axvline(now, color="#333333", linewidth=0.8)
    axes.set_yticks(
        range(len(effects)),
        [textwrap.shorten(printable(effect.step.title), 44, placeholder="…") for effect in effects],
    )
    axes.invert_yaxis()
    axes.locator_params("x", nbins=5)
    axes.xaxis.set_major_formatter(
        lambda value, _: show(Fraction(f"{value:.12g}"), answer.result.definition.type)
    )
    axes.set_xlabel(printable(answer.result.title))
    axes.grid(axis="x", color="#e1e4e8", linewidth=0.7)
    axes.figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return axes.figure


def _heat_map(answer: Sensitivity, block: Block) -> Any:
    assert answer.grid
    (down, *heads), *rows = block.rows
    values = [math.nan if outcome.value is None else float(outcome.value) for outcome in answer.grid.outcomes]
    axes = _axes(1.2 + 0.35 * min(len(rows), 12))
    cells = axes.pcolormesh(
        [values[start : start + len(heads)] for start in range(0, len(values), len(heads))], cmap="Blues"
    )
    for axis, labels in ((axes.xaxis, heads), (axes.yaxis, [row[0] for row in rows])):
        places = range(0, len(labels), math.ceil(len(labels) / 6))
        axis.set_ticks([place + 0.5 for place in places], [printable(labels[place]) for place in places])
    for y, row in enumerate(rows if max(len(rows), len(heads)) <= _MOST_LABELLED else ()):
        for x, text in enumerate(row[1:]):
            is_dark = cells.norm(values[y * len(heads) + x]) > 0.6
            axes.text(x + 0.5, y + 0.5, text, ha="center", va="center", color="white" if is_dark else "black")
    axes.invert_yaxis()
    axes.set_ylabel(printable(down))
    axes.set_xlabel(printable(list(answer.grid.axes)[1].definition.about.label))
    return axes.figure
