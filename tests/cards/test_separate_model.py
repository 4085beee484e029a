"""The rule files against a separate calculation: other rates, each option, and each search by brute force."""

from dataclasses import replace

import numpy as np
import pytest
from cards import card_model as model
from cards.card_deals import CANADA, CLASSES, EUROPE, opened, value
from cards.card_model import Trust

SHORT = Trust(legal_final=36)
OTHER_RATES = Trust(
    balances=(400e6, 45e6, 30e6),
    coupons=(0.021, 0.034, 0.06),
    target_rating="AA (low)",
    pool_balance=600e6,
    overcollateralisation=5e6,
    legal_final=48,
    base_yield=0.21,
    base_payment_rate=0.14,
    base_charge_off=0.075,
    purchase_rate=0.03,
    servicing_fee=0.015,
    reserve_fund=6e6,
    reserve_target=9e6,
)
SERIES = replace(SHORT, pool_balance=2.2e9, other_series=((500e6, 0.01), (300e6, 0.02)))
MATURING = replace(SHORT, target_rating="BBB", expected_maturity=14, controlled_months=8)
DILUTED = replace(SHORT, dilution_rate=0.04)
OPTIONS = {
    "reserve": (SHORT, {"reserve_fund": 15e6}),
    "reserve that fills": (SHORT, {"reserve_target": 15e6}),
    "reserve at legal final": (replace(SHORT, legal_final=14), {"reserve_fund": 60e6}),
    "reserve pays interest": (replace(SHORT, base_yield=0.015), {"reserve_fund": 20e6}),
    "trust fees": (SHORT, {"trust_fees": 0.003}),
    "higher excess spread trigger": (SHORT, {"excess_spread_trigger": 0.03}),
    "later and slower stress": (replace(SHORT, target_rating="A"), {"stress_starts": 8, "ramp_months": 16}),
    "servicer transition": (SHORT, {"transition_cost": 2e6}),
    "payment rate trigger": (SHORT, {"payment_rate_trigger": 0.19}),
    "dilution": (SHORT, {"dilution_rate": 0.04}),
    "minimum seller's interest": (DILUTED, {"minimum_seller_interest": 0.07}),
    "spread trapping": (SHORT, {"spread_trapping": ((0.065, 0.005), (0.04, 0.02))}),
    "class reserve": (SHORT, {"class_reserve": (0, 35e6, 3e6)}),
    "letter of credit": (replace(SHORT, reserve_fund=4e6), {"letter_of_credit": 55e6}),
    "fixed finance charges": (SHORT, {"fixes_finance_charges": True}),
    "accumulation": (replace(MATURING, account_rate=0.01), {"controlled_repayment": "accumulation"}),
    "accumulation cut short": (
        replace(MATURING, target_rating="AAA"),
        {"controlled_repayment": "accumulation"},
    ),
    "controlled amortisation": (MATURING, {"controlled_repayment": "amortisation"}),
    "missed maturity": (
        replace(MATURING, controlled_months=2, expected_maturity=8),
        {"controlled_repayment": "accumulation"},
    ),
    "other series": (replace(SERIES, other_series=()), {"other_series": SERIES.other_series}),
    "shared finance charges": (SERIES, {"shares_finance_charges": True}),
    "shared principal": (SERIES, {"shares_principal": True}),
    "socialised": (SERIES, {"is_socialised": True}),
    "de-linked": (replace(SHORT, required_subordination=(0.05, 0.015)), {"class_maturity": (None, None, 4)}),
}


def assert_agrees(evaluation, trust):
    outcome = model.project(trust)
    assert value(evaluation, "trigger_month") == outcome.trigger_month
    assert value(evaluation, "invested_amount") == pytest.approx(outcome.invested, abs=0.01)
    for rank, name in enumerate(CLASSES):
        expected = [month[rank] for month in outcome.balances]
        assert value(evaluation, f"note_balance[{name}]") == pytest.approx(expected, abs=0.01)
        assert value(evaluation, f"passes[{name}]") == outcome.passes(rank)
    return outcome


@pytest.mark.parametrize("option", OPTIONS)
def test_an_option_agrees_and_changes_the_result(tmp_path, option):
    plain, changes = OPTIONS[option]
    trust = replace(plain, **changes)
    outcome = assert_agrees(opened(tmp_path, trust), trust)
    without = model.project(plain)
    assert np.abs(np.subtract(outcome.balances, without.balances)).max() > 1_000


@pytest.mark.parametrize(
    ("trust", "methodology"),
    [
        (Trust(), CANADA),
        (OTHER_RATES, EUROPE),
    ],
    ids=["the case", "other rates and a reserve"],
)
def test_every_search_matches_brute_force(tmp_path, trust, methodology):
    evaluation = opened(tmp_path, trust, methodology)
    assert_agrees(evaluation, trust)
    assert value(evaluation, "implied_rating") == [model.implied_rating(trust, rank) for rank in range(3)]
    for name, search in [
        ("break_even_enhancement", model.break_even_enhancement),
        ("break_even_charge_off_multiple", model.break_even_multiple),
    ]:
        assert value(evaluation, name) == pytest.approx(
            [search(trust, rank) for rank in range(3)], abs=0.0001
        )


