"""Lark's LALR tables, shipped as JSON because building them takes longer than a whole run.

`python -m methlang.dsl.parser_tables` writes them, and a test holds them to the grammar.
"""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

import lark
from lark.grammar import Rule
from lark.lexer import TerminalDef

from methlang.dsl.builder import Builder

GRAMMAR = Path(__file__).with_name("grammar.lark")
TABLES = Path(__file__).with_name("parser_tables.json")


def from_grammar(builder: Builder | None = None) -> lark.Lark:
    grammar = GRAMMAR.read_text("utf-8")
    starts = ["declaration", "formula"]
    return lark.Lark(grammar, parser="lalr", lexer="basic", start=starts, transformer=builder)


def from_tables() -> lark.Lark | None:
    """None where the tables were made from another grammar or by another version of Lark."""
    saved = json.loads(TABLES.read_text("utf-8"), object_hook=_with_number_keys)
    if (saved["lark"], saved["grammar"]) != (lark.__version__, GRAMMAR.read_text("utf-8")):
        return None
    load: Any = lark.Lark._load_from_dict
    parser: lark.Lark = load(saved["data"], saved["memo"], transformer=Builder())
    return parser


@cache
def lark_parser() -> lark.Lark:
    return from_tables() or from_grammar(Builder())


def _with_number_keys(entries: dict[str, Any]) -> dict[Any, Any]:
    if entries and next(iter(entries)).isdigit():
        return {int(key): value for key, value in entries.items()}
    return entries


if __name__ == "__main__":
    data, memo = from_grammar().memo_serialize([TerminalDef, Rule])
    tables = {"lark": lark.__version__, "grammar": GRAMMAR.read_text("utf-8"), "data": data, "memo": memo}
    TABLES.write_text(json.dumps(tables, separators=(",", ":")) + "\n", "utf-8")
