from random import Random

import pytest
from trade.deals import made_up_history, usual_terms, write_deal
from trade.reserves_by_hand import DBRS_2004, DBRS_2017, GCR


def steady_ledger():
    """Two invoices a month for two years. The file's row of `ledger[n]` is n + 2."""
    months = [f"{year}-{month:02}" for year in (2024, 2025, 2026) for month in range(1, 13)]
    return [
        {"invoice": f"N{number}-{day}", "obligor": f"C{day}", "amount": 100}
        | {"invoice_date": f"{months[number]}-{day}", "due_date": f"{months[number + 1]}-{day}"}
        | {"settled_date": f"{months[number + 1]}-{day}" if number < 23 else ""}
        for number in range(24)
        for day in (15, 28)
    ]


@pytest.fixture
def run(meth, tmp_path):
    def finished(methodology=DBRS_2017, terms=None, **tables):
        return meth(
            "run", write_deal(tmp_path, methodology, usual_terms(methodology, **terms or {}), **tables)
        )

    return finished


def assert_told(finished, status, *words):
    assert finished.status == status, finished.err
    assert [each for each in words if each not in finished.err] == [], finished.err
    assert bool(finished.out) == (status == 0)


@pytest.mark.parametrize(
    ("methodology", "terms", "words"),
    [
        (DBRS_2004, {"target_rating": "BBB"}, ["no row for BBB"]),
        (DBRS_2017, {"target_rating": "BB+"}, ["no row for BB"]),
        (GCR, {"target_rating": "B"}, ["no row for B", "reason"]),
        (GCR, {"eligible_until": 90, "default_after": 60}, ["nothing defaulted", "`eligible_until`"]),
        (GCR, {"eligible_until": 120}, ["no closed 30-day bucket"]),
        (DBRS_2017, {"default_after": 45}, ["no closed 30-day bucket"]),
        (DBRS_2017, {"stress_factor": 2}, ["reason", "deal.toml"]),
        (DBRS_2017, {"payment_term": 30}, ["payment_terms", "deal.toml"]),
        (DBRS_2017, {"default_trigger": "400%"}, ["default_trigger", "at most 100.00%"]),
        (DBRS_2017, {"floor_per_notch": 0.01}, ["seller_notches"]),
        (DBRS_2004, {"eligibility_cushion": 0.05}, ["reason"]),
        (DBRS_2004, {"foreign_receivables": {"EUR": 1_000}}, ["EUR"]),
    ],
)
def test_terms_that_the_methodology_cannot_take(run, methodology, terms, words):
    assert_told(run(methodology, terms, history=made_up_history(Random(1))), 1, *words)


def test_a_short_history(run):
    assert_told(run(history=made_up_history(Random(1), months=15)), 1, "sales", "2024-09", "2024-10")


def test_a_missing_column(run):
    history = [{k: v for k, v in month.items() if k != "dilutions"} for month in made_up_history(Random(1))]
    assert_told(run(history=history), 1, "history.csv", "dilutions")


def test_a_month_without_sales(run):
    history = made_up_history(Random(1))
    history[18]["sales"] = 0
    assert_told(run(history=history), 1, "zero", "history.csv", "row 20")


def test_a_roll_forward_that_does_not_balance(run):
    history = made_up_history(Random(1))
    history[9]["collections"] += 500
    assert_told(run(history=history), 0, "does not balance in 2024-08", "history.csv", "row 11")


def test_gaps_in_two_parts_do_not_cancel(run):
    parts = {"East": made_up_history(Random(1)), "West": made_up_history(Random(2))}
    parts["East"][9]["collections"] += 500
    parts["West"][9]["collections"] -= 500
    assert_told(run(histories=parts), 0, "of East does not balance in 2024-08", "West.csv", "row 11")


def test_obligor_balances_that_cannot_be_eligible(run):
    obligors = [{"obligor": "Alder", "balance": 950_000, "affiliate": "yes"}]
    history = [row | {"eligible": 940_000} for row in made_up_history(Random(1))]
    assert_told(run(history=history, obligors=obligors), 0, "Alder is an affiliate", "more than the eligible")
    obligors[0]["balance"] = 9_000_000
    assert_told(run(history=history, obligors=obligors), 1, "excess concentration of 8,976,500")


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"invoice": "N1-15"}, 1, ["N1-15", "4", "42"]),
        ({"settled_date": "2025-08-01"}, 1, ["N20-15", "before its date", "row 42"]),
        ({"written_off_date": "2025-08-01"}, 1, ["N20-15", "before its date", "row 42"]),
        ({"amount": ""}, 1, ["row 42", "amount"]),
        ({"due_date": ""}, 1, ["row 42", "due_date"]),
        ({"obligor": "", "settled_date": ""}, 1, ["row 42", "obligor"]),
        ({"amount": -5, "applies_to": "N19-28"}, 1, ["cannot lower N19-28", "row 42"]),
        ({"amount": -5, "applies_to": "N99"}, 1, ["N99", "row 42"]),
        ({"amount": -150, "applies_to": "N19-15"}, 0, ["exceed invoice N19-15"]),
        ({"due_date": "2025-09-14"}, 0, ["is due on 2025-09-14", "row 42"]),
    ],
)
def test_a_bad_invoice_is_named_with_its_row(run, change, status, words):
    ledger = steady_ledger()
    ledger[40] |= change
    assert_told(run(ledger=ledger), status, "ledger.csv", *words)


