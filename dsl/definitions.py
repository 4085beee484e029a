"""Declares inputs, judgements, rules, functions and data tables."""

from __future__ import annotations

from methlang.dsl.by_label import by_label
from methlang.dsl.diagnostics import Diagnostic, Mark, MethError, error_at
from methlang.dsl.dimensions import declare_inline_choice
from methlang.dsl.draft import Draft
from methlang.dsl.formulas import Formula, Variable
from methlang.dsl.model import DataTable, Definition, KeyColumn
from methlang.dsl.operators import BUILT_IN_NAMES
from methlang.dsl.statements import Statement
from methlang.dsl.units import DATE, YES_NO

_ROLES = {
    "=": "value",
    "default": "default",
    "opening": "opening",
    "at least": "low",
    "at most": "high",
    "above": "above",
    "varies": "varies",
}


def declare_value(draft: Draft, statement: Statement) -> None:
    """An input, a judgement, a rule or a function."""
    name, kind = statement.name, statement.keyword
    if kind == "function" and name in BUILT_IN_NAMES:
        raise error_at(statement.names[0], "N003", f"`{name}` is built in.", "Choose another name.")
    draft.claim(name, statement.names[0])
    definition = Definition(kind, name, statement.names[0], draft.about(statement))
    if statement.type and statement.type.choices and kind == "input":
        definition.type = declare_inline_choice(draft, name, definition.about, statement.type.choices).type
    else:
        definition.type = draft.type_of(statement.type)
    variables = definition.variables = draft.variables(statement.axes)
    for parameter in statement.parameters:
        if any(other.name == parameter.name.text for other in variables):
            raise error_at(parameter.name, "N002", f"`{parameter.name.text}` stands twice.", "Rename one.")
        variables.append(Variable(parameter.name.text, draft.type_of(parameter.type), None, len(variables)))
    formulas = _formulas_of(statement)
    if statement.all("for", "depends"):
        formulas["value"] = by_label(statement)
    if kind == "judgement" and not formulas.keys() - {"varies"}:
        remedy = "Add `within 1% to 2%`, `at least …` or `default …`, or declare it as an `input`."
        raise error_at(definition.span, "S007", "A judgement needs a range or a default.", remedy)
    if kind == "judgement" and definition.type.kind != "number":
        raise error_at(definition.span, "U002", "A judgement is a number.", "Declare it as an `input`.")
    draft.define(definition, formulas)


def declare_data(draft: Draft, statement: Statement) -> None:
    span = statement.names[0]
    draft.claim(statement.name, span)
    dimensions = [draft.dimension(name) for name in statement.names[1:]]
    if len(set(dimensions)) < len(dimensions) or sum(each.kind == "rows" for each in dimensions) > 1:
        cause = "A data table is keyed by different dimensions, with one set of rows at most."
        raise error_at(statement.span, "U005", cause, "Make the other an ordinary `column`.")
    about = draft.about(statement)
    supplied = Definition("input", statement.name, span, about, YES_NO, role="data")
    table = DataTable(statement.name, span, about, [], [], draft.define(supplied, {}))
    draft.model.data[table.name] = table
    pattern = _pattern(draft, statement)
    keys = {key.name: key for source in (pattern, statement) if source for key in source.all("key")}
    for dimension in dimensions:
        key = keys.pop(dimension.name, None) or Statement(span)
        table.keys.append(KeyColumn(dimension, key.texts("also"), bool(key.find("optional"))))
    for key in keys.values():
        remedy = f"Add it after `by`, or declare it as `column {key.name}: …`."
        raise error_at(key.names[0], "N001", f"`{table.name}` is not keyed by `{key.name}`.", remedy)
    for column in pattern.all("column") if pattern else ():
        bounds = {role: formula for role, formula in _formulas_of(column).items() if role != "default"}
        _declare_column(draft, table, column, statement, bounds)
    for column in statement.all("column"):
        with draft.collecting(column):
            declared = _declare_column(draft, table, column, statement, _formulas_of(column))
            draft.model.columns.setdefault(column.name, []).append(declared)


