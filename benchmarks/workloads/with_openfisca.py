"""The reserve in OpenFisca: each rule is a variable, and each deal or scenario an entity."""

import made_up
import numpy as np
from openfisca_core.entities import build_entity
from openfisca_core.parameters import ParameterNode
from openfisca_core.periods import DateUnit, period
from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem
from openfisca_core.variables import Variable

from workloads import Workload

DEAL = build_entity("deal", "deals", "A pool of receivables", is_person=True)
SYSTEM = TaxBenefitSystem([DEAL])
HISTORY = made_up.case_history()
MONTHS = [period(name) for name in made_up.month_names(len(HISTORY))]
# A lag picks a period, and one period serves all entities, so these cannot be variables.
SPANS = ("payment_terms", "default_after", "reporting_period", "dilution_horizon")


def declare(name, **formula):
    """What `class name(Variable)` declares, without repeating the same three attributes each time."""
    attributes = {"value_type": float, "entity": DEAL, "definition_period": DateUnit.MONTH}
    SYSTEM.add_variable(type(name, (Variable,), {**attributes, **formula}))


def variable(formula):
    declare(formula.__name__, formula=formula)


def window(deal, name, month, length):
    return [deal(name, month.offset(-back)) for back in range(length)]


@variable
def default_ratio(deal, month, parameters):
    spans = parameters(month).spans
    origination = month.offset(-((spans.payment_terms + spans.default_after) // 30))
    return (deal("dpd_91_120", month) + deal("write_offs", month)) / deal("sales", origination)


@variable
def three_month_default_ratio(deal, month):
    return sum(window(deal, "default_ratio", month, 3)) / 3


@variable
def loss_ratio(deal, month):
    return np.max(window(deal, "three_month_default_ratio", month, 12), axis=0)


@variable
def loss_horizon_ratio(deal, month, parameters):
    spans = parameters(month).spans
    horizon = (spans.payment_terms + spans.default_after + spans.reporting_period) // 30
    return sum(window(deal, "sales", month, horizon)) / deal("eligible", month)


@variable
def default_volatility_factor(deal, month):
    return deal("z_value", month) * np.std(window(deal, "default_ratio", month, 12), axis=0, ddof=1)


@variable
def obligor_floor(deal, month, parameters):
    covered = parameters(month).obligors_covered
    return np.max([deal(f"limit_{band}", month) * covered[band] for band in made_up.LIMITS], axis=0)


@variable
def loss_reserve(deal, month):
    stressed = (
        deal("loss_ratio", month) * deal("loss_horizon_ratio", month) * deal("rating_multiplier", month)
    )
    return np.maximum(stressed + deal("default_volatility_factor", month), deal("obligor_floor", month))


@variable
def dilution_ratio(deal, month, parameters):
    lag = parameters(month).spans.dilution_horizon // 30
    return deal("dilutions", month) / deal("sales", month.offset(-lag))


@variable
def dilution_horizon_ratio(deal, month, parameters):
    horizon = parameters(month).spans.dilution_horizon // 30
    return sum(window(deal, "sales", month, horizon)) / deal("eligible", month)


@variable
def dilution_reserve(deal, month):
    year = np.array(window(deal, "dilution_ratio", month, 12))
    volatility = deal("z_value", month) * year.std(axis=0, ddof=1)
    stressed = year.mean(axis=0) * deal("rating_multiplier", month) + volatility
    return stressed * deal("dilution_horizon_ratio", month)


@variable
def dso(deal, month):
    return sum(deal(name, month) for name in made_up.BUCKETS) / deal("sales", month) * 30


@variable
def carrying_cost_reserve(deal, month):
    costs = sum(deal(name, month) for name in ("senior_expenses", "cost_of_funds", "interest_rate_stress"))
    return deal("dso", month) * deal("rating_multiplier", month) / 365 * costs


@variable
def required_enhancement(deal, month):
    return sum(deal(name, month) for name in ("loss_reserve", "dilution_reserve", "carrying_cost_reserve"))


def _since_2000(values):
    return {name: {"values": {"2000-01-01": {"value": value}}} for name, value in values.items()}


TERMS = {name: value for name, value in made_up.TERMS.items() if name not in SPANS}
TERMS |= {f"limit_{band}": limit for band, limit in made_up.LIMITS.items()}
for name in [*HISTORY[0], *TERMS]:
    declare(name)
SYSTEM.parameters = ParameterNode(
    "",
    data={
        "spans": _since_2000({name: made_up.TERMS[name] for name in SPANS}),
        "obligors_covered": _since_2000(made_up.OBLIGORS_COVERED),
    },
)


def _loaded(count, trace, latest):
    simulation = SimulationBuilder().build_default_simulation(SYSTEM, count)
    simulation.trace = trace
    for month, row in zip(MONTHS, [*HISTORY[:-1], {**HISTORY[-1], **TERMS, **latest}], strict=True):
        for name, value in row.items():
            simulation.set_input(name, month, np.full(count, value, np.float32))
    return simulation


def _calculate(simulation):
    return simulation.calculate("required_enhancement", MONTHS[-1])


def reserve():
    return Workload(_calculate, lambda: _loaded(1, True, {}))


def scenarios(count=10_000):
    columns = {name: np.array(values) for name, values in made_up.scenario_columns(count).items()}
    return Workload(_calculate, lambda: _loaded(count, False, columns))
