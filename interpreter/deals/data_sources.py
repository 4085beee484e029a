"""Reads the files that a deal names, each as its data table declares."""

from __future__ import annotations

from collections.abc import Callable

from methlang.dsl.diagnostics import Diagnostic, MethError, did_you_mean, listed
from methlang.dsl.model import DataTable
from methlang.dsl.units import DAYS, MONEY, MONTHS, YEARS, Type
from methlang.interpreter.deals.deal_file import DataSource
from methlang.interpreter.deals.labels import Labels
from methlang.interpreter.deals.sheets import Sheet
from methlang.interpreter.deals.written import BadValue
from methlang.interpreter.files.problems import toml_key
from methlang.interpreter.files.table import ColumnKind, ColumnRequest, DataFile, TableRequest, Wide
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
        files[label] = read(request_for(table, source, file))
    if source.file:
        try:
            files[None] = read(request_for(table, source, source.file))
        except MethError as error:
            raise MethError(
                *(_offering_files(each, table) if can_split else each for each in error.diagnostics)
            ) from None
    if has_rows:
        from methlang.interpreter.deals.row_sheets import RowSheet

        sheet: Sheet = RowSheet(table, files, labels)
    else:
        sheet = Sheet(table, files, labels)
    sheet.index()
    return sheet


def _offering_files(fault: Diagnostic, table: DataTable) -> Diagnostic:
    first = table.keys[0].dimension
    if not fault.cause.startswith(f"No header matches `{first.name}`."):
        return fault
    line = f'files = {{ {toml_key((first.labels or ["A"])[0])} = "…" }}'
    return fault._replace(
        remedy=f"{fault.remedy} Or, for a file of one {first.name}, `{line}` in place of `file`."
    )


def request_for(table: DataTable, source: DataSource, file: str) -> TableRequest:
    spread = next((column for column in table.columns if column.across), None)
    across, wide = spread and spread.across, None
    if spread and spread.across:
        unit = spread.across.unit
        wide = Wide(
            spread.across.name,
            spread.short_name,
            str(unit) if unit else None,
            spread.across.about.description,
        )
    columns = []
    for key in table.keys[bool(source.files) :]:
        required = not key.optional and key.dimension is not across
        columns.append(_request(source, key.dimension.name, key.dimension.type, key.other_headers, required))
    for column in table.columns:
        request = _request(source, column.short_name, column.type, column.other_headers, False)
        columns.append(request._replace(blank_is_missing=not column.optional))
    if wide and wide.key not in (column.name for column in columns):
        wide = None
    request_all = TableRequest(table.name, file, columns, source.dates, source.decimal, source.encoding)
    return request_all._replace(wide=wide, sheet=source.sheet, last_row=source.last_row)


def _request(
    source: DataSource, name: str, kind: Type, other_headers: list[str], required: bool
) -> ColumnRequest:
    mapping = source.columns.get(name)
    header, unit = (mapping.column, mapping.unit) if mapping else (None, None)
    measure = str(kind) if kind in (DAYS, MONTHS, YEARS) else None
    return ColumnRequest(name, column_kind(kind), other_headers, required, header, unit, measure=measure)


def column_kind(kind: Type) -> ColumnKind:
    if kind.kind == "number":
        return (
            "percent" if kind.style == "percent" else "money" if kind.units[0] == MONEY.units[0] else "number"
        )
    kinds: dict[str, ColumnKind] = {"date": "date", "month": "month", "yes/no": "yes/no"}
    return kinds.get(kind.kind, "text")
