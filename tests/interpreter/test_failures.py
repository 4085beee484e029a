"""A result that the verdict needs fails with its place, cause and remedy, and gives no number."""

import pytest

RULES = """
use common/ratings
data history by month
  column sales: money
  column losses: money
input margin: percent
input fee: percent
input limit: percent
input bonus: percent
table stress by rating: multiple
  | AAA | 3x |
rule loss_ratio[month]: percent = losses / previous sales
rule reserve[month]: percent = max(loss_ratio over last 2 months) * stress[target_rating] + margin + fee
rule extra[month]: percent = reserve + bonus
trigger too_high[month]
  when loss_ratio > limit
  then "Stop"
headline reserve
output extra
  optional
"""
HISTORY = "month,sales,losses\n2025-01,100,1\n2025-02,200,2\n2025-03,300,3\n"
INPUTS = 'target_rating = "AAA"\nmargin = "1%"\nfee = "1%"\n'


@pytest.fixture
def run(meth, write):
    def finished(*words, history=HISTORY, inputs=INPUTS):
        write("rules.meth", RULES)
        write("history.csv", history)
        return meth(
            "run",
            write(
                "deal.toml", f'methodology = "rules.meth"\ndata.history = "history.csv"\n[inputs]\n{inputs}'
            ),
            *words,
        )

    return finished


@pytest.mark.parametrize(
    ("words", "change", "told"),
    [
        (
            (),
            {"history": HISTORY.replace("200", "0")},
            ["E005", "`loss_ratio[2025-03]`", "history.csv, row 3, column sales"],
        ),
        (
            (),
            {"history": HISTORY.replace("200", "")},
            ["E004", "`sales[2025-02]` is blank", "row 3", "never taken as zero"],
        ),
        (
            ("--set", "as_of=2025-02"),
            {},
            [
                "E003",
                "`sales` for 2024-12; the history starts 2025-01",
                "--> history.csv",
                "Add earlier months",
            ],
        ),
        (
            (),
            {"history": HISTORY.replace("losses", "other")},
            ["E002", "no column for `losses`", "columns = { losses ="],
        ),
        (("--set", "target_rating=A"), {}, ["E006", "no row for A.", "rules.meth:12", "Its rows are AAA"]),
        (
            (),
            {"inputs": 'target_rating = "AAA"'},
            ["`margin` is not given", "`fee` is not given", "under `[inputs]`"],
        ),
        (("--set", "margn=1%"), {}, ["Did you mean `margin`?"]),
        (("--show", "reserv"), {}, ["Did you mean `reserve`?"]),
    ],
)
def test_bad_input_exits_with_its_cause(run, words, change, told):
    finished = run(*words, **change)
    assert (finished.status, finished.out) == (1, "")
    for words_told in told:
        assert words_told in finished.err


def test_an_optional_part_without_its_inputs_is_not_assessed(run):
    printed = run("--json", "--show", "extra").json
    assert printed["results"] == {"reserve": 0.08, "extra": None}
    assert printed["triggers"]["too_high"]["breached"] is None
    assert printed["warnings"] == ["`extra` is not assessed. `bonus` is not given."]


def test_a_breach_is_computed_and_fails_only_on_request(run):
    assert run("--set", "limit=1.4%").status == 0
    assert run("--set", "limit=1.4%", "--fail-on-breach").status == 3
    assert run("--set", "limit=1.5%", "--fail-on-breach").status == 0


def test_a_breach_never_prints_two_equal_numbers(run):
    [row] = [line for line in run("--set", "limit=1.49999%").out.split("\n") if "Too high" in line]
    assert row.split() == ["Too", "high", "breached", "1.50%", ">", "1.49999%", "-0.00001%", "2025-02"]


def test_wrong_usage_exits_with_2(run):
    assert run("--set", "limit").status == 2


def test_a_name_cannot_steer_the_terminal(meth, write):
    write("rules.meth", "rule one: number = 1\noutput one")
    printed = meth("run", write("deal.toml", 'name = "\\u001b[2JPool"\nmethodology = "rules.meth"')).out
    assert printed.startswith("\\x1b[2JPool")


def test_a_header_that_nothing_reads_is_named(run):
    history = HISTORY.replace("\n", ",Residual\n", 1)
    assert "Not read in history.csv: Residual." in run(history=history).out


def test_rows_matched_by_position_draw_a_warning(meth, write):
    tables = "".join(f"data {name} by loan\n  key loan optional\n  column {name}_x: money\n" for name in "ab")
    write("rules.meth", f"rows loan\n{tables}rule total: money = sum(a_x + b_x over loan)\noutput total")
    for name in "ab":
        write(f"{name}.csv", f"{name}_x\n1\n5")
    deal = write("deal.toml", 'methodology = "rules.meth"\ndata = { a = "a.csv", b = "b.csv" }')
    assert "by position" in meth("run", deal, "--json").json["warnings"][0]
