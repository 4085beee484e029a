"""A part of a methodology may lean on names that other parts declare, so it is checked in the whole."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from methlang.dsl.diagnostics import MethError
from methlang.dsl.draft import Draft
from methlang.dsl.limits import MOST_FILES
from methlang.dsl.loader import locate, read_source
from methlang.dsl.source import Source

# Only these lines are read, since parsing every methodology near by would take seconds.
_HEADER = re.compile(r"^methodology\b", re.MULTILINE)
_USE = re.compile(r'^(?:use|extends)\s+(?:"([^"\n]+)"|([\w./-]+))', re.MULTILINE)
_MOST_FOLDERS_UP = 5


def host_of(alone: Draft) -> Path | None:
    """For a file with no header that lacks names, the nearest methodology that uses it."""
    part, unsaved = alone.program.sources[0], alone.program.unsaved
    if has_header(part) or not part.path or all(each.code != "N001" for each in alone.problems):
        return None
    for folder in part.path.parents[:_MOST_FOLDERS_UP]:
        for path in filter(Path.is_file, sorted(folder.glob("*.meth"))):
            sources = sources_of(path, unsaved)
            if any(each.path == part.path for each in sources) and has_header(sources[0]):
                return path.resolve()
    return None


def has_header(source: Source) -> bool:
    return _HEADER.search(source.text) is not None


def sources_of(root: Path, unsaved: Mapping[Path, str]) -> list[Source]:
    """The file and all that it uses, as far as they can be read."""
    paths, sources = [root.resolve()], []
    with suppress(MethError):
        for path in paths:
            sources.append(read_source(path, root.parent, unsaved))
            for quoted, bare in _USE.findall(sources[-1].text):
                used = locate(quoted or bare, path.parent, unsaved)
                if used and used.resolve() not in paths and len(paths) < MOST_FILES:
                    paths.append(used.resolve())
    return sources
