"""`use`, `needs`, `cite`, `extends` and `replace`."""

import pytest

import methlang
from methlang.dsl.checker import load_model

SHARED = "needs factor: multiple\ninput loss: percent\nrule reserve: percent = loss * factor\n"
BASE = """
methodology "Base"
  document "Base Criteria"
use parts/shared
table factors by days: multiple
  | 30 days | 2x |
rule factor: multiple = factors[30 days]
cite reserve
  source "Section 2"
headline reserve
example "As published"
  given loss = 1%
  expect reserve = 2%
"""


@pytest.fixture(autouse=True)
def files(write):
    write("parts/shared.meth", SHARED)
    write("base.meth", BASE)


def test_a_shared_rule_cites_the_document_that_adopts_it(tmp_path):
    assert load_model("base", tmp_path).definitions["reserve"].about.citations == [
        ("Base Criteria", "Section 2")
    ]


def test_a_shared_file_checks_alone_but_a_methodology_must_meet_its_needs(meth, write, tmp_path):
    assert meth("check", tmp_path / "parts/shared.meth").status == 0
    assert (
        "`factor` is needed here"
        in meth("check", write("bare.meth", 'methodology "Bare"\nuse parts/shared')).err
    )
    wrong = write("wrong.meth", 'methodology "Wrong"\nuse parts/shared\nrule factor: days = 1 day')
    assert "not defined as it is needed" in meth("check", wrong).err


def test_a_variant_replaces_a_table_and_keeps_the_original_and_the_reason(meth, write, tmp_path):
    house = """
        methodology "House"
        extends base
        replace table factors by days: multiple
          because "We are stricter."
          | 30 days | 3x |
        """
    write("house.meth", house)
    deal = write("deal.toml", 'methodology = "house.meth"\ninputs_for.base.loss = "1%"')
    assert methlang.evaluate(deal).results == {"reserve": 0.03}
    [(original, reason)] = load_model("house", tmp_path).definitions["factors"].about.replaces
    assert (original.text, reason) == (
        "table factors by days: multiple\n  | 30 days | 2x |",
        "We are stricter.",
    )
    assert meth("test", tmp_path / "house.meth").status == 0
    assert load_model("house", tmp_path).document == "Base Criteria"


def test_a_replacement_needs_a_reason(meth, write):
    house = write("house.meth", "extends base\nreplace rule factor: multiple = 3x")
    assert "has no `because` line" in meth("check", house).err


def test_files_may_use_each_other(meth, write):
    write("other.meth", "use one\nrule b: number = 1")
    assert meth("check", write("one.meth", "use other\nrule a: number = b")).status == 0


def test_only_rule_files_are_loaded(meth, write):
    write("secret.txt", "hidden words")
    finished = meth("check", write("nosy.meth", 'use "secret.txt"'))
    assert "There is no rule file `secret.txt`" in finished.err
    assert "hidden" not in finished.err
