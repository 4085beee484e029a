"""Replay a report, and say whether it still stands."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("report", metavar="REPORT", type=_report, help="a .json or .html report")
    parser.add_argument(
        "--deal", metavar="PATH", type=Path, help="the deal file or its folder, if not beside the report"
    )
    parser.add_argument("--template", metavar="FILE", type=Path, help="the template that made the page")


def execute(arguments: Namespace) -> int:
    from methlang.reports.record.verification import verify

    verification = verify(arguments.report, arguments.deal, arguments.template)
    print(verification)
    return 0 if verification.stands else 1


def _report(text: str) -> Path:
    if Path(text).suffix.lower() not in (".json", ".html", ".htm"):
        raise ArgumentTypeError(f"{text!r} cannot be replayed: give the .json or the .html report")
    return Path(text)
