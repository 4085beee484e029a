"""One sheet of a workbook as a grid. `cell_marks` has what the libraries leave out of its values."""

from __future__ import annotations

import copy
import io
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from zipfile import ZipFile

import fastexcel
import polars as pl

from methlang.dsl.diagnostics import Diagnostic, MethError, did_you_mean, listed
from methlang.interpreter.files.cell_marks import MOST_UNPACKED_BYTES, Book, Kind, Marks, Values
from methlang.interpreter.files.grid import Grid, Origin
from methlang.interpreter.files.layout import HEAD_ROWS, table_fit
from methlang.interpreter.files.markers import MERGED, PADDING
from methlang.interpreter.files.ods_books import OdsBook
from methlang.interpreter.files.problems import Problems, damaged, past_limit, quoted
from methlang.interpreter.files.table import TableRequest
from methlang.interpreter.files.typed_cells import TypedColumn, grid_of, numerals_of
from methlang.interpreter.files.xlsx_books import XlsxBook

_SHOWN_DIGITS = 15
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


class Workbook:
    def __init__(self, content: bytes, file: str) -> None:
        self._file = file
        with _as_damage(file):
            self._book, self._values = _open_book(content, file)
            self.sheet_names = self._values.sheet_names
            if not self.sheet_names:
                raise ValueError("it has no sheet")
        self._texts: dict[str, dict[int, pl.Series]] = {}

    def sheet_for(self, request: TableRequest) -> tuple[Grid, Origin]:
        sheet = self._named(request) if request.sheet else self._only_fit(request)
        texts = self._texts_of(sheet)
        with _as_damage(self._file):
            marks = self._book.marks(sheet)
            # Only a true number or a yes/no has a value as a yes/no, which tells them from text.
            numbers, typed = self._values.load(sheet, "float"), self._values.load(sheet, "boolean")
        columns = _typed_columns(texts, numbers, typed, marks)
        form = f"{self._book.name}, sheet {sheet}{', 1904 date system' * marks.from_1904}"
        origin = Origin(form, False, sheet, marks.from_1904, marks.shows_scaled)
        return grid_of(columns, request.decimal), origin

    def _named(self, request: TableRequest) -> str:
        wanted = request.sheet or ""
        alike = [name for name in self.sheet_names if name.strip().casefold() == wanted.strip().casefold()]
        if wanted in self.sheet_names or len(alike) == 1:
            return wanted if wanted in self.sheet_names else alike[0]
        names = listed((f"`{name}`" for name in self.sheet_names), most=30)
        cause = f"The workbook has no sheet `{wanted}`. Its sheets are {names}."
        remedy = did_you_mean(wanted, self.sheet_names, "Name one of them.")
        raise MethError(Diagnostic("D108", cause, remedy, place=self._file))

    def _only_fit(self, request: TableRequest) -> str:
        filled = [name for name in self.sheet_names if self._texts_of(name)]
        filled = [name for name in filled if name not in self._values.hidden] or filled
        if len(filled) < 2:
            return (filled or self.sheet_names)[0]
        fits = {name: table_fit(self.head(name), request) for name in filled}
        is_whole, most = max(fits.values())
        # A summary that has a few of the columns is no rival. Last month's copy, one column short, is.
        rivals = [name for name, fit in fits.items() if fit[0] == is_whole and 2 * fit[1] > most]
        best = [name for name in rivals if fits[name][1] == most]
        if len(rivals) == 1 or [name.strip().casefold() for name in best] == [request.table]:
            return best[0]
        names = listed((f"`{name}`" for name in rivals or filled), most=30)
        cause = f"The sheets {names} could each be `{request.table}`."
        if not rivals:
            cause = f"No sheet has the headers of `{request.table}`. The sheets are {names}."
        remedy = Problems(request).setting(*(f"sheet = {quoted(name)}" for name in (rivals or filled)[:3]))
        raise MethError(Diagnostic("D109", cause, remedy, place=self._file))

    def head(self, sheet: str) -> list[list[str]]:
        heads = [
            column.head(HEAD_ROWS).fill_null("").str.strip_chars(PADDING)
            for column in self._texts_of(sheet).values()
        ]
        return [list(row) for row in zip(*heads, strict=True)]

    def _texts_of(self, sheet: str) -> dict[int, pl.Series]:
        if sheet not in self._texts:
            with _as_damage(self._file):
                self._book.check_size(sheet)
                self._texts[sheet] = self._values.load(sheet, "string")
        return self._texts[sheet]


class _PackedValues:
    def __init__(self, content: bytes) -> None:
        self._reader = fastexcel.read_excel(content)
        self.sheet_names = self._reader.sheet_names
        self.hidden: set[str] = set()

    def load(self, sheet: str, kind: Kind) -> dict[int, pl.Series]:
        loaded = self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind)
        if loaded.visible != "visible":
            self.hidden.add(sheet)
        if not loaded.width or not loaded.height:
            return {}
        places = [column.absolute_index for column in loaded.selected_columns]
        return dict(zip(places, loaded.to_polars(), strict=True))


