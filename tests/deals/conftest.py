import shutil
from pathlib import Path

import pytest

SAMPLE = Path(__file__).parent / "sample"


class Sample:
    """A copy of the made-up deal, to be changed and run."""

    def __init__(self, folder, meth):
        self.folder, self.path, self._meth = folder, folder / "deal.toml", meth

    def change(self, old, new, file="deal.toml"):
        text = (self.folder / file).read_text("utf-8")
        assert old in text
        (self.folder / file).write_text(text.replace(old, new, 1), "utf-8")
        return self

    def run(self, *settings, show=()):
        words = [word for setting in settings for word in ("--set", setting)]
        return self._meth(
            "run", self.path, "--json", *words, *(word for name in show for word in ("--show", name))
        )

    def value(self, name, *settings):
        return self.run(*settings, show=[name]).json["results"][name]

    def check(self):
        return self._meth("check", self.path)


@pytest.fixture
def deal(tmp_path, meth):
    return Sample(shutil.copytree(SAMPLE, tmp_path / "deal"), meth)
