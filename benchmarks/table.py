"""The table of ratios, and its place in the docs."""

from __future__ import annotations

import os
import platform
import re
from pathlib import Path
from typing import NamedTuple

PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
_START, _END = "<!-- table starts -->", "<!-- table ends -->"


class Row(NamedTuple):
    work: str
    against: str
    ours: float
    theirs: float
    bar: float | None
    """The most that ours over theirs may be."""
    goal: float | None = None
    is_size: bool = False
    """Bytes, not seconds."""

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs


def as_markdown(rows: list[Row]) -> str:
    lines = ["| Work | Ours | Against | Theirs | Ratio | Bar | Goal |", "|---|--:|---|--:|--:|---|---|"]
    for row in rows:
        ours, theirs = (_amount(each, row.is_size) for each in (row.ours, row.theirs))
        verdicts = (_verdict(row.ratio, most) for most in (row.bar, row.goal))
        lines.append(
            f"| {' | '.join([row.work, ours, row.against, theirs, f'{row.ratio:.3g}', *verdicts])} |"
        )
    return "\n".join([*lines, "", f"Measured on {_machine()}, with Python {platform.python_version()}."])


def write_to_docs(table: str) -> None:
    before, start, rest = PAGE.read_text("utf-8").partition(_START)
    _, end, after = rest.partition(_END)
    if not end:
        raise SystemExit(f"{PAGE.name} needs the lines {_START} and {_END}.")
    PAGE.write_text(f"{before}{start}\n{table}\n{end}{after}", "utf-8")


def _verdict(ratio: float, most: float | None) -> str:
    return "" if most is None else f"{most:g}: {'met' if ratio <= most else '**missed**'}"


def _amount(amount: float, is_size: bool) -> str:
    if is_size:
        return f"{amount / 1e6:,.{0 if amount >= 1e7 else 2}f} MB"
    return f"{amount:.2f} s" if abs(amount) >= 0.9995 else f"{amount * 1000:.3g} ms"


def _machine() -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", details.read_text()) if details.exists() else None
    processor = named[1] if named else platform.processor() or platform.machine()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{os.cpu_count()} cores of {processor} and {memory:.0f} GB, under {platform.system()}"
