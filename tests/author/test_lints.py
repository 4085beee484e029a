"""Each lint speaks on a mistake, and keeps quiet on what is deliberate."""

import json
import subprocess
import sys
import textwrap

import pytest

HEADER = 'methodology "Made up"\n  document "A policy"\nuse common/ratings\n'


@pytest.fixture
def found(meth, write):
    def findings(text, *codes, header=HEADER):
        finished = meth("check", "--json", write("policy.meth", header + textwrap.dedent(text)))
        every = finished.json["findings"]
        return [each for each in every if not codes or each["code"] in codes]

    return findings


def table(by, rows, kind="percent", clauses="", name="t"):
    lines = "".join(f"  | {row} |\n" for row in rows)
    return f"table {name} by {by}: {kind}\n  {clauses}\n{lines}"


@pytest.mark.parametrize(
    ("by", "bands", "examples"),
    [
        ("days", ["below 30 days", "above 30 days"], ["30 days"]),
        ("days", ["at least 31 days", "at most 30 days"], ["30.5 days"]),
        ("percent", ["at most 2%", "at least 4%, at most 5%", "above 5%"], ["3%"]),
        ("money", ["at most 1_000", "above 3_000"], ["2_000"]),
        ("count", ["at most 3", "at least 5"], ["4"]),
        ("date", ["at most 2025-01-31", "at least 2025-02-02"], ["2025-02-01"]),
        ("count", ["at most 3", "at least 4"], []),
        ("days", ["at least 0 days, below 30 days", "30 days", "above 30 days, at most 90 days"], []),
        ("months", ["12 months", "24 months"], []),
    ],
)
def test_gaps_between_bands(found, by, bands, examples):
    assert [
        each["example"] for each in found(table(by, [f"{band} | 1%" for band in bands]), "L001")
    ] == examples


def test_a_gap_between_columns(found):
    text = table("rating, days", [" | below 5 days | above 5 days", "AAA | 1% | 2%"])
    assert [each["example"] for each in found(text, "L001")] == ["5 days"]


CITED = 'source "Table 1"'


@pytest.mark.parametrize(
    ("labels", "clauses", "read", "example"),
    [
        ("AAA AA BBB", CITED, "t[category(target_rating)]", "A"),
        ("AA A BBB", CITED, "t[category(target_rating)]", "AAA"),
        ("AAA AA A BBB", "", "t[category(target_rating)]", "BB"),
        ("AAA AA A BBB", CITED, "t[target_rating]", "AA (high)"),
        ("AAA AA A BBB", CITED, "t[BB]", "BB"),
        ("AAA AA A BBB", CITED, "t[category(target_rating)]", None),
        ("AAA BBB", f"{CITED} interpolated", "t[target_rating]", None),
        ("AAA AA", "", 'if target_rating >= "AA (low)" then t[category(target_rating)] else 0%', None),
        ("AAA AA", "", 'if target_rating >= "A (high)" then t[category(target_rating)] else 0%', "A"),
    ],
)
def test_ratings_with_no_row(found, labels, clauses, read, example):
    text = table("rating", [f"{label} | 1%" for label in labels.split()], clauses=clauses)
    findings = found(f"{text}rule r: percent = {read}", "L002")
    assert [each["example"] for each in findings] == ([example] if example else [])


def test_a_choice_with_no_row_even_in_a_cited_table(found):
    text = 'choice speed: "low", "mid", "high"\n' + table("speed", ["low | 1%", "mid | -"], clauses=CITED)
    assert [each["example"] for each in found(text, "L002")] == ["high"]


@pytest.mark.parametrize(
    ("name", "kind", "values", "example"),
    [
        ("t", "multiple", ["3x", "3.5x", "2x"], "AAA has 3x and AA has 3.5x"),
        ("t", "multiple", ["2x", "3x", "4x"], "AA has 3x and A has 4x"),
        ("yield_stress", "percent", ["10%", "20%", "20%"], "AAA has 10% and AA has 20%"),
        (
            "t",
            "range of multiple",
            ["3x to 4x", "2x to 5x", "at least 1x"],
            "AAA has 3x to 4x and AA has 2x to 5x",
        ),
        ("recovery", "percent", ["30%", "60%", "50%"], "AA has 60% and A has 50%"),
        ("recovery", "percent", ["30%", "40%", "50%"], None),
        ("t", "multiple", ["3x", "3x", "-"], None),
    ],
)
def test_a_stress_that_eases(found, name, kind, values, example):
    rows = [f"{label} | {value}" for label, value in zip(("AAA", "AA", "A"), values, strict=True)]
    findings = found(table("rating", rows[::-1], kind, name=name), "L003")
    assert [each["example"] for each in findings] == ([example] if example else [])


