"""The number and date parsers: each line as a typed value, and all the lines as a column of each kind."""

from contextlib import suppress

import atheris
from harness import fuzz

with atheris.instrument_imports(include=["methlang"]):
    from methlang.dsl.diagnostics import MethError
    from methlang.dsl.units import DATE, DAYS, MONEY, MONTH, PERCENT, YES_NO
    from methlang.interpreter.deals.written import BadValue, read_value
    from methlang.interpreter.files.reader import read_table
    from methlang.interpreter.files.table import ColumnRequest, TableRequest

SEEDS = [
    "1,234.56|$1,234|(1,234)|1,234-|-|N/A|1.5E+3|5 CR|Total",
    "1.234,56 €|1\xa0234,56 $|1'234.56|#REF!",
    "9.37 %|25bp|2.5x|3 ‰|45 days|2% per year|1_000",
    "2025-03|Mar-25|March 2025|03/2025|202503|2025M03|25-Mar",
    "2025-03-31 10:00|31/03/2025|3/31/25|1er août 2025|20250331|45747|25-03-31",
]
ODD_WORDS = [
    "²",
    "٣",
    "１",
    "½",
    "İ",
    "ß",
    "e",
    "e-100",
    "9" * 39,
    "0",
    "00",
    "0000",
    "-",
    "−",
    "(",
    ")",
    ".",
    ",",
]


def parse(content):
    for line in content.decode("utf-8", "replace").split("\n")[:8]:
        for kind in (MONEY, PERCENT, DAYS, DATE, MONTH, YES_NO):
            with suppress(BadValue):
                read_value(line, kind)
    for kind in ("money", "percent", "number", "date", "month"):
        dates = (None, "day first", "year first")[len(content) % 3]
        request = TableRequest("pool", "pool.csv", [ColumnRequest("x", kind, required=True)], dates)
        with suppress(MethError):
            table = read_table(b"sep=\t\nx\n" + content, request)
            column = table.columns["x"]
            exact = [column.value(position) for position in range(table.row_count)]
            rounded = [None if value != value else value for value in column.floats().tolist()]
            assert rounded == [None if value is None else float(value) for value in exact]


words = [word for seed in SEEDS for word in seed.split("|")]
fuzz(parse, [seed.replace("|", "\n").encode() for seed in SEEDS + words], words + ODD_WORDS, longest=200)
