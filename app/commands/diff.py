"""Show what changed between two methodologies, or why a deal's figures moved."""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from methlang.commands.deal_arguments import add_settings, setting, warn

if TYPE_CHECKING:
    from methlang.interpreter.evaluation import Evaluation

_KINDS = {".toml": "deal", ".json": "report", ".html": "report", ".htm": "report"}
_OTHER_FORMATS = (".pdf", ".md", ".xlsx")
_USUAL_DEPTH, _DEEPEST = 3, 200


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("old", metavar="A", help="a methodology, a deal, or a .json or .html report")
    parser.add_argument("new", metavar="B", nargs="?", help="the later one; for one deal, leave it out")
    parser.add_argument("--json", action="store_true", help="print JSON, for programs")
    add_settings(parser)
    rules = parser.add_argument_group("two methodologies")
    rules.add_argument("--deal", type=Path, help="add what each change does to this deal")
    deals = parser.add_argument_group("deals and reports")
    deals.add_argument("--since", metavar="MONTH", help="take A as of this earlier month")
    for side in "ab":
        deals.add_argument(
            f"--set-{side}",
            metavar="NAME=VALUE",
            type=setting,
            action="append",
            default=[],
            help=f"as --set, for {side.upper()} alone",
        )
        deals.add_argument(
            f"--deal-{side}",
            metavar="DEAL",
            type=Path,
            help=f"the deal of report {side.upper()}, if not beside it",
        )
    deals.add_argument("-m", "--methodology", help="a shipped name or a .meth file, in place of the deals'")
    deals.add_argument(
        "--show",
        metavar="NAME",
        action="append",
        default=[],
        help="explain this instead of the headline results",
    )
    deals.add_argument(
        "--depth", metavar="N", type=_depth, help=f"levels of rules; {_USUAL_DEPTH} by default"
    )
    parser.set_defaults(misuse=parser.error)


def execute(arguments: Namespace) -> int:
    from methlang.commands.progress_bar import progress_bar
    from methlang.dsl.diagnostics import printable
    from methlang.reports.differences.figures import FORMAT

    names = [arguments.old, arguments.new or arguments.old]
    kinds = [_kind(name) for name in names]
    if problem := _misuse(arguments, names, kinds):
        arguments.misuse(printable(problem))
    with progress_bar():
        compare = _methodologies if kinds[0] == "methodology" else _evaluations
        sides, found, warnings = compare(arguments, names)
    if arguments.json:
        whole = {"format": FORMAT, "old": sides[0], "new": sides[1], **found, "warnings": warnings}
        print(json.dumps(whole, indent=2, allow_nan=False))
    else:
        print(printable("\n".join([f"A: {sides[0]}", f"B: {sides[1]}", *found])))
    sys.stdout.flush()
    warn(warnings)
    return 0


def _methodologies(arguments: Namespace, names: list[str]) -> tuple[list[str], Any, list[str]]:
    from methlang.dsl.checker import check_program
    from methlang.dsl.loader import load_program
    from methlang.interpreter.deals.deal_file import read_deal
    from methlang.interpreter.differences.changes import compare_models
    from methlang.interpreter.differences.effects import effects_on
    from methlang.reports.differences import effects, rules

    programs = load_program(names[0], Path()), load_program(names[1], Path())
    models = [check_program(program) for program in programs]
    sides = [f"{name} ({model.title})" for name, model in zip(names, models, strict=True)]
    comparison = compare_models(*models)
    if arguments.deal is None:
        return sides, (rules.as_data if arguments.json else rules.as_lines)(comparison), []
    found = effects_on(read_deal(arguments.deal), dict(arguments.settings), comparison, programs)
    warnings = _warnings(found.old, found.new)
    if arguments.json:
        return sides, rules.as_data(comparison) | {"effects": effects.as_data(found)}, warnings
    return sides, [*effects.as_lines(found), *rules.as_lines(comparison)], warnings


