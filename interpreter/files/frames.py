"""Parquet files, and pandas and Polars frames, as grids. The column names are row 1."""

from __future__ import annotations

import hashlib
import io
from datetime import date
from decimal import Decimal
from numbers import Real
from typing import Any

import polars as pl

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.interpreter.files.grid import MOST_COLUMNS, MOST_ROWS, Grid
from methlang.interpreter.files.problems import damaged, past_limit
from methlang.interpreter.files.table import TableRequest
from methlang.interpreter.files.typed_cells import TypedColumn, grid_of, numerals_of

MOST_FRAME_CELLS = 200_000_000


def parquet_grid(content: bytes, request: TableRequest) -> Grid:
    try:
        scan = pl.scan_parquet(io.BytesIO(content))
        _check_size(scan.select(pl.len()).collect().item(), len(scan.collect_schema()), request.file)
        columns = [_headed(column.name, _from_polars(column)) for column in scan.collect()]
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise damaged(request.file, "Parquet file", error) from None
    return grid_of(columns, request.decimal)


def frame_grid(frame: Any, request: TableRequest) -> tuple[Grid, str, str]:
    """The grid, the kind of frame, and a SHA-256 of its cells that is the same from either library."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        _check_size(frame.height, frame.width, request.file)
        library, columns = "Polars", [_headed(column.name, _from_polars(column)) for column in frame]
    elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
        _check_size(len(frame), len(frame.columns), request.file)
        library, columns = "pandas", _pandas_columns(frame, request)
    else:
        cause = f"A value of type `{type(frame).__name__}` is not data."
        remedy = "Give a path, or a pandas or Polars `DataFrame`."
        raise MethError(Diagnostic("D004", cause, remedy, place=request.file))
    digest = hashlib.sha256()
    for column in columns:
        cells = column.numerals.fill_null(column.texts).fill_null("")
        digest.update(cells.to_frame().write_csv(include_header=False, quote_style="always").encode() + b"\n")
    return grid_of(columns, request.decimal), f"{library} frame", digest.hexdigest()


def _check_size(rows: int, columns: int, file: str) -> None:
    limits = ((rows, MOST_ROWS, "rows"), (columns, MOST_COLUMNS, "columns"))
    for count, most, things in (*limits, (rows * columns, MOST_FRAME_CELLS, "cells")):
        if count > most:
            raise past_limit(file, most, things)


def _headed(header: str, column: TypedColumn) -> TypedColumn:
    return TypedColumn(
        *(pl.concat([_strings([top]), rest]) for top, rest in zip((header, None), column, strict=True))
    )


def _strings(texts: list[str | None]) -> pl.Series:
    return pl.Series(texts, dtype=pl.String)


def _from_polars(column: pl.Series) -> TypedColumn:
    kind, nothing = column.dtype, pl.repeat(None, len(column), dtype=pl.String, eager=True)
    if kind.is_numeric():
        return TypedColumn(nothing, numerals_of(column) if kind.is_float() else column.cast(pl.String))
    if kind == pl.Object:
        return _from_objects(column.to_list())
    if kind.is_nested() or kind in (pl.Binary, pl.Duration):
        return TypedColumn(nothing.fill_null(f"<{kind.base_type()}>"), nothing)
    if kind == pl.Datetime:
        column = column.dt.date()
    return TypedColumn(column.cast(pl.String), nothing)


def _pandas_columns(frame: Any, request: TableRequest) -> list[TypedColumn]:
    """Without Arrow, which pandas does not need either."""
    named = []
    for level, name in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level)
        # An index with no name is the table's key, unless it only numbers the rows.
        if name is None and labels.dtype.kind not in "iu" and request.columns:
            name = request.columns[0].header or request.columns[0].name
            name = None if name in frame.columns else name
        if name is not None and not (name in frame.columns and frame.columns.nlevels == 1):
            named.append((name, labels.to_series()))
    named += [(name, frame.iloc[:, index]) for index, name in enumerate(frame.columns)]
    return [_headed(_header(name), _from_pandas(column)) for name, column in named]


def _header(name: object) -> str:
    return " ".join(filter(None, map(_text, name))) if isinstance(name, tuple) else _text(name)


def _from_pandas(column: Any) -> TypedColumn:
    if column.dtype.kind == "M":
        days = column.dt.tz_localize(None).to_numpy().astype("datetime64[D]")
        return _from_polars(pl.Series(days))
    if column.dtype.kind in "iufb" and (values := column.to_numpy()).dtype.kind == column.dtype.kind:
        return _from_polars(pl.Series(values))
    return _from_objects(column.astype(object).where(column.notna(), None).tolist())


def _from_objects(values: list[object]) -> TypedColumn:
    numerals = [
        str(value).removesuffix(".0")
        if type(value) is not str and isinstance(value, Real | Decimal) and not isinstance(value, bool)
        else None
        for value in values
    ]
    texts = [None if value is None else _text(value) for value in values]
    return TypedColumn(_strings(texts), _strings(numerals))


def _text(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()[:10]
    return str(value).lower() if isinstance(value, bool) else str(value)
