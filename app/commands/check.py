"""Check rule files for mistakes in syntax, names, units, shapes and cycles; or check a deal."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from methlang.commands.deal_arguments import add_settings, warn
from methlang.commands.rule_files import Review, add_lint_options, each_target


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "targets", metavar="FILE", nargs="+", help="a .meth file, a folder, a shipped name or a deal"
    )
    parser.add_argument("-m", "--methodology", help="for a deal, a methodology in place of its own")
    add_settings(parser)
    add_lint_options(parser)


def execute(arguments: Namespace) -> int:
    from methlang.dsl.diagnostics import MethError

    review = Review(arguments)
    for target in each_target(arguments.targets):
        try:
            if target.lower().endswith(".toml"):
                from methlang.interpreter.deals.inspection import inspect_deal

                errors, warnings = inspect_deal(Path(target), arguments.methodology, dict(arguments.settings))
                warn(warnings)
                if errors:
                    raise MethError(*errors)
                review.passed(target, len(warnings))
            else:
                review.check_rules(target)
        except MethError as error:
            review.failed(target, error.diagnostics)
    return review.finish()
