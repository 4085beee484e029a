"""Draws charts in a second process, which loads matplotlib while the deal is evaluated.

That import takes as long as the evaluation. If the process fails, charts are drawn in this one.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from typing import Any

from methlang.reports.charts import as_svg
from methlang.reports.plot import Plot

_PIPE: ContextVar[Any] = ContextVar("pipe", default=None)


def drawn(plot: Plot, salt: str) -> str:
    if pipe := _PIPE.get():
        with suppress(EOFError, OSError):
            pipe.send((plot, salt))
            return str(pipe.recv())
    return as_svg(plot, salt)


@contextmanager
def drawing_process() -> Iterator[None]:
    """Only at the start of a command: once a library has started its threads, a fork is not safe."""
    if "numpy" in sys.modules or (os.cpu_count() or 1) < 2:
        yield
        return
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=_serve, args=(theirs, ours), daemon=True)
    with suppress(OSError):
        process.start()
    theirs.close()
    token = _PIPE.set(ours)
    try:
        yield
    finally:
        _PIPE.reset(token)
        ours.close()
        if process.is_alive():
            process.kill()
            process.join()


def _serve(pipe: Any, other_end: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    other_end.close()  # So that this ends when the command does, however that ends.
    with suppress(Exception):
        import_module("matplotlib.figure")
        import_module("matplotlib.backends.backend_svg")
        while True:
            pipe.send(as_svg(*pipe.recv()))
