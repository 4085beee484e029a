"""The deal reader, through to the verdict. An input is a deal and its data, parted by `=====` lines."""

import tempfile
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import atheris
from harness import ROOT, fuzz

with atheris.instrument_imports(include=["methlang.interpreter", "methlang.dsl.decoding"]):
    from methlang.dsl.checker import load_model
    from methlang.dsl.diagnostics import MethError
    from methlang.interpreter.deals import inspection

SAMPLE = ROOT / "tests/deals/sample"
FILES = ["deal.toml", "history.csv", "notes.csv", "ledger.csv", "vintages.csv"]
FOLDER = Path(tempfile.mkdtemp())
MODEL = load_model(str(SAMPLE / "lender.meth"))
ODD_WORDS = """
0 -1 1e400 1e99999999999999999999 nan inf true [] {} [[1]] [{}] "" "0" "low" "²" "AA+(ZA)" 0001-01-01
9999-12-31 "2199-12" 10:00:00 1979-05-27T07:32:00Z {value=1} {value={}} {reason=1} {A=1,a=2} {"2025-11"=1}
["2025-11"] "notes[A].balance" "sales[2025-11]" "amount[N1]" "limit[]" "loss[2024,1]" "\\u0000" files sheet
dates decimal encoding last_row months unit column "total" "thousands" "%" "utf-16" "," Total #REF! N/A ; ,
"""


def inspect(content):
    for name, part in zip(FILES, content.split(b"=====\n") + [b""] * len(FILES), strict=False):
        (FOLDER / name).write_bytes(part)
    with suppress(MethError), patch.object(inspection, "model_for", lambda deal, name: MODEL):
        str(MethError(*inspection.inspect_deal(FOLDER / "deal.toml", None, {}).errors))


fuzz(inspect, [b"=====\n".join((SAMPLE / name).read_bytes() for name in FILES)], ODD_WORDS.split())
