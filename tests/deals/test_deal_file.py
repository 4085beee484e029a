"""Each key of a deal file, `--set`, and each way in which they can be wrong."""

import re

import pandas as pd
import polars as pl
import pytest
from files.books import workbook

import methlang


def test_every_key_is_read(deal):
    shown = ["terms", "closing", "is_revolving", "limit[BBB]", "funding[2025-11]", "legal.true_sale"]
    shown += ["rated[B]", "due[N1]", "loss[2025, 2]", "loss_ratio[2025-10]", "deal_currency"]
    answer = deal.run(show=shown).json
    assert [answer["results"][name] for name in shown] == [
        *(45, "2025-03-31", True, 0.04, 800, True),
        *("AA (low)", "2026-02-01", 0.025, 0.015, "EUR"),
    ]
    assert answer["results"]["reserve"] == pytest.approx(4.5 * 0.03 + 0.01)
    assert (answer["results"]["issued"], answer["results"]["owed"]) == (950_500, 157.75)
    assert answer["warnings"] == []


@pytest.mark.parametrize(
    ("setting", "name", "expected"),
    [
        ("fee=2.5%", "fee", 0.025),
        ("fee=0.025", "fee", 0.025),
        ("fee=25bp", "fee", 0.0025),
        ("fee=2,5 % p.a.", "fee", 0.025),
        ("terms=60", "terms", 60),
        ("is_revolving=no", "is_revolving", False),
        ("closing=31 Jan 2026", "closing", "2026-01-31"),
        ("as_of=Nov-25", "reserve", 4.5 * 0.02 + 0.01),
        ("limit[bbb]=5%", "limit[BBB]", 0.05),
        ("limit[BBB]=5%", "limit[AAA]", 0.1),
        ("limit=7%", "limit[BBB]", 0.07),
        ('limit={ A = "6%" }', "limit[A]", 0.06),
        ("notes[A].balance=$1,000", "issued", 151_500),
        ("balance[b]=1_000", "issued", 801_000),
        ("sales[2025-12]=2000", "loss_ratio", 0.06),
        ("amount[N2]=0", "owed", 107.75),
        ("funding=5", "funding[2025-11]", 800),
        ("stress=low", "stress", 3),
        ("stress=high", "reserve_at_aa", 3 * 0.03 + 0.01),
        ("stress=3.5x", "reserve_at_aa", 2.25 * 0.03 + 0.01),
        ("stress={ AAA = 5, AA = 2 }", "reserve_at_aa", 2 * 0.03 + 0.01),
        ("stress[AA]=2.1", "reserve_at_aa", 2.1 * 0.03 + 0.01),
        ('stress={ value = 6, reason = "Thin data" }', "reserve_at_aa", 6 / 4 * 2.5 * 0.03 + 0.01),
    ],
)
def test_settings(deal, setting, name, expected):
    assert deal.value(name, setting) == pytest.approx(expected)


RATINGS = {
    **dict.fromkeys(
        ["AA (low)", "AA(L)", "aa-", "AA−", "ΑΑ (low)", "AA (low) (sf)", "AA\xa0(low)"], "AA (low)"
    ),
    "AAA (sf)": "AAA",
    "R-1 (high)": "AAA",
    "R‑1(middle)": "AA",
    "NR": "unrated",
    "ΒΒΒ+": "BBB (high)",
}


def test_ratings_in_a_file_and_in_a_deal(deal):
    rows = "".join(f"{number},1,{spelling}\n" for number, spelling in enumerate(RATINGS))
    (deal.folder / "notes.csv").write_text(f"Tranche,Size,rated\n{rows}", "utf-8")
    assert list(deal.value("rated").values()) == list(RATINGS.values())
    deal.change('fee = "1%"', 'fee = "1%"\nseller_rating = "ΑΑ(L)"')
    assert deal.value("seller_rating") == "AA (low)"
    assert "`AA+(ZA)` is not a known rating" in deal.run("seller_rating=AA+(ZA)").err


