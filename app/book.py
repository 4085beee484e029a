"""Evaluates every deal in a folder, on all cores. One bad deal stops no other."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from ctypes import c_bool
from pathlib import Path
from typing import Any, NamedTuple

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.dsl.library import shipped_names
from methlang.dsl.model import Model
from methlang.interpreter import progress
from methlang.interpreter.deals.assembly import assemble
from methlang.interpreter.deals.deal_file import Deal, read_deal
from methlang.interpreter.evaluation import Evaluation, model_for
from methlang.reports.book import Line, failed_line, line_of
from methlang.reports.output_file import files_of

_MOST_IN_A_SHARE = 20
_MOST_PROCESSES = 61
"""Windows allows no more."""
_KILLED = (
    "Its process ended, perhaps for want of memory. "
    'A script must call `batch` under `if __name__ == "__main__":`.'
)


class Order(NamedTuple):
    folder: Path
    methodology: str | None
    settings: Mapping[str, Any]
    reports: Path | None = None
    """Where each deal's report goes, in the same subfolders as the deal."""
    report_ending: str = ".html"


class _Worker:
    """Lives for one book, so a methodology is loaded once in each process and can never be stale."""

    current: _Worker

    def __init__(self, order: Order, stop: c_bool | None = None) -> None:
        self.order = order
        self.stop = stop
        self.models: dict[tuple[str, Path | None], Model] = {}

    def line(self, path: Path) -> Line:
        name = path.relative_to(self.order.folder).as_posix()
        inputs = [path]
        try:
            deal = read_deal(path)
            inputs = files_of(deal)
            evaluation = self._evaluated(deal)
            if self.order.reports:
                self._report(evaluation, (self.order.reports / name).with_suffix(self.order.report_ending))
            line = line_of(name, evaluation)
        except MethError as error:
            line = failed_line(name, str(error))
        except Exception as error:  # A fault of ours in one deal must not lose the book.
            line = failed_line(name, f"methlang failed on this deal: {error!r}. `meth run` shows where.")
        return line._replace(inputs=inputs)

    def _evaluated(self, deal: Deal) -> Evaluation:
        order = self.order
        named = order.methodology or deal.content.methodology
        key = (named, None if order.methodology or named in shipped_names() else deal.path.parent)
        if key not in self.models:
            self.models[key] = model_for(deal, order.methodology)
        evaluation = Evaluation(assemble(self.models[key], deal, order.settings), deal)
        evaluation.methodology, evaluation.settings = order.methodology, order.settings
        return evaluation.conclude()

    def _report(self, evaluation: Evaluation, path: Path) -> None:
        from methlang.reports.formats import write_report

        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = f"The folder cannot be made: {error.strerror}."
            raise MethError(Diagnostic("R001", cause, "Choose another.", place=str(path.parent))) from None
        write_report(evaluation, path)


def deal_files(folder: Path) -> list[Path]:
    """Every `.toml` file below it, but for hidden ones and a `pyproject.toml`."""
    paths = [path for path in sorted(folder.rglob("*.[tT][oO][mM][lL]")) if path.name != "pyproject.toml"]
    paths = [
        path for path in paths if not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    if not paths:
        raise MethError(
            Diagnostic("D001", f"There is no deal file in `{folder}`.", "Name a folder with `.toml` files.")
        )
    return paths


def evaluate_book(order: Order, jobs: int | None = None) -> list[Line]:
    paths = deal_files(order.folder)
    jobs = min(jobs or os.cpu_count() or 1, len(paths), _MOST_PROCESSES)
    size = max(1, min(_MOST_IN_A_SHARE, len(paths) // (4 * jobs)))
    shares = [paths[start : start + size] for start in range(0, len(paths), size)]
    results = _in_this_process(order, shares) if jobs == 1 else _in_processes(order, shares, jobs)
    return [
        line for _, lines in zip(progress.counted("Deals", shares), results, strict=True) for line in lines
    ]


def _in_this_process(order: Order, shares: list[list[Path]]) -> Iterator[list[Line]]:
    worker = _Worker(order)
    with progress.stage("Deals"):
        return (_lines(share, worker) for share in shares)


def _in_processes(order: Order, shares: list[list[Path]], jobs: int) -> Iterator[list[Line]]:
    stop = _context().RawValue(c_bool)  # An event has a lock, which a killed worker could keep.
    pool = ProcessPoolExecutor(jobs, _context(), _start, (order, stop))
    try:
        futures = [pool.submit(_lines, share) for share in shares]
        with progress.stage("Deals"):
            for share, future in zip(shares, futures, strict=True):
                try:
                    yield future.result()
                except BrokenProcessPool:
                    yield [_alone(order, path) for path in share]
    finally:
        # Workers ignore an interrupt and finish the deal in hand, so none leaves a file half written.
        stop.value = True
        pool.shutdown(cancel_futures=True)


def _alone(order: Order, path: Path) -> Line:
    """After a process has died, as one does that runs out of memory, this finds the deal that killed it."""
    try:
        with ProcessPoolExecutor(1, _context(), _start, (order, None)) as pool:
            return pool.submit(_lines, [path]).result()[0]
    except BrokenProcessPool:
        return failed_line(path.relative_to(order.folder).as_posix(), _KILLED)


def _context() -> Any:
    """A fork starts at once, but is not safe after Polars has started its threads."""
    return multiprocessing.get_context("spawn" if "polars" in sys.modules else None)


def _start(order: Order, stop: c_bool | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    progress.listener.set(None)
    _Worker.current = _Worker(order, stop)
    gc.disable()
    gc.freeze()


def _lines(paths: Sequence[Path], worker: _Worker | None = None) -> list[Line]:
    worker = worker or _Worker.current
    lines = []
    for path in paths:
        if worker.stop and worker.stop.value:
            break
        lines.append(worker.line(path))
        if not gc.isenabled():
            gc.collect(0)  # A trace is full of cycles, and all of this deal's is still young.
    return lines
