"""The deal file: its format, and reading it with every problem placed."""

from __future__ import annotations

import hashlib
import os
import re
import tomllib
from bisect import bisect_left
from datetime import date
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, StringConstraints, ValidationError

from methlang.dsl.decoding import decode
from methlang.dsl.diagnostics import Diagnostic, MethError, did_you_mean, listed

MOST_DEAL_BYTES = 2_000_000
MOST_NESTING = 20
_MOST_TOLD = 50
_LONG_KEY = rf"""(?m)(?:^|[{{,\[])[ \t]*+(?:(?>[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*\.[ \t]*){{{MOST_NESTING}}}"""
Unit = Literal["%", "per mille", "bp", "fraction", "units", "thousands", "millions", "billions"]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


def _short_for(field: str) -> BeforeValidator:
    """`history = "history.csv"` is short for `history = { file = "history.csv" }`."""
    return BeforeValidator(lambda value: {field: value} if isinstance(value, str) else value)


class ColumnMapping(_Table):
    column: str | None = None
    unit: Unit | None = None


class DataSource(_Table):
    file: str | None = None
    files: dict[str, str] = {}
    """One file for each label of the table's first key, such as each seller."""
    sheet: str | None = None
    dates: Literal["day first", "month first", "year first"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    last_row: Literal["total", "data"] | None = None
    columns: dict[str, Annotated[ColumnMapping, _short_for("column")]] = {}


class Override(_Table):
    value: Any
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    months: list[str | date] = []


class Answer(_Table):
    status: Literal["met", "not met", "not assessed"]
    evidence: str = ""


class DealFile(_Table):
    name: str = ""
    methodology: str = ""
    as_of: str | date | None = None
    currency: str = ""
    inputs: dict[str, Any] = {}
    inputs_for: dict[str, dict[str, Any]] = {}
    overrides: dict[str, Override] = {}
    checklists: dict[str, dict[str, Annotated[Answer, _short_for("status")]]] = {}
    data: dict[str, Annotated[DataSource, _short_for("file")]] = {}


_INNER_TABLES: dict[str, type[_Table]] = {"data": DataSource, "overrides": Override, "checklists": Answer}


_SECTIONS = ("inputs", "inputs_for", "overrides", "checklists", "data")


class Deal(NamedTuple):
    content: DealFile
    path: Path
    text: str
    sha256: str
    encoding: str = "UTF-8"

    def place(self, *keys: str) -> str:
        return _place(self.path.name, self.text, keys)

    def with_long_form(self, fault: Diagnostic) -> Diagnostic:
        """TOML takes no `[data.history]` beside `history = "history.csv"`, so the remedy says so."""
        for name, source in self.content.data.items():
            if source.file and f"`[data.{name}]`" in fault.remedy and f"[data.{name}]" not in self.text:
                first = f'First replace its line in `[data]` by `[data.{name}]` and `file = "{source.file}"`.'
                return fault._replace(remedy=f"{fault.remedy} {first}")
        return fault


def read_deal(path: Path) -> Deal:
    deal, problems, _ = read_sound_parts(path)
    if problems:
        raise MethError(*problems)
    return deal


def read_sound_parts(path: Path) -> tuple[Deal, list[Diagnostic], set[str]]:
    """The deal less its faulty entries, their problems, and the keys that lead to them."""
    content = read_bytes(path, str(path), MOST_DEAL_BYTES, "Check the path of the deal file.")
    if path.suffix.lower() == ".meth":
        remedy = f"`meth init {path.name} FOLDER` writes a deal for it."
        raise MethError(
            Diagnostic("D002", "This is a rule file, and a deal is needed.", remedy, place=path.name)
        )
    text, encoding = decode(content, path.name)
    try:
        tree = _parsed(text)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise MethError(_not_toml(path.name, text, error)) from None
    problems: list[Diagnostic] = []
    unread: set[str] = set()
    try:
        deal = DealFile.model_validate(tree)
    except ValidationError as error:
        problems = [_invalid(path.name, text, problem) for problem in error.errors()[:_MOST_TOLD]]
        for section, *inner in (problem["loc"] for problem in error.errors()):
            unread.update(map(str, (section, *inner[:1])))
            if inner and section in _SECTIONS and isinstance(tree.get(str(section)), dict):
                tree[str(section)].pop(inner[0], None)
            else:
                tree.pop(str(section), None)
        deal = DealFile.model_validate(tree)
    return Deal(deal, path, text, hashlib.sha256(content).hexdigest(), encoding), problems, unread


def _parsed(text: str) -> dict[str, Any]:
    # The parser's time goes with the square of a dotted key's length.
    if re.search(_LONG_KEY, text):
        raise RecursionError
    tree = tomllib.loads(text, parse_float=Decimal)
    level: list[Any] = [tree]
    for _ in range(MOST_NESTING):
        level = [
            inner
            for outer in level
            for inner in (outer.values() if isinstance(outer, dict) else outer)
            if isinstance(inner, dict | list)
        ]
    if level:
        raise RecursionError
    return tree


def read_bytes(path: Path, name: str, most: int, remedy: str) -> bytes:
    """Only an ordinary file is opened: a device or a pipe could block or never end."""
    if not os.path.isfile(path):
        neighbours = os.listdir(path.parent) if os.path.isdir(path.parent) else []
        cause = f"`{name}` is not a file." if os.path.exists(path) else f"There is no file `{name}`."
        raise MethError(
            Diagnostic("D001", cause, did_you_mean(path.name, set(neighbours) - {path.name}, remedy))
        )
    try:
        if path.stat().st_size > most:
            cause = f"The file has more than {most:,} bytes, which is the limit."
            raise MethError(Diagnostic("D001", cause, "Leave out what is not needed.", place=name))
        return path.read_bytes()
    except OSError as error:
        cause = f"The file cannot be read: {error.strerror}."
        raise MethError(Diagnostic("D001", cause, "Check its permissions.", place=name)) from None


def _place(file: str, text: str, keys: tuple[str, ...]) -> str:
    """The line is found by looking for each key in turn, since `tomllib` keeps no positions."""
    lines, line = _lines_by_key(text), 1
    for key in keys:
        known = lines.get(key, [])
        if (at := bisect_left(known, line)) < len(known):
            line = known[at]
    return f"{file}:{line}, {'.'.join(keys)}"


@lru_cache(maxsize=1)
def _lines_by_key(text: str) -> dict[str, list[int]]:
    lines: dict[str, list[int]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        for word, is_key in re.findall(r"""("[^"]*"|'[^']*'|#.*|[\w-]+)[ \t]*([=.\]]?)""", line):
            if is_key:
                lines.setdefault(word.strip("\"'"), []).append(number)
    return lines


def _not_toml(file: str, text: str, error: Exception) -> Diagnostic:
    if isinstance(error, RecursionError):
        cause = f"Tables or lists stand more than {MOST_NESTING} deep, which is the limit."
        return Diagnostic("D002", cause, "Check the brackets and the dots in keys.", place=file)
    found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error))
    if found is None:
        return Diagnostic(
            "D002",
            f"This is not valid TOML: {str(error)[:200]}.",
            "Check its brackets and quotes.",
            place=file,
        )
    line = text.split("\n")[int(found[2]) - 1]
    remedy = 'Each line is `key = value`, and each key stands once. Quote text and units, as in `"2.5%"`.'
    if "\\" in line:
        remedy = "Write a path with `/`, or between single quotation marks."
    elif re.search("[\xa0\u202f\u200b]", line):
        remedy = "The line has a no-break space, as text from a web page does. Type its spaces again."
    elif re.search("[“”]", line):
        remedy = 'Use straight quotation marks, as in `"2.5%"`.'
    cause = f"This is not valid TOML: {found[1][0].lower()}{found[1][1:]}, in `{line.strip()[:100]}`."
    return Diagnostic("D002", cause, remedy, place=f"{file}:{found[2]}:{found[3]}")


