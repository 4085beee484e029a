"""List the shipped methodologies, or the inputs, data and rules of one."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "methodology", metavar="METHODOLOGY", nargs="?", help="a shipped name or a .meth file"
    )


def execute(arguments: Namespace) -> int:
    from methlang.dsl.library import shipped_header, shipped_names
    from methlang.reports.columns import aligned

    if arguments.methodology:
        from methlang.dsl.checker import load_model
        from methlang.reports.inventory import inventory

        print(inventory(load_model(arguments.methodology)))
        return 0
    headers = {name: shipped_header(name) for name in shipped_names()}
    rows = [
        [name, *(header[part] for part in ("agency", "published", "document"))]
        for name, header in headers.items()
    ]
    print("\n".join(aligned(rows, indent="")))
    return 0
