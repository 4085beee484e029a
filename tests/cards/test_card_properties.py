"""What must hold of any deal, whichever options it sets."""

from fractions import Fraction

import numpy as np
import pytest
from cards import card_model as model
from cards.card_deals import CLASSES, opened, value
from cards.card_model import Trust
from hypothesis import given, settings
from hypothesis import strategies as st

from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.vector.row_sums import quietly
from methlang.interpreter.vector.scenario_lanes import ScenarioLanes, decide

BALANCES = ["pool", "invested_amount", "written_down", "reserve_balance", "undrawn", "funding_account"]
BALANCES += [
    f"{name}[{each}]"
    for name in ("note_balance", "interest_arrears", "class_reserve_balance")
    for each in CLASSES
]


def percent(low, high):
    return st.integers(low, high).map(lambda each: each / 100)


def millions(low, high):
    return st.integers(low, high).map(lambda each: each * 1e6)


OPTIONS = [
    st.fixed_dictionaries({"reserve_fund": millions(0, 40), "reserve_target": millions(0, 40)}),
    st.fixed_dictionaries({"letter_of_credit": millions(1, 40)}),
    st.fixed_dictionaries({"class_reserve": st.tuples(*[millions(0, 5)] * 3)}),
    st.fixed_dictionaries({"dilution_rate": percent(1, 30), "minimum_seller_interest": percent(0, 10)}),
    st.just({"spread_trapping": ((0.05, 0.01), (0.02, 0.03))}),
    st.just({"fixes_finance_charges": True}),
    st.just({"required_subordination": (0.05, 0.01), "class_maturity": (None, 5, 2)}),
    st.fixed_dictionaries(
        {
            "controlled_repayment": st.sampled_from(["accumulation", "amortisation"]),
            "expected_maturity": st.integers(6, 12),
            "controlled_months": st.integers(1, 6),
        }
    ),
    st.fixed_dictionaries(
        {
            "other_series": st.just(((200e6, 0.02), (100e6, 0.07))),
            "shares_finance_charges": st.booleans(),
            "shares_principal": st.booleans(),
            "is_socialised": st.booleans(),
        }
    ),
]
PLAIN = st.fixed_dictionaries(
    {
        "balances": st.tuples(millions(100, 800), millions(1, 80), millions(1, 50)),
        "coupons": st.tuples(*[percent(0, 12)] * 3),
        "overcollateralisation": millions(0, 50),
        "pool_balance": millions(1_300, 2_000),
        "target_rating": st.sampled_from(model.NOTCHES),
        "legal_final": st.integers(12, 18),
        "base_yield": st.integers(7, 300).map(lambda each: each / 1_000 + 0.00013),
        "base_payment_rate": percent(1, 70),
        "base_charge_off": percent(1, 40),
        "purchase_rate": percent(0, 30),
    }
)
TRUSTS = st.tuples(PLAIN, *(st.just({}) | each for each in OPTIONS)).map(
    lambda parts: Trust(**{name: each for part in parts for name, each in part.items()})
)


def total(evaluation, name):
    return sum(step.value for step in evaluation.named(name).steps)


@settings(max_examples=20)
@given(TRUSTS)
def test_cash_is_conserved_and_no_balance_goes_negative(tmp_path_factory, trust):
    run = opened(tmp_path_factory.mktemp("deal"), trust)

    def summed(*names):
        return sum(float(total(run, name)) for name in names)

    def closing(name):
        return sum(value(run, f"{name}[{each}, {trust.legal_final}]") for each in CLASSES)

    cash_in = trust.reserve_fund + trust.letter_of_credit + sum(trust.class_reserve)
    cash_in += summed("finance_charges", "principal_collections")
    cash_in += summed(
        *["shared_excess"] * trust.shares_finance_charges, *["shared_principal"] * trust.shares_principal
    )
    to_notes = (
        summed("interest") - closing("interest_arrears") + sum(trust.balances) - closing("note_balance")
    )
    to_others = summed("fees", "finance.seller", "principal.seller", "repayment.seller") - summed(
        "unpaid_fees"
    )
    assert cash_in == pytest.approx(to_notes + to_others + closing("class_reserve_balance"), abs=0.01)
    for name in BALANCES:
        assert min(value(run, name)) >= 0, name
    assert value(run, "invested_amount") == pytest.approx(model.project(trust).invested, abs=0.01)


@settings(max_examples=8)
@given(TRUSTS)
def test_the_two_evaluators_agree(tmp_path_factory, trust):
    evaluation = opened(tmp_path_factory.mktemp("deal"), trust)
    definitions = evaluation.model.definitions
    runs = [
        evaluation.run.changed({definitions["charge_off_multiple"]: Fraction(each)})
        for each in ("1", "2.7", "6.1")
    ]
    lanes, passes, loss = ScenarioLanes(runs), definitions["passes"], definitions["principal_loss"]
    for name in CLASSES:
        with quietly():
            on_arrays = lanes.evaluate(loss.formulas["value"], (lanes.encode(name),))
        traced = [float(run.step(loss, (name,)).value) for run in runs]
        assert list(np.broadcast_to(on_arrays, len(runs))) == pytest.approx(traced, abs=0.001)
        assert decide(runs, passes.formulas["value"], (name,)) == [
            run.step(passes, (name,)).value for run in runs
        ]


def test_a_search_gives_the_same_answer_without_arrays(tmp_path):
    on_arrays = opened(tmp_path, Trust(legal_final=30, reserve_fund=5e6))
    traced = Evaluation(on_arrays.facts, on_arrays.deal, vectorise=False)
    assert value(traced, "implied_rating[C]") == value(on_arrays, "implied_rating[C]") is not None
