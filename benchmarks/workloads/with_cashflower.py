"""The projection in cashflower, which keeps each variable's values but not what each value read."""

import inspect
import sys
from types import SimpleNamespace

import pandas as pd
from cashflower import ModelPointSet, start, variable
from cashflower.core import Model

from workloads import POOL, Workload

TERM = 120
deal = SimpleNamespace(**POOL)


@variable()
def defaults(t):
    if t == 0:
        return 0
    return pool_balance(t - 1) * deal.default_rate / 12


@variable()
def performing(t):
    if t == 0:
        return 0
    return pool_balance(t - 1) - defaults(t)


@variable()
def interest(t):
    return performing(t) * deal.loan_rate / 12


@variable()
def scheduled(t):
    return interest(t) / ((1 + deal.loan_rate / 12) ** (TERM - t + 1) - 1)


@variable()
def prepaid(t):
    return (performing(t) - scheduled(t)) * deal.prepayment_rate / 12


@variable()
def pool_balance(t):
    if t == 0:
        return deal.pool
    return performing(t) - scheduled(t) - prepaid(t)


@variable(array=True)
def collections():
    return interest() + scheduled() + prepaid() + defaults() * deal.recovery_rate


@variable()
def fee(t):
    if t == 0:
        return 0
    return min(collections(t), pool_balance(t - 1) * deal.fee_rate / 12)


@variable()
def senior_interest(t):
    if t == 0:
        return 0
    return min(collections(t) - fee(t), senior_balance(t - 1) * deal.senior_coupon / 12)


@variable()
def junior_interest(t):
    if t == 0:
        return 0
    return min(collections(t) - fee(t) - senior_interest(t), junior_balance(t - 1) * deal.junior_coupon / 12)


@variable()
def after_interest(t):
    return collections(t) - fee(t) - senior_interest(t) - junior_interest(t)


@variable()
def senior_principal(t):
    if t == 0:
        return 0
    return min(after_interest(t), senior_balance(t - 1))


@variable()
def junior_principal(t):
    if t == 0:
        return 0
    return min(after_interest(t) - senior_principal(t), junior_balance(t - 1))


@variable(array=True)
def seller():
    return after_interest() - senior_principal() - junior_principal()


@variable()
def senior_balance(t):
    if t == 0:
        return deal.senior_size
    return senior_balance(t - 1) - senior_principal(t)


@variable()
def junior_balance(t):
    if t == 0:
        return deal.junior_size
    return junior_balance(t - 1) - junior_principal(t)


def projection():
    """The steps of `cashflower.run`, so that reading and ordering the model stay off the clock as ours do."""
    shown = ["senior_balance", "junior_balance", "seller"]
    # With OUTPUT_VARIABLES set, this version puts its columns under each other's names.
    settings = start.get_settings({"T_MAX_CALCULATION": TERM, "T_MAX_OUTPUT": TERM, "SAVE_OUTPUT": False})
    points = start.get_model_point_sets([("main", ModelPointSet(data=pd.DataFrame({"id": [1]})))], settings)
    variables = start.get_variables(inspect.getmembers(sys.modules[__name__]), settings)
    ordered = start.determine_calculation_order(variables, settings)

    def work(model):
        output, _ = model.run()
        return [value for name in shown for value in output[name].tolist()[1:]]

    return Workload(work, lambda: Model(ordered, points, settings))
