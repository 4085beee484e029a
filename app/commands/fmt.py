"""Lay rule files out in the one style, with aligned tables and their comments kept."""

from __future__ import annotations

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "targets",
        metavar="FILE",
        nargs="+",
        help="a .meth file, a folder of them, or a shipped name to check",
    )
    parser.add_argument(
        "--check", action="store_true", help="change nothing, and fail if a file would change"
    )
    parser.add_argument("--diff", action="store_true", help="as --check, and show the changes")


def execute(arguments: Namespace) -> int:
    from methlang.commands.rule_files import each_target
    from methlang.dsl.diagnostics import MethError, printable

    only_looks = arguments.check or arguments.diff
    changed = kept = failed = 0
    for target in each_target(arguments.targets):
        try:
            path = _path(target, only_looks)
            before, after = _laid_out(path, saves=not only_looks)
        except MethError as error:
            print(f"{error}\n\n{printable(target)}: left as it is", file=sys.stderr)
            failed += 1
            continue
        changed, kept = changed + (before != after), kept + (before == after)
        if before != after:
            print(printable(f"{target}: {'would be ' * only_looks}reformatted"))
        if before != after and arguments.diff:
            from difflib import unified_diff

            lines = unified_diff(before.split("\n"), after.split("\n"), target, target, lineterm="")
            print(printable("\n".join(lines)))
    errors = f", {failed} with errors" if failed else ""
    print(f"{changed} {'to reformat' if only_looks else 'reformatted'}, {kept} already in the layout{errors}")
    return 1 if failed or (changed and only_looks) else 0


def _path(target: str, only_looks: bool) -> Path:
    from methlang.dsl.diagnostics import Diagnostic, MethError
    from methlang.dsl.library import LIBRARY, shipped_names

    if only_looks and target in shipped_names():
        return LIBRARY / f"{target}.meth"
    if not target.lower().endswith(".meth") or not os.path.isfile(target):
        remedy = "Give the path of a `.meth` file. A shipped methodology takes only `--check`."
        raise MethError(Diagnostic("N005", f"There is no rule file `{target}`.", remedy))
    return Path(target)


def _laid_out(path: Path, saves: bool) -> tuple[str, str]:
    """The text before and after. A file that changes is saved as UTF-8, with the line ends that it had."""
    from methlang.dsl.layout.formatter import formatted
    from methlang.dsl.loader import read_source

    source = read_source(path, Path())
    text = formatted(source)
    if saves and text != source.text:
        from methlang.reports.output_file import replace_whole

        line_end = "\r\n" if b"\r" in path.read_bytes() else "\n"
        replace_whole(path, text.replace("\n", line_end).encode())
    return source.text, text
