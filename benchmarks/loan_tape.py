"""What a made-up tape of loans adds to `meth run` on the term case, whose pool is two lines."""

from __future__ import annotations

import json
import random
import shutil
from pathlib import Path

from made_up import TESTS
from setting import Setting
from table import Row
from timing import require_agreement


def tape(setting: Setting) -> list[Row]:
    loans, case, copy = setting.size(100_000), TESTS / "term" / "case", setting.folder / "tape"
    shutil.copytree(case, copy, dirs_exist_ok=True)
    balance = write_tape(copy / "pool.csv", loans)
    runs = [
        (setting.meth, "run", each / "deal.toml", "--json", "--show=pool_balance") for each in (case, copy)
    ]
    imports, lines, whole = setting.commands(3, setting.imports, *runs)
    found = json.loads(whole.output)["results"]["pool_balance"]
    require_agreement("The tape's balance", [found], [balance], 1e-12)
    work = f"A tape of {loans:,} loans"
    return [
        Row(
            f"{work}: time added to the term case",
            "The imports",
            whole.seconds - lines.seconds,
            imports.seconds,
            5,
        ),
        Row(f"{work}: memory", "A limit", whole.peak_bytes, 2e9, 1, is_size=True),
    ]


def write_tape(path: Path, loans: int) -> float:
    """Gives its balance. In total it is much like the two lines, so the searches do the same work."""
    chance, cents = random.Random(96), 0
    with path.open("w", encoding="utf-8") as file:
        file.write("loan,balance,rate,remaining_term\n")
        for number in range(loans):
            balance = 502_000_000 / loans * chance.uniform(0.2, 1.8)
            cents += round(round(balance, 2) * 100)
            file.write(f"L{number},{balance:.2f},{chance.uniform(4, 10.2):.2f}%,{chance.randint(38, 72)}\n")
    return cents / 100
