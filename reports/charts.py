"""Draws a chart as SVG. Its text stays text, and the same chart gives the same bytes."""

from __future__ import annotations

import io
import math
import re
import textwrap
import warnings
from collections.abc import Callable
from typing import Any

from methlang.dsl.diagnostics import printable
from methlang.reports.plot import Curve, Plot

_COLOURS = ["#1f4e79", "#d08a2e", "#4f9a94", "#8a5a96", "#7f8b96", "#8fb8de", "#6b7d2c"]
_REFERENCE_COLOURS = ["#a3261f", "#333333", "#7a5c00"]
_INK = "#4a535c"
_DASHES = [(0, (5, 2)), (0, (1, 1.5)), (0, (6, 2, 1, 2))]
_WIDTH, _PLOT_HEIGHT, _LINE, _LETTER = 4.7, 2.05, 0.175, 0.068
"""In inches. Margins are worked out from these, since matplotlib's own layout draws everything twice."""
_MOST_TICKS = 6
_MOST_IN_LEGEND = 24
_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": "#8a939b",
    "axes.axisbelow": True,
    "axes.ymargin": 0,
    "axes.labelcolor": _INK,
    "xtick.color": _INK,
    "ytick.color": _INK,
    "ytick.major.size": 0,
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def as_svg(chart: Plot, salt: str) -> str:
    return figure_as_svg(lambda: _drawn(chart), salt)


def figure_as_svg(draw: Callable[[], Any], salt: str) -> str:
    """`salt` keeps the ids of one page's charts apart."""
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    written = io.StringIO()
    # A user's own matplotlibrc must not reach the report, nor this style their notebook.
    own, usual = dict(dict.items(matplotlib.rcParams)), dict.items(matplotlib.rcParamsDefault)
    style: Any = {key: value for key, value in usual if own[key] != value and "backend" not in key}
    with matplotlib.rc_context(style | _STYLE | {"svg.hashsalt": salt}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # The reader's fonts draw them.
        canvas: Any = FigureCanvasSVG(draw())
        canvas.print_svg(written, metadata=_NO_METADATA)
    svg = written.getvalue()
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])


