"""Writes an output file whole or not at all, and never over an input."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from methlang.dsl.diagnostics import Diagnostic, MethError

if TYPE_CHECKING:
    from methlang.interpreter.deals.deal_file import Deal
    from methlang.interpreter.evaluation import Evaluation


def inputs_of(evaluation: Evaluation) -> list[Path]:
    """With the files that a Python caller gave in place of the deal's."""
    read = (file.file for sheet in evaluation.facts.sheets.values() for file in sheet.files)
    return [*files_of(evaluation.deal), *(evaluation.deal.path.parent / name for name in read)]


def files_of(deal: Deal) -> list[Path]:
    """The deal and its data files. A rule file is known by its ending."""
    names = [name for source in deal.content.data.values() for name in (source.file, *source.files.values())]
    data = [deal.path.parent / name.replace("\\", os.sep) for name in names if name]
    return [deal.path, *data]


def check_destination(path: Path, inputs: Iterable[Path]) -> None:
    """Call this before long work, so that a slip in the path is told at once."""
    if not os.path.isdir(path.parent):
        raise _refusal(path, f"There is no folder `{path.parent}`.", "Make it first, or choose another.")
    if not os.path.exists(path):
        return
    if not os.path.isfile(path):
        raise _refusal(path, "This is not an ordinary file.", "Give the name of a file to write.")
    is_rule_file = os.path.realpath(path).lower().endswith(".meth")
    if is_rule_file or any(os.path.exists(each) and path.samefile(each) for each in inputs):
        raise _refusal(path, "This file is an input, so it is not overwritten.", "Choose another name.")


def write_whole(path: Path, content: bytes, inputs: Iterable[Path] = ()) -> None:
    check_destination(path, inputs)
    replace_whole(path, content)


def replace_whole(path: Path, content: bytes) -> None:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        remedy = "Check the folder's permissions and free space, and that no program holds the file open."
        raise _refusal(path, f"The file cannot be written: {error.strerror}.", remedy) from None
    finally:
        if os.path.exists(draft):
            draft.unlink()


def _refusal(path: Path, cause: str, remedy: str) -> MethError:
    return MethError(Diagnostic("R001", cause, remedy, place=str(path)))
