"""`meth fmt` gives one layout, and never changes what a file says."""

import dataclasses
import random
import re
import textwrap
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from methlang.dsl.layout.formatter import formatted
from methlang.dsl.lexer import cells_of
from methlang.dsl.parser import declaration_spans, parse_file, typed_words
from methlang.dsl.source import Source, Span
from methlang.dsl.statements import Statement

ROOT = Path(__file__).parents[2]
FILES = sorted([*ROOT.glob("methodologies/**/*.meth"), *ROOT.glob("tests/language/good/*.meth")])


def laid_out(text):
    return formatted(Source("test.meth", text))


def tree(text):
    """The syntax tree, with names and cells in the place of spans."""

    def plain(node):
        if isinstance(node, Statement) and node.keyword == "|":
            return [cell.text for cell in cells_of(node.span)]
        if isinstance(node, Span):
            return node.text
        if dataclasses.is_dataclass(node) or hasattr(node, "_fields"):
            names = getattr(node, "_fields", None) or [field.name for field in dataclasses.fields(node)]
            return type(node).__name__, [plain(getattr(node, name)) for name in names if name != "span"]
        if isinstance(node, dict):
            return [(key, plain(value)) for key, value in node.items()]
        return [plain(each) for each in node] if isinstance(node, list) else node

    parsed = parse_file(Source("test.meth", text))
    assert not parsed.problems, parsed.problems[0]
    return plain(parsed.declarations)


def comments(text):
    return [found[1].rstrip() for found in re.finditer(r'"(?:[^"\\]|\\.)*"|(#.*)', text) if found[1]]


def scrambled(text, chance, with_comments):
    """The same words, with other spaces and line breaks between them."""
    out = []
    for span in declaration_spans(Source("test.meth", text)):
        words = typed_words(span)
        for before, word in zip([None, *words], words, strict=False):
            written = word.span.text
            if word.type == "ROW":
                written = "|" + "".join(f"{' ' * chance.randrange(3)}{c.text} |" for c in cells_of(word.span))
            new_line = "\n" + chance.choice([" ", "  ", "\t", "       "])
            if with_comments and chance.random() < 0.3:
                note = f"# note {len(out)}"
                new_line = chance.choice(
                    [f" {note}{new_line}", f"\n{note}{new_line}", f"\n\n  {note}\n{new_line}"]
                )
            if before is None:
                gap = "\n\n" if out else ""
            elif word.type == "DEFINED_AS" or before.type == "ROW":
                gap = new_line
            elif word == "=" or (before.type == "NUMBER" and word.isalpha()) or "per" in (before, word):
                gap = " "  # A quantity in an example is kept as written, spaces and all.
            elif before in ("(", "[", ",") or word in (")", "]", ",", ":"):
                gap = chance.choice(["", "", " ", new_line])
            else:
                gap = chance.choice([" ", " ", "   ", new_line])
            out += [gap, written]
    return "".join(out)


@pytest.mark.parametrize("path", FILES, ids=lambda path: str(path.relative_to(ROOT)))
def test_any_layout_of_a_file_keeps_its_meaning_and_settles_at_once(path):
    original = path.read_text("utf-8")
    assert comments(laid_out(original)) == comments(original)
    messy = scrambled(original, random.Random(path.name), with_comments=True)
    result = laid_out(messy)
    assert tree(result) == tree(original)
    assert comments(result) == comments(messy)
    assert laid_out(result) == result


@settings(max_examples=6)
@given(st.sampled_from(FILES), st.integers(), st.integers())
def test_two_layouts_of_the_same_words_become_one(path, first, second):
    one, other = (scrambled(path.read_text("utf-8"), random.Random(seed), False) for seed in (first, second))
    assert laid_out(one) == laid_out(other)


NAMES = st.sampled_from(
    ["a", "to", "over", "eligible_receivables_at_the_cut_off", "-b", "2.5%", '"some words"']
)
FORMULAS = st.recursive(
    NAMES,
    lambda inner: st.tuples(
        st.sampled_from(
            [
                "({} + {} - {})",
                "-({} * {}) / {}",
                "({} = {} and not {})",
                "(if {} then {} else {})",
                "(if {0} then if {1} then {2} else {0} else if {1} then {2} else {0})",
                "max({}, {}, {})",
                "sum({} over loan where {} grouped by {})",
                "({} otherwise {} with a = {})",
                "(solve a from {} to {} until {})",
            ]
        ),
        inner,
        inner,
        inner,
    ).map(lambda parts: parts[0].format(*(f"({each})" if "/" in each else each for each in parts[1:]))),
    max_leaves=25,
)


@settings(max_examples=50)
@given(FORMULAS, FORMULAS)
def test_a_long_formula_keeps_its_meaning(opening, formula):
    text = f"rule r[period]: number\n  opening {opening} = {formula}\n  = {formula} = {opening}\n"
    result = laid_out(text)
    assert tree(result) == tree(text)
    assert laid_out(result) == result


