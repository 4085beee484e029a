"""The made-up trust in case/, against values that two separate implementations agree on."""

import json
from pathlib import Path

import pytest
from cards.card_deals import open_file

CASE = Path(__file__).parent / "case"
RUNS = json.loads((CASE / "expected.json").read_text())


@pytest.mark.parametrize("run", RUNS, ids=lambda run: f"{run['methodology']}-{'-'.join(run['set'].values())}")
def test_the_run_agrees(run):
    evaluation = open_file(CASE / "deal.toml", run["methodology"], run["set"])
    for name, expected in run["expect"].items():
        tolerance = 0.0001 if name.startswith("break_even") else 0.01
        assert evaluation.named(name).nested() == pytest.approx(expected, abs=tolerance), name


def test_class_a_fails_first_at_5_2_times_and_passes_again_higher_up(meth):
    finished = meth("run", CASE / "deal.toml", "--json").json
    assert 5.21 < finished["results"]["break_even_charge_off_multiple"]["A"] < 5.22
    assert any("(A) is 5.21x" in each and "again by 5.8" in each for each in finished["warnings"])
