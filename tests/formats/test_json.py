import hashlib
import json
import re
from fractions import Fraction

import jsonschema
import pytest
from formats.small_deal import AWKWARD

from methlang.reports.record.schema import SCHEMA, json_schema


def read(path):
    return json.loads(path.read_text("utf-8"))


def test_the_shipped_schema_is_current():
    assert read(SCHEMA) == json.loads(json_schema()), "see docs/verifying.md for the command that writes it"


def test_reports_follow_the_schema_and_a_broken_one_does_not(meth, report, root, tmp_path):
    validator = jsonschema.Draft202012Validator(read(SCHEMA))
    assert meth("report", root / "examples/card_trust/deal.toml", "-o", tmp_path / "trust.json").status == 0
    validator.validate(read(tmp_path / "trust.json"))
    record = read(report(".json", "--set", "cap={ Beta = 0.4 }"))
    validator.validate(record)
    del record["steps"][0]["exact"]
    assert not validator.is_valid(record)


def test_a_step_leads_down_to_its_input_cell(report, deal):
    record = read(report(".json"))
    steps = {step["name"]: step for step in record["steps"]}
    assert (steps["reserve"]["exact"], steps["reserve"]["shown"]) == ("2/15", "13.33%")
    assert record["results"]["reserve"] == steps["reserve"]["value"] == 2 / 15
    loss = steps["own_loss[Beta]"]
    assert (loss["key"], loss["exact"], loss["formula"], loss["numbers"]) == (
        ["Beta"], "0.1", "lost / balance", "30 / 300",
    )  # fmt: skip
    cell = record["steps"][loss["reads"][0]]["input_cell"]
    assert cell == {"file": "pool.csv", "sheet": None, "row": 3, "column": 3, "header": "lost", "text": "30"}
    rule = record["definitions"][loss["definition"]]
    assert rule["citations"] == [{"document": "Credit Policy", "section": "Section 6"}]
    assert deal.with_name(rule["file"]).read_text().split("\n")[rule["line"] - 1].startswith("rule own_loss")
    assert record["deal"] == record["results"]["watched"] == AWKWARD


@pytest.mark.parametrize(
    "stress", ["0", "-1.5", "-0.0003", "0.375", "1", "-150", "0.000000000000000000000003"]
)
def test_an_exact_value_keeps_every_digit(report, stress):
    steps = {step["name"]: step for step in read(report(".json", "--set", f"stress={stress}"))["steps"]}
    assert steps["stress"]["exact"] == stress
    assert Fraction(steps["reserve"]["exact"]) == Fraction(stress) / 15


def test_hashes_are_those_of_the_files_and_of_the_steps_as_the_schema_says(report, deal):
    record = read(report(".json"))
    made = record["provenance"]
    files = [made["deal"], *made["data"], *made["rules"]]
    assert {each["name"]: each["sha256"] for each in files} == {
        name: hashlib.sha256(deal.with_name(name).read_bytes()).hexdigest()
        for name in ("deal.toml", "pool.csv", "house.meth")
    }
    lines = [[step["run"], step["name"], step["exact"] or step["value"]] for step in record["steps"]]
    text = "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)
    assert record["steps_sha256"] == hashlib.sha256(text.encode()).hexdigest()


def test_it_holds_every_step_that_the_page_does(report):
    page = report(".html").read_text("utf-8")
    cells = json.loads(re.search(r'<script id="cells"[^>]*>(.*)</script>', page)[1])["cells"]
    assert [cell[3] for cell in cells] == [step["shown"] for step in read(report(".json"))["steps"]]
