"""A methodology's tables as cells, and the formulas that look values up in them."""

from __future__ import annotations

from typing import NamedTuple

from methlang.dsl.formulas import Variable
from methlang.dsl.model import Definition
from methlang.dsl.tables import Heading
from methlang.interpreter.operations import height
from methlang.interpreter.values import Value
from methlang.reports.workbook import labels
from methlang.reports.workbook.blocks import Block, Line
from methlang.reports.workbook.book import Book
from methlang.reports.workbook.scopes import end_of
from methlang.reports.workbook.terms import OPEN, REFUSED, SUM, Term, call, infix, literal, quoted, when


class Side(NamedTuple):
    """A table's rows or columns, with a heading of several labels written out once for each."""

    variable: Variable
    headings: list[Heading]
    places: list[int]
    """Where each stands in the rule file's table."""

    @property
    def titles(self) -> list[str]:
        return [each.labels[0] if each.labels else each.span.text for each in self.headings]


def sides_of(book: Book, definition: Definition) -> list[Side]:
    table = definition.table
    assert table
    sides: list[Side] = []
    for variable, headings in zip(definition.variables, (table.rows, table.columns), strict=False):
        single = [
            (heading._replace(labels=(label,)) if label is not None else heading, place)
            for place, heading in enumerate(headings)
            for label in heading.labels or (None,)
        ]
        if table.interpolated and not sides:
            single.sort(key=lambda each: _point(book, variable, each[0]))
        sides.append(Side(variable, [each for each, _ in single], [place for _, place in single]))
    return sides


def blocks_of(book: Book, definition: Definition) -> list[Block]:
    ends = ("low", "high") if definition.type.kind == "range" else ("",)
    return book.once(("table", definition), lambda: [_block(book, definition, end) for end in ends])


def _block(book: Book, definition: Definition, end: str) -> Block:
    assert definition.table
    rows, *columns = sides_of(book, definition)
    across = columns[0].places if columns else [0]
    lines = []
    for title, row in zip(rows.titles, rows.places, strict=True):
        entries = (definition.table.cells[row][column][0] for column in across)
        lines.append(Line(title, values=[end_of(entry, end) for entry in entries]))
    title, name = definition.about.label + f": {end} end" * bool(end), definition.name + f"_{end}" * bool(end)
    return book.add(
        Block("table", title, definition.type, definition, lines=lines, name=name, columns=len(across))
    )


def looked_up(book: Book, definition: Definition, keys: list[Term], end: str) -> Term:
    assert definition.table
    cells = book.references.whole(blocks_of(book, definition)[-1 if end == "high" else 0])
    rows, *columns = sides_of(book, definition)
    column = _place(book, definition, columns[0], keys[1], "columns") if columns else Term("1")
    if definition.table.interpolated:
        return _interpolated(book, definition, rows, keys[0], cells, column)
    row = _place(book, definition, rows, keys[0], "rows")
    if REFUSED in (row, column):
        return REFUSED
    found = call("INDEX", cells, row, column) if columns else call("INDEX", cells, row)
    value = infix(found, "=", quoted("yes")) if definition.type.kind == "yes/no" else found
    return when(call("ISBLANK", found), REFUSED, value)


def _place(book: Book, definition: Definition, side: Side, key: Term, which: str) -> Term:
    if key.known is not None:
        found = (place for place, each in enumerate(side.headings, 1) if each.holds(key.known))
        return next((Term(str(place)) for place in found), REFUSED)
    kind = side.variable.type
    if side.headings[0].labels:
        title, name = f"{definition.about.label}: {which}", f"{definition.name}_{which}"
        listed = labels.listing(book, title, name, kind, side.titles)
        return labels.position_in(listed, side.titles, key, may_fail=True, is_text=kind.kind == "text")
    return _band(book, definition, side, key, which)


def _band(book: Book, definition: Definition, side: Side, key: Term, which: str) -> Term:
    """Each band has its two edges on the sheet, and beside each a 1 if the edge itself is left out."""
    kind, tests = side.variable.type, []
    digits = 6 if kind.units[0] > 0 else 12
    for end, sign, open_end in (("low", "", -1e300), ("high", "-", 1e300)):
        edges = [getattr(heading, end) for heading in side.headings]
        title, name = f"{definition.about.label}: {end} edge of {which}", f"{definition.name}_{which}_{end}"
        values = labels.listing(book, title, name, kind, [edge[0] if edge else open_end for edge in edges])
        strict = [abs(edge[1]) if edge else 0 for edge in edges]
        excluded = labels.listing(
            book, f"{title} is left out", f"{name}_left_out", kind._replace(kind="flag"), strict
        )
        tests.append(f"({sign}SIGN(ROUND({key},{digits})-{values})>={excluded})")
    holds = "*".join(tests)
    place = f"SUMPRODUCT({holds}*(ROW({values})-MIN(ROW({values}))+1))"
    return when(f"SUMPRODUCT({holds})=0", REFUSED, Term(place))


def _interpolated(
    book: Book, definition: Definition, rows: Side, key: Term, cells: Term, column: Term
) -> Term:
    kind = rows.variable.type
    points = [_point(book, rows.variable, heading) for heading in rows.headings]
    if key.known is not None and _point_of(book, rows.variable, key.known) in points:
        found = call("INDEX", cells, points.index(_point_of(book, rows.variable, key.known)) + 1, column)
        return when(call("ISBLANK", found), REFUSED, found)
    title, name = f"{definition.about.label}: points", f"{definition.name}_points"
    listed = labels.listing(book, title, name, kind._replace(kind="number"), points)
    if key.known is not None:
        wanted = literal(_point_of(book, rows.variable, key.known), kind._replace(kind="number"))
    else:
        wanted = labels.notch(book, kind, key) if kind.kind == "label" else call("ROUND", key, 12)
    row = f"MATCH({wanted},{listed},1)"
    start, stop = (f"INDEX({listed},{row}{more})" for more in ("", "+1"))
    one, other = (call("INDEX", cells, f"{row}{more}", column) for more in ("", "+1"))
    blend = Term(f"{one}+({other}-{one})*({wanted}-{start})/({stop}-{start})", SUM)
    if any(
        value == OPEN
        for block in blocks_of(book, definition)
        for line in block.lines
        for value in line.values
    ):
        blend = when(f"OR(ISTEXT({one}),ISTEXT({other}))", quoted(OPEN), blend)
    found = when(infix(wanted, "=", Term(start)), one, when(call("ISBLANK", other), REFUSED, blend))
    found = when(call("ISBLANK", one), REFUSED, found)
    return when(f"OR({wanted}<MIN({listed}),{wanted}>MAX({listed}))", REFUSED, found)


def _point(book: Book, variable: Variable, heading: Heading) -> Value:
    return _point_of(book, variable, heading.low[0] if heading.low else heading.labels[0])


def _point_of(book: Book, variable: Variable, key: Value) -> Value:
    """A number, or a rating's notch."""
    return 1 - height(book.model, variable.type)(key) if variable.type.kind == "label" else key