def test_a_class_that_needs_no_enhancement_breaks_even_at_zero(tmp_path):
    trust = replace(SHORT, target_rating="B")
    assert model.break_even_enhancement(trust, 0) == 0
    assert value(opened(tmp_path, trust), "break_even_enhancement[A]") == 0


def test_europe_floors_the_payment_rate_and_counts_recoveries(tmp_path):
    trust = replace(SHORT, base_payment_rate=0.08, payment_floor=0.055, recovery_rate=0.2, ramp_months=6)
    inputs = {"statutory_minimum_payment": "6%", "minimum_payment_allowance": "0.5%"}
    assert_agrees(opened(tmp_path, trust, EUROPE, inputs), trust)


FLOATING_A = {
    "notes": "class,balance,coupon,floating,cap\n"
    "A,935000000,0.5%,yes,7%\nB,40000000,4.5%,,\nC,25000000,5.5%,,\n"
}
RISE = {
    "cost_of_funds": "3%",
    "rate_rise_starts": 4,
    "rate_rise_months": 10,
    "rate_multiple": 3,
    "rate_cap": "8%",
    "basis_stress": "0.25%",
}


def canadian_index(month):
    return min(0.03 + 0.006 * min(max(month - 3, 0), 10), 0.08)


def test_canada_raises_floating_coupons_and_reprices_cards_two_months_late(tmp_path):
    def rates_in(month):
        coupon = min(canadian_index(month) + 0.0075, 0.07)
        return (coupon, 0.045, 0.055), 0.4 * (canadian_index(month - 2) - 0.03)

    trust = replace(SHORT, rates_in=rates_in)
    assert_agrees(opened(tmp_path, trust, CANADA, RISE | {"floating_card_share": "40%"}, FLOATING_A), trust)


def test_canada_gives_fixed_notes_no_credit_for_a_rise_in_card_rates(tmp_path):
    rising = replace(SHORT, rates_in=lambda month: (SHORT.coupons, canadian_index(month - 2) - 0.03))
    ratings = [model.implied_rating(trust, 1) for trust in (SHORT, rising)]
    assert model.NOTCHES.index(ratings[0]) < model.NOTCHES.index(ratings[1])
    evaluation = opened(tmp_path, SHORT, CANADA, RISE | {"floating_card_share": "100%"})
    assert value(evaluation, "implied_rating[B]") == ratings[0]


@pytest.mark.parametrize("counterparty", ["A (high)", "R-1 (middle)", "A", "R-1 (low)"])
def test_the_leg_that_the_trust_pays_is_stressed_if_the_counterparty_is_eligible(tmp_path, counterparty):
    def rates_in(month):
        if counterparty in ("A", "R-1 (low)"):
            return (min(canadian_index(month) + 0.0075, 0.07), 0.045, 0.055), 0
        return (0.04, canadian_index(month) + 0.0125, 0.055), 0

    swaps = {
        "swap_fixed_rate": {"A": "4%"},
        "swap_margin": {"B": "1%"},
        "swap_counterparty_rating": counterparty,
    }
    trust = replace(SHORT, rates_in=rates_in)
    assert_agrees(opened(tmp_path, trust, CANADA, RISE | swaps, FLOATING_A), trust)


PATHS = {
    "flat": lambda month: 0.03,
    "down": lambda month: max(0.03 - 0.01 * (month - 1), -0.02),
    "up": lambda month: min(0.03 + 0.002 * (month - 1), 0.06),
}


def on_path(trust, path, cards_follow):
    def rates_in(month):
        index = PATHS[path]
        coupon = min(max(index(month) + 0.0075, 0), 0.07)
        return (coupon, 0.045, 0.055), index(max(month - 3, 1)) - 0.03 if cards_follow else 0

    return replace(trust, rates_in=rates_in)


def test_europe_needs_a_pass_on_every_path_under_both_risks(tmp_path):
    rows = [f"{month}," + ",".join(f"{path(month):.2%}" for path in PATHS.values()) for month in range(1, 49)]
    files = FLOATING_A | {"rate_paths": "\n".join(["month,flat,down,up", *rows])}
    inputs = {"basis_stress": "0.25%", "floating_card_share": "100%", "repricing_lag": 3}
    trust = replace(SHORT, target_rating="BBB")
    shown = opened(tmp_path, trust, EUROPE, inputs | {"shown_path": "down", "shown_risk": "basis"}, files)
    expected = model.project(on_path(trust, "down", cards_follow=True)).invested
    assert value(shown, "invested_amount") == pytest.approx(expected, abs=0.01)
    by_run = [
        model.implied_rating(on_path(trust, path, follow), 1) for path in PATHS for follow in (False, True)
    ]
    worst = min(by_run, key=model.NOTCHES.index)
    assert worst != by_run[0]
    assert value(opened(tmp_path, trust, EUROPE, inputs, files), "implied_rating[B]") == worst
