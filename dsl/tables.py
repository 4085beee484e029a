"""Lookup tables: by label, by band with explicit edges, or by interpolation."""

from __future__ import annotations

import re
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from methlang.dsl.diagnostics import Diagnostic, Mark, MethError, error_at
from methlang.dsl.dimensions import label_in
from methlang.dsl.draft import Draft
from methlang.dsl.formulas import Constant, Unary, Variable
from methlang.dsl.lexer import cells_of
from methlang.dsl.model import Definition
from methlang.dsl.operators import fitted
from methlang.dsl.parser import parse_formula
from methlang.dsl.source import Span
from methlang.dsl.statements import Statement
from methlang.dsl.units import Type

_EDGE = re.compile(r"\s*(at least|above|at most|below)?\s*([^,]+)")
_RANGE = re.compile(r"at least (?P<least>.+)|at most (?P<most>.+)|(?P<low>.+?) to (?P<high>.+)")
_MOST_BANDS = 500


class Range(NamedTuple):
    """None is an open end."""

    low: Fraction | None
    high: Fraction | None


Entry = Fraction | int | bool | str | Range
_Edge = tuple[Fraction, int]
"""A number, and +1 for just above it or −1 for just below it."""


class Heading(NamedTuple):
    """What a row or a column of a table stands for: some labels, or a band of numbers."""

    span: Span
    labels: tuple[str, ...] = ()
    low: _Edge | None = None
    high: _Edge | None = None

    def holds(self, key: object) -> bool:
        if self.labels:
            return key in self.labels
        return (self.low is None or self.low <= (key, 0)) and (self.high is None or self.high >= (key, 0))

    def overlaps(self, other: Heading) -> bool:
        if self.labels:
            return not set(self.labels).isdisjoint(other.labels)
        pairs = ((self.low, other.high), (other.low, self.high))
        return all(low is None or high is None or low <= high for low, high in pairs)


class Table(NamedTuple):
    rows: list[Heading]
    columns: list[Heading]
    """Empty in a table with one key."""
    cells: list[list[tuple[Entry | None, Span]]]
    interpolated: bool


def declare_table(draft: Draft, statement: Statement) -> None:
    draft.claim(statement.name, statement.names[0])
    keys = statement.names[1:]
    if len(keys) > 2:
        raise error_at(keys[2], "T001", "A table has one or two keys.", "Choose between tables with `if`.")
    definition = Definition("table", statement.name, statement.names[0], draft.about(statement))
    definition.type = draft.type_of(statement.type)
    for position, key in enumerate(keys):
        dimension = draft.model.dimensions.get(key.text)
        definition.variables.append(Variable(key.text, draft.named_type(key), dimension, position))
    table = definition.table = Table([], [], [], bool(statement.find("interpolated")))
    draft.define(definition, {})
    lines = statement.all("|")
    if len(keys) == 2:
        table.columns.extend(
            _heading(draft, cell, definition.variables[1]) for cell in cells_of(lines.pop(0).span)[1:]
        )
    width = 1 + (len(table.columns) or 1)
    for line in lines:
        with draft.collecting():
            cells = cells_of(line.span)
            if len(cells) != width:
                cause = f"This row has {len(cells)} cells where the table needs {width}."
                raise error_at(line.span, "T001", cause, "Write `-` in a cell that has no value.")
            table.cells.append([(_entry(draft, cell, definition.type), cell) for cell in cells[1:]])
            table.rows.append(_heading(draft, cells[0], definition.variables[0]))
    _check_overlaps(table.rows)
    _check_overlaps(table.columns)
    if table.interpolated:
        _check_interpolation(definition, table)


