"""Write a deal's full report."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import nullcontext
from pathlib import Path

from methlang.commands.deal_arguments import add_deal, opened, warn


def add_arguments(parser: ArgumentParser) -> None:
    add_deal(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=_output, required=True, help="its ending picks the format"
    )
    parser.add_argument("--template", metavar="FILE", type=Path, help="a Jinja2 template, for a house style")


def execute(arguments: Namespace) -> int:
    from methlang.dsl.diagnostics import printable
    from methlang.reports.drawing_process import drawing_process
    from methlang.reports.formats import write_report

    with drawing_process() if arguments.output.suffix.lower() == ".html" else nullcontext():
        evaluation = opened(arguments).conclude()
        write_report(evaluation, arguments.output, arguments.template)
    warn(evaluation.warnings())
    print(printable(f"Wrote {arguments.output}"))
    return 0


def _output(text: str) -> Path:
    from methlang.reports.formats import unknown_ending

    if problem := unknown_ending(Path(text)):
        raise ArgumentTypeError(problem)
    return Path(text)
