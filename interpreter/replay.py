"""Evaluates a stored report again, from the deal's files and the rule text that the report carries.

A report may be a stranger's. It is only ever read as data, and nothing here writes a file.
"""

from __future__ import annotations

import base64
import hashlib
import json
import os
import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from methlang.dsl.checker import check_program
from methlang.dsl.decoding import decode
from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.dsl.library import LIBRARY
from methlang.dsl.limits import MOST_FILE_BYTES, MOST_FILES
from methlang.dsl.loader import load_program
from methlang.dsl.model import Model
from methlang.interpreter.deals.assembly import assemble
from methlang.interpreter.deals.deal_file import MOST_DEAL_BYTES, Deal, read_bytes, read_deal
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.files.reader import MOST_BYTES

FORMAT = 1
EMBEDDED = re.compile(r'<script id="record" type="application/json">([^<]*)</script>\n')
_MOST_REPORT_BYTES = 500_000_000
_MOST_FOLDERS, _DEEPEST = 2_000, 3
_AGAIN = "Ask for the report again, or make it again with `meth report`."

Sha256 = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
RelativePath = Annotated[str, Field(pattern=r"^[^/\\\x00][^\x00]*$", max_length=1_000)]


class Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


class NamedFile(Stored):
    name: Annotated[str, Field(pattern=r"^[^/\x00]*[^/.\x00][^/\x00]*$", max_length=255)] = Field(
        description="Without its folder."
    )
    sha256: Sha256


class DataRead(Stored):
    table: str
    label: str | None = Field(description="Where a table has a file for each label, such as each seller.")
    name: str = Field(description="Its path from the deal's folder.")
    sha256: Sha256
    given_as: Literal["deal", "path", "frame"] = Field(
        description="Named by the deal, or given from Python in place of the deal's file."
    )


class RuleFile(Stored):
    name: RelativePath = Field(
        description="Its path from the shipped library, or else from the methodology's own folder."
    )
    shipped: bool
    sha256: Sha256
    text: Annotated[str, Field(max_length=MOST_FILE_BYTES)]
    base64: str | None = Field(description="The file's bytes, where they are not the text in UTF-8.")


class Number(Stored):
    number: Annotated[str, Field(pattern=r"^-?[0-9]+(/[1-9][0-9]*|(\.[0-9]+)?([eE][-+]?[0-9]{1,4})?)$")]


class Day(Stored):
    date: Annotated[str, Field(pattern=r"^[0-9]{4}-[0-9]{2}-[0-9]{2}$")]


class Keyed(Stored):
    keyed: dict[str, str | bool | Number | Day | Keyed | Listed]


class Listed(Stored):
    listed: list[str | bool | Number | Day | Keyed | Listed]


Setting = str | bool | Number | Day | Keyed | Listed


class Request(Stored):
    """What was asked for in place of the deal's own."""

    methodology: str | None
    settings: dict[str, Setting]
    settings_place: str = Field(description="How the steps name the source of a setting, such as `--set`.")


class Provenance(Stored):
    """All that is needed, beside the deal's own files, to evaluate again."""

    version: str = Field(description="Of methlang.")
    methodology: str
    request: Request
    deal: NamedFile
    data: list[DataRead]
    rules: Annotated[list[RuleFile], Field(min_length=1, max_length=MOST_FILES)] = Field(
        description="The methodology's own file comes first."
    )


class StoredReport(NamedTuple):
    path: Path
    record: dict[str, Any]
    provenance: Provenance
    page: str | None
    """For HTML, the page less its record."""


Part = TypeVar("Part", bound=Stored)


def replay(path: Path, deal: Path | None = None) -> Evaluation:
    """The concluded evaluation behind a report. `meth verify` also holds the report's figures to it."""
    report = read_report(path)
    found = read_deal(find_deal(report, deal))
    if changes := changed_files(report.provenance, found):
        remedy = "Give the deal as it stood then, with its data beside it."
        raise MethError(*(Diagnostic("R004", each, remedy, place=str(path)) for each in changes))
    return evaluate_again(report.provenance, found, stored_model(report.provenance))


