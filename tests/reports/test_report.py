import csv
import hashlib
import html
import json
import os
import re
import shutil
import subprocess
import sys

import pytest

import methlang
from methlang.reports.document import cells

HOSTILE = "=1+1 <b>A & B</b> #panic() *$ </script>"


def text_of(page):
    """What shows without JavaScript."""
    body = re.sub(r"<(script|style).*?</\1>", "", page, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", body)).split())


def embedded(page):
    return json.loads(re.search(r'<script id="cells"[^>]*>(.*?)</script>', page, re.S)[1])


@pytest.fixture
def report(meth, tmp_path):
    def written(deal, *words):
        finished = meth("report", deal, "-o", tmp_path / "report.html", *words)
        assert finished.status == 0, finished.err
        return (tmp_path / "report.html").read_text("utf-8")

    return written


@pytest.fixture(scope="module")
def loans_page(loans, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "loans.html"
    methlang.evaluate(loans).report(path)
    return path.read_text("utf-8")


@pytest.mark.parametrize(
    "words",
    [
        "They are no agency's rating",
        "Reading. Losses fall on the opening balance.",
        "Section 2",
        "loans.meth:",
        "The transfer is a true sale.not assessed",
        "Letter of 3 Maymet",
        "The document prints 600; its own figures give 500. The document rounds up.",
        "Section 9. It is about swaps.",
        "headers in row 2",
        "With Prepayment = fast.",
        f"methlang {methlang.__version__}",
    ],
)
def test_the_page_says(loans_page, words):
    assert words in text_of(loans_page)


def test_it_holds_each_files_hash_and_no_rule_that_was_not_used(loans, loans_page):
    for name in ("deal.toml", "loans.meth", "notes.csv"):
        assert hashlib.sha256((loans.parent / name).read_bytes()).hexdigest() in loans_page
    assert "Never needed" not in loans_page


def test_every_link_leads_somewhere_and_every_slot_is_filled(loans_page):
    identities = re.findall(r' id="([^"]+)"', loans_page)
    assert len(identities) == len(set(identities))
    data = embedded(loans_page)
    static = re.sub(r"<script.*?</script>", "", loans_page, flags=re.S)
    assert set(re.findall(r'href="#([^"]+)"', static + "".join(data["patterns"]))) <= set(identities)
    opened = [cell for cell in data["cells"] if cell[4] >= 0]
    assert len(opened) > 2_000 > 10 * len(data["patterns"])
    assert all(data["patterns"][cell[4]].count("<>") == len(cell[5]) for cell in opened)


def test_past_the_bound_a_cell_names_the_command_that_leads_to_it(report, loans, monkeypatch):
    monkeypatch.setattr(cells, "MOST_CELLS", 0)
    monkeypatch.setattr(cells, "MOST_CELLS_OF_OTHER_RUNS", 0)
    data = embedded(report(loans, "--set", "term=24"))
    closed = [cell for cell in data["cells"] if cell[4] < 0]
    assert data["command"] == "meth explain deal.toml --set term=24"
    assert closed
    assert {tuple(data["runs"][data["cells"][cell[5]][1]]) for cell in closed} == {("", "")}


def test_a_replaced_rule_an_override_and_a_deviation_are_told(report, small_deal, write):
    write("base.meth", "rule kept[month]: money = sales * 90%\n")
    rules = """
        extends base
        replace rule kept[month]: money
          because "We keep less."
          = sales * 80%
        judgement stress: multiple
          within 1x to 2x
        rule fee: money = 5 money
        rule net[month]: money = kept / stress - fee
        headline net
    """
    deal = """
        [inputs]
        stress = { value = 4, reason = "Short history" }
        [overrides]
        fee = { value = 7, reason = "New contract" }
    """
    text = text_of(report(small_deal(rules, deal)))
    assert "We keep less.rule kept[month]: money = sales * 90%" in text
    assert "A deviation from the published range (1.00x to 2.00x): Short history" in text
    assert re.search(r"Fee: 7\. Overrides 5, at deal\.toml:\d+, overrides\.fee\. Reason: New contract", text)
    assert "Net73" in text


def test_a_users_text_stays_text(meth, report, write):
    name = f"{HOSTILE} <!-- <> $x^$"
    rules = """
        dimension obligor
        data obligors by obligor
          column balance: money
        rule total: money = sum(balance over obligor)
        verdict owes[obligor]
          then "{obligor} owes {balance}."
        headline total
        chart "Balances"
          bars balance
    """
    write("rules.meth", rules)
    write("obligors.csv", f"obligor,balance\n{name},5\n")
    deal = write(
        "deal.toml", f'name = "{HOSTILE}"\nmethodology = "rules.meth"\n[data]\nobligors = "obligors.csv"'
    )
    page = report(deal)
    assert f"<h1>{html.escape(HOSTILE)}</h1>" in page
    assert f"{name} owes 5." in text_of(page)
    assert html.escape(name) in re.search(r"<svg.*</svg>", page, re.S)[0]
    assert "<b>A" not in re.sub(r"<script.*?</script>", "", page, flags=re.S)
    assert (page.count("</script>"), page.count("<!--")) == (3, 0)
    assert [name] in [cell[2] for cell in embedded(page)["cells"]]
    assert name in meth("explain", deal, "total").out
    assert "<b>A" not in methlang.evaluate(deal).explain("total")._repr_html_()


def test_the_same_inputs_give_the_same_bytes_anywhere(loans, loans_page, tmp_path):
    moved = shutil.copytree(loans.parent, tmp_path / "moved")
    (moved / "matplotlibrc").write_text("axes.facecolor: red\n")
    command = [sys.executable, "-m", "methlang", "report", moved / "deal.toml", "-o", "again.html"]
    subprocess.run(command, cwd=moved, check=True, capture_output=True)
    assert (moved / "again.html").read_text("utf-8") == loans_page


def test_a_chart_draws_points_that_have_no_neighbour(report, write):
    rules = """
        sequence age: months from 1 month to 9 months
        rule seen[age]: number = if age = 2 months or age = 5 months or age = 8 months then 1
          else not assessed "No."
        chart "Seen"
          lines seen
    """
    write("rules.meth", rules)
    page = report(write("deal.toml", 'methodology = "rules.meth"'))
    dots = re.findall(r"<use [^>]*fill: #1f4e79", page)
    assert len(dots) == 3 + 1  # One is the legend's.


def test_an_unknown_ending_is_wrong_usage(meth, trade, tmp_path):
    finished = meth("report", trade, "-o", tmp_path / "report.docx")
    assert (finished.status, ".html" in finished.err) == (2, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["deal.toml", "history.csv", "rules.meth"])
def test_an_input_is_never_overwritten(meth, small_deal, name):
    deal = small_deal("rule x[month]: money = sales\nheadline x\n")
    before = (deal.parent / name).read_bytes()
    (deal.parent / "link.html").symlink_to(name)
    finished = meth("report", deal, "-o", deal.parent / "link.html")
    assert (finished.status, "is an input" in finished.err) == (1, True)
    assert (deal.parent / name).read_bytes() == before


@pytest.mark.parametrize(
    ("interruption", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left on device"), methlang.MethError)],
)
def test_an_interrupted_write_leaves_the_earlier_file_whole(
    small_deal, write, monkeypatch, interruption, raised
):
    result = methlang.evaluate(small_deal("rule x[month]: money = sales\nheadline x\n"))
    earlier = write("out/report.html", "earlier")

    def interrupt(_):
        raise interruption

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(raised):
        result.report(earlier)
    assert [path.read_text() for path in earlier.parent.iterdir()] == ["earlier"]


def test_a_missing_folder_is_told(meth, trade, tmp_path):
    finished = meth("report", trade, "-o", tmp_path / "nowhere" / "report.html")
    assert (finished.status, "There is no folder" in finished.err) == (1, True)


def test_the_manuals_house_style_works_and_a_slip_in_one_is_placed(meth, report, root, small_deal, write):
    deal = small_deal("rule x[month]: money = sales\nheadline x\n")
    manual = (root / "docs" / "reports.md").read_text("utf-8")
    house = write("house.html.j2", re.search(r"```jinja\n(.*?)```", manual, re.S)[1])
    assert re.search("Example Bank credit committee.*Verdict", text_of(report(deal, "--template", house)))
    write("house.html.j2", "<p>\n{{ report.titel }}")
    finished = meth("report", deal, "-o", deal.parent / "x.html", "--template", house)
    assert (finished.status, "house.html.j2:2" in finished.err) == (1, True)


def test_the_card_trust_example_has_a_chart_and_a_trigger(report, root):
    page = report(root / "examples" / "card_trust" / "deal.toml")
    assert page.count("<svg") == 2
    assert re.search(r"Three-month default rate ?passes", text_of(page))


def test_the_card_trust_example_recomputes_a_real_trusts_ratios(report, root, shared, tmp_path):
    folder = shutil.copytree(root / "examples" / "card_trust", tmp_path / "trust")
    shutil.copyfile(shared / "data" / "capital_one_trust.csv", folder / "trust.csv")
    result = methlang.evaluate(folder / "deal.toml")
    rows = list(csv.DictReader((folder / "trust.csv").read_text().splitlines()))
    printed = {
        "portfolio_yield": "annualized_yield_pct",
        "default_rate": "annualized_default_rate_pct",
        "payment_rate": "principal_payment_rate_pct",
    }
    assert len(rows) == 128
    for row in rows:
        for name, header in printed.items():
            computed = result[f"{name}[{row['period_end'][:7]}]"] * 100
            assert computed == pytest.approx(float(row[header]), abs=0.011)
    assert "<svg" in report(folder / "deal.toml")


def test_a_file_given_from_python_is_never_overwritten(write):
    write("rules.meth", "data history by month\n  column sales: money\noutput sales")
    history = write("history.md", "month,sales\n2025-01,1")
    result = methlang.evaluate(write("deal.toml", 'methodology = "rules.meth"'), data={"history": history})
    with pytest.raises(methlang.MethError, match="is an input"):
        result.report(history)
