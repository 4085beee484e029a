import json
import re
import shutil
from datetime import date
from fractions import Fraction
from pathlib import Path

import polars as pl
import pytest
from formats.small_deal import AWKWARD, DEAL, RULES, edit

import methlang
from methlang.dsl import library, loader
from methlang.interpreter import replay
from methlang.reports.document import assembly
from methlang.reports.record import provenance, verification

both = pytest.mark.parametrize("ending", [".json", ".html"])


def told(finished, status):
    assert finished.status == status, finished.out + finished.err
    return finished.out + finished.err


@both
def test_a_report_stands_after_its_folder_has_moved(meth, report, deal, tmp_path, ending):
    path = report(ending, "-m", deal.with_name("house.meth"), "--set", "cap={ Beta = 0.1 }")
    assert str(tmp_path) not in path.read_text("utf-8")
    moved = deal.parent.rename(tmp_path / "elsewhere")
    before = sorted(tmp_path.rglob("*"))
    assert "stands" in told(meth("verify", moved / path.name), 0)
    assert sorted(tmp_path.rglob("*")) == before
    assert replay.replay(moved / path.name).named("reserve").nested() == 0.1


def test_a_deal_far_from_its_report_is_given_by_its_folder_or_a_new_name(meth, report, deal, tmp_path):
    (tmp_path / "a/b").mkdir(parents=True)
    path = report(".json").rename(tmp_path / "a/b/report.json")
    assert "--deal" in told(meth("verify", path), 1)
    told(meth("verify", path, "--deal", deal.parent), 0)
    told(meth("verify", path, "--deal", deal.rename(deal.with_name("renamed.toml"))), 0)


@both
@pytest.mark.parametrize(
    ("file", "old", "new", "also"),
    [
        ("pool.csv", "300,30", "300,50", "`reserve` is 0.13333333333333333 in the report, and 0.2 "),
        ("pool.csv", "300,30", "300,x", "cannot be evaluated"),
        ("deal.toml", "[data]", "# A remark.\n[data]", "SHA-256"),
        ("deal.toml", "[data]", "[data", "not valid TOML"),
        ("house.meth", "default 2x", "default 3x", "since the report was made"),
    ],
)
def test_a_changed_file_is_named(meth, report, deal, ending, file, old, new, also):
    path = report(ending)
    edit(deal.with_name(file), old, new)
    said = told(meth("verify", path), 1)
    assert f"`{file}` has changed" in said
    assert also in said


def test_replay_refuses_data_that_has_gone(report, deal):
    path = report(".json")
    deal.with_name("pool.csv").unlink()
    with pytest.raises(methlang.MethError, match=r"`pool\.csv` is not there"):
        replay.replay(path)


@both
def test_a_corrected_shipped_methodology_is_replayed_from_the_report(
    meth, report, write, monkeypatch, ending
):
    shipped = write("library/policy.meth", RULES)
    for module in (library, loader, replay, provenance, verification):
        monkeypatch.setattr(module, "LIBRARY", shipped.parent)
    write("deal/deal.toml", DEAL.replace("house.meth", "policy"))
    path = report(ending)
    assert "has changed" not in told(meth("verify", path), 0)
    edit(shipped, "default 2x", "default 3x")
    said = told(meth("verify", path), 0)
    assert "shipped methodology has changed since, in policy.meth" in said
    assert "and 0.2 under the installed rules" in said


def test_own_rules_in_any_encoding_and_folder_are_replayed_without_their_files(meth, report, deal, write):
    shared = write("common.meth", "")
    shared.write_bytes(RULES.replace("\n", "\r\n").encode("utf-16"))
    own = write("deal/house.meth", 'methodology "Variant"\n\nextends "../common"\n')
    path = report(".json")
    shared.unlink()
    own.unlink()
    assert "No copy of house.meth and ../common.meth" in told(meth("verify", path), 0)


@both
@pytest.mark.parametrize("share", [0, 0.5, 0.97, 0.99995])
def test_a_cut_off_report_says_so(meth, report, ending, share):
    path = report(ending)
    content = path.read_bytes()
    path.write_bytes(content[: min(int(len(content) * share), len(content) - 3)])
    assert "cut off" in told(meth("verify", path), 1)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('"reserve": 0.133', '"reserve": 0.123', "`reserve` is 0.123"),
        ('"exact": "1/15"', '"exact": "1/16"', "step `loss_ratio`"),
        ('"shown": "13.33%"', '"shown": "13.30%"', "step `reserve`"),
        ('"breached": false', '"breached": 0', "high_reserve.breached"),
        ('"section": "Section 4"', '"section": "Section 9"', "definitions.loss_ratio"),
        ("default 2x", "default 3x", "text of `house.meth` does not have the SHA-256"),
        ('"results": {', '"results": {"reserve": 0.5,', "stands twice"),
        ('"format": 1', '"format": 2', "format 2"),
        ('"format": 1', '"format": 1, "rating": "AAA"', "damaged at `rating`"),
        ('"name": "deal.toml"', '"name": "../deal.toml"', "deal.name"),
        ('"settings": {}', '"settings": {"stress": {"number": "print(1)"}}', "settings.stress"),
        ('"settings": {}', '"settings": {"stress": {"date": "2025-13-45"}}', "setting"),
    ],
)
def test_an_edit_to_the_json_is_named(meth, report, old, new, named):
    path = report(".json")
    edit(path, old, new)
    assert named in told(meth("verify", path), 1)


