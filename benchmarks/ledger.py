"""`meth run` on a large made-up ledger, against Polars reading and grouping the same file."""

from __future__ import annotations

import json
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from growth import growth_rows
from setting import Setting
from table import Row
from timing import cost_of, require_agreement

MONTHS = 36

DEAL = """\
name = "A made-up ledger"
methodology = "gcr_trade_2019"
currency = "CAD"

[data]
ledger = "ledger.csv"

[inputs]
target_rating = "AAA"
payment_terms = "45 days"
cost_of_funds = "4%"
concentration_limit = { AAA = "12%", AA = "6%", A = "4.5%", BBB = "3.5%", BB = "3%", unrated = "2.5%" }
cross_ageing_limit = "10%"
ledger_starts_with_pool = true
default_trigger = "3%"
z_value = 2.58
senior_expenses = "1.25%"
interest_rate_stress = "2%"
"""

BASELINE = """\
import sys, polars as pl
ledger = pl.read_csv(sys.argv[1], try_parse_dates=True)
print(ledger.group_by(pl.col("invoice_date").dt.truncate("1mo"), "obligor").agg(pl.col("amount").sum()))
"""


def ledger(setting: Setting) -> list[Row]:
    rows, whole, tenth = setting.size(2_000_000), setting.folder / "ledger", setting.folder / "small_ledger"
    write_ledger(whole, rows)
    write_ledger(tenth, rows // 10)
    baseline = (setting.python, "-c", BASELINE, whole / "ledger.csv")
    runs = [
        (setting.meth, "run", folder / "deal.toml", "--json", "--show=sales") for folder in (tenth, whole)
    ]
    polars, small, large = setting.commands(3, baseline, *runs)
    for folder, cost in ((tenth, small), (whole, large)):
        sales = json.loads(cost.output)["results"]["sales"]
        require_agreement("The ledger's latest sales", [sales], [_latest_sales(folder)], 1e-12)
    page = whole / "report.html"
    cost_of(setting.meth, "report", whole / "deal.toml", "-o", page)
    work = f"A ledger of {rows:,} invoices"
    return [
        Row(work, "Polars", large.seconds, polars.seconds, 10, 4),
        Row(f"{work}: memory", "A limit", large.peak_bytes, 3e9, 1, is_size=True),
        Row(f"{work}: its report", "A limit", page.stat().st_size, 5e6, 1, is_size=True),
        *growth_rows("invoices", rows // 10, small, large),
    ]


def _latest_sales(folder: Path) -> float:
    invoices = pl.scan_csv(folder / "ledger.csv", try_parse_dates=True)
    latest = invoices.filter(pl.col("invoice_date") >= date(2025, 12, 1), pl.col("amount") > 0)
    return latest.select(pl.col("amount").sum()).collect().item()


def write_ledger(folder: Path, rows: int) -> None:
    """5,000 obligors of uneven size; 3% credit notes, 2% disputes and 1% written off."""
    random = np.random.default_rng(36)
    start, end = np.datetime64("2023-01"), np.datetime64("2023-01") + np.timedelta64(MONTHS, "M")
    first, stop = (int(month.astype("datetime64[D]").astype(int)) for month in (start, end))
    invoiced = np.sort(random.integers(first, stop, rows))
    due = invoiced + random.choice([30, 45, 60], rows)
    is_credit, is_lost = random.random(rows) < 0.03, random.random(rows) < 0.01
    is_lost &= ~is_credit
    closed = due + np.where(is_lost, random.integers(60, 200, rows), random.gamma(1.2, 16, rows) - 15)
    amounts = np.round(random.lognormal(7, 1, rows) + 1, 2)

    def dates(days: np.ndarray, where: np.ndarray | bool = True) -> pl.Series:
        return pl.Series(np.where(where & (days < stop), days, np.nan), nan_to_null=True).cast(pl.Int32)

    ledger = pl.DataFrame(
        {
            "invoice": np.arange(rows) + 10_000_000,
            "obligor": (5_000 * random.random(rows) ** 3).astype(int),
            "invoice_date": invoiced,
            "due_date": due,
            "amount": np.where(is_credit, -amounts, amounts),
            "settled_date": dates(closed, ~is_lost),
            "written_off_date": dates(closed, is_lost),
            "disputed": pl.Series(random.random(rows) < 0.02).replace_strict({True: "yes", False: "no"}),
        }
    ).with_columns(
        pl.format("INV{}", "invoice").alias("invoice"),
        pl.format("C{}", "obligor").alias("obligor"),
        pl.col("^.*_date$").cast(pl.Date),
    )
    folder.mkdir(parents=True, exist_ok=True)
    ledger.write_csv(folder / "ledger.csv", float_precision=2)
    (folder / "deal.toml").write_text(DEAL, "utf-8")
