"""Declares scales, choices, and the dimensions whose labels come from the data."""

from __future__ import annotations

from fractions import Fraction

from methlang.dsl.diagnostics import did_you_mean, error_at, listed
from methlang.dsl.draft import Draft
from methlang.dsl.formulas import Constant
from methlang.dsl.lexer import cells_of
from methlang.dsl.model import About, Definition, Dimension, Selection, spelling_key
from methlang.dsl.source import Span
from methlang.dsl.statements import Literal, Statement
from methlang.dsl.units import MONTH, MONTHS, NAMED_TYPES


def declare_dimension(draft: Draft, statement: Statement) -> None:
    if statement.name in NAMED_TYPES:
        raise error_at(statement.names[0], "N003", f"`{statement.name}` is a type.", "Choose another name.")
    draft.claim(statement.name, statement.names[0])
    dimension = Dimension(statement.name, statement.keyword, draft.about(statement))
    dimension.optional = bool(statement.find("optional"))
    if statement.keyword == "scale":
        _fill_scale(dimension, statement)
    elif statement.type or statement.formulas:
        _number(draft, dimension, statement)
    elif len(statement.names) > 1:
        dimension.parent = draft.dimension(statement.names[1])
        labels = [label_in(dimension.parent, *literal) for literal in statement.literals]
        dimension.labels = list(dict.fromkeys(labels))
    else:
        for literal in statement.literals:
            _add_label(dimension, literal.text, literal.span)
    draft.model.dimensions[dimension.name] = dimension


def declare_inline_choice(draft: Draft, name: str, about: About, choices: list[Literal]) -> Dimension:
    dimension = Dimension(f"{name}.choice", "choice", about)
    for literal in choices:
        _add_label(dimension, literal.text, literal.span)
    draft.model.dimensions[dimension.name] = dimension
    return dimension


def declare_selection(draft: Draft, statement: Statement) -> None:
    draft.claim(statement.name, statement.names[0])
    rows = draft.dimension(statement.names[1])
    if rows.kind != "rows":
        raise error_at(statement.names[1], "U005", f"`{rows.name}` is not a set of rows.", "Use `where`.")
    edges = []
    for edge, formula in zip(("from", "until"), statement.formulas, strict=True):
        about = draft.about(statement)
        about.label += f": {edge}"
        variables = draft.variables_for([rows])
        definition = Definition(
            "rule", f"{statement.name}.{edge}", statement.names[0], about, MONTH, variables
        )
        edges.append(draft.define(definition, {"value": formula}))
    draft.model.selections[statement.name] = Selection(statement.name, rows, *edges)


def label_in(dimension: Dimension, text: str, span: Span) -> str:
    label = dimension.label_for(text)
    if label is None:
        remedy = did_you_mean(text, dimension.labels, f"Write {listed(dimension.labels, 'or', most=24)}.")
        raise error_at(span, "N006", f"`{text}` is not a label of `{dimension.name}`.", remedy)
    return label


def _number(draft: Draft, dimension: Dimension, statement: Statement) -> None:
    """A dimension whose labels are numbers: those in the data, or the whole ones between two ends."""
    span = statement.names[0]
    dimension.unit = draft.type_of(statement.type) if statement.type else MONTHS
    if dimension.unit.kind != "number":
        raise error_at(span, "U002", "These labels must be numbers.", "Write `months`, `years` or `count`.")
    ends = statement.formulas
    if statement.keyword == "projection":
        ends = [Constant(span, Fraction(1), type=MONTHS), *ends]
    for end, formula in zip(("first", "last"), ends, strict=False):
        about = About(f"{dimension.about.label}: {end}", section=dimension.about.section)
        definition = Definition("rule", f"{dimension.name}.{end}", span, about, dimension.unit, role="end")
        dimension.ends.append(draft.define(definition, {"value": formula}))


def _fill_scale(scale: Dimension, statement: Statement) -> None:
    """Each row is a notch, best first: its label, its category, and its other spellings."""
    scale.ignored_endings = [spelling_key(ending) for ending in statement.texts("ignoring")]
    rows = []
    for row in statement.all("|"):
        cells = cells_of(row.span)
        if not 1 <= len(cells) <= 3 or not cells[0].text:
            remedy = "Write `| label | category | other spellings |`."
            raise error_at(row.span, "T001", "A scale's row has one to three cells.", remedy)
        _add_label(scale, cells[0].text, cells[0])
        for spelling in cells[2].text.split(",") if len(cells) > 2 and cells[2].text else ():
            _add_spelling(scale, spelling, cells[0].text, cells[2])
        rows.append(cells)
    for label, *rest in rows:
        category = rest[0] if rest and rest[0].text else label
        scale.categories[label.text] = label_in(scale, category.text, category)


def _add_label(dimension: Dimension, label: str, span: Span) -> None:
    if spelling_key(label) in dimension.spellings:
        raise error_at(span, "N002", f"`{label}` stands twice in `{dimension.name}`.", "Remove one.")
    _add_spelling(dimension, label, label, span)
    dimension.labels.append(label)


def _add_spelling(dimension: Dimension, spelling: str, label: str, span: Span) -> None:
    taken = dimension.spellings.setdefault(spelling_key(spelling), label)
    if taken != label:
        raise error_at(span, "N002", f"`{spelling.strip()}` already spells `{taken}`.", "Remove one.")