def test_one_label_as_different_programs_save_it(deal):
    (deal.folder / "notes.csv").write_text("Tranche,Size\n17.0,1\nSe\u0301nior,2\n", "utf-8")
    assert deal.value("issued", "balance[17]=5", "balance[SÉNIOR]=6") == 11


def test_overrides(deal):
    deal.change('["2025-10"]', '["2025-11", 2025-12-31]')
    assert deal.value("reserve") == pytest.approx(4.5 * 0.015 + 0.01)
    assert deal.value("loss_ratio[2025-10]") == 0.09
    deal.change(', months = ["2025-11", 2025-12-31]', "")
    assert (deal.value("loss_ratio"), deal.value("loss_ratio[2025-11]")) == (0.015, 0.02)
    deal.change("loss_ratio =", "reserve =")
    assert (deal.value("reserve"), deal.value("reserve_at_aa")) == (0.015, None)
    deal.change('reserve = { value = "1.5%"', '"notes[B].balance" = { value = 5')
    assert deal.value("issued") == 800_005


def test_inputs_for_another_methodology_are_not_read(deal):
    assert deal.change("inputs_for.lender", "inputs_for.gcr_trade_2019").value("stress") == 4


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "cp1252"])
def test_deals_and_rule_files_as_windows_saves_them(deal, codec):
    deal.change("EUR", "€").change("Purchases stop", "Arrêt", "lender.meth")
    for path in (deal.path, deal.folder / "lender.meth"):
        path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(codec))
    assert (deal.value("deal_currency"), deal.value("issued")) == ("€", 950_500)


FAULTS = [
    ("D001", '"history.csv"', '"histroy.csv"', "Did you mean `history.csv`"),
    ("D001", '"history.csv"', '"."', "deal.toml:25, data.history"),
    ("D001", "[inputs]", "#" * 2_000_000, "2,000,000 bytes"),
    ("D002", 'fee = "1%"', "fee = 1%", "deal.toml:8"),
    ("D002", 'fee = "1%"', "fee = “1%”", "straight quotation marks"),
    ("D002", '"history.csv"', r'"C:\Users\history.csv"', "path with `/`"),
    ("D002", "fee =", "fee\xa0=", "no-break space"),
    ("D002", '"1%"', "[" * 30 + "]" * 30, "20 deep"),
    ("D002", "fee =", "a." * 50_000 + "b =", "20 deep"),
    ("D002", '"1%"', "1e99999999999999999999", "not valid TOML"),
    ("D003", "currency =", "curency =", "Did you mean `currency`"),
    ("D003", "dates =", "date =", "Did you mean `dates`"),
    ("D003", "history =", "histroy =", "Did you mean `history`"),
    ("D003", "class =", "clas =", "Did you mean `class`"),
    ("D003", "inputs_for.lender", "inputs_for.lendr", "Did you mean `lender`"),
    ("D004", 'methodology = "lender.meth"', "", "names no methodology"),
    ("D004", ', reason = "One obligor failed"', "", "`reason` is missing"),
    ("D004", '"One obligor failed"', '" "', "`reason`"),
    ("D004", '"thousands"', '"thousand"', "thousands"),
    ("D004", 'file = "notes.csv"', "", "needs its file"),
    ("D004", 'status = "met"', 'status = "yes"', "not met"),
    ("D005", '"1%"', "2.5", 'Write `"2.5%"` or `0.025`'),
    ("D005", '"1%"', "2.3456789", 'Write `"2.3456789%"` or `0.023456789`'),
    ("D005", '"1%"', '"1% per month"', "percent per year"),
    ("D005", '"1%"', "nan", "not a usable number"),
    ("D005", '"45 days"', '"2 months"', "is not days"),
    ("D005", 'terms = "45 days"', '# "limit[Z]" = 1\n"limit[Z]" = 0', "deal.toml:10, inputs.limit[Z]"),
    ("D005", "fee =", "fees =", "Did you mean `fee`"),
    ("D005", "fee =", "reserve =", "[overrides]"),
    ("D005", '"2025-12"', '"2026-01"', "from 2025-10 to 2025-12"),
    ("D005", "BBB = 0.04", 'BBB = 0.04, bbb = "5%"', "twice"),
    ("D005", "[800, 900]", "[1, 2, 3, 4]", "a month that the data does not have"),
    ("D005", "stress = { value = 4.5,", 'stress = { "AA (low)" = 2 } #', "is a notch"),
    ("D005", "loss_ratio =", "issued =", "does not vary by month"),
    ("D005", "loss_ratio =", "fee =", "not a rule or a column"),
    ("D005", "true_sale =", "true_sales =", "Did you mean `legal.true_sale`"),
    ("E009", '4.5, reason = "Short history"', "6", "needs a reason"),
]
DATA_FAULTS = [
    ("D011", "notes.csv", "B,", ",", "row 3"),
    ("D011", "ledger.csv", "N2,", ",", "row 3"),
    ("D012", "ledger.csv", "N2,", "N1,", "N1 stands more than once, in rows 2 and 3"),
    ("D012", "notes.csv", "B,", "a,", "rows 2 and 3"),
    ("D013", "history.csv", "2025-11,2000,40\n", "", "2025-11"),
    ("D014", "notes.csv", "AA (low)", "AA+(ZA)", "C3"),
    ("D014", "vintages.csv", "mob_3", "mob_02", "Two headers stand for 2 months"),
]


