"""The scenarios as an analyst would write them: what no scenario changes is worked out once."""

import made_up
import numpy as np

from workloads import Workload


def scenarios(count=10_000):
    rows = made_up.case_history()
    history = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    columns = {name: np.array(values) for name, values in made_up.scenario_columns(count).items()}
    return Workload(lambda _: required_enhancement(history, {**made_up.TERMS, **columns}))


def required_enhancement(history, given):
    sales, eligible = history["sales"], history["eligible"][-1]
    multiplier, z_value = given["rating_multiplier"], given["z_value"]
    lag = (given["payment_terms"] + given["default_after"]) // 30
    horizon = lag + given["reporting_period"] // 30
    dilution_lag = given["dilution_horizon"] // 30

    past_defaults = ((history["dpd_91_120"] + history["write_offs"])[lag:] / sales[:-lag])[-14:-1]
    defaults = (given["dpd_91_120"] + history["write_offs"][-1]) / sales[-1 - lag]
    past_worst = np.convolve(past_defaults, np.ones(3) / 3, "valid").max()
    loss_ratio = np.maximum(past_worst, (past_defaults[-2:].sum() + defaults) / 3)
    horizon_ratio = (sales[-horizon:-1].sum() + given["sales"]) / eligible
    volatility = z_value * _year(past_defaults, defaults).std(axis=0, ddof=1)
    floor = max(limit * made_up.OBLIGORS_COVERED[band] for band, limit in made_up.LIMITS.items())
    loss_reserve = np.maximum(loss_ratio * horizon_ratio * multiplier + volatility, floor)

    past_dilution = (history["dilutions"][dilution_lag:] / sales[:-dilution_lag])[:-1]
    dilution = _year(past_dilution, given["dilutions"] / sales[-1 - dilution_lag])
    stressed_dilution = dilution.mean(axis=0) * multiplier + z_value * dilution.std(axis=0, ddof=1)
    dilution_reserve = stressed_dilution * (sales[-dilution_lag:-1].sum() + given["sales"]) / eligible

    dso = sum(given.get(name, history[name][-1]) for name in made_up.BUCKETS) / given["sales"] * 30
    costs = given["senior_expenses"] + given["cost_of_funds"] + given["interest_rate_stress"]
    return loss_reserve + dilution_reserve + dso * multiplier / 365 * costs


def _year(past, latest):
    """Twelve rows of months, with a column for each scenario."""
    return np.vstack([np.broadcast_to(past[-11:, None], (11, len(latest))), latest])
