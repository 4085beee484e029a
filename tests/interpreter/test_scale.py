"""Long chains and large formulas end in a value or a message, never in a crash."""

import pytest

import methlang


@pytest.fixture
def evaluate(write):
    def evaluated(rules):
        write("rules.meth", rules)
        return methlang.evaluate(write("deal.toml", 'methodology = "rules.meth"'))

    return evaluated


def test_a_chain_of_three_thousand_rules(evaluate):
    chain = "\n".join(f"rule r{number}: number = r{number + 1} + 1" for number in range(3_000))
    assert evaluate(f"{chain}\nrule r3000: number = 0")["r0"] == 3_000


def test_a_sum_of_six_hundred_terms(evaluate):
    assert evaluate("rule total: number = " + " + ".join(map(str, range(600))) + " - 700")["total"] == 179_000


def test_nested_extremes_take_linear_time(evaluate):
    formula = "1"
    for depth in range(36):
        formula = f"{('max', 'min')[depth % 2]}({formula}, {(0, 99)[depth % 2]})"
    assert evaluate(f"rule x: number = {formula}")["x"] == 1


def test_deeper_nesting_is_refused(evaluate):
    with pytest.raises(methlang.MethError, match="nests at most 40 deep"):
        evaluate("rule x: number = " + "abs(" * 5_000 + "1" + ")" * 5_000)


def test_a_recurrence_over_a_hundred_years(evaluate):
    rules = """
        projection period to 1_200 months
        rule balance[period]: number
          opening 1
          = previous balance * 1.01
        rule sweep[period]: number = if period = 1 month then 1 else previous sweep + 1
        """
    result = evaluate(rules)
    assert result["balance[1200]"] == pytest.approx(1.01**1200, rel=1e-12)
    assert result["sweep[1200]"] == 1200


@pytest.mark.parametrize("periods", [2, 500])
def test_a_circle_that_only_the_values_reveal_is_named(evaluate, periods):
    rules = f"""
        projection period to {periods} months
        rule x[period]: number = if period = 1 month then x[{periods}] else previous x
        """
    with pytest.raises(methlang.MethError, match="go round in a circle"):
        evaluate(rules)[f"x[{periods}]"]


def test_only_what_is_wanted_is_evaluated(evaluate):
    result = evaluate(
        "input absent: number\nrule broken: number = absent / 0\nrule fine: number = 1\noutput fine"
    )
    assert result.results == {"fine": 1}


def test_results_do_not_depend_on_the_order_of_asking(evaluate):
    rules = """
        projection period to 30 months
        rule a[period]: number
          opening 1
          = previous b / 3
        rule b[period]: number
          opening 2
          = a + previous b
        """
    forwards, backwards = evaluate(rules), evaluate(rules)
    names = [f"{name}[{period}]" for period in range(1, 31) for name in "ab"]
    assert [forwards[name] for name in names] == [backwards[name] for name in reversed(names)][::-1]


def test_the_limit_on_cells(evaluate, monkeypatch):
    monkeypatch.setattr("methlang.interpreter.run.MOST_CELLS", 100)
    chain = "\n".join(f"rule r{number}: number = r{number + 1} + 1" for number in range(150))
    rules = f"{chain}\nrule r150: number = 0"
    assert evaluate(rules)["r100"] == 50
    with pytest.raises(methlang.MethError, match="at most 100 cells"):
        evaluate(rules)["r0"]
