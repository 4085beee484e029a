"""Puts a report's parts together from a concluded evaluation."""

from __future__ import annotations

from collections.abc import Iterable

from methlang.dsl.dates import month_text
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.trace import Step
from methlang.reports.document import exhibits
from methlang.reports.document.cells import Cells
from methlang.reports.document.checks import checklists, checks, slips
from methlang.reports.document.grids import steps_of, waterfall_grid
from methlang.reports.document.inputs import arguments, data_sources, hashes, input_lines
from methlang.reports.document.parts import Document, Grid, Statement, Verdict
from methlang.reports.document.sections import Outline, every_rule, shown_cells
from methlang.reports.document.verdict import verdict
from methlang.reports.phrases import disclaimer
from methlang.version import VERSION

_MOST_TABLE_CELLS = 22_000
_LONGEST_VERDICT_GRID = 20


def document(evaluation: Evaluation) -> Document:
    model, as_of, cells = evaluation.model, evaluation.facts.as_of, Cells(evaluation.run)
    first_screen, lists = verdict(evaluation), checklists(evaluation)
    tabulations = [evaluation.tabulate(exhibit) for exhibit in model.exhibits]
    cells.show_runs_of(step for each in tabulations for series in each.series for step in series.steps)
    charts, schedules = [], [each for each in first_screen.grids if len(each.lines) > _LONGEST_VERDICT_GRID]
    short = [each for each in first_screen.grids if len(each.lines) <= _LONGEST_VERDICT_GRID]
    first_screen = first_screen._replace(grids=short)
    for tabulation in (each for each in tabulations if not each.not_assessed):
        if tabulation.exhibit.kind != "schedule" and (chart := exhibits.chart(tabulation)):
            charts.append(chart)
        else:
            schedules.append(exhibits.schedule(tabulation))
    exhibited = [*schedules, *(chart.grid for chart in charts)]
    waterfalls = _waterfalls(cells, _MOST_TABLE_CELLS - _size(exhibited))

    # The way down from the verdict comes first. Following it traces the sample rows of large sums.
    cells.follow([*_verdict_steps(first_screen), *(finding.step for finding in evaluation.findings)])
    cells.follow(_stated(item for each in lists for item in each.items))
    cells.follow(_steps([*exhibited, *waterfalls]))
    shown = shown_cells(cells)
    outline = Outline(cells, shown)
    sections = outline.sections(outline.series(_MOST_TABLE_CELLS - _size([*exhibited, *waterfalls])))
    inputs, data = input_lines(evaluation, shown), data_sources(evaluation)
    to_check = checks(evaluation, tabulations, shown)
    rules = every_rule([rule for section in sections for rule in (*section.rules, *section.supporting)])
    cells.follow(_stated(each for line in inputs for each in line.values))
    cells.follow(_stated(each for group in to_check for each in group.statements))
    cells.follow(_steps([*(rule.grid for rule in rules), *(source.grid for source in data)]))
    cells.follow(_steps(each for section in sections for each in section.series))
    cells.follow_other_runs()
    return Document(
        evaluation.name,
        model,
        "" if as_of is None else month_text(as_of),
        evaluation.deal.content.currency,
        evaluation.deal.path.name,
        arguments(evaluation),
        first_screen,
        to_check,
        charts,
        schedules,
        waterfalls,
        sections,
        outline.conditions(),
        inputs,
        data,
        lists,
        slips(model),
        [Statement(reason, part) for part, reason in model.omissions],
        hashes(evaluation),
        VERSION,
        disclaimer(model),
        cells.held,
    )


def _waterfalls(cells: Cells, most_cells: int) -> list[Grid]:
    """Each in the first shown run whatever its size, and in the others while there is room."""
    found = []
    for waterfall in cells.base.facts.model.waterfalls:
        definitions = [waterfall.available, *waterfall.steps]
        for number, run in enumerate(cells.runs_with(definitions)):
            is_used = any(run.cells[each] for each in definitions)
            if is_used and (not number or most_cells > 0) and (shown := waterfall_grid(waterfall, run)):
                most_cells -= _size([shown])
                found += [shown] if not number or most_cells >= 0 else []
    return found


def _verdict_steps(first_screen: Verdict) -> list[Step]:
    figures = [
        each
        for line in first_screen.triggers
        for each in (line.status, line.tested, line.breaches_when, line.headroom, line.first_breach)
    ]
    return [
        *_stated([*first_screen.headlines, *first_screen.results, *first_screen.sentences]),
        *_steps(first_screen.grids),
        *(each.step for each in figures if each and each.step),
    ]


def _stated(statements: Iterable[Statement]) -> list[Step]:
    return [step for each in statements for step in (each.step, each.figure and each.figure.step) if step]


def _steps(grids: Iterable[Grid | None]) -> list[Step]:
    return [step for each in grids if each for step in steps_of(each)]


def _size(grids: Iterable[Grid]) -> int:
    return sum(len(each.lines) * len(each.headings) for each in grids)
