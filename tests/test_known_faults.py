"""Faults that tools of this kind are known for, where they cross from a file to a printed figure."""

import math

import pytest

import methlang

ROWS = 40
"""Enough for the sums to run on arrays."""
LEDGER = """
rows invoice
data ledger by invoice
  column amount: money
  column rate: percent
"""
STRESSES = """
use common/ratings
data history by month
  column sales: money
table published by rating: range of multiple
  | AAA | 3x to 5x |
  | AA  | 1x to 3x |
judgement stress: multiple
  within published[target_rating]
input loss: percent
  varies by target_rating
input growth: multiple
rule total: money = sum(sales over month)
rule grown: money = total with sales = sales * growth
rule top_loss: percent = 2 * loss with target_rating = AAA
rule top_stress: multiple = stress with target_rating = AAA
headline grown, top_loss, top_stress
"""


@pytest.fixture
def deal(write):
    def written(rules, inputs="", **files):
        write("rules.meth", rules)
        data = "".join(f'{name} = "{write(f"{name}.csv", text).name}"\n' for name, text in files.items())
        return write("deal.toml", f'methodology = "rules.meth"\n[data]\n{data}[inputs]\n{inputs}')

    return written


@pytest.fixture
def stressed(deal):
    inputs = 'target_rating = "AA"\nloss = "5%"\ngrowth = 2'
    return deal(STRESSES, inputs, history="month,sales\n2025-01,10\n2025-02,20")


def ledger(amounts, rate="7%"):
    lines = (f"I{number},{amount},{rate}" for number, amount in enumerate(amounts))
    return "\n".join(["invoice,amount,rate", *lines])


@pytest.mark.parametrize("rows", [3, ROWS])
def test_a_balance_keeps_its_last_digits_from_the_file_to_the_terminal(meth, deal, rows):
    rules = LEDGER + "rule total: money = sum(amount over invoice)\nheadline total"
    amounts = ["123456789.12", *["0.01"] * (rows - 1)]
    assert f"123,456,789.{11 + rows}" in meth("run", deal(rules, ledger=ledger(amounts))).out


@pytest.mark.parametrize("rows", [3, ROWS])
@pytest.mark.parametrize(("amount", "tenths"), [("4.55", 46), ("-4.55", -46), ("0.15", 2), ("4.549", 45)])
def test_both_evaluators_round_a_half_away_from_zero(deal, rows, amount, tenths):
    rules = LEDGER + "rule total: money = sum(round(amount, 0.1 money) over invoice)\nheadline total"
    assert methlang.evaluate(deal(rules, ledger=ledger([amount] * rows)))["total"] == tenths * rows / 10


@pytest.mark.parametrize("rate", ["7%", "7.25%", "0.35%"])
def test_a_pool_exactly_on_its_limit_is_on_it(deal, rate):
    rules = f"""{LEDGER}
rule is_on_limit: yes/no = average(rate weighted by amount over invoice) = {rate}
rule adds_up: yes/no = sum(amount * rate over invoice) = sum(amount over invoice) * {rate}
headline is_on_limit, adds_up
"""
    amounts = [f"{number * 7_919 % 1_000}.{number * 37 % 100:02}" for number in range(1, ROWS + 1)]
    results = methlang.evaluate(deal(rules, ledger=ledger(amounts, rate))).results
    assert results == {"is_on_limit": True, "adds_up": True}


def test_equal_products_rank_in_the_files_order(deal):
    rules = f"""{LEDGER}
rule place[invoice]: count = rank(amount * rate over invoice)
rule first_amount: money = sum(amount over invoice where place = 1)
headline first_amount
"""
    # In binary, 3 × 10% is a little more than 1 × 30%.
    result = methlang.evaluate(deal(rules, ledger=ledger(["3"] * ROWS, "10%").replace("3,10%", "1,30%", 1)))
    assert (result["first_amount"], result["place[I0]"]) == (1, 1)


def test_a_triangle_tells_zero_from_not_yet_observed(deal):
    rules = """
dimension vintage
dimension age: months
data defaults by vintage, age
  column share: percent
    across age
    optional
rule mean[age]: percent = average(share over vintage where share is given)
headline mean
"""
    triangle = "vintage,1,2,3\nA,1%,3%,6%\nB,2%,0%,\nC,0%,,"
    assert list(methlang.evaluate(deal(rules, defaults=triangle))["mean"].values()) == [0.01, 0.015, 0.06]


