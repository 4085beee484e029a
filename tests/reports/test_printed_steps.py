"""A reader with a calculator, working a printed line through, must get the printed result."""

import math
import re
import statistics
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from methlang.interpreter.evaluation import open_deal
from methlang.reports.document.assembly import document
from methlang.reports.formula.text import as_text
from methlang.reports.formula.working import working

NUMERAL = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?(%|x\b)?")
UNITS = re.compile(r" per (day|month|year)| (day|month|year)s?")
SIGNS = {"−": "-", "×": "*", "^": "**", " = ": " == ", "≤": "<=", "≥": ">=", "≠": "!="}
WORDS = {
    "max": lambda *values: max(values),
    "min": lambda *values: min(values),
    "abs": abs,
    "sqrt": math.sqrt,
    "stdev": lambda *values: statistics.stdev(values),
    "round": lambda value, step: math.floor(abs(value) / step + Fraction(1, 2)) * step * (-1) ** (value < 0),
    "yes": True,
    "no": False,
}


def calculated(text, **names):
    """Python reads the printed line, so its precedence owes nothing to the layout's."""
    text = NUMERAL.sub(
        lambda found: f"F('{found[0].rstrip('%x').replace(',', '')}{'e-2' * (found[1] == '%')}')",
        UNITS.sub("", text),
    )
    for printed, python in SIGNS.items():
        text = text.replace(printed, python)
    return eval(text, {"F": Fraction, **WORDS, **names})


def is_arithmetic(text):
    words = set(re.findall(r"[^\W\d]\w*", NUMERAL.sub("", UNITS.sub("", text))))
    return words <= {*WORDS, "and", "or", "not"} and not re.search(r"\d{4}-\d\d|“", text)


def check_line(numbers, result):
    line, printed = as_text(numbers), result.text
    if result.kind.kind == "yes/no":
        assert calculated(line) == calculated(printed), f"{line} is printed as {printed}"
        return
    decimals = len(re.search(r"\d(?:\.(\d+))?(?![\d,.])", printed)[1] or "")
    unit = Fraction(1, 10 ** max(decimals, 2)) / (100 if "%" in printed else 1)
    assert abs(calculated(line) - calculated(printed)) <= unit * Fraction(501, 1000), f"{line} ≠ {printed}"
    assert abs(calculated(printed) - Fraction(result.value)) <= unit / 2


def checked_lines(worked):
    items = [item for listing in worked.listings for item in listing.items]
    asides = [*worked.asides, *(aside for item in items for aside in item.asides)]
    lines = [
        (each.numbers, each.result)
        for each in (worked, *items, *asides)
        if each.numbers and each.result and each.result.kind.kind in ("number", "yes/no")
    ]
    lines = [line for line in lines if is_arithmetic(as_text(line[0])) and line[1].value is not None]
    for numbers, result in lines:
        check_line(numbers, result)
    return len(lines)


def grown(inner):
    two = st.tuples(inner, inner)
    return st.one_of(
        st.builds(lambda sign, pair: f"({pair[0]} {sign} {pair[1]})", st.sampled_from("+-*/"), two),
        st.builds(
            lambda signs, pair: f"({pair[0]} {signs[0]} b {signs[1]} {pair[1]})",
            st.text("+-*/", min_size=2, max_size=2),
            two,
        ),
        st.builds(lambda name, pair: f"{name}({pair[0]}, {pair[1]})", st.sampled_from(["max", "min"]), two),
        inner.map(lambda each: f"(-{each})"),
        inner.map(lambda each: f"({each} ^ 2)"),
    )


PLAIN = st.recursive(st.sampled_from(["a", "b", "c", "2", "0.5"]), grown, max_leaves=8)
WITH_HISTORY = st.recursive(
    st.sampled_from(
        [
            "a",
            "c",
            "third",
            "(third lagged 1.5 months)",
            "(previous third)",
            "sum(third * a over last 2.25 months)",
            "average(third weighted by sales over last 3 months)",
            "average(third - b over last 1.5 months)",
            "stdev(third over last 3 months)",
            "round(third, 0.25)",
            "(if third > a or b = c then a - b else third)",
        ]
    ),
    grown,
    max_leaves=6,
)
VALUES = st.tuples(*[st.decimals(-50, 50, places=7).filter(bool)] * 3)
DECLARED = (
    "input a: number\ninput b: number\ninput c: number\nrule third[month]: number = sales / 700 money\n"
)


def worked_out(folder, formula, values, kind="number"):
    (folder / "rules.meth").write_text(
        f"data history by month\n  column sales: money\n{DECLARED}rule answer[month]: {kind} = {formula}\n"
    )
    (folder / "history.csv").write_text("month,sales\n2025-01,100\n2025-02,230\n2025-03,310\n2025-04,470\n")
    (folder / "deal.toml").write_text('methodology = "rules.meth"\n[data]\nhistory = "history.csv"\n')
    evaluation = open_deal(folder / "deal.toml", settings=dict(zip("abc", values, strict=True)))
    [step] = evaluation.result(evaluation.model.find("answer")).steps
    assume(not step.missing)
    return working(step)


@settings(max_examples=120)
@given(formula=WITH_HISTORY, values=VALUES, kind=st.sampled_from(["number", "percent", "multiple"]))
def test_a_random_formulas_numbers_give_its_result(tmp_path_factory, formula, values, kind):
    worked = worked_out(tmp_path_factory.mktemp("step"), f"{formula} + 0", values, kind)
    assert checked_lines(worked) >= 1


@settings(max_examples=80)
@given(formula=PLAIN, values=VALUES)
def test_a_printed_formula_loses_no_bracket(tmp_path_factory, formula, values):
    worked = worked_out(tmp_path_factory.mktemp("step"), f"{formula} + a", values)
    names = dict(zip("abc", map(Fraction, values), strict=True))
    assert calculated(as_text(worked.names), **names) == worked.step.value


@given(formula=PLAIN, values=VALUES, places=st.integers(1, 20), sign=st.sampled_from(["<", ">=", "=", "!="]))
def test_a_close_comparison_reads_true(tmp_path_factory, formula, values, places, sign):
    test = f"{formula} + third {sign} {formula} + third + 0.{'0' * places}1"
    assert checked_lines(worked_out(tmp_path_factory.mktemp("step"), test, values, "yes/no")) >= 1


@pytest.mark.parametrize("deal", ["trade", "loans"])
def test_every_step_of_a_report_gives_its_result(request, deal):
    cells = document(open_deal(request.getfixturevalue(deal)).conclude()).cells
    assert sum(checked_lines(cell.working) for cell in cells.values() if cell.working) > 1_000


def test_every_step_of_the_shared_trade_case_gives_its_result(shared):
    cells = document(open_deal(shared / "cases" / "trade" / "deal.toml").conclude()).cells
    assert sum(checked_lines(cell.working) for cell in cells.values() if cell.working) > 1_000
