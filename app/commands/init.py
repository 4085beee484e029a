"""Write a deal that runs at once, with commented inputs and data templates."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("methodology", metavar="METHODOLOGY", help="a shipped name or a .meth file")
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="where to write; nothing is overwritten")
    parser.add_argument(
        "files", metavar="FILE", type=Path, nargs="*", help="your own data files, to be matched to its tables"
    )


def execute(arguments: Namespace) -> int:
    from methlang.dsl.checker import load_model
    from methlang.dsl.diagnostics import listed, printable
    from methlang.dsl.library import LIBRARY, shipped_names
    from methlang.dsl.loader import locate
    from methlang.interpreter.deals.inspection import inspect_deal
    from methlang.interpreter.deals.proposals import propose
    from methlang.interpreter.deals.starters import starter_for
    from methlang.reports.starter_deal import path_from, proposal_text, starter_files

    name, folder = arguments.methodology, arguments.folder
    model = load_model(name)
    is_shipped = name in shipped_names()
    if not is_shipped and (own := locate(name, Path())) and not own.is_relative_to(LIBRARY):
        name = path_from(folder, own)
    proposals = propose(model, arguments.files)
    files = starter_files(model, name, starter_for(model), proposals, folder)
    _write_new(folder, files)
    for proposal in proposals:
        print(f"{proposal_text(proposal)}\n")
    for path in (path for path in arguments.files if all(path != each.path for each in proposals)):
        tables = listed(model.data, "or", most=6) or "any table"
        print(
            printable(
                f"{path.name} is not used: it does not look like {tables}, or another file fits better.\n"
            )
        )
    deal = folder / "deal.toml"
    print(printable(f"Wrote {deal}. Its values are made up: put in your deal's own."))
    for part, words in (("made_up", "made-up data"), ("templates", "headers for other data")):
        if names := [Path(name).name for name in files if name.startswith(f"{part}/")]:
            print(printable(f"{folder / part} has {words}: {listed(names, most=6)}."))
    errors = inspect_deal(deal, None, {}).errors if proposals or not is_shipped else []
    if errors:
        print("\nStill to settle:", *errors, sep="\n\n")
    print(printable(f"\nNext: meth {'check' if errors else 'run'} {deal}"))
    return 0


def _write_new(folder: Path, files: Mapping[str, str]) -> None:
    from methlang.dsl.diagnostics import Diagnostic, MethError, listed

    if taken := [name for name in files if os.path.lexists(folder / name)]:
        cause = f"The folder already has {listed(taken)}, and nothing is overwritten."
        raise MethError(Diagnostic("D007", cause, "Name a new folder.", place=str(folder)))
    try:
        # The deal goes last, so that a folder which has one is whole.
        for name, text in reversed(list(files.items())):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        cause = f"The folder cannot be written: {error.strerror}."
        raise MethError(
            Diagnostic("D007", cause, "Name a new folder that you may write in.", place=str(folder))
        ) from None
