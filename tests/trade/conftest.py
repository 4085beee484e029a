from functools import cache

import pytest

from methlang.dsl.checker import load_model

_loaded = cache(load_model)


@pytest.fixture(autouse=True)
def each_methodology_is_checked_once(monkeypatch):
    """Reading the rule files again for every deal would take most of these tests' time."""
    monkeypatch.setattr("methlang.interpreter.evaluation.load_model", lambda name, *_, **__: _loaded(name))
