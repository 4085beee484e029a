"""The path through Polars against the path through lists."""

import math

from files.tables import read
from hypothesis import given, settings
from hypothesis import strategies as st

from methlang.dsl.diagnostics import MethError
from methlang.interpreter.files.table import ColumnRequest

COLUMNS = [
    ColumnRequest("obligor", "text"),
    ColumnRequest("amount", "money"),
    ColumnRequest("rate", "percent"),
    ColumnRequest("due", "date", blank_is_missing=False),
    ColumnRequest("open", "yes/no"),
]
SOUND = [
    [
        "A",
        " A ",
        "é",
        "007",
        "",
        "N/A",
        "Total SA",
        '"x;y"',
        '"two\nlines"',
        '"a ""b"""',
        '5" pipe',
        '"=""01"""',
        '""',
    ],
    [
        "1",
        "-0",
        "12.5",
        "99.25",
        "1,234",
        "7,654.32",
        "(5.25)",
        "-",
        "",
        "1e3",
        "2e-3",
        "$3",
        " 4 ",
        "0.123",
        "5.",
        "5-",
    ],
    ["5%", "0.1%", "12.345 %", "0", "", "25bp"],
    ["2025-01-31", "13/02/2025", "01/02/2025", "", "2025-01-31 10:00", "2025-01-31 11:30", " 2025-01-31"],
    ["yes", "N", "", "1"],
]
FAULTY = [
    "#REF!",
    "Total",
    "x",
    "2,5",
    "1.234",
    "45700",
    "02/13/2025",
    "1e999",
    '"',
    "€1",
    "0,123",
    "Err:502",
    ";",
]
ODD_ROWS = ["", ";;;;", "Total;100", "Source: ledger", "obligor;amount;rate;due;open", "A;1;1%", "-----"]


def rows(extra):
    return st.tuples(*(st.sampled_from(cells * 3 + extra) for cells in SOUND)).map(";".join)


def outcome(content, columns, large):
    try:
        table = read(content, *columns, large=large)
    except MethError as error:
        return str(error)
    found = [table.form, table.skipped, table.headers, table.sha256]
    for request in columns:
        column = table.columns[request.name]
        exact = [column.value(position) for position in range(table.row_count)]
        if request.kind == "text":
            numbers, labels = column.codes()
            assert [labels[number] if number >= 0 else None for number in numbers] == exact
            assert list(labels) == [label for label in dict.fromkeys(exact) if label is not None]
            assert all(labels.index(label) == number for number, label in enumerate(labels))
        else:
            rounded = [math.nan if value is None else float(value) for value in exact]
            assert list(map(repr, column.floats().tolist())) == list(map(repr, rounded))
        found += [column.form, exact, [column.place(position) for position in range(table.row_count)]]
    return found


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    lines=st.lists(rows([]), max_size=8)
    | st.lists(rows([]) | rows(FAULTY) | st.sampled_from(ODD_ROWS), max_size=6),
    repeats=st.sampled_from([1, 4]),
    title=st.sampled_from(["", "Ledger\n\n", "sep=;\n"]),
    end=st.sampled_from(["\n", "\r\n", ";\n"]),
    columns=st.sampled_from([COLUMNS, COLUMNS[:2], COLUMNS[1:4]]),
)
def test_both_paths_agree(lines, repeats, title, end, columns):
    content = title + end.join(["obligor;amount;rate;due;open", *lines * repeats])
    assert outcome(content, columns, large=True) == outcome(content, columns, large=False)


def test_a_file_of_several_blocks_keeps_its_rows():
    lines = [f'"Obligor;\n{number % 50}";{number}.25' for number in range(90_000)]
    table = read("\n".join(["Ledger", "obligor;amount", *lines[:10], "", *lines[10:]]), *COLUMNS[:2])
    assert table.columns["amount"].floats().sum() == 89_999 * 45_000 + 22_500
    assert table.columns["amount"].place(89_999).address == "B90003"
    assert len(table.columns["obligor"].codes()[1]) == 50
