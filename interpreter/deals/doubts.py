"""Warnings on a deal whose parts are each sound, but may not belong together."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

from methlang.dsl.dates import month_text
from methlang.dsl.diagnostics import Diagnostic
from methlang.dsl.units import MONEY
from methlang.interpreter.deals.deal_file import Deal
from methlang.interpreter.deals.facts import Facts
from methlang.interpreter.files.numerals import currency_code, is_number, read_numeral
from methlang.interpreter.files.spelling import unaccented

Written = tuple[str, Any, str]
"""An input's name, its value and its place."""

_IDLE_MARKS = re.compile(r"(?<!\d)[.,'’ ]|[.,'’ ](?!\d)|(?<=[^\W\d])-(?=[^\W\d])")
"""Those between digits tell `1.101` from `11.01`, and a sign tells `A-` from `A`."""


def foreign_amounts(facts: Facts, currency: str, inputs: Sequence[Written]) -> Iterator[Diagnostic]:
    """Amounts are taken as they stand, so a sign or a header that names another currency is no conversion."""
    converted = {
        str(entry.value).upper()
        for definition, entries in facts.entries.items()
        if definition.type.dimension == "currency"
        for entry in entries.by_pattern.values()
    }
    stated = [*_currencies_of_files(facts, converted), *_currencies_of_inputs(facts, inputs)]
    own = currency.upper() or (stated[0][0] if stated else "")
    told = set()
    for code, what, place in stated:
        if code != own and (code, place) not in told:
            told.add((code, place))
            cause = f"{what} is in {code}, and is taken as {own} with no conversion."
            remedy = (
                "Correct the deal's `currency`, or convert the amounts, or say what currency they are in."
            )
            yield Diagnostic("D022", cause, remedy, place=place, severity="warning")


def moved_to_as_of(facts: Facts, deal: Deal, inputs: Sequence[Written], own: int) -> Iterator[Diagnostic]:
    """What the deal wrote for its `own` reporting month follows an `as_of` that is set from outside."""
    undated = [(name, place) for name, value, place in inputs if isinstance(value, list)]
    undated += [
        (name, deal.place("overrides", name))
        for name, each in deal.content.overrides.items()
        if not each.months
    ]
    for name, place in undated if facts.as_of not in (None, own) else ():
        definition = facts.model.find(name)
        if definition and any(each.kind == "month" for each in definition.dimensions):
            assert facts.as_of is not None
            cause = f"`{name}` was written for {month_text(own)}, and is moved to {month_text(facts.as_of)}."
            yield Diagnostic(
                "D023", cause, "Name its months, if it should stay.", place=place, severity="warning"
            )


def labels_alike(facts: Facts, deal: Deal) -> Iterator[Diagnostic]:
    """`Acme Ltd.` beside `Acme Ltd` would halve one exposure, but only the user knows that they are one."""
    for dimension, labels in facts.labels.freely_spelled():
        first: dict[str, str] = {}
        pairs = [(first.setdefault(_IDLE_MARKS.sub("", unaccented(each)), each), each) for each in labels]
        if twins := [f"`{one}` and `{other}`" for one, other in pairs if one != other]:
            more = f", and {len(twins) - 3:,} more" if twins[3:] else ""
            name = dimension.name.replace("_", " ")
            cause = f"Each spelling is taken as another {name}: {'; '.join(twins[:3])}{more}."
            remedy = "If they are one, spell them alike."
            yield Diagnostic("D024", cause, remedy, place=deal.place("data"), severity="warning")


def _currencies_of_files(facts: Facts, converted: set[str]) -> Iterator[tuple[str, str, str]]:
    for sheet in facts.sheets.values():
        labelled = [each.short_name for each in sheet.table.columns if each.type.dimension == "currency"]
        is_by_part = any(each.kind == "dimension" for each in sheet.dimensions)
        for file in (each for each in sheet.files if each.columns.keys().isdisjoint(labelled)):
            for column in file.columns.values():
                if column.currency and not (is_by_part and column.currency in converted):
                    yield column.currency, f"`{column.header}`", file.file


def _currencies_of_inputs(facts: Facts, inputs: Sequence[Written]) -> Iterator[tuple[str, str, str]]:
    for name, value, place in inputs:
        definition = facts.model.find(name)
        is_amount = definition and definition.type == MONEY and isinstance(value, str) and is_number(value)
        if is_amount and (code := currency_code(read_numeral(value).currency)):
            yield code, f"`{name}`", place
