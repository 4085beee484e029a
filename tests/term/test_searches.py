"""Implied ratings and break-evens, against brute force in the separate model."""

from dataclasses import replace
from itertools import product

import pytest
from term import separate_model as model
from term.deal_files import SHORT_POOL, opened, value
from term.separate_model import Deal, Line, Note

CASE = Deal(
    lines=(Line(300_000_000, 0.065, 60), Line(200_000_000, 0.08, 48)),
    notes=(Note("A", 430_000_000, 0.03), Note("B", 35_000_000, 0.045), Note("C", 25_000_000, 0.06)),
    legal_final=96,
    lag=6,
    reserve=5_000_000,
)


def scheduled(deal):
    return replace(deal, options={"schedule": model.schedule(deal)})


@pytest.fixture(scope="module")
def short_pool(tmp_path_factory):
    return opened(tmp_path_factory.mktemp("short"), SHORT_POOL)


def assert_searches_agree(evaluation, deal):
    for place, note in enumerate(deal.notes):
        assert value(evaluation, f"implied_rating[{note.name}]") == model.implied_rating(deal, place)
        for search in (model.break_even_default_rate, model.break_even_enhancement):
            name = f"{search.__name__}[{note.name}]"
            assert value(evaluation, name) == pytest.approx(search(deal, place), abs=1e-4), name


def test_the_case(tmp_path):
    assert_searches_agree(opened(tmp_path, CASE), scheduled(CASE))


def test_a_24_month_pool(short_pool):
    assert_searches_agree(short_pool, scheduled(SHORT_POOL))


def test_the_binding_scenario_breaks_first(short_pool):
    deal = scheduled(SHORT_POOL)
    timing, speed = value(short_pool, "binding_scenario[B]").split("-")
    own = model.first_turn(lambda rate: not model.passes(replace(deal, default_rate=rate), 1, timing, speed))
    assert own == pytest.approx(value(short_pool, "break_even_default_rate[B]"), abs=1e-4)
    balances = [row["balances"][1] for row in model.run(deal, timing, speed)]
    assert list(value(short_pool, "binding_balance[B]").values()) == pytest.approx(balances, abs=0.01)


def test_the_scenario_grid(short_pool):
    for timing, speed in product(model.TIMINGS, model.SPEEDS):
        rows, scenario = model.run(SHORT_POOL, timing, speed), f"{timing}-{speed}"
        assert value(short_pool, f"scenario_span[{scenario}]") == rows[0]["span"] < 48
        losses = list(value(short_pool, f"scenario_loss[{scenario}]").values())
        assert losses == pytest.approx(rows[-1]["balances"], abs=0.01)
        verdicts = [model.passes(SHORT_POOL, place, timing, speed) for place in range(3)]
        assert list(value(short_pool, f"scenario_passes[{scenario}]").values()) == verdicts


def test_the_sensitivity_grid(short_pool):
    worse = replace(scheduled(SHORT_POOL), expected_default=0.045 * 1.5, recovery=1 - 0.7 * 1.25)
    rating = value(short_pool, "rating_sensitivity[defaults up 50%, severity up 25%, A]")
    assert rating == model.implied_rating(worse, 0) != model.implied_rating(SHORT_POOL, 0)


def test_average_life(short_pool):
    balances = [8_200_000] + [row["balances"][0] for row in model.run(SHORT_POOL)]
    months = sum(month * (balances[month - 1] - balances[month]) for month in range(1, 31)) / 8_200_000
    assert value(short_pool, "average_life[A]") == pytest.approx(months / 12)


def test_notes_above_the_pool_and_a_class_below_b(tmp_path):
    deal = Deal((Line(1_000_000, 0.05, 6),), (Note("A", 900_000, 0.02), Note("B", 150_000, 0.04)), 10)
    evaluation = opened(tmp_path, deal).conclude()
    assert value(evaluation, "implied_rating[B]") is None
    assert value(evaluation, "break_even_default_rate[B]") is None
    assert value(evaluation, "break_even_enhancement[B]") == pytest.approx(
        model.break_even_enhancement(deal, 1), abs=1e-4
    )
    told = " ".join(evaluation.warnings())
    assert "exceed the pool" in told
    assert "timing is compressed" in told
