"""Reads the files that a deal names, each as its data table declares."""

from __future__ import annotations

from collections.abc import Callable

from methlang.dsl.diagnostics import Diagnostic, MethError, did_you_mean, listed
from methlang.dsl.model import DataTable
from methlang.dsl.units import DAYS, MONEY, MONTHS, YEARS, Type
from methlang.interpreter.deals.deal_file import ColumnMapping, DataSource
from methlang.interpreter.deals.labels import Labels
from methlang.interpreter.deals.sheets import Sheet
from methlang.interpreter.deals.written import BadValue
from methlang.interpreter.files.table import ColumnKind, ColumnRequest, DataFile, TableRequest
from methlang.interpreter.values import Value

ReadFile = Callable[[TableRequest], DataFile]


def read_sheet(table: DataTable, source: DataSource, labels: Labels, read: ReadFile, place: str) -> Sheet:
    """The sheet is indexed. Its `read_labels` waits until every sheet is."""
    names = [key.dimension.name for key in table.keys] + [column.short_name for column in table.columns]
    if unknown := [name for name in source.columns if name not in names]:
        known = f"Its columns are {listed(names, most=30)}."
        problems = (
            (f"`{table.name}` has no column `{name}`.", did_you_mean(name, names, known)) for name in unknown
        )
        raise MethError(*(Diagnostic("D003", *problem, place=place) for problem in problems))
    has_rows = any(key.dimension.kind == "rows" for key in table.keys)
    can_split = len(table.keys) > 1 and not has_rows and table.keys[0].dimension.kind != "month"
    if bool(source.file) == bool(source.files) or (source.files and not can_split):
        remedy = 'Write `file = "…"`' + (f", or `files` with one for each {names[0]}." if can_split else ".")
        raise MethError(Diagnostic("D004", f"`{table.name}` needs its file.", remedy, place=place))
    files: dict[Value, DataFile] = {}
    for name, file in source.files.items():
        try:
            label = labels.read(table.keys[0].dimension, name, add=True)
            if label in files:
                raise BadValue(f"`{name}` stands twice.", "Keep one.")
        except BadValue as bad:
            raise MethError(Diagnostic("D005", bad.cause, bad.remedy, place=place)) from None
        files[label] = _read_file(table, source, file, read)
    if source.file:
        files[None] = _read_file(table, source, source.file, read)
    if has_rows:
        from methlang.interpreter.deals.row_sheets import RowSheet

        sheet: Sheet = RowSheet(table, files, labels)
    else:
        sheet = Sheet(table, files, labels)
    sheet.index()
    return sheet


def _read_file(table: DataTable, source: DataSource, file: str, read: ReadFile) -> DataFile:
    spread = next((column for column in table.columns if column.across), None)
    columns = []
    for key in table.keys[bool(source.files) :]:
        required = not key.optional and not (spread and key.dimension is spread.across)
        columns.append(_request(source, key.dimension.name, key.dimension.type, key.other_headers, required))
    for column in table.columns:
        request = _request(source, column.short_name, column.type, column.other_headers, False)
        columns.append(request._replace(blank_is_missing=not column.optional))
    request_all = TableRequest(table.name, file, columns, source.dates, source.decimal, source.encoding)
    found = read(request_all)
    if spread and spread.across and not {spread.across.name, spread.short_name} & found.columns.keys():
        unit = source.columns.get(spread.short_name, ColumnMapping()).unit
        others = [each for each in columns if each.name != spread.short_name]
        found = read(request_all._replace(columns=others, other_columns=_kind(spread.type), other_unit=unit))
    elif spread and spread.across and spread.across.name not in found.columns:
        found = read(
            request_all._replace(
                columns=[
                    each._replace(required=each.required or each.name == spread.across.name)
                    for each in columns
                ]
            )
        )
    return found


def _request(
    source: DataSource, name: str, kind: Type, other_headers: list[str], required: bool
) -> ColumnRequest:
    mapping = source.columns.get(name)
    header, unit = (mapping.column, mapping.unit) if mapping else (None, None)
    measure = str(kind) if kind in (DAYS, MONTHS, YEARS) else None
    return ColumnRequest(name, _kind(kind), other_headers, required, header, unit, measure=measure)


def _kind(kind: Type) -> ColumnKind:
    if kind.kind == "number":
        return (
            "percent" if kind.style == "percent" else "money" if kind.units[0] == MONEY.units[0] else "number"
        )
    kinds: dict[str, ColumnKind] = {"date": "date", "month": "month", "yes/no": "yes/no"}
    return kinds.get(kind.kind, "text")
