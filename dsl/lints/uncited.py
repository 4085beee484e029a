"""L006: a methodology's rule says neither where it comes from nor how the document is read."""

from __future__ import annotations

from collections.abc import Iterator

from methlang.dsl.lints.subject import Finding, Subject

_CITED = ("rule", "table", "judgement", "trigger", "waterfall", "fit")


def findings(subject: Subject) -> Iterator[Finding]:
    """A shared file has no document of its own to cite, so its rules are left alone."""
    for declaration in subject.program.declarations:
        source = declaration.span.source
        if (
            declaration.keyword in _CITED
            and source in subject.whole_sources
            and source in subject.own_sources
        ):
            about = subject.model.definitions[declaration.name].about
            steps = any(clause.all("source", "reading") for clause in declaration.clauses)
            if not (about.citations or about.readings or about.replaces or steps):
                cause = f"The {declaration.keyword} `{declaration.name}` has neither a source nor a reading."
                remedy = 'Add `source "Section …"` or, where the document is silent, `reading "…"`.'
                yield Finding("L006", declaration.names[0], cause, remedy)
