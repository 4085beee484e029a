"""Follows a chain of cells of any length without running out of stack."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

DEEPEST = 120
_FRAMES = 30_000

Result = TypeVar("Result")
Task = tuple[Callable[[Any, Any], Any], Hashable, Hashable]
"""A memoising function and its two arguments."""


class _TooDeep(BaseException):
    """Not an `Exception`, so that nothing on the way up takes it for a failure of its own."""

    def __init__(self, chain: list[Task]) -> None:
        self.chain = chain


def with_room(work: Callable[[], Result]) -> Result:
    """Do deeply recursive work in one large block of Python's frame stack.

    CPython maps and unmaps a 16 kB block each time that calls cross the end of one, which an evaluator
    does all the time. A frame as large as this one gets a 2 MB block, half of which is left for the work.
    The garbage collector pauses too: it would walk a growing trace again and again, and free nothing.
    """
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return work()
    finally:
        if was_collecting:
            gc.enable()


with_room.__code__ = with_room.__code__.replace(co_stacksize=2**17)


class Descent:
    def __init__(self) -> None:
        self.stack: list[Task] = []
        sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))

    def enter(self, task: Task) -> None:
        """The caller pops `stack` when the task ends, however it ends."""
        if len(self.stack) >= DEEPEST:
            raise _TooDeep([*self.stack, task])
        self.stack.append(task)

    def resolve(self, task: Task, on_loop: Callable[[Task], object]) -> Any:
        """Where the chain gets too deep, its far end goes first. `on_loop` must settle its task."""
        outer, self.stack = self.stack, []
        waiting = {task: None}
        try:
            while True:
                current = next(reversed(waiting))
                try:
                    result = current[0](current[1], current[2])
                except _TooDeep as deep:
                    for inner in deep.chain[1:]:
                        if inner in waiting:
                            on_loop(inner)
                            break
                        waiting[inner] = None
                    continue
                waiting.popitem()
                if not waiting:
                    return result
        finally:
            self.stack = outer
