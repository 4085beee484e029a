"""Show how one figure comes about, down to the cells of the input files."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from methlang.commands.deal_arguments import add_deal, opened, warn


def add_arguments(parser: ArgumentParser) -> None:
    add_deal(parser)
    parser.add_argument(
        "name", metavar="NAME", help="an input, column or rule, or one cell: 'sales[2025-08]'"
    )
    parser.add_argument(
        "--depth",
        metavar="N",
        type=_depth,
        help="open every cell to N levels; by default each rule is opened once",
    )
    parser.add_argument("--expand", action="store_true", help="add the closed form, with its symbols' values")


def execute(arguments: Namespace) -> int:
    from methlang.reports.explanation import Explanation

    evaluation = opened(arguments)
    print(Explanation(evaluation.named(arguments.name), arguments.depth, arguments.expand), flush=True)
    warn(evaluation.warnings())
    return 0


def _depth(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError(f"write a whole number, not {text!r}")
    return int(text)
