"""Short ways to read a table in a test."""

from unittest.mock import patch

import pytest

from methlang.dsl.diagnostics import MethError
from methlang.interpreter.files import reader
from methlang.interpreter.files.table import ColumnRequest, TableRequest


def read(content, *columns, large=False, **settings):
    """Columns are requests, or `name:kind` for a required one."""
    requests = [
        ColumnRequest(*column.split(":"), required=True) if isinstance(column, str) else column
        for column in columns
    ]
    content = content.encode() if isinstance(content, str) else content
    with patch.object(reader, "LARGE_FILE_BYTES", -1 if large else reader.LARGE_FILE_BYTES):
        return reader.read_table(content, TableRequest("pool", "pool.csv", requests, **settings))


def refusal(content, *columns, **settings):
    with pytest.raises(MethError) as caught:
        read(content, *columns, **settings)
    return caught.value.diagnostics


def codes(content, *columns, **settings):
    return [diagnostic.code for diagnostic in refusal(content, *columns, **settings)]


def values(table, name):
    return [table.columns[name].value(position) for position in range(table.row_count)]


def skipped(table):
    return {reason: list(rows) for reason, rows in table.skipped}


def one_column(cells, header="x", separator="\t"):
    return "".join(f"{key}{separator}{cell}\n" for key, cell in [("key", header), *enumerate(cells)])
