"""Columns of dates and months. The order of day and month comes from evidence, never from a guess."""

from __future__ import annotations

import re
from collections.abc import Collection

from methlang.interpreter.files.columns import ParsedColumn, Samples, SourceColumn
from methlang.interpreter.files.written_dates import (
    DAY_FIRST,
    MONTH_FIRST,
    SERIAL,
    TIME_OF_DAY,
    YEAR_FIRST,
    read_date,
)

_ORDERS = (DAY_FIRST, MONTH_FIRST)
_NUMBER_AND_NAME = r"[0-9]{2}[-/. ][^\W\d]{3,}\.?"


class DateColumn:
    def __init__(self, source: SourceColumn) -> None:
        self._source = source
        self._as_month = source.request.kind == "month"
        remedy = f"Write it as `{'2025-03' if self._as_month else '2025-03-31'}`."
        self._year_first = "as the deal says" if source.problems.request.dates == YEAR_FIRST else ""
        if self._as_month and not self._year_first:
            texts = source.cells.samples(numeric=False)
            if all(re.fullmatch(_NUMBER_AND_NAME, text) for text in texts):
                self._year_first = "under which the months run on" if _are_years(texts) else ""
                setting = source.problems.setting(f'dates = "{YEAR_FIRST}"')
                remedy += f" Or, if the number is the year and not a day: {setting}"
        self._readings = Samples(source, self._read, "D140", remedy).readings
        self._ordered = {text: found for text, found in self._readings.items() if "" not in found}
        self.proofs = {
            order: texts
            for order in _ORDERS
            if (texts := [text for text, found in self._ordered.items() if list(found) == [order]])
        }
        """For each order, the samples that fit no other."""

    def _read(self, text: str) -> dict[str, int]:
        return read_date(text, self._as_month, bool(self._year_first), self._source.origin.serials_from_1904)

    def parse(self, proved_in_file: Collection[str]) -> ParsedColumn:
        order, form = self._order(proved_in_file)
        values = {text: found.get("", found.get(order, 0)) for text, found in self._readings.items()}

        def value(text: str) -> int | None:
            if text not in values and ":" in text and not self._source.means_never(text):
                # A sample stands for every time of its day.
                found = self._read(text)
                return found.get("", found.get(order))
            return values.get(text)

        return ParsedColumn(self._source, form, value, lambda: self._source.cells.spread(values))

    def _order(self, proved_in_file: Collection[str]) -> tuple[str, str]:
        source, problems = self._source, self._source.problems
        if self._year_first and not self._ordered:
            return "", f"year first, {self._year_first}"
        if not self._ordered:
            serials = self._readings and all(re.fullmatch(SERIAL, text) for text in self._readings)
            return "", "spreadsheet serials" if serials else "months" if self._as_month else "dates"
        if stated := problems.request.dates:
            misfits = [text for text, found in self._ordered.items() if stated not in found]
            remedy = f"Mend the cell, or change `dates` under `[data.{problems.request.table}]`."
            source.refuse(
                "D142", misfits, lambda text: f"`{text}` is not {stated}, as the deal says.", remedy
            )
            return stated, f"dates {stated}, as the deal says"
        settle = problems.setting(*(f'dates = "{order}"' for order in _ORDERS))
        if len(self.proofs) == 2:
            day, month = (source.first_place(self.proofs[order]) for order in _ORDERS)
            cause = f"`{month.text}` is month first, but `{day.text}` in {day.address} is day first."
            problems.add("D142", month, cause, "Write all of the column's dates in one order.")
            return DAY_FIRST, ""
        if doubt := self._doubt():
            problems.add(
                "D143",
                source.first_place(self._ordered),
                doubt,
                "Write the dates as `2025-03-31`. Or, if they are sound: "
                + problems.setting(*(f'dates = "{order}"' for order in (*_ORDERS, YEAR_FIRST))),
            )
        if self.proofs:
            (order,) = self.proofs
            return order, f"dates {order}"
        open_texts = [text for text, found in self._ordered.items() if len(set(found.values())) > 1]
        if not open_texts:
            return DAY_FIRST, "dates alike in either order"
        evidence = dict.fromkeys(proved_in_file, "as in the file's other dates")
        runs = [order for order in _ORDERS if self._runs_monthly(order)]
        if len(runs) == 1:
            evidence[runs[0]] = "under which the months run on"
        if len(evidence) == 1:
            ((order, reason),) = evidence.items()
            return order, f"dates {order}, {reason}"
        place = source.first_place(open_texts)
        cause = f"`{place.text}` could be day first or month first, and nothing in the file settles which."
        problems.add("D141", place, cause, settle)
        return DAY_FIRST, ""

    def _runs_monthly(self, order: str) -> bool:
        months = {found.get("", found.get(order, 0)) for found in self._readings.values()}
        return self._as_month and len(self._source.cells) == len(months) == max(months) - min(months) + 1

    def _doubt(self) -> str | None:
        if any(re.fullmatch(SERIAL, text) for text in self._readings):
            return "Written dates are mixed with serials, as when a spreadsheet has swapped day and month."
        short = [re.fullmatch(r"(\d\d)-\d\d-(\d\d)", re.sub(TIME_OF_DAY, "", text)) for text in self._ordered]
        if all(short):
            firsts, lasts = ({int(found[part]) for found in short if found} for part in (1, 2))
            if max(lasts) <= 31 and max(firsts) - min(firsts) <= max(lasts) - min(lasts):
                return "The year has two digits, and could be the first part of these dates or the last."
        return None


def _are_years(texts: Collection[str]) -> bool:
    """`24-Dec` beside `25-Jan`: days would not go up by one each January."""
    try:
        months = {read_date(text, as_month=True, year_first=True)[""] for text in texts}
    except ValueError:
        return False
    return len({month // 12 for month in months}) > 1 and len(months) == max(months) - min(months) + 1 > 12
