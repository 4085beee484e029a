"""Follows a chain of cells of any length without running out of stack."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from typing import Any, TypeVar

DEEPEST = 120
_FRAMES = 30_000

_HAS_ROOM = ContextVar("has_room", default=False)

Result = TypeVar("Result")
Task = tuple[Callable[[Any, Any], Any], Hashable, Hashable]
"""A memoising function and its two arguments."""


class _TooDeep(BaseException):
    """Not an `Exception`, so that nothing on the way up takes it for a failure of its own."""

    def __init__(self, chain: list[Task]) -> None:
        self.chain = chain


def with_room(work: Callable[[], Result]) -> Result:
    """Do deeply recursive work in one large block of Python's frame stack, with the garbage collector paused.

    CPython maps and unmaps a 16 kB block each time that calls cross the end of one, which an evaluator does
    all the time. The collector would walk a growing trace again and again, and free nothing.
    """
    was_collecting, had_room = gc.isenabled(), _HAS_ROOM.get()
    if had_room and not was_collecting:
        return work()
    gc.disable()
    _HAS_ROOM.set(True)
    try:
        return work() if had_room else _in_large_frame(work)
    finally:
        _HAS_ROOM.set(had_room)
        if was_collecting:
            gc.enable()


def _in_large_frame(work: Callable[[], Result]) -> Result:
    return work()


# A frame of this size gets a 2 MB block, half of which is left for the frames above it.
_in_large_frame.__code__ = _in_large_frame.__code__.replace(co_stacksize=2**17)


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
        if not _HAS_ROOM.get():
            return with_room(lambda: self.resolve(task, on_loop))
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