def _evaluations(arguments: Namespace, names: list[str]) -> tuple[list[str], Any, list[str]]:
    from methlang.dsl.dates import month_text
    from methlang.interpreter.differences.movement import shift_between
    from methlang.reports.differences import movement

    earlier = [*arguments.set_a, *([("as_of", arguments.since)] if arguments.since else [])]
    old, doubts = _evaluated(arguments, names[0], earlier, "a")
    new, later_doubts = _evaluated(arguments, names[1], arguments.set_b, "b")
    sides = [
        f"{name} ({each.name}; {each.model.name}"
        + ("" if each.facts.as_of is None else f"; as of {month_text(each.facts.as_of)}")
        + ")"
        for name, each in zip(names, (old, new), strict=True)
    ]
    depth = _USUAL_DEPTH if arguments.depth is None else arguments.depth
    warnings = [*doubts, *later_doubts, *_warnings(old, new)]
    shift = shift_between(old, new, depth, arguments.show)
    if [each.sha256 for each in old.model.sources] != [each.sha256 for each in new.model.sources]:
        warnings.append(
            "A and B rest on different rule files. `meth diff` on those shows what changed in them."
        )
    if old.deal.content.currency != new.deal.content.currency:
        warnings.append("A and B are not in one currency. Their amounts are compared as bare numbers.")
    return sides, (movement.as_data if arguments.json else movement.as_lines)(shift), warnings


def _evaluated(
    arguments: Namespace, name: str, own: list[tuple[str, Any]], side: str
) -> tuple[Evaluation, list[str]]:
    from methlang.interpreter.evaluation import open_deal

    if _kind(name) == "report":
        from methlang.reports.differences.reported import reported

        return reported(Path(name), getattr(arguments, f"deal_{side}"), f"--deal-{side}")
    return open_deal(Path(name), arguments.methodology, dict([*arguments.settings, *own])).conclude(), []


def _kind(name: str) -> str:
    return _KINDS.get(Path(name).suffix.lower(), "methodology")


def _warnings(old: Evaluation, new: Evaluation) -> list[str]:
    before, after = old.warnings(), new.warnings()
    return [
        text if text in before and text in after else f"In {'A' if text in before else 'B'}: {text}"
        for text in dict.fromkeys([*before, *after])
    ]


def _misuse(arguments: Namespace, names: list[str], kinds: list[str]) -> str:
    changes = {"--since": arguments.since, "--set-a": arguments.set_a, "--set-b": arguments.set_b}
    for name in (name for name in names if Path(name).suffix.lower() in _OTHER_FORMATS):
        return f"{name} cannot be replayed: give the .json or the .html report"
    if kinds.count("methodology") == 1:
        return "give two methodologies, or two deals or reports; a deal for two methodologies follows --deal"
    if arguments.new is None and (kinds[0] != "deal" or not any(changes.values())):
        return "give B; or, for one deal, --since MONTH, --set-a or --set-b"
    for side, kind in zip("ab", kinds, strict=True):
        if kind != "report" and getattr(arguments, f"deal_{side}"):
            return f"--deal-{side} is for a report"
    if kinds[0] == "methodology":
        others = {
            "-m": arguments.methodology,
            "--show": arguments.show,
            "--depth": arguments.depth is not None,
        }
        if unfit := [option for option, value in (changes | others).items() if value]:
            return f"{unfit[0]} is for deals, and these are methodologies"
        return "--set needs --deal" if arguments.settings and not arguments.deal else ""
    if arguments.deal:
        return "--deal is for two methodologies; a report's deal follows --deal-a or --deal-b"
    for kind, own in zip(kinds, (arguments.since or arguments.set_a, arguments.set_b), strict=True):
        if kind == "report" and (own or arguments.settings or arguments.methodology):
            return "a report is compared as it stands: to change a value, give its deal"
    return ""


def _depth(text: str) -> int:
    if not text.isdecimal() or int(text) > _DEEPEST:
        raise ArgumentTypeError(f"write a whole number up to {_DEEPEST}, not {text!r}")
    return int(text)
