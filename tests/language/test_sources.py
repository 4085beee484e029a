"""`good/` files hold examples that must pass. `bad/` files hold the errors that they must draw."""

import re
from pathlib import Path

import pytest

from methlang import MethError
from methlang.dsl.checker import load_model

HERE = Path(__file__).parent


def stated_errors(path):
    line_number = 0
    for number, line in enumerate(path.read_text("utf-8").split("\n"), 1):
        if line.startswith("#> "):
            yield line_number, *(part.replace("\\", "") for part in line[3:].split(" | "))
        else:
            line_number = number


@pytest.mark.parametrize("path", sorted(HERE.glob("good/*.meth")), ids=lambda path: path.stem)
def test_good_file_passes_its_examples(meth, path):
    finished = meth("test", path)
    count = len(re.findall("^example ", path.read_text("utf-8"), re.MULTILINE))
    assert f"\n{count} passed, 0 failed" in finished.out, finished.out + finished.err
    assert finished.status == 0


@pytest.mark.parametrize("path", sorted(HERE.glob("bad/*.meth")), ids=lambda path: path.stem)
def test_bad_file_draws_all_its_errors_in_one_run(path):
    with pytest.raises(MethError) as raised:
        load_model(str(path))
    stated, found = list(stated_errors(path)), raised.value.diagnostics
    assert [each.code for each in found] == [code for _, code, *_ in stated], str(raised.value)
    for diagnostic, (line, _, underlined, cause, remedy) in zip(found, stated, strict=True):
        assert (line, underlined) in [(mark.span.line, mark.span.text) for mark in diagnostic.marks], (
            diagnostic
        )
        assert cause in diagnostic.cause
        assert remedy in diagnostic.remedy


def test_an_error_is_printed_with_its_place_both_sides_and_a_remedy(meth, write):
    rules = write(
        "pool.meth", "input sales: money\ninput floor: percent\nrule total: money = sales + floor\n"
    )
    assert meth("check", rules) == (
        1,
        "",
        "error U003: Units differ: percent cannot be added to money.\n"
        "  --> pool.meth:3:21\n"
        "    3 | rule total: money = sales + floor\n"
        "      |                     ^^^^^ money\n"
        "      |                             ^^^^^ percent\n"
        "  help: Divide the amount by a balance, or multiply the share by one.\n"
        f"\n{rules}: 1 error\n",
    )


@pytest.mark.parametrize(
    ("expectation", "told"),
    [
        ("expect half = 0.4", "should be 0.4, but is 0.5"),
        ("expect half = about 0.49", "should be 0.49, but is 0.5"),
        ("expect half not assessed", "should be not assessed, but is 0.5"),
        ('expect half refused "zero"', "should be refused"),
        ('expect half = 0.5 printed 0.5 because "None."', "The printed figure is the computed one"),
    ],
)
def test_an_example_can_fail(meth, write, expectation, told):
    finished = meth(
        "test", write("half.meth", f'rule half: number = 1 / 2\nexample "Wrong"\n  {expectation}\n')
    )
    assert finished.status == 1
    assert told in finished.out
