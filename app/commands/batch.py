"""Evaluate every deal in a folder, with one summary that puts breaches first."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from methlang.commands.deal_arguments import add_settings
from methlang.commands.output_names import ending_in
from methlang.commands.run import BREACH
from methlang.reports.formats import FORMATS

_SUMMARIES = (".html", ".csv", ".json")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="each .toml file below it is a deal")
    parser.add_argument("-m", "--methodology", help="a shipped name or a .meth file, in place of each deal's")
    add_settings(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=ending_in(*_SUMMARIES),
        help="write the summary as .html, .csv or .json",
    )
    parser.add_argument("--json", action="store_true", help="print JSON, for programs")
    parser.add_argument("--reports", metavar="FOLDER", type=Path, help="also write each deal's report here")
    parser.add_argument(
        "--format", choices=[ending[1:] for ending in FORMATS], default="html", help="of those reports"
    )
    parser.add_argument(
        "--jobs", metavar="N", type=_positive, help="how many processes; by default, one a core"
    )
    parser.add_argument("--fail-on-breach", action="store_true", help="exit with 3 if any deal is in breach")


def execute(arguments: Namespace) -> int:
    from methlang.book import Order, evaluate_book
    from methlang.commands.progress_bar import progress_bar
    from methlang.dsl.diagnostics import printable
    from methlang.reports import book
    from methlang.reports.output_file import check_destination, write_whole

    order = Order(
        arguments.folder,
        arguments.methodology,
        dict(arguments.settings),
        arguments.reports,
        f".{arguments.format}",
    )
    if arguments.output:
        check_destination(arguments.output, [])
    with progress_bar():
        lines = evaluate_book(order, arguments.jobs)
    if arguments.output:
        content = book.WRITERS[arguments.output.suffix.lower()](lines)
        write_whole(
            arguments.output,
            content.encode("utf-8", "backslashreplace"),
            [path for line in lines for path in line.inputs],
        )
    print(book.as_json(lines).rstrip() if arguments.json else book.as_text(lines), flush=True)
    failed = [line for line in lines if line.status == "error"]
    for line in failed:
        print(printable(f"\n{line.file}:\n{line.data['error']}"), file=sys.stderr)
    return 1 if failed else BREACH * (arguments.fail_on_breach and any(line.breaches for line in lines))


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError("write a whole number from 1")
    return int(text)
