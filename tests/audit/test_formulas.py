"""`meth diff` calls two formulas the same only with a proof, and different only with a witness."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

SHARED = """
choice class: "A", "B", "C"
input a: number
input b: number
input c: number
input day_count: number
  within 360 to 365
input flag: yes/no
input size[class]: number
input span: months
data history by month
  column sales: number
  column losses: number
rule total: number
  = a + b
rule same_total: number
  = b + a
rule scaled: number
  = a * c
rule boost: number
  = 1
rule boosted: number
  = total * boost with boost = 2
"""


@pytest.fixture(scope="module")
def compared(meth, tmp_path_factory):
    folder = tmp_path_factory.mktemp("formulas")

    def run(old, new):
        for name, formula in (("old", old), ("new", new)):
            (folder / f"{name}.meth").write_text(f"{SHARED}\nrule result[month]: number\n  = {formula}\n")
        changes = meth("diff", folder / "old.meth", folder / "new.meth", "--json").json["changes"]
        return next((change for change in changes if change["name"] == "result"), None)

    return run


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a * (b + c)", "a * b + a * c"),
        ("max(a, b, c)", "max(c, max(b, a))"),
        ("max(a, b) + c", "max(c + b, c + a)"),
        ("min(a, b)", "-max(-a, -b)"),
        ("a / b + c", "(a + b * c) / b"),
        ("(a + b) ^ 2", "a * a + 2 * a * b + b ^ 2"),
        ("sum(size[k] over k in class)", "sum(size[other] over other in class)"),
        (
            "a * sum(sales + losses over last 3 months)",
            "sum(a * losses over last 3 months) + a * sum(sales over last 3 months)",
        ),
        ("previous (sales * a)", "a * sales lagged 1 month"),
        ("if a > b then c else a", "if a <= b then a else c"),
        ("if flag and a > 1 then 1 else 0", "if 1 < a and flag then 1 else 0"),
        ("a * b + c", "part + c\nrule part: number\n  = b * a"),
        (
            "max(sales / losses over last 3 months)",
            "max(ratio over last 3 months)\nrule ratio[month]: number\n  = sales / losses",
        ),
        ("a * b - c", "less(b * a, c)\nfunction less(x: number, y: number): number\n  = x - y"),
        ("(a + b) * c", "total * c"),
        ("total", "same_total"),
        ("scaled with a = 1 and c = b", "scaled with c = b and a = 1"),
    ],
)
def test_a_rearranged_formula(compared, old, new):
    assert compared(old, new)["status"] == "rearranged"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a * (b + c)", "a * b + c"),
        ("max(a, b)", "min(a, b)"),
        ("max(a, 0)", "a"),
        ("a * 1.0000001", "a"),
        ("if a > 5 then 1 else 0", "if a >= 5 then 1 else 0"),
        ("if a > 0.05 then 1 else 0", "if a > 0.0501 then 1 else 0"),
        ("min(a, 1_000_000)", "min(a, 2_000_000)"),
        ("max(sales * losses over last 12 months)", "max(sales over last 12 months) * losses"),
        ("average(sales over last 3 months)", "average(sales over last 4 months)"),
        (
            "average(losses / sales over last 3 months)",
            "sum(losses over last 3 months) / sum(sales over last 3 months)",
        ),
        ("sum(sales * losses over last 3 months)", "sales * sum(losses over last 3 months)"),
        ("sales", "previous sales"),
        ("sales lagged span", "sales lagged (span + 1 month)"),
        ("size[A]", "size[B]"),
        ("a * boost", "a"),
        ("a / day_count", "a / 360"),
        ("a otherwise 0", "a otherwise 1"),
        ("a otherwise 0", "a"),
        ("max(size over class) otherwise 0", "top otherwise 0\nrule top: number\n  = max(size over class)"),
        ("(a + 0 * b) otherwise 1", "a otherwise 1"),
        ("if b = 0 then 0 else a / b", "a / b"),
        ("a", 'not assessed "No."'),
        ("scaled with a = 1", "scaled with a = 2"),
        ("part with a = 1\nrule part: number\n  = a * b", "a * b"),
    ],
)
def test_a_different_formula_has_a_witness(compared, old, new):
    change = compared(old, new)
    witness = change["formulas"][0]["witness"]
    assert change["status"] == "changed"
    assert witness["old"] != witness["new"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("if a > b then a else b", "max(a, b)"),
        ("sqrt(a * a)", "abs(a)"),
        ("exp(a + b)", "exp(a) * exp(b)"),
        ("scaled with a = 1", "c"),
        ("sum(sales over last 2 months)", "sales + previous sales"),
        (
            "(a + b + c + sales + losses) ^ 8 * (a + b) ^ 8",
            "(a + b + c + sales + losses) ^ 8 * (a * a + 2 * a * b + b * b) ^ 4",
        ),
    ],
)
def test_equal_formulas_that_algebra_cannot_prove_are_never_called_different(compared, old, new):
    assert compared(old, new)["status"] == "could not tell"


def test_spacing_brackets_and_the_spelling_of_numbers_are_no_change(compared):
    assert compared("(a*b)+0.50", "a * b + 50%") is None


def test_a_name_that_sympy_would_take_for_its_own_stays_a_name(compared):
    declared = "\ninput E: number\ninput lambda: number\ninput I: number"
    assert compared("E * lambda * I * I" + declared, "-lambda * E" + declared)["status"] == "changed"


TERMS = st.recursive(
    st.sampled_from(["a", "b", "c", "2", "3"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(["({} + {})", "({} - {})", "({} * {})", "max({}, {})", "min({}, {})"]),
        inner,
        inner,
    ),
    max_leaves=4,
)


@given(TERMS, TERMS)
def test_each_verdict_holds_in_pythons_own_arithmetic(compared, old, new):
    change = compared(f"{old} + 0 * a", f"0 * a + {new}")
    if change["status"] == "changed":
        witness = change["formulas"][0]["witness"]
        values = {name: Fraction(str(value or 0)) for name, value in witness["given"].items()}
        assert [float(eval(each, values)) for each in (old, new)] == [witness["old"], witness["new"]]
    else:
        grid = [{"a": a, "b": b, "c": c} for a in (-4, 1, 7) for b in (-3, 2, 5) for c in (-1, 0, 6)]
        assert [eval(old, values) for values in grid] == [eval(new, values) for values in grid]


@pytest.mark.parametrize(
    ("new", "status"),
    [
        ("-paid + previous balance", "rearranged"),
        ("previous balance - 2 * paid", "changed"),
        ("balance + 0 * previous balance", "could not tell"),
    ],
)
def test_a_projections_balance_is_not_free_of_its_own_roll(meth, write, new, status):
    rules = """
        input start: number
        input speed: percent
        projection period to 12 months
        rule paid[period]: number
          = speed * previous balance
        rule balance[period]: number
          opening start
          = previous balance - paid
        rule left[period]: number
          = {}
        """
    files = write("old.meth", rules.format("previous balance - paid")), write("new.meth", rules.format(new))
    assert [change["status"] for change in meth("diff", *files, "--json").json["changes"]] == [status]
