"""Each construct of the language, recalculated by LibreOffice."""

import io
import re
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from workbook.recalculation import STALE, Workbook, at, is_error, recalculated

from methlang.interpreter.evaluation import open_deal
from methlang.reports.workbook import workbook_bytes

pytestmark = pytest.mark.xdist_group("constructs")

DEAL = Path(__file__).parent / "constructs" / "deal.toml"
ODD_NAME = "=1+1 <b>A & B</b> #panic() *$"
CHANGES = {
    "a notched rating": {"target_rating": ("AA (low)", "AA (low)"), "set": (2.25, "2.25")},
    "branches": {
        "is_on": ("yes", "yes"),
        "spare": (7, "7"),
        "code": ("ABC", "ABC"),
        "chosen": ("~b", "~b"),
        "wild": ("ab", "ab"),
        "tenth": (0.25, "0.25"),
        "half": (4.0, "4"),
        "share": (0.4, "40%"),
        "positioned": ("mid", "mid"),
        "unset": ("low", "low"),
    },
    "lengths": {
        "lag": (2, "2 months"),
        "span": (4, "4 months"),
        "delay": (1, "1 month"),
        "term": (4, "4 months"),
        "start": (date(2024, 1, 30), "2024-01-30"),
        "as_of": (date(2025, 6, 15), "2025-06"),
    },
}
MISTAKES = {"half": None, "fifth": "a fifth", "share": 1.5, "chosen": "a", "set": 9, "term": 7}


@pytest.fixture(scope="module")
def book():
    return Workbook(DEAL)


@pytest.fixture(scope="module")
def found(book, tmp_path_factory):
    typed = {
        name: {book.input(key): value for key, (value, _) in changes.items()}
        for name, changes in CHANGES.items()
    }
    typed["as reported"] = {}
    typed["mistakes"] = {book.input(name): value for name, value in MISTAKES.items()} | {
        book.input("sales", 2): None
    }
    typed["a refusal"] = {book.input("share"): 0.13}
    typed["a zero for a blank"] = {book.input("spare"): 0, book.input("seen", 0): 0.05}
    files = {name: book.without_results(cells) for name, cells in typed.items()}
    return recalculated(files, tmp_path_factory.mktemp("constructs"))


def test_every_cell_recalculates_to_its_traced_value(book, found):
    assert book.differences_from_the_trace(found["as reported"]) == []


@pytest.mark.parametrize("name", CHANGES)
def test_every_rule_follows_a_change(book, found, name):
    settings = {key: written for key, (_, written) in CHANGES[name].items()}
    assert book.differences_from_a_run_with(settings, found[name]) == []


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("on_threshold", 1),
        ("rounded", 4.6),
        ("rounded_below_zero", -4.6),
        ("rounded_up", 0.3 - 4),
        ("rounded_down", 0.8 - 5),
        ("is_upper", 0),
        ("code_value", 0),
        ("picked", 122),
        ("month_later", (date(2025, 3, 31) - date(1899, 12, 30)).days),
        ("looked_up", 0.01 + 0.05 + 0.01 * 0.55 / 5),
        ("level_doubled", 2 * 4.55 * 1830),
    ],
)
def test_edge_cases_against_figures_worked_out_separately(book, found, rule, expected):
    assert at(found["as reported"], book.rule(rule)) == pytest.approx(expected)


def test_only_searches_fits_and_large_sums_are_pasted(book):
    pasted = {block.owner.name for block in book.contents.blocks if block.kind == "pasted"}
    assert pasted == {"least_collected", "decay", "decay.limit", "decay.speed", "level_total"}


