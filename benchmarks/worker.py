"""Runs one workload alone: `python benchmarks/worker.py ours.reserve [SIZE] [--profile]`."""

from __future__ import annotations

import argparse
import cProfile
import gc
import json
import pstats
import statistics
import sys
import time
import tracemalloc
from importlib import import_module

from workloads import Workload


def median_seconds(workload: Workload, span: float) -> float:
    """Of as many runs as fit in the span. The garbage collector stays on, as it is for a library's users."""
    gc.collect()
    times: list[float] = []
    end = time.perf_counter() + span
    while not times or time.perf_counter() < end:
        state = workload.fresh()
        started = time.perf_counter()
        workload.work(state)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def peak_bytes(workload: Workload) -> int:
    state = workload.fresh()
    gc.collect()
    tracemalloc.start()
    workload.work(state)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def answer(workload: Workload) -> list[float]:
    found = workload.work(workload.fresh())
    return [float(each) for each in (found if hasattr(found, "__len__") else [found])]


def profile(workload: Workload, span: float, order: str) -> None:
    profiler, runs, end = cProfile.Profile(), 0, time.perf_counter() + span
    while not runs or time.perf_counter() < end:
        profiler.runcall(workload.work, workload.fresh())
        runs += 1
    print(f"{runs} runs")
    pstats.Stats(profiler).strip_dirs().sort_stats(order).print_stats(40)


def serve(workload: Workload, span: float) -> None:
    """Answers one question a line, so that the harness can take turns between processes."""
    questions = {
        "answer": lambda: answer(workload),
        "seconds": lambda: median_seconds(workload, span),
        "bytes": lambda: peak_bytes(workload),
    }
    for line in sys.stdin:
        print(json.dumps(questions[line.strip()]()), file=sys.__stdout__, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workload", help="a module of workloads/ and a function in it")
    parser.add_argument("size", nargs="*", type=int)
    parser.add_argument("--span", type=float, default=2, metavar="SECONDS", help="how long to repeat it")
    parser.add_argument("--profile", nargs="?", const="tottime", metavar="ORDER", help="run under cProfile")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        sys.stdout = sys.stderr  # Some peers print as they work.
    module, function = arguments.workload.split(".")
    workload = getattr(import_module(f"workloads.{module}"), function)(*arguments.size)
    first = answer(workload)  # Also does whatever a side compiles on first use.
    if arguments.serve:
        serve(workload, arguments.span)
    elif arguments.profile:
        profile(workload, arguments.span, arguments.profile)
    else:
        seconds = median_seconds(workload, arguments.span)
        print(f"{seconds * 1000:.3f} ms; the answer starts {first[0]:.12g} and ends {first[-1]:.12g}")


if __name__ == "__main__":
    main()
