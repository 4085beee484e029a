"""What the analyst is told: refusals, warnings, verdicts and explanations."""

from dataclasses import replace

import pytest
from cards import card_model as model
from cards.card_deals import CANADA, EUROPE, open_file, opened, value, write_deal
from cards.card_model import Trust

from methlang import MethError

SHORT = Trust(legal_final=30)
FLOATING = {"notes": "class,balance,coupon,floating\nA,900,1%,yes\n"}


@pytest.mark.parametrize("methodology", [CANADA, EUROPE])
def test_the_rule_files_own_examples_pass(meth, methodology):
    finished = meth("test", methodology)
    assert finished.status == 0, finished.out
    assert "A letter of credit is drawn after the reserve" in finished.out


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"pool_balance": 999_999_999}, "is larger than the pool"),
        ({"overcollateralisation": 100_000_001}, "is larger than the pool"),
        ({"base_yield": "-1%"}, "`base_yield` is -1.00%"),
        ({"base_payment_rate": "120%"}, "`base_payment_rate` is 120.00%"),
        ({"base_charge_off": "-2%"}, "`base_charge_off` is -2.00%"),
        ({"purchase_rate": "101%"}, "`purchase_rate` is 101.00%"),
        ({"servicing_fee": "-1%"}, "`servicing_fee` is -1.00%"),
        ({"yield_stress": "50%"}, "outside its range"),
        ({"yield_stress": {"value": "150%", "reason": "A slip"}}, "Yield falls by 150.00%"),
        ({"legal_final": "0 months"}, "`legal_final` is 0 months"),
        ({"legal_final": "30.5 months"}, "whole steps"),
        ({"expected_maturity": "31 months"}, "is after legal final"),
        ({"target_rating": "B (low)"}, "the mildest scenario is the base case"),
        ({"shares_principal": True}, "names no other series"),
        ({"class_maturity": {"A": 4}}, "the most senior class has one"),
        ({"swap_fixed_rate": {"A": "4%"}, "swap_margin": {"A": "1%"}}, "has both"),
        ({"letter_of_credit": 5}, "provider_rating"),
        ({"purchase_rate": None}, "purchase_rate"),
        ({"base_yield": None}, "performance"),
    ],
    ids=str,
)
def test_bad_input_is_refused_with_its_cause(tmp_path, inputs, words):
    with pytest.raises(MethError) as refused:
        opened(tmp_path, SHORT, inputs=inputs).conclude()
    assert words in " ".join(str(refused.value).split())


@pytest.mark.parametrize(("methodology", "words"), [(CANADA, "cost_of_funds"), (EUROPE, "rate_paths")])
def test_a_floating_class_needs_its_stress(meth, tmp_path, methodology, words):
    finished = meth("run", write_deal(tmp_path, SHORT, methodology, files=FLOATING))
    assert (finished.status, words in finished.err) == (1, True), finished.err


def test_a_variant_with_a_circle_in_one_month_is_refused(meth, write):
    variant = write(
        "variant.meth",
        """
        methodology "Fees on the closing balance"
        extends dbrs_canada_cards_2010
        replace rule fees[period]: money
          because "A slip."
          = invested_amount * monthly(servicing_fee)
        """,
    )
    finished = meth("check", variant)
    assert (finished.status, "go round in a circle" in finished.err) == (1, True)


def test_a_search_with_no_boundary_gives_no_number_and_says_so(meth, tmp_path):
    trust = replace(SHORT, balances=(1e8, 8e8, 1e8), base_yield=0.03, base_payment_rate=0.6)
    assert (model.break_even_multiple(trust, 0), model.implied_rating(trust, 2)) == (None, None)
    finished = meth("run", write_deal(tmp_path, trust), "--json").json
    assert finished["results"]["break_even_charge_off_multiple"]["A"] is None
    assert finished["results"]["implied_rating"]["C"] is None
    told = " ".join(finished["warnings"])
    assert "everywhere" in told
    assert "nowhere" in told