@pytest.mark.parametrize(
    ("code", "file", "old", "new", "words"),
    [(code, "deal.toml", *rest) for code, *rest in FAULTS] + DATA_FAULTS,
    ids=lambda part: part[:20],
)
def test_faults(deal, code, file, old, new, words):
    status, out, err = deal.change(old, new, file).run()
    assert (status, out, re.findall(r"error (\w+):", err)) == (1, "", [code])
    assert words in err


def test_a_name_to_show_that_is_not_there(deal):
    assert "D006" in deal.run(show=["balance[Z]"]).err


def test_doubts(deal):
    assert "taken as 100%" in deal.run("limit[BBB]=1").json["warnings"][0]
    assert "has no class `Z`" in deal.run("balance={ Z = 1 }").json["warnings"][0]
    deal.change("7.5,\n", "7.5,\nTotal,157.75,\n", "ledger.csv")
    assert "Skipped 1 row: total." in deal.run().json["warnings"][0]
    deal.path.write_bytes(
        ("# Общество с ограниченной ответственностью\n" + deal.path.read_text()).encode("cp1251")
    )
    assert "Windows-1251, which is a guess" in deal.run().json["warnings"][0]


def test_one_workbook_for_several_tables(deal):
    sheets = {"Bonds": [["Tranche", "Size"], ["A", 3]], "Old": [["Tranche", "Size"], ["A", 2]]}
    history = [["Month", "Sales", "Charge-offs"], *([f"2025-{month}", 100, 1] for month in (10, 11, 12))]
    (deal.folder / "book.xlsx").write_bytes(workbook(**sheets, Monthly=history))
    deal.change('"history.csv"', '"book.xlsx"').change('"notes.csv"', '"book.xlsx"\nsheet = "Bonds"')
    assert (deal.value("issued"), deal.value("loss_ratio")) == (3_000, 0.01)


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_and_paths_from_python(deal, library, write):
    notes = library.DataFrame({"Tranche": ["A", "B"], "Size": [1.5, 2.0]})
    ledger = write("other.csv", "invoice,amount\nN9,12")
    result = methlang.evaluate(deal.path, data={"notes": notes, "ledger": ledger})
    assert (result["issued"], result["owed"]) == (3_500, 12)
    with pytest.raises(methlang.MethError, match="Did you mean `notes`"):
        methlang.evaluate(deal.path, data={"note": notes})


