"""examples/mortgage_cash_flow against the Bond Market Association's printed cash flow A."""

import csv

import pytest

from methlang.interpreter.evaluation import open_deal

FRACTIONS = {"amort_factor", "monthly_default_rate", "monthly_prepay_rate"}


@pytest.fixture(scope="module")
def folder(root):
    return root / "examples" / "mortgage_cash_flow"


def test_every_printed_cell_is_reproduced(folder, shared):
    evaluation = open_deal(folder / "deal.toml")
    with (shared / "data" / "bma_cash_flow_a.csv").open() as file:
        opening, *months, totals = csv.DictReader(file)
    assert len(months) == 360
    for name in opening.keys() - {"month"}:
        computed = list(evaluation.named(name).nested().values())
        printed = [float(row[name] or 0) for row in months]
        assert computed == pytest.approx(printed, abs=0.00005 if name in FRACTIONS else 0.5), name
        if totals[name]:
            assert sum(computed) == pytest.approx(float(totals[name]), abs=0.5), name
        if opening[name]:
            assert evaluation.named(f"{name}[0]").nested() == float(opening[name])


def test_the_totals_are_the_published_ones(meth, folder):
    results = meth("run", folder / "deal.toml", "--json").json["results"]
    assert results == pytest.approx({"total_defaults": 47_576_640, "total_losses": 9_515_314}, abs=0.5)


def test_its_own_example_passes(meth, folder):
    finished = meth("test", folder / "mortgage.meth")
    assert (finished.status, "1 passed" in finished.out) == (0, True)
