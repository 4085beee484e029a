"""The made-up case, whose values two other implementations of the rules agree on."""

import json
from pathlib import Path

import pytest
from term.deal_files import open_deal

CASE = Path(__file__).parent / "case"
RUNS = json.loads((CASE / "expected.json").read_text())


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run["set"]["target_rating"])
def test_case_agrees(run):
    evaluation = open_deal(CASE / "deal.toml", run["set"])
    for name, expected in run["expect"].items():
        is_amount = "balance" in name or name == "principal_loss"
        close = pytest.approx(expected, abs=0.01) if is_amount else pytest.approx(expected, rel=1e-9)
        assert evaluation.named(name).nested() == close, name