def afresh(evaluation: Evaluation) -> Evaluation:
    """The same evaluation, less whatever was asked of it since it was concluded."""
    fresh = Evaluation(evaluation.facts, evaluation.deal)
    fresh.methodology, fresh.settings = evaluation.methodology, evaluation.settings
    fresh.settings_place, fresh.data = evaluation.settings_place, evaluation.data
    return fresh.conclude()


def read_report(path: Path) -> StoredReport:
    content = read_bytes(path, str(path), _MOST_REPORT_BYTES, "Check the path of the report.")
    text, page = content.decode("utf-8-sig", "replace").replace("\r\n", "\n"), None
    if path.suffix.lower() != ".json":
        found = EMBEDDED.search(text)
        # A user's own template need not close the page.
        has_template = found and '"template":{' in found[1]
        if not has_template and "</html>" not in text[found.end() if found else 0 :].lower():
            raise _unreadable(path, f"The page is cut off: it stops after {len(content):,} bytes.")
        if found is None:
            raise _unreadable(path, "The page holds no record of how it was made.")
        text, page = found[1], text[: found.start()] + text[found.end() :]
    try:
        record = json.loads(text, object_pairs_hook=_each_once)
    except (ValueError, RecursionError) as error:
        if page is None and not text.rstrip().endswith("\n}") and text.lstrip()[:1] in ("{", ""):
            raise _unreadable(
                path, f"The report is cut off: it stops after {len(content):,} bytes."
            ) from None
        raise _unreadable(path, f"The report's JSON is damaged: {str(error)[:200]}.") from None
    if not isinstance(record, dict) or "format" not in record:
        raise _unreadable(path, "This is not a report: it has no `format`.")
    if record["format"] != FORMAT:
        cause = f"The report is of format {str(record['format'])[:20]}, and this release reads {FORMAT}."
        raise _unreadable(path, cause, "Install a later methlang.")
    if "provenance" not in record:
        raise _unreadable(
            path, "This is not a report: it has no `provenance`, as `meth run --json` has none."
        )
    return StoredReport(path, record, validated(Provenance, record["provenance"], path), page)


def validated(kind: type[Part], content: Any, path: Path) -> Part:
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))[:200]
        raise _unreadable(path, f"The report is damaged at `{place}`: {first['msg']}.") from None


def find_deal(report: StoredReport, given: Path | None) -> Path:
    """One beside the report is taken as it is. One further off is taken only if it has the right hash."""
    wanted, folder = report.provenance.deal, report.path.parent
    if given:
        return given / wanted.name if os.path.isdir(given) else given
    if os.path.isfile(folder / wanted.name):
        return folder / wanted.name
    near = [Path(os.path.normpath(folder / "..")), Path()]
    for each in (*near, *(each for top in (folder, Path()) for each in islice(_below(top), _MOST_FOLDERS))):
        if sha256_of(each / wanted.name, MOST_DEAL_BYTES) == wanted.sha256:
            return each / wanted.name
    cause = f"The deal `{wanted.name}` is not beside the report, nor unchanged anywhere near."
    remedy = "Put the report in the deal's folder, or give `meth verify` the deal with `--deal`."
    raise MethError(Diagnostic("R004", cause, remedy, place=str(report.path)))


def changed_files(provenance: Provenance, deal: Deal) -> list[str]:
    """A sentence for the deal, and for each data file, that is not as the report has it."""
    named = {name for each in deal.content.data.values() for name in (each.file, *each.files.values())}
    files: list[tuple[str, str, str | None]] = [(deal.path.name, provenance.deal.sha256, deal.sha256)]
    files += [
        (each.name, each.sha256, sha256_of(_data_path(each, deal), MOST_BYTES))
        for each in provenance.data
        if each.given_as == "path" or (each.given_as == "deal" and each.name in named)
    ]
    return [
        f"`{name}` has changed: its SHA-256 begins {now[:12]}, and the report's {then[:12]}."
        if now
        else f"`{name}` is not there, or cannot be read."
        for name, then, now in dict.fromkeys(files)
        if now != then
    ]


