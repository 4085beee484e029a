"""The marks of an XLSX workbook's sheets."""

from __future__ import annotations

import posixpath
import re
from functools import cache
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from methlang.interpreter.files.cell_marks import Cell, Marks, check_extent, shown_as
from methlang.interpreter.files.markers import UNSAVED

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_FAR_CELL = rb' r="(?:[A-Z]{2}|[A-Z](?:[2-9]|1[1-9])[0-9]{5}[0-9]|[A-Z][0-9]{8})'
_SIGNS_OF_MARKS = (b't="e"', b"t='e'", b"<f", b"<mergeCell", b":c ", b":c>")


class XlsxBook:
    name = "XLSX workbook"

    def __init__(self, archive: ZipFile, file: str) -> None:
        self._archive, self._file = archive, file
        self._parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        book = self._tree("xl/workbook.xml")
        targets = {
            each.get("Id"): each.get("Target", "") for each in self._tree("xl/_rels/workbook.xml.rels")
        }
        self._sheets = {
            sheet.get("name"): posixpath.normpath(posixpath.join("/xl", targets[value]))[1:]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        self._from_1904 = _is_set(book, "workbookPr", "date1904")
        self._awaits_calculation = _is_set(book, "calcPr", "fullCalcOnLoad")
        self._shown = self._styles() if "xl/styles.xml" in self._parts else {}
        self._marks: dict[str, Marks] = {}

    def check_size(self, sheet: str) -> None:
        xml = self._read(self._sheets[sheet])
        is_plain = 0 < xml.count(b"</c>") <= xml.count(b'<c r="') and not re.search(_FAR_CELL, xml)
        if not is_plain:
            self._marks[sheet] = self._walk(sheet, xml)

    def marks(self, sheet: str) -> Marks:
        """Going through the cells in Python is slow, so a sheet with no sign of a mark is spared it."""
        if sheet in self._marks:
            return self._marks[sheet]
        xml = self._read(self._sheets[sheet])
        signs = [*_SIGNS_OF_MARKS, *(f' s="{style}"'.encode() for style in self._shown)]
        if "0" in self._shown or any(sign in xml for sign in signs):
            return self._walk(sheet, xml)
        return Marks(self._from_1904)

    def _read(self, part: str) -> bytes:
        return self._archive.read(self._parts[part.lower()])

    def _tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._read(part))

    def _styles(self) -> dict[str, str]:
        styles = self._tree("xl/styles.xml")
        formats = _BUILT_IN_FORMATS | {
            each.get("numFmtId", ""): each.get("formatCode", "")
            for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        return {
            str(index): shown
            for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
            if (shown := shown_as(formats.get(style.get("numFmtId", ""), "")))
        }

    def _walk(self, sheet: str, xml: bytes) -> Marks:
        walk = _Walk(Marks(self._from_1904), self._shown)
        walk.parser.Parse(xml, True)
        check_extent(walk.rows, walk.columns, self._file, sheet)
        # Some libraries save 0 for every formula, and leave the work to the spreadsheet that opens the file.
        if self._awaits_calculation and not walk.has_results:
            walk.marks.faults.update(dict.fromkeys(walk.zero_results, UNSAVED))
        return walk.marks


class _Walk:
    def __init__(self, marks: Marks, shown: dict[str, str]) -> None:
        self.marks, self._shown = marks, shown
        self.rows = self.columns = 0
        self.zero_results: list[Cell] = []
        self.has_results = False
        self._row = self._column = -1
        self._attributes: dict[str, str] = {}
        self._is_formula = self._has_value = False
        self._texts: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            self._row, self._column = (
                _cell(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)
            )
            self._attributes, self._is_formula, self._has_value = attributes, False, False
        elif tag in ("v", "is"):
            self._has_value = True
            if self._is_formula or self._attributes.get("t") == "e":
                self._texts.clear()
                self.parser.CharacterDataHandler = self._texts.append
        elif tag == "f":
            self._is_formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "mergeCell" and ":" in attributes["ref"]:
            first, last = map(_cell, attributes["ref"].split(":"))
            if last[0] > first[0]:
                self.marks.merges.append((first, last[0]))

    def _end(self, tag: str) -> None:
        if _local(tag) != "c" or not (self._has_value or self._is_formula):
            return
        cell, kind = (self._row, self._column), self._attributes.get("t")
        self.rows, self.columns = max(self.rows, self._row + 1), max(self.columns, self._column + 1)
        if shown := self._shown.get(self._attributes.get("s", "0")):
            self.marks.note_format(cell, shown)
        if not self._is_formula and kind != "e":
            return
        self.parser.CharacterDataHandler = None
        text = "".join(self._texts).strip() if self._has_value else ""
        if kind == "e":
            self.marks.faults[cell] = text if re.fullmatch(r"#[A-Z/0_]+[!?]|#N/A", text) else "#ERROR!"
        elif not text and not (self._has_value and kind in ("str", "inlineStr")):
            self.marks.faults[cell] = UNSAVED
        elif text == "0":
            self.zero_results.append(cell)
        else:
            self.has_results = True


def _is_set(book: ElementTree.Element, tag: str, flag: str) -> bool:
    return any(each.get(flag) in ("1", "true") for each in book.iterfind(f"{{*}}{tag}"))


@cache
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _cell(address: str) -> Cell:
    letters = address.rstrip("0123456789")
    return int(address[len(letters) :]) - 1, _column(letters)


@cache
def _column(letters: str) -> int:
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(letters.upper()[:-9:-1])) - 1
