"""Fills a shipped Jinja2 template, or a user's own in its place."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import jinja2

from methlang.dsl.decoding import decode
from methlang.dsl.diagnostics import Diagnostic, MethError, printable
from methlang.interpreter.deals.deal_file import read_bytes

_MOST_TEMPLATE_BYTES = 20_000_000


def fill(
    shipped: Path,
    own: Path | None,
    values: Mapping[str, Any],
    filters: Mapping[str, Callable[..., Any]],
    **options: Any,
) -> str:
    """A user's template may extend the shipped one by its file name. `options` go to Jinja2."""
    kind = jinja2.Environment
    if own:
        from jinja2.sandbox import SandboxedEnvironment as kind
    environment = kind(
        loader=jinja2.FileSystemLoader(shipped.parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **options,
    )
    environment.filters.update(filters)
    environment.globals.update(values)
    if own is None:
        return environment.get_template(shipped.name).render()
    content = read_bytes(own, str(own), _MOST_TEMPLATE_BYTES, "Check the path of the template.")
    text = decode(content, own.name)[0]
    try:
        return environment.from_string(text).render()
    except Exception as error:  # A template is a small program, and can fail as any does.
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename in ("<template>", "<unknown>")]
        place = f"{own.name}:{lines[-1]}" if lines else own.name
        cause = f"The template cannot be filled: {str(error).rstrip('.')} ({type(error).__name__})."
        remedy = "See `docs/reports.md` for its blocks and values."
        raise MethError(Diagnostic("R002", cause, remedy, place=place)) from None


def fill_html(
    shipped: Path, own: Path | None, values: Mapping[str, Any], filters: Mapping[str, Callable[..., Any]]
) -> str:
    """Whatever is not `Markup` is escaped, and its control characters are made visible."""
    return fill(shipped, own, values, filters, autoescape=True, finalize=_printable)


def _printable(value: object) -> object:
    return printable(value) if type(value) is str else value