@pytest.mark.parametrize(
    ("inputs", "warning"),
    [
        ({"servicing_fee": 0}, "no_servicing_fee"),
        ({"expected_maturity": 13}, "legal_final_is_unusual"),
        ({"expected_maturity": 12, "legal_final": 55}, "legal_final_is_unusual"),
        ({"ramp_months": 15}, "lenient_timing_is_not_for_aaa"),
        ({"base_yield": "1%"}, "fees_go_unpaid"),
        ({"controlled_months": 6}, "controlled_period_is_not_used"),
        ({"contractual_minimum_payment": "21%"}, "floor_is_above_base_case"),
        ({"cost_of_funds": "3%"}, "nothing_floats"),
        ({"addition_limit": "16%"}, "addition_limit_is_loose[3 months]"),
    ],
    ids=str,
)
def test_a_doubtful_input_raises_its_warning(tmp_path, inputs, warning):
    assert value(opened(tmp_path, SHORT, inputs=inputs), warning) is True
    usual = {"expected_maturity": 12, "addition_limit": "15%"}
    assert value(opened(tmp_path, SHORT, inputs=usual), warning) is False


@pytest.mark.parametrize(
    "inputs", [{"card_type": "co-branded"}, {"seller_rating": "BB (high)"}, {"seller_rating": None}]
)
def test_a_weak_seller_or_a_store_card_gets_no_purchases(tmp_path, inputs):
    expected = model.project(SHORT, purchase_rate=0).invested
    assert value(opened(tmp_path, SHORT, inputs=inputs), "invested_amount") == pytest.approx(
        expected, abs=0.01
    )


def test_a_longer_ramp_below_aaa_does_not_carry_over_to_aaa(tmp_path):
    trust = replace(SHORT, target_rating="BBB", ramp_months=18, stress_starts=9, overcollateralisation=2e7)
    expected = [model.implied_rating(trust, rank) for rank in range(3)]
    evaluation = opened(tmp_path, trust)
    assert value(evaluation, "implied_rating") == expected
    at_aaa = model.break_even_enhancement(
        replace(trust, target_rating="AAA", ramp_months=12, stress_starts=6), 0
    )
    assert value(evaluation, "break_even_by_rating[AAA, A]") == pytest.approx(at_aaa, abs=0.0001)


def test_the_verdict_says_in_which_month_what_was_short(meth, tmp_path):
    trust = replace(
        SHORT, balances=(1_200, 120, 120), coupons=(0.1, 0.1, 0.1), base_yield=0.02, legal_final=2
    )
    out = " ".join(meth("run", write_deal(tmp_path, trust)).out.split())
    assert "Class A fails at AAA: its interest is paid, but 1,200 of its principal is unpaid" in out
    assert "Class C fails at AAA: in month 1 its interest is 1 short, and 120 of its principal" in out


def test_an_explanation_stays_bounded_over_360_months(meth, tmp_path):
    trust = Trust(legal_final=360, base_payment_rate=0.05)
    finished = meth("explain", write_deal(tmp_path, trust), "note_balance[A, 24]")
    assert f"note_balance[A, 24] = {model.project(trust).balances[23][0]:,.2f}" in finished.out
    assert "repayment.notes[A, 24]" in finished.out
    assert len(finished.out.splitlines()) < 300


def test_a_class_that_passes_at_the_target_but_fails_below_it_is_pointed_out(tmp_path):
    trust = replace(SHORT, base_yield=0.222, base_charge_off=0.04, target_rating="AA")
    assert model.project(trust).passes(1)
    evaluation = opened(tmp_path, trust)
    assert value(evaluation, "implied_rating[B]") == model.implied_rating(trust, 1) == "A (low)"
    assert value(evaluation, "fails_at_a_lower_rating[B]") is True


@pytest.mark.parametrize("methodology", [CANADA, EUROPE])
def test_the_shipped_example_runs(root, methodology):
    evaluation = open_file(root / "examples" / "cards" / "deal.toml", methodology)
    assert value(evaluation, "passes[A]") is True
    assert value(evaluation, "passes[C]") is False
