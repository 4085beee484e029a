"""`meth init`."""

import re
import tomllib

import pytest
from files.books import workbook

from methlang.dsl.checker import load_model
from methlang.dsl.library import shipped_names
from methlang.interpreter.deals.proposals import propose


@pytest.mark.parametrize("name", shipped_names())
def test_every_shipped_methodology_runs_at_once(meth, tmp_path, name):
    assert meth("init", name, tmp_path).status == 0
    model, text = load_model(name), (tmp_path / "deal.toml").read_text("utf-8")
    results = meth("run", tmp_path / "deal.toml", "--json").json["results"]
    assert all(
        results[model.name_of(each.definition)] is not None for each in model.outputs if not each.optional
    )
    inputs = [each.name for each in model.definitions.values() if each.kind == "input" and not each.role]
    assert set(inputs) <= set(re.findall(r"(?m)^(?:# )?(\w+) = ", text))
    assert {path.stem for path in tmp_path.glob("*/*.csv")} == set(model.data)
    assert "MADE UP" in text


def test_a_users_own_methodology(meth, deal, tmp_path):
    folder = tmp_path / "new" / "deal"
    assert "Still to settle" not in meth("init", deal.folder / "lender.meth", folder).out
    text = (folder / "deal.toml").read_text("utf-8")
    assert "# The servicer's fee. Percent per year. At least 0. At most 10% per year.\nfee = " in text
    before = meth("run", folder / "deal.toml", "--json").json
    (folder / "deal.toml").write_text(
        re.sub(r"(?m)^# (terms|is_revolving|true_sale|\[checklists)", r"\1", text), "utf-8"
    )
    assert meth("run", folder / "deal.toml", "--json").json == before | {"unread": ["terms", "is_revolving"]}


def test_each_methodology_in_the_language_manual(meth, root, write, tmp_path):
    blocks = re.findall(r"(?s)```meth\n(.*?)```", (root / "docs/language.md").read_text("utf-8"))
    for number, block in enumerate(blocks):
        rules = re.findall(r"(?m)^rule (\w+)", block)
        headline = f"\nheadline {', '.join(rules)}\n" if rules and "headline" not in block else ""
        assert meth("init", write(f"{number}.meth", block + headline), tmp_path / str(number)).status == 0
        finished = meth("run", tmp_path / str(number) / "deal.toml")
        assert finished.status == 0, finished.err


def test_values_come_from_the_examples(meth, write, tmp_path):
    rules = """
        input price: money
        dimension shop
        input sold[shop]: count
        rule income: money
          = sum(price * sold over shop)
        headline income
        example "Two shops"
          given price = 7, sold = {North: 2, South: 3}
          expect income = 35
    """
    meth("init", write("shops.meth", rules), tmp_path / "new")
    assert meth("run", tmp_path / "new/deal.toml", "--json").json["results"] == {"income": 35}


def test_nothing_is_overwritten(meth, write, tmp_path):
    mine = write("templates/ledger.csv", "mine")
    status, _, err = meth("init", "gcr_trade_2019", tmp_path)
    assert (status, "D007" in err, mine.read_text(), list(tmp_path.glob("*.toml"))) == (1, True, "mine", [])
    assert "D007" in meth("init", "gcr_trade_2019", mine).err


def test_a_users_files_are_matched_to_tables_and_columns(meth, write, tmp_path):
    header = [
        "Reporting Dt",
        "Total Credit Sales",
        "Cash Coll.",
        "Overdue 91 to 120",
        "Overdue 15 to 20",
        "Note",
    ]
    sheets = {"Cover": [["Made up"]], "Monthly": [header, ["2025-01", 9, 8, 2, 1, "x"]]}
    (book := tmp_path / "report.xlsx").write_bytes(workbook(**sheets))
    names = write("names.csv", "Customer;Credit rating;Parent\nAcme;AA;Acme Group")
    other = write("other.csv", "colour,size\nred,1")
    status, out, _ = meth("init", "gcr_trade_2019", tmp_path / "new", book, names, other)
    columns = {"month": header[0], "sales": header[1], "collections": header[2], "dpd_91_120": header[3]}
    assert tomllib.loads((tmp_path / "new/deal.toml").read_text("utf-8"))["data"] == {
        "history": {"file": "../report.xlsx", "sheet": "Monthly", "columns": columns},
        "obligors": {"file": "../names.csv"},
    }
    assert status == 0
    assert "No header for: dilutions, write_offs" in out
    assert "other.csv is not used" in out
    assert "Still to settle" in out


@pytest.mark.parametrize(
    ("methodology", "tables"),
    [
        ("dbrs_canada_trade_2017", {"ibm_receivables": "ledger", "ecb_exchange_rates": "exchange_rates"}),
        ("dbrs_canada_cards_2010", {"capital_one_trust": "performance"}),
        (
            "dbrs_europe_salary_2017",
            {
                "lending_club_vintages": "vintages",
                "istat_life_table_male_2014": "life_table",
                "bma_cash_flow_a": None,
            },
        ),
    ],
)
def test_public_files_are_matched_to_their_tables(shared, methodology, tables):
    proposals = propose(load_model(methodology), [shared / "data" / f"{name}.csv" for name in tables])
    assert dict.fromkeys(tables) | {each.path.stem: each.table.name for each in proposals} == tables
