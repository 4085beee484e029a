"""A made-up deal whose figures can be worked out on paper.

Losses are 10 + 30 = 40 on 300 + 300 = 600, which is 1/15. Stressed twice, the reserve is 2/15, or 13.33%.
"""

AWKWARD = "=1+1 <b>A & B</b> #panic() *$"

RULES = f"""
methodology "A made-up policy"
  document "Credit Policy"

section "Losses"

dimension obligor

data pool by obligor
  column balance: money
  column lost: money

input stress: multiple
  default 2x

input cap[obligor]: percent
  default 50%

rule loss_ratio: percent
  "What was lost, of what was lent."
  source "Section 4"
  = sum(lost over obligor) / sum(balance over obligor)

rule reserve: percent
  source "Section 5"
  = min(loss_ratio * stress, min(cap over obligor))

rule own_loss[obligor]: percent
  source "Section 6"
  = lost / balance

rule watched: text
  source "Section 7"
  = if reserve > 1% then "{AWKWARD}" else "nobody"

trigger high_reserve
  when reserve > 15%
  then "Lending stops"

headline reserve

output loss_ratio, own_loss, watched

chart "Losses by obligor"
  bars own_loss
"""

POOL = f"""
obligor,balance,lost
{AWKWARD},300,10
Beta,300,30
"""

DEAL = f"""
name = "{AWKWARD}"
methodology = "house.meth"

[data]
pool = "pool.csv"
"""


def edit(path, old, new):
    """Changes the first place that has this text."""
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")