def test_the_manual_lists_every_code(root):
    manual = "".join((root / "docs" / name).read_text("utf-8") for name in ("deals.md", "data-files.md"))
    sources = [*root.glob("interpreter/**/*.py"), *root.glob("app/**/*.py"), root / "dsl/decoding.py"]
    used = {code for path in sources for code in re.findall(r'"(D\d{3})"', path.read_text("utf-8"))}
    assert used == set(re.findall(r"(?m)^\| (D\d{3}) ", manual))


def test_the_manuals_deal_is_the_sample(root):
    manual = (root / "docs/deals.md").read_text("utf-8")
    assert (
        re.findall(r"(?s)```toml\n(.*?)```", manual)[0] == (root / "tests/deals/sample/deal.toml").read_text()
    )


RATES = """
    rows fixing
    dimension currency
    data rates by fixing, currency
      column rate: number
        across currency
    rule total[currency]: number
      = sum(rate over fixing)
    headline total
"""


@pytest.mark.parametrize(
    "rates", ["fixing,USD,GBP\na,1,10\nb,2,20", "fixing,currency,rate\na,USD,1\nb,GBP,20\nb,usd,2\na,GBP,10"]
)
def test_rows_by_a_second_key_long_or_wide(meth, write, rates):
    write("rates.meth", RATES)
    write("rates.csv", rates)
    deal = write("deal.toml", 'methodology = "rates.meth"\ndata.rates = "rates.csv"')
    assert meth("run", deal, "--json").json["results"] == {"total": {"USD": 3, "GBP": 30}}
    write("rates.csv", f"{rates}\n{rates.splitlines()[1].lower()}")
    assert "D012" in meth("run", deal).err


def test_a_file_for_each_label(deal, write):
    write("deal/old.csv", "age,loss\n1,4%\n2,5%")
    write("deal/new.csv", "Age;Loss (%)\n1;6,5")
    assert "files = {" in deal.change('"vintages.csv"', '"old.csv"').run().err
    deal.change('"old.csv"', '{ files = { 2024 = "old.csv", 2025 = "new.csv" } }')
    assert (deal.value("loss[2024, 2]"), deal.value("worst_loss")) == (0.05, 0.065)


@pytest.mark.parametrize(("shares", "status"), [("10%", 1), ("10%\n50%", 0), ("10%\n50%\n20%", 1)])
def test_files_with_no_key_are_matched_by_position(meth, write, shares, status):
    rules = """
        rows loan
        data pool by loan
          key loan
            optional
          column balance: money
        data cover by loan
          key loan
            optional
          column share: percent
        rule covered: money
          = sum(balance * share over loan)
        headline covered
    """
    write("pool.meth", rules)
    write("pool.csv", "balance\n100\n30")
    write("cover.csv", f"share\n{shares}")
    deal = write("deal.toml", 'methodology = "pool.meth"\ndata = { pool = "pool.csv", cover = "cover.csv" }')
    finished = meth("run", deal, "--json")
    assert finished.status == status
    assert "D015" in finished.err if status else finished.json["results"] == {"covered": 25}
    assert meth("check", deal).status == status


def test_remedies_for_a_new_user(deal, meth):
    assert "This is a rule file" in meth("run", deal.folder / "lender.meth").err
    err = deal.change("month,", "when,", "history.csv").run().err
    assert 'by `[data.history]` and `file = "history.csv"`' in err


@pytest.mark.parametrize("key", ["as_of", "name", "methodology", "currency"])
def test_a_table_in_place_of_a_single_value_is_refused(meth, write, key):
    finished = meth("check", write("deal.toml", f"{key} = {{ value = 1 }}"))
    assert finished.status == 1
    assert f"`{key}` should be" in finished.err
