"""Times `meth run` on a made-up term deal, as two lines and as a large tape, against importing its libraries.

python benchmarks/loan_tape.py [path of meth] [--loans N] [--keep FOLDER]
"""

from __future__ import annotations

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

LOANS = 100_000
REPEATS = 2
IMPORTS = "import sympy, lark, pydantic, jinja2"

DEAL = """\
name = "Made-up consumer loan pool"
methodology = "dbrs_europe_abs_2017"
currency = "EUR"

[inputs]
target_rating = "AAA"
expected_default = "3%"
expected_recovery = "35%"
recovery_lag = "6 months"
prepayment_speed = { low = "0%", mid = "10%", high = "20%" }
servicing_fee = "1%"
reserve_fund = 5_000_000
legal_final = "96 months"

[data]
notes = "notes.csv"
"""
NOTES = "class,balance,coupon\nA,430000000,3%\nB,35000000,4.5%\nC,25000000,6%\n"
LINES = "balance,rate,remaining_term\n300000000,6.5%,60\n200000000,8%,48\n"


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def write_deals(folder: Path, loans: int) -> None:
    """The tape has about the same balance, rate and term as the lines, so the searches do the same work."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "notes.csv").write_text(NOTES, "utf-8")
    (folder / "lines.csv").write_text(LINES, "utf-8")
    chance = random.Random(96)
    with (folder / "tape.csv").open("w", encoding="utf-8") as tape:
        tape.write("loan,balance,rate,remaining_term\n")
        for number in range(loans):
            balance = 502_000_000 / loans * chance.uniform(0.2, 1.8)
            tape.write(f"L{number},{balance:.2f},{chance.uniform(4, 10.2):.2f}%,{chance.randint(38, 72)}\n")
    for name in ("lines", "tape"):
        (folder / f"{name}.toml").write_text(f'{DEAL}pool = "{name}.csv"\n', "utf-8")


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


def measure(meth: Path, loans: int = LOANS, keep: Path | None = None) -> list[tuple[str, float]]:
    with tempfile.TemporaryDirectory() as temporary:
        folder = keep or Path(temporary)
        write_deals(folder, loans)
        imports = cost_of(sys.executable, "-c", IMPORTS)
        lines, tape = (cost_of(meth, "run", folder / f"{name}.toml") for name in ("lines", "tape"))
    times = f"imports {imports.seconds:.2f} s, two lines {lines.seconds:.2f} s, tape {tape.seconds:.2f} s"
    print(f"{loans:,} loans: {times}", file=sys.stderr)
    return [
        ("Term case, against the imports (at most 10)", lines.seconds / imports.seconds),
        (
            "What a tape adds, against the imports (at most 5)",
            (tape.seconds - lines.seconds) / imports.seconds,
        ),
        ("Tape's peak memory, against 2 GB (at most 1)", tape.gigabytes / 2),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meth", nargs="?", type=Path, default=Path(sys.executable).with_name("meth"))
    parser.add_argument("--loans", type=int, default=LOANS)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the tape and its deal here")
    arguments = parser.parse_args()
    for name, ratio in measure(arguments.meth, arguments.loans, arguments.keep):
        print(f"{name:50} {ratio:6.2f}")


if __name__ == "__main__":
    main()
