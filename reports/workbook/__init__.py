"""The report as a spreadsheet, in which every rule is a formula over the deal's inputs."""

from pathlib import Path

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.interpreter.evaluation import Evaluation


def workbook_bytes(evaluation: Evaluation) -> bytes:
    """An XLSX file. The same inputs give the same bytes."""
    from methlang.reports.workbook.assembly import assemble
    from methlang.reports.workbook.contents import contents_of

    return assemble(contents_of(evaluation))[0]


def render(evaluation: Evaluation, template: Path | None) -> bytes:
    if template:
        remedy = "Leave the template out, or choose a format that is text."
        raise MethError(Diagnostic("R001", "A workbook takes no template.", remedy, place=str(template)))
    return workbook_bytes(evaluation)
