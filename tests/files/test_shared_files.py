"""Files that are kept beside the repository, read untouched and as other offices would save them."""

import calendar
from fractions import Fraction as F
from pathlib import Path

import pytest
from files.tables import read, skipped, values

from methlang.interpreter.files.table import ColumnRequest as Column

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


def month_end(month):
    year, number = map(int, month.split("-"))
    return f"{calendar.monthrange(year, number)[1]}/{number:02}/{year}"


@pytest.mark.parametrize(
    ("month", "amount", "separator", "codec", "turned"),
    [
        (str, lambda n: f"{n:,}".replace(",", ".") + ",00 €", ";", "cp1252", False),
        (str, lambda n: f"{n:,}".replace(",", "\xa0") + ",00\xa0$", ";", "cp1252", False),
        (month_end, str, "\t", "utf-16", False),
        (lambda m: f"{calendar.month_abbr[int(m[5:])]}-{m[2:4]}", lambda n: f'"{n:,}"', ",", "utf-8", False),
        (month_end, str, ",", "utf-8-sig", True),
    ],
)
def test_the_trade_case_as_others_save_it(month, amount, separator, codec, turned):
    lines = (SHARED / "cases/trade/history.csv").read_text().split()
    names, *records = (line.split(",") for line in lines)
    figures = [[int(cell) for cell in record[1:]] for record in records]
    rows = [[name.replace("_", " ").title().replace(" Plus", "+") for name in names]]
    rows += [[month(record[0]), *map(amount, row)] for record, row in zip(records, figures, strict=True)]
    rows.append(["Total", *(amount(sum(column)) for column in zip(*figures, strict=True))])
    rows = zip(*rows, strict=True) if turned else rows
    text = "Servicer report\r\nExample Trust, 2025\r\n" + "\r\n".join(map(separator.join, rows))
    table = read(text.encode(codec), "month:month", *(Column(name, "money") for name in names[1:]))
    assert values(table, "month") == list(range(2021 * 12, 2026 * 12))
    assert [values(table, name) for name in names[1:]] == list(map(list, zip(*figures, strict=True)))
    assert skipped(table)["title"] == [1, 2]
