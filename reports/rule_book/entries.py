"""Each declaration as the book sets it out."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.diagnostics import listed
from methlang.dsl.model import About, DataTable, Definition, Dimension, Model
from methlang.dsl.source import Span
from methlang.dsl.statements import Statement
from methlang.interpreter.values import show
from methlang.reports.formula.layout import Node, Phrase, Word
from methlang.reports.formula.notation import notation
from methlang.reports.rule_book.clauses import Clauses

NOTICES = ("verdict", "note", "warning", "refusal")
_DIMENSIONS = ("scale", "choice", "dimension", "rows", "sequence", "projection")
_LEADS = {
    "value": "=",
    "opening": "Opens at",
    "default": "Default",
    "range": "Range",
    "low": "At least",
    "above": "Above",
    "high": "At most",
    "varies": "May vary by",
}
_PLAIN_CLAUSES = ("", "label", "source", "reading", "because", "then")
_LABELS_FROM = {
    "dimension": "Its labels come from the deal.",
    "rows": "One for each row of the deal's data.",
    "sequence": "Whole numbers.",
    "projection": "The months of a projection.",
}


class Line(NamedTuple):
    lead: str
    formula: Node | None = None
    text: str = ""


class Grid(NamedTuple):
    headings: list[str]
    rows: list[list[str]]


@dataclass(eq=False, slots=True)
class Entry:
    name: str
    kind: str
    about: About
    span: Span
    shape: str = ""
    """Its type and dimensions, in words."""
    lines: list[Line] = field(default_factory=list)
    grid: Grid | None = None
    parts: list[Entry] = field(default_factory=list)
    """A data table's columns, a waterfall's steps, a checklist's items or a fit's parameters."""
    definitions: list[Definition] = field(default_factory=list)
    """Those that it stands for, apart from its parts'."""
    uses: list[Entry] = field(default_factory=list)
    users: list[Entry] = field(default_factory=list)

    @property
    def anchor(self) -> str:
        return f"rule-{self.name}"


def entries_of(model: Model, declarations: list[Statement]) -> list[Entry]:
    """In the order of the files, each linked to those that it uses."""
    families: dict[str, list[Definition]] = {}
    for definition in model.definitions.values():
        families.setdefault(definition.name.partition(".")[0], []).append(definition)
    entries = []
    for statement in declarations:
        if statement.keyword in ("cite", "headline", "output") or not statement.names:
            continue
        family = families.pop(statement.name, []) if _declares(statement, model) else None
        if family is not None:
            entries.append(_entry(model, statement, family))
    whole = [part for entry in entries for part in (entry, *entry.parts)]
    homes = {definition: entry for entry in whole for definition in entry.definitions}
    for entry in whole:
        # Every projected rule rests on its projection's ends, which says nothing about the rule.
        used = (used for each in entry.definitions for used in each.uses if used.role != "end")
        entry.uses = list(dict.fromkeys(homes[x] for x in used if homes.get(x, entry) is not entry))
        for other in (other for other in entry.uses if entry not in other.parts):
            other.users.append(entry)
    return entries


def _declares(statement: Statement, model: Model) -> bool:
    """A shared file read alone has an input for each thing that it `needs`."""
    if statement.keyword != "needs":
        return True
    found = model.definitions.get(statement.name)
    return found is not None and found.span == statement.names[0]


def _entry(model: Model, statement: Statement, family: list[Definition]) -> Entry:
    name, kind, span = statement.name, statement.keyword, statement.names[0]
    if kind in _DIMENSIONS:
        return _dimension(model, statement, family)
    if kind == "data":
        return _data(model, model.data[name])
    if kind == "checklist":
        checklist = model.checklists[name]
        items = [Entry(x.name, "item", x.about, x.span, definitions=[x]) for x in checklist.items]
        for item, definition in zip(items, checklist.items, strict=True):
            item.lines = [Line("Met when", notation(each)) for each in definition.formulas.values()]
        return Entry(name, kind, checklist.about, span, parts=items)
    head = model.definitions[name]
    if kind in ("trigger", "waterfall", "fit", *NOTICES):
        return _family(model, statement, head, family)
    return _value(model, head)


def _value(model: Model, definition: Definition) -> Entry:
    formulas, kind = definition.formulas, definition.kind
    lines = [Line(lead, notation(formulas[role])) for role, lead in _LEADS.items() if role in formulas]
    if "low" in formulas and "high" in formulas:
        between = Phrase([notation(formulas["low"]), Word("to"), notation(formulas["high"])])
        lines = [Line("Range", between) if x.lead == "At least" else x for x in lines if x.lead != "At most"]
    if choices := model.dimensions.get(f"{definition.name}.choice"):
        lines.insert(0, Line("One of", text=listed((f"“{x}”" for x in choices.labels), "or", most=500)))
    if kind == "judgement" and "default" not in formulas:
        lines.append(Line("If unset", text="The midpoint or, of an open range, the closed end."))
    if definition.other_headers:
        lines.append(Line("Also headed", text="; ".join(definition.other_headers)))
    entry = Entry(definition.name, kind, definition.about, definition.span, _shape(model, definition), lines)
    entry.definitions, entry.grid = [definition], _table(definition)
    return entry


def _shape(model: Model, definition: Definition, with_type: bool = True) -> str:
    kind = definition.type
    labels = model.dimensions.get(kind.dimension)
    words = "choice" if kind.dimension.endswith(".choice") else _called(labels) if labels else str(kind)
    by = [] if definition.data else [_called(each) for each in definition.dimensions]
    passed = [
        f"{each.name.replace('_', ' ')} ({each.type})" for each in definition.variables if not each.dimension
    ]
    parts = [
        words * with_type,
        f"by {listed(by)}" * bool(by),
        f"of {listed(passed)}" * bool(passed and not definition.table),
        "may be blank" * definition.optional,
    ]
    return ", ".join(filter(None, parts))


