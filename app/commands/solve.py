"""Find the value of an input at which a result reaches a goal, or a trigger trips."""

from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace

from methlang.commands.deal_arguments import add_deal, collect_from_now, opened


def add_arguments(parser: ArgumentParser) -> None:
    add_deal(parser)
    parser.add_argument("name", metavar="INPUT", help="an input, a judgement, a rule or one cell to move")
    parser.add_argument(
        "goal", metavar="GOAL", help="RESULT=VALUE; or a trigger or yes/no rule, which is to turn"
    )
    parser.add_argument("--from", dest="low", metavar="VALUE", help="the lowest value to try (by default, 0)")
    parser.add_argument(
        "--to", dest="high", metavar="VALUE", help="the highest (by default, 100%% or 20 times the deal's)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, for programs")


def execute(arguments: Namespace) -> int:
    from methlang.interpreter.what_if.questions import solve
    from methlang.reports.what_if import solution

    evaluation = opened(arguments)
    collect_from_now()
    result, _, goal = arguments.goal.partition("=")
    found = solve(evaluation, arguments.name, result, goal.strip() or None, arguments.low, arguments.high)
    print(
        json.dumps(solution.as_data(evaluation, found), indent=2)
        if arguments.json
        else solution.as_text(evaluation, found)
    )
    return 0
