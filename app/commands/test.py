"""Run the examples of rule files, and list the slips that they find in the documents."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "targets", metavar="FILE", nargs="*", help="a .meth file or a shipped name; by default, all that ship"
    )


def execute(arguments: Namespace) -> int:
    from methlang.dsl.checker import load_model
    from methlang.dsl.diagnostics import printable
    from methlang.dsl.library import shipped_names
    from methlang.interpreter.examples import run_example

    passed = failed = slips = 0
    for target in arguments.targets or shipped_names():
        model = load_model(target)
        lines = [f"{target}{'' if model.examples else ': no examples'}"]
        for outcome in (run_example(model, example) for example in model.examples):
            lines.append(f"  {'ok    ' if outcome.passed else 'FAILED'}  {outcome.example.text}")
            passed, failed = passed + outcome.passed, failed + (not outcome.passed)
            if outcome.error:
                lines += [f"          {line}" for line in str(outcome.error).split("\n")]
            for expectation in outcome.expectations:
                if expectation.problem:
                    lines.append(f"          {expectation.clause.span}: {expectation.problem}")
                if expectation.slip:
                    lines.append(f"          slip in the document: {expectation.slip}")
                    slips += 1
        print(printable("\n".join(lines)))
    print(f"{passed} passed, {failed} failed, {slips} slip{'s' * (slips != 1)} in the documents")
    return 1 if failed else 0
