"""Each option of the structure changes the run, and agrees with the separate model month by month."""

from dataclasses import replace

import pytest
from term import separate_model as model
from term.deal_files import SHORT_POOL, assert_same_run, opened, series, table, to_the_cent, value
from term.separate_model import Line, Note

PLAIN = replace(SHORT_POOL, rating="A")
PRO_RATA = {"pro_rata": True}
OPTIONS = {
    "pro rata": (PRO_RATA, PRO_RATA),
    "default trigger": ({**PRO_RATA, "cumulative_default_limit": "4%"}, {**PRO_RATA, "default_limit": 0.04}),
    "net loss trigger": ({**PRO_RATA, "net_loss_limit": "5%"}, {**PRO_RATA, "net_loss_limit": 0.05}),
    "delinquency trigger": (
        {**PRO_RATA, "delinquency_limit": "4%", "months_delinquent": "3 months"},
        {**PRO_RATA, "delinquency_limit": 0.04, "months_delinquent": 3},
    ),
    "spread trigger": ({**PRO_RATA, "excess_spread_floor": "-10%"}, {**PRO_RATA, "spread_floor": -0.1}),
    "separate waterfalls": ({"separate_waterfalls": True}, {"separate": True}),
    "amortising reserve": (
        {"reserve_share": "0.7%", "reserve_floor": 25_000},
        {"reserve_share": 0.007, "reserve_floor": 25_000},
    ),
    "yield compression": ({"yield_compression": "1.5%"}, {"compression": 0.015}),
    "replacement servicer": (
        {"servicer_replaced_in": "5 months", "replacement_fee": "1.8%", "transition_cost": 40_000},
        {"servicer": (5, 0.018, 40_000)},
    ),
    "other losses": ({"other_loss_rate": "2%"}, {"other": 0.02}),
    "voluntary terminations": (
        {"base_termination_rate": "3%", "termination_severity": "20%"},
        {"terminations": 0.075, "severity": 0.2},
    ),
}
PATHS = table("month up down", [(1, "2%", "2%"), (4, "5%", "0.5%"), (13, "9%", "-1.5%")])
FLOATING = replace(
    PLAIN,
    lines=(replace(PLAIN.lines[0], floating=True), *PLAIN.lines[1:]),
    notes=(Note("A", 8_200_000, 0.008, floating=True), *PLAIN.notes[1:]),
    options={"current_index": 0.02},
)


def up(month):
    return 0.02 if month < 4 else 0.05 if month < 13 else 0.09


def down(month):
    return 0.02 if month < 4 else 0.005 if month < 13 else -0.015


@pytest.mark.parametrize("option", OPTIONS)
def test_option(tmp_path, option):
    inputs, options = OPTIONS[option]
    rows = model.run(replace(PLAIN, options=options))
    assert_same_run(opened(tmp_path, PLAIN, inputs), PLAIN, rows)
    others = [PLAIN, replace(PLAIN, options=PRO_RATA)] if "trigger" in option else [PLAIN]
    for other in others:
        assert [row["balances"] for row in rows] != [row["balances"] for row in model.run(other)]


@pytest.mark.parametrize("separate", [False, True])
def test_turbo(tmp_path, separate):
    mild = replace(PLAIN, expected_default=0.005)
    rows = model.run(replace(mild, options={"turbo": True, "separate": separate}))
    assert_same_run(opened(tmp_path, mild, {"turbo": True, "separate_waterfalls": separate}), mild, rows)
    assert rows[5]["balances"][0] < model.run(replace(mild, options={"separate": separate}))[5]["balances"][0]


def test_a_limit_may_step_by_month(tmp_path):
    limits = ["50%"] * 11 + ["1%"] * 19
    evaluation = opened(tmp_path, PLAIN, {"pro_rata": True, "cumulative_default_limit": limits})
    assert series(evaluation, "pays_pro_rata") == [True] * 11 + [False] * 19


def test_deferrable_interest_is_judged_at_the_end(tmp_path):
    deal = replace(
        PLAIN,
        lines=(Line(10_000_000, 0.03, 6, balloon=10_000_000),),
        notes=(Note("A", 7_000_000, 0.02), Note("B", 1_000_000, 0.12)),
        speeds=(0, 0, 0),
        recovery=0,
        reserve=0,
    )
    assert not model.passes_all(deal, 1)
    assert model.passes_all(replace(deal, options={"deferrable": "B"}), 1)
    assert value(opened(tmp_path, deal), "passes_all_scenarios[B]") is False
    assert value(opened(tmp_path, deal, {"deferrable": ["B"]}), "passes_all_scenarios[B]") is True


@pytest.mark.parametrize("path", [up, down])
@pytest.mark.parametrize(
    ("inputs", "options"),
    [({}, {}), ({"swap_rate": "3%"}, {"swap": 0.03}), ({"cap_strike": "4%"}, {"cap": 0.04})],
    ids=["unhedged", "swap", "cap"],
)
def test_floating_rates(tmp_path, path, inputs, options):
    inputs = {**inputs, "current_index": "2%", "shown_path": path.__name__}
    deal = replace(FLOATING, options={**FLOATING.options, **options})
    assert_same_run(opened(tmp_path, deal, inputs, rate_paths=PATHS), deal, model.run(deal, path=path))


def test_the_verdict_takes_every_rate_path(tmp_path):
    deal = replace(FLOATING, lines=PLAIN.lines, options={"paths": [down, up]})
    evaluation = opened(tmp_path, deal, {"shown_path": "down"}, rate_paths=PATHS)
    both = model.break_even_default_rate(deal, 1)
    assert value(evaluation, "break_even_default_rate[B]") == pytest.approx(both, abs=1e-4)
    assert model.passes_all(replace(deal, default_rate=both + 0.005, options={"paths": [down]}), 1)
    assert value(evaluation, "binding_path[B]") == "up"


def test_the_deals_own_timing(tmp_path):
    timings = {"front": (1,), "average": (0.6, 0.4), "back": (0.2, 0.8)}
    file = table("year front average back", [(1, "100%", "60%", "20%"), (2, "0%", "40%", "80%")])
    for timing in timings:
        rows = model.run(replace(PLAIN, options={"timings": timings}), timing)
        assert_same_run(opened(tmp_path, PLAIN, {"default_timing": timing}, own_timing=file), PLAIN, rows)


def test_losses_beyond_the_pool_are_reported(tmp_path):
    evaluation = opened(tmp_path, replace(PLAIN, expected_default=0.5), {"other_loss_rate": "10%"})
    assert value(evaluation, "unplaced_losses") == to_the_cent(1_000_000)
