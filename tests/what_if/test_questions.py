"""Each answer is held to algebra on a small policy, and to plain re-evaluation on the shipped examples."""

import random

import numpy as np
import pytest

import methlang
from methlang.dsl.checker import load_model
from methlang.interpreter.deals.assembly import assemble
from methlang.interpreter.deals.deal_file import read_deal
from methlang.interpreter.evaluation import Evaluation

RULES = """
use common/ratings
input loss: percent
  within 0 to 50%
input floor: percent
input pool: money
input funding: money
input term: months
table stresses by rating: range of multiple
  interpolated
  | AAA | 4x to 6x |
  | BBB | 1x to 2x |
judgement stress: multiple
  within stresses[target_rating]
judgement fee: percent
  within 1% to 3%
rule reserve: percent = max(loss * stress, floor) + fee
rule capacity: money = pool * (1 - reserve)
rule grown: money = pool * (1 + loss) ^ (term / 1 month)
rule at_a: percent = reserve with target_rating = A
trigger short
  when funding > capacity
  then "Top up"
refusal too_much
  when funding > pool
  then "The funding exceeds the pool."
headline reserve
"""
DEAL = """
methodology = "rules.meth"
inputs = { target_rating = "AAA", loss = "2%", floor = "5%", pool = 1000, funding = 800, term = 3 }
"""


@pytest.fixture
def deal(write):
    write("rules.meth", RULES)
    return write("deal.toml", DEAL)


@pytest.mark.parametrize(
    ("name", "goal", "value", "method"),
    [
        ("loss", "reserve=32%", 0.06, "closed form"),
        ("loss", "short", 0.036, "closed form"),
        ("floor", "short", 0.18, "closed form"),
        ("stress", "short", 9, "closed form"),
        ("pool", "short", 800 / 0.88, "closed form"),
        ("loss", "grown=1331", 0.1, "search"),
        ("term", "grown=1100", 5, "search"),
    ],
)
def test_solve(meth, deal, name, goal, value, method):
    answer = meth("solve", deal, name, goal, "--json").json
    assert (answer["value"], answer["method"]) == (pytest.approx(value, rel=1e-9), method)


def test_a_rating_is_solved_by_notch(deal):
    answer = methlang.evaluate(deal, inputs={"target_rating": "BBB", "loss": "5%"}).solve(
        "target_rating", "short"
    )
    # The reserve passes 20% where the stress passes 3.6: five notches of 0.4375 above BBB's 1.5.
    assert answer["value"] == "AA (low)"


def test_a_goal_out_of_reach_gives_no_number(meth, deal):
    answer = meth("solve", deal, "loss", "reserve=3%", "--json").json
    assert answer["value"] is None
    assert "must be at most 50.00%" in answer["remarks"][0]
    assert "does not reach 3.00%" in meth("solve", deal, "loss", "reserve=3%").out


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (("los", "short"), "Did you mean `loss`?"),
        (("loss", "reserve"), "needs a goal"),
        (("loss", "reserve=32"), "A bare `32`"),
        (("loss", "short", "--from", "3%"), "on each side"),
    ],
)
def test_a_question_that_cannot_be_answered_says_why(meth, deal, words, told):
    finished = meth("solve", deal, *words)
    assert finished.status == 1
    assert told in finished.err


def test_inputs_are_ranked_with_their_derivatives_and_what_hides_them(deal):
    answer = methlang.evaluate(deal).sensitivity()
    found = {
        each["name"]: (each["derivative"], each["results"], each["hidden_in"]) for each in answer["inputs"]
    }
    assert found == {
        "stress": (0.02, [0.10, 0.14], []),
        "loss": (5, [0.11, 0.13], []),
        "fee": (1, [0.11, 0.13], []),
        "floor": (0, [0.12, 0.12], ["reserve"]),
    }
    assert list(found)[::3] == ["stress", "floor"]
    assert answer["judgements"] == {
        "lowest": {"inputs": {"stress": 4, "fee": 0.01}, "result": 0.09},
        "highest": {"inputs": {"stress": 6, "fee": 0.03}, "result": 0.15},
    }


def test_an_input_on_a_kink_has_no_derivative(deal):
    [floor] = methlang.evaluate(deal, inputs={"floor": "10%"}).sensitivity(inputs=["floor"])["inputs"]
    assert (floor["derivative"], floor["results"]) == (None, [0.12, 0.13])


def test_a_grid_and_its_page(meth, deal, tmp_path):
    grid = ("--vary", "loss=0%:4%:3", "--vary", "target_rating=AAA,BB", "--input", "loss")
    answer = meth("sensitivity", deal, *grid, "--json", "-o", tmp_path / "page.html").json
    assert [each["result"] for each in answer["grid"]] == [0.07, None, 0.12, None, 0.22, None]
    assert "no row for BB" in answer["grid"][1]["cause"]
    assert (tmp_path / "page.html").read_text("utf-8").count("<svg") == 2


