"""Print a deal's verdict and headline results."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from methlang.commands.deal_arguments import add_deal, opened, warn

BREACH = 3


def add_arguments(parser: ArgumentParser) -> None:
    add_deal(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, for programs")
    parser.add_argument(
        "--show",
        metavar="NAME",
        action="append",
        default=[],
        help="add any input, column or rule, or one cell",
    )
    parser.add_argument(
        "--fail-on-breach", action="store_true", help="exit with 3 on a breach or a shortfall"
    )


def execute(arguments: Namespace) -> int:
    from methlang.commands.progress_bar import progress_bar
    from methlang.interpreter.failures import why_not
    from methlang.reports import summary

    with progress_bar():
        evaluation = opened(arguments).conclude()
        shown = {name: evaluation.named(name) for name in arguments.show}
    unassessed = [
        f"`{name}` is not assessed. {why_not(result.failed[0])}"
        for name, result in shown.items()
        if result.failed
    ]
    warnings = evaluation.warnings() + unassessed
    print(
        summary.as_json(evaluation, shown, warnings)
        if arguments.json
        else summary.as_text(evaluation, shown),
        flush=True,
    )
    warn(warnings)
    return BREACH if arguments.fail_on_breach and evaluation.breaches else 0
