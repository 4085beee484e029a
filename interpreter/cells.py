"""How each kind of definition gets the value of one cell."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from methlang.dsl.dates import month_text
from methlang.dsl.diagnostics import listed
from methlang.dsl.model import Definition
from methlang.dsl.numerals import numeral
from methlang.dsl.units import MONTH
from methlang.interpreter import judgements, lookup
from methlang.interpreter.bounds import check_bounds, evaluated, is_never_negative
from methlang.interpreter.deals.entries import Entry
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Value, show

if TYPE_CHECKING:
    from methlang.interpreter.run import Run

Filler = Callable[[Step], Value]


def filler(definition: Definition, run: Run) -> Filler:
    if definition in run.changes:
        return _changed
    if definition.kind == "rule" and definition not in run.facts.entries:
        return _Rule(definition, run).fill
    return _FILLERS[definition.kind]


class _Rule:
    """Most cells are of rules that the deal does not touch, so this settles what it can once."""

    def __init__(self, definition: Definition, run: Run) -> None:
        program, formulas = run.runs.program, definition.formulas
        self.function = (program.decimal if definition.is_projected else program.exact)[formulas["value"]]
        self.opening = formulas.get("opening")
        self.is_bounded = len(formulas) > 1 + bool(self.opening)
        self.is_never_negative = self.is_bounded and is_never_negative(definition)
        self.ranges: list[Value] = []
        self.checks: list[tuple[int, Value]] | None = None

    def fill(self, step: Step) -> Value:
        key = step.key
        if self.checks is None:
            self.ranges = [_admitted(step.run, variable.dimension) for variable in step.definition.variables]
            self.checks = [
                (position, labels) for position, labels in enumerate(self.ranges) if labels is not None
            ]
            self.times = [
                each.position
                for each in step.definition.variables
                if each.dimension and each.dimension.is_time
            ]
        for position, admitted in self.checks:
            part = key[position]
            if (type(part) is not int and type(part) is not str) or part not in admitted:
                if self._is_opening(step):
                    return evaluated(step, "opening", as_origin=True)
                _admit(step)
                key = step.key
                break
        if self.opening:
            self._catch_up(step)
        value = self.function(step.run, step.seen, key)
        if self.is_bounded and not (self.is_never_negative and value >= 0):
            return check_bounds(step, value)
        return value

    def _is_opening(self, step: Step) -> bool:
        if not self.opening or not self.ranges or not self.ranges[self.times[-1]]:
            return False
        position = self.times[-1]
        start = self.ranges[position][0]
        if step.key[position] != start - 1:
            return False
        step.key = (*step.key[:position], start - 1, *step.key[position + 1 :])
        return True

    def _catch_up(self, step: Step) -> None:
        """Go forward through the periods, rather than down through them."""
        assert self.ranges
        key, position, run = step.key, self.times[-1], step.run
        before, after, known = key[:position], key[position + 1 :], run.cells[step.definition]
        if (*before, key[position] - 1, *after) not in known:
            for period in range(self.ranges[position][0], key[position]):
                if (*before, period, *after) not in known:
                    run.cell(step.definition, (*before, period, *after))


def _admitted(run: Run, dimension: Value) -> Value:
    """The labels that a key may hold, where it could hold others."""
    if dimension.kind == "month":
        return run.facts.months
    return run.labels(dimension) if dimension.ends or dimension.parent else None


def _admit(step: Step) -> None:
    """Refuse a cell outside its dimensions, and write whole numbers in its key as `int`."""
    key, variables = step.key, step.definition.variables
    if (
        len(key) == 1
        and type(key[0]) is int
        and variables[0].type is MONTH
        and key[0] in step.run.facts.months
    ):
        return
    step.key = tuple(
        (int(part) if variable.dimension and part == int(part) else Fraction(part))
        if type(part) in (Fraction, Decimal)
        else part
        for variable, part in zip(step.definition.variables, step.key, strict=True)
    )
    for variable, part in zip(step.definition.variables, step.key, strict=True):
        dimension = variable.dimension
        admitted = _admitted(step.run, dimension) if dimension else None
        if dimension is None or admitted is None or part in admitted:
            continue
        name = step.run.facts.model.name_of(step.definition)
        if dimension.kind == "month":
            files = listed(sheet.names for sheet in step.run.facts.sheets.values() if sheet.months())
            raise outside_history(name, part, admitted, files)
        if dimension.ends:
            ends = f"from {admitted[0]} to {admitted[-1]}"
            cause = f"`{name}` is needed for {dimension.name} {numeral(part)}, which runs {ends}."
            remedy = "Give the rule an `opening` value, or test the period with `if` first."
            raise Missing("early" if part < admitted[0] else "fault", "E003", cause, remedy)
        cause = f"`{name}` has no value for {part}."
        raise Missing("fault", "E006", cause, f"It has values for {listed(admitted)}.")


def outside_history(name: str, month: int, months: range, file: str = "") -> Missing:
    if not months:
        return Missing("absent", "E002", f"`{name}` needs monthly data.", "Add its file under `[data]`.")
    if month < months[0]:
        cause = f"This needs `{name}` for {month_text(month)}; the history starts {month_text(months[0])}."
        return Missing("early", "E003", cause, "Add earlier months, or choose a later `as_of`.", place=file)
    cause = f"This needs `{name}` for {month_text(month)}; the history ends {month_text(months[-1])}."
    return Missing("fault", "E003", cause, "Add later months, or choose an earlier `as_of`.", place=file)


def _changed(step: Step) -> Value:
    step.origin = "with"
    value = step.run.changes[step.definition]
    by_key = getattr(value, "cells", None)
    if by_key is None:
        return value
    _admit(step)
    value = dict(by_key).get(step.key)
    if value is None or isinstance(value, Missing):
        raise value or Missing(
            "fault", "E004", f"`with` sets no value for `{step.name}`.", "Read a cell up to `as_of`."
        )
    return value


def _overridden_rule(step: Step) -> Value:
    run, definition = step.run, step.definition
    entry = run.facts.entries[definition].find(step.key)
    if entry is None:
        return _Rule(definition, run).fill(step)
    step.entry = entry
    if not entry.is_override:
        step.origin = "given"
        return entry.value
    if run.changes:
        raise _not_carried_over(step, entry)
    step.origin = "override"
    replaced = Step(definition, step.key, run)
    step.related = (replaced,)
    try:
        replaced.value = _Rule(definition, run).fill(replaced)
    except Missing as missing:
        replaced.missing = missing
    return entry.value


def _not_carried_over(step: Step, entry: Entry) -> Missing:
    """A figure that stands in for a formula says nothing of what the formula gives under other inputs."""
    changed = listed(f"`{each.name}`" for each in step.run.changes)
    what = "override" if entry.is_override else "given value"
    cause = f"The {what} of `{step.definition.name}` holds only at the deal's own {changed}."
    return Missing("absent", "E012", cause, f"Remove the {what} to assess this.", place=entry.place)


def _function(step: Step) -> Value:
    _admit(step)
    return evaluated(step, "value")


def _input(step: Step) -> Value:
    definition, facts = step.definition, step.run.facts
    if definition.role == "data":
        step.origin = "given"
        return definition.name in facts.sheets
    value = judgements.as_given(step)
    if value is None:
        _admit(step)
        if "default" not in definition.formulas:
            raise _not_given(step)
        value = evaluated(step, "default", as_origin=True)
    return check_bounds(step, value)


def _not_given(step: Step) -> Missing:
    definition, model = step.definition, step.run.facts.model
    if definition.name == "as_of":
        tables = [
            table.name
            for table in model.data.values()
            if any(key.dimension.kind == "month" for key in table.keys)
        ]
        remedy = (
            f'Add `{tables[0]} = "{tables[0]}.csv"` under `[data]`.' if tables else 'Add `as_of = "2025-12"`.'
        )
        return Missing("absent", "E002", "The deal has no monthly data.", remedy)
    if definition.name == "deal_currency":
        return Missing(
            "absent", "E001", "The deal has no currency.", 'Add `currency = "EUR"` at the top of the deal.'
        )
    if definition.role == "checklist":
        checklist, item = definition.name.split(".")
        remedy = f'Add `{item} = {{ status = "met", evidence = "…" }}` under `[checklists.{checklist}]`.'
        return Missing("absent", "E001", f"`{definition.name}` is not answered.", remedy)
    is_partly_given = definition in step.run.facts.entries
    cause = f"`{step.name if is_partly_given else definition.name}` is not given."
    if is_partly_given and "varies" in definition.formulas:
        label = evaluated(step, "varies")
        cause = f"`{step.name}` is given for some labels, but not for {label}."
        return Missing("absent", "E001", cause, f"Add {label}, or give one value for all.")
    remedy = (
        f"Add `{definition.name} = …` ({definition.type}) under `[inputs]`. {definition.about.description}"
    )
    return Missing("absent", "E001", cause, remedy.strip())


def _column(step: Step) -> Value:
    definition, facts = step.definition, step.run.facts
    assert definition.data
    if entry := facts.entry(definition, step.key):
        if step.run.changes and not entry.holds_everywhere and definition.data.name not in facts.sheets:
            raise _not_carried_over(step, entry)
        step.origin, step.entry = "override" if entry.is_override else "given", entry
        if entry.is_override:
            original = Step(definition, step.key, step.run)
            step.related = (original,)
            try:
                original.value = _from_file(original)
            except Missing as missing:
                original.missing = missing
        return check_bounds(step, entry.value)
    return check_bounds(step, _from_file(step))


def _from_file(step: Step) -> Value:
    definition, facts = step.definition, step.run.facts
    assert definition.data
    table, name = definition.data.name, definition.short_name
    _admit(step)
    sheet = facts.sheets.get(table)
    if sheet and sheet.has(definition, step.key):
        found = sheet.find(definition, step.key)
        if found and (value := facts.value_at(definition, *found)) is not None:
            step.origin, step.place = "file", found[0].place(found[1])
            return value
        if not definition.optional:
            raise _gap(step, found)
    if "default" in definition.formulas:
        try:
            return evaluated(step, "default", as_origin=True)
        except Missing as missing:
            # With the file there and no other way to the value, the column is what the analyst should add.
            if sheet is None or sheet.has(definition, step.key):
                raise
            if missing.code != "E012" and (missing.code, missing.place) != ("E002", sheet.names):
                raise
    if sheet is None:
        cause = f"`{name}` is needed, and the deal has no `{table}` file."
        raise Missing("absent", "E002", cause, f'Add `{table} = "{table}.csv"` under `[data]`.')
    if sheet.has(definition, step.key):
        raise Missing("absent", "E004", f"`{step.name}` is blank.", "Fill it in.", place=sheet.names)
    remedy = f'Add the column, or map it: `columns = {{ {name} = "Its header" }}` under `[data.{table}]`.'
    headers = f" The headers are {listed(sheet.files[0].headers, most=20)}."
    raise Missing(
        "absent", "E002", f"{sheet.names} has no column for `{name}`.", remedy + headers, place=sheet.names
    )


def _gap(step: Step, found: Value) -> Missing:
    assert step.definition.data
    sheet = step.run.facts.sheets[step.definition.data.name]
    if found:
        remedy = "Fill it in."
        if step.definition.type.kind == "number":
            remedy += " A blank is never taken as zero: write 0 if that is the figure."
        return Missing(
            "fault", "E004", f"`{step.name}` is blank.", remedy, place=str(found[0].place(found[1]))
        )
    for variable, part in zip(step.definition.variables, step.key, strict=True):
        months = sheet.months(step.key) if variable.type.kind == "month" else None
        if months and part not in months:
            return outside_history(step.definition.short_name, part, months, sheet.name_for(step.key))
    labels = ", ".join(
        f"{each.name} {show(part, each.type)}"
        for each, part in zip(step.definition.variables, step.key, strict=True)
    )
    return Missing(
        "fault", "E004", f"{sheet.names} has no row for {labels}.", "Add the row.", place=sheet.names
    )


def _judgement(step: Step) -> Value:
    _admit(step)
    return judgements.judge(step)


_FILLERS: dict[str, Filler] = {
    "rule": _overridden_rule,
    "function": _function,
    "input": _input,
    "column": _column,
    "judgement": _judgement,
    "table": lookup.look_up,
}