def test_a_file_of_scenarios(meth, deal, write):
    file = write(
        "cases.csv",
        "scenario;loss;funding;target_rating\nup;4,5%;1;AAA\nlow;1%;1;BBB\nover;1%;1001;AAA\nfar;60%;1;AAA",
    )
    scenarios = meth("sensitivity", deal, "--scenarios", file, "--json").json["scenarios"]
    assert [each["result"] for each in scenarios] == [pytest.approx(0.245), pytest.approx(0.07), None, None]
    assert scenarios[2]["cause"] == "The funding exceeds the pool."
    assert "must be at most 50.00%" in scenarios[3]["cause"]


def test_a_scenario_carries_its_judgement_over_as_a_deal_does(deal):
    values = methlang.evaluate(deal).scenarios("at_a", {"stress": [4, 6], "loss": [0.1, 0.1]})
    assert list(values) == pytest.approx([0.1 * 2.125 + 0.02, 0.1 * 3.5 + 0.02])


def test_a_bare_percent_in_a_scenario_is_refused(deal):
    with pytest.raises(methlang.MethError, match=r"A bare `2\.5`"):
        methlang.evaluate(deal).scenarios("reserve", {"loss": np.array([0.02, 2.5])})


@pytest.mark.parametrize(
    ("example", "result", "ranges"),
    [
        (
            "trade",
            "maximum_funding",
            {"cost_of_funds": (0.01, 0.09), "payment_terms": (20, 70), "sales": (3e7, 5e7)},
        ),
        ("cards", "note_balance[A, 16]", {"base_charge_off": (0.03, 0.09), "notes[A].coupon": (0.02, 0.06)}),
        ("term", "note_balance[A, 16]", {"expected_default": (0.01, 0.06), "servicing_fee": (0.005, 0.02)}),
    ],
)
def test_answers_agree_with_plain_evaluation(root, example, result, ranges):
    deal, chance = read_deal(root / "examples" / example / "deal.toml"), random.Random(3)
    model = load_model(deal.content.methodology)

    def evaluated(settings):
        return methlang.Result(Evaluation(assemble(model, deal, settings), deal))

    own = evaluated({})
    columns = {name: [round(chance.uniform(*ends), 4) for _ in range(3)] for name, ends in ranges.items()}
    plain = [evaluated({name: values[row] for name, values in columns.items()})[result] for row in range(3)]
    assert list(own.scenarios(result, columns)) == pytest.approx(plain, rel=1e-9)

    name = next(iter(ranges))
    [effect] = own.sensitivity(result, inputs=[name])["inputs"]
    assert effect["results"] == pytest.approx(
        [evaluated({name: value})[result] for value in effect["tried"]], rel=1e-12
    )
    if effect["derivative"] is not None:
        (low, high), (at_low, at_high) = effect["tried"], effect["results"]
        assert effect["derivative"] == pytest.approx((at_high - at_low) / (high - low), rel=1e-6)

    goal = (own[result] + effect["results"][0]) / 2
    solved = own.solve(name, result, goal, *effect["tried"])
    # A result may jump past its goal, as a balance does when a trigger moves by a month.
    sides = [evaluated({name: solved["value"] * nudge})[result] for nudge in (1 - 1e-8, 1 + 1e-8)]
    assert min(sides) <= goal <= max(sides)


BANDS = """
input loss: percent
input fee: percent
rule cost: percent = fee
rule passes: yes/no = not (loss > 6.81% and loss < 6.83%) and loss < 8%
rule total: percent = loss + fee
verdict fails
  shortfall
  when not passes
  then "It fails."
headline cost, total, passes
"""


@pytest.fixture
def banded(write):
    write("bands.meth", BANDS)
    return write("bands.toml", 'methodology = "bands"\n[inputs]\nloss = "6%"\nfee = "1%"\n')


def test_solve_finds_a_narrow_band_and_says_where_it_ends(banded):
    solution = methlang.evaluate(banded).solve("loss", "passes")
    assert solution["value"] == pytest.approx(0.0681)
    assert "turns back, by 6.83" in solution["remarks"][0]


def test_the_usual_result_is_one_that_the_input_moves(meth, banded):
    assert meth("sensitivity", banded, "--vary", "loss=1%,2%", "--json").json["result"] == "total"
    assert "does not depend on `loss`" in meth("sensitivity", banded, "--vary=loss=1%", "--result=cost").out


def test_a_shortfall_counts_as_a_breach(meth, banded):
    assert meth("run", banded, "--fail-on-breach").status == 0
    assert meth("run", banded, "--fail-on-breach", "--set", "loss=9%").status == 3
    [line] = methlang.batch(banded.parent, inputs={"loss": "9%"}, jobs=1)["deals"]
    assert (line["status"], line["breaches"]) == ("breach", ["fails"])
