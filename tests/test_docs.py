import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "rules",
    [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(blocks(page, "meth"))
    ],
)
def test_each_rule_file_in_the_docs_checks_and_passes_its_examples(meth, write, rules):
    finished = meth("test", write("shown.meth", rules))
    assert finished.status == 0, finished.out + finished.err


def test_the_docs_explain_exactly_the_codes_that_exist():
    sources = [
        path for folder in ("app", "dsl", "interpreter", "reports") for path in (ROOT / folder).rglob("*.py")
    ]
    raised = {code for path in sources for code in re.findall(r'"([A-Z]\d{3})"', path.read_text("utf-8"))}
    explained = {
        code
        for page in PAGES
        for code in re.findall(r"^\| `?([A-Z]\d{3})`? \|", page.read_text("utf-8"), re.MULTILINE)
    }
    assert raised == explained


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "commands",
    [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(blocks(page, "console"))
    ],
)
def test_each_command_in_the_docs_runs(meth, commands, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    lines = [line.removeprefix("$ ") for line in commands.split("\n")]
    for words in (shlex.split(line, comments=True) for line in lines if line.startswith("meth ")):
        finished = meth(*words[1:])
        assert finished.status == 0, f"{words}\n{finished.err}"


@pytest.mark.parametrize("page", [ROOT / "docs" / "python.md"], ids=lambda page: page.stem)
def test_the_python_in_the_docs_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert 0 < names["result"]["required_enhancement"] < 1
