"""A page with the report's look and no script."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from markupsafe import Markup

from methlang.dsl.diagnostics import printable
from methlang.reports.templating import fill
from methlang.version import VERSION


def plain_page(template: Path, values: Mapping[str, Any]) -> str:
    style = Markup(template.with_name("report.css").read_text("utf-8"))
    return fill(
        template,
        None,
        {**values, "style": style, "version": VERSION},
        {},
        autoescape=True,
        finalize=_printable,
    )


def _printable(value: object) -> object:
    return printable(value) if type(value) is str else value
