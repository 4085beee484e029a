"""Writes down what an evaluation was made from, with no path of this machine."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from numbers import Real
from os import PathLike
from pathlib import Path

from methlang.dsl.library import LIBRARY
from methlang.dsl.source import Source
from methlang.interpreter import replay as stored
from methlang.interpreter.evaluation import Evaluation
from methlang.version import VERSION


def provenance_of(evaluation: Evaluation) -> stored.Provenance:
    return stored.Provenance(
        version=VERSION,
        methodology=evaluation.model.name,
        request=stored.Request(
            methodology=Path(evaluation.methodology).name if evaluation.methodology else None,
            settings={name: _setting(value) for name, value in evaluation.settings.items()},
            settings_place=evaluation.settings_place if evaluation.settings else "",
        ),
        deal=stored.NamedFile(name=evaluation.deal.path.name, sha256=evaluation.deal.sha256),
        data=list(_data(evaluation)),
        rules=[_rule_file(source) for source in evaluation.model.sources],
    )


def _setting(value: object) -> stored.Setting:
    if isinstance(value, Mapping):
        return stored.Keyed(keyed={str(key): _setting(each) for key, each in value.items()})
    if isinstance(value, list | tuple):
        return stored.Listed(listed=[_setting(each) for each in value])
    if isinstance(value, bool):
        return value
    if isinstance(value, Real | Decimal):
        return stored.Number(number=str(value))
    return stored.Day(date=value.isoformat()[:10]) if isinstance(value, date) else str(value)


def _data(evaluation: Evaluation) -> Iterator[stored.DataRead]:
    for table, sheet in evaluation.facts.sheets.items():
        is_own = table not in evaluation.data
        own = evaluation.deal.content.data[table] if is_own else None
        given = (own.files or own.file) if own else evaluation.data[table]
        sources = given.items() if isinstance(given, Mapping) else [(None, given)]
        for (label, source), file in zip(sources, sheet.files, strict=True):
            yield stored.DataRead(
                table=table,
                label=None if label is None else str(label),
                name=file.file,
                sha256=file.sha256,
                given_as="deal" if is_own else "path" if isinstance(source, str | PathLike) else "frame",
            )


def _rule_file(source: Source) -> stored.RuleFile:
    original = None
    if source.path and hashlib.sha256(source.text.encode()).hexdigest() != source.sha256:
        # Without these bytes, nobody could tell that the text is the one that has this hash.
        with suppress(OSError):
            original = base64.b64encode(source.path.read_bytes()).decode()
    return stored.RuleFile(
        name=source.name,
        shipped=bool(source.path and source.path.is_relative_to(LIBRARY.resolve())),
        sha256=source.sha256,
        text=source.text,
        base64=original,
    )
