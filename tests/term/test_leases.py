"""The made-up lease pool, against a separate calculation."""

import shutil

import pytest
from term import separate_model as model
from term.deal_files import assert_same_run, open_deal, records, series, value
from term.separate_model import Deal, Line, Note


def rising(month):
    return 0.025 if month < 7 else 0.04 if month < 19 else 0.06


def value_kept(month):
    return (
        1
        - 0.17 * min(month, 12) / 12
        - 0.13 * min(max(month - 12, 0), 12) / 12
        - 0.1 * max(month - 24, 0) / 12
    )


def worst_fall(prices, horizon):
    return max(
        1 - price / earlier
        for month, price in enumerate(prices)
        for earlier in prices[max(0, month - horizon) : month]
        if price and earlier
    )


def termination_severity(contracts, lines):
    shortfall = owed = 0
    for contract, line in zip(contracts, lines, strict=True):
        for month, balance in enumerate(line.balances(line.term - 1)):
            half_paid = (
                int(contract["paid_to_date"]) + month * line.instalment >= int(contract["total_price"]) / 2
            )
            worth = int(contract["vehicle_value"]) * value_kept(month)
            if month and half_paid and balance > worth:
                shortfall, owed = shortfall + balance - worth, owed + balance
    return shortfall / owed


def assert_agrees(folder, prices, speed):
    contracts = records(folder / "pool.csv")
    lines = tuple(
        Line(
            int(row["balance"]),
            float(row["rate"][:-1]) / 100,
            int(row["remaining_term"]),
            residual=int(row["residual_value"]),
            forecast=int(row["forecast_value"]),
        )
        for row in contracts
    )
    exposure = sum(line.residual for line in lines)
    horizon = -(-sum(int(row["original_term"]) * int(row["residual_value"]) for row in contracts) // exposure)
    sales = max(
        1 - int(row["sale_proceeds"]) / int(row["contract_value"]) for row in records(folder / "sales.csv")
    )
    market = worst_fall(prices, horizon)
    haircut = max(sales, market) * (2.25 + 3) / 2
    months = sum(line.term * line.residual for line in lines) / exposure - 1
    stressed, base = (1 - (1 - settled) ** (12 / months) for settled in (0.4 * (1 - 0.825), 0.4))
    options = {
        "turn_in": 1,
        "haircut": haircut,
        "terminations": 0.1,
        "severity": termination_severity(contracts, lines),
        "swap": 0.027,
    }
    notes = (Note("A", 990_000, 0.007, floating=True), Note("B", 160_000, 0.048))
    deal = Deal(lines, notes, 42, 0.015, 0.6, speeds=(stressed, base, base), reserve=12_000, options=options)

    evaluation = open_deal(folder / "deal.toml", {"prepayment_scenario": speed})
    assert_same_run(evaluation, deal, model.run(deal, speed=speed, path=rising))
    assert value(evaluation, "sales_haircut") == pytest.approx(sales)
    assert value(evaluation, "market_haircut") == pytest.approx(market)
    assert value(evaluation, "residual_value_loss") == pytest.approx(
        exposure * (1 - 0.075 - 0.1 - 0.07) * haircut
    )
    assert value(evaluation, "embedded_loss") == sum(max(0, line.residual - line.forecast) for line in lines)
    assert sum(series(evaluation, "maturing_residual_value")) == exposure


def test_the_example(root):
    folder = root / "examples/lease"
    assert_agrees(folder, [float(row["price_index"]) for row in records(folder / "prices.csv")], "mid")


def test_used_car_prices(tmp_path, root, shared):
    folder, prices = (
        shutil.copytree(root / "examples/lease", tmp_path / "lease"),
        shared / "data/used_car_prices.csv",
    )
    deal = (folder / "deal.toml").read_text()
    source = f"{{ file = '{prices}', columns = {{ price_index = 'CUSR0000SETA02' }} }}"
    (folder / "deal.toml").write_text(deal.replace('"prices.csv"', source))
    assert_agrees(folder, [float(row["CUSR0000SETA02"] or 0) for row in records(prices)], "low")


def test_a_guarantee_removes_the_risk(root):
    evaluation = open_deal(root / "examples/lease/deal.toml", {"residual_value_is_guaranteed": True})
    assert value(evaluation, "pool_loss[residual value]") == 0
    assert value(evaluation, "residual_value_loss") is None
