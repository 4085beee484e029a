"""A page with the report's look and no script."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from markupsafe import Markup

from methlang.reports.templating import fill_html
from methlang.version import VERSION


def plain_page(template: Path, values: Mapping[str, Any]) -> str:
    style = Markup(template.with_name("report.css").read_text("utf-8"))
    return fill_html(template, None, {**values, "style": style, "version": VERSION}, {})
