"""Shows a long job's progress on standard error, where that is a terminal."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from methlang.dsl.diagnostics import printable
from methlang.interpreter import progress

if TYPE_CHECKING:
    from rich.progress import Progress


class _Bar:
    """It appears only once a stage begins, so a quick run neither flickers nor imports Rich."""

    def __init__(self) -> None:
        self.shown: Progress | None = None

    def begin(self, text: str) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        if self.shown is None:
            columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
            self.shown = Progress(
                *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self.shown.add_task(printable(text), total=None)
            self.shown.start()
        self.shown.update(self.shown.task_ids[0], description=printable(text), refresh=True)

    def advance(self, text: str, done: int, total: int) -> None:
        if self.shown:
            self.shown.update(
                self.shown.task_ids[0], description=printable(text), completed=done, total=total
            )


@contextmanager
def progress_bar() -> Iterator[None]:
    bar = _Bar()
    token = progress.listener.set(bar if sys.stderr.isatty() else None)
    try:
        yield
    finally:
        progress.listener.reset(token)
        if bar.shown:
            bar.shown.stop()
