"""From vintages to expected defaults and recoveries, and what bad data gives instead."""

import math
import re

import numpy as np
import pytest
from scipy.optimize import curve_fit
from term.deal_files import SHORT_POOL, opened, records, table, value

from methlang import MethError

FROM_DATA = {"expected_default": None, "extrapolation_term": "60 months"}
CURVES = {
    "double exponential": (lambda t, a, b, c: a * (np.exp(-b * np.exp(-c * t)) - np.exp(-b)), (0.03, 4, 0.1)),
    "Weibull": (lambda t, a, b, c: a * (1 - np.exp(-((t / b) ** c))), (0.03, 20, 1.4)),
    "log-logistic": (lambda t, a, b, c: a / (1 + (b / t) ** c), (0.03, 20, 2)),
}


def triangle(root, name):
    """Each vintage's weight, and its amounts by age."""
    return {
        row.pop("vintage"): (
            int(row.pop("weight")),
            {int(age): int(cell) for age, cell in row.items() if cell},
        )
        for row in records(root / "examples" / "term" / name)
    }


def analysed(vintages, shape="double exponential"):
    """The mean, the standard deviation and the fitted curve, worked out with NumPy."""
    ages, (curve, start) = np.arange(3, 61, 3), CURVES[shape]
    increments = [
        sum(amounts[age] - amounts.get(age - 3, 0) for _, amounts in vintages.values() if age in amounts)
        / sum(weight for weight, amounts in vintages.values() if age in amounts)
        for age in ages
    ]
    fitted = curve_fit(curve, ages, np.cumsum(increments), start, xtol=1e-14, ftol=1e-14)[0]
    seasoned = [
        (weight, max(amounts), amounts) for weight, amounts in vintages.values() if max(amounts) >= 12
    ]
    rates = [
        amounts[age] / weight * curve(60, *fitted) / curve(age, *fitted) for weight, age, amounts in seasoned
    ]
    weights = [weight for weight, _, _ in seasoned]
    deviation = math.sqrt(np.cov(rates, aweights=weights))
    return np.average(rates, weights=weights), deviation, lambda age: curve(age, *fitted)


