"""Turns a methodology's files into a checked model, or tells all of their problems."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from methlang.dsl import (
    cycles,
    definitions,
    dimensions,
    examples,
    exhibits,
    findings,
    fits,
    tables,
    waterfalls,
)
from methlang.dsl.diagnostics import Diagnostic, MethError, error_at
from methlang.dsl.draft import Draft
from methlang.dsl.formula_check import check_definition
from methlang.dsl.loader import Program, load_program
from methlang.dsl.model import Model
from methlang.dsl.statements import Statement

Declare = Callable[[Draft, Statement], None]
_DIMENSIONS = ("scale", "choice", "dimension", "rows", "sequence", "projection")


def load_model(name: str, folder: Path | None = None, shipped_examples: bool = True) -> Model:
    """`name` is a shipped methodology, or a path from `folder`."""
    return check_program(load_program(name, folder or Path(), shipped_examples=shipped_examples))


def check_program(program: Program) -> Model:
    draft = draft_program(program)
    if draft.problems:
        raise MethError(*draft.problems)
    return draft.model


def draft_program(program: Program) -> Draft:
    """As much of the model as can be made, with its problems in the order of their places."""
    draft = Draft(program)
    _read_outline(draft)
    # Order in the file does not matter, so each pass declares what the next may name.
    _declare(draft, dict.fromkeys(_DIMENSIONS, _whole_dimension))
    _declare(draft, {"choice": _part_of_dimension})
    if (currency := draft.model.dimensions.get("currency")) and currency.kind == "dimension":
        draft.model.definitions["deal_currency"].type = currency.type
    _declare(draft, _VALUES)
    _declare(draft, {"needs": _need})
    _declare(draft, {"cite": definitions.cite})
    while draft.unchecked:
        check_definition(draft, next(iter(draft.unchecked)))
    findings.check_latches(draft)
    _declare(draft, _SHOWN)
    draft.problems += cycles.link(draft.model)
    draft.problems = sorted({str(problem): problem for problem in draft.problems}.values(), key=_place)
    return draft


def _declare(draft: Draft, declarers: dict[str, Declare]) -> None:
    for statement in draft.program.declarations:
        if statement.keyword in declarers:
            with draft.collecting(statement):
                declarers[statement.keyword](draft, statement)


def _read_outline(draft: Draft) -> None:
    model, root = draft.model, draft.program.sources[0]
    current = dict.fromkeys(draft.program.sources, "")
    for statement in draft.program.declarations:
        source = statement.span.source
        if statement.keyword == "methodology":
            with draft.collecting():
                if source in draft.documents:
                    raise error_at(statement.span, "S006", "A file has one header.", "Remove one.")
            draft.documents[source] = "".join(statement.texts("document"))
            if source in draft.program.inherited:
                model.extends.append(Path(source.name).stem)
                model.extended_titles.append(statement.text)
            if source is root:
                model.title, model.document = statement.text, draft.documents[source]
                model.description = "".join(statement.texts(""))
                model.agency, model.published = (
                    "".join(statement.texts(part)) for part in ("agency", "published")
                )
        elif statement.keyword == "section":
            current[source] = statement.text
            model.sections[statement.text] = "".join(statement.texts("")) or model.sections.get(
                statement.text, ""
            )
        elif statement.keyword == "omitted":
            model.omissions.append((statement.text, statement.texts("because")[0]))
        original = statement
        while original.replaces:
            original = original.replaces
        draft.section_of[statement] = current[original.span.source]
    for header in (each for each in draft.program.declarations if each.keyword == "methodology"):
        if not model.document and header.span.source in draft.program.inherited:
            model.document, model.published = (
                "".join(header.texts(part)) for part in ("document", "published")
            )


def _whole_dimension(draft: Draft, statement: Statement) -> None:
    if "of" not in statement.keywords:
        dimensions.declare_dimension(draft, statement)


def _part_of_dimension(draft: Draft, statement: Statement) -> None:
    if "of" in statement.keywords:
        dimensions.declare_dimension(draft, statement)


def _selection(draft: Draft, statement: Statement) -> None:
    if "of" in statement.keywords:
        dimensions.declare_selection(draft, statement)


def _need(draft: Draft, statement: Statement) -> None:
    definitions.meet_need(draft, statement, is_whole=draft.program.sources[0] in draft.documents)


def _place(problem: Diagnostic) -> tuple[str, int]:
    return (problem.marks[-1].span.source.name, problem.marks[-1].span.start) if problem.marks else ("", 0)


_VALUES: dict[str, Declare] = {
    **dict.fromkeys(("input", "judgement", "rule", "function"), definitions.declare_value),
    **dict.fromkeys(("verdict", "note", "warning", "refusal"), findings.declare_notice),
    "data": definitions.declare_data,
    "table": tables.declare_table,
    "rows": _selection,
    "fit": fits.declare_fit,
    "waterfall": waterfalls.declare_waterfall,
    "trigger": findings.declare_trigger,
    "checklist": findings.declare_checklist,
}
_SHOWN: dict[str, Declare] = {
    "headline": exhibits.declare_outputs,
    "output": exhibits.declare_outputs,
    "chart": exhibits.declare_exhibit,
    "schedule": exhibits.declare_exhibit,
    "sample": examples.declare_sample,
    "example": examples.declare_example,
}
