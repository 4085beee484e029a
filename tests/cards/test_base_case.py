"""From a performance file to the base case, surveillance and the report."""

import csv
from statistics import mean

import pytest
from cards import card_model as model
from cards.card_deals import CANADA, EUROPE, open_file, opened, value
from cards.card_model import Trust

FROM_FILE = dict.fromkeys(["base_yield", "base_payment_rate", "base_charge_off"])
DEAL = """
    methodology = "dbrs_canada_cards_2010"
    [inputs]
    target_rating = "AAA"
    seller_rating = "A"
    card_type = "general purpose"
    purchase_rate = "2%"
    pool_balance = 23_000_000_000
    legal_final = "20 months"
    estimated_interchange = "5%"
    [data]
    notes = "notes.csv"
    [data.performance]
    file = '{file}'
    [data.performance.columns]
    month = "period_end"
    recoveries = "recoveries"
    opening_receivables = "beginning_principal"
    added_receivables = "additional_principal"
    {columns}
"""
AMOUNTS = """income = "finance_charge_collections"
    charged_off = "defaulted_amount"
    principal_collected = "principal_collections" """
RATES = """reported_yield = { column = "annualized_yield_pct", unit = "%" }
    reported_charge_off = { column = "annualized_default_rate_pct", unit = "%" }
    principal_payment_rate = { column = "principal_payment_rate_pct", unit = "%" }"""


def capital_one(write, shared, columns):
    write("notes.csv", "class,balance,coupon\nA,980000000,4%\nB,20000000,5%\n")
    return write("deal.toml", DEAL.format(file=shared / "data" / "capital_one_trust.csv", columns=columns))


@pytest.mark.parametrize(
    ("methodology", "columns"), [(CANADA, AMOUNTS), (EUROPE, RATES)], ids=["amounts", "rates"]
)
def test_capital_ones_base_case_agrees_with_its_printed_rates(write, shared, methodology, columns):
    evaluation = open_file(capital_one(write, shared, columns), methodology)
    with (shared / "data" / "capital_one_trust.csv").open() as file:
        rows = list(csv.DictReader(file))[-36:]

    def printed(column):
        return mean(float(row[column]) for row in rows) / 100

    recoveries = mean(
        12
        * float(row["recoveries"])
        / (float(row["beginning_principal"]) + float(row["additional_principal"]))
        for row in rows
    )
    expected = {
        "base_yield": printed("annualized_yield_pct") - recoveries - 0.05,
        "base_payment_rate": printed("principal_payment_rate_pct"),
        "base_charge_off": printed("annualized_default_rate_pct") - recoveries * (methodology == CANADA),
    }
    assert {name: value(evaluation, name) for name in expected} == pytest.approx(expected, abs=0.00005)


def test_capital_one_reaches_a_full_report(meth, write, shared, tmp_path):
    finished = meth("report", capital_one(write, shared, AMOUNTS), "-o", tmp_path / "report.html")
    assert finished.status == 0, finished.err
    report = (tmp_path / "report.html").read_text()
    for words in ("Class A passes at AAA", "capital_one_trust.csv", "Excess spread against its trigger"):
        assert words in report


def history(months, last="20%,4%,5%,1%,30%"):
    rows = ["20%,4%,5%,1%,30%"] * (months - 1) + [last]
    lines = [f"{2020 + number // 12}-{number % 12 + 1:02},{row}" for number, row in enumerate(rows)]
    header = "month,yield,interchange rate,charge-off rate,recovery yield,principal payment rate"
    return {"performance": "\n".join([header, *lines])}


@pytest.mark.parametrize(
    ("methodology", "months", "is_short"),
    [(CANADA, 35, True), (CANADA, 36, False), (EUROPE, 59, True), (EUROPE, 60, False)],
)
def test_a_short_history_is_used_with_a_warning(tmp_path, methodology, months, is_short):
    evaluation = opened(tmp_path, Trust(), methodology, FROM_FILE, history(months))
    assert value(evaluation, "base_yield") == pytest.approx(0.15)
    assert value(evaluation, "base_charge_off") == pytest.approx(0.04 if methodology == CANADA else 0.05)
    assert value(evaluation, "history_is_short") is is_short


def test_surveillance_runs_on_the_latest_month_with_no_haircut(tmp_path):
    trust = Trust(legal_final=36)
    evaluation = opened(tmp_path, trust, CANADA, files=history(36, last="19%,4%,10%,1%,15%"))
    latest = Trust(legal_final=36, base_yield=0.18, base_charge_off=0.09, base_payment_rate=0.15)
    expected = [model.implied_rating(latest, rank) for rank in range(3)]
    assert expected[0] != model.implied_rating(trust, 0)
    assert value(evaluation, "surveillance_rating") == expected
    drifts = [value(evaluation, f"{name}_drift") for name in ("yield", "payment_rate", "charge_off")]
    assert drifts == pytest.approx([-0.035, -0.05, 0.03])


def test_the_mean_is_shown_beside_the_recent_mean_the_trend_and_the_worst_month(tmp_path):
    evaluation = opened(tmp_path, Trust(), CANADA, files=history(40, last="20%,4%,8.6%,1%,30%"))
    assert value(evaluation, "charge_off_history") == pytest.approx([0.06, 0.041, 0.043, 0.003, 0.076])
