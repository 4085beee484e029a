"""The rules that the deal used, in the methodology's own order, each with one cell worked through."""

from __future__ import annotations

from collections.abc import Iterator

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition, Dimension
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Step
from methlang.interpreter.values import show
from methlang.reports.document.cells import Cells
from methlang.reports.document.grids import columns_along, grid, grid_along, in_order, of_one_rule, transposed
from methlang.reports.document.parts import Grid, Heading, Line, Rule, Section
from methlang.reports.formula.layout import Figure
from methlang.reports.formula.notation import notation
from methlang.reports.origins import run_words

NOTICES = ("verdict", "note", "warning", "refusal")
_WRITTEN_PARTS = ("due", "tested", "threshold")
_LOWERED_PARTS = {
    "trigger": ("tested", "threshold", "headroom", "failing", "uncured", "first_breach", "message"),
    "waterfall": ("due", "short", "left", "imbalance"),
}
_MOST_NEIGHBOURS = 24
_MOST_SERIES_OF_A_RULE = 8
_MOST_COLUMNS = 7
_MOST_ACROSS = 4


def shown_cells(cells: Cells) -> dict[Definition, Step]:
    """For each definition, the cell that best stands for it."""
    shown: dict[Definition, Step] = {}
    for run in (*cells.shown_runs, *cells.base.runs.by_changes.values()):
        for definition, known in list(run.cells.items()):
            is_settled = definition in shown and (
                not shown[definition].missing or run not in cells.shown_runs
            )
            if known and not is_settled:
                best = max(known.values(), key=lambda step: _merit(step, cells))
                shown[definition] = best if definition not in shown or not best.missing else shown[definition]
    return shown


def _merit(step: Step, cells: Cells) -> tuple[object, ...]:
    """The reporting month; in a projection, the first month in which something happens."""
    keyed = list(zip(step.definition.dimensions, step.key, strict=False))
    as_of = step.run.facts.as_of
    is_current = all(label == as_of for dimension, label in keyed if dimension.kind == "month")
    periods = [-label for dimension, label in keyed if dimension.ends]
    is_telling = step.origin != "opening" and bool(step.value)
    return (is_current, step.origin != "opening", not step.missing, is_telling, periods, step in cells.held)


class Outline:
    def __init__(self, cells: Cells, shown: dict[Definition, Step]) -> None:
        self.cells, self.shown, self.model = cells, shown, cells.base.facts.model
        on_arrays = {each for run in cells.base.runs.by_changes.values() for each in run.vectorised}
        self.used = [
            each
            for each in self.model.definitions.values()
            if (each in shown or each in on_arrays)
            and each.kind not in ("input", "column")
            and not _is_plain_end(each)
        ]
        self._family: dict[str, list[Definition]] = {}
        for each in self.used:
            self._family.setdefault(_owner(each), []).append(each)

    def sections(self, series: dict[str, list[Grid]]) -> list[Section]:
        found = []
        by_section: dict[str, list[Rule]] = {title: [] for title in self.model.sections}
        for name in self._family:
            definition = self.model.definitions[name]
            if definition.role not in NOTICES:
                by_section.setdefault(definition.about.section, []).append(self._rule(definition))
        for title, rules in by_section.items():
            lacking = [rule for rule in rules if _lacks_inputs(rule)]
            valued = [rule for rule in rules if not _lacks_inputs(rule)]
            is_idle = all(self._is_idle(rule.definition) for rule in valued)
            supporting = [rule for rule in valued if is_idle or self._only_supports(rule.definition)]
            main = [rule for rule in valued if not is_idle and not self._only_supports(rule.definition)]
            if rules:
                description = self.model.sections.get(title, "")
                found.append(
                    Section(title or "Rules", description, main, supporting, lacking, series.get(title, []))
                )
        return found

    def conditions(self) -> list[Rule]:
        """Only those of the notices that apply."""
        return [self._alone(each) for each in self.used if each.role in NOTICES and self._is_held(each)]

    def series(self, most_cells: int) -> dict[str, list[Grid]]:
        """Each section's rules through time, a few columns to a table, until `most_cells` is spent."""
        groups: dict[tuple[str, Dimension], list[Definition]] = {}
        for each in self.used:
            axis = next((one for one in reversed(each.dimensions) if one.is_time), None)
            is_by_row = any(one.kind == "rows" for one in each.dimensions)
            is_own = not each.role or each.name.endswith(".tested")
            if axis and each.kind in ("rule", "judgement") and is_own and not is_by_row:
                groups.setdefault((each.about.section, axis), []).append(each)
        found: dict[str, list[Grid]] = {}
        for (section, axis), definitions in groups.items():
            run = self.cells.runs_with(definitions)[0] if axis.ends else self.cells.base
            for table in _series_grids(run, axis, definitions):
                most_cells -= len(table.lines) * len(table.headings)
                if most_cells >= 0:
                    found.setdefault(section, []).append(table)
        return found

    def _is_idle(self, definition: Definition) -> bool:
        """An option that the deal does not take up."""
        step = self.shown.get(definition)
        if step is None or self._stands_out(definition):
            return False
        return not any(each.value for each in step.run.cells[definition].values())

    def _only_supports(self, definition: Definition) -> bool:
        is_minor = definition.kind == "function" or definition.type.kind == "yes/no"
        return is_minor and not (definition.about.citations or self._stands_out(definition))

    def _stands_out(self, definition: Definition) -> bool:
        is_output = any(each.definition is definition for each in self.model.outputs)
        return is_output or definition.role == "trigger" or bool(definition.about.replaces)

    def _is_held(self, definition: Definition) -> bool:
        held = [step for step in self.cells.base.cells[definition].values() if step in self.cells.held]
        if held:
            self.shown[definition] = held[0]
        return bool(held)

    def _rule(self, definition: Definition) -> Rule:
        members = [self._alone(each) for each in self._family[definition.name] if each is not definition]
        is_written = [each.definition.name.rpartition(".")[2] in _WRITTEN_PARTS for each in members]
        return self._alone(definition)._replace(
            parts=[each for each, written in zip(members, is_written, strict=True) if written],
            plumbing=[each for each, written in zip(members, is_written, strict=True) if not written],
        )

    def _alone(self, definition: Definition) -> Rule:
        step = self.shown.get(definition)
        if definition.table:
            return Rule(definition, None, None, _table(definition), [], [])
        if step is None:
            formula = definition.formulas.get("value")
            return Rule(definition, notation(formula) if formula else None, None, None, [], [])
        worked = self.cells.open(step)
        return Rule(definition, worked.names, worked, _neighbours(step), [], [])


