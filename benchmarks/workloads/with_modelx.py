"""The reserve and the projection in modelx, which always records which cells each cell read."""

# modelx binds a formula's names in its space, not in this module.
# ruff: noqa: F821

import math

import made_up
import modelx as mx

from workloads import Workload, pool_of


def _space(references):
    space = mx.new_model().new_space()
    for name, value in references.items():
        setattr(space, name, value)
    return space


def reserve():
    rows = made_up.case_history()
    history = {name: [row[name] for row in rows] for name in rows[0]}
    floor = {"limits": made_up.LIMITS, "covered": made_up.OBLIGORS_COVERED}
    space = _space({**history, **made_up.TERMS, **floor, "math": math})

    @mx.defcells
    def default_ratio(t):
        return (dpd_91_120[t] + write_offs[t]) / sales[t - (payment_terms + default_after) // 30]

    @mx.defcells
    def three_month_default_ratio(t):
        return sum(default_ratio(t - back) for back in range(3)) / 3

    @mx.defcells
    def loss_ratio(t):
        return max(three_month_default_ratio(t - back) for back in range(12))

    @mx.defcells
    def loss_horizon_ratio(t):
        horizon = (payment_terms + default_after + reporting_period) // 30
        return sum(sales[t - horizon + 1 : t + 1]) / eligible[t]

    @mx.defcells
    def default_volatility_factor(t):
        year = [default_ratio(t - back) for back in range(12)]
        mean = sum(year) / 12
        return z_value * math.sqrt(sum((ratio - mean) ** 2 for ratio in year) / 11)

    @mx.defcells
    def obligor_floor():
        return max(limits[band] * covered[band] for band in limits)

    @mx.defcells
    def loss_reserve(t):
        stressed = loss_ratio(t) * loss_horizon_ratio(t) * rating_multiplier
        return max(stressed + default_volatility_factor(t), obligor_floor())

    @mx.defcells
    def dilution_ratio(t):
        return dilutions[t] / sales[t - dilution_horizon // 30]

    @mx.defcells
    def mean_dilution_ratio(t):
        return sum(dilution_ratio(t - back) for back in range(12)) / 12

    @mx.defcells
    def dilution_volatility_factor(t):
        mean = mean_dilution_ratio(t)
        return z_value * math.sqrt(sum((dilution_ratio(t - back) - mean) ** 2 for back in range(12)) / 11)

    @mx.defcells
    def dilution_horizon_ratio(t):
        return sum(sales[t - dilution_horizon // 30 + 1 : t + 1]) / eligible[t]

    @mx.defcells
    def dilution_reserve(t):
        stressed = mean_dilution_ratio(t) * rating_multiplier + dilution_volatility_factor(t)
        return stressed * dilution_horizon_ratio(t)

    @mx.defcells
    def dso(t):
        overdue = dpd_1_30[t] + dpd_31_60[t] + dpd_61_90[t] + dpd_91_120[t] + dpd_121_plus[t]
        return (current[t] + overdue) / sales[t] * 30

    @mx.defcells
    def carrying_cost_reserve(t):
        return dso(t) * rating_multiplier / 365 * (senior_expenses + cost_of_funds + interest_rate_stress)

    @mx.defcells
    def required_enhancement(t):
        return loss_reserve(t) + dilution_reserve(t) + carrying_cost_reserve(t)

    return Workload(lambda _: required_enhancement(len(rows) - 1), space.clear_all)


def projection(term=120):
    space = _space(pool_of(term))

    @mx.defcells
    def defaults(t):
        return pool_balance(t - 1) * default_rate / 12

    @mx.defcells
    def performing(t):
        return pool_balance(t - 1) - defaults(t)

    @mx.defcells
    def interest(t):
        return performing(t) * loan_rate / 12

    @mx.defcells
    def scheduled(t):
        return interest(t) / ((1 + loan_rate / 12) ** (term - t + 1) - 1)

    @mx.defcells
    def prepaid(t):
        return (performing(t) - scheduled(t)) * prepayment_rate / 12

    @mx.defcells
    def pool_balance(t):
        return pool if t == 0 else performing(t) - scheduled(t) - prepaid(t)

    @mx.defcells
    def collections(t):
        return interest(t) + scheduled(t) + prepaid(t) + defaults(t) * recovery_rate

    @mx.defcells
    def fee(t):
        return min(collections(t), pool_balance(t - 1) * fee_rate / 12)

    @mx.defcells
    def senior_interest(t):
        return min(collections(t) - fee(t), senior_balance(t - 1) * senior_coupon / 12)

    @mx.defcells
    def junior_interest(t):
        return min(collections(t) - fee(t) - senior_interest(t), junior_balance(t - 1) * junior_coupon / 12)

    @mx.defcells
    def after_interest(t):
        return collections(t) - fee(t) - senior_interest(t) - junior_interest(t)

    @mx.defcells
    def senior_principal(t):
        return min(after_interest(t), senior_balance(t - 1))

    @mx.defcells
    def junior_principal(t):
        return min(after_interest(t) - senior_principal(t), junior_balance(t - 1))

    @mx.defcells
    def seller(t):
        return after_interest(t) - senior_principal(t) - junior_principal(t)

    @mx.defcells
    def senior_balance(t):
        return senior_size if t == 0 else senior_balance(t - 1) - senior_principal(t)

    @mx.defcells
    def junior_balance(t):
        return junior_size if t == 0 else junior_balance(t - 1) - junior_principal(t)

    def work(_):
        return [cells(t) for cells in (senior_balance, junior_balance, seller) for t in range(1, term + 1)]

    return Workload(work, space.clear_all)
