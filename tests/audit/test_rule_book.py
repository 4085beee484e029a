"""`meth doc`. The policy is made up."""

import re
import shutil
from html import unescape
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from methlang.dsl.checker import load_model
from methlang.dsl.library import shipped_names
from methlang.reports.rule_book.picture import Stop, picture

NASTY = "=1+1 <b>A & B</b> #panic() *$"
POLICY = f"""
methodology "{NASTY}"
  document "Credit Policy"
section "Losses {NASTY}"
choice grade: "{NASTY}", "poor"
data history by month
  column write_offs: money
    also "Charge-offs"
  column sales: money
table haircut by days: percent
  source "Section 10"
  | at most 30 days | 12.3456% |
  | above 30 days   | -        |
judgement stress: multiple
  within 2x to 3x
rule loss_ratio[month]: percent
  label "Loss {NASTY}"
  source "Section 2"
  reading "Sales are those of the same month."
  = write_offs / sales * stress
trigger too_lossy[month]
  when loss_ratio > 5%
  cure 1 month + 1 month
  then "Stop at {{loss_ratio}}"
checklist legal
  item true_sale "The transfer is a true sale."
input fee_due: money
projection period to 3 months
waterfall cash[period] from 100
  pay fee up to fee_due
    carries arrears
    when fee_due > 1
  rest to seller
headline loss_ratio
omitted "Section 9" because "It sets no test."
example "The worked example"
  source "Section 2"
  given write_offs = 11, sales = 1_000
  expect loss_ratio = 2.75%
  printed 2.8% because "The policy rounds up."
"""


@pytest.fixture
def book(meth, write, tmp_path):
    def written(text=POLICY, name="policy.meth"):
        finished = meth("doc", write(name, text), "-o", tmp_path / "book.html")
        assert finished.status == 0, finished.err
        return (tmp_path / "book.html").read_text("utf-8")

    return written


def words(page, anchor):
    """The text of one chapter or entry."""
    found = re.search(rf'<(\w+)[^>]* id="{anchor}".*?</\1>', page, re.DOTALL)
    return " ".join(unescape(re.sub("<[^>]+>", " ", found[0])).split())


def test_each_kind_of_declaration_is_set_out(book):
    page = book()
    assert "at most 30 days 12.3456% above 30 days –" in words(page, "rule-haircut")
    assert "Range 2x to 3x" in words(page, "judgements")
    assert f"When Loss {NASTY} > 5% Cure 1 month + 1 month Then Stop at [Loss" in words(page, "triggers")
    assert "Pay up to Fee due Carries arrears. When Fee due > 1" in words(page, "rule-cash")
    assert "Also headed Charge-offs" in words(page, "rule-history")
    assert "The transfer is a true sale." in words(page, "rule-legal")
    assert "Sales are those of the same month." in words(page, "readings")
    assert "prints 2.8%; its own figures give 2.75%. The policy rounds up." in words(page, "slips")
    assert re.search(r"<mfrac>.*?#rule-history.write_offs.*?#rule-history.sales.*?</mfrac>", page)


def test_the_index_runs_in_the_documents_order_and_gives_reasons(book):
    assert (
        f"Section 2 Loss {NASTY} Example: The worked example "
        "Section 9 Not encoded. It sets no test. Section 10 Haircut"
    ) in words(book(), "index")


def test_users_text_stays_text(book):
    page = book()
    assert f"<h1>{NASTY}</h1>" in unescape(page)
    assert "<b>A" not in page
    drawn = [ElementTree.fromstring(svg) for svg in re.findall("<svg.*?</svg>", page, re.DOTALL)]
    assert f"Loss {NASTY}" in [text.text for svg in drawn for text in svg.iter("text")]


def test_a_replaced_rule_shows_its_reason_and_the_original(book, write):
    write("policy.meth", POLICY)
    house = 'extends policy\nreplace judgement stress: multiple\n  because "We are harsher."\n  at least 4x\n'
    page = book(house, "house.meth")
    assert "Stress We are harsher." in words(page, "replaced")
    assert re.search("At least 4x .* within 2x to 3x", words(page, "rule-stress"))
    assert re.search("Credit Policy .* Not encoded", words(page, "index"))


def test_a_failing_example_is_not_shown_as_holding(book):
    page = book(POLICY.replace("= 2.75%", "= 9%"))
    assert "should be 9%, but is 2.75%" in words(page, "example-1")
    assert "All hold" not in page


def test_the_same_rules_give_the_same_bytes_and_bad_rules_leave_the_earlier_page(meth, book, write, tmp_path):
    page = book()
    assert book() == page
    assert meth("doc", write("bad.meth", "rule x: percent\n  = y"), "-o", tmp_path / "book.html").status == 1
    assert (tmp_path / "book.html").read_text("utf-8") == page


def test_where_the_page_goes(meth, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert meth("doc", write("policy.meth", POLICY)).out == "Wrote policy.html\n"
    assert meth("doc", "policy.meth", "-o", "policy.pdf").status == 2
    assert "no folder" in meth("doc", "policy.meth", "-o", "missing/book.html").err
    house = write("house.j2", '{% extends "rule_book.html.j2" %}{% block footer %}Our footer{% endblock %}')
    assert meth("doc", "policy.meth", "--template", house).status == 0
    assert "Our footer" in (tmp_path / "policy.html").read_text("utf-8")


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_book_has_every_rule_and_every_link_leads_somewhere(meth, tmp_path, name):
    finished = meth("doc", name, "-o", tmp_path / "book.html")
    assert (finished.status, finished.err) == (0, "")
    page, model = (tmp_path / "book.html").read_text("utf-8"), load_model(name)
    anchors = re.findall(r' id="([^"]+)"', page)
    assert len(anchors) == len(set(anchors))
    assert {link for link in re.findall(r'href="([^"]+)"', page) if link != "data:,"} <= {
        f"#{x}" for x in anchors
    }
    assert {f"rule-{each.partition('.')[0]}" for each in list(model.definitions)[2:]} <= set(anchors)
    index = words(page, "index")
    assert all(
        citation.section in index for each in model.definitions.values() for citation in each.about.citations
    )


@given(st.dictionaries(st.integers(0, 11), st.sets(st.integers(0, 11), max_size=4)))
def test_a_picture_has_one_line_for_each_use_and_none_runs_through_another_dot(graph):
    uses = {key: sorted(used - {key}) for key, used in graph.items()}
    drawn = picture({key: Stop(str(key), "", "own") for key in range(12)}, uses)
    at = {(row.x, row.y): int(row.stop.label) for row in drawn.rows}
    found = []
    for track in drawn.tracks:
        x, y, *rest = map(int, re.findall(r"\d+", track.path))
        end = (rest[-1], rest[-2]) if "H" in track.path else (x, rest[-1])
        found.append((at[end], at[x, y]))
        assert not [dot for dot in at if dot[0] == x and min(y, end[1]) < dot[1] < max(y, end[1])]
    assert sorted(found) == sorted((key, each) for key, used in uses.items() for each in used)


def test_the_page_fits_a_telephone_and_has_no_serious_axe_finding(book, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    axe = pytest.importorskip("axe_playwright_python.sync_playwright", reason="axe is not installed")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no Chromium on the path")
    book()
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 360, "height": 700}, bypass_csp=True)
        page.goto((tmp_path / "book.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        findings = axe.Axe().run(page).response["violations"]
        assert [
            (each["id"], each["nodes"][0]["html"])
            for each in findings
            if each["impact"] in ("serious", "critical")
        ] == []
