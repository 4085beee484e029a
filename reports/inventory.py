"""The names of a methodology, as `meth list METHODOLOGY` prints them."""

from __future__ import annotations

from methlang.dsl.diagnostics import listed, printable
from methlang.dsl.model import Definition, Model
from methlang.reports.columns import aligned


def inventory(model: Model) -> str:
    own = [definition for definition in model.definitions.values() if not definition.role]
    groups = {
        "Inputs": [each for each in own if each.kind == "input"],
        "Judgements": [each for each in own if each.kind == "judgement"],
        **{
            f"Data: {table.name}, by {listed(key.dimension.name for key in table.keys)}": table.columns
            for table in model.data.values()
        },
        "Rules": [each for each in own if each.kind == "rule"],
        "Triggers": [trigger.breached for trigger in model.triggers],
        "Checklist items": [item for checklist in model.checklists.values() for item in checklist.items],
    }
    lines = [model.title]
    for heading, definitions in groups.items():
        if definitions:
            lines += ["", heading, *aligned([_row(model, definition) for definition in definitions])]
    return printable("\n".join(lines))


def _row(model: Model, definition: Definition) -> list[str]:
    by = "" if definition.data else ", ".join(dimension.name for dimension in definition.dimensions)
    choices = model.dimensions.get(f"{definition.name}.choice")
    about = definition.about.description or definition.about.label
    return [
        definition.short_name + (f"[{by}]" if by else ""),
        "choice" if choices else str(definition.type),
        f"{about} One of {listed(choices.labels, 'or')}." if choices else about,
    ]
