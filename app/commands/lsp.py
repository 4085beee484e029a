"""Serve an editor over standard input and output: errors as you type, hover, rename and more."""

from __future__ import annotations

import gc
from argparse import SUPPRESS, ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    # Many clients pass this unasked.
    parser.add_argument("--stdio", action="store_true", help=SUPPRESS)


def execute(arguments: Namespace) -> int:
    from methlang.server.protocol import server

    gc.enable()  # Unlike a run, a server makes a new model at each change.
    server.start_io()
    return 0
