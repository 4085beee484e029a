"""The reserve in zen-engine: one expression node, compiled once and evaluated with its trace on."""

import json

import made_up
import zen

from workloads import Workload


def _stdev(values, mean):
    return f"(sum(map({values}, (# - {mean}) ^ 2)) / 11) ^ 0.5"


EXPRESSIONS = {
    "now": "len(sales) - 1",
    "lag": "(payment_terms + default_after) / 30",
    "horizon": "$.lag + reporting_period / 30",
    "dilution_lag": "dilution_horizon / 30",
    "default_ratios": "map([($.now - 13)..$.now], (dpd_91_120[#] + write_offs[#]) / sales[# - $.lag])",
    "three_month_default_ratios": "map([0..11], avg($.default_ratios[#:(# + 2)]))",
    "loss_ratio": "max($.three_month_default_ratios)",
    "loss_horizon_ratio": "sum(sales[($.now - $.horizon + 1):]) / eligible[$.now]",
    "mean_default_ratio": "avg($.default_ratios[2:])",
    "default_volatility_factor": "z_value * " + _stdev("$.default_ratios[2:]", "$.mean_default_ratio"),
    "obligor_floor": "max(map(bands, #.limit * #.covered))",
    "dynamic_loss_reserve": "$.loss_ratio * $.loss_horizon_ratio * rating_multiplier"
    " + $.default_volatility_factor",
    "loss_reserve": "max([$.dynamic_loss_reserve, $.obligor_floor])",
    "dilution_ratios": "map([($.now - 11)..$.now], dilutions[#] / sales[# - $.dilution_lag])",
    "mean_dilution_ratio": "avg($.dilution_ratios)",
    "dilution_volatility_factor": "z_value * " + _stdev("$.dilution_ratios", "$.mean_dilution_ratio"),
    "dilution_horizon_ratio": "sum(sales[($.now - $.dilution_lag + 1):]) / eligible[$.now]",
    "dilution_reserve": "($.mean_dilution_ratio * rating_multiplier + $.dilution_volatility_factor)"
    " * $.dilution_horizon_ratio",
    "receivables": " + ".join(f"{bucket}[$.now]" for bucket in made_up.BUCKETS),
    "dso": "$.receivables / sales[$.now] * 30",
    "carrying_cost_reserve": "$.dso * rating_multiplier / 365"
    " * (senior_expenses + cost_of_funds + interest_rate_stress)",
    "required_enhancement": "$.loss_reserve + $.dilution_reserve + $.carrying_cost_reserve",
}


def reserve():
    expressions = [{"id": key, "key": key, "value": value} for key, value in EXPRESSIONS.items()]
    graph = {
        "nodes": [
            {"id": "deal", "name": "deal", "type": "inputNode"},
            {
                "id": "rules",
                "name": "rules",
                "type": "expressionNode",
                "content": {"expressions": expressions},
            },
            {"id": "results", "name": "results", "type": "outputNode"},
        ],
        "edges": [
            {"id": "in", "sourceId": "deal", "targetId": "rules"},
            {"id": "out", "sourceId": "rules", "targetId": "results"},
        ],
    }
    decision = zen.ZenEngine().create_decision(zen.ZenDecisionContent(json.dumps(graph)))
    rows = made_up.case_history()
    history = {name: [int(row[name]) for row in rows] for name in rows[0] if name != "collections"}
    bands = [
        {"limit": limit, "covered": made_up.OBLIGORS_COVERED[band]} for band, limit in made_up.LIMITS.items()
    ]
    deal = {**history, **made_up.TERMS, "bands": bands}
    return Workload(lambda _: decision.evaluate(deal, {"trace": True})["result"]["required_enhancement"])
