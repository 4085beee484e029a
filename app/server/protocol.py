"""Answers each request of the Language Server Protocol. pygls reads the handlers' annotations at run time."""

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from methlang.dsl.diagnostics import MethError
from methlang.dsl.layout.formatter import formatted
from methlang.dsl.source import Span
from methlang.server.analysis import Analysis
from methlang.server.completion import offers
from methlang.server.documents import Documents
from methlang.server.feedback import Feedback
from methlang.server.hover import hover_text
from methlang.server.mentions import Mention
from methlang.server.outline import outline
from methlang.server.positions import Positions
from methlang.server.references import CannotRename, check_renameable, references, renamed
from methlang.version import VERSION

# Whole texts are small, and spare the server any count of lines but its own.
server = LanguageServer("methlang", VERSION, text_document_sync_kind=lsp.TextDocumentSyncKind.Full)
_documents = Documents(server)
_feedback = Feedback(server, _documents)
_START = lsp.Range(lsp.Position(0, 0), lsp.Position(0, 0))


def _positions() -> Positions:
    return Positions(server.workspace.position_codec)


def _at(document: lsp.TextDocumentIdentifier, position: lsp.Position) -> tuple[Analysis, int, Mention | None]:
    analysis = _documents.analysis(document.uri)
    offset = _positions().offset(analysis.source, position)
    return analysis, offset, analysis.mentions.at(analysis.source, offset)


def _refusal(reason: CannotRename) -> JsonRpcException:
    return JsonRpcException(str(reason), lsp.LSPErrorCodes.RequestFailed.value)


@server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)
def opened(params: lsp.DidOpenTextDocumentParams) -> None:
    _feedback.changed(params.text_document.uri)


@server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)
def changed(params: lsp.DidChangeTextDocumentParams) -> None:
    _feedback.changed(params.text_document.uri)


@server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)
def closed(params: lsp.DidCloseTextDocumentParams) -> None:
    _feedback.changed(params.text_document.uri)
    server.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(params.text_document.uri, []))


@server.feature(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def changed_on_disk(_: lsp.DidChangeWatchedFilesParams) -> None:
    _feedback.changed("")


@server.feature(lsp.TEXT_DOCUMENT_HOVER)
def hover(params: lsp.HoverParams) -> lsp.Hover | None:
    analysis, _, mention = _at(params.text_document, params.position)
    if mention is None:
        return None
    content = lsp.MarkupContent(lsp.MarkupKind.Markdown, hover_text(analysis, mention))
    return lsp.Hover(content, _positions().range(mention.span))


@server.feature(lsp.TEXT_DOCUMENT_DEFINITION)
def definition(params: lsp.DefinitionParams) -> lsp.Location | None:
    analysis, offset, mention = _at(params.text_document, params.position)
    if mention and (span := analysis.mentions.declared_at(mention)):
        return lsp.Location(_documents.uri(analysis.paths[span.source]), _positions().range(span))
    used = (path for span, path in analysis.used_files().items() if span.start <= offset <= span.end)
    return next((lsp.Location(_documents.uri(path), _START) for path in used), None)


@server.feature(lsp.TEXT_DOCUMENT_REFERENCES)
def find_references(params: lsp.ReferenceParams) -> list[lsp.Location]:
    analysis, _, mention = _at(params.text_document, params.position)
    if mention is None:
        return []
    places, _ = references(analysis, mention, _documents.around(analysis, mention.span.text))
    if not params.context.include_declaration and (declared := analysis.mentions.declared_at(mention)):
        places.pop((analysis.paths[declared.source], declared.start), None)
    return [
        lsp.Location(_documents.uri(path), _positions().range(span)) for (path, _), span in places.items()
    ]


@server.feature(lsp.TEXT_DOCUMENT_PREPARE_RENAME)
def prepare_rename(params: lsp.PrepareRenameParams) -> lsp.Range | None:
    analysis, _, mention = _at(params.text_document, params.position)
    if mention is None:
        return None
    try:
        check_renameable(analysis, mention)
    except CannotRename as reason:
        raise _refusal(reason) from None
    return _positions().range(mention.span)


@server.feature(lsp.TEXT_DOCUMENT_RENAME, lsp.RenameOptions(prepare_provider=True))
def rename(params: lsp.RenameParams) -> lsp.WorkspaceEdit | None:
    _documents.forget()  # A file on disk may have changed, and an edit must fit what is there now.
    analysis, _, mention = _at(params.text_document, params.position)
    if mention is None:
        return None
    try:
        places = renamed(
            analysis,
            mention,
            params.new_name,
            _documents.around(analysis, mention.span.text),
            _documents.unsaved,
        )
    except CannotRename as reason:
        raise _refusal(reason) from None
    edits: dict[str, list[lsp.TextEdit]] = {}
    for (path, _), span in places.items():
        edits.setdefault(_documents.uri(path), []).append(
            lsp.TextEdit(_positions().range(span), params.new_name)
        )
    return lsp.WorkspaceEdit(changes=edits)


@server.feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions(trigger_characters=[".", "[", "{"]))
def completion(params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    analysis = _documents.analysis(params.text_document.uri)
    word, found = offers(analysis, _positions().offset(analysis.source, params.position))
    place = _positions().range(word)
    return [
        lsp.CompletionItem(
            label=offer.text,
            kind=offer.kind,
            detail=offer.detail or None,
            documentation=offer.description or None,
            text_edit=lsp.TextEdit(place, offer.text),
        )
        for offer in dict.fromkeys(found)
    ]


@server.feature(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def symbols(params: lsp.DocumentSymbolParams) -> list[lsp.DocumentSymbol]:
    return outline(_documents.analysis(params.text_document.uri).source, _positions())


@server.feature(lsp.TEXT_DOCUMENT_FORMATTING)
def formatting(params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit] | None:
    source = _documents.analysis(params.text_document.uri).source
    try:
        text = formatted(source)
    except MethError:
        return None
    whole = _positions().range(Span(source, 0, len(source.text)))
    if text == source.text:
        return []
    uses_returns = "\r\n" in server.workspace.get_text_document(params.text_document.uri).source
    return [lsp.TextEdit(whole, text.replace("\n", "\r\n") if uses_returns else text)]


@server.feature(lsp.TEXT_DOCUMENT_CODE_LENS)
async def example_lenses(params: lsp.CodeLensParams) -> list[lsp.CodeLens]:
    results = await _feedback.example_results(_documents.analysis(params.text_document.uri))
    return [
        lsp.CodeLens(_positions().range(each.example.span), lsp.Command(each.title, "")) for each in results
    ]
