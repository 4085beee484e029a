"""Fills the PDF's template from a document, and has Typst set it."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

import jinja2
import typst
from markupsafe import Markup

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.dsl.model import Definition
from methlang.interpreter.evaluation import Evaluation
from methlang.reports.charts import as_svg
from methlang.reports.document.assembly import document
from methlang.reports.document.parts import Document, Line
from methlang.reports.formula.tokens import working_lines
from methlang.reports.formula.typst import as_typst, literal, markup
from methlang.reports.origins import context_words, in_words, line_of
from methlang.reports.pdf.tables import fitted
from methlang.reports.templating import fill

TEMPLATES = Path(__file__).with_name("templates")
_PACKAGE = re.compile(r'"@[\w-]+/')


def render(evaluation: Evaluation, template: Path | None = None) -> bytes:
    text, place = source(document(evaluation), template), template.name if template else ""
    if _PACKAGE.search(text):
        cause = "The template imports a Typst package, which would need the network."
        raise MethError(Diagnostic("R002", cause, "Keep its file beside the template.", place=place))
    try:
        root = template.parent if template else TEMPLATES
        content = typst.Compiler(text.encode(), root, _fonts(text)).compile(timestamp=0)
    except typst.TypstError as error:
        cause = f"Typst cannot set the report: {error.message.rstrip('.')}."
        remedy = " ".join(error.hints) or "See `docs/reports.md` for the template's blocks and values."
        raise MethError(Diagnostic("R002", cause, remedy, place=place)) from None
    assert isinstance(content, bytes)
    return content


def source(report: Document, template: Path | None = None) -> str:
    numbers = {definition: number for number, definition in enumerate(report.model.definitions.values())}
    claimed: set[str] = set()

    def anchor(definition: Definition | None) -> str:
        return f"rule-{numbers[definition]}" if definition in numbers else ""

    def identity(definition: Definition | None) -> Markup:
        label = anchor(definition)
        is_first = label and label not in claimed
        claimed.add(label)
        return Markup(f"#metadata(none)<{label}>" if is_first else "")

    def cells(line: Line) -> Markup:
        """Here and not in the template, since a waterfall has many thousands of cells."""
        texts = [line.label, *(each.text if each else "" for each in line.figures)]
        return Markup("".join(f"[{markup(text)}]," for text in texts))

    filters: dict[str, Callable[..., object]] = {
        "prose": lambda text: in_words(text, report.model).replace("`", ""),
        "quoted": lambda text: Markup(literal(str(text))),
        "formula": lambda node: Markup(as_typst(node, anchor)),
        "lines": working_lines,
        "identity": identity,
        "fitted": fitted,
        "cells": cells,
        "ems": lambda widths: Markup("".join(f"{each}em," for each in widths)),
        "drawn": lambda chart: Markup(literal(as_svg(chart.plot, "chart"))),
        "line_of": line_of,
        "context": context_words,
    }
    text = fill(
        TEMPLATES / "report.typ.j2", template, {"report": report}, filters, autoescape=True, finalize=_as_text
    )
    # A link to a rule that the report does not show would be an error to Typst.
    return re.sub(r"#link\(<(rule-\d+)>\)", lambda found: found[0] if found[1] in claimed else "#text", text)


@jinja2.pass_context
def _as_text(_: object, value: object) -> Markup:
    """Whatever a template prints is text, unless a filter or a macro made it."""
    return value if isinstance(value, Markup) else Markup(markup(str(value)))


def _fonts(text: str) -> typst.Fonts:
    """The machine's own fonts would change the bytes, so they serve only for letters that ours lack."""
    import matplotlib
    from matplotlib.ft2font import FT2Font

    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    known = FT2Font(str(folder / "DejaVuSans.ttf")).get_charmap()
    is_lacking = any(ord(each) not in known for each in set(text) if not each.isspace())
    return typst.Fonts(include_system_fonts=is_lacking, font_paths=[folder])
