"""The made-up trade history as other offices would save it, through to the results."""

import calendar
import io
import shutil
from datetime import date

import polars as pl
import pytest
from files.books import workbook

from methlang.interpreter.deals.starters import STARTERS

NAMES, *RECORDS = (line.split(",") for line in (STARTERS / "trade/history.csv").read_text().split())
HEADERS = ["Period", "Credit Sales", "Collections", "Dilutions", "Charge-Offs", "Current", "1-30 Days"]
HEADERS += ["31-60 Days", "61-90 Days", "91-120 Days", "121+ Days", "Eligible Receivables"]
TOTALS = [sum(int(record[column]) for record in RECORDS) for column in range(1, len(NAMES))]


def month_end(month):
    year, number = map(int, month.split("-"))
    return date(year, number, calendar.monthrange(year, number)[1])


def rows(month=str, amount=str, headers=NAMES):
    return [headers, *([month(record[0]), *(amount(int(cell)) for cell in record[1:])] for record in RECORDS)]


def text(lines, separator=",", codec="utf-8"):
    return "".join(separator.join(map(str, line)) + "\r\n" for line in lines).encode(codec)


def parquet():
    header, *records = rows(month_end, float)
    content = io.BytesIO()
    pl.DataFrame(records, schema=header, orient="row").write_parquet(content)
    return content.getvalue()


REPORT = [["Servicer report"], ["Example Trust"], *rows(headers=HEADERS), ["Total", *TOTALS]]
FORMS = {
    "German": lambda: text(rows(amount=lambda n: f"{n:,}".replace(",", ".") + ",00 €"), ";", "cp1252"),
    "Quebec": lambda: text(rows(amount=lambda n: f"{n:,}".replace(",", "\xa0") + ",00\xa0$"), ";", "cp1252"),
    "UTF-16": lambda: text(rows(), "\t", "utf-16"),
    "report": lambda: text(REPORT),
    "newest first": lambda: text([NAMES, *rows(lambda month: f"{month_end(month):%b-%y}")[:0:-1]]),
    "day first": lambda: text(rows(lambda month: f"{month_end(month):%d/%m/%Y}")),
    "months across": lambda: text(zip(*rows(headers=HEADERS), strict=True)),
    "workbook": lambda: workbook(Cover=[["Made up"]], Aging=REPORT),
    "workbook across": lambda: workbook(Aging=zip(*rows(month_end, int), strict=True), from_1904=True),
    "Parquet": parquet,
}


@pytest.fixture(scope="module")
def run(meth, tmp_path_factory):
    deal = shutil.copy(STARTERS / "trade/gcr_trade_2019.toml", folder := tmp_path_factory.mktemp("trade"))

    def finished(content):
        (folder / "history.csv").write_bytes(content)
        return meth("run", deal, "--json", "-m", "gcr_trade_2019", "--show", "sales[2021-01]")

    return finished


@pytest.fixture(scope="module")
def clean(run):
    return run(text(rows())).json


@pytest.mark.parametrize("form", FORMS)
def test_the_same_figures(run, clean, form):
    answer = run(FORMS[form]()).json
    assert answer["results"]["sales[2021-01]"] == 102_726_944
    assert (answer["results"], answer["triggers"]) == (clean["results"], clean["triggers"])


@pytest.mark.parametrize(
    ("fault", "column"),
    [
        ("missing", "Period"),
        ("repeated", "Period"),
        ("", "Credit Sales"),
        ("0", "Credit Sales"),
        ("#REF!", "Credit Sales"),
    ],
)
def test_a_faulty_month_is_named_with_its_column(run, fault, column):
    lines = rows(headers=HEADERS)
    month, _, *rest = lines[-7]
    lines[-7:-6] = {"missing": [], "repeated": [lines[-7]] * 2}.get(fault, [[month, fault, *rest]])
    status, out, err = run(text(lines))
    assert (status, out) == (1, "")
    assert "2025-06" in err
    assert f"column {column}" in err
