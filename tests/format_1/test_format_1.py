"""What was written against format 1 works in every later release. Nothing in `frozen/` may ever change."""

import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
from format_1 import promised

from methlang.reports.record.schema import SCHEMA
from methlang.reports.record.verification import verify

FROZEN = Path(__file__).with_name("frozen")
DEAL, REPORT = FROZEN / "deal.toml", FROZEN / "report.json"
BY_HAND = {
    "reserve": 20 / (800 / 2 + 1_200 / 2) * 5.4 + 0.012 / 12,
    "parts_sales": None,
    "reserve_by_rating": {"AAA": 0.02 * 6, "A": 0.02 * 3},
    "statistics": "900; 200; 800; 0.8333",
    "arithmetic": 6 + 8 + 0 + 4.6 + 2 - 1 + 3 - 2 + 2 + 1,
    "days_so_far": 31 + 28 + 31,
    "latest_amount": 100,
    "mean_age": (300 * 30 + 100 * 20) / 400,
    "subordination": {"A": 100, "B": -200},
    "repaid_in": {"A": 3, "B": 4},
    "least_collected": 300 / 4 + 10,
    "best_rating": "AAA",
    "second_year": 0.08 * 0.5 * 2,
}


def assert_as_by_hand(results):
    assert {name: results[name] for name in BY_HAND} == {
        name: pytest.approx(value) for name, value in BY_HAND.items()
    }


def test_the_frozen_files_are_as_they_were_released():
    digest = hashlib.sha256()
    for path in sorted(each for each in FROZEN.rglob("*.*") if "__pycache__" not in each.parts):
        digest.update(path.name.encode() + path.read_bytes())
    assert digest.hexdigest() == "bddcbcb62aaed1c9e58297a4d4561838e11897cb6cb908a2c04e578cfbe39d3a"


def test_the_rule_file_passes_its_checks_and_examples(meth):
    assert meth("check", FROZEN / "policy.meth").status == 0
    assert "3 passed, 0 failed, 1 slip" in meth("test", FROZEN / "policy.meth").out


def test_the_deal_gives_its_figures(meth):
    found = meth("run", DEAL, "--json").json
    assert_as_by_hand(found["results"])
    assert found["triggers"]["loss_breach"]["first_breach"] == "2025-04"
    assert meth("run", DEAL, "--fail-on-breach").status == 3


def test_the_script_runs(tmp_path):
    printed = subprocess.run(
        [sys.executable, FROZEN / "script.py", tmp_path], capture_output=True, check=True
    )
    found = json.loads(printed.stdout)
    assert [found[name] for name in ("reserve", "cell", "net", "solved")] == pytest.approx(
        [0.109, 30, 0.015 * 5.4 + 0.001, 40]
    )
    assert found["scenarios"] == pytest.approx([0.055, 0.163])
    assert [each["result"] for each in found["grid"]] == pytest.approx([0.055, 0.163])
    assert found["ranked"]["inputs"][0]["derivative"] == pytest.approx(5.4 / 1_000)
    assert found["refusal"] == [["E007", "The terms are 0 days.", "Give the terms."]]
    assert found["breached"]
    assert "history.csv" in found["explained"]
    assert found["book"]["counts"]["breach"] == 1
    assert "10.90%" in (tmp_path / "report.md").read_text("utf-8")


def test_the_stored_report_opens_whole_and_its_figures_stand():
    stored = json.loads(REPORT.read_text("utf-8"))
    jsonschema.validate(stored, json.loads(SCHEMA.read_text("utf-8")))
    assert_as_by_hand(stored["results"])
    # A later release may word a step otherwise. It must then have another version, or this fails.
    verification = verify(REPORT)
    assert verification.changed == []
    assert any("by evaluating again" in each for each in verification.confirmed)


def test_the_stored_report_can_be_compared_with_a_new_one(meth, tmp_path):
    folder = shutil.copytree(FROZEN, tmp_path / "deal")
    assert meth("report", folder / "deal.toml", "--set", "basis=net", "-o", folder / "new.json").status == 0
    assert "10.90% → 8.20%" in meth("diff", folder / "report.json", folder / "new.json").out


def test_no_promised_name_is_gone_or_has_changed():
    today, files = promised.today(), sorted(FROZEN.glob("names/*.txt"))
    assert len(files) == 8
    for path in files:
        assert set(path.read_text("utf-8").splitlines()) - set(today[path.stem]) == set(), path.stem
