"""The editor's open files, and the analyses of them and of the other rule files in its folders."""

from __future__ import annotations

import os
from pathlib import Path

from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from methlang.dsl.lints.hosts import has_header, sources_of
from methlang.server.analysis import Analysis

_SKIPPED_FOLDERS = ("node_modules", "site-packages", "build", "__pycache__")


class Documents:
    def __init__(self, server: LanguageServer) -> None:
        self._server = server
        self._analyses: dict[Path, Analysis] = {}

    @property
    def uris(self) -> dict[Path, str]:
        """Of the open files, as the editor spells them."""
        return {_path(each.uri): each.uri for each in self._server.workspace.text_documents.values()}

    @property
    def unsaved(self) -> dict[Path, str]:
        return {
            _path(each.uri): each.source.replace("\r\n", "\n").replace("\r", "\n")
            for each in self._server.workspace.text_documents.values()
        }

    def uri(self, path: Path) -> str:
        return self.uris.get(path) or path.as_uri()

    def forget(self) -> None:
        self._analyses.clear()

    def analysis(self, uri: str) -> Analysis:
        path = _path(uri)
        if path not in self._analyses:
            self._analyses[path] = Analysis(path, self.unsaved)
        return self._analyses[path]

    def around(self, start: Analysis, word: str) -> list[Analysis]:
        """Of the files whose models may hold the word, read afresh."""
        folders = [
            Path(to_fs_path(each.uri) or "").resolve() for each in self._server.workspace.folders.values()
        ]
        if root := self._server.workspace.root_path:
            folders.append(Path(root).resolve())
        paths = dict.fromkeys([*self.uris, *(each.resolve() for each in start.path.parent.glob("*.meth"))])
        for folder in dict.fromkeys(folders):
            for here, inner, files in os.walk(folder):
                inner[:] = [name for name in inner if name[0] != "." and name not in _SKIPPED_FOLDERS]
                paths.update(
                    dict.fromkeys(Path(here, name).resolve() for name in files if name.endswith(".meth"))
                )
        unsaved = self.unsaved
        models = [sources_of(path, unsaved) for path in paths if path != start.path]
        models = [sources for sources in models if any(word in each.text for each in sources)]
        # A part is seen through the file that uses it.
        parts = {each.path for sources in models for each in sources[1:] if not has_header(each)}
        roots = (sources[0].path for sources in models)
        return [Analysis(path, unsaved) for path in roots if path and path not in parts]


def _path(uri: str) -> Path:
    """A buffer that was never saved stands in the working folder."""
    path = to_fs_path(uri) if uri.startswith("file:") else None
    name = str(Path(path).resolve()) if path else "".join(each if each.isalnum() else "_" for each in uri)
    return Path(name if name.lower().endswith(".meth") else f"{name}.meth").resolve()
