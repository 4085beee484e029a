"""The reserve in handcalcs, whose trace is the LaTeX that it renders as it calculates.

It has no series, so each monthly ratio is a call, and lags and windows are plain Python around the calls.
It skips any line that holds "def", which is why the names here are symbols.
"""

# handcalcs renders assignments, so each result is named before it is returned.
# ruff: noqa: RET504

from statistics import mean, stdev

import made_up
from handcalcs.decorator import handcalc

from workloads import Workload


@handcalc()
def default_ratio(aged, written_off, sales):
    ratio = (aged + written_off) / sales
    return ratio


@handcalc()
def three_month_ratio(r_1, r_2, r_3):
    ratio = (r_1 + r_2 + r_3) / 3
    return ratio


@handcalc()
def dilution_ratio(dilutions, sales):
    ratio = dilutions / sales
    return ratio


@handcalc()
def total_reserve(LR, S_loss, S_dil, S, E, R, M, Z, s_loss, s_dil, DR, F, c_senior, c_funds, c_stress):
    LHR = S_loss / E
    dynamic = LR * LHR * M + Z * s_loss
    loss = max(dynamic, F)
    DHR = S_dil / E
    dilution = (DR * M + Z * s_dil) * DHR
    DSO = R / S * 30
    carrying = DSO * M / 365 * (c_senior + c_funds + c_stress)
    total = loss + dilution + carrying
    return total


def reserve():
    rows, terms = made_up.case_history(), made_up.TERMS

    def work(_):
        sales, now = [row["sales"] for row in rows], len(rows) - 1
        lag = (terms["payment_terms"] + terms["default_after"]) // 30
        dilution_lag = terms["dilution_horizon"] // 30
        defaults = [
            default_ratio(rows[t]["dpd_91_120"], rows[t]["write_offs"], sales[t - lag])[1]
            for t in range(now - 13, now + 1)
        ]
        dilution = [
            dilution_ratio(rows[t]["dilutions"], sales[t - dilution_lag])[1] for t in range(now - 11, now + 1)
        ]
        return total_reserve(
            LR=max(three_month_ratio(*defaults[t : t + 3])[1] for t in range(12)),
            S_loss=sum(sales[-lag - terms["reporting_period"] // 30 :]),
            S_dil=sum(sales[-dilution_lag:]),
            S=sales[now],
            E=rows[now]["eligible"],
            R=sum(rows[now][name] for name in made_up.BUCKETS),
            M=terms["rating_multiplier"],
            Z=terms["z_value"],
            s_loss=stdev(defaults[2:]),
            s_dil=stdev(dilution),
            DR=mean(dilution),
            F=max(limit * made_up.OBLIGORS_COVERED[band] for band, limit in made_up.LIMITS.items()),
            c_senior=terms["senior_expenses"],
            c_funds=terms["cost_of_funds"],
            c_stress=terms["interest_rate_stress"],
        )[1]

    return Workload(work)
