"""`meth diff` on two reports of a made-up deal, a month apart."""

import json

import pytest

RULES = """
data history by month
  column sales: money
  column losses: money
input stress: multiple
rule reserve[month]: percent
  = stress * losses / sales
headline reserve
"""
DEAL = 'methodology = "rules.meth"\n[inputs]\nstress = 2\n[data]\nhistory = "history.csv"\n'
HISTORY = "month,sales,losses\n2025-01,1000,10\n2025-02,1000,20\n"
MARCH = "2025-03,1000,50\n"


@pytest.fixture
def report(meth, write):
    def made(folder, name, history):
        write(f"{folder}/rules.meth", RULES)
        write(f"{folder}/history.csv", history)
        deal = write(f"{folder}/deal.toml", DEAL)
        finished = meth("report", deal, "-o", deal.parent / name)
        assert finished.status == 0, finished.err
        return deal.parent / name

    return made


def causes(finished):
    [result] = finished.json["results"]
    return {cause["new"]["cell"]: cause["amount"] for cause in result["causes"]}


@pytest.mark.parametrize("ending", ["json", "html"])
def test_each_month_in_its_own_folder(meth, report, ending):
    finished = meth(
        "diff", report("feb", f"a.{ending}", HISTORY), report("mar", "b.json", HISTORY + MARCH), "--json"
    )
    assert causes(finished) == {"losses[2025-03]": 2 * (50 - 20) / 1000}
    assert finished.json["warnings"] == []


def test_a_history_that_has_grown_since_the_first_report(meth, report):
    finished = meth(
        "diff", report("deal", "a.json", HISTORY), report("deal", "b.json", HISTORY + MARCH), "--json"
    )
    assert causes(finished) == {"losses[2025-03]": 0.06}
    assert "`history.csv` has changed since a.json was made" in finished.err


def test_a_restated_history_is_refused_until_the_earlier_deal_is_given(meth, report):
    kept = report("kept", "a.json", HISTORY).parent / "deal.toml"
    old, new = report("deal", "a.json", HISTORY), report("deal", "b.json", HISTORY.replace(",20\n", ",25\n"))
    finished = meth("diff", old, new)
    assert finished.status == 1
    assert "`reserve` cannot be reproduced, since `history.csv` has changed" in finished.err
    assert causes(meth("diff", old, new, "--deal-a", kept, "--json")) == {"losses[2025-02]": 0.01}


def test_an_edited_or_cut_off_report_is_refused(meth, report):
    old, new = report("deal", "a.json", HISTORY), report("deal", "b.json", HISTORY)
    whole = old.read_text("utf-8")
    old.write_text(json.dumps(json.loads(whole) | {"results": {"reserve": 0.01}}))
    assert "`reserve` cannot be reproduced from its own files" in meth("diff", old, new).err
    old.write_text(whole[:300])
    assert "cut off" in meth("diff", old, new).err