def _heading(draft: Draft, cell: Span, key: Variable) -> Heading:
    if key.type.kind in ("label", "text"):
        texts = [text.strip().strip('"') for text in cell.text.split(",")]
        if key.dimension and key.dimension.is_listed:
            texts = [label_in(key.dimension, text, cell) for text in texts]
        return Heading(cell, tuple(texts))
    low = high = None
    for edge in _EDGE.finditer(cell.text):
        try:
            value = _number(draft, _part(cell, *edge.span(2)), key.type)
        except MethError as error:
            raise error if error.diagnostics[0].code == "U002" else _not_a_band(cell) from None
        if edge[1] in (None, "at least", "above"):
            low = None if low else (value, int(edge[1] == "above"))
        if edge[1] in (None, "at most", "below"):
            high = None if high else (value, -int(edge[1] == "below"))
    edges = cell.text.count(",") + 1
    if (low is None and high is None) or (edges > 1 and not (edges == 2 and low and high and low < high)):
        raise _not_a_band(cell)
    return Heading(cell, (), low, high)


def _not_a_band(cell: Span) -> MethError:
    remedy = (
        "Write one value, one edge, or both, as in `above 30 days, at most 60 days`. "
        "A table with one key has no row of headings."
    )
    return error_at(cell, "T001", f"`{cell.text}` is not a band.", remedy)


def _entry(draft: Draft, cell: Span, kind: Type) -> Entry | None:
    if cell.text == "-":
        return None
    if kind.kind in ("label", "text"):
        dimension = draft.model.dimensions.get(kind.dimension)
        text = cell.text.strip('"')
        return label_in(dimension, text, cell) if dimension and dimension.is_listed else text
    if kind.kind != "range":
        return _constant(draft, cell, kind)
    kind = kind._replace(kind="number")
    found = _RANGE.fullmatch(cell.text)
    if found is None:
        return Range(*[_number(draft, cell, kind)] * 2)
    ends = {
        end: _number(draft, _part(cell, *found.span(end)), kind)
        for end, text in found.groupdict().items()
        if text
    }
    if "low" in ends and ends["low"] > ends["high"]:
        raise error_at(cell, "T001", "This range runs backwards.", "Write the low end first.")
    return Range(ends.get("low", ends.get("least")), ends.get("high", ends.get("most")))


def _part(cell: Span, start: int, end: int) -> Span:
    return Span(cell.source, cell.start + start, cell.start + end)


def _number(draft: Draft, cell: Span, kind: Type) -> Fraction:
    return Fraction(_constant(draft, cell, kind))


def _constant(draft: Draft, cell: Span, kind: Type) -> Fraction | int | bool | str:
    formula = parse_formula(cell)
    if isinstance(formula, Unary) and formula.operator == "-":
        return -_number(draft, formula.operand.span, kind)
    if not isinstance(formula, Constant):
        raise error_at(cell, "T001", "A table's cell holds a plain value.", "Put the formula in a rule.")
    fitted(draft.model, formula, kind, "This cell")
    return formula.value


def _check_overlaps(headings: list[Heading]) -> None:
    if len(headings) > _MOST_BANDS:
        cause = f"A table has at most {_MOST_BANDS} rows and columns."
        raise error_at(headings[-1].span, "S008", cause, "Read it from a file, as `data`.")
    for first, second in combinations(headings, 2):
        if first.overlaps(second):
            marks = [Mark(first.span), Mark(second.span)]
            remedy = "Keep it in one." + (
                "" if first.labels else " `above` follows `at most`, and `at least` follows `below`."
            )
            raise MethError(Diagnostic("T002", "Two headings cover the same key.", remedy, marks))


def _check_interpolation(definition: Definition, table: Table) -> None:
    key = definition.variables[0]
    on_scale = key.dimension is not None and (key.dimension.parent or key.dimension).kind == "scale"
    points = all(len(row.labels) == 1 if on_scale else row.low and row.low == row.high for row in table.rows)
    if not points or definition.type.kind not in ("number", "range"):
        cause = "An interpolated table gives numbers, with one number or one notch in each row's heading."
        raise error_at(definition.span, "T001", cause, "Mend the rows, or remove `interpolated`.")