def _drawn(chart: Plot) -> Any:
    from matplotlib.figure import Figure

    figure = Figure(dpi=72)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()  # Its own ticks take longer to make than all the rest.
    is_barred = chart.kind == "bars" or (
        chart.kind == "stack" and (not chart.positions or len(chart.points) < 3)
    )
    places = list(range(len(chart.points))) if is_barred or not chart.positions else chart.positions
    own = [curve for curve in chart.curves if not curve.is_reference]
    references = [curve for curve in chart.curves if curve.is_reference]
    handles = _draw_own(axes, chart, own, places, is_barred)
    if chart.kind == "bars" and _is_paired(own, references):
        handles.append(_draw_marks(axes, references, places))
        references = [references[0]._replace(label=references[0].label.partition(" (")[0])]
    else:
        for number, curve in enumerate(references):
            handles.append(_draw_reference(axes, curve, places, number, is_barred))
    ticks = _label_points(axes, chart, places)
    tick_lines = max((text.count("\n") + 1 for text in ticks), default=1)
    left = _label_values(axes, chart) * _LETTER + 0.17
    labels = [_cut(curve.label, 66) for curve in (*own, *references)]
    if len(labels) > _MOST_IN_LEGEND:
        kept = [0, len(own) // 2, len(own) - 1, *range(len(own), len(labels))]
        handles, labels = [handles[each] for each in kept], [labels[each] for each in kept]
    columns = max(1, min(len(labels), int(_WIDTH / (max(map(len, labels)) * _LETTER + 0.55))))
    legend = math.ceil(len(labels) / columns) * _LINE + 0.1
    below = legend + (tick_lines + (not _is_by_calendar(chart))) * _LINE + 0.12
    height = below + _PLOT_HEIGHT + (0.3 if _unit_words(chart) else 0.1)
    figure.set_size_inches(_WIDTH, height)
    axes.set_position((left / _WIDTH, below / height, 1 - (left + 0.28) / _WIDTH, _PLOT_HEIGHT / height))
    figure.legend(
        handles,
        labels,
        loc="upper left",
        bbox_to_anchor=(0, legend / height),
        ncols=columns,
        frameon=False,
        borderaxespad=0,
        labelspacing=0.3,
        columnspacing=1.2,
        handlelength=1.6,
    )
    if unit := _unit_words(chart):
        figure.text(0.005, 1 - 0.11 / height, unit, color=_INK)
    return figure


def _draw_own(axes: Any, chart: Plot, curves: list[Curve], places: Any, is_barred: bool) -> list[Any]:
    handles, floor = [], [0.0] * len(places)
    for number, (curve, colour) in enumerate(zip(curves, _colours(len(curves)), strict=False)):
        values = _with_gaps(curve)
        tops = [low + value for low, value in zip(floor, values, strict=True)]
        if chart.kind == "bars":
            width = 0.7 / len(curves)
            middles = [place - 0.35 + width * (number + 0.5) for place in places]
            handles.append(axes.bar(middles, values, width, color=colour))
        elif chart.kind == "stack" and is_barred:
            handles.append(axes.bar(places, values, 0.7, floor, color=colour))
        elif chart.kind == "stack":
            handles.append(axes.fill_between(places, floor, tops, color=colour, linewidth=0))
        else:
            handles.append(_draw_line(axes, chart, curve, places, colour))
        floor = tops
    if chart.kind == "bars" and len(curves) * len(places) <= 8:
        for number, bars in enumerate(handles):
            figures = [line[chart.curves.index(curves[number])] for line in chart.figures]
            axes.bar_label(bars, [each if len(each) < 9 else "" for each in figures], padding=2)
        axes.margins(y=0.08)
    if not is_barred and chart.positions:
        axes.margins(x=0)
    return handles


def _draw_line(axes: Any, chart: Plot, curve: Curve, places: Any, colour: Any) -> Any:
    """A point with no neighbour gets a dot. Gaps are joined, except in a calendar."""
    values, has_value = _with_gaps(curve), [False, *(each is not None for each in curve.values), False]
    dots = [
        has_value[n + 1] and not (chart.positions and (has_value[n] or has_value[n + 2]))
        for n in range(len(values))
    ]
    kept = [
        n for n in range(len(values)) if has_value[n + 1] or _is_by_calendar(chart) or not chart.positions
    ]
    across, heights, dotted = ([each[n] for n in kept] for each in (places, values, dots))
    marks = {"marker": "o", "markersize": 2.6, "markevery": dotted} if any(dots) else {}
    return axes.plot(across, heights, color=colour, clip_on=False, linewidth=1.3, **marks)[0]


def _is_by_calendar(chart: Plot) -> bool:
    return chart.axis == "Month" and bool(re.fullmatch(r"\d{4}-\d\d", chart.points[0]))


def _is_paired(own: list[Curve], references: list[Curve]) -> bool:
    """Whether each bar has a level of its own to be held against, as each class has."""
    return (
        len(own) > 1
        and [each.labels for each in own] == [each.labels for each in references]
        and all(each.labels for each in own)
    )


def _draw_marks(axes: Any, references: list[Curve], places: Any) -> Any:
    width, across, levels = 0.7 / len(references), [], []
    for number, curve in enumerate(references):
        for place, value in zip(places, _with_gaps(curve), strict=True):
            start = place - 0.35 + width * number
            across += [start, start + width, math.nan]
            levels += [value, value, math.nan]
    return axes.plot(
        across, levels, color=_REFERENCE_COLOURS[0], linewidth=2, solid_capstyle="butt", clip_on=False
    )[0]


def _draw_reference(axes: Any, curve: Curve, places: Any, number: int, is_barred: bool) -> Any:
    style = {
        "color": _REFERENCE_COLOURS[number % 3],
        "linestyle": _DASHES[(number + number // 3) % 3],
        "linewidth": 1.2,
        "clip_on": False,
    }
    values = _with_gaps(curve)
    if is_barred:
        edges = [place + side for place in places for side in (-0.5, 0.5)]
        return axes.plot(edges, [value for value in values for _ in range(2)], **style)[0]
    return axes.plot(places, values, **style)[0]


def _label_points(axes: Any, chart: Plot, places: Any) -> list[str]:
    count = len(places)
    if chart.positions:
        stride = next(
            each for each in (1, 2, 3, 6, 12, 24, 36, 60, 120, count) if count <= each * _MOST_TICKS
        )
        numbers = [number for number, each in enumerate(chart.positions) if each % stride == 0]
        numbers = numbers if 2 <= len(numbers) <= _MOST_TICKS + 1 else list(range(0, count, stride))
    else:
        numbers = list(range(0, count, math.ceil(count / 12)))
    room = max(int((_WIDTH - 0.9) / len(numbers) / _LETTER), 4)
    texts = [printable(chart.points[number]) for number in numbers]
    texts = [textwrap.fill(text, room, max_lines=3, placeholder="…") for text in texts]
    marked, under_axis = [places[number] for number in numbers], axes.get_xaxis_transform()
    _rule(axes, [((0, 0), (1, 0))], axes.transAxes, "#8a939b", zorder=2.5)
    _rule(axes, [((place, 0), (place, -0.024)) for place in marked], under_axis, _INK)
    below = {"ha": "center", "va": "top", "color": _INK}
    for place, text in zip(marked, texts, strict=True):
        axes.text(place, -0.047, text, transform=under_axis, **below)
    if not _is_by_calendar(chart):
        depth = max(text.count("\n") + 1 for text in texts) * _LINE / _PLOT_HEIGHT
        axes.text(0.5, -0.047 - depth, printable(chart.axis), transform=axes.transAxes, **below)
    return texts


def _label_values(axes: Any, chart: Plot) -> int:
    """Gives the length of the longest label."""
    from matplotlib.ticker import MaxNLocator

    low, high = axes.get_ylim()
    least = min((value for curve in chart.curves for value in curve.values if value is not None), default=0)
    if least >= 0:
        low = 0
    # Rounding in the last bit must not call for a further line.
    low, high = low * (1 - 1e-9), high * (1 - 1e-9)
    ticks = [
        float(each)
        for each in MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(low, max(high, low + 1e-9))
    ]
    written = _writer(chart, max(map(abs, ticks)))
    texts = [written(tick) for tick in ticks]
    axes.set_ylim(ticks[0], ticks[-1])
    beside_axis = axes.get_yaxis_transform()
    _rule(axes, [((0, tick), (1, tick)) for tick in ticks], beside_axis, "#e1e4e8")
    for tick, text in zip(ticks, texts, strict=True):
        axes.text(-0.014, tick, text, transform=beside_axis, ha="right", va="center_baseline", color=_INK)
    return max(map(len, texts))


def _rule(axes: Any, lines: Any, transform: Any, colour: str, zorder: float = 0.5) -> None:
    from matplotlib.collections import LineCollection

    ruled = LineCollection(lines, colors=colour, linewidths=0.7, zorder=zorder, clip_on=False)
    ruled.set_transform(transform)
    axes.add_collection(ruled, autolim=False)


def _writer(chart: Plot, largest: float) -> Callable[[float], str]:
    style = chart.value_type.style
    scale, ending = {"percent": (0.01, "%"), "multiple": (1, "x")}.get(style, (1, ""))
    if not ending and largest >= 1e6:
        scale, ending = (1e9, "bn") if largest >= 1e9 else (1e6, "m")
    return lambda value: f"{round(value / scale, 9) + 0:,.9g}{ending if value or style else ''}".replace(
        "-", "−"
    )


def _unit_words(chart: Plot) -> str:
    kind = chart.value_type
    words = kind.per.strip() if kind.style or kind.units[0] or not any(kind.units) else str(kind)
    return words.capitalize()


def _colours(count: int) -> list[Any]:
    if count <= len(_COLOURS):
        return _COLOURS
    from matplotlib import colormaps

    return [colormaps["viridis"](0.85 * number / (count - 1)) for number in range(count)]


def _with_gaps(curve: Curve) -> list[float]:
    return [math.nan if value is None else value for value in curve.values]


def _cut(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else f"{text[: most - 1]}…"
