"""The marks of an OpenDocument spreadsheet's sheets."""

from __future__ import annotations

import re
from itertools import product
from xml.parsers import expat
from zipfile import ZipFile

from methlang.interpreter.files.cell_marks import MOST_UNPACKED_BYTES, Marks, check_extent
from methlang.interpreter.files.markers import SPREADSHEET_ERROR, UNSAVED
from methlang.interpreter.files.problems import past_limit

_CELL_TAGS = ("table:table-cell", "table:covered-table-cell")


class OdsBook:
    """All sheets are in one part, which fastexcel reads whole, so all are checked on opening."""

    name = "ODS workbook"

    def __init__(self, archive: ZipFile, file: str) -> None:
        self._file, self._sheet = file, ""
        self._marks: dict[str, Marks] = {}
        self._from_1904 = False
        self._row = self._column = self._widest = self._unpacked = self._earlier_cells = self._cells = 0
        self._row_count = 1
        self._attributes: dict[str, str] = {}
        self._texts: list[str] = []
        xml = archive.read("content.xml")
        self._shows_scaled = b"display-factor" in xml or b"display-factor" in _styles(archive)
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._texts.append
        parser.Parse(xml, True)

    def check_size(self, sheet: str) -> None:
        pass

    def marks(self, sheet: str) -> Marks:
        return self._marks[sheet]

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELL_TAGS:
            self._attributes = attributes
            self._texts.clear()
        elif tag == "table:table-row":
            self._column, self._row_count = 0, _count(attributes, "table:number-rows-repeated")
        elif tag == "table:table":
            self._sheet, self._row, self._widest = attributes.get("table:name", ""), 0, 0
            self._earlier_cells, self._cells = self._earlier_cells + self._cells, 0
            self._marks[self._sheet] = Marks(self._from_1904)
            self._marks[self._sheet].shows_scaled = self._shows_scaled
        elif tag == "table:null-date":
            self._from_1904 = attributes.get("table:date-value", "").startswith("1904")

    def _end(self, tag: str) -> None:
        if tag == "table:table-row":
            self._row += self._row_count
        elif tag in _CELL_TAGS:
            count = _count(self._attributes, "table:number-columns-repeated")
            if any("value" in key or key == "table:formula" for key in self._attributes):
                self._note(count)
            self._column += count

    def _note(self, count: int) -> None:
        attributes, marks, text = self._attributes, self._marks[self._sheet], "".join(self._texts).strip()
        self._widest = max(self._widest, self._column + count)
        self._cells = (self._row + self._row_count) * self._widest
        check_extent(self._earlier_cells + self._cells, 1, self._file, self._sheet)
        self._unpacked += (
            count * self._row_count * (len(text) + len(attributes.get("office:string-value", "")))
        )
        if self._unpacked > MOST_UNPACKED_BYTES:
            raise past_limit(self._file, MOST_UNPACKED_BYTES, "bytes when unpacked")
        kind, is_formula = attributes.get("office:value-type"), "table:formula" in attributes
        is_error = re.search(SPREADSHEET_ERROR, text) if is_formula else None
        cells = product(
            range(self._row, self._row + self._row_count), range(self._column, self._column + count)
        )
        if is_error or "error" in (kind, attributes.get("calcext:value-type")):
            marks.faults.update(dict.fromkeys(cells, text if is_error else "#ERROR!"))
        elif is_formula and kind is None and not self._has_empty_result():
            marks.faults.update(dict.fromkeys(cells, UNSAVED))
        elif kind == "percentage" or (kind == "float" and text.endswith("%")):
            marks.percents.update(dict.fromkeys(cells, 2 if kind == "percentage" else 0))
        if (spanned := _count(attributes, "table:number-rows-spanned")) > 1:
            marks.merges.append(((self._row, self._column), self._row + spanned - 1))

    def _has_empty_result(self) -> bool:
        """LibreOffice saves no type for a formula that gives `""`, such as an invoice's unsettled date."""
        return '""' in self._attributes["table:formula"]


def _styles(archive: ZipFile) -> bytes:
    return archive.read("styles.xml") if "styles.xml" in archive.namelist() else b""


def _count(attributes: dict[str, str], key: str) -> int:
    return max(1, int(attributes.get(key, 1)))