def _is_plain_end(definition: Definition) -> bool:
    """A sequence's first or last label is a rule that nobody wrote, and says nothing unless worked out."""
    return definition.role == "end" and isinstance(definition.formulas["value"], f.Constant | f.Read)


def every_rule(rules: list[Rule]) -> Iterator[Rule]:
    for rule in rules:
        yield from (rule, *rule.parts, *rule.plumbing)


def _owner(definition: Definition) -> str:
    """The name of the trigger or waterfall step that it is a part of, or else its own."""
    owner, _, part = definition.name.rpartition(".")
    return owner if owner and part in _LOWERED_PARTS.get(definition.role, ()) else definition.name


def _lacks_inputs(rule: Rule) -> bool:
    missing = rule.working.step.missing if rule.working else None
    return bool(missing and missing.code != "E013")


def _neighbours(step: Step) -> Grid | None:
    """The same rule at the same time, for the other classes, bands or rows."""
    definition = step.definition
    axis = next((each for each in definition.dimensions if not each.is_time), None)
    if axis is None or definition.kind == "function" or step.missing:
        return None
    times = [place for place, each in enumerate(definition.dimensions) if each.is_time]
    known = step.run.cells[definition].values()
    steps = [each for each in known if all(each.key[place] == step.key[place] for place in times)]
    if len(steps) < 2 or (len(steps) > _MOST_NEIGHBOURS and axis.kind != "rows"):
        return None
    is_sample = axis.kind == "rows" and len(steps) < len(step.run.labels(axis))
    if is_sample or len(steps) > _MOST_NEIGHBOURS:
        return None
    found = of_one_rule(grid_along("", axis, in_order(steps)))
    return transposed(found) if len(found.headings) > max(len(found.lines), _MOST_ACROSS) else found


def _series_grids(run: Run, axis: Dimension, definitions: list[Definition]) -> Iterator[Grid]:
    steps: list[Step] = []
    for definition in definitions:
        valued = [step for step in run.cells[definition].values() if not step.missing]
        place = definition.dimensions.index(axis)
        times = {step.key[place] for step in valued}
        others = {(*step.key[:place], *step.key[place + 1 :]) for step in valued}
        if len(times) > 1 and len(others) <= _MOST_SERIES_OF_A_RULE:
            steps += in_order(valued)
    points, columns = columns_along(axis, steps)
    changes = run_words(run, by_label=True)
    tables = -(-len(columns) // _MOST_COLUMNS)
    for number in range(tables):
        part = columns[number * len(columns) // tables : (number + 1) * len(columns) // tables]
        whole = grid("", axis, points, part, f"With {changes}." if changes else "")
        title = ", ".join(dict.fromkeys(top.definition.about.label for top, _ in part if top.definition))
        yield whole._replace(title=title, lines=[line for line in whole.lines if any(line.figures)])


def _table(definition: Definition) -> Grid:
    table, kind = definition.table, definition.type
    assert table
    keys = [
        each.dimension.about.label if each.dimension else each.name.capitalize()
        for each in definition.variables
    ]
    headings = [Heading(each.span.text.replace('"', "")) for each in table.columns]
    lines = [
        Line(
            row.span.text.replace('"', ""),
            [None if entry is None else Figure(show(entry, kind, 6), entry, kind) for entry, _ in cells],
        )
        for row, cells in zip(table.rows, table.cells, strict=True)
    ]
    note = "Values between the rows are interpolated." if table.interpolated else ""
    return Grid(
        "",
        ", by ".join([keys[0], *(key.lower() for key in keys[1:])]),
        headings or [Heading(definition.about.label)],
        lines,
        note,
    )
