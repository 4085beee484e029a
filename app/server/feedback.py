"""Tells the editor of errors and findings as the author types, and then of how each example ends."""

from __future__ import annotations

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer

from methlang.dsl.diagnostics import Diagnostic
from methlang.dsl.model import Model
from methlang.dsl.source import Span
from methlang.dsl.statements import Statement
from methlang.server.analysis import Analysis
from methlang.server.documents import Documents
from methlang.server.positions import Positions

_PAUSE_SECONDS = 0.15
# The evaluator goes deeper than some systems' threads allow by default.
_STACK_BYTES = 64 * 1024 * 1024


class ExampleResult(NamedTuple):
    example: Statement
    failures: list[tuple[Span, str]]
    slips: int

    @property
    def title(self) -> str:
        if self.failures:
            return f"✗ {self.failures[0][1]}"
        return "✓ Passes" + (
            f", with {self.slips} slip{'s' * (self.slips != 1)} in the document" if self.slips else ""
        )


class Feedback:
    def __init__(self, server: LanguageServer, documents: Documents) -> None:
        self._server, self._documents = server, documents
        self._task: asyncio.Task[None] | None = None
        self._results: dict[Statement, asyncio.Future[ExampleResult]] = {}
        threading.stack_size(_STACK_BYTES)
        # An example may take seconds, in which the server must go on answering.
        self._runner = ThreadPoolExecutor(max_workers=1)

    def changed(self, uri: str) -> None:
        """Any open file may use the one that changed, so all are looked at again, that one first."""
        self._documents.forget()
        for pending in filter(None, [self._task, *self._results.values()]):
            pending.cancel()
        self._results.clear()
        self._task = asyncio.create_task(self._tell_all(uri))

    async def example_results(self, analysis: Analysis) -> list[ExampleResult]:
        """None of them, if the file has errors or changes meanwhile."""
        own = [each for each in analysis.model.examples if each.span.source is analysis.source]
        if analysis.draft.problems or not own:
            return []
        loop = asyncio.get_running_loop()
        for example in (each for each in own if each not in self._results):
            self._results[example] = loop.run_in_executor(self._runner, _run, analysis.model, example)
        runs = [self._results[example] for example in own]
        await asyncio.wait(runs)
        return [] if any(run.cancelled() for run in runs) else [run.result() for run in runs]

    async def _tell_all(self, first: str) -> None:
        await asyncio.sleep(_PAUSE_SECONDS)
        told = {}
        for uri in sorted(self._documents.uris.values(), key=lambda each: each != first):
            analysis = self._documents.analysis(uri)
            told[uri] = [self._as_lsp(analysis, each) for each in analysis.diagnostics()]
            self._publish(uri, told[uri])
            await asyncio.sleep(0)
        positions = Positions(self._server.workspace.position_codec)
        for uri, found in told.items():
            failures = [
                lsp.Diagnostic(
                    positions.range(span), message, lsp.DiagnosticSeverity.Error, source="meth test"
                )
                for result in await self.example_results(self._documents.analysis(uri))
                for span, message in result.failures
            ]
            if failures:
                self._publish(uri, found + failures)

    def _publish(self, uri: str, diagnostics: list[lsp.Diagnostic]) -> None:
        version = self._server.workspace.get_text_document(uri).version
        self._server.text_document_publish_diagnostics(
            lsp.PublishDiagnosticsParams(uri, diagnostics, version)
        )

    def _as_lsp(self, analysis: Analysis, diagnostic: Diagnostic) -> lsp.Diagnostic:
        positions = Positions(self._server.workspace.position_codec)
        *others, main = diagnostic.marks
        related = [
            lsp.DiagnosticRelatedInformation(
                lsp.Location(self._documents.uri(path), positions.range(mark.span)), mark.label or "here"
            )
            for mark in others
            if (path := analysis.paths.get(mark.span.source))
        ]
        is_error = diagnostic.severity == "error"
        example = f" ({main.label})" if main.label and not is_error else ""
        return lsp.Diagnostic(
            range=positions.range(main.span),
            message=f"{diagnostic.cause}{example}\n{diagnostic.remedy}",
            severity=lsp.DiagnosticSeverity.Error if is_error else lsp.DiagnosticSeverity.Warning,
            code=diagnostic.code,
            source="meth",
            related_information=related or None,
        )


def _run(model: Model, example: Statement) -> ExampleResult:
    from methlang.interpreter.examples import run_example

    outcome = run_example(model, example)
    errors = outcome.error.diagnostics if outcome.error else ()
    failures = [(example.span, f"{each.cause} {each.remedy}") for each in errors]
    failures += [(each.clause.span, each.problem) for each in outcome.expectations if each.problem]
    return ExampleResult(example, failures, sum(bool(each.slip) for each in outcome.expectations))
