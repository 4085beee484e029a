"""Lark's LALR tables, shipped as JSON because building them takes longer than a whole run.

`python -m methlang.dsl.parser_tables` writes them, and a test holds them to the grammar.
"""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any, cast

import lark
from lark.grammar import NonTerminal, Rule
from lark.lexer import TerminalDef
from lark.parsers.lalr_analysis import Reduce, Shift

from methlang.dsl.builder import Builder

GRAMMAR = Path(__file__).with_name("grammar.lark")
TABLES = Path(__file__).with_name("parser_tables.json")


class _Reduction:
    """What the parser reads of a rule. Lark's own is hashed in Python, at each of many reductions."""

    def __init__(self, rule: Rule) -> None:
        self.rule, self.expansion = rule, rule.expansion
        self.origin = NonTerminal(str(rule.origin.name))

    def __str__(self) -> str:
        return str(self.rule)


def from_grammar(builder: Builder | None = None) -> lark.Lark:
    grammar = GRAMMAR.read_text("utf-8")
    starts = ["declaration", "formula"]
    return lark.Lark(grammar, parser="lalr", lexer="basic", start=starts, transformer=builder)


def from_tables() -> lark.Lark | None:
    """None where the tables were made from another grammar or by another version of Lark."""
    saved = json.loads(TABLES.read_text("utf-8"))
    if (saved["lark"], saved["grammar"]) != (lark.__version__, GRAMMAR.read_text("utf-8")):
        return None
    load: Any = lark.Lark._load_from_dict
    parser: Any = load(saved["data"], dict(saved["memo"]), transformer=Builder())
    # Lark would unpack each of the many thousand actions on its own, though few are different.
    rules = [_Reduction(rule) for rule in parser.rules]
    callbacks = parser.parser.parser.parser.callbacks
    callbacks.update({quick: callbacks[rule] for quick, rule in zip(rules, parser.rules, strict=True)})
    actions = [(Reduce, rules[to]) if reduces else (Shift, to) for reduces, to in saved["actions"]]
    parser.parser.parser._parse_table.states.update(
        (state, {token: actions[number] for token, number in row.items()}) for state, row in saved["states"]
    )
    return cast(lark.Lark, parser)


@cache
def lark_parser() -> lark.Lark:
    return from_tables() or from_grammar(Builder())


def _as_saved(parser: Any) -> dict[str, Any]:
    states, numbers = parser.parser.parser._parse_table.states, dict[tuple[bool, int], int]()

    def number(action: Any, to: Any) -> int:
        key = (True, parser.rules.index(to)) if action is Reduce else (False, to)
        return numbers.setdefault(key, len(numbers))

    rows = [(state, {token: number(*each) for token, each in row.items()}) for state, row in states.items()]
    states.clear()
    data, memo = parser.memo_serialize([TerminalDef, Rule])
    made_from = {"lark": lark.__version__, "grammar": GRAMMAR.read_text("utf-8")}
    return {**made_from, "data": data, "memo": list(memo.items()), "actions": list(numbers), "states": rows}


if __name__ == "__main__":
    TABLES.write_text(json.dumps(_as_saved(from_grammar()), separators=(",", ":")) + "\n", "utf-8")