@pytest.mark.parametrize(
    ("formula", "dead"),
    [
        ("if x > 10% then 1 else if x > 20% then 2 else 3", ["x > 20%"]),
        ("if x > 20% then 1 else if x > 10% then 2 else 3", []),
        ("if x >= 10% then 1 else if x = 10% then 2 else 3", ["x = 10%"]),
        ("if x > 10% then 1 else if x = 10% then 2 else 3", []),
        ("if x > 10% then 1 else if 10% >= x then 2 else 3", ["3"]),
        ("if x > 100% then 1 else 2", ["x > 100%"]),
        ('if x > 100% then refuse "Too high." else 2', []),
        ("if x < 5% and x > 6% then 1 else 2", ["x < 5% and x > 6%"]),
        ("if b then (if not b then 1 else 2) else 3", ["not b"]),
        ("if x > y then 1 else if x > y and b then 2 else 3", ["x > y and b"]),
        ("if target_rating >= A then 1 else if target_rating = AAA then 2 else 3", ["target_rating = AAA"]),
        ("if target_rating >= A then 1 else if category(target_rating) = A then 2 else 3", []),
        ('if b then 1 else if not b then 2 else refuse "Unknown."', []),
        ("if y > 0 then previous (if y > 0 then 1 else 2) else 3", []),
        ("if b then ((if b then 1 else 2) with b = no) else 3", []),
    ],
)
def test_branches_never_reached(found, formula, dead):
    inputs = "input x: percent within 0 to 100%\ninput y[month]: percent\ninput b: yes/no\n"
    line = f"rule r[month]: number = {formula}"
    assert [
        line[each["column"] - 1 : each["end_column"] - 1] for each in found(inputs + line, "L004")
    ] == dead


UNUSED = """
    input sales: money
    input spare: money
    input trial: money
    rule half: money = spare / 2
    rule quarter: money = half / 2
    rule tested: money = sales
    rule watched: money = sales
    rule total: money = sales with trial = 1
    warning low when watched < 5 then "Low."
    example "E" given sales = 1, spare = 1 expect tested = 1
    """


def test_unused_rules_and_inputs(found):
    assert [each["message"] for each in found(UNUSED + "headline total", "L005")] == [
        "The input `spare` is read only by what is never used.",
        "The rule `half` is read only by what is never used.",
        "The rule `quarter` is never used.",
    ]


def test_a_library_is_quiet_alone_and_when_used(found, write):
    write("shared.meth", UNUSED)
    assert found(UNUSED, header="") == []
    assert found("use shared\nheadline total") == []


def test_a_rule_with_neither_source_nor_reading(found):
    text = """
        rule bare: number = 1
        rule sourced: number source "4" = 1
        rule read: number reading "Silent." = 1
        rule cited: number = 1
        cite cited source "5"
        """
    assert [each["message"] for each in found(text, "L006")] == [
        "The rule `bare` has neither a source nor a reading."
    ]


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("# allow L006: plumbing\nrule a: number = 1\nrule b: number = 1", [("L006", 6)]),
        ("rule a: number = 1  # allow L006: plumbing\nrule b: number = 1", [("L006", 5)]),
        ("# allow L006 in this file: a draft\nrule a: number = 1\nrule b: number = 1", []),
        ("# allow L006\nrule a: number = 1", [("L007", 4), ("L006", 5)]),
        ("# allow L006, L001: both\nrule a: number = 1", [("L007", 4)]),
        ("# allow N001: no\ninput a: number\nheadline a", [("L007", 4)]),
        ('rule a: text = "# allow L006: in a text"', [("L006", 4)]),
    ],
)
def test_accepting_a_finding(found, text, left):
    assert [(each["code"], each["line"]) for each in found(text)] == left


@pytest.mark.parametrize(("formula", "lines"), [("5", [7]), ("max(notes.balance over class)", [])])
def test_a_rule_that_hides_a_column(found, formula, lines):
    text = f"""dimension class
data notes by class column balance: money
rule balance: money = {formula}
rule total: money = sum(balance over class)"""
    assert [each["line"] for each in found(text, "L008")] == lines


def test_warnings_fail_only_when_strict_and_are_told_once(meth, write):
    shared = write("shared.meth", table("days", ["below 5 days | 1%", "above 5 days | 2%"]))
    users = [write(f"{name}.meth", "use shared") for name in "ab"]
    finished = meth("check", *users)
    assert (finished.status, finished.err.count("warning L001")) == (0, 1)
    assert "for example, 5 days" in finished.err
    assert finished.out.splitlines() == [f"{user}: no errors, 1 warning" for user in users]
    assert meth("check", "--strict", shared).status == 1


def test_errors_come_as_json_too(meth, write):
    rules = write("a.meth", "input sales: money\nrule a: money = sale")
    finished = meth("check", "--json", rules)
    [error] = json.loads(finished.out)["findings"]
    assert (finished.status, error["severity"], error["code"]) == (1, "error", "N001")
    assert (error["file"], error["line"], error["column"], error["end_column"]) == (
        str(rules.resolve()),
        2,
        17,
        21,
    )


def test_a_part_is_checked_inside_the_methodology_that_uses_it(meth, write):
    part = write("parts/fees.meth", "rule fee: money = if sales > 5 and sales < 4 then 1 else 2")
    assert meth("check", part).status == 1
    write("whole.meth", 'methodology "Whole"\ninput sales: money\nuse parts/fees')
    finished = meth("check", part)
    assert finished.out == f"{part}, as part of whole: no errors, 1 warning\n"


def test_a_run_loads_no_lint(root):
    script = (
        "import sys; from methlang.cli import execute; execute(['run', 'examples/house_policy/deal.toml']);"
        "print([name for name in sys.modules if any(w in name for w in ('.lints', 'dsl.layout', 'pygls'))])"
    )
    out = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True, check=True)
    assert out.stdout.endswith("\n[]\n")
