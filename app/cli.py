"""The `meth` command. Each command's module imports what it needs only when it runs."""

from __future__ import annotations

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from methlang.interpreter.descent import with_room
from methlang.version import VERSION

COMMANDS = (
    "run",
    "report",
    "explain",
    "compare",
    "solve",
    "sensitivity",
    "batch",
    "verify",
    "diff",
    "doc",
    "check",
    "test",
    "fmt",
    "lsp",
    "list",
    "init",
)
_INTERRUPTED = 130


def main() -> NoReturn:
    # Nearly all that a run makes lives until it ends, so collecting would only cost time.
    gc.disable()
    # Looking for plugins reads every installed package's metadata, and none should see a deal.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = with_room(lambda: execute(sys.argv[1:]))
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    gc.freeze()
    sys.exit(status)


def execute(words: Sequence[str]) -> int:
    arguments = _parser(words[:1] if words and words[0] in COMMANDS else COMMANDS).parse_args(words)
    from methlang.dsl.diagnostics import MethError

    try:
        return int(arguments.execute(arguments))
    except MethError as error:
        print(error, file=sys.stderr)
        return 1


def _parser(names: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="meth",
        description="Evaluate a rating methodology on a deal, and explain every figure.",
        epilog="Exit status: 0 computed, even with a breach; 1 bad rules, bad data or a failed check; "
        "2 wrong usage; 3 a breach under --fail-on-breach.",
    )
    parser.add_argument("--version", action="version", version=f"methlang {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in names:
        module = import_module(f"methlang.commands.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    return parser
