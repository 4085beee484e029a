import re
from fractions import Fraction

import pytest
import sympy

import methlang
from methlang.interpreter.closed_form import closed_form
from methlang.interpreter.evaluation import open_deal


def test_with_no_flags_it_leads_down_to_a_cell_of_the_file(meth, trade):
    out = meth("explain", trade, "loss_reserve").out
    assert "= max(dynamic_loss_reserve, obligor_floor)" in out
    assert re.search(r"history\.csv, row \d+, column .+ \([A-Z]+\d+\)", out)
    assert re.search(r"deal\.toml:\d+, inputs\.", out)
    assert len(out.splitlines()) < 250


def test_a_chain_longer_than_the_bound_still_reaches_the_file(meth, small_deal):
    rules = "".join(f"rule r{n}[month]: money = r{n + 1} * 1\n" for n in range(45))
    out = meth("explain", small_deal(rules + "rule r45[month]: money = sales\n"), "r0").out
    assert "history.csv, row 5, column sales (B5)" in out


@pytest.mark.parametrize(
    ("formula", "lines"),
    [
        ("sum(sales over last 2.5 months)", ["= 0.5 × 200 + 300 + 400"]),
        ("average(sales over last 1.5 months)", ["= (0.5 × 300 + 400) / 1.5"]),
        ("sales lagged 1.25 months", ["= 0.75 × 300 + 0.25 × 200"]),
        ("sales - (sales - previous sales)", ["= sales − (sales − previous sales)", "= 400 − (400 − 300)"]),
        ("(sales * 2) + sales / (4 / 2)", ["= (sales × 2) + sales / (4 / 2)"]),
        ("if sales < 400 then 0 else sales * 2", ["test sales < 400 → 400 < 400 → no", "= 400 × 2"]),
        ("(fee otherwise sales) * 2", ["falls back, since fee → not given", "= 400 × 2"]),
        ("fee * 3 with fee = sales / 8", ["with fee = 400 / 8 = 50", "= 50 × 3"]),
        ("sum(sales over month where sales > 250)", ["leaving out 2", "= 300 + 400"]),
    ],
)
def test_the_numbers_line_shows_what_was_done(meth, small_deal, formula, lines):
    out = meth("explain", small_deal(f"input fee: money\nrule x[month]: money = {formula}\n"), "x").out
    assert [line for line in lines if line not in out] == [], out


def test_a_comparison_never_shows_two_equal_looking_numbers(meth, small_deal):
    deal = small_deal("input a: percent\ninput b: percent\nrule over: yes/no = a > b\n")
    out = meth("explain", deal, "over", "--set", "a=5.00004%", "--set", "b=5%").out
    assert "= 5.00004% > 5.00%" in out


def test_a_repeat_is_not_opened_again_and_depth_cuts(meth, small_deal):
    deal = small_deal(
        """
        rule base[month]: money = sales * 7
        rule left[month]: money = base + base
        rule top[month]: money = left + base
        """
    )
    assert meth("explain", deal, "top", "--depth", "9").out.count("= sales × 7") == 1
    shallow = meth("explain", deal, "top", "--depth", "1").out
    assert "left[2025-04] = 5,600  …" in shallow
    assert "sales" not in shallow


def test_a_cell_that_is_not_assessed_says_why(meth, small_deal):
    finished = meth("explain", small_deal("input fee: money\nrule net[month]: money = sales - fee\n"), "net")
    assert finished.status == 0
    assert "net[2025-04] = not assessed" in finished.out
    assert "`fee` is not given." in finished.out
    assert "under `[inputs]`" in finished.out


def test_a_wrong_name_or_depth_is_refused(meth, trade):
    finished = meth("explain", trade, "loss_reserv")
    assert (finished.status, "Did you mean `loss_reserve`?" in finished.err) == (1, True)
    assert meth("explain", trade, "dso", "--depth", "-1").status == 2


