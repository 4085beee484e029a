import io
import random
import re
import zipfile
from datetime import date
from fractions import Fraction as F
from pathlib import Path

import pytest
from files.books import Formula, Styled, workbook
from files.tables import codes, read, refusal, skipped, values

from methlang.dsl.diagnostics import MethError
from methlang.interpreter.files import typed_cells, workbooks
from methlang.interpreter.files.table import ColumnRequest as Column

JANUARY = 2025 * 12
HISTORY = [["Month", "Sales"], [date(2025, 1, 31), 100], [date(2025, 2, 28), 250.5]]
SAVED = Path(__file__).parent / "saved"


@pytest.fixture(params=["lists", "polars"])
def either_grid(request, monkeypatch):
    if request.param == "polars":
        monkeypatch.setattr(typed_cells, "LARGE_CELLS", 0)


def column(cells, kind="money", header="x", **settings):
    rows = [["key", header], *([f"k{number}", cell] for number, cell in enumerate(cells))]
    return values(read(workbook(Data=rows), "key:text", f"x:{kind}", **settings), "x")


def edited(content, part, change):
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return result.getvalue()


def test_the_sheet_and_headers_are_found_and_each_cell_keeps_its_address(either_grid):
    rows = [["Servicer report"], [], *([None, None, *row] for row in [*HISTORY, ["Total", 350.5]])]
    table = read(workbook(Cover=[["Made up"]], Open_items=rows, Blank=[]), "month:month", "sales:money")
    assert values(table, "month") == [JANUARY, JANUARY + 1]
    assert values(table, "sales") == [100, F("250.5")]
    assert table.columns["sales"].floats().tolist() == [100, 250.5]
    assert table.columns["sales"].place(1).address == "'Open items'!D5"
    assert table.form == "XLSX workbook, sheet Open items, headers in row 3"
    assert skipped(table) == {"title": [1], "blank": [2], "total": [6]}


def test_two_sheets_that_fit_are_refused_until_one_is_named():
    content = workbook(Nov=HISTORY[:2], Dec=HISTORY)
    (fault,) = refusal(content, "month:month", "sales:money")
    assert (fault.code, 'sheet = "Nov"' in fault.remedy) == ("D109", True)
    assert read(content, "month:month", "sales:money", sheet="dec ").row_count == 2
    assert "Did you mean `Dec`" in refusal(content, "month:month", sheet="Decc")[0].remedy
    assert read(workbook(Dec=HISTORY, Nov=HISTORY, hidden=["Nov"]), "month:month").sheet == "Dec"
    assert codes("month\n2025-01", "month:month", sheet="Dec") == ["D108"]


@pytest.mark.parametrize(
    ("cells", "kind", "header", "expected"),
    [
        ([1.234, 5], "money", "x", ["1.234", "5"]),
        ([123456789.12, 1e-12, 1e22], "money", "x", ["123456789.12", "1e-12", "1e22"]),
        ([1234.5, "1.234,75", "2.000", 1.234], "money", "x", ["1234.5", "1234.75", "2000", "1.234"]),
        ([1234.5, "1,234.75", " 2,000 ", "(5)"], "money", "x", ["1234.5", "1234.75", "2000", "-5"]),
        ([1234.5, "$1,234"], "money", "x", ["1234.5", "1234"]),
        ([Styled(0.005, "0.0%"), Styled(1.2, "0%")], "percent", "x (%)", ["0.005", "1.2"]),
        ([Styled(0.03125, "0.000%"), "4.5%"], "percent", "x", ["0.03125", "0.045"]),
        ([Styled(0.5, '0.0"%"')], "percent", "x", ["0.005"]),
        ([Formula("=2*3", 6), Formula("=0", 0)], "money", "x", ["6", "0"]),
        ([Styled(2_500_000, "#,##0,")], "money", "x", ["2500000"]),
    ],
)
def test_numbers(either_grid, cells, kind, header, expected):
    assert column(cells, kind, header) == list(map(F, expected))


def test_a_spreadsheets_last_two_digits_are_dropped():
    content = workbook(Data=[["x"], [0.25]])
    content = edited(
        content, "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"0.25", b"0.30000000000000004")
    )
    assert values(read(content, "x:number"), "x") == [F("0.3")]


def test_true_numbers_do_not_settle_the_mark_of_those_stored_as_text():
    assert codes(workbook(Data=[["x"], [5.25], ["1.234"]]), "x:money") == ["D133"]
    assert column([5.25, "1.234"], decimal=",") == [F("5.25"), 1234]


def test_a_format_that_shows_thousands_is_not_multiplied_again():
    content = workbook(Data=[["x ($000)"], [Styled(2_500_000, "#,##0,")]])
    assert codes(content, "x:money") == ["D138"]
    assert values(read(content, Column("x", "money", unit="units")), "x") == [2_500_000]


