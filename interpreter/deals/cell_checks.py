"""Every cell that a deal gives against its bounds, whether or not a result reads it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice, product

from methlang.dsl.diagnostics import Diagnostic
from methlang.dsl.model import Definition
from methlang.interpreter.deals.facts import Facts
from methlang.interpreter.deals.sheets import MOST_NAMED, Sheet
from methlang.interpreter.results import result_of
from methlang.interpreter.run import Run, Runs
from methlang.interpreter.trace import Step

_BOUNDS = {"low", "high", "above", "range"}
_MOST_ONE_BY_ONE = 20_000


def cell_problems(facts: Facts, blanks: bool) -> list[Diagnostic]:
    """A value out of bounds is an error. A blank is a warning, until a result needs it."""
    run, problems = Runs(facts).base, []
    for definition in facts.entries:
        if definition.kind in ("input", "judgement") and _BOUNDS & definition.formulas.keys():
            problems += _told(result_of(run, definition).steps, ("E008", "E009"))
    for sheet in facts.sheets.values():
        for column in sheet.table.columns:
            # The corner of a triangle is blank by nature.
            told_blank = blanks and not column.optional and not column.across
            if told_blank or _BOUNDS & column.formulas.keys():
                problems += _told(_cells(run, sheet, column), ("E008", "E004") if told_blank else ("E008",))
    return problems


def _cells(run: Run, sheet: Sheet, column: Definition) -> Iterator[Step]:
    across = [sheet.labels.of(sheet.across) or ()] if sheet.across and column.across else []
    if sheet.across and not column.across:
        across = [(sheet.labels.of(sheet.across) or ())[:1]]
    for extra in product(*across):
        for short_key in sheet.keys_to_check(
            column, extra, _MOST_ONE_BY_ONE // (len(across[0]) if across else 1)
        ):
            key = sheet.with_across(short_key, extra)
            if sheet.find(column, key):
                yield run.step(column, key)


def _told(steps: Iterable[Step], codes: tuple[str, ...]) -> list[Diagnostic]:
    faults = [step.missing for step in steps if step.missing and step.missing.step is step]
    told = []
    for code in codes:
        found = [fault for fault in faults if fault.code == code and fault.kind == "fault"]
        severity = "warning" if code == "E004" else "error"
        for count, fault in enumerate(islice(found, MOST_NAMED + 1)):
            cause = fault.cause + " There are more like it." * (count == MOST_NAMED)
            told.append(Diagnostic(code, cause, fault.remedy, place=fault.place, severity=severity))
    return told
