import csv
import io
import time
from concurrent.futures import Future

import pytest

import methlang

RULES = """
input loss: percent
rule reserve: percent = 3 * loss
trigger high
  when loss > 5%
  then "Stop"
headline reserve
"""
ODD_NAME = "=1+1 <b>A & B</b>"


@pytest.fixture
def book(write, tmp_path):
    write("book/rules.meth", RULES)
    write("book/a.toml", f'name = "{ODD_NAME}"\nmethodology = "rules.meth"\ninputs.loss = "1%"')
    write("book/b.toml", 'methodology = "rules.meth"\ninputs.los = "1%"')
    write("book/east/rules.meth", RULES.replace("3 *", "4 *"))
    write("book/east/c.toml", 'methodology = "rules.meth"\ninputs.loss = "6%"')
    return tmp_path / "book"


@pytest.mark.parametrize("jobs", [1, 2])
def test_breaches_come_first_and_a_bad_deal_stops_no_other(book, jobs):
    answer = methlang.batch(book, jobs=jobs)
    assert [(deal["file"], deal["status"], deal.get("results")) for deal in answer["deals"]] == [
        ("east/c.toml", "breach", {"reserve": 0.24}),
        ("b.toml", "error", None),
        ("a.toml", "ok", {"reserve": 0.03}),
    ]
    assert "Did you mean `loss`?" in answer["deals"][1]["error"]


def test_exit_status(meth, book):
    assert meth("batch", book, "--jobs", "1").status == 1
    (book / "b.toml").unlink()
    assert meth("batch", book, "--jobs", "1").status == 0
    assert meth("batch", book, "--jobs", "1", "--fail-on-breach").status == 3
    assert "no deal file" in meth("batch", book / "nowhere").err


def test_summaries_keep_a_name_as_text(meth, book, tmp_path):
    for ending in ("csv", "html"):
        meth("batch", book, "--jobs", "1", "-o", tmp_path / f"summary.{ending}")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "summary.csv").read_text("utf-8-sig"))))
    assert [(row["deal"], row["results.reserve"]) for row in rows] == [
        ("c", "0.24"),
        ("", ""),
        (f"'{ODD_NAME}", "0.03"),
    ]
    assert "=1+1 &lt;b&gt;A &amp; B&lt;/b&gt;" in (tmp_path / "summary.html").read_text("utf-8")


def test_reports_on_request(meth, book, tmp_path):
    meth("batch", book, "--jobs", "1", "--reports", tmp_path / "out")
    written = sorted(
        path.relative_to(tmp_path / "out").as_posix() for path in (tmp_path / "out").rglob("*.*")
    )
    assert written == ["a.html", "east/c.html"]


def test_the_summary_never_overwrites_a_deals_data(meth, book, write):
    history = write("book/history.csv", "month\n2025-01")
    write("book/b.toml", 'methodology = "rules.meth"\ndata.history = "history.csv"')
    assert "is an input" in meth("batch", book, "--jobs", "1", "-o", history).err
    assert history.read_text("utf-8") == "month\n2025-01"


def test_an_interrupt_waits_only_for_the_deals_in_hand(meth, write, tmp_path, monkeypatch):
    write("book/rules.meth", RULES)
    for number in range(160):
        write(f"book/{number}.toml", 'methodology = "rules.meth"\ninputs.loss = "1%"')
    reports = tmp_path / "out"

    def interrupt_at_the_first_report(share):
        while not any(reports.glob("*.pdf")) and not share.done():
            time.sleep(0.005)
        raise KeyboardInterrupt

    monkeypatch.setattr(Future, "result", interrupt_at_the_first_report)
    with pytest.raises(KeyboardInterrupt):
        meth("batch", tmp_path / "book", "--jobs", "2", "--reports", reports, "--format", "pdf")
    written = [path.read_bytes() for path in reports.iterdir()]
    assert 0 < len(written) < 20  # Each process was handed 20 deals at once.
    assert all(content.rstrip().endswith(b"%%EOF") for content in written)
