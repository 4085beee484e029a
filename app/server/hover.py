"""What a name means: its description, unit, formula and citation, in Markdown."""

from __future__ import annotations

import re
import textwrap

from methlang.dsl.model import About, Definition
from methlang.dsl.statements import Statement
from methlang.server.analysis import Analysis
from methlang.server.mentions import Mention

_PROSE = ("", "label", "source", "reading", "because")
_MOST_LINES = 30


def hover_text(analysis: Analysis, mention: Mention) -> str:
    model = analysis.model
    definition = None if mention.is_dimension else model.definitions.get(mention.name)
    holder = definition or model.dimensions.get(mention.name) or model.checklists.get(mention.name)
    place = analysis.mentions.declared_at(mention)
    statements = (each for whole in analysis.program.declarations for each in (whole, *whole.clauses))
    statement = next((each for each in statements if place and each.names[:1] == [place]), None)
    about = holder.about if holder else About(mention.name)
    blocks = [f"**{plain(about.label)}**" + (f" ({plain(unit_of(definition))})" if definition else "")]
    blocks.append(plain(about.description))
    if statement:
        code = _without_prose(statement)
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
        blocks.append(f"{fence}meth\n{code}\n{fence}")
    blocks += [f"Source: {plain(', '.join(filter(None, citation)))}" for citation in about.citations]
    blocks += [f"Reading: {plain(reading)}" for reading in about.readings]
    blocks += [f"Replaces {plain(str(each.original))}: {plain(each.reason)}" for each in about.replaces]
    if place and place.source is not analysis.source:
        blocks.append(f"In {plain(place.source.name)}, line {place.line}")
    return "\n\n".join(filter(None, blocks))


def unit_of(definition: Definition) -> str:
    if definition.role == "data":
        return "data table"
    by = ", ".join(variable.name for variable in definition.variables)
    return f"{definition.type}, by {by}" if by and definition.kind != "function" else str(definition.type)


def plain(text: str) -> str:
    """An author's text must not become a link or a picture."""
    return re.sub(r"[\\`*_\[\]<>&#|~!]", r"\\\g<0>", text)


def _without_prose(statement: Statement) -> str:
    """As written, less the clauses that the hover tells in words."""
    text, parts = statement.span.source.text, [statement, *statement.clauses]
    line_end = text.find("\n", statement.extent.end)
    ends = [*(each.span.start for each in statement.clauses), len(text) if line_end < 0 else line_end]
    kept = [text[each.span.start : end].rstrip() for each, end in zip(parts, ends, strict=True)]
    margin = " " * (statement.span.column - 1) * (not statement.is_replacement and statement.span.column > 1)
    clauses = [words for each, words in zip(parts[1:], kept[1:], strict=True) if each.keyword not in _PROSE]
    lines = textwrap.dedent(margin + f"\n{margin}  ".join([kept[0], *clauses])).split("\n")
    return "\n".join(lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], "  …"])