@given(
    st.lists(
        st.sampled_from(["word", "end.", " ", "  ", "\n  ", "\\ ", '\\"', "{a + b}", "\xa0", "#", "x" * 30])
    )
)
def test_a_long_text_keeps_its_spaces(parts):
    text = f'section "S"\n  "{"filler " * 12}{" ".join(parts)}{"".join(parts)}"\n'
    result = laid_out(text)
    assert tree(result) == tree(text)
    assert laid_out(result) == result


def test_the_layout():
    messy = """
        # The top.
        use   common/ratings
        use common/notes
        input  fee [ class ]:percent per year "The fee." within 0 to 2.5 % per year   # as agreed
        table haircut by days , rating : percent
              ||AAA|AA, A|
          |at most 30 days|0%|-|   # young



        # Why three cases.
        rule grade:text=if score>=8 then "good" else if score>=5 then "fair" else "poor"
        rule need : money
         = max(loss_reserve_after_all_stresses*eligible_receivables+dilution_reserve*eligible_receivables
            +floor_of_the_pool,-(1))
        rule is_sound: yes / no = arrears_of_the_last_quarter<arrears_limit_of_the_deal and
          excess_spread>0 and # a note
          not servicer_has_failed
        checklist legal item sale
          "It is a true sale." met when opinions>=1
        example "E" given a=-1,b={A:1,B:2} expect c[A,2]=about 3 printed 4 because "A slip."
        """
    tidy = """\
        # The top.
        use common/ratings
        use common/notes

        input fee[class]: percent per year
          "The fee."
          within 0 to 2.5% per year  # as agreed

        table haircut by days, rating: percent
          |                 | AAA | AA, A |
          | at most 30 days | 0%  | -     |  # young

        # Why three cases.
        rule grade: text
          = if score >= 8 then "good"
            else if score >= 5 then "fair"
            else "poor"

        rule need: money
          = max(
              loss_reserve_after_all_stresses * eligible_receivables
                + dilution_reserve * eligible_receivables
                + floor_of_the_pool,
              -(1))

        rule is_sound: yes/no
          = arrears_of_the_last_quarter < arrears_limit_of_the_deal
            and excess_spread > 0  # a note
            and not servicer_has_failed

        checklist legal
          item sale "It is a true sale."
            met when opinions >= 1

        example "E"
          given a = -1, b = {A: 1, B: 2}
          expect c[A, 2] = about 3
            printed 4 because "A slip."
        """
    assert laid_out(textwrap.dedent(messy)) == textwrap.dedent(tidy)


@pytest.mark.parametrize("text", ["", "# Only a comment.\n", 'section "A"\n  # Its own.\n\n# The end.\n'])
def test_comments_without_a_declaration_stay(text):
    assert laid_out(text) == text


@pytest.mark.parametrize("formula", ["(" * 3_000 + "a" + ")" * 3_000, " + ".join(["sales"] * 1_000)], ids=len)
def test_a_formula_at_the_limits(formula):
    text = f"rule r: money = {formula}"
    assert "".join(laid_out(text).split()) == "".join(text.split())


def test_check_changes_nothing_and_fails_until_the_file_is_formatted(meth, write):
    rules = write("pool/a.meth", "rule a:number=1")
    assert meth("fmt", "--check", rules).status == 1
    assert "+  = 1" in meth("fmt", "--diff", rules).out
    assert rules.read_text() == "rule a:number=1"
    assert meth("fmt", rules.parent).status == 0
    assert rules.read_text() == "rule a: number\n  = 1\n"
    assert meth("fmt", "--check", rules).status == 0
    assert [path.name for path in rules.parent.iterdir()] == ["a.meth"]


def test_a_file_that_does_not_parse_is_left_alone_and_the_next_is_not(meth, write):
    broken, sound = (
        write("a.meth", "rule a:number=1\nrule b: number = (2"),
        write("b.meth", "rule b:number=a"),
    )
    finished = meth("fmt", broken, sound, broken.with_name("none.meth"))
    assert finished.status == 1
    assert "is never closed" in finished.err
    assert "There is no rule file" in finished.err
    assert broken.read_text() == "rule a:number=1\nrule b: number = (2"
    assert sound.read_text() == "rule b: number\n  = a\n"


def test_a_windows_file_keeps_its_letters_and_line_ends(meth, tmp_path):
    rules = tmp_path / "a.meth"
    rules.write_bytes('input prämie:money\r\n "Prämie"\r\n'.encode("utf-16"))
    assert meth("fmt", rules).status == 0
    assert rules.read_bytes() == 'input prämie: money\r\n  "Prämie"\r\n'.encode()


def test_a_layout_that_would_change_the_meaning_is_not_saved(meth, write, monkeypatch):
    monkeypatch.setattr("methlang.dsl.layout.formatter.clause_lines", lambda *_: ["input b: money"])
    rules = write("a.meth", "input  a: money")
    assert "L100" in meth("fmt", rules).err
    assert rules.read_text() == "input  a: money"