def meet_need(draft: Draft, statement: Statement, is_whole: bool) -> None:
    """A shared file `needs` what each methodology defines. Checked alone, it takes that as an input."""
    found = draft.model.find(statement.name)
    if found is None and is_whole:
        cause = f"`{statement.name}` is needed here, and nothing defines it."
        error = draft.unknown(statement.names[0], cause, "Define it in the methodology that uses this file.")
        draft.broken_names.add(statement.name)
        raise error
    wanted, variables = draft.type_of(statement.type), draft.variables(statement.axes)
    if found is None:
        about = draft.about(statement)
        draft.define(Definition("input", statement.name, statement.names[0], about, wanted, variables), {})
    elif not found.type.matches(wanted) or not set(found.dimensions) <= {v.dimension for v in variables}:
        marks = [Mark(statement.span, "needed like this"), Mark(found.span, f"defined as {found.type}")]
        cause = f"`{statement.name}` is not defined as it is needed."
        raise MethError(Diagnostic("U002", cause, "Give both the same type and dimensions.", marks))


def cite(draft: Draft, statement: Statement) -> None:
    """Says where this methodology's document states shared rules, and moves the rules to this section."""
    added = draft.about(statement)
    wholes = {each.name: each.about for each in draft.model.waterfalls}
    wholes |= {each.name: each.about for each in draft.model.checklists.values()}
    for name in statement.names:
        with draft.collecting():
            about = wholes.get(name.text) or draft.definition(name).about
            if not about.replaces:
                about.citations.extend(added.citations)
                about.readings.extend(added.readings)
                about.section = added.section or about.section


def _pattern(draft: Draft, statement: Statement) -> Statement | None:
    """The table whose columns `like` copies."""
    like = statement.find("like")
    if like is None:
        return None
    if not like.names:
        raise error_at(like.span, "S005", "A data table is like another, by name.", "Write `like history`.")
    for other in draft.program.declarations:
        if other.keyword == "data" and other.name == like.name and not other.find("like"):
            return other
    raise draft.unknown(
        like.names[0], f"`{like.name}` is not a data table.", "Name one that lists its own columns."
    )


def _declare_column(
    draft: Draft, table: DataTable, column: Statement, owner: Statement, formulas: dict[str, Formula]
) -> Definition:
    name = f"{table.name}.{column.name}"
    draft.claim(name, column.names[0])
    variables = draft.variables_for([key.dimension for key in table.keys])
    definition = Definition("column", name, column.names[0], draft.about(column, owner), data=table)
    definition.type, definition.variables = draft.type_of(column.type), variables
    definition.other_headers, definition.optional = column.texts("also"), bool(column.find("optional"))
    if across := column.find("across"):
        definition.across = draft.dimension(across.names[0])
        if definition.across not in definition.dimensions or any(other.across for other in table.columns):
            cause = "One column of a table may stand across one of the table's keys."
            raise error_at(across.span, "U004", cause, "Name a dimension that follows `by`.")
    if spans := column.find("spans"):
        if definition.type != DATE:
            raise error_at(spans.span, "U002", "Only a column of dates spans months.", "Remove this line.")
        definition.spans_months = True
    table.columns.append(definition)
    return draft.define(definition, formulas)


def _formulas_of(statement: Statement) -> dict[str, Formula]:
    formulas: dict[str, Formula] = {}
    for clause in statement.clauses:
        if clause.keyword == "within":
            roles = ("low", "high") if len(clause.formulas) > 1 else ("range",)
        elif clause.keyword in _ROLES:
            roles = (_ROLES[clause.keyword],)
        else:
            continue
        formulas.update(zip(roles, clause.formulas, strict=True))
    if (within := statement.find("within")) and statement.all("at least", "at most"):
        raise error_at(within.span, "S006", "The range is stated twice.", "Keep `within` or `at least`.")
    return formulas
