from datetime import date

import pytest
from files.tables import codes, one_column, read, refusal, values
from hypothesis import given, settings
from hypothesis import strategies as st

MARCH_2025 = 2025 * 12 + 2


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-03", "Mar-25", "March 2025", "03/2025", "202503", "2025M03", "März 2025", "mars-25"),
        *("2025 Mar", "2025-03-17", "20250331", "31.03.2025", "3/31/25", "45747", "31-Mar-2025"),
        *("March 31st, 2025", "2025-03-31T00:00:00Z", "3/31/2025 12:00:00 AM"),
    ],
)
def test_month_forms(cell):
    assert values(read(one_column([cell]), "x:month"), "x") == [MARCH_2025]


@pytest.mark.parametrize("cell", ["2025-13", "2025-02-30", "25-Mar", "03/11", "2025.1"])
def test_what_is_no_month(cell):
    assert codes(one_column([cell]), "key:text", "x:month") == ["D140"]


@pytest.mark.parametrize(("cell", "year"), [("2200-06", 2200), ("31/12/9999", 9999), ("Dec 1899", 1899)])
def test_a_year_past_the_limits_is_named(cell, year):
    (fault,) = refusal(one_column([cell]), "key:text", "x:month")
    assert f"in the year {year}. Years run from 1900 to 2199." in fault.cause


def test_day_and_month_are_not_guessed():
    content = one_column(["01/02/2025", "03/04/2025"])
    (fault,) = refusal(content, "x:date")
    assert 'dates = "day first"' in fault.remedy
    assert values(read(content, "x:date", dates="day first"), "x")[0] == date(2025, 2, 1).toordinal()


def test_evidence_settles_the_order():
    table = read(one_column(["01/02/2025", "01/03/2025", "01/04/2025"]), "x:month")
    assert values(table, "x") == [MARCH_2025 - 1, MARCH_2025, MARCH_2025 + 1]
    table = read("a,b\n01/02/2025,01/20/2025\n", "a:date", "b:date")
    assert values(table, "a") == [date(2025, 1, 2).toordinal()]


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        (["13/01/2025", "01/13/2025"], "D142"),
        (["13/01/2025", "45700"], "D143"),
        (["25-01-31", "25-02-14"], "D143"),
        (["2025-03"], "D140"),
    ],
)
def test_doubtful_dates(cells, code):
    assert codes(one_column(cells), "x:date") == [code]


@settings(derandomize=True, deadline=None, max_examples=50)
@given(
    st.lists(st.dates(date(1970, 1, 1), date(2060, 1, 1)), max_size=5),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y", "%d.%m.%Y 10:30"]),
)
def test_dates_come_back(days, form):
    days = [*days, date(2025, 1, 31)]
    table = read(one_column(day.strftime(form) for day in days), "x:date")
    assert values(table, "x") == [day.toordinal() for day in days]
