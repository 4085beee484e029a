import csv
import json
import runpy
from datetime import date, datetime
from itertools import pairwise
from pathlib import Path
from random import Random
from statistics import stdev

import pytest
from trade.deals import LIMITS, assert_agrees, evaluated, made_up_history, usual_terms, write_deal
from trade.ledger_by_hand import Ledger, read_rows
from trade.reserves_by_hand import BUCKETS, DBRS_2004, DBRS_2017, GCR, METHODOLOGIES, figures

import methlang
from methlang.interpreter.evaluation import Evaluation, open_deal

EXAMPLE = Path(__file__).parents[2] / "examples" / "ledger"
GENERATOR = runpy.run_path(str(EXAMPLE / "make_ledger.py"))
FILES = ("ledger", "payments", "obligors")
END = date(2025, 12, 31)
COLUMNS = [*BUCKETS, "sales", "collections", "dilutions", "write_offs", "early_write_offs", "eligible"]
TERMS = {
    "target_rating": "AA",
    "seller_rating": "BBB+",
    "spot_rate": {"USD": 1.375, "EUR": 1.5},
    "concentration_limit": LIMITS | {"AA": 0.08, "A": 0.06, "BBB": 0.05},
    "eligible_countries": ["CA", "US"],
    "eligible_currencies": ["CAD", "USD"],
    "longest_terms": 90,
    "delinquent_after": 30,
    "obligor_delinquency_limit": 0.5,
}


def by_hand(methodology, folder, terms):
    return Ledger(methodology, terms, *(read_rows(folder / f"{name}.csv") for name in FILES))


def walk_of(result, month="2025-12"):
    return {reason: amount for reason, amount in result[f"eligibility_walk[{month}]"].items() if amount}


@pytest.mark.parametrize("methodology", METHODOLOGIES)
def test_the_example_agrees_with_a_separate_calculation(methodology):
    result = methlang.evaluate(EXAMPLE / "deal.toml", methodology=methodology)
    terms = usual_terms(methodology, **TERMS)
    ledger = by_hand(methodology, EXAMPLE, terms)
    history = ledger.history(END)
    for number, month in enumerate(history):
        expected = {name: month[name] for name in COLUMNS} | {"excess_concentration": month["excess"]}
        assert_agrees(result, expected, f"{2024 + number // 12}-{number % 12 + 1:02}")
    deviations = {"CAD": 0, "USD": 0.02, "EUR": 0.025}
    history[-1]["foreign"] = [(owed, deviations[row["currency"]]) for row, owed, _ in ledger.open_at(END)]
    assert_agrees(result, figures(methodology, history, terms, ledger.obligors))
    assert walk_of(result) == pytest.approx(dict(history[-1]["walk"]))
    idle = result["eligibility_walk"].keys() - walk_of(result).keys()
    assert idle == set()
    assert result["dilution_breach"] is True
    assert any("Obligors in US" in warning for warning in result.warnings)


def test_the_examples_files_come_from_its_generator(tmp_path):
    GENERATOR["write_files"](tmp_path)
    for name in FILES:
        assert (tmp_path / f"{name}.csv").read_text() == (EXAMPLE / f"{name}.csv").read_text()


@pytest.mark.parametrize("seed", range(3))
def test_a_random_ledger_adds_up_under_both_evaluators(tmp_path, seed):
    GENERATOR["write_files"](tmp_path, seed=seed, invoices=150, days=184)
    methodology = METHODOLOGIES[seed]
    terms = usual_terms(methodology, **TERMS, eligible_until=Random(seed).choice([30, 60]))
    tables = {name: tmp_path / f"{name}.csv" for name in FILES}
    vector = open_deal(write_deal(tmp_path, methodology, terms, **tables))
    traced = Evaluation(vector.facts, vector.deal, vectorise=False)
    for month in ("2025-09", "2025-11", "2025-12"):
        names = [*COLUMNS, "receivables", "roll_forward_gap", "excess_concentration", "eligibility_walk"]
        found, exact = ({n: each.named(f"{n}[{month}]").nested() for n in names} for each in (vector, traced))
        walk = found.pop("eligibility_walk")
        assert walk == pytest.approx(exact.pop("eligibility_walk"), abs=1e-8)
        assert found == pytest.approx(exact, rel=1e-13, abs=1e-8)
        assert sum(amount or 0 for amount in walk.values()) == pytest.approx(found["receivables"], rel=1e-13)
        assert exact["roll_forward_gap"] == 0
        assert 0 < found["eligible"] < found["receivables"]


