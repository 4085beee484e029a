"""Finds a methodology's file and everything that it uses."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from methlang.dsl.decoding import decode
from methlang.dsl.diagnostics import Diagnostic, Mark, MethError, did_you_mean
from methlang.dsl.library import LIBRARY, shipped_names
from methlang.dsl.limits import MOST_FILE_BYTES, MOST_FILES
from methlang.dsl.parser import parse_file
from methlang.dsl.source import Source
from methlang.dsl.statements import Statement

_LIBRARY = LIBRARY.resolve()


class Program(NamedTuple):
    """The declarations of a file, with those of each used file in the place of its `use`."""

    name: str
    sources: list[Source]
    declarations: list[Statement]
    problems: list[Diagnostic]
    broken_names: set[str]
    missing_files: list[str]
    inherited: list[Source]
    """The files that came in through `extends`."""
    unsaved: Mapping[Path, str]
    """An editor's text of a file, by its resolved path."""


def locate(name: str, folder: Path, unsaved: Collection[Path] = ()) -> Path | None:
    """A `.meth` file beside the one that names it, or else in the shipped library."""
    file = name if name.lower().endswith(".meth") else f"{name}.meth"
    # Unlike Path.is_file, this answers no to a name that the system refuses.
    paths = (folder / file, LIBRARY / file)
    return next(
        (path for path in paths if os.path.isfile(path) or (unsaved and path.resolve() in unsaved)), None
    )


def load_program(
    name: str, folder: Path, unsaved: Mapping[Path, str] | None = None, shipped_examples: bool = True
) -> Program:
    """A deal needs none of the shipped files' examples, which are a third of their text."""
    path = LIBRARY / f"{name}.meth" if name in shipped_names() else locate(name, folder, unsaved or ())
    if path is None:
        remedy = did_you_mean(name, shipped_names(), "Give the path of a `.meth` file, or see `meth list`.")
        raise MethError(Diagnostic("N005", f"There is no methodology `{name}`.", remedy))
    program = Program(path.stem, [], [], [], set(), [], [], unsaved or {})
    _include(program, path, path.parent, shipped_examples)
    _apply_replacements(program)
    return program


def _include(program: Program, path: Path, root: Path, shipped_examples: bool) -> None:
    resolved = path.resolve()
    if any(source.path == resolved for source in program.sources):
        return
    if len(program.sources) >= MOST_FILES:
        raise MethError(Diagnostic("S008", f"A methodology uses at most {MOST_FILES} files.", "Join some."))
    source = read_source(resolved, root, program.unsaved)
    parsed = parse_file(source, shipped_examples or not resolved.is_relative_to(_LIBRARY))
    program.sources.append(source)
    program.problems.extend(parsed.problems)
    program.broken_names.update(parsed.broken_names)
    for declaration in parsed.declarations:
        if declaration.keyword not in ("use", "extends"):
            program.declarations.append(declaration)
        elif used := locate(declaration.text, path.parent, program.unsaved):
            known = len(program.sources)
            _include(program, used, root, shipped_examples)
            if declaration.keyword == "extends":
                program.inherited.extend(program.sources[known:])
        else:
            library = [file.relative_to(LIBRARY).as_posix()[:-5] for file in LIBRARY.rglob("*.meth")]
            remedy = did_you_mean(declaration.text, library, "The path starts from this file's folder.")
            cause = f"There is no rule file `{declaration.text}`."
            program.problems.append(Diagnostic("N005", cause, remedy, [Mark(declaration.literals[0].span)]))
            program.missing_files.append(declaration.text)


def _apply_replacements(program: Program) -> None:
    """Each `replace` takes the place of the declaration that it names, and remembers it."""
    declarations = program.declarations
    for replacement in [each for each in declarations if each.is_replacement]:
        declarations.remove(replacement)
        name = replacement.name if replacement.names else replacement.text
        originals = {
            each.name if each.names else each.text: each
            for each in declarations
            if each.span.source is not replacement.span.source
            and each.keyword not in ("cite", "needs", "headline", "output", "section")
            and (not each.is_replacement or each.replaces)
        }
        if name in originals:
            replacement.replaces = originals[name]
            declarations[declarations.index(originals[name])] = replacement
        elif not program.missing_files and name not in program.broken_names:
            remedy = did_you_mean(
                name, originals, "Remove `replace`, or add the `extends` that brings it in."
            )
            cause = f"No other file declares `{name}`."
            program.problems.append(Diagnostic("N001", cause, remedy, [Mark(replacement.span)]))


def read_source(path: Path, root: Path, unsaved: Mapping[Path, str] | None = None) -> Source:
    path = path.resolve()
    # Reports show this name, so it must not depend on where the files are kept.
    start = LIBRARY if path.is_relative_to(_LIBRARY) else root
    name = Path(os.path.relpath(path, start.resolve())).as_posix()
    if unsaved and path in unsaved:
        return Source(name, unsaved[path], path=path)
    try:
        with path.open("rb") as file:
            content = file.read(MOST_FILE_BYTES + 1)
    except OSError as error:
        cause = f"The file cannot be read: {error.strerror}."
        raise MethError(Diagnostic("N005", cause, "Check its permissions.", place=name)) from None
    if len(content) > MOST_FILE_BYTES:
        cause = f"A rule file has at most {MOST_FILE_BYTES:,} bytes."
        raise MethError(Diagnostic("S008", cause, "Split it, and `use` the parts.", place=name))
    return Source(name, decode(content, name)[0], hashlib.sha256(content).hexdigest(), path)
