"""`meth lsp`, driven over standard input and output by pygls's client."""

import asyncio
import sys
import textwrap

import pytest
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.lsp.client import LanguageClient

SHARED = """\
needs floor: percent

data history by month
  column sales: money
  column losses: money

rule loss_ratio[month]: percent
  "Losses on *sales*."
  source "Section 4"
  reading "Of the same month."
  = max(history.losses / sales, floor)
"""
POLICY = """\
methodology "Made up"
  document "A policy"

use shared

section "Reserves"

rule floor: percent
  source "Section 1"
  = 1%

function doubled(share: percent): percent
  = 2 * share * (floor / floor)

rule reserve[month]: percent
  source "Section 5"
  = doubled(loss_ratio)

verdict told[month]
  then "𝔸😀\u2028 needs {reserve} on {sales}."

headline reserve

example "Twice the losses"
  given sales = 100, losses = 2
  expect reserve = 4%
"""


def units(text):
    return len(text.encode("utf-16-le")) // 2


def position(text, words, into=0):
    before = text[: text.index(words) + into].split("\n")
    return lsp.Position(len(before) - 1, units(before[-1]))


def offset(text, at):
    lines = text.split("\n")
    start = lines[at.line].encode("utf-16-le")[: 2 * at.character].decode("utf-16-le")
    return sum(len(line) + 1 for line in lines[: at.line]) + len(start)


def covered(text, span):
    return text[offset(text, span.start) : offset(text, span.end)]


def edited(text, edits):
    for edit in sorted(edits, key=lambda each: -offset(text, each.range.start)):
        text = text[: offset(text, edit.range.start)] + edit.new_text + text[offset(text, edit.range.end) :]
    return text


class Editor:
    def __init__(self, folder):
        self.folder, self.loop, self.client = folder, asyncio.new_event_loop(), LanguageClient("test", "1")
        self.texts, self.versions, self.published = {}, {}, {}

        @self.client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def published(params):
            self.published[params.uri] = params

        self.wait(self.client.start_io(sys.executable, "-m", "methlang", "lsp", cwd=folder))
        self.ask("initialize", lsp.InitializeParams(lsp.ClientCapabilities(), root_uri=folder.as_uri()))
        self.tell("initialized", lsp.InitializedParams())

    def wait(self, awaitable):
        return self.loop.run_until_complete(asyncio.wait_for(awaitable, 60))

    def ask(self, method, params):
        return self.wait(getattr(self.client, f"{method}_async")(params))

    def tell(self, method, params):
        async def send():
            getattr(self.client, method)(params)

        self.wait(send())

    def id(self, name):
        return lsp.TextDocumentIdentifier((self.folder / name).as_uri())

    def type(self, name, text):
        uri, version = self.id(name).uri, self.versions.get(name, 0) + 1
        self.published.clear()
        if name in self.texts:
            document = lsp.VersionedTextDocumentIdentifier(version=version, uri=uri)
            change = lsp.TextDocumentContentChangeWholeDocument(text)
            self.tell("text_document_did_change", lsp.DidChangeTextDocumentParams(document, [change]))
        else:
            item = lsp.TextDocumentItem(uri, "meth", version, text)
            self.tell("text_document_did_open", lsp.DidOpenTextDocumentParams(item))
        self.texts[name], self.versions[name] = text, version

    def close_all(self):
        for name in list(self.texts):
            self.tell("text_document_did_close", lsp.DidCloseTextDocumentParams(self.id(name)))
            del self.texts[name]

    def diagnostics(self, name, count):
        """Waits for this many in the latest text, and gives each with the words that it underlines."""

        async def arrival():
            while True:
                last = self.published.get(self.id(name).uri)
                if last and last.version == self.versions[name] and len(last.diagnostics) == count:
                    return [(each, covered(self.texts[name], each.range)) for each in last.diagnostics]
                await asyncio.sleep(0.02)

        return self.wait(arrival())

    def at(self, name, words, into=0):
        return {"text_document": self.id(name), "position": position(self.texts[name], words, into)}

    def rename(self, name, words, new, into=0):
        edit = self.ask("text_document_rename", lsp.RenameParams(**self.at(name, words, into), new_name=new))
        names = {uri.rpartition("/")[2]: edits for uri, edits in edit.changes.items()}
        return {
            n: edited(self.texts.get(n) or (self.folder / n).read_text("utf-8"), e) for n, e in names.items()
        }

    def complete(self, text):
        self.type("policy.meth", f"{POLICY}\n{text}")
        at = position(self.texts["policy.meth"] + "¶", "¶")
        items = self.ask("text_document_completion", lsp.CompletionParams(self.id("policy.meth"), at))
        return {item.label for item in items}


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rules with a space").resolve()
    (folder / "shared.meth").write_text(SHARED, "utf-8")
    (folder / "policy.meth").write_text(POLICY, "utf-8")
    editor = Editor(folder)
    yield editor
    editor.ask("shutdown", None)
    editor.tell("exit", None)
    editor.wait(editor.client.stop())
    editor.loop.close()


