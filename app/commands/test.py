"""Run the examples of rule files, explain those that fail, and list the slips found in the documents."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from methlang.interpreter.coverage import Coverage
    from methlang.interpreter.examples import Outcome

_MARGIN = " " * 10


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "targets",
        metavar="FILE",
        nargs="*",
        help="a .meth file, a folder of them or a shipped name; by default, all that ship",
    )
    parser.add_argument(
        "--coverage",
        action="store_true",
        help="list the rules, branches and table rows that no example reaches",
    )


def execute(arguments: Namespace) -> int:
    from methlang.commands.rule_files import each_target
    from methlang.dsl.checker import load_model
    from methlang.dsl.diagnostics import MethError, printable
    from methlang.dsl.library import shipped_names
    from methlang.dsl.lints.subject import own_sources
    from methlang.interpreter.coverage import Coverage
    from methlang.interpreter.examples import run_example

    coverage = Coverage()
    passed = failed = slips = broken = 0
    for target in each_target(arguments.targets or shipped_names()):
        try:
            model = load_model(target)
        except MethError as error:
            print(error, end="\n\n", file=sys.stderr)
            broken += 1
            continue
        print(printable(f"{target}{'' if model.examples else ': no examples'}"))
        coverage.include(model, own_sources(model) if arguments.coverage else [])
        for example in model.examples:
            outcome = run_example(model, example)
            if arguments.coverage:
                coverage.note(outcome)
            print(printable("\n".join(_outcome_lines(outcome))), flush=True)
            passed, failed = passed + outcome.passed, failed + (not outcome.passed)
            slips += sum(bool(each.slip) for each in outcome.expectations)
    if arguments.coverage:
        print(printable("\n".join(_coverage_lines(coverage))))
    errors = f", {broken} file{'s' * (broken != 1)} with errors" if broken else ""
    print(f"{passed} passed, {failed} failed, {slips} slip{'s' * (slips != 1)} in the documents{errors}")
    return 1 if failed or broken else 0


def _outcome_lines(outcome: Outcome) -> Iterator[str]:
    yield f"  {'ok    ' if outcome.passed else 'FAILED'}  {outcome.example.text}"
    told = str(outcome.error).split("\n") if outcome.error else []
    for expectation in outcome.expectations:
        if expectation.problem:
            told.append(f"{expectation.clause.span}: {expectation.problem}")
        if expectation.slip:
            told.append(f"slip in the document: {expectation.slip}")
    # Later failures most often follow from the first, and would repeat its tree.
    if step := next((each.step for each in outcome.expectations if each.problem and each.step), None):
        from methlang.interpreter.results import Result
        from methlang.reports.explanation import Explanation

        told += ["", *str(Explanation(Result(step.definition, [step], []))).split("\n"), ""]
    yield from (f"{_MARGIN}{line}".rstrip() for line in told)


def _coverage_lines(coverage: Coverage) -> Iterator[str]:
    if unreached := coverage.unreached():
        yield "\nNo passing example reaches:"
        yield from (f"  {part.span.source.name}:{part.span.line}: {part.words}" for part in unreached)
    nouns = {"rule": "rules", "branch": "branches", "row": "table rows"}
    counts = ("{} of {} {}".format(*coverage.count(kind), noun) for kind, noun in nouns.items())
    yield f"\nReached: {', '.join(counts)}"
