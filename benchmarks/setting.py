"""What the benchmarks of one run share: the environments, a folder and the sizes."""

from __future__ import annotations

import os
from contextlib import ExitStack
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import environments
from timing import Cost, best_in_turns, cost_of, worker

IMPORTS = "import sympy, lark, pydantic, jinja2"


class Timed(NamedTuple):
    seconds: float
    answer: list[float]
    peak_bytes: int | None


class Setting:
    def __init__(self, folder: Path, is_quick: bool) -> None:
        self.folder, self.is_quick = folder, is_quick
        self.python = environments.with_wheel()
        self.meth = self.python.with_name("meth")
        self.imports = (self.python, "-c", IMPORTS)

    @cached_property
    def peers(self) -> Path:
        return environments.with_peers()

    def size(self, full: int) -> int:
        return full // 10 if self.is_quick else full

    def commands(self, rounds: int, *commands: tuple[Any, ...]) -> list[Cost]:
        os.sync()  # Files that were just written would otherwise go to disk during the first round.
        return best_in_turns(1 if self.is_quick else rounds, [partial(cost_of, *each) for each in commands])

    def workloads(self, rounds: int, *names: str, with_memory: bool = False) -> list[Timed]:
        """Each name is as worker.py takes it. Ours run on the wheel, and the rest among the peers."""
        with ExitStack() as stack:
            pythons = [self.python if name.startswith("ours.") else self.peers for name in names]
            span = 0.05 if self.is_quick else 0.25
            asks = [stack.enter_context(worker(*each, span)) for each in zip(pythons, names, strict=True)]
            answers = [ask("answer") for ask in asks]
            times = best_in_turns(1 if self.is_quick else rounds, [partial(ask, "seconds") for ask in asks])
            peaks = [ask("bytes") if with_memory else None for ask in asks]
        return [Timed(*each) for each in zip(times, answers, peaks, strict=True)]
