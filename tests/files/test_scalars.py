from datetime import date
from fractions import Fraction as F

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from methlang.interpreter.files.scalars import parse_amount, parse_date, parse_month, parse_yes_no


@pytest.mark.parametrize(
    ("text", "number", "suffix"),
    [
        ("1_000", 1000, ""),
        ("1,234.56", "1234.56", ""),
        ("$1,234", 1234, ""),
        ("1.234", "1.234", ""),
        ("1e6", 10**6, ""),
        ("2,5", "2.5", ""),
        ("9.37 %", "9.37", "%"),
        ("-25 bps", -25, "bp"),
        ("2.5x", "2.5", "x"),
        ("1 Day", 1, "days"),
        ("1.5% per month", "1.5", "% per month"),
        ("3 % p.a.", 3, "% per year"),
    ],
)
def test_amounts(text, number, suffix):
    assert parse_amount(text) == (F(number), suffix)


@pytest.mark.parametrize("text", ["1,234", "1,234%", "", "-", "$ -", "nan", "5% days", "1e9999", "5m", "1/2"])
def test_refused_amounts(text):
    with pytest.raises(ValueError, match="`"):
        parse_amount(text)


def test_dates_and_answers():
    assert parse_month("Mar-25") == 2025 * 12 + 2
    assert parse_date("31/03/2025") == date(2025, 3, 31).toordinal()
    assert parse_yes_no(" No ") is False
    with pytest.raises(ValueError, match="day first or month first"):
        parse_date("01/02/2025")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("0123456789.,-/ eE%$()_:²٣Mar", max_size=12))
def test_any_text_is_read_or_refused_in_words(text):
    for parse in (parse_amount, parse_date, parse_month):
        try:
            parse(text)
        except ValueError as error:
            message = str(error)
        else:
            continue
        assert message.startswith("`")
