"""Forms that a careless reader would take for something else."""

from datetime import date
from fractions import Fraction as F

import pytest
from files.tables import codes, one_column, read, refusal, skipped, values

from methlang.interpreter.files.table import ColumnRequest as Column
from methlang.interpreter.files.table import Wide

POOL = ["balance:money", Column("rate", "percent"), Column("term", "number")]
LOANS = "balance,rate,term\n300,6%,60\n200,8%,48\n"
TRIANGLE = ["vintage:text", Column("age", "number"), Column("loss", "percent")]
AGES = Wide("age", "loss", "months")
both_paths = pytest.mark.parametrize("large", [False, True])


def doubts(table):
    return [doubt.code for doubt in table.doubts]


@both_paths
def test_a_total_with_no_label_does_not_double_a_pool(large):
    table = read(LOANS + "500,,\n", *POOL, large=large)
    assert (values(table, "balance"), skipped(table), doubts(table)) == ([300, 200], {"total": [4]}, ["D160"])
    averaged = LOANS + "500,6.8%,55\n"
    (fault,) = refusal(averaged, *POOL, large=large)
    assert (fault.code, 'last_row = "total"' in fault.remedy) == ("D121", True)
    assert read(averaged, *POOL, large=large, last_row="total").row_count == 2
    assert read(averaged, *POOL, large=large, last_row="data").row_count == 3


def test_a_loan_that_only_happens_to_be_the_sum():
    table = read(LOANS + "500,9%,36\n", *POOL)
    assert (table.row_count, doubts(table)) == (3, ["D163"])
    assert not read(LOANS + "450,7%,50\n", *POOL).doubts


def test_skipped_rows_are_told_with_a_count_unless_blank_or_titles():
    content = "Report\n\nmonth,x\n2025-01,1\n\nmonth,x\n2025-02,2\nTotal,3\nSource: made up\nPage 1\n"
    assert [(doubt.cause, doubt.place) for doubt in read(content, "month:month", "x:money").doubts] == [
        ("Skipped 1 row: repeated headers.", "pool.csv, row 6"),
        ("Skipped 1 row: total.", "pool.csv, row 8"),
        ("Skipped 2 rows: footer.", "pool.csv, rows 9 and 10"),
    ]


def test_a_guessed_code_page_is_told_until_the_deal_names_it():
    content = "name;x\nОбщество с ограниченной ответственностью Ромашка;1\n".encode("cp1251")
    (doubt,) = read(content, "name:text").doubts
    assert 'encoding = "windows-1251"' in doubt.remedy
    assert not read(content, "name:text", encoding="windows-1251").doubts
    assert not read("name;x\nMüller;1\n".encode("cp1252"), "name:text").doubts


@both_paths
def test_debits_and_credits(large):
    table = read(one_column(["1,234.50 DR", "$20.25 CR", "7cr", "8", "9 Cr."]), "x:money", large=large)
    assert values(table, "x") == [F("1234.5"), F("-20.25"), -7, 8, -9]
    assert table.columns["x"].floats().tolist() == [1234.5, -20.25, -7, 8, -9]
    assert codes(one_column(["5 CR", "0"]), "x:money", large=large) == ["D135"]


def test_a_number_before_a_months_name_is_the_year_only_with_evidence():
    run = [f"{date(2024 + month // 12, month % 12 + 1, 1):%y-%b}" for month in range(14)]
    assert values(read(one_column(run), "x:month"), "x") == list(range(2024 * 12, 2024 * 12 + 14))
    short = one_column(["25-Feb", "25-Mar"])
    assert 'dates = "year first"' in refusal(short, "x:month")[0].remedy
    assert values(read(short, "x:month", dates="year first"), "x") == [2025 * 12 + 1, 2025 * 12 + 2]
    days = read(one_column(["25-03-04"]), "x:date", dates="year first")
    assert values(days, "x") == [date(2025, 3, 4).toordinal()]


@pytest.mark.parametrize(
    "headers",
    [
        "Month,Credit,Days past due,\n,Sales,1-30,31-60",
        ",,Days past due,\nMonth,Credit sales,1-30,31-60",
        "Month,Sales,1-30,31-60\n,,days past due,days past due",
    ],
)
def test_headers_in_two_rows(headers):
    columns = [Column("sales", "money", ["Credit sales"]), Column("late", "money", ["31-60 days past due"])]
    table = read(f"Report\n{headers}\n2025-01,9,2,1\n", "month:month", *columns)
    assert (values(table, "sales"), values(table, "late"), skipped(table)) == ([9], [1], {"title": [1]})


def test_a_header_under_two_groups_is_mapped_by_both_rows():
    content = ",This year,Last year\nMonth,Sales,Sales\n2025-01,9,8\n"
    assert codes(content, "month:month", "sales:money") == ["D112"]
    assert values(
        read(content, "month:month", Column("sales", "money", header="Last year Sales")), "sales"
    ) == [8]


@both_paths
def test_a_triangle_beside_other_columns(large):
    content = "Vintage,Product,Loans at 2025,M1,M2\n2024,Auto,90,1%,2%\n2025,Auto,80,3%,\n"
    table = read(content, *TRIANGLE, wide=AGES, large=large)
    assert {header: column.value(1) for header, column in table.other_columns.items()} == {
        "M1": F("0.03"),
        "M2": None,
    }
    assert "`Loans at 2025`" in table.doubts[0].cause


def test_triangles_under_a_heading_long_or_in_the_wrong_unit():
    table = read("Vintage,Months on book,,\n,1,2,3\n2024,1%,2%,3%\n", *TRIANGLE, wide=AGES)
    assert [column.value(0) for column in table.other_columns.values()] == [F("0.01"), F("0.02"), F("0.03")]
    assert not read("vintage,age,loss,M1\n2024,1,1%,x\n", *TRIANGLE, wide=AGES).other_columns
    assert codes("vintage,loss\n2024,1%\n", *TRIANGLE, wide=AGES) == ["D110"]
    assert codes("vintage,Year 1,Year 2\n2024,1%,2%\n", *TRIANGLE, wide=AGES) == ["D138"]
    assert doubts(read("vintage,Q1,Q2\n2024,1%,2%\n", *TRIANGLE, wide=AGES._replace(measure="number"))) == [
        "D161"
    ]


def test_rates_beside_a_column_of_text():
    columns = ["date:date", Column("currency", "text"), Column("rate", "number")]
    table = read("Date,USD,Source,CYP\n2025-01-31,1.04,Bank,N/A\n", *columns, wide=Wide("currency", "rate"))
    assert (list(table.other_columns), doubts(table)) == (["USD", "CYP"], ["D161"])


def test_a_file_with_none_of_the_columns_is_refused_even_if_none_is_required():
    assert codes("a,b\n1,2\n", Column("balance", "money")) == ["D110"]


def test_a_row_of_units_that_are_not_currencies():
    content = "```\nname,count,term\n,(units),(years)\nA,1,5\n```\n"
    assert values(read(content, "name:text", "count:number"), "count") == [1]
    assert codes(content, Column("term", "number", required=True, measure="months")) == ["D110"]


def test_a_header_that_nearly_matches_a_column_left_out():
    columns = ["invoice:text", Column("settled_date", "date"), Column("dpd_31_60", "money")]
    (doubt,) = read("Invoice,Setled Date,DPD 31-90\nN1,2025-01-31,1\n", *columns).doubts
    assert 'columns = { settled_date = "Setled Date" }' in doubt.remedy
