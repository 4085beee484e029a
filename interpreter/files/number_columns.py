"""Columns of numbers. The decimal mark and the unit are decided for the whole column."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import lru_cache

from methlang.dsl.diagnostics import listed
from methlang.interpreter.files.columns import ParsedColumn, Samples, SourceColumn
from methlang.interpreter.files.grid import Scaling
from methlang.interpreter.files.markers import DASHES, is_missing
from methlang.interpreter.files.numerals import (
    LEDGER_SIDE,
    MARK_NAMES,
    SUFFIX_POWERS,
    Numeral,
    currency_code,
    read_numeral,
)
from methlang.interpreter.files.problems import mapping_line
from methlang.interpreter.files.units import MULTIPLES, POWERS, RATIOS, UNKNOWN, currency_in, read_header

_MOST_REMEMBERED = 4_096


class NumberColumn:
    def __init__(self, source: SourceColumn) -> None:
        self._source, self._problems, self._kind = source, source.problems, source.request.kind
        remedy = "Write a number such as `1234.56`, or leave the cell blank if it is not known."
        self._numerals = Samples(source, read_numeral, "D131", remedy, numeric=True).readings
        self.proofs = {
            mark: texts
            for mark in MARK_NAMES
            if (texts := [text for text, numeral in self._numerals.items() if numeral.marks == mark])
        }
        """For each decimal mark, the samples that fit no other."""

    def parse(
        self, proved_in_file: Collection[str], comma_separated: bool, multiples: Mapping[str, str]
    ) -> ParsedColumn:
        mark, mark_form = self._mark(proved_in_file, comma_separated)
        self._check_symbols()
        if not DASHES.isdisjoint(self._numerals):
            self._source.doubt_blanks(f"^(?:{'|'.join(sorted(DASHES))})$", "zero")
        sides_form = self._check_sides()
        unit, unit_form = self._unit(mark, multiples) if mark else (None, "")
        power = POWERS.get(unit or "units", 0)

        @lru_cache(maxsize=_MOST_REMEMBERED)
        def value(text: str) -> Fraction | None:
            if is_missing(text):
                return None
            numeral = self._numerals.get(text) or read_numeral(text)
            return numeral.value(mark, SUFFIX_POWERS.get(numeral.suffix, power))

        return ParsedColumn(
            self._source,
            ", ".join(filter(None, (mark_form, unit_form, sides_form))),
            value,
            lambda: self._source.cells.numbers(_scalings(self._numerals, mark, power), mark),
            self._currency(),
        )

    def _currency(self) -> str:
        if self._kind != "money":
            return ""
        in_cells = next((each.currency for each in self._numerals.values() if each.currency), "")
        return currency_code(in_cells) or currency_in(self._source.claim.header)

    def _mark(self, proved_in_file: Collection[str], comma_separated: bool) -> tuple[str, str]:
        """The decimal mark with the reason for it, or `""` where the column is refused."""
        source, problems = self._source, self._problems
        if stated := problems.request.decimal:
            misfits = [text for text, numeral in self._numerals.items() if stated not in numeral.marks]
            cause = f"does not have a {MARK_NAMES[stated]}, as the deal says."
            remedy = f"Mend the cell, or change `decimal` under `[data.{problems.request.table}]`."
            source.refuse("D134", misfits, lambda text: f"`{text}` {cause}", remedy)
            return "" if misfits else stated, f"{MARK_NAMES[stated]}, as the deal says"
        if len(self.proofs) == 2:
            point, comma = (source.first_place(self.proofs[mark]) for mark in ".,")
            cause = f"`{comma.text}` needs a decimal comma, but `{point.text}` in {point.address} a point."
            problems.add("D134", comma, cause, "Write all of the column's numbers with one decimal mark.")
            return "", ""
        if self.proofs:
            (mark,) = self.proofs
            return mark, MARK_NAMES[mark]
        doubtful = {text: numeral for text, numeral in self._numerals.items() if numeral.is_ambiguous}
        if not doubtful:
            return ".", "whole numbers"
        # Where commas part the cells, a point is decimal. Yet `1.234` beside `987` looks like whole money.
        whole = self._kind == "money" and any(other.body.isdigit() for other in self._numerals.values())
        customs = {self._custom(numeral, comma_separated and not whole) for numeral in doubtful.values()}
        evidence = {mark: "by custom" for mark in customs if mark and None not in customs}
        if self._kind != "percent" and proved_in_file and not any(n.suffix for n in doubtful.values()):
            evidence = {}
        evidence |= dict.fromkeys(proved_in_file, "as in the file's other numbers")
        if len(evidence) == 1:
            ((mark, reason),) = evidence.items()
            return mark, f"{MARK_NAMES[mark]}, {reason}"
        place = source.first_place(doubtful)
        cause = f"The mark in `{place.text}` could part thousands or decimals, and nothing settles which."
        problems.add("D133", place, cause, problems.setting('decimal = "."', 'decimal = ","'))
        return "", ""

    def _custom(self, numeral: Numeral, point_is_decimal: bool) -> str | None:
        if self._kind == "percent":
            return "." if "." in numeral.body else ","
        return "." if point_is_decimal and "." in numeral.body else numeral.customary_mark

    def _check_symbols(self) -> None:
        source, numerals = self._source, self._numerals
        if self._kind == "money":
            misfits = [text for text, numeral in numerals.items() if numeral.suffix]
        elif self._kind == "percent":
            misfits = [
                text for text, numeral in numerals.items() if numeral.currency or numeral.suffix == "x"
            ]
        else:
            misfits = []
        wanted = "an amount of money" if self._kind == "money" else "a percentage"
        source.refuse("D135", misfits, lambda text: f"`{text}` is not {wanted}.", self._remap())
        currencies = {
            text: numeral.currency.strip() for text, numeral in numerals.items() if numeral.currency
        }
        first = next(iter(currencies.values()), "")
        foreign = [text for text, currency in currencies.items() if currency != first]
        cause = f"is in another currency than the column's first amount, in {first.upper()}."
        source.refuse(
            "D136", foreign, lambda text: f"`{text}` {cause}", "Convert the column to one currency."
        )

    def _check_sides(self) -> str:
        """Among debits a credit is negative. By itself it may be the column's usual side, or crores."""
        numerals = self._numerals
        credits = [text for text in numerals if numerals[text].negative and re.search(LEDGER_SIDE, text)]
        if credits and not any(not each.negative and each.body.strip("0.,") for each in numerals.values()):
            cause = "could be positive or negative, since the column has no debit to set it against."
            remedy = "Write the amounts without `CR`, and with a minus sign where they are negative."
            self._source.refuse("D135", credits, lambda text: f"`{text}` {cause}", remedy)
        return "CR as negative" if credits else ""

    def _unit(self, mark: str, multiples: Mapping[str, str]) -> tuple[str | None, str]:
        """The unit of the cells that carry none of their own, with the reason for it."""
        request, header = self._source.request, self._source.claim.header
        stated = read_header(header, self._kind == "money")
        suitable = {"money": MULTIPLES, "percent": RATIOS}.get(self._kind, POWERS)
        unit, origin = stated.unit, "the header"
        if stated.measure and request.measure not in (None, stated.measure):
            self._refuse_unit(f"`{header}` is in {stated.measure}, not {request.measure}.", self._remap())
        if request.unit:
            # `units` and `fraction` are how a deal says that a header's unit is not to be applied.
            if unit not in (None, UNKNOWN, request.unit) and POWERS.get(request.unit):
                self._refuse_unit(
                    f"The deal says `{request.unit}`, but `{header}` says `{unit}`.", self._units(unit)
                )
            unit, origin = request.unit, "the deal"
        elif unit is None and multiples and self._kind == "money":
            unit = next(iter(multiples)) if len(multiples) == 1 else UNKNOWN
            origin = listed(f"`{note}`" for note in dict.fromkeys(multiples.values()))
        if unit in MULTIPLES and not request.unit and self._source.origin.shows_scaled:
            cause = f"The unit `{unit}`, from {origin}, may only be how a number format shows whole amounts."
            self._refuse_unit(cause, self._units("units", unit))
        if unit is not None and unit not in suitable:
            cause = f"The unit `{unit}`, from {origin}, does not suit a {self._kind} column."
            if unit == UNKNOWN:
                cause = f"The unit that {origin} states cannot be applied with certainty."
            self._refuse_unit(cause, self._units(*list(suitable)[:3]))
            return None, ""
        signed = [text for text, numeral in self._numerals.items() if numeral.suffix in SUFFIX_POWERS]
        if signed and unit in MULTIPLES and self._kind == "number":
            self._refuse_unit(f"The column is in {unit}, but holds percentages.", self._remap())
        unsure = unit == "%" or (unit is None and (signed or self._kind == "percent"))
        if unsure and not request.unit and self._kind != "money":
            self._check_bare_ratios(mark, unit, bool(signed))
        if unit:
            return unit, f"{'as fractions' if unit == 'fraction' else f'in {unit}'}, as {origin} says"
        return None, "with percent signs" if signed else "as fractions" if self._kind == "percent" else ""

    def _check_bare_ratios(self, mark: str, unit: str | None, beside_signs: bool) -> None:
        bare = {
            text: numeral for text, numeral in self._numerals.items() if numeral.suffix not in SUFFIX_POWERS
        }
        if not bare:
            return
        sizes = [abs(size) for size in self._source.cells.sizes(_scalings(bare, mark, 0), mark)]
        largest = max(sizes)
        if unit == "%":
            doubt = "could be a percent, as the header says, or a fraction" if 0 < largest <= 1 else ""
        elif beside_signs:
            doubt = "has no percent sign, though other cells of the column do" if largest else ""
        else:
            doubt = f"has no percent sign, and as a fraction would be {largest:.0%}" if largest > 1 else ""
        if doubt:
            place = self._source.place(sizes.index(largest))
            self._problems.add(
                "D137", place, f"`{place.text}` {doubt}.", self._units("%", "fraction"), self._subject()
            )

    def _refuse_unit(self, cause: str, remedy: str) -> None:
        self._problems.add("D138", self._source.place(0), cause, remedy, self._subject())

    def _subject(self) -> str:
        return self._source.request.name if self._source.claim.declared else ""

    def _units(self, *units: str | None) -> str:
        claim = self._source.claim
        if not claim.declared:
            return "Write the unit in each cell, such as `2.5%`, and take it out of the header."
        return self._problems.setting(
            *(mapping_line(claim.request.name, claim.header, unit) for unit in units)
        )

    def _remap(self) -> str:
        line = mapping_line(self._source.request.name, "Its header")
        return f"Mend the column, or name another. {self._problems.setting(line)}"


def _scalings(numerals: Mapping[str, Numeral], mark: str, power: int) -> dict[str, Scaling]:
    scalings = {}
    for text, numeral in numerals.items():
        own = SUFFIX_POWERS.get(numeral.suffix, power)
        scalings[text] = Scaling(numeral.negative, own, float(numeral.value(mark, own)))
    return scalings
