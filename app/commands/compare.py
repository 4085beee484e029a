"""Show one deal under several methodologies, and the rules that make the difference."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from methlang.commands.deal_arguments import add_deal, warn
from methlang.commands.output_names import page_name

if TYPE_CHECKING:
    from methlang.interpreter.evaluation import Evaluation


def add_arguments(parser: ArgumentParser) -> None:
    add_deal(parser, with_methodology=False)
    parser.add_argument(
        "-m",
        "--methodology",
        dest="methodologies",
        metavar="METHODOLOGY",
        action="append",
        required=True,
        help="a shipped name or a .meth file; give two or more",
    )
    parser.add_argument("--json", action="store_true", help="print JSON, for programs")
    parser.add_argument(
        "-o", "--output", metavar="FILE.html", type=page_name, help="also write a page, with a chart"
    )
    parser.set_defaults(refuse_usage=parser.error)


def execute(arguments: Namespace) -> int:
    names = arguments.methodologies
    if len(names) < 2 or len(set(names)) < len(names):
        arguments.refuse_usage("give two or more different methodologies, each with -m")
    from methlang.commands.progress_bar import progress_bar
    from methlang.interpreter.comparison import compare
    from methlang.reports import comparison as words

    with progress_bar():
        comparison = compare(_concluded(arguments.deal, names, dict(arguments.settings)))
    warnings = words.warnings_of(comparison)
    if arguments.output:
        from methlang.reports.comparison_page import render
        from methlang.reports.output_file import inputs_of, write_whole

        inputs = [path for evaluation in comparison.evaluations for path in inputs_of(evaluation)]
        write_whole(arguments.output, render(comparison, warnings), inputs)
    print(words.as_json(comparison, warnings) if arguments.json else words.as_text(comparison), flush=True)
    warn(warnings)
    return 0


def _concluded(deal: Path, names: list[str], settings: dict[str, Any]) -> dict[str, Evaluation]:
    """A setting goes to each methodology that has its name. One that none has goes to all, and is refused."""
    from methlang.dsl.checker import load_model
    from methlang.dsl.diagnostics import MethError
    from methlang.interpreter.deals.assembly import assemble
    from methlang.interpreter.deals.deal_file import read_deal
    from methlang.interpreter.evaluation import Evaluation

    content, models = read_deal(deal), {name: load_model(name) for name in names}
    takers = {
        typed: [name for name, model in models.items() if model.find(typed.partition("[")[0].strip())]
        for typed in settings
    }
    evaluations = {}
    for name, model in models.items():
        own = {typed: value for typed, value in settings.items() if name in (takers[typed] or names)}
        try:
            evaluations[name] = Evaluation(assemble(model, content, own), content).conclude()
        except MethError as error:
            named = (each._replace(cause=f"Under `{name}`: {each.cause}") for each in error.diagnostics)
            raise MethError(*named) from None
    return evaluations
