"""Changes a workbook's cells as a user would, has LibreOffice recalculate it, and reads what comes back."""

import html
import io
import math
import re
import shutil
import subprocess
import zipfile
from datetime import date
from itertools import product

import pytest

from methlang.interpreter.evaluation import open_deal
from methlang.interpreter.trace import Missing
from methlang.reports.workbook import given
from methlang.reports.workbook.addresses import letters
from methlang.reports.workbook.assembly import assemble
from methlang.reports.workbook.book import position_across
from methlang.reports.workbook.contents import contents_of
from methlang.reports.workbook.scopes import outcome
from methlang.reports.workbook.terms import plain

STALE = "out of date"
CELL = re.compile(r'<c r="([A-Z]+\d+)"([^>]*?)(?:/>|>(.*?)</c>)', re.DOTALL)


class Workbook:
    def __init__(self, deal, settings=None, methodology=None):
        self.deal, self.settings, self.methodology = deal, settings or {}, methodology
        self.evaluation = open_deal(deal, methodology, self.settings).conclude()
        self.contents = contents_of(self.evaluation)
        self.bytes, self.addresses = assemble(self.contents)
        self.cached = values_in(self.bytes)

    def address(self, block, line=0, column=0):
        place = self.addresses.places[block]
        row, number = place.of(block, line, column)
        return place.sheet, f"{letters(number)}{row + 1}"

    def input(self, name, row=None):
        """The yellow cell of an input; or, with a row, the cell of a data file."""
        book, definition = self.contents.book, self.evaluation.model.find(name)
        if row is not None:
            return self.address(given.column_of(book, definition), 0, row)
        block = given.slots_of(book, definition).values
        return self.address(block)

    def rule(self, name, line=0, column=0):
        book = self.contents.book
        return self.address(book.rules[book.model.find(name), book.base, ""], line, column)

    def summary(self, title):
        cells = self.cached["Summary"]
        return "Summary", ["B" + cell[1:] for cell, value in cells.items() if value == title][-1]

    def without_results(self, typed=()):
        """`typed` maps a cell to what is typed in it. None empties it."""
        file = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(self.bytes)) as old, zipfile.ZipFile(file, "w") as new:
            paths = {path: sheet for sheet, path in sheet_paths(old).items()}
            for path in old.namelist():
                text = old.read(path).decode()
                if path in paths:
                    text = re.sub(r'(?: t="\w+")?>(<f>[^<]*</f>)<v>[^<]*</v>', r">\1", text)
                    assert "</f><v" not in text
                for (sheet, cell), value in dict(typed).items():
                    if paths.get(path) == sheet:
                        text = typed_in(text, cell, value)
                new.writestr(path, text)
        return file.getvalue()

    def differences_from_the_trace(self, found):
        assert sum(map(len, self.cached.values())) > 100
        return [
            (sheet, cell, value, found[sheet].get(cell))
            for sheet, cells in self.cached.items()
            for cell, value in cells.items()
            if not agree(value, found[sheet].get(cell, ""))
        ][:10]

    def differences_from_a_run_with(self, settings, found):
        """Every cell of every rule, against the evaluator. One that is out of date claims nothing."""
        run = open_deal(self.deal, self.methodology, self.settings | settings).run
        book, wrong, count = self.contents.book, [], 0
        for (definition, scenario, part), block in book.rules.items():
            if scenario is not book.base or part == "given" or block not in self.addresses.places:
                continue
            again, across = run.facts.model.definitions[definition.name], position_across(definition)
            for line, down in enumerate(product(*block.keys)):
                for column, key in enumerate(given.keys_along(down, across, block.axis)):
                    sheet, cell = self.address(block, line, column)
                    if (value := found[sheet].get(cell, "")) != STALE:
                        count += 1
                        expected = outcome(run.step(again, key), part)
                        is_same = agree(plain(expected, definition.type), value)
                        is_text = definition.type.kind == "text" and not isinstance(expected, Missing)
                        if not is_same and not (is_text and definition.role):
                            wrong.append((definition.name, key, expected, value, sheet, cell))
        assert count > 100
        return wrong[:10]


def agree(expected, found):
    """Where two causes of having no value meet, either error will do."""
    if is_error(expected) or is_error(found):
        return is_error(expected) and is_error(found)
    if isinstance(expected, str) or isinstance(found, str):
        return expected == found
    # Amounts of a billion leave dust of about a millionth where they cancel.
    is_dust = abs(expected) < 1e-9 and abs(found) < 1e-5
    return is_dust or math.isclose(
        expected, found, rel_tol=1e-9, abs_tol=1e-5 if abs(expected) > 100 else 1e-12
    )


def is_error(value):
    return isinstance(value, str) and re.fullmatch(r"#[A-Z/0]+[!?]?", value) is not None


def typed_in(sheet, cell, value):
    if isinstance(value, date):
        value = (value - date(1899, 12, 30)).days
    if isinstance(value, str):
        held = f' t="inlineStr"><is><t>{html.escape(value)}</t></is></c>'
    else:
        held = "/>" if value is None else f"><v>{value!r}</v></c>"
    sheet, count = re.subn(
        rf'(<c r="{cell}" s="\d+")[^>]*?(/>|>.*?</c>)', lambda found: found[1] + held, sheet
    )
    assert count == 1
    return sheet


def sheet_paths(package):
    names = re.findall(r'<sheet name="([^"]*)"', package.read("xl/workbook.xml").decode())
    return {html.unescape(name): f"xl/worksheets/sheet{number}.xml" for number, name in enumerate(names, 1)}


def values_in(file):
    with zipfile.ZipFile(io.BytesIO(file)) as package:
        shared = re.findall(r"<si>(.*?)</si>", package.read("xl/sharedStrings.xml").decode(), re.DOTALL)
        texts = [html.unescape(re.sub("<[^>]*>", "", each)) for each in shared]
        return {
            sheet: dict(cells_in(package.read(path).decode(), texts))
            for sheet, path in sheet_paths(package).items()
        }


def cells_in(sheet, texts):
    for cell, attributes, inside in CELL.findall(sheet):
        if "<v>" in inside:
            value = inside[inside.rindex("<v>") + 3 : inside.rindex("</v>")]
            if 't="s"' in attributes:
                yield cell, texts[int(value)]
            elif 't="str"' in attributes or 't="e"' in attributes or not value:
                yield cell, html.unescape(value)
            else:
                yield cell, float({"true": 1, "false": 0}.get(value, value))


def recalculated(files, folder):
    """`files` maps a name to a workbook's bytes. One call converts them all."""
    if not (soffice := shutil.which("soffice")):
        pytest.skip("LibreOffice Calc is not installed")
    paths = [folder / f"{number}.xlsx" for number in range(len(files))]
    for path, file in zip(paths, files.values(), strict=True):
        path.write_bytes(file)
    profile = f"-env:UserInstallation={(folder.parent / 'calc-profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out", *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=1_500)
    return {
        name: values_in((folder / "out" / path.name).read_bytes())
        for name, path in zip(files, paths, strict=True)
    }


def at(found, address):
    return found[address[0]].get(address[1], "")