def _invalid(file: str, text: str, problem: Any) -> Diagnostic:
    keys = tuple(str(key) for key in problem["loc"])
    keys = keys if keys[0] in _SECTIONS else keys[:1]  # What follows names a member of a union.
    place = _place(file, text, keys)
    if problem["type"] == "extra_forbidden":
        table = (
            DealFile
            if len(keys) == 1
            else ColumnMapping
            if "columns" in keys[2:3]
            else _INNER_TABLES[keys[0]]
        )
        known = f"The keys here are {listed(table.model_fields)}."
        remedy = did_you_mean(
            keys[-1], table.model_fields, known + " An input goes under `[inputs]`." * (len(keys) == 1)
        )
        return Diagnostic("D003", f"`{keys[-1]}` is not a key of a deal file here.", remedy, place=place)
    remedy = "See `docs/deals.md` for the form."
    if keys[0] == "overrides":
        remedy = f'Write `{keys[1] if keys[1:] else "rule"} = {{ value = "…", reason = "…" }}`.'
    message = "is missing" if problem["type"] == "missing" else problem["msg"].removeprefix("Input ")
    message = re.sub(r"a valid dictionary.*", "a table of keys", message)
    return Diagnostic("D004", f"`{keys[-1]}` {message[0].lower()}{message[1:]}.", remedy, place=place)
