import contextlib
import io
import json
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from methlang.cli import execute

ROOT = Path(__file__).parents[1]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture(scope="session")
def meth():
    """Runs the command in this process: `meth("run", deal, "--json").json`."""

    def run(*words):
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                status = execute([str(word) for word in words])
            except SystemExit as stop:
                status = stop.code
        return Finished(status, out.getvalue(), err.getvalue())

    return run


@pytest.fixture
def write(tmp_path):
    """Writes a file into the test's folder, less its indent, and gives its path."""

    def written(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), "utf-8")
        return path

    return written


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the shared cases and public data are not beside this checkout")
    return folder
