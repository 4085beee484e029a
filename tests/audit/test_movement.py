"""`meth diff` on two evaluations: parts that add up. All data here is made up."""

import statistics
from itertools import permutations
from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st

from methlang.interpreter.differences.movement import shift_between
from methlang.interpreter.evaluation import open_deal

RULES = """
input a: number
  default 1
input b: number
  default 1
input c: number
  default 1
input spare: number
input span: months
  default 2 months
data history by month
  column sales: number
  column share: number
function twice(x: number): number
  = 2 * x
headline result
rule result[month]: number
  = """
HISTORY = "month,sales,share\n2025-01,90,1\n2025-02,10,2\n2025-03,20,3\n2025-04,50,5\n"


@pytest.fixture(scope="module")
def moved(meth, tmp_path_factory):
    folder = tmp_path_factory.mktemp("movement")
    (folder / "history.csv").write_text(HISTORY)
    (folder / "deal.toml").write_text('methodology = "rules.meth"\n[data]\nhistory = "history.csv"\n')

    def run(formula, *options, **values):
        (folder / "rules.meth").write_text(RULES + formula + "\n")
        for name, pair in values.items():
            options += (f"--set-a={name}={pair[0]}",) * (pair[0] is not None) + (f"--set-b={name}={pair[1]}",)
        [result] = meth("diff", folder / "deal.toml", "--json", *options).json["results"]
        assert sum(cause["amount"] for cause in result["causes"]) == pytest.approx(result["change"])
        return result

    return run


def causes(result):
    def name(cause):
        cells = dict.fromkeys(cause[side]["cell"] for side in ("old", "new") if side in cause)
        return " ".join(cells) or cause["kind"]

    return {name(cause): pytest.approx(cause["amount"]) for cause in result["causes"]}


def test_a_sum_is_split_by_term(moved):
    assert causes(moved("a - twice(b) + c", a=(1, 4), b=(2, 7))) == {"a": 3, "b": -10}


@given(
    st.lists(st.integers(1, 9), min_size=6, max_size=6),
    st.sampled_from(["a * b / c", "b * (a / c)", "a / (c / b)"]),
)
def test_factors_get_their_effect_averaged_over_every_order(moved, numbers, formula):
    old, new = dict(zip("abc", numbers[:3], strict=True)), dict(zip("abc", numbers[3:], strict=True))
    expected = dict.fromkeys("abc", 0.0)
    for order in permutations("abc"):
        values = dict(old)
        for name in order:
            before = eval(formula, dict(values))
            values[name] = new[name]
            expected[name] += (eval(formula, dict(values)) - before) / 6
    result = moved(formula, **{name: (old[name], new[name]) for name in "abc"})
    if result["change"]:
        assert causes(result) == {name: amount for name, amount in expected.items() if old[name] != new[name]}


def test_a_max_that_switches_is_named_and_each_side_counts_while_it_binds(moved):
    # From (10, 4) to (8, 12) the two cross at 8.8: `a` takes it down 1.2, and `b` up 3.2.
    result = moved("max(a, b)", a=(10, 8), b=(4, 12))
    assert causes(result) == {"a": -1.2, "b": 3.2}
    assert result["switches"] == ["in result[2025-04], the greatest was `a`, and is now `b`"]


def test_what_does_not_bind_gets_nothing(moved):
    assert causes(moved("min(a, b)", a=(1, 2), b=(5, 9))) == {"a": 1}


