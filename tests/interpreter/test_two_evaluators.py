"""The vector evaluator gives what the traced one gives, on random formulas."""

import decimal
import random
from fractions import Fraction

import pytest

from methlang.interpreter.arithmetic import DECIMALS
from methlang.interpreter.evaluation import open_deal
from methlang.interpreter.unrecorded import Unrecorded
from methlang.interpreter.vector.row_sums import quietly
from methlang.interpreter.vector.scenario_lanes import ScenarioLanes

ROWS = """
use common/ratings
rows item
rows owner
  optional
choice kind: "red", "green", "blue"
data items by item
  column owner: owner
  column a: number
  column b: number
  column gap: number
    optional
  column day: date
    spans months
  column colour: kind
  column grade: rating
data owners by owner
  column size: number
    optional
input absent: number
input by_kind[kind]: number
table steps by number: number
  | below 0.3           | 1 |
  | at least 0.3, at most 2 | 2 |
  | above 2             | 3 |
function halved(x: number): number = x / 2
rule begins[item]: month = month_of(day)
rows live of item from begins until begins + 2 months
"""
ROW_LEAVES = [
    *("a", "b", "0.3", "2", "0", "(gap otherwise 1)", "(size[items.owner] otherwise b)", "by_kind[colour]"),
    *("(month_end(month) - day) / 1 day", "(day + 1 month - day) / 1 day", "notch(grade)", "steps[a + b]"),
    *(
        "halved(a)",
        "(absent otherwise a)",
        "sum(by_kind * a over kind)",
        "previous a",
        "max(a + by_kind over kind)",
    ),
]
ROW_TESTS = ['colour = "red"', 'grade >= "A (low)"', "gap is given", "gap + a is known", "a + b <= 0.3"]

PROJECTION = """
choice kind: "red", "green"
projection period to 6 months
input x: number
input y: number
  default 1
input absent: number
input by_kind[kind]: number
input shade: kind
  default "red"
rule double: number = 2 * x
rule state[period]: number
  opening x
  = previous state / 2 + by_kind[shade] - y
rule turn: months = first(period over period where state < 0.5) otherwise 6 months
rule by_class[kind, period]: number = state * by_kind
"""
PROJECTION_LEAVES = [
    *("state", "previous state", "x", "double", "0.3", "2", "0", "state[turn]", "(absent otherwise state)"),
    *("sum(state over months so far)", "average(by_class weighted by by_kind over kind)", "period / 1 month"),
    *(
        "max(state with shade = k over k in kind)",
        "(state with y = x)",
        "count(state > 0 over earlier period)",
    ),
    *("stdev(state over period)", "(last(state over later period where state > 0) otherwise 0)"),
    *("(state lagged 0.5 months)", "product(by_class over kind)", "min(state over last 2 months)"),
]
PROJECTION_TESTS = [
    "all(state > 0 over period)",
    "any(by_class < 1 over kind)",
    "period >= turn",
    "absent is given",
]


def number(chance, leaves, tests, depth):
    def inner():
        return number(chance, leaves, tests, depth - 1)

    if depth == 0:
        return chance.choice(leaves)
    forms = [
        lambda: f"({inner()} {chance.choice('+-*')} {inner()})",
        lambda: f"({inner()} / (abs({inner()}) + 1))",
        lambda: f"{chance.choice(['min', 'max'])}({inner()}, {inner()})",
        lambda: f"{chance.choice(['round', 'round_up', 'round_down'])}({inner()}, 0.1)",
        lambda: f"(if {condition(chance, leaves, tests, depth - 1)} then {inner()} else {inner()})",
        lambda: f"sqrt(abs({inner()}))" if depth == 2 else f"({inner()}) ^ 2",
        inner,
    ]
    return chance.choice(forms)()


def condition(chance, leaves, tests, depth):
    left, right = (number(chance, leaves, tests, depth) for _ in range(2))
    compared = f"{left} {chance.choice(['<', '<=', '=', '!=', '>', '>='])} {right}"
    return chance.choice(
        [compared, compared, f"{chance.choice(tests)} {chance.choice(['and', 'or'])} not {compared}"]
    )


def assert_alike(vector, traced, formula):
    assert (vector.missing and vector.missing.code) == (traced.missing and traced.missing.code), formula
    if not traced.missing:
        assert float(vector.value) == pytest.approx(float(traced.value), rel=1e-9, abs=1e-9), formula


