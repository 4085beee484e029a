"""Times commands and workloads in turns, and holds their answers to each other."""

from __future__ import annotations

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

# PYTHONPATH could put the checkout in place of the wheel, and other settings change how Python starts.
_ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}

# A child's peak memory starts from its parent's, so a bare Python launches each command.
_LAUNCHER = """\
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ), 0)
seconds = time.perf_counter() - started
with open(sys.argv[1], "w") as file:
    print(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), file=file)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    seconds: float
    peak_bytes: float
    output: str


def cost_of(*command: str | Path) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder) / "cost"
        launch = [sys.executable, "-I", "-S", "-c", _LAUNCHER, record, *command]
        finished = subprocess.run(launch, cwd=folder, env=_ENVIRONMENT, capture_output=True, text=True)
        if finished.returncode:
            words = " ".join(map(str, command))
            raise SystemExit(f"`{words}` failed:\n{finished.stdout[-2000:]}{finished.stderr[-4000:]}")
        return Cost(*map(float, record.read_text().split()), finished.stdout)


def best_in_turns(rounds: int, sides: Sequence[Callable[[], Any]]) -> list[Any]:
    """Each side's least, where every round runs them all, so that a slow spell falls on each alike."""
    by_round = [[side() for side in sides] for _ in range(rounds)]
    return [min(measures) for measures in zip(*by_round, strict=True)]


@contextmanager
def worker(python: Path, workload: str, span: float) -> Iterator[Callable[[str], Any]]:
    """Gives a way to ask a process that has loaded the workload for its "answer", "seconds" or "bytes"."""
    script = Path(__file__).with_name("worker.py")
    command = [python, "-B", script, *workload.split(), "--serve", f"--span={span}"]
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(
            command, env=_ENVIRONMENT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, text=True
        ) as process,
    ):

        def ask(question: str) -> Any:
            reply = ""
            if process.poll() is None:
                print(question, file=process.stdin, flush=True)
                reply = process.stdout.readline()
            if not reply:
                log.seek(0)
                raise SystemExit(f"{workload} failed:\n{log.read()[-4000:]}")
            return json.loads(reply)

        yield ask


def require_agreement(what: str, ours: Sequence[Any], theirs: Sequence[Any], tolerance: float = 1e-9) -> None:
    """The tolerance is a share of the largest figure, since a repaid balance is 0 only to rounding."""
    if not ours or len(ours) != len(theirs):
        raise SystemExit(f"{what}: we gave {len(ours)} figures, against {len(theirs)}.")
    allowed = tolerance * max(map(abs, theirs))
    for number, (our, their) in enumerate(zip(ours, theirs, strict=True), 1):
        if our is None or not math.isfinite(their) or not abs(our - their) <= allowed:
            raise SystemExit(f"{what}: the answers disagree at figure {number}: {our} against {their}.")
