import lark
import pytest

from methlang.dsl import parser_tables


def transitions(parser):
    """The automaton with its states numbered in the order met, since Lark numbers them by chance."""
    table = parser.parser.parser._parse_table
    states = [table.start_states[start] for start in sorted(table.start_states)]
    numbers, rows = {state: number for number, state in enumerate(states)}, []
    for state in states:
        row = {}
        for symbol, (action, target) in sorted(table.states[state].items()):
            if action.name == "Shift" and target not in numbers:
                numbers[target] = len(states)
                states.append(target)
            row[symbol] = numbers[target] if action.name == "Shift" else str(target)
        rows.append(row)
    return rows


def test_shipped_tables_are_those_of_the_grammar():
    saved = parser_tables.TABLES.read_text("utf-8")
    if f'"lark":"{lark.__version__}"' not in saved:
        pytest.skip("the tables were made with another version of Lark, and are not used")
    shipped = parser_tables.from_tables()
    assert shipped, "run `make parser-tables`"
    assert transitions(shipped) == transitions(parser_tables.from_grammar())


def test_tables_of_another_lark_are_not_used(monkeypatch):
    monkeypatch.setattr(lark, "__version__", "0.0")
    assert parser_tables.from_tables() is None
