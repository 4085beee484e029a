"""Time and peak memory at ten times the work. The ledger and the book give their own such rows."""

from __future__ import annotations

import made_up
from setting import Setting, Timed
from table import Row
from timing import Cost, require_agreement


def growth_rows(unit: str, count: int, small: Cost | Timed, large: Cost | Timed) -> list[Row]:
    work, against = f"{10 * count:,} {unit}", f"{count:,} {unit}"
    return [
        Row(f"{work}: time", against, large.seconds, small.seconds, 10),
        Row(f"{work}: memory", against, large.peak_bytes, small.peak_bytes, 10, is_size=True),
    ]


def growth(setting: Setting) -> list[Row]:
    rows = []
    for unit, function, count in (
        ("months of history", "months", 60),
        ("months projected", "projection", 120),
        ("rules", "rules", setting.size(200)),
        ("scenarios", "scenarios", setting.size(10_000)),
    ):
        sizes = (count, 10 * count)
        timed = setting.workloads(3, *(f"ours.{function} {size}" for size in sizes), with_memory=True)
        for size, each in zip(sizes, timed, strict=True):
            require_agreement(f"{size:,} {unit}", each.answer, _expected(setting, function, size))
        rows += growth_rows(unit, count, *timed)
    return rows


def _expected(setting: Setting, function: str, size: int) -> list[float]:
    if function == "months":
        return made_up.reserves_of([made_up.random_history(size, 0)])
    if function == "rules":
        return [size * (size + 1) / 2]
    peer = "with_modelx" if function == "projection" else "with_numpy"
    return setting.workloads(1, f"{peer}.{function} {size}")[0].answer
