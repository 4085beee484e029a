"""Judgements, overrides and `with`: what holds at the deal's own rating, and what at the others."""

import pytest

import methlang

RULES = """
use common/ratings
choice rated of rating: AAA, AA, A
table closed by rating: range of multiple
  interpolated
  | AAA | 4x to 6x |
  | AA  | 3x to 4x |
  | A   | 2x to 3x |
table open by rating: range of multiple
  | AAA | at least 3x |
  | AA  | at least 2x |
  | A   | at least 1x |
judgement stress: multiple
  within closed[target_rating]
  varies by target_rating
judgement floor: multiple
  within open[category(target_rating)]
input loss: percent
  default 2%
rule base: percent = loss * 2
rule reserve: percent = base * stress
rule stresses[rated]: multiple = stress with target_rating = rated
rule floors[rated]: multiple = floor with target_rating = rated
rule reserves[rated]: percent = reserve with target_rating = rated
rule there_and_back: percent = (reserve with target_rating = AA) with target_rating = A
rule pinned: percent = (reserve with target_rating = AAA) with stress = 3.5x
rule doubled: percent = reserve with loss = loss * 2
headline reserve
"""


@pytest.fixture
def deal(write):
    write("rules.meth", RULES)
    return lambda lines="": write(
        "deal.toml", f'methodology = "rules.meth"\n[inputs]\ntarget_rating = "AA"\n{lines}'
    )


@pytest.mark.parametrize(
    ("lines", "name", "expected"),
    [
        ("", "stresses", [5, 3.5, 2.5]),
        ("", "floors", [3, 2, 1]),
        ("stress = 3.25", "stresses", [4.5, 3.25, 2.25]),
        ('stress = "high"', "stresses", [6, 4, 3]),
        ("floor = 3", "floors", [4.5, 3, 1.5]),
        ('stress = { value = 7, reason = "Poor data" }', "stresses", [10, 7, 5]),
        ("stress = { AAA = 4.2, A = 3 }", "stresses", [4.2, 3.5, 3]),
    ],
)
def test_a_judgement_carries_over_to_other_ratings(deal, lines, name, expected):
    assert list(methlang.evaluate(deal(lines))[name].values()) == expected


def test_a_notch_lies_between_the_values_given_for_its_categories(deal):
    result = methlang.evaluate(deal("stress = { AAA = 4.2, AA = 4 }"), inputs={"target_rating": "AA (high)"})
    assert result["stress"] == 4.1


def test_a_deviation_needs_a_reason_and_is_listed(meth, deal):
    refused = meth("run", deal("stress = 4.001"))
    assert refused.status == 1
    assert "`stress` is 4.001x, outside its range, 3.00x to 4.00x" in refused.err
    assert "deal.toml:4" in refused.err
    judgements = meth("run", deal('stress = { value = 7, reason = "Poor data" }'), "--json").json[
        "judgements"
    ]
    assert judgements == {"stress": {"value": 7, "status": "deviation", "reason": "Poor data"}}


def test_an_input_that_no_result_reads_is_named(meth, deal):
    assert meth("run", deal("floor = 3"), "--json").json["unread"] == ["floor"]
    assert meth("run", deal("floor = 3"), "--json", "--show", "floors").json["unread"] == []


def test_a_number_chosen_for_one_rating_is_not_silently_used_for_another(deal):
    path = deal("floor = 3")
    for inputs, count in (({"target_rating": "A"}, 1), ({"target_rating": "A", "floor": 2}, 0), ({}, 0)):
        result = methlang.evaluate(path, inputs=inputs)
        assert result["floor"] == inputs.get("floor", 3)
        assert sum("Floor keeps the deal's 3.00x" in warning for warning in result.warnings) == count


def test_a_judgement_left_unset_is_listed(meth, deal):
    assert "3.50x  left at the midpoint (3.00x to 4.00x)" in meth("run", deal()).out


def test_an_override_of_what_depends_on_the_rating_holds_only_at_the_target(meth, deal):
    path = deal('[overrides]\nreserve = { value = "20%", reason = "Committee" }')
    printed = meth("run", path, "--json", "--show", "reserves", "--show", "there_and_back").json
    assert printed["results"] == {
        "reserve": 0.2,
        "reserves": {"AAA": None, "AA": 0.2, "A": None},
        "there_and_back": 0.2,
    }
    assert printed["overrides"] == {"reserve": {"value": 0.2, "replaces": 0.14, "reason": "Committee"}}


def test_any_other_override_holds_at_every_rating(deal):
    result = methlang.evaluate(deal('[overrides]\nbase = { value = "10%", reason = "Committee" }'))
    assert result["reserves"] == {"AAA": 0.5, "AA": 0.35, "A": 0.25}


def test_a_value_that_with_sets_stays_set_in_an_inner_with(deal):
    result = methlang.evaluate(deal())
    assert (result["pinned"], result["doubled"], result["reserve"]) == (0.14, 0.28, 0.14)
