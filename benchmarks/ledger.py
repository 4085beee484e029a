"""Times `meth run` on a large made-up ledger against Polars reading and grouping the same file.

python benchmarks/ledger.py [path of meth] [--rows N] [--keep FOLDER]
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

ROWS = 2_000_000
MONTHS = 36
REPEATS = 2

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


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def write_ledger(folder: Path, rows: int) -> None:
    """5,000 obligors of uneven size; 3% credit notes, 2% disputes and 1% written off."""
    import numpy as np
    import polars as pl

    random = np.random.default_rng(36)
    start, end = np.datetime64("2023-01"), np.datetime64("2023-01") + MONTHS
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


def cost_of(*command: str | Path) -> Cost:
    """The quickest of a few runs, with its peak memory."""
    costs = []
    for _ in range(REPEATS):
        with tempfile.TemporaryFile() as output:
            started = time.perf_counter()
            process = subprocess.Popen(command, stdout=output, stderr=output)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                output.seek(0)
                raise SystemExit(f"{command[0]} failed:\n{output.read().decode(errors='replace')}")
        costs.append(Cost(seconds, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)))
    return min(costs)


def measure(meth: Path, rows: int = ROWS, keep: Path | None = None) -> list[tuple[str, float]]:
    with tempfile.TemporaryDirectory() as temporary:
        whole = keep or Path(temporary)
        tenth = whole / "tenth"
        # A child's peak memory starts from its parent's, so this process must stay small.
        with get_context("spawn").Pool(1) as maker:
            maker.starmap(write_ledger, [(whole, rows), (tenth, rows // 10)])
        polars = cost_of(sys.executable, "-c", BASELINE, whole / "ledger.csv")
        large, small = (cost_of(meth, "run", folder / "deal.toml") for folder in (whole, tenth))
    print(f"{rows:,} invoices: meth {large.seconds:.2f} s, Polars {polars.seconds:.2f} s", file=sys.stderr)
    return [
        ("Ledger to verdict, against Polars (at most 10)", large.seconds / polars.seconds),
        ("Ledger's peak memory, against 3 GB (at most 1)", large.gigabytes / 3),
        ("Ten times the invoices (at most 12)", large.seconds / small.seconds),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meth", nargs="?", type=Path, default=Path(sys.executable).with_name("meth"))
    parser.add_argument("--rows", type=int, default=ROWS)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the ledger and its deal here")
    arguments = parser.parse_args()
    for name, ratio in measure(arguments.meth, arguments.rows, arguments.keep):
        print(f"{name:50} {ratio:6.2f}")


if __name__ == "__main__":
    main()
