"""A file's sections, with their declarations inside."""

from __future__ import annotations

from lsprotocol.types import DocumentSymbol
from lsprotocol.types import SymbolKind as Kind

from methlang.dsl.parser import parse_file
from methlang.dsl.source import Source
from methlang.dsl.statements import Statement
from methlang.server.positions import Positions

_KINDS = {
    "methodology": Kind.Module,
    "section": Kind.Namespace,
    **dict.fromkeys(("scale", "choice", "dimension", "rows", "sequence", "projection"), Kind.Enum),
    **dict.fromkeys(("input", "judgement", "needs", "parameter"), Kind.Property),
    **dict.fromkeys(("data", "table", "checklist", "waterfall", "fit"), Kind.Struct),
    **dict.fromkeys(("column", "item", "pay", "draw", "rest"), Kind.Field),
    **dict.fromkeys(("trigger", "verdict", "note", "warning", "refusal"), Kind.Event),
    **dict.fromkeys(("chart", "schedule", "omitted"), Kind.Object),
    "rule": Kind.Variable,
    "function": Kind.Function,
    **dict.fromkeys(("sample", "example"), Kind.Method),
}


def outline(source: Source, positions: Positions) -> list[DocumentSymbol]:
    symbols: list[DocumentSymbol] = []
    section = None
    for declaration in parse_file(source).declarations:
        if declaration.keyword not in _KINDS:
            continue
        symbol = _symbol(declaration, positions)
        if declaration.keyword == "section":
            section = symbol
        if section and section is not symbol:
            section.children = [*(section.children or ()), symbol]
            section.range.end = symbol.range.end
        else:
            symbols.append(symbol)
    return symbols


def _symbol(statement: Statement, positions: Positions) -> DocumentSymbol:
    name = statement.names[0] if statement.names else statement.literals[0].span
    return DocumentSymbol(
        # The protocol forbids an empty name.
        name=statement.name if statement.names else statement.text.strip() or statement.keyword,
        kind=_KINDS[statement.keyword],
        detail=" ".join(statement.type.span.text.split()) if statement.type else statement.keyword,
        range=positions.range(statement.extent),
        selection_range=positions.range(name),
        children=[_symbol(each, positions) for each in statement.clauses if each.keyword in _KINDS],
    )