@pytest.mark.parametrize(
    ("name", "stale"),
    [
        ("a notched rating", set()),
        ("branches", {"level_doubled"}),
        ("lengths", {"least_collected", "margin"}),
        ("a zero for a blank", {"seen_so_far"}),
    ],
)
def test_a_change_puts_out_of_date_what_rests_on_it_and_no_more(book, found, name, stale):
    watched = {"level_doubled", "least_collected", "margin", "seen_so_far", "judged", "paid_in_all"}
    assert {rule for rule in watched if at(found[name], book.rule(rule)) == STALE} == stale
    assert (at(found[name], book.summary("Margin")) == STALE) == ("margin" in stale)
    assert found[name]["Summary"]["A3"].startswith("No longer as reported")


@pytest.mark.parametrize(
    ("rule", "column"),
    [
        ("rounded", 0),
        ("long_sum", 0),
        ("bounded", 0),
        ("picked", 0),
        ("judged", 0),
        ("window_sum", 3),
        ("paid_in_all", 0),
    ],
)
def test_a_blank_a_wrong_entry_or_a_longer_projection_gives_an_error(book, found, rule, column):
    address = book.rule(rule, 0, column)
    assert not is_error(at(found["as reported"], address))
    assert is_error(at(found["mistakes"], address))


def test_a_blank_is_not_a_zero(book, found):
    assert at(found["as reported"], book.summary("Doubled spare")) == "not assessed"
    assert at(found["a zero for a blank"], book.summary("Doubled spare")) == 0


def test_a_refusal_withdraws_the_results(book, found):
    assert found["a refusal"]["Summary"]["A5"] == "Refused: Not 13.00%."
    assert at(found["a refusal"], book.summary("Judged")) == "refused"


def test_names_stay_text(book, found):
    sheets = openpyxl.load_workbook(io.BytesIO(book.bytes))
    cells = [cell for sheet in sheets for row in sheet.iter_rows() for cell in row if cell.value == ODD_NAME]
    assert {cell.parent.title for cell in cells} >= {"Summary", "Data - Ledger"}
    assert {cell.data_type for cell in cells} == {"s"}
    assert found["as reported"]["Summary"]["A1"] == ODD_NAME


def test_the_same_inputs_give_the_same_bytes(book, meth, tmp_path):
    evaluation = open_deal(DEAL).conclude()
    assert workbook_bytes(evaluation) == workbook_bytes(evaluation) == book.bytes
    assert meth("report", DEAL, "-o", tmp_path / "report.xlsx").status == 0
    assert (tmp_path / "report.xlsx").read_bytes() == book.bytes


def test_long_and_deep_rules_stay_within_excels_limits(write, tmp_path_factory):
    names = [f"a_rather_long_name_for_input_{number}" for number in range(300)]
    cases = " else ".join(f"if {name} > 298 then {number}" for number, name in enumerate(names))
    rules = [
        'methodology "Long"',
        *(f"input {name}: number\n  default {number}" for number, name in enumerate(names)),
        f"rule total: number = {' + '.join(names)}",
        f"rule most: number = max({', '.join(names)})",
        f"rule chosen: number = {cases} else 0",
        f"rule deep: number = {'round(1 + ' * 15}{names[1]}{', 1)' * 15}",
        f'rule words: text = "{"many words " * 100}{{total}}"',
        "headline total, most, chosen, deep, words",
    ]
    write("long.meth", "\n".join(rules) + "\n")
    book = Workbook(write("deal.toml", 'methodology = "long.meth"\n'))
    with zipfile.ZipFile(io.BytesIO(book.bytes)) as package:
        sheets = "".join(package.read(path).decode() for path in package.namelist() if "worksheets/" in path)
    for formula in re.findall("<f>([^<]*)</f>", sheets):
        assert len(formula) <= 8_192
        assert all(len(text) <= 255 for text in re.findall('"([^"]*)"', formula))
        brackets = re.findall("[()]", formula)
        assert all(
            brackets[:end].count("(") - brackets[:end].count(")") <= 64 for end in range(len(brackets))
        )
    found = recalculated({"long": book.without_results()}, tmp_path_factory.mktemp("long"))["long"]
    results = [at(found, book.rule(name)) for name in ("total", "most", "chosen", "deep")]
    assert results == [299 * 150, 299, 299, 16]
