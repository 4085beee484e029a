"""The record inside an HTML report: what a replay needs and a digest of the figures, but no second trace."""

from __future__ import annotations

import hashlib
import json
from importlib.metadata import version
from pathlib import Path

from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.replay import NamedFile
from methlang.reports.document.parts import Document
from methlang.reports.record.rendering import as_data, outcome
from methlang.reports.record.schema import PageRecord


def page_record(evaluation: Evaluation, report: Document, template: Path | None) -> PageRecord:
    """A template is a small program, so only its hash is kept."""
    own = None
    if template:
        own = NamedFile(name=template.name, sha256=hashlib.sha256(template.read_bytes()).hexdigest())
    drawn_by = f"matplotlib {version('matplotlib')}" if report.charts else None
    return PageRecord(**outcome(evaluation, report), template=own, charts_drawn_by=drawn_by)


def with_record(page: str, record: PageRecord) -> str:
    """It goes in after the template is filled, so that no house style can lose it."""
    text = json.dumps(as_data(record), ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    safe = text.replace("<", "\\u003c")
    end = page.rfind("</body>") if "</body>" in page else page.rfind("</html>")
    end = len(page) if end < 0 else end
    return f'{page[:end]}<script id="record" type="application/json">{safe}</script>\n{page[end:]}'