def test_interest_paid_late_is_ultimate_but_not_timely(deal):
    rules = """
projection period to 2 months
rule collected[period]: money = if period = 1 month then 4 else 100
waterfall cash[period] from collected
  pay interest up to 10
    carries arrears
  rest to seller
rule is_timely: yes/no = all(cash.interest.short = 0 over period)
rule is_ultimate: yes/no = cash.interest.short[2] = 0
headline is_timely, is_ultimate
"""
    result = methlang.evaluate(deal(rules))
    assert result.results == {"is_timely": False, "is_ultimate": True}
    assert (result["cash.interest.short[1]"], result["cash.interest.due[2]"]) == (6, 16)


@pytest.mark.parametrize(
    ("result", "moved", "slope"),
    [("top_loss", "loss", 2), ("top_stress", "stress", 1), ("grown", "growth", 30)],
)
def test_what_acts_through_a_with_is_ranked_and_has_no_false_derivative(stressed, result, moved, slope):
    [effect] = methlang.evaluate(stressed).sensitivity(result)["inputs"]
    (low, high), (at_low, at_high) = effect["tried"], effect["results"]
    assert effect["name"] == moved
    assert (at_high - at_low) / (high - low) == pytest.approx(slope)
    assert effect["derivative"] in (slope, None)


def test_a_judgement_left_unset_is_listed_though_only_a_with_reads_it(meth, stressed):
    assert meth("run", stressed, "--json").json["judgements"]["stress"]["status"] == "defaulted"


def test_an_explanation_leads_through_a_with_to_the_file(meth, stressed):
    explained = meth("explain", stressed, "grown").out
    assert "growth = 2.00x" in explained
    assert "history.csv, row 3" in explained


def test_the_ratios_in_a_percents_window_are_shown_as_percents(meth, deal):
    rules = """
data history by month
  column sales: money
  column losses: money
rule loss_ratio[month]: percent = average(losses / sales over last 2 months)
headline loss_ratio
"""
    path = deal(rules, history="month,sales,losses\n2025-01,1000,6\n2025-02,1000,8")
    assert "0.60% + 0.80%" in meth("explain", path, "loss_ratio").out


def test_amounts_in_one_column_have_the_same_decimals(meth, deal):
    printed = meth("run", deal("rule a: money = 151_000\nrule b: money = 44_787.25\nheadline a, b")).out
    assert "151,000.00" in printed


def test_a_lenders_own_policy_is_not_called_a_published_document(meth, deal, tmp_path):
    rules = "projection period to 2 months\nrule a: count = count(yes over period)\nheadline a"
    assert meth("report", deal(rules), "-o", tmp_path / "report.md").status == 0
    page = (tmp_path / "report.md").read_text("utf-8")
    assert "no agency's rating" in page
    assert "published document" not in page
    assert "Period: first" not in page


def test_missing_citations_do_not_bury_another_warning(meth, write):
    rules = """
    methodology "A draft"
    rule a: number = bands[1]
    rule b: number = 2
    table bands by number: number
      source "Table 1"
      | at most 1 | 1 |
      | above 2   | 2 |
    headline a, b
    """
    gap, uncited = meth("check", write("draft.meth", rules)).err.strip().split("\n\n")
    assert gap.startswith("warning L001")
    assert uncited.startswith("warning L006")
    assert "draft.meth:2:6  a" in uncited
    assert "draft.meth:3:6  b" in uncited


def test_a_with_on_another_input_is_another_formula(meth, write):
    rules = "input a: number\n  default 1\ninput b: number\n  default 2\nrule gap: number = a - b\n"
    one, other = (
        write(f"{name}.meth", f"{rules}rule x: number = gap with {name} = 5\nheadline x") for name in "ab"
    )
    found = meth("compare", write("deal.toml", ""), "-m", one, "-m", other, "--json").json["differences"]
    assert found[0]["kind"] == "formula"


@pytest.mark.parametrize(
    "formula",
    [
        "max((amount * share + unknown) / 1 money over invoice) otherwise 0",
        "max(share over last window) otherwise 0",
        "(solve trial from 0 to 9 until trial * share * unknown > 1) otherwise 0",
        "1 / (share - (10% + 20%))",
    ],
)
def test_a_scenario_has_no_number_where_a_plain_run_has_none(deal, formula):
    rules = f"""{LEDGER}
data history by month
  column sales: money
input share: percent
  default 50%
input unknown: money
input window: months
input trial: number
rule x[month]: number = {formula}
headline share
"""
    path = deal(rules, ledger=ledger(["1"]), history="month,sales\n2025-01,1")
    [value] = methlang.evaluate(path).scenarios("x", {"share": ["30%"]})
    assert math.isnan(value)