def test_each_copy_of_a_figure_on_the_page_is_held(meth, report):
    path = report(".html")
    page = path.read_text("utf-8")
    places = [found.start() for found in re.finditer(r"13\.33%", page)]
    assert len(places) >= 4
    for at in places:
        path.write_text(f"{page[:at]}12{page[at + 2 :]}", "utf-8")
        assert re.search(r"`(high_)?reserve|`watched`", told(meth("verify", path), 1)), page[at - 200 : at]


@pytest.mark.parametrize("addition", ["<p>Rated AAA</p>\n", "<style>dd{display:none}</style>"])
def test_an_addition_to_the_page_is_shown(meth, report, addition):
    path = report(".html")
    edit(path, "</main>", f"{addition}</main>")
    assert re.sub("<.*?>|\n", "", addition) in told(meth("verify", path), 1)


def test_a_house_style_passes_only_with_its_template(meth, report, write):
    template = write("deal/house.j2", '{% extends "report.html.j2" %}{% block footer %}Ours{% endblock %}')
    path = report(".html", "--template", template)
    told(meth("verify", path, "--template", template), 0)
    said = told(meth("verify", path), 1)
    assert "could not be fully checked" in said
    assert "`house.j2`" in said
    assert "is not the `house.j2`" in told(meth("verify", path, "--template", write("other.j2", "x")), 1)
    edit(path, ">13.33%</a>", ">12.33%</a>")
    assert "`reserve` reads “12.33%”" in told(meth("verify", path), 1)


@both
def test_another_version_passes_only_where_all_agrees(meth, report, monkeypatch, ending):
    with monkeypatch.context() as earlier:
        for module in (assembly, provenance):
            earlier.setattr(module, "VERSION", "0.0.1")
        path = report(ending)
    assert "made by methlang 0.0.1" in told(meth("verify", path), 0)
    edit(path, "They are no agency", "They are not an agency")
    assert "could not be fully checked" in told(meth("verify", path), 1)
    edit(path, "0.13333333333333333", "0.12")
    assert "does not stand" in told(meth("verify", path), 1)


@both
def test_a_report_from_python_stands_whatever_was_asked_before(meth, deal, write, tmp_path, ending):
    other = write("later/pool.csv", "obligor,balance,lost\nGamma,100,1\n")
    edit(deal.with_name("house.meth"), "headline", "input day: date\n\nrule spare: money\n  = 7\n\nheadline")
    inputs = {"stress": Fraction(7, 3), "cap": {"Gamma": 1e-05}, "day": date(2025, 3, 31)}
    result = methlang.evaluate(deal, inputs=inputs, data={"pool": other})
    assert result["spare"] == 7
    path = deal.with_name(f"report{ending}")
    result.report(path)
    assert str(tmp_path) not in path.read_text("utf-8")
    told(meth("verify", path), 0)
    edit(other, "100,1", "100,2")
    assert "`../later/pool.csv` has changed" in told(meth("verify", path), 1)


def test_a_report_from_a_frame_is_not_passed(meth, deal):
    frame = pl.DataFrame({"obligor": [AWKWARD], "balance": [100], "lost": [1]})
    methlang.evaluate(deal, data={"pool": frame}).report(path := deal.with_name("report.json"))
    said = told(meth("verify", path), 1)
    assert "could not be fully checked" in said
    assert "given as a frame" in said


def test_the_reports_of_a_batch_stand(meth, deal, tmp_path):
    shutil.copytree(deal.parent, tmp_path / "book/one")
    assert meth("batch", tmp_path / "book", "--reports", tmp_path / "out").status == 0
    path = next(
        each for each in (tmp_path / "out").rglob("*.html") if 'id="record"' in each.read_text("utf-8")
    )
    told(meth("verify", path, "--deal", tmp_path / "book/one"), 0)


def test_what_is_no_report_is_refused(meth, deal, write):
    assert "not a report" in told(
        meth("verify", write("run.json", json.dumps(meth("run", deal, "--json").json))), 1
    )
    assert "no record" in told(meth("verify", write("page.html", "<html></html>")), 1)
    assert "cannot be replayed" in told(meth("verify", "report.pdf"), 2)


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("stored").glob("*.json")), ids=lambda path: path.name
)
def test_a_report_of_an_earlier_release_still_opens(path, deal):
    replay.validated(verification.schema.Report, replay.read_report(path).record, path)
    assert replay.replay(path, deal).named("reserve").nested() == 2 / 15
