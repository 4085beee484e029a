"""Write a methodology's rule book: one page with its formulas, tables, readings and sources."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from methlang.commands.deal_arguments import warn
from methlang.commands.output_names import page_name


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("methodology", metavar="METHODOLOGY", help="a shipped name or a .meth file")
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=page_name, help="by default, the methodology's name with .html"
    )
    parser.add_argument("--template", metavar="FILE", type=Path, help="a Jinja2 template, for a house style")


def execute(arguments: Namespace) -> int:
    from methlang.commands.progress_bar import progress_bar
    from methlang.dsl.checker import check_program
    from methlang.dsl.diagnostics import printable
    from methlang.dsl.loader import load_program
    from methlang.reports.output_file import check_destination, write_whole
    from methlang.reports.rule_book.book import book_of
    from methlang.reports.rule_book.page import render

    program = load_program(arguments.methodology, Path())
    model = check_program(program)
    path = arguments.output or Path(f"{model.name}.html")
    inputs = [each for each in (arguments.template, *(source.path for source in model.sources)) if each]
    check_destination(path, inputs)
    with progress_bar():
        book = book_of(program, model)
    write_whole(path, render(book, arguments.template), inputs)
    warn(
        f"The example “{each.title}” fails, and the page says so."
        for each in book.examples
        if not each.passed
    )
    print(printable(f"Wrote {path}"))
    return 0
