"""Deals that run, and in which a figure could be wrong without a word."""

from random import Random

import pytest
from trade.deals import evaluated, made_up_history, usual_terms, write_deal
from trade.reserves_by_hand import DBRS_2017, GCR
from trade.test_trade_bad_input import assert_told, steady_ledger

TERMS = usual_terms(GCR)
EAST, WEST = made_up_history(Random(1)), made_up_history(Random(2))


def parts(**histories):
    return [{"part": part, **row} for part, rows in histories.items() for row in rows]


def summed(one, other):
    return [
        {name: value if name == "month" else value + second[name] for name, value in first.items()}
        for first, second in zip(one, other, strict=True)
    ]


def changed(rows, position, **cells):
    return [row | cells if row is rows[position] else row for row in rows]


@pytest.fixture
def run(meth, tmp_path):
    def finished(*options, terms=None, more="", **tables):
        return meth("run", write_deal(tmp_path, GCR, TERMS | (terms or {}), more, **tables), *options)

    return finished


def test_an_overridden_excess_is_taken_off(tmp_path):
    more = '[overrides]\nexcess_concentration = { value = 100_000, reason = "From the servicer" }'
    result = evaluated(tmp_path, GCR, TERMS, more, history=EAST)
    assert result["net_eligible"] == EAST[-1]["eligible"] - 100_000


def test_a_part_called_total_is_not_counted_again(tmp_path):
    result = evaluated(tmp_path, GCR, TERMS, histories=parts(East=EAST, West=WEST, Total=summed(EAST, WEST)))
    assert result["eligible"] == EAST[-1]["eligible"] + WEST[-1]["eligible"]
    assert any("`Total` is the sum of the others" in each for each in result.warnings)


@pytest.mark.parametrize("third", [{"Combined": summed(EAST, WEST)}, {"Total": made_up_history(Random(3))}])
def test_a_part_that_may_be_a_total_is_refused(run, third):
    assert_told(run(histories=parts(East=EAST, West=WEST, **third)), 1, "D121", *third, "row 54")


def test_two_equal_parts_are_no_total(tmp_path):
    result = evaluated(tmp_path, GCR, TERMS, histories=parts(East=EAST, West=EAST))
    assert result["eligible"] == 2 * EAST[-1]["eligible"]


def test_amounts_in_another_currency_draw_a_warning_until_the_deal_converts_them(run):
    euros = [row | {"sales": f"{row['sales']} €"} for row in WEST]
    histories = {"East": EAST, "West": euros}
    assert_told(run(histories=histories), 0, "`sales` is in EUR, and is taken as CAD", "West.csv")
    converted = {"part_currency": {"West": "EUR"}, "spot_rate": {"EUR": 1.5}}
    assert "taken as CAD" not in run(terms=converted, histories=histories).err
    assert_told(run(terms={"funding": "£900000"}, history=EAST), 0, "`funding` is in GBP")


def test_a_column_of_currencies_must_agree_with_the_deal(run):
    rows = [
        row | {"currency": "EUR" if row["part"] == "West" else "CAD"} for row in parts(East=EAST, West=WEST)
    ]
    assert_told(run(histories=rows), 1, "West is in EUR", "part_currency")


def test_payments_with_the_credit_sign_are_refused(run):
    payments = [{"invoice": "N23-15", "date": "2025-12-20", "amount": -40}]
    assert_told(run(ledger=steady_ledger(), payments=payments), 1, "N23-15", "positive")


def test_a_month_without_sales_is_named_although_a_fractional_lag_blends_it(run):
    terms = {"payment_terms": 45, "dilution_horizon": 45}
    assert_told(run(terms=terms, history=changed(EAST, -8, sales=0)), 1, "`sales` is 0 in 2025-05")


def test_receivables_below_nothing_give_no_verdict(run):
    assert_told(run(history=changed(EAST, -1, current=-5_000_000)), 1, "receivables[2025-12]", "at least 0")


@pytest.mark.parametrize(
    ("options", "more"),
    [
        (["--set=eligible=2000000"], ""),
        ([], '[overrides]\neligible = { value = 2_000_000, reason = "Audit" }'),
    ],
)
def test_an_amount_of_the_whole_pool_is_not_each_parts(run, options, more):
    found = run(
        "--json", "--show=eligible_by_part", *options, more=more, histories=parts(East=EAST, West=WEST)
    )
    assert found.json["results"]["eligible"] == 2_000_000
    assert found.json["results"]["eligible_by_part"] == {"East": None, "West": None}


def test_another_as_of_says_what_it_moves(run):
    more = '[overrides]\ndso = { value = "45 days", reason = "December" }'
    finished = run("--set=as_of=2025-11", terms={"funding": [1, 2]}, more=more, history=EAST)
    assert_told(finished, 0, "`dso` was written for 2025-12", "`funding` was written for 2025-12")


def test_a_trigger_before_its_first_month_is_not_yet_tested(run):
    terms = {"default_trigger": 0.0001, "triggers_tested_from": "2026-01"}
    trigger = run("--json", terms=terms, history=EAST).json["triggers"]["default_breach"]
    assert (trigger["breached"], trigger["status"]) == (False, "not yet tested")


def test_an_open_item_may_be_dated_in_the_year_9999(tmp_path):
    rows = [row | {"settled_date": row["settled_date"] or "9999-12-31"} for row in steady_ledger()]
    assert evaluated(tmp_path, DBRS_2017, usual_terms(DBRS_2017), ledger=rows)["receivables"] == 200


def test_a_header_with_one_word_more_draws_a_warning(run):
    finished = run("--json", ledger=[row | {"Insolvent flag": "no"} for row in steady_ledger()])
    assert "like a header of `insolvent`" in finished.err
    assert finished.json["unread_headers"] == {"ledger.csv": ["Insolvent flag"]}


def test_words_for_none_among_obligors(run):
    obligors = [
        {"obligor": name, "group": "-", "rating": "-", "special_limit": "", "balance": 20_000}
        for name in "ABC"
    ]
    assert run("--json", history=EAST, obligors=obligors).json["results"]["excess_concentration"] == 0
    doubtful = changed(obligors, 0, group="None", special_limit="-")
    assert_told(run(history=EAST, obligors=doubtful), 0, "`None` is read as a name", "`-` is read as zero")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"early_write_offs": 9_000}, "early write-offs of 9,000 exceed"),
        ({"eligible": 90}, "nothing can be funded"),
    ],
)
def test_figures_that_cannot_be_right_draw_a_warning(run, cells, words):
    rows = [row | {"early_write_offs": 0} for row in EAST]
    assert_told(run(history=changed(rows, -1, **cells)), 0, words)


@pytest.mark.parametrize(
    ("one", "other", "is_told"),
    [
        ("Acme Ltd", "Acme, Ltd.", True),
        ("Société SA", "Societe S.A.", True),
        ("Hi-Tech", "Hi Tech", True),
        ("CA", "\uff23\uff21", True),
        ("Acme Ltd", "Acme Inc", False),
        ("1.101", "11.01", False),
        ("Fund A", "Fund A-", False),
    ],
)
def test_obligors_that_may_be_one_draw_a_warning(tmp_path, one, other, is_told):
    obligors = [{"obligor": name, "balance": 1_000} for name in (one, other)]
    warnings = evaluated(tmp_path, GCR, TERMS, history=EAST, obligors=obligors).warnings
    assert any(f"another obligor: `{one}` and `{other}`" in each for each in warnings) == is_told
