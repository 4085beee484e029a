"""Check rule files for mistakes in syntax, names, units, shapes and cycles; or check a deal."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from methlang.commands.deal_arguments import add_settings, warn


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("targets", metavar="FILE", nargs="+", help="a .meth file, a shipped name or a deal")
    parser.add_argument("-m", "--methodology", help="for a deal, a methodology in place of its own")
    add_settings(parser)


def execute(arguments: Namespace) -> int:
    from methlang.dsl.checker import load_model
    from methlang.dsl.diagnostics import MethError, printable

    status = 0
    for target in arguments.targets:
        try:
            if target.lower().endswith(".toml"):
                from methlang.interpreter.evaluation import open_deal

                warn(
                    open_deal(Path(target), arguments.methodology, dict(arguments.settings))
                    .conclude()
                    .warnings()
                )
            else:
                load_model(target)
            print(printable(f"{target}: no errors"))
        except MethError as error:
            count = len(error.diagnostics)
            print(f"{error}\n\n{printable(target)}: {count} error{'s' * (count != 1)}", file=sys.stderr)
            status = 1
    return status
