import subprocess
import sys

import pytest
from files.tables import codes, read, refusal, skipped, values

from methlang.interpreter.files.table import ColumnRequest

HISTORY = ("month:month", "sales:money", ColumnRequest("late", "money", ["121 plus days"], required=True))
OBLIGORS = ("obligor:text", "balance:money")
CLEAN = "month,sales,late\n2025-01,100,1\n2025-02,200,2\n"

both_paths = pytest.mark.parametrize("large", [False, True])


@both_paths
@pytest.mark.parametrize(
    ("content", "dropped"),
    [
        (CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), {}),
        (CLEAN.replace("\n", ",\r"), {}),
        ("sep=;\n" + CLEAN.replace(",", ";"), {"separator line": [1]}),
        ("Acme, Inc\nMonth:,Feb-25\n\n" + CLEAN, {"title": [1, 2], "blank": [3]}),
        (CLEAN + "Total,300,3\n\nSource: servicer\n", {"total": [4], "blank": [5], "footer": [6]}),
        (CLEAN + ",300,3\nPrinted on,2025-03-01\n", {"total": [4], "footer": [5]}),
        (CLEAN.replace("1\n2025", "1\nmonth,sales,late\n2025"), {"repeated headers": [3]}),
        (",MONTH,Sales ,121+ Days,Memo\n,Jan-25,100,1,a\n,Feb-25,200,2\n", {}),
        ("month,sales,late\n,$000,$\n2025-01,0.1,1\n2025-02,0.2,2\n", {}),
        ("month,sales,late\nyyyy-mm,(000),(000)\n2025-01,0.1,.001\n2025-02,0.2,.002\n", {}),
        (
            "Report\nItem,Jan-25,Feb-25,Total\nSales,100,200,300\nLate,1,2,3\n",
            {"title": [1], "total column": [4]},
        ),
        (CLEAN.replace("late\n", "late\n-,-,-\n"), {"ruled line": [2]}),
        ("$000,Jan-25,Feb-25\nSales,0.1,0.2\nLate,0.001,0.002\n", {}),
    ],
)
def test_layouts_give_the_clean_result(content, dropped, large):
    table = read(content, *HISTORY, large=large)
    assert [values(table, name) for name in table.columns] == [[24300, 24301], [100, 200], [1, 2]]
    assert skipped(table) == dropped


def test_places_point_at_the_original_cell():
    across = read("Report\n,Jan-25,Feb-25\nLate,1,2\nSales,100,200\n", *HISTORY)
    assert across.columns["sales"].place(1).address == "C4"
    down = read(CLEAN.replace("1\n2025", "1\n\n2025"), *HISTORY)
    assert down.columns["sales"].place(1).address == "B4"


@both_paths
@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("Marhc,300,3", "D140"),
        ("Marhc-25,,", "D140"),
        ("2025-03,1,300,3", "D120"),
        ("2025-03,1,300,,", "D120"),
        ("2025-03,30", "D120"),
        ('2025-03,"300,3\n2025-04,1,1', "D106"),
    ],
)
def test_a_faulty_last_row_is_no_footer(row, code, large):
    assert codes(CLEAN + row, *HISTORY, large=large) == [code]


@both_paths
@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ("A,10\nB,20\nTotal,30", 2),
        ("A,10\nB,20\nSubtotal,30\nC,1\nD,2\nSubtotal,3\nGrand Total,33", 4),
        ("A,10\nB,20\nTotal SA,30", 3),
        ("A,10\nB,20\nTotal,5", 3),
        ("A,10\nTotal,50\nB,20", 3),
        ("A,10\nB,20\nSource Energy,", 3),
        ("A,10\nB,20\nNote: unaudited", 2),
    ],
)
def test_totals_and_obligors_called_total(rows, count, large):
    assert read(f"obligor,balance\n{rows}\n", *OBLIGORS, large=large).row_count == count


@pytest.mark.parametrize("rows", ["A,10\nB,20\nTotal,31", "A,10\nB,20\nGrand total,5"])
def test_a_total_that_does_not_add_up_is_refused(rows):
    assert codes(f"obligor,balance\n{rows}\n", *OBLIGORS) == ["D121"]


def test_a_total_beside_an_unclaimed_key_is_never_a_loan():
    table = read("loan,balance,rate\nL1,10,5%\nL2,20,5%\nTotal,30,5%\n", "balance:money", "rate:percent")
    assert skipped(table) == {"total": [4]}


def test_header_problems_are_told_together():
    mapped = ColumnRequest("late", "money", header="Overdeu")
    faults = refusal("month,Sales,SALES ($000),Overdue\n#REF!,1,1,1\n", *HISTORY[:2], mapped, "paid:money")
    assert [fault.code for fault in faults] == ["D112", "D111", "D110", "D130"]
    assert "Did you mean `Overdue`?" in faults[1].remedy
    assert "`SALES ($000)`" in faults[2].cause


def test_a_bad_cell_names_its_month():
    (fault,) = refusal(CLEAN.replace("200", "#REF!"), *HISTORY)
    assert fault.place == "pool.csv, row 3, column sales (B3), month 2025-02"


def test_one_header_may_serve_two_columns():
    table = read(CLEAN, "sales:money", ColumnRequest("current", "money", header="sales"))
    assert values(table, "current") == values(table, "sales") == [100, 200]


def test_a_header_in_another_measure_is_not_taken():
    term = ColumnRequest("term", "number", required=True, measure="months")
    assert values(read("Term (months)\n60\n", term), "term") == [60]
    assert codes("Term (years)\n5\n", term) == ["D110"]


@both_paths
@pytest.mark.parametrize(
    ("content", "code"), [("", "D104"), ("month,sales,late\n", "D104"), ("," * 20_000, "D105")], ids=range(3)
)
def test_empty_and_oversized_files(content, code, large):
    assert codes(content, *HISTORY, large=large) == [code]


def test_a_small_file_imports_nothing_heavy():
    script = (
        "import sys\n"
        "from methlang.interpreter.files import reader, table\n"
        "columns = [table.ColumnRequest('a', 'percent')]\n"
        "reader.read_table(b'a,b\\n0.5,2\\n', table.TableRequest('t', 'f', columns))\n"
        "assert not {'polars', 'numpy', 'charset_normalizer'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_fiscal_year_among_months_is_a_total():
    table = read("Line,Nov-24,Dec-24,FY2024,Jan-25\nSales,1,2,3,4\n", "month:month", "sales:money")
    assert values(table, "sales") == [1, 2, 4]


def test_a_title_may_end_in_a_bare_letter_for_its_unit():
    table = read("Receivables in MM\nmonth,sales\n2025-01,2\n", "month:month", "sales:money")
    assert values(table, "sales") == [2_000_000]


@both_paths
def test_the_limit_on_rows_above_the_headers(large):
    assert values(read("Title\n" * 100 + CLEAN, *HISTORY, large=large), "sales") == [100, 200]
    (fault,) = refusal("Title\n" * 150 + CLEAN, *HISTORY, large=large)
    assert (fault.code, fault.place.endswith("row 151")) == ("D105", True)


@both_paths
@pytest.mark.parametrize(
    ("headers", "last_row", "code"),
    [("a,b,c", "2025-02,1,Late", "D110"), ("sales,Sales,c", "sales,Sales,late", "D112")],
)
def test_a_low_row_that_names_a_column_hides_no_fault_of_the_headers(headers, last_row, code, large):
    assert code in codes(f"{headers}\n" + "2025-01,1,2\n" * 150 + last_row, *HISTORY, large=large)
