from decimal import Decimal
from fractions import Fraction

import pytest

from methlang.dsl.numerals import numeral


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (1_000_000_000, "1000000000"),
        (Fraction("360.0000001"), "360.0000001"),
        (Decimal("-1.50E-7"), "-0.00000015"),
        (Fraction(100, 3), "33.3333333333…"),
    ],
)
def test_no_digit_is_lost_unseen(number, text):
    assert numeral(number) == text
