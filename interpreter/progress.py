"""Tells a listener, if there is one, how far a long job has got."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

Part = TypeVar("Part")


class Listener(Protocol):
    def begin(self, text: str) -> None:
        """A stage of unknown length begins, which shows that the job is a long one."""

    def advance(self, text: str, done: int, total: int) -> None: ...


listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def stage(text: str) -> Iterator[None]:
    if current := listener.get():
        current.begin(text)
    yield


def counted(text: str, parts: Sequence[Part]) -> Iterator[Part]:
    current = listener.get()
    for done, part in enumerate(parts):
        if current:
            current.advance(text, done, len(parts))
        yield part