def _called(dimension: Dimension) -> str:
    return dimension.about.label[:1].lower() + dimension.about.label[1:]


def _table(definition: Definition) -> Grid | None:
    table = definition.table
    if table is None:
        return None
    keys = [each.dimension.about.label if each.dimension else each.name for each in definition.variables]
    corner = " \\ ".join(key[:1].upper() + key[1:] for key in keys)
    corner += " (interpolated between rows)" * table.interpolated
    columns = [each.span.text.replace('"', "") for each in table.columns] or [definition.about.label]
    rows = [
        [
            row.span.text.replace('"', ""),
            *("–" if entry is None else show(entry, definition.type, 60) for entry, _ in cells),
        ]
        for row, cells in zip(table.rows, table.cells, strict=True)
    ]
    return Grid([corner, *columns], rows)


def _data(model: Model, table: DataTable) -> Entry:
    shape = f"by {listed(_called(key.dimension) for key in table.keys)}"
    lines = [
        Line(key.dimension.about.label, text=f"Also headed {'; '.join(key.other_headers)}")
        for key in table.keys
        if key.other_headers
    ]
    columns = [_value(model, column) for column in table.columns]
    return Entry(
        table.name, "data file", table.about, table.span, shape, lines, None, columns, [table.supplied]
    )


def _dimension(model: Model, statement: Statement, family: list[Definition]) -> Entry:
    name, span = statement.name, statement.names[0]
    if selection := model.selections.get(name):
        about = selection.first.about
        about = About(
            about.label.rpartition(":")[0], about.description, about.citations, about.readings, about.section
        )
        edges = zip(("Live from", "Until"), family, strict=True)
        lines = [Line(lead, notation(edge.formulas["value"])) for lead, edge in edges]
        return Entry(
            name, "rows", about, span, f"of {_called(selection.dimension)}", lines, definitions=family
        )
    dimension = model.dimensions[name]
    entry = Entry(name, dimension.kind, dimension.about, span, definitions=family)
    if dimension.kind == "scale":
        groups: dict[str, list[str]] = {}
        for label, category in dimension.categories.items():
            groups.setdefault(category, []).append(label)
        entry.grid = Grid(["Category", "Notches, best first"], [[x, ", ".join(y)] for x, y in groups.items()])
    elif dimension.ends:
        first, last = (notation(end.formulas["value"]) for end in dimension.ends)
        entry.lines = [Line("From", Phrase([first, Word("to"), last]))]
    else:
        text = listed(dimension.labels, "or", most=500) or _LABELS_FROM[dimension.kind]
        entry.lines = [Line("One of" if dimension.labels else "", text=text)]
    return entry


def _family(model: Model, statement: Statement, head: Definition, family: list[Definition]) -> Entry:
    kind, clauses = statement.keyword, Clauses(family)
    entry = Entry(head.name, kind, head.about, head.span, _shape(model, head, with_type=False))
    trigger = next((each for each in model.triggers if each.breached is head), None)
    if kind == "waterfall":
        entry.lines.append(Line("Cash in", notation(head.formulas["value"])))
    for clause in (each for each in statement.clauses if each.keyword not in _PLAIN_CLAUSES):
        if clause.keyword in ("pay", "draw", "rest", "parameter"):
            entry.parts.append(_step(model, f"{head.name}.{clause.name}", clause, clauses, family))
        elif clause.keyword == "when":
            test = clauses.test(trigger, clause) if trigger else notation(head.formulas["value"])
            entry.lines.append(Line("When", test))
        else:
            entry.lines.append(_clause_line(clauses, clause))
    if message := model.definitions.get(f"{head.name}.message") if kind != "waterfall" else None:
        entry.lines.append(Line("Then" if entry.lines else "Says", text=_message(message.formulas["value"])))
    if any(axis.every for axis in statement.axes):
        entry.shape = "in every month"
    in_parts = {each for part in entry.parts for each in part.definitions}
    entry.definitions = [each for each in family if each not in in_parts]
    return entry


def _step(model: Model, name: str, clause: Statement, clauses: Clauses, family: list[Definition]) -> Entry:
    head = model.definitions[name]
    step = Entry(name, "step", head.about, head.span, _shape(model, head, clause.keyword == "parameter"))
    step.definitions = [each for each in family if each is head or each.name.startswith(f"{name}.")]
    lead = {"pay": "Pay up to", "draw": "Draw up to", "parameter": "Starts at"}.get(clause.keyword)
    step.lines = [
        Line(lead, clauses.formula(clause.formulas[0])) if lead else Line("", text="Takes the rest.")
    ]
    if clause.axes and not clause.find("pro"):
        step.lines.append(Line("", text="One after another, in their order."))
    step.lines += [_clause_line(clauses, x) for x in clause.clauses if x.keyword not in _PLAIN_CLAUSES]
    return step


def _clause_line(clauses: Clauses, clause: Statement) -> Line:
    first, *rest = clauses.phrase(clause)
    assert isinstance(first, Word)
    words = first.text.capitalize()
    return Line(words, Phrase(rest)) if rest else Line("", text=f"{words}.")


def _message(formula: f.Formula) -> str:
    """A value in the text stands as its name, between square brackets."""
    if not isinstance(formula, f.Message):
        return str(getattr(formula, "value", ""))
    return "".join(part if isinstance(part, str) else f"[{_in_message(part)}]" for part in formula.parts)


def _in_message(formula: f.Formula) -> str:
    if isinstance(formula, f.Read) and not formula.written:
        return formula.target.about.label
    return " ".join(formula.span.text.replace("_", " ").split())
