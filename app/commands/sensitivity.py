"""Rank a deal's inputs by their effect on a result; or try a grid of values, or a file of scenarios."""

from __future__ import annotations

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from methlang.commands.deal_arguments import add_deal, collect_from_now, opened
from methlang.commands.output_names import page_name


def add_arguments(parser: ArgumentParser) -> None:
    add_deal(parser)
    parser.add_argument(
        "--result", metavar="NAME", help="by default, the first headline result that is a number"
    )
    parser.add_argument("--input", metavar="NAME", action="append", default=[], help="rank only these")
    parser.add_argument(
        "--vary",
        metavar="NAME=VALUES",
        type=_axis,
        action="append",
        default=[],
        help="a grid's axis, such as 'cost_of_funds=3%%,5%%' or 'cost_of_funds=3%%:6%%:4'; at most two",
    )
    parser.add_argument("--scenarios", metavar="FILE", type=Path, help="a table with a column for each input")
    parser.add_argument("--json", action="store_true", help="print JSON, for programs")
    parser.add_argument(
        "-o", "--output", metavar="FILE.html", type=page_name, help="also write a page with charts"
    )


def execute(arguments: Namespace) -> int:
    from methlang.commands.progress_bar import progress_bar
    from methlang.interpreter.what_if.questions import sensitivity_of
    from methlang.reports.what_if import sensitivity

    with progress_bar():
        evaluation = opened(arguments)
        collect_from_now()
        answer = sensitivity_of(
            evaluation, arguments.result, arguments.input, dict(arguments.vary), arguments.scenarios
        )
    if arguments.output:
        from methlang.reports.output_file import inputs_of, write_whole
        from methlang.reports.what_if.page import render

        inputs = [*inputs_of(evaluation), *filter(None, [arguments.scenarios])]
        write_whole(arguments.output, render(evaluation, answer), inputs)
    print(
        json.dumps(sensitivity.as_data(answer), indent=2) if arguments.json else sensitivity.as_text(answer)
    )
    return 0


def _axis(text: str) -> tuple[str, list[str]]:
    name, _, values = text.partition("=")
    if not values.strip():
        raise ArgumentTypeError(f"write NAME=VALUE,VALUE, not {text!r}")
    return name.strip(), [value.strip() for value in values.split(",")]