def test_it_stays_bounded_on_a_long_projection(meth, loans):
    out = meth("explain", loans, "note_balance[A, 24]", "--set", "term=360").out
    assert "= previous note_balance − cash.principal" in out
    assert "notes.csv, row" in out
    assert len(out.splitlines()) < 150
    assert len(meth("explain", loans, "note_balance", "--set", "term=360").out.splitlines()) < 200


def test_a_search_shows_both_sides_of_its_turn(meth, small_deal):
    deal = small_deal(
        """
        input share: percent
        rule least[month]: percent = solve share from 0% to 100% until sales * share > 100
        """
    )
    sides = re.findall(r"at ([\d.]+)%: 400 × [\d.]+% > 100 → (\w+)", meth("explain", deal, "least").out)
    assert [(float(value) > 25, holds) for value, holds in sides] == [(False, "no"), (True, "yes")]


def test_a_large_sum_gives_its_count_and_largest_rows_and_any_row_opens(meth, write):
    rules = """
        rows invoice
        data ledger by invoice
          column amount: money
        rule net[invoice]: money = amount * 90%
        rule total: money = sum(net over invoice)
    """
    write("rules.meth", rules)
    write("ledger.csv", "invoice,amount\n" + "".join(f"I{n},{n}\n" for n in range(1, 2001)))
    deal = write("deal.toml", 'methodology = "rules.meth"\n[data]\nledger = "ledger.csv"\n')
    out = meth("explain", deal, "total").out
    assert "total = 1,800,900" in out
    assert "2,000 rows; the largest" in out
    assert "I2000: 1,800" in out
    assert "ledger.csv, row 78, column amount (B78)" in meth("explain", deal, "net[I77]").out


def test_a_fit_shows_its_parameters_and_points(meth, write):
    rules = """
        dimension age: months
        data observed by age
          column share: percent
        fit line
          parameter slope: percent from 1%
          curve slope * age / 1 month to share over age
    """
    write("rules.meth", rules)
    write("observed.csv", "age,share\n1,2%\n2,4%\n3,7.4%\n")
    deal = write("deal.toml", 'methodology = "rules.meth"\n[data]\nobserved = "observed.csv"\n')
    out = meth("explain", deal, "line.slope").out
    assert "least squares gives slope = 2.30%" in out  # (2 + 8 + 22.2) / 14
    assert "at 3 points" in out
    assert "observed.csv, row 4" in out


@pytest.mark.parametrize(
    ("deal", "name"),
    [
        ("trade", "required_enhancement"),
        ("trade", "maximum_funding"),
        ("loans", "note_balance[A, 3]"),
        ("loans", "fast_balance[A, 24]"),
    ],
)
def test_the_closed_form_evaluates_to_the_traced_value(request, deal, name):
    [step] = open_deal(request.getfixturevalue(deal)).named(name).steps
    form = closed_form(step)
    values = {symbol: sympy.Rational(Fraction(leaf.value)) for symbol, leaf in form.leaves.items()}
    assert len(values) > 3
    assert float(form.expression.xreplace(values).evalf(30)) == pytest.approx(float(step.value), rel=1e-12)


def test_expand_prints_the_closed_form_with_its_symbols(meth, small_deal):
    deal = small_deal(
        """
        function twice(amount: money): money = amount * 2
        rule growth[month]: percent = twice(sales) / previous sales
        """
    )
    out = meth("explain", deal, "growth", "--expand").out
    assert "growth[2025-04] = 2*sales[2025-04]/sales[2025-03]" in out
    assert re.search(r"sales\[2025-03\] += +300", out)


def test_python_prints_text_and_typesets(meth, trade):
    explanation = methlang.evaluate(trade).explain("loss_horizon_ratio")
    assert f"{explanation}\n" == meth("explain", trade, "loss_horizon_ratio").out
    assert "<mfrac>" in explanation._repr_html_()


def test_the_manuals_explanation_is_what_the_command_prints(meth, root):
    printed = re.search(r"```text\n(.*?)```", (root / "docs" / "reports.md").read_text("utf-8"), re.S)[1]
    assert meth("explain", root / "examples" / "card_trust" / "deal.toml", "payment_rate").out == printed
