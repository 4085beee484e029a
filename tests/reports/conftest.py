import textwrap

import pytest

LOANS = """
methodology "A made-up loan pool"
  document "Made-up criteria"

section "The pool"

dimension class

data notes by class
  column balance: money
  column coupon: percent per year

input term: months
input loss_rate: percent
  default 0.05%

choice speed: "slow", "fast"
input prepayment: speed
  default "slow"

projection period to term

rule pool[period]: money
  opening 1_000_000
  = previous pool - lost - repaid

rule lost[period]: money
  source "Section 2"
  reading "Losses fall on the opening balance."
  = previous pool * loss_rate

rule repaid[period]: money
  = previous pool * (if prepayment = "slow" then 3% else 6%)

rule never_needed: money
  = 1 money

section "The notes"

waterfall cash[period] from repaid + previous pool * 0.5%
  pay interest[class] up to previous note_balance * coupon * 1 month / 12 months per year
    carries arrears
  pay principal[class] up to previous note_balance
  rest to seller

rule note_balance[class, period]: money
  opening balance
  = previous note_balance - cash.principal

rule fast_balance[class, period]: money
  = note_balance with prepayment = "fast"

rule passes[class]: yes/no
  = note_balance[class, term] < 0.005

rule break_even[class]: percent
  = solve loss_rate from 0% to 50% until not passes

rule senior_left: money
  = note_balance["A", 12]

headline senior_left
output passes

chart "Balances when loans repay fast"
  lines fast_balance

checklist legal
  item true_sale "The transfer is a true sale."
  item opinion "Counsel has given an opinion."

omitted "Section 9" because "It is about swaps."

example "Table 1"
  given term = 2 months
  expect lost[1] = 500
  printed 600 because "The document rounds up."
"""


@pytest.fixture(scope="session")
def loans(tmp_path_factory):
    """A made-up deal with a projection, a waterfall, a `with` and a search."""
    folder = tmp_path_factory.mktemp("loans")
    (folder / "loans.meth").write_text(LOANS)
    (folder / "notes.csv").write_text("Notes of the deal\nclass,balance,coupon\nA,700000,3%\nB,200000,5%\n")
    (folder / "deal.toml").write_text(
        textwrap.dedent("""
            methodology = "loans.meth"
            [inputs]
            term = 96
            [checklists.legal]
            opinion = { status = "met", evidence = "Letter of 3 May" }
            [data]
            notes = "notes.csv"
        """)
    )
    return folder / "deal.toml"


@pytest.fixture(scope="session")
def trade(root):
    return root / "examples" / "trade" / "deal.toml"


@pytest.fixture
def small_deal(write):
    """Writes a rule file and a deal for it, with four months of sales: 100, 200, 300 and 400."""

    def made(rules, deal=""):
        history = "data history by month\n  column sales: money\n\n"
        write("rules.meth", history + textwrap.dedent(rules))
        write("history.csv", "month,sales\n2025-01,100\n2025-02,200\n2025-03,300\n2025-04,400\n")
        head = 'methodology = "rules.meth"\n'
        return write("deal.toml", f'{head}{textwrap.dedent(deal)}\n[data]\nhistory = "history.csv"\n')

    return made