@pytest.mark.parametrize("seed", range(8))
def test_sums_over_rows_agree(write, seed):
    chance = random.Random(seed)

    def tenth():
        return str(chance.randint(-5, 25) / 10)

    lines = [
        f"i{row},o{chance.randrange(40)},{tenth()},{tenth()},{chance.choice(['', tenth()])},"
        f"2024-0{chance.randint(1, 4)}-{chance.randint(25, 29)},{chance.choice(['red', 'green', 'blue'])},"
        f"{chance.choice(['AAA', 'A-', 'BBB+', 'NR'])}"
        for row in range(70)
    ]
    write("items.csv", "\n".join(["item,owner,a,b,gap,day,colour,grade", *lines]))
    write("owners.csv", "\n".join(["owner,size", *(f"o{row},{tenth()}" for row in range(0, 50, 2))]))
    rules = {}
    for count in range(12):
        body, where = number(chance, ROW_LEAVES, ROW_TESTS, 2), condition(chance, ROW_LEAVES, ROW_TESTS, 1)
        function = chance.choice(["sum", "sum", "average", "max", "min", "first", "last", "stdev"])
        over = f"{chance.choice(['item', 'live'])} where {where}"
        rules[f"whole{count}"] = f"rule whole{count}[month]: number = {function}({body} over {over})"
        rules[f"grouped{count}"] = (
            f"rule each{count}[month, owner]: number\n"
            f"  = {function}({body} over {over} grouped by items.owner)\n"
            f"rule place{count}[month, owner]: count\n"
            f"  = rank(round(each{count} otherwise 0, 0.001) over owner)\n"
            f"rule grouped{count}[month]: number = sum((each{count} otherwise 7) * place{count} over owner)"
        )
    write("rules.meth", ROWS + "\n".join(rules.values()))
    deal = write(
        "deal.toml",
        """
        methodology = "rules.meth"
        inputs = { by_kind = { red = 0.1, green = 0.2, blue = 3 } }
        data = { items = "items.csv", owners = "owners.csv" }
        """,
    )
    vector, traced = open_deal(deal), open_deal(deal)
    traced.runs.vectorise = False
    valued = 0
    for name, formula in rules.items():
        steps = [each.result(each.model.definitions[name]).steps[0] for each in (vector, traced)]
        assert_alike(*steps, formula)
        valued += not steps[1].missing
    assert valued > len(rules) / 2
    assert vector.run.vectorised


@pytest.mark.parametrize("seed", range(8))
def test_scenarios_agree(write, seed):
    chance = random.Random(seed)
    rules = [
        f"rule r{count}[period]: number = {number(chance, PROJECTION_LEAVES, PROJECTION_TESTS, 2)}"
        for count in range(25)
    ]
    reads = [f"rule at{count}: number = r{count}[4]" for count in range(len(rules))]
    write("rules.meth", PROJECTION + "\n".join(rules + reads))
    evaluation = open_deal(
        write("deal.toml", 'methodology = "rules.meth"\ninputs.by_kind = { red = 1.1, green = 0.4 }')
    )
    definitions = evaluation.model.definitions
    runs = [evaluation.run.changed({definitions["x"]: Fraction(tenths, 10)}) for tenths in range(-20, 60, 7)]
    decided = 0
    for count, rule in enumerate(rules):
        read, lanes = definitions[f"at{count}"], ScenarioLanes(runs)
        with quietly():
            values = lanes.attempt(lanes.evaluate, read.formulas["value"], ())
        for lane, run in enumerate(runs):
            value = values[lane] if hasattr(values, "__len__") else values
            if value == value:
                decided += 1
                assert value == pytest.approx(float(run.step(read).needed()), rel=1e-9, abs=1e-9), rule
            with decimal.localcontext(DECIMALS):
                formula, traced = read.formulas["value"], run.step(read)
                if not traced.missing:
                    assert (
                        run.runs.program.unrecorded[False][formula](Unrecorded(run), {}, ()) == traced.value
                    ), rule
    assert decided > 0.7 * len(rules) * len(runs)


@pytest.mark.parametrize("largest", [10**7, 10**15])
def test_a_sum_of_amounts_is_exact_to_the_cent(write, largest):
    chance = random.Random(1)
    cents = [chance.randrange(largest) for _ in range(5_000)]
    write("items.csv", "\n".join(["amount", *(f"{each // 100}.{each % 100:02}" for each in cents)]))
    rules = """
        rows item
        data items by item
          key item optional
          column amount: money
        rule total: money = sum(amount over item)
        """
    write("rules.meth", rules)
    evaluation = open_deal(write("deal.toml", 'methodology = "rules.meth"\ndata.items = "items.csv"'))
    assert evaluation.named("total").steps[0].value == Fraction(sum(cents), 100)
