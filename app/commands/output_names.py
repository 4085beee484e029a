"""Checks the ending of the file that a command is to write."""

from __future__ import annotations

from argparse import ArgumentTypeError
from collections.abc import Callable
from pathlib import Path


def ending_in(*endings: str) -> Callable[[str], Path]:
    def checked(text: str) -> Path:
        if Path(text).suffix.lower() not in endings:
            raise ArgumentTypeError(f"end {text!r} with {' or '.join(endings)}")
        return Path(text)

    return checked


page_name = ending_in(".html", ".htm")
