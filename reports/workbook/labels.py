"""Lists of labels on a sheet, and finding a label's place in one."""

from __future__ import annotations

import re
from collections.abc import Sequence

from methlang.dsl.model import Dimension
from methlang.dsl.units import Type
from methlang.interpreter.values import Value
from methlang.reports.workbook.blocks import Block, Line
from methlang.reports.workbook.book import Book
from methlang.reports.workbook.terms import REFUSED, Term, call, if_not_given, when

_WILDCARDS = re.compile(r"[*?~]")
_LONGEST_MATCH = 255


def listing(book: Book, title: str, name: str, kind: Type, labels: Sequence[Value]) -> Term:
    def make() -> Block:
        lines = [Line("", values=[label]) for label in labels]
        return book.add(Block("labels", title, kind, lines=lines, name=name))

    return book.references.whole(book.once(("labels", name, tuple(labels)), make))


def labels_of(book: Book, dimension: Dimension, labels: Sequence[Value] | None = None) -> Term:
    labels = book.labels(dimension, book.base) if labels is None else labels
    return listing(book, dimension.about.label, f"{dimension.name}_labels", dimension.type, labels)


def categories_of(book: Book, scale: Dimension) -> Term:
    categories = [scale.categories[label] for label in scale.labels]
    return listing(book, f"{scale.about.label}: category", f"{scale.name}_categories", scale.type, categories)


def position_in(
    listed: Term, labels: Sequence[Value], key: Term, may_fail: bool, is_text: bool = False
) -> Term:
    """From 1. A key that is not there is refused: MATCH's own error would pass for "not given"."""
    if is_text or _needs_exact_match(labels):
        found = f"SUMPRODUCT(EXACT({listed},{key})*(ROW({listed})-MIN(ROW({listed}))+1))"
        return when(is_among(listed, key), Term(found), REFUSED)
    found = call("MATCH", key, listed, 0).text
    if not may_fail:
        return Term(found)
    return when(call("ISERROR", key), key, if_not_given(Term(found), REFUSED))


def notch(book: Book, kind: Type, label: Term) -> Term:
    scale = book.model.dimensions[kind.dimension]
    return position_in(labels_of(book, scale), scale.labels, label, may_fail=False)


def at_notch(book: Book, kind: Type, position: Term) -> Term:
    return call("INDEX", labels_of(book, book.model.dimensions[kind.dimension]), position)


def is_among(listed: Term, key: Term) -> Term:
    return Term(f"SUMPRODUCT(--EXACT({listed},{key}))>0", 0)


def _needs_exact_match(labels: Sequence[Value]) -> bool:
    """MATCH reads wildcards, ignores case and refuses long text."""
    texts = [str(label) for label in labels]
    return len({text.casefold() for text in texts}) < len(texts) or any(
        _WILDCARDS.search(text) or len(text) > _LONGEST_MATCH for text in texts
    )