@pytest.mark.parametrize("has_eligible", [True, False])
def test_a_snapshot_beside_a_history(tmp_path, has_eligible):
    terms = usual_terms(GCR, **TERMS)
    ledger = by_hand(GCR, EXAMPLE, terms)
    december = ledger.month(END)
    snapshot = [
        row | {"open_amount": round(owed / ledger.rate(row), 2), "amount": row["amount"]}
        for row, owed, _ in ledger.open_at(END)
    ]
    snapshot = [
        {k: v for k, v in row.items() if k not in ("settled_date", "written_off_date")} for row in snapshot
    ]
    history = made_up_history(Random(9), has_eligible=has_eligible)
    history[-1] |= {name: round(december[name], 6) for name in BUCKETS + ["eligible"] * has_eligible}
    result = evaluated(
        tmp_path, GCR, terms, history=history, ledger=snapshot, obligors=EXAMPLE / "obligors.csv"
    )
    history[-1] |= {name: december[name] for name in ("eligible", "excess")}
    assert_agrees(result, figures(GCR, history, terms, ledger.obligors))
    assert walk_of(result) == pytest.approx(dict(december["walk"]))
    assert result["excess_concentration[2025-11]"] is None
    assert not any("ledger" in warning for warning in result.warnings)


def test_the_divisions_of_one_ledger_apart(tmp_path):
    rows = [
        row | {"part": "East" if row["obligor"][-1] in "02468s" else "West"}
        for row in read_rows(EXAMPLE / "ledger.csv")
    ]
    rows = [{k: v for k, v in row.items() if k != "currency"} for row in rows]
    terms = usual_terms(DBRS_2017)
    result = evaluated(tmp_path, DBRS_2017, terms, ledger=rows)
    for part in ("East", "West"):
        history = Ledger(DBRS_2017, terms, [row for row in rows if row["part"] == part]).history(END)
        expected = figures(DBRS_2017, history, terms)["required_enhancement"]
        assert result["required_by_part"][part] == pytest.approx(expected)


def test_the_ibm_case(shared):
    for run in json.loads((shared / "cases/ledger/expected.json").read_text()):
        deal = shared / "cases/ledger/deal.toml"
        assert_agrees(
            methlang.evaluate(deal, methodology=run["methodology"], inputs=run["set"]), run["expect"]
        )


@pytest.mark.parametrize("methodology", METHODOLOGIES)
def test_the_ibm_ledger_in_every_month_with_enough_history(shared, methodology):
    with open(shared / "data/ibm_receivables.csv", newline="") as file:
        dates = {"invoice_date": "InvoiceDate", "due_date": "DueDate", "settled_date": "SettledDate"}
        rows = [
            {name: datetime.strptime(row[header], "%m/%d/%Y").date() for name, header in dates.items()}
            | {"invoice": row["invoiceNumber"], "obligor": row["customerID"]}
            | {"amount": float(row["InvoiceAmount"]), "disputed": row["Disputed"] == "Yes"}
            for row in csv.DictReader(file)
        ]
    terms = usual_terms(methodology)
    history = Ledger(methodology, terms, rows).history(date(2013, 12, 31))
    inputs = {name: terms[name] for name in terms.keys() - {"payment_terms"}} | {"as_of": "2013-12"}
    result = methlang.evaluate(shared / "cases/ledger/deal.toml", methodology=methodology, inputs=inputs)
    for month in range(6 if methodology == GCR else 4, 13):
        expected = figures(methodology, history[: 12 + month], terms)
        expected |= {name: history[11 + month][name] for name in COLUMNS}
        by_month = {name: it for name, it in expected.items() if not name.endswith("_floor")}
        by_month.pop("commingling_reserve", None)
        assert_agrees(result, by_month, f"2013-{month:02}")
    assert any("2013-12 is a part month" in warning for warning in result.warnings)


def currency_reserve_agrees(folder, path):
    with open(path, newline="") as file:
        last = {row["Date"][:7]: row for row in sorted(csv.DictReader(file), key=lambda row: row["Date"])}
    rows = [row | {"EUR": 1} for month, row in last.items() if "2020-12" <= month <= "2025-12"]
    owed, history = {"USD": 200_000, "EUR": 90_000, "JPY": 8_000_000}, made_up_history(Random(10))
    terms = usual_terms(DBRS_2004, foreign_receivables=owed)
    result = evaluated(folder, DBRS_2004, terms, history=history, exchange_rates=path)
    values = {name: [float(row["CAD"]) / float(row[name]) for row in rows] for name in owed}
    history[-1]["foreign"] = [
        (owed[name] * series[-1], stdev(now / before - 1 for before, now in pairwise(series)))
        for name, series in values.items()
    ]
    expected = figures(DBRS_2004, history, terms)
    assert expected["currency_reserve"] > 0.01
    assert_agrees(result, expected)


def test_the_currency_reserve_from_the_central_banks_file(tmp_path, shared):
    currency_reserve_agrees(tmp_path, shared / "data/ecb_exchange_rates.csv")


def test_the_currency_reserve_from_made_up_rates(tmp_path, write):
    random = Random(11)
    days = [
        f"{year}-{month:02}-{day}" for year in range(2020, 2027) for month in range(1, 13) for day in (27, 14)
    ]
    lines = [
        ",".join([day, *(f"{r * random.uniform(0.97, 1.03):.4f}" for r in (1.1, 150, 1.5))]) for day in days
    ]
    currency_reserve_agrees(tmp_path, write("rates.csv", "\n".join(["Date,USD,JPY,CAD", *lines])))
