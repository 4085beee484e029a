"""Everything that is wrong with one file, gathered to be told in one go."""

from __future__ import annotations

import json
from collections import Counter

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.interpreter.files.table import TableRequest

MOST_REPEATS = 5
_LONGEST_CAUSE = 600


class Problems:
    def __init__(self, request: TableRequest) -> None:
        self.request = request
        self._told: dict[tuple[str, str], list[Diagnostic]] = {}
        self._counts: Counter[tuple[str, str]] = Counter()
        self.doubts: list[Diagnostic] = []

    def doubt(self, code: str, place: object, cause: str, remedy: str) -> None:
        self.doubts.append(Diagnostic(code, cause, remedy, place=str(place), severity="warning"))

    def add(self, code: str, place: object, cause: str, remedy: str, subject: str = "") -> None:
        """Repeats of a code on one subject, such as a column, are counted after the first few."""
        self._counts[code, subject] += 1
        told = self._told.setdefault((code, subject), [])
        if len(cause) > _LONGEST_CAUSE:
            cause = f"{cause[: _LONGEST_CAUSE // 2]}…{cause[-_LONGEST_CAUSE // 2 :]}"
        if len(told) < MOST_REPEATS:
            told.append(Diagnostic(code, cause, remedy, place=str(place)))

    def add_untold(self, code: str, subject: str, count: int) -> None:
        self._counts[code, subject] += count

    def setting(self, *lines: str) -> str:
        """The words that quote a line of the deal file, or a choice of lines."""
        return f"Under `[data.{self.request.table}]`, write {' or '.join(f'`{line}`' for line in lines)}."

    def raise_any(self) -> None:
        diagnostics = []
        for kind, (*first, last) in self._told.items():
            if untold := self._counts[kind] - len(first) - 1:
                last = last._replace(cause=f"{last.cause} The file has {untold:,} more like this.")
            diagnostics += [*first, last]
        if diagnostics:
            raise MethError(*diagnostics)


def quoted(text: str) -> str:
    """As a TOML string."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else quoted(name)


def mapping_line(name: str, header: str, unit: str | None = None) -> str:
    value = f'{{ column = {quoted(header)}, unit = "{unit}" }}' if unit else quoted(header)
    return f"columns = {{ {toml_key(name)} = {value} }}"


def damaged(file: str, kind: str, error: BaseException) -> MethError:
    detail = str(error).partition("\n")[0][:200].rstrip(".") or type(error).__name__
    cause = f"This {kind} is damaged, or in a form that cannot be read ({detail})."
    return MethError(Diagnostic("D107", cause, "Open it, and save it again.", place=file))


def past_limit(file: str, most: int, things: str) -> MethError:
    cause = f"The file has more than {most:,} {things}, which is the limit."
    return MethError(
        Diagnostic("D105", cause, "Export only the rows and columns that are needed.", place=file)
    )
