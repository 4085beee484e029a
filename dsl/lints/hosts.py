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

# Only these lines are read, since parsing every methodology near by would take seconds.
_HEADER = re.compile(r"^methodology\b", re.MULTILINE)
_USE = re.compile(r'^(?:use|extends)\s+(?:"([^"\n]+)"|([\w./-]+))', re.MULTILINE)
_MOST_FOLDERS_UP = 5


def host_of(alone: Draft) -> Path | None:
    """For a file with no header that lacks names, the nearest methodology that uses it."""
    part, unsaved = alone.program.sources[0], alone.program.unsaved
    if _HEADER.search(part.text) or not part.path or all(each.code != "N001" for each in alone.problems):
        return None
    for folder in part.path.parents[:_MOST_FOLDERS_UP]:
        for path in filter(Path.is_file, sorted(folder.glob("*.meth"))):
            with suppress(MethError):
                if _HEADER.search(read_source(path, folder, unsaved).text) and part.path in _used(
                    path, unsaved
                ):
                    return path.resolve()
    return None


def _used(root: Path, unsaved: Mapping[Path, str]) -> list[Path]:
    found = [root.resolve()]
    for path in found:
        for quoted, bare in _USE.findall(read_source(path, root.parent, unsaved).text):
            used = locate(quoted or bare, path.parent, unsaved)
            if used and used.resolve() not in found and len(found) < MOST_FILES:
                found.append(used.resolve())
    return found