def test_labels_and_answers():
    assert column([7, "007", 12345678901, "NA"], "text") == ["7", "007", "12345678901", "NA"]
    assert column([True, False, "yes", 1], "yes/no") == [True, False, True, True]


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 45747), (True, 44285)])
def test_both_date_systems(from_1904, serial):
    content = workbook(Data=[["a", "b"], [date(2025, 3, 31), serial]], from_1904=from_1904)
    table = read(content, "a:date", "b:date")
    assert values(table, "a") == values(table, "b") == [date(2025, 3, 31).toordinal()]


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (Formula("=A1", "#REF!"), "`#REF!`"),
        (Formula("=1/0", "#DIV/0!"), "`#DIV/0!`"),
        (Formula("=1+1", ""), "no saved value"),
        (Formula("=1+1", 0), "no saved value"),
    ],
)
def test_a_cell_with_no_value_is_named_even_where_a_blank_is_allowed(either_grid, cell, words):
    content = workbook(Aging=[*HISTORY, [date(2025, 3, 31), cell]])
    (fault,) = refusal(content, "month:month", Column("sales", "money", blank_is_missing=False))
    assert (fault.code, words in fault.cause) == ("D130", True)
    assert "column Sales (Aging!B4), month 2025-03" in fault.place
    assert read(content, "month:month").row_count == 3


def test_merged_headers_in_two_rows(either_grid):
    rows = [
        ["Month", "Sales", "Days past due"],
        [None, "($000)", "1-30", "31-60"],
        [date(2025, 1, 31), 9, 2, 1],
    ]
    late = [Column(f"late_{days}", "money", [f"{days} days past due"]) for days in ("1-30", "31-60")]
    table = read(workbook(Data=rows, merges=["A1:A2", "C1:D1"]), "month:month", "sales:money", *late)
    assert [values(table, name) for name in ("sales", "late_1-30", "late_31-60")] == [[9000], [2], [1]]
    assert table.form.endswith("headers in rows 1 and 2")


def test_a_label_merged_down_is_each_rows_and_a_number_is_refused():
    content = workbook(Data=[["name", "group", "limit"], ["A", "G", 5], ["B"]], merges=["B2:B3", "C2:C3"])
    assert values(read(content, "name:text", "group:text"), "group") == ["G", "G"]
    assert "merged" in refusal(content, "name:text", "limit:money")[0].cause


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_as_libreoffice_saves_them(ending):
    content = (SAVED / f"servicer.{ending}").read_bytes()
    late = Column("late", "money", ["1-30 days past due"], required=True)
    table = read(content, "month:month", "sales:money", late, "yield:percent", "seller:text", "settled:date")
    assert values(table, "month") == [JANUARY, JANUARY + 1, JANUARY + 2]
    assert values(table, "sales") == [F("1.234"), F("123456789.12"), F("2000.5")]
    assert values(table, "late") == [10, 20, 30]
    assert values(table, "yield") == [F("0.005"), F("0.1825"), F("1.2")]
    assert values(table, "seller") == ["Müller", "Müller", "Zeta"]
    assert values(table, "settled") == [date(2025, 3, 31).toordinal(), None, None]
    assert table.columns["sales"].place(2).address == "Aging!C7"
    (fault,) = refusal(content, "month:month", Column("broken", "money", blank_is_missing=False))
    assert ("`#DIV/0!`" in fault.cause, "Aging!I6" in fault.place) == (True, True)


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_a_workbook_cut_short(ending):
    content = (SAVED / f"servicer.{ending}").read_bytes()
    assert codes(content[: len(content) // 2], "month:month") == ["D107"]


def test_a_damaged_xls_file_is_read_or_refused():
    content, chance, outcomes = (SAVED / "servicer.xls").read_bytes(), random.Random(1), set()
    for _ in range(60):
        damaged = bytearray(content)
        for _ in range(3):
            damaged[chance.randrange(4, len(damaged))] = chance.randrange(256)
        try:
            outcomes.add(read(bytes(damaged), "month:month", "sales:money").row_count)
        except MethError as error:
            outcomes.add(error.diagnostics[0].code)
    assert {3, "D107"} <= outcomes


def test_an_xls_file_whose_sectors_run_in_a_circle():
    content = bytearray((SAVED / "servicer.xls").read_bytes())
    table = 512 + 512 * int.from_bytes(content[60:64], "little")
    content[table + 4 : table + 8] = bytes(4)
    assert "circle" in refusal(bytes(content), "month:month")[0].cause


def test_other_files_under_a_workbooks_name():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("history.csv", "month\n2025-01")
    assert "ZIP archive" in refusal(archive.getvalue(), "month:month")[0].cause
    assert "web page" in refusal("<html><table><tr><td>Month", "month:month")[0].cause
    assert codes(workbook(Data=[]), "month:month") == ["D104"]


def test_the_limit_on_the_unpacked_size_holds_when_the_archive_understates_it(monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_UNPACKED_BYTES", 100_000)
    content = edited(workbook(Data=HISTORY), "xl/sharedStrings.xml", lambda xml: xml + b" " * 2_000_000)
    size = zipfile.ZipFile(io.BytesIO(content)).getinfo("xl/sharedStrings.xml").file_size
    understated = content.replace(size.to_bytes(4, "little"), (500).to_bytes(4, "little"))
    assert codes(content, "month:month") == codes(understated, "month:month") == ["D105"]


def test_a_cell_in_the_far_corner_is_refused_before_the_sheet_is_loaded():
    corner = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    xlsx = edited(
        workbook(Data=HISTORY), "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"</sheetData>", corner)
    )
    repeated = (
        b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value-type="float" '
        b'office:value="1" table:number-columns-repeated="1000"/></table:table-row></table:table>'
    )
    ods = edited(
        (SAVED / "servicer.ods").read_bytes(),
        "content.xml",
        lambda xml: re.sub(b"</table:table>", repeated, xml),
    )
    assert codes(xlsx, "month:month") == codes(ods, "month:month") == ["D105"]