def test_a_credit_note_needs_no_due_date(run):
    credit = {"invoice": "K", "obligor": "C15", "invoice_date": "2025-12-20", "amount": -5}
    assert_told(run(ledger=[*steady_ledger(), credit]), 0)


def test_mixed_currencies_with_no_rates(run):
    ledger = [row | {"currency": "CAD"} for row in steady_ledger()]
    ledger[40]["currency"] = "EUR"
    assert_told(run(ledger=ledger), 1, "N20-15 is in EUR", "row 42", "spot_rate")


def test_a_payment_after_its_invoice_closed(run):
    payments = [{"invoice": "N3-15", "date": "2025-01-20", "amount": 5}]
    assert_told(
        run(ledger=steady_ledger(), payments=payments), 1, "outside the life", "payments.csv", "row 2"
    )


def test_a_ledger_that_starts_and_ends_part_way(run):
    assert_told(run(ledger=steady_ledger()[:-1]), 0, "too low from 2024-01", "2025-12 is a part month")


def test_a_snapshot_alone_gives_no_history(run):
    assert_told(run(ledger=[row | {"settled_date": ""} for row in steady_ledger()]), 1, "snapshot", "history")


def test_a_whole_ledger_may_show_open_amounts(run):
    ledger = [row | {"open_amount": 0 if row["settled_date"] else 100} for row in steady_ledger()]
    ledger[-1]["open_amount"] = 60
    assert_told(run(ledger=ledger), 0, "N23-28 shows 60 open", "row 49")


def test_a_snapshot_that_does_not_fit_its_history(run):
    tables = {"history": made_up_history(Random(1)), "ledger": steady_ledger()[-2:]}
    assert_told(run(**tables), 0, "open invoices add up to 200")
    assert_told(
        run(terms={"snapshot_month": "2025-11"}, **tables), 0, "says nothing about 2025-12", "left out"
    )


def test_a_part_cannot_be_selected_from_one_history(run):
    finished = run(terms={"selected_part": "East"}, history=made_up_history(Random(1)))
    assert_told(finished, 1, "East", "whole pool")


def test_a_parts_currency_is_not_ignored_on_a_ledger(run):
    ledger = [row | {"part": "Europe"} for row in steady_ledger()]
    terms = {"part_currency": {"Europe": "EUR"}, "spot_rate": {"EUR": 1.5}}
    assert_told(run(terms=terms, ledger=ledger), 1, "Europe is said to be in EUR", "`currency` column")


def test_a_credit_note_stays_in_its_invoices_part(run):
    ledger = [row | {"part": "East"} for row in steady_ledger()]
    ledger[40] |= {"amount": -5, "applies_to": "N19-15", "part": "West"}
    assert_told(run(ledger=ledger), 1, "cannot lower N19-15", "same part")


def test_rates_against_another_base(run):
    """Per US dollar. Read as per euro, they would put the euro at 1.35 instead of 1.5."""
    tables = {
        "histories": {"Europe": made_up_history(Random(1))},
        "exchange_rates": [{"date": "2025-12-31", "CAD": 1.35, "EUR": 0.9}],
    }
    terms = {"part_currency": {"Europe": "EUR"}}
    assert_told(run(terms=terms, **tables), 1, "rates for EUR itself", "`rates_base`")
    assert_told(run(terms=terms | {"rates_base": "USD"}, **tables), 0)


def test_obligors_named_differently_in_the_two_files(run):
    obligors = [{"obligor": "Customer 15", "affiliate": "yes"}]
    assert_told(run(ledger=steady_ledger(), obligors=obligors), 0, "describes no one in the ledger")


def test_a_ledger_that_ends_before_its_history_gives_no_excess(run):
    finished = run(history=made_up_history(Random(1)), ledger=steady_ledger()[:36])
    assert_told(finished, 0, "ends in 2025-06")
    assert "upper bound" in " ".join(finished.out.split())