@pytest.mark.parametrize(
    ("formula", "values", "words"),
    [
        ("if a > 2 then 10 else 3", {"a": (1, 5)}, "`a > 2` now holds"),
        ("if a < 2 then 3 else 10", {"a": (1, 5)}, "`a < 2` no longer holds"),
        ("spare otherwise 3", {"spare": (None, 10)}, "`spare` now has a value"),
    ],
)
def test_a_switched_branch_is_named(moved, formula, values, words):
    [cause] = moved(formula, **values)["causes"]
    assert (cause["amount"], words in cause["text"]) == (7, True)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("sum(sales over last 3 months)", {"sales[2025-01] sales[2025-04]": -40}),
        ("average(sales over last 2 months)", {"sales[2025-02] sales[2025-04]": 20}),
        ("max(sales over last 3 months)", {"sales[2025-01] sales[2025-04]": -40}),
        ("previous sales", {"sales[2025-02] sales[2025-03]": 10}),
        ("sales lagged span", {"sales[2025-01] sales[2025-02]": -80}),
        ("sum(sales over months so far)", {"joined": 50}),
        (
            "stdev(sales over last 3 months)",
            {
                "sales[2025-01] sales[2025-04]": statistics.stdev([10, 20, 50])
                - statistics.stdev([90, 10, 20])
            },
        ),
        ("product(share over last 2 months)", {"share[2025-02] share[2025-04]": prod([3, 5]) - prod([2, 3])}),
    ],
)
def test_a_window_sets_the_month_that_left_against_the_one_that_came(moved, formula, expected):
    assert causes(moved(formula, "--since", "2025-03")) == expected


def test_a_weighted_average_reaches_values_and_weights(moved):
    result = moved("average(sales weighted by share over last 3 months)", "--since", "2025-03")
    assert result["change"] == pytest.approx((10 * 2 + 20 * 3 + 50 * 5) / 10 - (90 + 10 * 2 + 20 * 3) / 6)
    assert causes(result).keys() == {"sales[2025-01] sales[2025-04]", "share[2025-01] share[2025-04]"}


def test_a_data_cell_names_its_row(moved):
    [cause] = moved("sales", "--since", "2025-03")["causes"]
    assert "history.csv, row 4" in cause["old"]["origin"]
    assert "history.csv, row 5" in cause["new"]["origin"]


def test_a_power_is_split_between_base_and_exponent(moved):
    assert causes(moved("a ^ b", a=(2, 3), b=(2, 3))) == {
        "a": ((9 - 4) + (27 - 8)) / 2,
        "b": ((8 - 4) + (27 - 9)) / 2,
    }


def test_a_search_is_run_again_for_each_input(moved):
    result = moved("solve c from 0 to 100 until c >= a * b", a=(2, 3), b=(5, 10))
    assert causes(result) == {"a": 5, "b": 10, "interaction": 5}


def test_a_switch_to_a_search_that_turns_twice(moved):
    formula = "if a > 1 then ((solve c from 0 to 100 until c >= 10 and c < 20) otherwise 0) + 1 else 3"
    assert causes(moved(formula, a=(1, 2))) == {"if": 8}


def test_two_deals_under_different_rules(meth, write):
    for name, formula in (("old", "a + 2 * b"), ("new", "a + 3 * b")):
        write(f"{name}/rules.meth", RULES.replace("result[month]", "result") + formula)
    old, new = (
        write(f"{n}/deal.toml", f'methodology = "rules.meth"\n[inputs]\na = {a}')
        for n, a in (("old", 1), ("new", 5))
    )
    found = meth("diff", old, new, "--json").json
    assert causes(found["results"][0]) == {"a": 4, "rule": 1}
    assert "different rule files" in found["warnings"][0]


@pytest.mark.parametrize("name", ["gcr_trade_2019", "dbrs_canada_trade_2004", "dbrs_canada_trade_2017"])
def test_every_level_adds_up_exactly(root, name):
    def check(amount, parts):
        assert sum(part.amount for part in parts) == amount
        for part in (part for part in parts if part.parts):
            check(part.amount, part.parts)

    deal = root / "examples/trade/deal.toml"
    old, new = (open_deal(deal, name, {"as_of": month}).conclude() for month in ("2024-09", "2025-12"))
    movements = [each for each in shift_between(old, new, 30).movements if each.figures.change]
    assert len(movements) >= 3
    for movement in movements:
        check(movement.figures.change, movement.parts)
        assert sum(movement.causes.values()) == movement.figures.change
        assert {cause.new.definition.kind for cause in movement.causes} == {"column"}


def test_a_trigger_that_changed_is_listed(meth, root):
    out = meth("diff", root / "examples/trade/deal.toml", "--set-b", "default_trigger=0.5%").out
    assert "passes → breached" in out.partition("Triggers that changed")[2]
