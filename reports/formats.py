"""The formats of a report, by the ending of its file. Each is imported only when it is asked for."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from methlang.dsl.diagnostics import Diagnostic, MethError, listed

if TYPE_CHECKING:
    from methlang.interpreter.evaluation import Evaluation

FORMATS = {
    ".html": "methlang.reports.page.rendering",
    ".md": "methlang.reports.markdown.rendering",
    ".pdf": "methlang.reports.pdf.rendering",
    ".json": "methlang.reports.record.rendering",
    ".xlsx": "methlang.reports.workbook",
}
"""Each module has `render(evaluation, template: Path | None) -> bytes`, and takes a concluded evaluation."""


def unknown_ending(path: Path) -> str:
    """Empty where the ending names a format."""
    if path.suffix.lower() in FORMATS:
        return ""
    return f"the ending of {path.name!r} names no format: write {listed(FORMATS, 'or')}"


def write_report(evaluation: Evaluation, path: Path, template: Path | None = None) -> None:
    from methlang.reports.output_file import check_destination, inputs_of, write_whole

    if unknown_ending(path):
        cause = "The file's ending names no format."
        raise MethError(Diagnostic("R001", cause, f"Write {listed(FORMATS, 'or')}.", place=str(path)))
    inputs = [*inputs_of(evaluation), *([template] if template else [])]
    check_destination(path, inputs)
    write_whole(path, import_module(FORMATS[path.suffix.lower()]).render(evaluation, template), inputs)