@pytest.fixture
def editor(started):
    started.close_all()
    started.type("policy.meth", POLICY)
    return started


def test_errors_come_and_go_while_typing(editor):
    assert editor.diagnostics("policy.meth", 0) == []
    editor.type("policy.meth", POLICY.replace("{sales}", "{sale}") + "\nrule half: money\n  = (sales /")
    [(unknown, word), (syntax, _)] = editor.diagnostics("policy.meth", 2)
    assert (unknown.code, word, syntax.code) == ("N001", "sale", "S001")
    assert "Did you mean `sales`?" in unknown.message
    editor.type("policy.meth", POLICY.replace('  source "Section 5"\n', ""))
    [(lint, word)] = editor.diagnostics("policy.meth", 1)
    assert (lint.code, lint.severity, word) == ("L006", lsp.DiagnosticSeverity.Warning, "reserve")


def test_the_unsaved_text_of_a_used_file_counts(editor):
    editor.type("shared.meth", SHARED.replace("rule loss_ratio", "rule losses_ratio"))
    assert [word for _, word in editor.diagnostics("policy.meth", 1)] == ["loss_ratio"]
    editor.type("shared.meth", SHARED + "rule odd: money = 1%")
    [(error, word)] = editor.diagnostics("policy.meth", 1)
    assert (word, error.message[:18]) == ("shared", "In shared.meth:12:")


def test_hover_works_in_a_half_written_declaration(editor):
    editor.type("policy.meth", POLICY + "\nrule more[month]: percent\n  = (loss_ratio *")
    for words in ("loss_ratio)", "loss_ratio *"):
        told = editor.ask("text_document_hover", lsp.HoverParams(**editor.at("policy.meth", words, 3)))
        assert (
            told.contents.value
            == textwrap.dedent(r"""
            **Loss ratio** (percent, by month)

            Losses on \*sales\*.

            ```meth
            rule loss_ratio[month]: percent
              = max(history.losses / sales, floor)
            ```

            Source: A policy, Section 4

            Reading: Of the same month.

            In shared.meth, line 7
            """).strip()
        )


def test_definition_after_letters_of_two_units(editor):
    place = editor.ask("text_document_definition", lsp.DefinitionParams(**editor.at("policy.meth", "sales}")))
    assert (place.uri, place.range.start) == (editor.id("shared.meth").uri, position(SHARED, "sales"))
    place = editor.ask("text_document_definition", lsp.DefinitionParams(**editor.at("policy.meth", "shared")))
    assert place.uri == editor.id("shared.meth").uri


def test_references_reach_files_that_are_not_open(editor):
    editor.close_all()
    editor.type("shared.meth", SHARED)
    context = lsp.ReferenceContext(include_declaration=False)
    places = editor.ask(
        "text_document_references", lsp.ReferenceParams(context, **editor.at("shared.meth", "sales"))
    )
    assert [each.range.start for each in places] == [
        position(POLICY, "sales}"),
        position(POLICY, "sales ="),
        position(SHARED, "sales, floor"),
    ]


@pytest.mark.parametrize("word", ["floor", "loss_ratio", "doubled"])
def test_rename_changes_every_mention(editor, word):
    expected = {"policy.meth": POLICY.replace(word, "fresh"), "shared.meth": SHARED.replace(word, "fresh")}
    assert {"shared.meth": SHARED} | editor.rename("policy.meth", word, "fresh") == expected


