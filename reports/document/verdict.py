"""The first screen: what the methodology concludes, its results, and the triggers."""

from __future__ import annotations

from methlang.dsl.diagnostics import listed
from methlang.dsl.model import Dimension
from methlang.dsl.units import TEXT
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.findings import TriggerState
from methlang.interpreter.results import Result
from methlang.interpreter.trace import Step
from methlang.reports.document.grids import grid_along, of_one_rule, transposed
from methlang.reports.document.parts import Grid, Statement, TriggerLine, Verdict
from methlang.reports.formula.digits import figure_of
from methlang.reports.formula.layout import Figure
from methlang.reports.phrases import NOT_ASSESSED, figure, trigger_words

_MOST_ACROSS = 6


def verdict(evaluation: Evaluation) -> Verdict:
    headlines: list[Statement] = []
    results: list[Statement] = []
    by_axis: dict[Dimension, list[Step]] = {}
    crossed = []
    for output in sorted(evaluation.model.outputs, key=lambda output: not output.is_headline):
        result = evaluation.outputs[output.definition]
        if all(figure(step) == NOT_ASSESSED for step in result.steps):
            continue
        if not result.positions:
            [step] = result.steps
            (headlines if output.is_headline else results).append(Statement("", step.title, figure_of(step)))
        elif len(result.positions) == 1:
            by_axis.setdefault(output.definition.dimensions[result.positions[0]], []).extend(result.steps)
        else:
            crossed.append(_crossed(result))
    states = [state for _, states in evaluation.triggers for state in states if not state.breached.missing]
    sentences = [
        Statement(each.text, step=each.message) for each in evaluation.findings if each.kind == "verdict"
    ]
    if breached := [state.breached for state in evaluation.breached_triggers]:
        count = "A trigger is" if len(breached) == 1 else f"{len(breached)} triggers are"
        sentences.append(
            Statement(f"{count} breached: {listed(step.title for step in breached)}.", step=breached[0])
        )
    return Verdict(
        sentences,
        headlines,
        results,
        [*(_upright(grid_along("", axis, steps)) for axis, steps in by_axis.items()), *crossed],
        [_trigger_line(state) for state in states],
    )


def _upright(found: Grid) -> Grid:
    return transposed(found) if len(found.headings) > _MOST_ACROSS >= len(found.lines) else found


def _crossed(result: Result) -> Grid:
    """A result by two dimensions is a table of its own, with time or else the first down the side."""
    definition = result.definition
    dimensions = [definition.dimensions[position] for position in result.positions]
    axis = next((each for each in dimensions if each.is_time), dimensions[0])
    return of_one_rule(grid_along(definition.about.label, axis, result.steps))


def _trigger_line(state: TriggerState) -> TriggerLine:
    words, breached = trigger_words(state), state.breached

    def worded(text: str, step: Step | None) -> Figure | None:
        return Figure(text, step.value, step.definition.type, step) if text and step else None

    return TriggerLine(
        breached.definition.about.label if state.is_projected and not breached.key[1:] else breached.title,
        Figure(words.status, breached.value, TEXT, breached),
        bool(breached.value),
        worded(words.tested, state.tested),
        worded(words.breaches_when, state.threshold),
        worded(words.headroom, state.headroom),
        worded(words.first_breach, state.first_breach),
        state.consequence,
    )
