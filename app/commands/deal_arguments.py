"""What every command that takes a deal accepts."""

from __future__ import annotations

import gc
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from methlang.interpreter.evaluation import Evaluation


def add_deal(parser: ArgumentParser, with_methodology: bool = True) -> None:
    parser.add_argument("deal", metavar="DEAL", type=Path, help="the deal file, in TOML")
    if with_methodology:
        parser.add_argument(
            "-m", "--methodology", help="a shipped name or a .meth file, in place of the deal's"
        )
    add_settings(parser)


def add_settings(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        dest="settings",
        type=setting,
        action="append",
        default=[],
        help="an input, a judgement, as_of, or one cell such as 'concentration_limit[BBB]=4%%'",
    )


def opened(arguments: Namespace) -> Evaluation:
    from methlang.interpreter.evaluation import open_deal

    return open_deal(arguments.deal, arguments.methodology, dict(arguments.settings))


def collect_from_now() -> None:
    """For a command that makes many traces and drops them. What exists already is kept for good."""
    gc.freeze()
    gc.set_threshold(200_000)
    gc.enable()


def warn(warnings: Iterable[str]) -> None:
    from methlang.dsl.diagnostics import printable

    for warning in warnings:
        print(printable(f"warning: {warning}"), file=sys.stderr)


def setting(text: str) -> tuple[str, Any]:
    """A value in braces or square brackets is TOML, as in the deal file."""
    name, sign, value = (part.strip() for part in text.partition("="))
    if not name or not sign or not value:
        raise ArgumentTypeError(f"write NAME=VALUE, not {text!r}")
    if not value.startswith(("{", "[", '"')):
        return name, value
    import tomllib
    from decimal import Decimal

    try:
        return name, tomllib.loads(f"value = {value}", parse_float=Decimal)["value"]
    except (ValueError, RecursionError) as error:
        raise ArgumentTypeError(f"{value!r} is not valid TOML: {error}") from None
