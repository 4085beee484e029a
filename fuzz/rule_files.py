"""The `.meth` parser and checker, and the examples of each file that passes them."""

import re
import tempfile
from pathlib import Path

import atheris
from harness import ROOT, fuzz

with atheris.instrument_imports(include=["methlang"]):
    from methlang.dsl.checker import load_model
    from methlang.dsl.diagnostics import MethError
    from methlang.interpreter.examples import run_example

PATH = Path(tempfile.mkdtemp()) / "fuzzed.meth"
ODD_WORDS = [
    "0",
    "-1",
    "0.5",
    "1e99",
    "9" * 40,
    "0%",
    '""',
    '"{"',
    '"{0}"',
    "2025-13",
    "2025-02-30",
    "0000-01",
]


def check(content):
    PATH.write_bytes(content)
    try:
        model = load_model(str(PATH))
    except MethError as error:
        str(error)
        return
    for example in model.examples:
        str(run_example(model, example).error)


def seeds():
    manual = (ROOT / "docs/language.md").read_text("utf-8")
    yield from (
        block for block in re.findall(r"```meth\n(.*?)```", manual, re.DOTALL) if "extends" not in block
    )
    yield from (path.read_text("utf-8") for path in sorted(ROOT.glob("tests/language/*/*.meth")))
    for path in sorted((ROOT / "methodologies").rglob("*.meth")):
        paragraphs = [
            each for each in path.read_text("utf-8").split("\n\n") if not re.match("use|extends", each)
        ]
        yield from ("\n\n".join(paragraphs[start : start + 4]) for start in range(0, len(paragraphs), 24))


keywords = re.findall(r'"([^"\s]+)"', (ROOT / "dsl/grammar.lark").read_text("utf-8"))
fuzz(
    check, [seed.encode() for seed in seeds()], [*keywords, *ODD_WORDS, "month", "as_of", "money", "percent"]
)