def long_rows(vintages, as_rates=False, step=1):
    return [
        (name, weight, age // step, f"{amount / weight:.12%}" if as_rates else amount)
        for name, (weight, amounts) in vintages.items()
        for age, amount in amounts.items()
    ]


def long_form(vintages, **form):
    return table("vintage weight age cumulative", long_rows(vintages, **form))


@pytest.fixture(scope="module")
def defaults(root):
    return triangle(root, "defaults.csv")


@pytest.fixture(scope="module")
def recoveries(root):
    return triangle(root, "recoveries.csv")


@pytest.mark.parametrize("shape", CURVES)
def test_a_ragged_triangle(tmp_path, root, defaults, shape):
    inputs = {**FROM_DATA, "curve_shape": shape, "default_deviations": 1.5}
    wide = (root / "examples/term/defaults.csv").read_text()
    evaluation = opened(tmp_path, SHORT_POOL, inputs, vintages=wide)
    mean, deviation, curve = analysed(defaults, shape)
    assert value(evaluation, "expected_default") == pytest.approx(mean + 1.5 * deviation, rel=1e-6)
    assert value(evaluation, "cumulative_timing[20, average]") == pytest.approx(
        curve(20) / curve(60), rel=1e-6
    )
    assert value(evaluation, "extrapolated_rate[defaults, 2025 H1]") is None


@pytest.mark.parametrize(("form", "ages_in"), [({}, "months"), ({"as_rates": True, "step": 3}, "quarters")])
def test_long_files_give_the_same(tmp_path, defaults, form, ages_in):
    inputs = {**FROM_DATA, "ages_in": ages_in}
    evaluation = opened(tmp_path, SHORT_POOL, inputs, vintages=long_form(defaults, **form))
    assert value(evaluation, "expected_default") == pytest.approx(analysed(defaults)[0], rel=1e-6)


def test_recoveries_take_a_negative_stress(tmp_path, recoveries):
    inputs = {**FROM_DATA, "expected_recovery": None, "recovery_deviations": -1}
    evaluation = opened(tmp_path, SHORT_POOL, inputs, recovery_vintages=long_form(recoveries))
    mean, deviation, _ = analysed(recoveries)
    assert value(evaluation, "expected_recovery") == pytest.approx(mean - deviation, rel=1e-6)


def test_sub_pools_are_analysed_apart(tmp_path, defaults, recoveries):
    parts = {"New": defaults, "Used": recoveries}
    rows = [(name, *row) for name, vintages in parts.items() for row in long_rows(vintages)]
    evaluation = opened(
        tmp_path,
        SHORT_POOL,
        {**FROM_DATA, "expected_recovery": None},
        sub_pool_vintages=table("sub_pool vintage weight age cumulative", rows),
        recovery_vintages=long_form(recoveries),
        sub_pools=table("sub_pool share", [("New", "90%"), ("Used", "10%")]),
    )
    (new, _, new_curve), (used, _, used_curve) = map(analysed, parts.values())
    expected = 0.9 * new + 0.1 * used
    timing = (
        0.9 * new * new_curve(12) / new_curve(60) + 0.1 * used * used_curve(12) / used_curve(60)
    ) / expected
    assert value(evaluation, "expected_default") == pytest.approx(expected, rel=1e-6)
    assert value(evaluation, "expected_recovery") == pytest.approx(used, rel=1e-6)
    assert value(evaluation, "cumulative_timing[12, average]") == pytest.approx(timing, rel=1e-6)


def test_voluntary_terminations_from_vintages(tmp_path, defaults):
    evaluation = opened(tmp_path, SHORT_POOL, FROM_DATA, termination_vintages=long_form(defaults))
    assert value(evaluation, "stressed_termination_rate") == pytest.approx(
        5 * analysed(defaults)[0], rel=1e-6
    )


def test_lending_club(tmp_path, shared):
    vintages = (shared / "data/lending_club_vintages.csv").read_text()
    evaluation = opened(tmp_path, SHORT_POOL, FROM_DATA, vintages=vintages)
    for name, figure in {"curve_a": "0.107089", "curve_b": "6.50031", "curve_c": "0.146288"}.items():
        assert f"{value(evaluation, f'{name}[defaults]'):.6g}" == figure
    assert f"{value(evaluation, 'expected_default'):.4%}" == "10.7053%"
    assert f"{value(evaluation, 'vintage_deviation[defaults]'):.4%}" == "1.4215%"


def wide(*rows):
    return table("vintage weight 3 6 9 12 15", [(2020 + at, *row.split(",")) for at, row in enumerate(rows)])


BAD_DATA = {
    "of vintage 2021 fall from 2.00% to 0.00% at age 9": {
        "vintages": wide("100,1%,2%,2.6%,2.9%,3%", "100,1%,2%,0,,")
    },
    "cannot be made to 3 points": {
        "vintages": table("vintage weight 6 12 18", [(2020, 9, "1%", "2%", "2.5%")])
    },
    "did not converge": {"vintages": wide("100,0,0,0,0,5%")},
    "show no defaults at all": {"vintages": wide("100,0,0,0,0,0")},
    "hold no figures": {"vintages": wide("100,,,,,")},
    "No vintage has 12 months": {"vintages": wide("100,1%,2%,2.5%,,")},
    "could be an amount or a percentage": {"vintages": wide("100,1,2,2.6,2.9,3")},
    "Vintage 2020 of the defaults has no weight": {"vintages": wide(",1%,2%,2.6%,2.9%,3%")},
    "Check that both are in one unit": {"vintages": wide("100,1000,2000,2600,2900,3000")},
    "both at age 9 and at the age before": {"vintages": wide("100,1%,,2.6%,2.9%,3%", "100,1%,2%,,,")},
    "back timing's shares add up to 90.00%": {
        "own_timing": table("year front average back", [(1, "60%", "50%", "40%"), (2, "40%", "50%", "50%")])
    },
    "Year 3 of the `own_timing` file is out of sequence": {
        "own_timing": table("year front average back", [(1, "60%", "50%", "40%"), (3, "40%", "50%", "60%")])
    },
    "shares add up to 80.00%": {"sub_pools": table("sub_pool share", [("New", "80%")])},
    "not a whole number of months": {"pool": table("balance rate remaining_term", [(100, "5%", 12.5)])},
    "has a last payment of 120": {
        "pool": table("balance rate remaining_term balloon", [(100, "5%", 9, 120)])
    },
}


@pytest.mark.parametrize("cause", BAD_DATA)
def test_bad_data_is_named(tmp_path, cause):
    with pytest.raises(MethError) as refused:
        opened(tmp_path, SHORT_POOL, FROM_DATA, **BAD_DATA[cause]).named("stressed_default_rate")
    assert cause in re.sub(r"\s+", " ", str(refused.value))


@pytest.mark.parametrize("name", ["expected_default", "recovery_lag", "prepayment_speed"])
def test_a_missing_input_is_not_a_failed_class(tmp_path, name):
    evaluation = opened(tmp_path, SHORT_POOL, {name: None})
    assert value(evaluation, "passes") == {"A": None, "B": None, "C": None}
