"""What may be written at the cursor."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lsprotocol.types import CompletionItemKind as Kind

from methlang.dsl.clauses import CLAUSES, clause_words
from methlang.dsl.library import LIBRARY
from methlang.dsl.operators import BUILT_IN_NAMES
from methlang.dsl.parser import declaration_spans
from methlang.dsl.source import Span
from methlang.dsl.units import NAMED_TYPES
from methlang.highlighting import WORDS
from methlang.server.analysis import Analysis
from methlang.server.hover import unit_of

_PHRASES = {
    "varies": "varies by",
    "depends": "depends on",
    "tested": "tested from",
    "met": "met when",
    "rest": "rest to",
    "pro": "pro rata",
    "carries": "carries arrears",
    "spans": "spans months",
}
_KINDS = {"function": Kind.Function, "column": Kind.Field, "table": Kind.Struct, "rule": Kind.Variable}
_CLOSED = re.compile(r'"(?:[^"\\]|\\.)*+"|#[^\n]*\n')


class Offer(NamedTuple):
    text: str
    kind: Kind
    detail: str = ""
    description: str = ""


def offers(analysis: Analysis, offset: int) -> tuple[Span, list[Offer]]:
    """The word that is being typed, and what may replace it."""
    source = analysis.source
    line = source.text[source.text.rfind("\n", 0, offset) + 1 : offset]
    if path := re.fullmatch(r"(?:use|extends)\s+([\w./-]*)", line):
        return Span(source, offset - len(path[1]), offset), list(_files(analysis))
    before = re.sub(r"[\w.]*$", "", line)
    word = Span(source, offset - len(line) + len(before), offset)
    start = max((each.start for each in declaration_spans(source) if each.start <= word.start), default=0)
    return word, list(_offers(analysis, source.text[start : word.start], before))


def _offers(analysis: Analysis, declaration: str, line: str) -> Iterator[Offer]:
    """`declaration` and `line` both end at the word."""
    model, code = analysis.model, _CLOSED.sub(" ", declaration)
    dimensions = [
        Offer(name, Kind.Enum, each.kind, each.about.description)
        for name, each in model.dimensions.items()
        if "." not in name
    ]
    if '"' in code.partition("#")[0]:
        yield from _values(analysis) if re.search(r"(?<!\\)\{[^}]*$", code) else ()
    elif "#" in code:
        return
    elif line.strip() in ("", "replace") and not line[:1].isspace():
        yield from _keywords([*CLAUSES, *([] if line else ["replace"])])
    elif re.search(r"^\s*[\w \[\](),:]*:\s*(range of\s+)?$", line) and not re.match(
        r"\s*(given|choice)", line
    ):
        yield from (
            Offer(name, Kind.Unit) for name in (*NAMED_TYPES, "range of", "one of") if name != "month"
        )
        yield from dimensions
    elif re.fullmatch(r"\S[^=]*(\[[^\]]*| by .*)", line):
        yield from dimensions
    else:
        if not line.strip():
            keyword = next((each for each in code.split() if each != "replace"), "")
            yield from _keywords(
                _PHRASES.get(each, each) for each in clause_words(keyword) if each[0].isalpha()
            )
            # Below a formula, the line may be more of it.
            if not re.search(r"=|\b(when|default)\b", code):
                yield from _keywords(["because"] * code.startswith("replace"))
                return
        yield from _values(analysis)
        yield from dimensions
        yield from (Offer(name, Kind.Enum, "rows") for name in model.selections)
        labels = (label for each in model.dimensions.values() for label in each.labels)
        yield from (Offer(_as_written(label), Kind.EnumMember) for label in dict.fromkeys(labels))
        yield from (Offer(name, Kind.Function, "built in") for name in sorted(BUILT_IN_NAMES))
        yield from _keywords(each for each in WORDS["formula"].split() if each not in BUILT_IN_NAMES)


def _values(analysis: Analysis) -> Iterator[Offer]:
    model = analysis.model
    for definition in model.definitions.values():
        kind = _KINDS.get(definition.kind, Kind.Property)
        yield Offer(model.name_of(definition), kind, unit_of(definition), definition.about.description)
    yield from (
        Offer(name, Kind.Variable) for name in sorted(analysis.draft.broken_names) if not model.find(name)
    )


def _keywords(words: Iterable[str]) -> Iterator[Offer]:
    return (Offer(word, Kind.Keyword) for word in words)


def _as_written(label: str) -> str:
    return label if label.isidentifier() and not label.islower() else f'"{label}"'


def _files(analysis: Analysis) -> Iterator[Offer]:
    folder = analysis.path.parent
    own = [path.relative_to(folder) for pattern in ("*.meth", "*/*.meth") for path in folder.glob(pattern)]
    shipped = [path.relative_to(LIBRARY) for path in LIBRARY.rglob("*.meth")]
    names = {path.with_suffix("").as_posix() for path in (*own, *shipped) if folder / path != analysis.path}
    yield from (Offer(name, Kind.File) for name in sorted(names))
