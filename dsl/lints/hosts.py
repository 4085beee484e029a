"""A part of a methodology may lean on names that other parts declare, so it is checked in the whole."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from methlang.dsl.checker import draft_program
from methlang.dsl.diagnostics import MethError
from methlang.dsl.draft import Draft
from methlang.dsl.loader import Program, load_program, read_source

_HEADER = re.compile(r"^methodology\b", re.MULTILINE)
_MOST_FOLDERS_UP = 5


def draft_in_context(program: Program) -> Draft:
    """The file's own draft; or, if it has no header and lacks names, that of a methodology that uses it."""
    draft, part = draft_program(program), program.sources[0]
    if _HEADER.search(part.text) or not part.path or all(each.code != "N001" for each in draft.problems):
        return draft
    host = next(_hosts(part.path, program.unsaved), None)
    return draft_program(host) if host else draft


def _hosts(part: Path, unsaved: Mapping[Path, str]) -> Iterator[Program]:
    """From the part's own folder upwards."""
    for folder in part.parents[:_MOST_FOLDERS_UP]:
        for path in sorted(folder.glob("*.meth")):
            with suppress(MethError):
                if path.is_file() and _HEADER.search(read_source(path, folder, unsaved).text):
                    program = load_program(path.name, folder, unsaved)
                    if any(source.path == part for source in program.sources):
                        yield program
