"""Fills the rule book's template."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from markupsafe import Markup

from methlang.dsl.model import Definition
from methlang.reports.formula import layout, mathml
from methlang.reports.origins import in_words, line_of
from methlang.reports.rule_book.book import Book
from methlang.reports.templating import fill_html
from methlang.version import VERSION

_TEMPLATES = Path(__file__).with_name("templates")
_SHARED = Path(__file__).parents[1] / "page" / "templates"
_STYLES = (_SHARED / "report.css", _SHARED / "working.css", _TEMPLATES / "rule_book.css")
_TYPED = re.compile(r"`([^`]+)`")


class _Links(mathml.Markup):
    has_links = True

    def __init__(self, book: Book) -> None:
        self.model = book.model
        self.anchors = {
            definition: entry.anchor for entry in book.entries for definition in entry.definitions
        }

    def to(self, definition: Definition | None, words: str) -> str:
        anchor = self.anchors.get(definition) if definition else None
        return f'<a href="#{anchor}">{self.fixed(words)}</a>' if anchor else self.fixed(words)

    def name(self, name: layout.Name) -> str:
        column = name.definition
        is_ambiguous = column and column.data and self.model.find(column.short_name) is not column
        whose = f" ({column.data.about.label.lower()})" if is_ambiguous and column and column.data else ""
        return self.to(column, name.words + whose)


def render(book: Book, template: Path | None = None) -> bytes:
    links = _Links(book)
    filters: dict[str, Callable[..., str]] = {
        "prose": lambda text: Markup(_TYPED.sub(r"<code>\1</code>", links.fixed(in_words(text, book.model)))),
        "typeset": lambda node: Markup(mathml.as_mathml(node, links)),
        "linked": lambda definition, words: Markup(links.to(definition, words)),
        "line_of": lambda span: Markup(links.fixed(line_of(span)).replace("/", "/<wbr>")),
    }
    styles = Markup("\n".join(path.read_text("utf-8") for path in _STYLES))
    values = {"book": book, "styles": styles, "version": VERSION}
    text = fill_html(_TEMPLATES / "rule_book.html.j2", template, values, filters)
    return text.encode("utf-8", "backslashreplace")
