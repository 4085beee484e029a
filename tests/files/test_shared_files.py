"""Files that are kept beside the repository, read untouched."""

from fractions import Fraction as F
from pathlib import Path

import pytest
from files.tables import read

SHARED = Path(__file__).parents[2].parent / "shared"
pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared data is not beside the repository")


@pytest.mark.parametrize(
    ("name", "key", "column", "others", "count", "first"),
    [
        ("used_car_prices", "observation_date:month", "CUSR0000SETA02:number", None, 880, "28.7"),
        ("ibm_receivables", "invoice_date:date", "invoice_amount:money", None, 2466, "55.94"),
        ("ecb_exchange_rates", "date:date", "usd:number", "number", 7142, "1.0939"),
        ("capital_one_trust", "period_end:month", "annualized_yield:percent", None, 128, "0.2338"),
        ("lending_club_vintages", "vintage_year:text", "total_loans:number", "percent", 8, "603"),
        (
            "istat_life_table_male_2014",
            "eta:number",
            "probabilita_di_morte:percent",
            "number",
            120,
            "0.0032512",
        ),
        ("bma_cash_flow_a", "month:number", "performing_balance:money", "number", 361, "100000000"),
    ],
)
def test_public_data(name, key, column, others, count, first):
    table = read((SHARED / "data" / f"{name}.csv").read_bytes(), key, column, other_columns=others)
    assert table.row_count == count
    assert table.columns[column.partition(":")[0]].value(0) == F(first)
