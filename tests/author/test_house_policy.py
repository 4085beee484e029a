import csv
import html
import re

import pytest


@pytest.fixture(scope="module")
def folder(root):
    return root / "examples/house_policy"


def test_the_policy_is_tidy_and_passes_its_examples(meth, folder):
    for command in (["fmt", "--check"], ["check", "--strict"], ["test"]):
        assert meth(*command, folder).status == 0, command


def test_the_deal_takes_both_changes(meth, folder):
    with (folder / "../trade/history.csv").open() as file:
        rows = list(csv.DictReader(file))
    # With 30 days' terms, what enters the 91-120 bucket was sold four months before.
    worst = max(
        (float(rows[at]["dpd_91_120"]) + float(rows[at]["early_write_offs"])) / float(rows[at - 4]["sales"])
        for at in range(-12, 0)
    )
    shown = ["--show", "loss_ratio", "--show", "rating_multiplier"]
    results = meth("run", folder / "deal.toml", "--json", *shown).json["results"]
    assert results["loss_ratio"] == pytest.approx(worst, rel=1e-12)
    assert results["rating_multiplier"] == (2.5 + 3.0) / 2


def test_the_report_shows_the_original_the_replacement_and_the_reason(meth, folder, tmp_path):
    assert meth("report", folder / "deal.toml", "-o", tmp_path / "report.html").status == 0
    page = re.sub(r"<script.*?</script>", "", (tmp_path / "report.html").read_text("utf-8"), flags=re.DOTALL)
    text = " ".join(html.unescape(re.sub(r"<[^>]+>", "", page)).split())
    for words in (
        "2.00x to 3.00x",
        "2.50x to 3.00x",
        "accepts only the upper half of each published range",
        "max(three_month_default_ratio over last 12 months)",
        "The worst month of the past year.",
        "a three-month average would hide the failure of one",
    ):
        assert words in text
