"""Calls all of the Python API of format 1, and prints what it gets. It takes a folder to write in."""

import json
import sys
from pathlib import Path

import polars as pl

import methlang

here, out = Path(__file__).parent, Path(sys.argv[1])
deal = here / "deal.toml"

result = methlang.evaluate(deal)
changed = methlang.evaluate(
    deal,
    methodology=here / "policy.meth",
    inputs={"basis": "net"},
    data={"history": pl.read_csv(here / "history.csv"), "obligors": here / "obligors.csv"},
)
result.report(path=out / "report.md", template=None)
try:
    methlang.evaluate(deal, inputs={"terms": "0 days"})
except methlang.MethError as error:
    refusal = [(each.code, each.cause, each.remedy) for each in error.diagnostics]

solved = result.solve(name="write_offs", result="reserve", goal="21.7%", low=0, high=100)
grid = result.sensitivity(result="reserve", vary={"write_offs": [10, 30]})["grid"]
ranked = result.sensitivity("reserve", inputs=["write_offs"], scenarios=None)
found = {
    "version": methlang.__version__,
    "reserve": result.results["reserve"],
    "cell": result["note_balance[B, 3]"],
    "breached": result.triggers["loss_breach"]["breached"],
    "warnings": result.warnings,
    "explained": str(result.explain(name="reserve", depth=3, expand=False)),
    "net": changed["reserve"],
    "refusal": refusal,
    "solved": solved["value"],
    "grid": grid,
    "ranked": ranked,
    "scenarios": list(result.scenarios(result="reserve", columns={"write_offs": [10, 30]})),
    "book": methlang.batch(here, methodology=None, inputs={"basis": "net"}, reports=None, jobs=1),
}
print(json.dumps(found))