def test_rename_of_a_column_leaves_its_table_and_the_prose(editor):
    texts = editor.rename("policy.meth", "losses = 2", "lost")
    assert texts["shared.meth"] == SHARED.replace("column losses", "column lost").replace(".losses", ".lost")
    assert texts["policy.meth"] == POLICY.replace("losses = 2", "lost = 2")


@pytest.mark.parametrize(
    ("word", "new", "told"),
    [
        ("floor", "share", "already means something else"),
        ("floor", "sales", "already means something else"),
        ("floor", "if", "would break"),
        ("floor", "two words", "one word"),
        ("month]", "period", "the language gives"),
        ("target_rating", "aim", "which is shipped"),
    ],
)
def test_a_rename_that_could_change_the_meaning_is_refused(editor, word, new, told):
    editor.type("policy.meth", f"{POLICY}\nuse common/ratings\noutput target_rating\n")
    with pytest.raises(JsonRpcException, match=told):
        editor.rename("policy.meth", word, new)


@pytest.mark.parametrize(
    ("typed", "offered", "not_offered"),
    [
        ("ru", "rule", "sales"),
        ("rule a: ", "percent", "sales"),
        ("rule a[", "month", "sales"),
        ("input a: money\n  ", "varies by", "when"),
        ("rule a: money\n  = 2 * (lo", "loss_ratio", "rule"),
        ('note a\n  then "It is {', "reserve", "if"),
        ("use comm", "common/ratings", "rule"),
    ],
)
def test_completion_fits_the_place(editor, typed, offered, not_offered):
    labels = editor.complete(typed)
    assert offered in labels
    assert not_offered not in labels


def test_nothing_is_offered_in_prose(editor):
    assert editor.complete('section "Los') == editor.complete("# los") == set()


def test_the_outline_nests_under_sections(editor):
    _, section = editor.ask(
        "text_document_document_symbol", lsp.DocumentSymbolParams(editor.id("policy.meth"))
    )
    assert [each.name for each in section.children] == [
        "floor",
        "doubled",
        "reserve",
        "told",
        "Twice the losses",
    ]
    assert covered(POLICY, section.range).endswith("expect reserve = 4%")


def test_formatting(editor):
    params = lsp.DocumentFormattingParams(editor.id("policy.meth"), lsp.FormattingOptions(4, True))
    editor.type("policy.meth", messy := POLICY.replace("2 * share", "2*share").replace("\n  = 1%", "=1%"))
    assert edited(messy, editor.ask("text_document_formatting", params)) == POLICY
    editor.type("policy.meth", messy + "rule (")
    assert editor.ask("text_document_formatting", params) is None


def test_each_examples_result_is_in_place(editor):
    editor.type(
        "policy.meth", text := POLICY + '\nexample "Wrong"\n  given loss_ratio = 1%\n  expect reserve = 3%\n'
    )
    lenses = editor.ask("text_document_code_lens", lsp.CodeLensParams(editor.id("policy.meth")))
    assert [covered(text, each.range) for each in lenses] == ['example "Twice the losses"', 'example "Wrong"']
    assert lenses[0].command.title == "✓ Passes"
    assert "should be 3%, but is 2" in lenses[1].command.title
    assert [words for _, words in editor.diagnostics("policy.meth", 1)] == ["expect reserve = 3%"]


def test_a_part_is_read_inside_its_methodology_and_renamed_with_it(editor):
    editor.type("policy.meth", f"{POLICY}\nuse part\n")
    editor.type("part.meth", "rule buffer[month]: percent\n  = reserve + flor\n")
    assert [word for _, word in editor.diagnostics("part.meth", 1)] == ["flor"]
    editor.type("part.meth", "rule buffer[month]: percent\n  = reserve\n")
    assert editor.rename("part.meth", "reserve", "cover").keys() == {"part.meth", "policy.meth"}


def test_a_file_that_is_not_on_disk_with_windows_line_ends(editor):
    editor.type("new.meth", "use shared\r\n\r\nrule a[month]: money\r\n  = salse\r\n")
    assert [word for _, word in editor.diagnostics("new.meth", 1)] == ["salse"]
