from fractions import Fraction as F

import pytest
from files.tables import codes, one_column, read, refusal, values
from hypothesis import given, settings
from hypothesis import strategies as st

from methlang.interpreter.files.table import ColumnRequest

both_paths = pytest.mark.parametrize("large", [False, True])


@both_paths
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.56", "1,234", "(1,234)", "1,234-", "-", "$ -"], ["1234.56", 1234, -1234, -1234, 0, 0]),
        (["1.234,56", "1.234", "102.726.944,00 €"], ["1234.56", 1234, 102726944]),
        (["1 234,56", "1\xa0234,50\xa0$", "−3"], ["1234.56", "1234.5", -3]),
        (["$1,234", "($5)", "-$6", "$-7"], [1234, -5, -6, -7]),
        (["1'234.5", "12,34,567", "1.5E+3", ".5"], ["1234.5", 1234567, 1500, "0.5"]),
        (["0,123", "1,234"], ["0.123", "1.234"]),
        (["123456789.12", "", "N/A", "null", "."], ["123456789.12", None, None, None, None]),
    ],
)
def test_forms(cells, expected, large):
    table = read(one_column(cells), "x:money", large=large)
    assert values(table, "x") == [None if value is None else F(value) for value in expected]


@both_paths
@pytest.mark.parametrize(
    ("cells", "kind", "code"),
    [
        (["1,234", "5"], "money", "D133"),
        (["1.234"], "money", "D133"),
        (["1,234 $"], "money", "D133"),
        (["1.5", "2,5"], "money", "D134"),
        *(
            ([cell], "money", "D131")
            for cell in ["12abc", "1,23,4", "(5", "-5-", "-5 CR", "5 CR DR", "inf", "5k", "1 2"]
        ),
        *(([cell], "money", "D130") for cell in ["#REF!", "#DIV/0!", "#N/A", "#####", "#WERT!"]),
        (["#REF!"], "text", "D130"),
        (["1e999999999"], "money", "D132"),
        (["9" * 5000], "money", "D132"),
        (["5%"], "money", "D135"),
        (["$5", "€5"], "money", "D136"),
        (["2.5", "0.5"], "percent", "D137"),
        (["2.5%", "0.5"], "percent", "D137"),
        (["perhaps"], "yes/no", "D150"),
    ],
)
def test_refusals(cells, kind, code, large):
    assert codes(one_column(cells), f"x:{kind}", large=large) == [code]


def test_another_column_or_the_deal_settles_the_mark():
    table = read("a;b\n1.234;2,5\n", "a:money", "b:number")
    assert values(table, "a") == [1234]
    assert "other numbers" in table.columns["a"].form
    assert values(read(one_column(["1,234"]), "x:money", decimal=","), "x") == [F("1.234")]
    assert codes(one_column(["1.5"]), "x:money", decimal=",") == ["D134"]


@both_paths
@pytest.mark.parametrize(
    ("header", "kind", "cell", "expected"),
    [
        *((header, "money", "2.5", 2500) for header in ["Sales ($000)", "Sales $'000", "Sales (000s)"]),
        *((header, "money", "2.5", 2500) for header in ["Sales in thousands", "sales_k", "Sales TEUR"]),
        *((header, "money", "2.5", 2500) for header in ["Sales (x1000)", "Sales (in 1,000 EUR)", "Sales k€"]),
        *((header, "money", "2.5", 2500000) for header in ["Sales ($m)", "Sales (EUR mn)", "SalesMM"]),
        ("Sales (CAD)", "money", "2.5", "2.5"),
        ("Sales (%)", "percent", "2.5", "0.025"),
        ("sales_pct", "percent", "9.37 %", "0.0937"),
        ("Sales (bps)", "percent", "25", "0.0025"),
        ("Sales (per mille)", "percent", "0.5", "0.0005"),
        ("Sales", "percent", "0.5", "0.5"),
        ("Sales", "number", "2.5x", "2.5"),
    ],
)
def test_units_in_headers(header, kind, cell, expected, large):
    table = read(one_column([cell], header), f"sales:{kind}", large=large)
    assert values(table, "sales") == [F(expected)]
    assert list(table.columns["sales"].floats()) == [float(F(expected))]


def test_a_percent_header_over_small_values_is_refused_with_its_remedy():
    (fault,) = refusal(one_column(["0.5"], "Yield (%)"), "yield:percent")
    assert 'columns = { yield = { column = "Yield (%)", unit = "%" } }' in fault.remedy
    request = ColumnRequest("yield", "percent", unit="%")
    assert values(read(one_column(["0.5", "2%"], "Yield (%)"), request), "yield") == [F(1, 200), F(1, 50)]


@pytest.mark.parametrize(
    ("header", "unit"), [("Value (%)", None), ("Value (lakh)", None), ("Value ($000)", "millions")]
)
def test_a_mapped_header_keeps_its_unit(header, unit):
    assert codes(one_column(["5"], header), ColumnRequest("x", "money", header=header, unit=unit)) == ["D138"]


@pytest.mark.parametrize(
    ("title", "expected"),
    [("(in thousands)", 5000), ("Ageing, $000", 5000), ("Notes of EUR 500 million", 5), ("Class M", 5)],
)
def test_units_in_titles(title, expected):
    assert values(read(f"{title}\n{one_column(['5'])}", "x:money"), "x") == [expected]


def test_a_unit_above_one_header_is_not_applied_to_all():
    assert codes("x,$000,\nkey,a,b\n1,5,6\n", "b:money") == ["D138"]


def test_repeats_are_counted():
    faults = refusal(one_column(["bad"] * 30), "x:money")
    assert len(faults) == 5
    assert "25 more" in faults[-1].cause
    assert faults[0].place == "pool.csv, row 2, column x (B2)"


def test_text_and_flags():
    table = read('a,b\n007,Y\nNA,0\nN/A,x\n="01",\n', "a:text", "b:yes/no")
    assert values(table, "a") == ["007", "NA", None, "01"]
    assert values(table, "b") == [True, False, True, None]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.integers(-(10**22), 10**22), min_size=1, max_size=6),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.booleans(),
)
def test_cents_come_back_exactly(cents, marks, large):
    cells = [
        f"{'-' * (c < 0)}{abs(c) // 100:,}".replace(",", marks[0]) + f"{marks[1]}{abs(c) % 100:02}"
        for c in cents
    ]
    table = read(
        one_column(cells), ColumnRequest("x", "money", unit="thousands"), large=large, last_row="data"
    )
    assert values(table, "x") == [10 * c for c in cents]
    assert list(table.columns["x"].floats()) == [float(10 * c) for c in cents]
