"""The highlighters know exactly the grammar's words."""

import json
import re

from pygments.token import Comment, Error, Keyword, Name, Number, String

from methlang.dsl.clauses import CLAUSES, clause_words
from methlang.highlighting import WORDS, MethLexer, any_of


def words(*kinds):
    return {word for kind in kinds for word in WORDS[kind].split()}


def test_the_keywords_are_the_grammars(root):
    grammar = re.sub("//.*", "", (root / "dsl/grammar.lark").read_text("utf-8"))
    # `below` stands only in a table's headings, which the grammar takes as whole rows.
    assert words(*WORDS) == {*re.findall(r'"([a-z]+)"', grammar), "below"}
    assert words("naming", "declaration") == {*CLAUSES, "replace"}
    starts = {word.split()[0] for keyword in CLAUSES for word in clause_words(keyword) if word[0].isalpha()}
    assert starts <= words("clause", "formula")


def test_the_editors_grammar_has_the_same_words(root):
    grammar = json.loads((root / "editors/vscode/syntaxes/meth.tmLanguage.json").read_text("utf-8"))
    patterns = "\n".join(each.get("match", "") for each in grammar["patterns"])
    for kinds in (["naming"], ["declaration"], ["clause"], ["formula", "phrase"], ["unit"], ["constant"]):
        assert any_of(*kinds) in patterns, f"Put this into the grammar: {any_of(*kinds)}"


def test_the_extension_names_files_that_exist(root):
    folder = root / "editors/vscode"
    manifest = json.loads((folder / "package.json").read_text("utf-8"))
    [language], [grammar] = (manifest["contributes"][key] for key in ("languages", "grammars"))
    assert all(
        (folder / name).is_file() for name in (manifest["main"], language["configuration"], grammar["path"])
    )


def test_the_lexer_tells_keywords_from_names():
    text = 'rule fee: money\n  source "T {n} # 2"  # why\n  = if source > 2.5% then last(x) else if_not\n'
    tokens = {(kind, value) for kind, value in MethLexer().get_tokens(text)}
    assert tokens >= {
        (Keyword.Declaration, "rule"),
        (Name.Function, "fee"),
        (Keyword, "source"),
        (Name, "source"),
        (String.Interpol, "{n}"),
        (String, " # 2"),
        (Comment.Single, "# why"),
        (Number, "2.5%"),
        (Name.Builtin, "last"),
        (Name, "if_not"),
    }


def test_the_lexer_takes_every_shipped_file_whole(root):
    for path in (root / "methodologies").glob("*.meth"):
        tokens = list(MethLexer().get_tokens(text := path.read_text("utf-8")))
        assert "".join(value for _, value in tokens) == text
        assert Error not in {kind for kind, _ in tokens}
