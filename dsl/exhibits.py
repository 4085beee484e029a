"""Declares what a methodology shows: its outputs, charts and schedules."""

from __future__ import annotations

from methlang.dsl.diagnostics import error_at
from methlang.dsl.draft import Draft
from methlang.dsl.model import Definition, Exhibit, Output
from methlang.dsl.source import Span
from methlang.dsl.statements import Statement


def declare_outputs(draft: Draft, statement: Statement) -> None:
    for name in statement.names:
        with draft.collecting():
            definition = shown(draft, name)
            if definition.is_by_row:
                raise error_at(name, "U005", "An output cannot vary by row.", "Show it in a `schedule`.")
            if any(output.definition is definition for output in draft.model.outputs):
                raise error_at(name, "N002", f"`{name.text}` is already an output.", "Remove one.")
            optional = bool(statement.find("optional"))
            draft.model.outputs.append(Output(definition, statement.keyword == "headline", optional))


def declare_exhibit(draft: Draft, statement: Statement) -> None:
    plots = statement.all("lines", "bars", "stack", "show")
    if len(plots) != 1:
        remedy = "Add one line such as `lines default_ratio`, `bars …` or `stack …`."
        raise error_at(statement.span, "S007", "A chart is of one kind.", remedy)
    kind = "schedule" if statement.keyword == "schedule" else plots[0].keyword
    named = {name: shown(draft, name) for clause in statement.clauses for name in clause.names}
    series = [named[name] for name in plots[0].names]
    axes = sorted(series[0].dimensions, key=lambda each: (each.kind == "month", not each.is_time))
    if not axes or (kind != "schedule" and axes[0].kind == "rows"):
        remedy = "Start with a value that varies by month or by label."
        raise error_at(plots[0].names[0], "U004", f"`{series[0].name}` has nothing to lay out.", remedy)
    for name, definition in named.items():
        if kind != "schedule" and not (
            definition.type.kind == "number" and definition.type.matches(series[0].type)
        ):
            raise error_at(name, "U003", "A chart draws numbers of one unit.", "Move this to another chart.")
        if any(each.kind == "rows" and each is not axes[0] for each in definition.dimensions):
            raise error_at(
                name, "U005", f"`{name.text}` varies by other rows.", "Give it a schedule of its own."
            )
    against = [named[name] for clause in statement.all("against") for name in clause.names]
    only, largest = None, None
    if clause := statement.find("only"):
        only = _selector(named[clause.names[0]], clause, "yes/no", axes[0].name)
    if clause := statement.find("largest"):
        if not clause.text.isdigit():
            raise error_at(clause.span, "U002", "`largest` takes a whole number.", "Write `largest 20 by …`.")
        largest = int(clause.text), _selector(named[clause.names[0]], clause, "number", axes[0].name)
    description = "".join(statement.texts(""))
    draft.model.exhibits.append(
        Exhibit(kind, statement.text, description, axes[0], series, against, only, largest)
    )


def shown(draft: Draft, name: Span) -> Definition:
    definition = draft.definition(name)
    if any(not variable.dimension for variable in definition.variables):
        raise error_at(name, "U006", f"`{name.text}` needs a value to work on.", "Name a rule that uses it.")
    return definition


def _selector(definition: Definition, clause: Statement, kind: str, axis: str) -> Definition:
    if definition.type.kind != kind or {each.name for each in definition.dimensions} - {"month"} != {axis} - {
        "month"
    }:
        cause = f"`{clause.keyword}` takes a {kind} that varies by {axis}."
        raise error_at(clause.names[0], "U002", cause, "Name such a rule.")
    return definition
