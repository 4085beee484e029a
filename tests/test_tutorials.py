"""The tutorials show what the product prints, and the lender's figures agree with a separate calculation."""

import csv
import json
import re
import shlex
import shutil
import tempfile
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
from workbook.recalculation import recalculated

DEAL = "examples/lender/deal.toml"


@pytest.fixture(autouse=True)
def _beside_the_examples(root, tmp_path, monkeypatch):
    for name in ("lender", "trade"):
        shutil.copytree(root / "examples" / name, tmp_path / "examples" / name)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def blocks(root):
    def found(page, languages):
        text = (root / "docs" / "tutorials" / f"{page}.md").read_text("utf-8")
        return re.findall(rf"```(?:{languages})\n(.*?)```", text, re.DOTALL)

    return found


def lender(name):
    return Path("examples/lender", name).read_text("utf-8")


def assert_shown(quoted, printed):
    """Each quoted line is a whole printed line, and they come in order. Spacing may differ."""
    lines = (line.split() for line in printed.splitlines())
    for line in quoted.splitlines():
        assert line in ("", "…") or line.split() in lines, f"{line!r} is not in\n{printed}"


@pytest.mark.parametrize("page", ["author", "analyst", "auditor"])
def test_commands_print_what_the_page_shows(meth, blocks, page):
    commands = re.split(r"^\$ meth ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]
    assert commands
    for command in commands:
        words, quoted = command.split("\n", 1)
        finished = meth(*shlex.split(words))
        assert finished.status == 0, finished.err
        assert_shown(quoted, finished.out)


def test_the_authors_parts_pass_at_each_step_and_make_up_the_example(meth, blocks, write):
    parts = blocks("author", "meth|text")
    assert "\n".join(parts) == lender("policy.meth")
    assert lender("deal.toml").endswith(blocks("author", "toml")[0])
    for count in range(1, len(parts) + 1):
        so_far = write("policy.meth", "\n".join(parts[:count]))
        for command in ("check", "test"):
            finished = meth(command, so_far)
            assert finished.status == 0, finished.out + finished.err


def test_a_bare_twelfth_of_a_yearly_rate_is_an_error(meth, write):
    rules = lender("policy.meth").replace("/ 12 months per year * 1 month", "/ 12")
    assert "money per year" in meth("check", write("policy.meth", rules)).err


@pytest.mark.parametrize("command", ["check --strict", "fmt --check", "test"])
def test_the_lenders_rules_are_tidy(meth, command):
    finished = meth(*command.split(), "examples/lender")
    assert finished.status == 0, finished.out + finished.err


@pytest.mark.parametrize(
    ("rules", "second_band", "month"), [("policy", 50, 12), ("policy", 50, 11), ("proposal", 25, 12)]
)
def test_the_lenders_results_agree_with_a_separate_calculation(meth, rules, second_band, month):
    base = pool = 0
    for loan in csv.DictReader(lender("loans.csv").splitlines()):
        balance, days = int(loan["Balance"]), int(loan["Days Past Due"])
        base += balance * (85 if days <= 30 else second_band if days <= 60 else 0) / 100
        pool += balance
    recent = list(csv.DictReader(lender("performance.csv").splitlines()))[month - 6 : month]
    loss = sum(Fraction(int(row["Write-offs"]), int(row["Pool Balance"])) for row in recent) / 6 * 2.5
    debt = 150_000
    for _ in range(12):
        debt -= pool * 0.12 - 500 - debt * 0.07 / 12
        pool *= 1 - 0.12 - loss

    ran = meth("run", DEAL, "-m", f"examples/lender/{rules}.meth", "--set", f"as_of=2025-{month}", "--json")
    assert ran.json["results"] == pytest.approx({"borrowing_base": base, "debt_left": debt})


def test_the_covenant_is_cured_in_july_and_breached_in_december(meth):
    runs = [meth("run", DEAL, "--set", f"as_of=2025-{month:02}", "--json") for month in range(6, 13)]
    assert [ran.json["triggers"]["arrears_covenant"]["status"] for ran in runs] == [
        "in cure period",
        *["passes"] * 3,
        *["in cure period"] * 2,
        "breached",
    ]


def test_the_analysts_inputs_give_the_finished_deals_results(meth, blocks):
    assert meth("init", "gcr_trade_2019", "my_deal", "examples/trade/history.csv").status == 0
    deal = Path("my_deal/deal.toml")
    inputs = re.compile(r"^\[inputs\]\n.*?(?=^\[)", re.DOTALL | re.MULTILINE)
    deal.write_text(inputs.sub(blocks("analyst", "toml")[0], deal.read_text("utf-8")), "utf-8")

    mine = meth("run", deal, "--json").json
    assert mine["warnings"] == []
    assert mine["results"] == meth("run", "examples/trade/deal.toml", "--json").json["results"]


def test_the_auditors_edit_to_a_loan_is_caught(meth, blocks, write):
    assert meth("report", DEAL, "-o", "report.html").status == 0
    write("examples/lender/loans.csv", lender("loans.csv").replace("20000,31", "20000,30"))

    finished = meth("verify", "report.html", "--deal", "examples/lender")
    assert finished.status == 1
    assert_shown(blocks("auditor", "text")[0], finished.out)


def test_the_auditors_edit_to_the_workbook_moves_the_borrowing_base(meth, tmp_path):
    assert meth("report", DEAL, "-o", "report.xlsx").status == 0
    book = openpyxl.load_workbook("report.xlsx")
    next(row for row in book["Data - Loans"] if row[0].value == "V05")[2].value = 30
    book.save("report.xlsx")

    (folder := tmp_path / "calc").mkdir()
    recalculated({"edited": Path("report.xlsx").read_bytes()}, folder)
    summary = openpyxl.load_workbook(folder / "out" / "0.xlsx", data_only=True)["Summary"]
    now, reported = next(row[1:3] for row in summary.values if row[0] == "Borrowing base")
    assert (now, reported) == (151_000 + 20_000 * (85 - 50) / 100, 151_000)


def test_the_notebook_is_stored_without_outputs_and_runs(root, tmp_path, monkeypatch):
    notebook = json.loads((root / "examples" / "tour.ipynb").read_text("utf-8"))
    monkeypatch.chdir("examples")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    names = {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            assert (cell["outputs"], cell["execution_count"]) == ([], None)
            exec("".join(cell["source"]), names)

    result = names["result"]
    at_that_cost = names["methlang"].evaluate("trade/deal.toml", inputs={"cost_of_funds": names["cost"]})
    assert at_that_cost["required_enhancement"] == pytest.approx(0.2)
    assert names["at_aa"]["required_enhancement"] == result["required_by_rating[AA]"]
    assert names["diluted"]["dilution_reserve"] > result["dilution_reserve"]
    assert names["cases"]["required"].is_monotonic_increasing
    assert names["refusal"].code == "D005"
    assert "Example Receivables Trust" in names["report"].read_text("utf-8")