def stored_model(provenance: Provenance) -> Model:
    """From the report's own rule text, whatever has become of the files."""
    depth = max(each.name.count("..") for each in provenance.rules)
    # The loader looks on disk as well, so the user's own files are put in a folder that is not there.
    nowhere = LIBRARY.parent.joinpath("<report>", *["folder"] * depth)
    files = {
        ((LIBRARY if each.shipped else nowhere) / each.name).resolve(): each for each in provenance.rules
    }
    for each in (each for each in provenance.rules if not _is_whole(each)):
        cause = f"The report's text of `{each.name}` does not have the SHA-256 that the report gives for it."
        raise MethError(Diagnostic("R004", cause, _AGAIN))
    program = load_program(str(next(iter(files))), nowhere, {path: each.text for path, each in files.items()})
    for source in program.sources:
        if source.path not in files:
            raise MethError(Diagnostic("R004", f"The report lacks the text of `{source.name}`.", _AGAIN))
        source.name, source.sha256 = files[source.path].name, files[source.path].sha256
    return check_program(program._replace(name=provenance.methodology))


def evaluate_again(provenance: Provenance, deal: Deal, model: Model) -> Evaluation:
    request = provenance.request
    data: dict[str, Any] = {}
    for each in (each for each in provenance.data if each.given_as != "deal"):
        if each.given_as == "frame":
            cause = f"`{each.table}` was given as a frame, which a report does not hold."
            raise MethError(Diagnostic("R004", cause, "Save the frame as a file, and report on that."))
        path = _data_path(each, deal)
        data[each.table] = path if each.label is None else {**data.get(each.table, {}), each.label: path}
    # Steps name the deal's file, which may have been renamed.
    deal = deal._replace(path=deal.path.parent / provenance.deal.name)
    try:
        settings = {name: _given(each) for name, each in request.settings.items()}
    except ValueError as error:
        raise MethError(Diagnostic("R003", f"A setting in the report is damaged: {error}.", _AGAIN)) from None
    evaluation = Evaluation(assemble(model, deal, settings, request.settings_place, data), deal)
    evaluation.methodology, evaluation.settings = request.methodology, settings
    evaluation.settings_place, evaluation.data = request.settings_place, data
    return evaluation.conclude()


def sha256_of(path: Path, most: int) -> str | None:
    try:
        if not os.path.isfile(path) or path.stat().st_size > most:
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _data_path(data: DataRead, deal: Deal) -> Path:
    """Only the deal may give a path from the root: a report's could name another machine's share."""
    name = data.name.replace("\\", "/")
    is_rooted = data.given_as != "deal" and re.match(r"/|\w:", name)
    return deal.path.parent.resolve() / (name.rpartition("/")[2] if is_rooted else name)


def _is_whole(file: RuleFile) -> bool:
    try:
        content = file.text.encode() if file.base64 is None else base64.b64decode(file.base64)
        return hashlib.sha256(content).hexdigest() == file.sha256 and decode(content, "")[0] == file.text
    except (ValueError, MethError):
        return False


def _given(setting: Setting) -> Any:
    match setting:
        case Number(number=text) if "/" in text:
            return Fraction(text)
        case Number(number=text):
            return (
                int(text)
                if text.isdecimal()
                else Decimal(text)
                if str(Decimal(text)) == text
                else float(text)
            )
        case Day():
            return date.fromisoformat(setting.date)
        case Keyed():
            return {key: _given(each) for key, each in setting.keyed.items()}
        case Listed():
            return [_given(each) for each in setting.listed]
    return setting


def _below(top: Path) -> Iterator[Path]:
    pending = [(top, 0)]
    for folder, depth in pending:
        yield folder
        names = sorted(next(os.walk(folder), ("", [], []))[1]) if depth < _DEEPEST else []
        pending += [(folder / name, depth + 1) for name in names if not name.startswith(".")]


def _each_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of a key that stands twice, a reader would see the first and a program the last."""
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("a key stands twice")
    return found


def _unreadable(path: Path, cause: str, remedy: str = _AGAIN) -> MethError:
    return MethError(Diagnostic("R003", cause, remedy, place=str(path)))