@contextmanager
def _as_damage(file: str) -> Iterator[None]:
    """Four libraries read these formats, and a damaged file can make them raise anything, even a panic."""
    try:
        yield
    except (MethError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise damaged(file, "workbook", error) from None


def _open_book(content: bytes, file: str) -> tuple[Book, Values]:
    if not content.startswith(b"PK"):
        if _ENCRYPTED in content:
            raise _unsupported(file, "The workbook has a password.", "Save a copy without one.")
        from methlang.interpreter.files.xls_books import XlsBook

        book = XlsBook(content, file)
        return book, book
    archive = ZipFile(io.BytesIO(content))
    _check_unpacked_size(archive, file)
    parts = {name.replace("\\", "/").lower() for name in archive.namelist()}
    if "xl/workbook.xml" in parts:
        return XlsxBook(archive, file), _PackedValues(content)
    if "content.xml" in parts:
        return OdsBook(archive, file), _PackedValues(content)
    if "xl/workbook.bin" in parts:
        raise _unsupported(file, "This is a binary workbook (XLSB).", "Save it as XLSX.")
    raise _unsupported(file, "This is a ZIP archive, not a workbook.", "Unpack it, and name the file inside.")


def _unsupported(file: str, cause: str, remedy: str) -> MethError:
    return MethError(Diagnostic("D107", cause, remedy, place=file))


def _check_unpacked_size(archive: ZipFile, file: str) -> None:
    """The sizes that the archive states are tried first, and then not trusted."""
    too_large = past_limit(file, MOST_UNPACKED_BYTES, "bytes when unpacked")
    if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise too_large
    size = 0
    for part in map(copy.copy, archive.infolist()):
        part.file_size = 1 << 62
        with archive.open(part) as stream:
            while block := stream.read(1 << 20):
                size += len(block)
                if size > MOST_UNPACKED_BYTES:
                    raise too_large


def _typed_columns(
    texts: Mapping[int, pl.Series],
    numbers: Mapping[int, pl.Series],
    typed: Mapping[int, pl.Series],
    marks: Marks,
) -> list[TypedColumn]:
    height = max([*map(len, texts.values()), *(row + 1 for row, _ in marks.faults)], default=0)
    width = max([*texts, *(column for _, column in marks.faults)], default=-1) + 1
    faults: dict[int, dict[int, str]] = defaultdict(dict)
    percents: dict[int, dict[int, int]] = defaultdict(dict)
    merges: dict[int, list[range]] = defaultdict(list)
    for (row, column), fault in marks.faults.items():
        faults[column][row] = fault
    for (row, column), power in marks.percents.items():
        percents[column][row] = power
    for (row, column), last in marks.merges:
        merges[column].append(range(row, min(last + 1, height)))
    columns = []
    for column in range(width):
        text = numerals = pl.Series(dtype=pl.String)
        if column in texts:
            text = texts[column].str.strip_suffix(" 00:00:00")
            is_number = typed[column].is_not_null() & ~text.is_in(["true", "false"])
            numerals = _as_shown(numbers[column].set(~is_number.fill_null(False), None), percents[column])
        whole = TypedColumn(*(each.extend_constant(None, height - len(each)) for each in (text, numerals)))
        columns.append(_marked(whole, faults[column], merges[column]))
    return columns


def _as_shown(numbers: pl.Series, percents: Mapping[int, int]) -> pl.Series:
    """A spreadsheet keeps 15 digits, so its 0.1 + 0.2 is 0.3."""
    numerals = numerals_of(numbers)
    long = ((numerals.str.len_bytes() > _SHOWN_DIGITS + 1) & (numbers != numbers.floor())).arg_true()
    rows = sorted({*long, *(row for row in percents if row < len(numbers))})
    shown = {}
    for row, number in zip(rows, numbers.gather(rows) if rows else (), strict=True):
        if number is not None:
            exact = Decimal(f"{number:.{_SHOWN_DIGITS}g}").scaleb(percents.get(row, 0))
            shown[row] = f"{exact:{'f' if abs(exact.adjusted()) < 20 else 'e'}}{'%' * (row in percents)}"
    return _replaced(numerals, shown)


def _marked(column: TypedColumn, faults: Mapping[int, str], merges: list[range]) -> TypedColumn:
    """A label merged down several rows is each row's. A number might be each row's, or all of theirs."""
    texts = dict(faults)
    for rows in (rows for rows in merges if len(rows) > 1):
        first = MERGED if column.numerals[rows[0]] else texts.get(rows[0], column.texts[rows[0]])
        texts.update(dict.fromkeys(rows[1:], first))
    return TypedColumn(_replaced(column.texts, texts), _replaced(column.numerals, dict.fromkeys(texts)))


def _replaced(cells: pl.Series, changes: Mapping[int, str | None]) -> pl.Series:
    if not changes:
        return cells
    rows = sorted(changes)
    return cells.clone().scatter(rows, pl.Series([changes[row] for row in rows], dtype=pl.String))
