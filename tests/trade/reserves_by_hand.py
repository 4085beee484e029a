"""The three trade methodologies in plain Python, as a check that shares nothing with the rule files.

A history is a list of months, oldest first, that ends at the reporting month. A month has `excess` where
its excess concentration is known. Terms are a deal's inputs as plain numbers.
"""

from math import floor
from statistics import mean, stdev

BUCKETS = ["current", "dpd_1_30", "dpd_31_60", "dpd_61_90", "dpd_91_120", "dpd_121_plus"]
BANDS = ["AAA", "AA", "A", "BBB", "BB", "unrated"]
NOTCHES = ["AAA", *(c + n for c in ("AA", "A", "BBB", "BB", "B") for n in ("+", "", "-")), "unrated"]
GCR, DBRS_2017, DBRS_2004 = "gcr_trade_2019", "dbrs_canada_trade_2017", "dbrs_canada_trade_2004"
METHODOLOGIES = [GCR, DBRS_2017, DBRS_2004]


def category(rating):
    return rating.rstrip("+-")


def band(rating):
    return category(rating) if category(rating) in BANDS else "unrated"


def at_least(rating, level):
    return NOTCHES.index(rating) <= NOTCHES.index(level)


def ages(methodology, terms):
    """The days past due until which a receivable is eligible, and after which it has defaulted."""
    until = terms.get("eligible_until", 60 if methodology == DBRS_2004 else 90)
    return until, terms.get("default_after", 90 if methodology == DBRS_2004 else until)


def groups_of(obligors, terms):
    """Each group's band, limit and members."""
    members = {}
    for each in obligors:
        members.setdefault(each.get("group") or each["obligor"], []).append(each)
    groups = {}
    for name, group in members.items():
        worst = band(max((each.get("rating") or "unrated" for each in group), key=NOTCHES.index))
        special = [each["special_limit"] for each in group if each.get("special_limit")]
        groups[name] = worst, min(special, default=terms["concentration_limit"][worst]), group
    return groups


def excess_of(balances, eligible, obligors, terms):
    listed = {each["obligor"] for each in obligors}
    everyone = [*obligors, *({"obligor": name} for name in balances if name not in listed)]
    return sum(
        max(sum(balances.get(each["obligor"], 0) for each in group) - limit * eligible, 0)
        for _, limit, group in groups_of(everyone, terms).values()
    )


def floor_of(counts, obligors, terms):
    worst = 0
    for name, count in zip(BANDS, counts, strict=True):
        limits = [limit for its_band, limit, _ in groups_of(obligors, terms).values() if its_band == name]
        limits += [terms["concentration_limit"][name]] * count
        worst = max(worst, sum(sorted(limits, reverse=True)[:count]))
    return worst


class Pool:
    def __init__(self, methodology, history, terms, obligors):
        self.history, self.terms, self.obligors = history, terms, obligors
        self.until, self.after = ages(methodology, terms)
        self.now = len(history) - 1
        self.year = range(self.now - 11, self.now + 1)
        self.target, self.seller = category(terms["target_rating"]), terms.get("seller_rating", "unrated")
        self.dso = sum(history[-1][name] for name in BUCKETS) / history[-1]["sales"] * 30
        horizon = terms.get("dilution_horizon", 30)
        self.dilution = [history[t]["dilutions"] / self.sales_back(t, horizon) for t in self.year]
        self.dilution_horizon_ratio = self.horizon_ratio(self.now, horizon)
        self.is_stable = terms.get("dilution_pattern") == "stable"
        self.is_indemnified = (
            terms.get("dilution_indemnity") and self.is_stable and at_least(self.seller, "A-")
        )

    def net(self, t):
        month = self.history[t]
        eligible = month.get("eligible") or sum(month[name] for name in BUCKETS[: self.until // 30 + 1])
        return eligible - (0 if self.terms.get("excess_is_funded") else month.get("excess", 0))

    def sales_back(self, t, days):
        whole, part = floor(days / 30), days % 30 / 30
        assert t - whole - bool(part) >= 0, "the history is too short"
        older = self.history[t - whole - 1]["sales"] if part else 0
        return (1 - part) * self.history[t - whole]["sales"] + part * older

    def horizon_ratio(self, t, days):
        return sum(self.history[t - day // 30]["sales"] / 30 for day in range(days)) / self.net(t)

    def default_ratio(self, t, write_offs="write_offs"):
        month = self.history[t]
        aged = 0 if self.terms.get("loss_proxy") == "write-offs" else month[BUCKETS[self.after // 30 + 1]]
        return (aged + month[write_offs]) / self.sales_back(t, self.terms["payment_terms"] + self.after)

    def dbrs_shared(self):
        counts = [1, 2, 3, 4, 6, 6] if self.target == "AAA" else [1, 1, 2, 3, 4, 4]
        interest = self.terms["cost_of_funds"] * 1.5 * self.dso * 1.25 / 365
        return floor_of(counts, self.obligors, self.terms), interest


def gcr(pool):
    terms, now = pool.terms, pool.now
    multiplier = terms.get("rating_multiplier") or {"AAA": 3, "AA": 2.5, "A": 2.25, "BBB": 2}[pool.target]
    column = "early_write_offs" if "early_write_offs" in pool.history[now] else "write_offs"
    loss_ratio = max(mean(pool.default_ratio(t - back, column) for back in range(3)) for t in pool.year)
    horizon = pool.horizon_ratio(now, terms["payment_terms"] + pool.after + terms.get("reporting_period", 30))
    volatility = terms["z_value"] * stdev(pool.default_ratio(t, column) for t in pool.year)
    counts = {
        "AAA": [0, 1, 2, 3, 4, 6],
        "AA": [0, 0, 1, 2, 3, 5],
        "A": [0, 0, 1, 1, 3, 5],
        "BBB": [0, 0, 0, 1, 2, 4],
    }.get(pool.target, [0, 0, 0, 0, 0, 2])
    obligor_floor = floor_of(counts, pool.obligors, terms)
    dilution = mean(pool.dilution) * multiplier + terms["z_value"] * stdev(pool.dilution)
    costs = terms["senior_expenses"] + terms["cost_of_funds"] + terms["interest_rate_stress"]
    trapped = terms.get("trapped_days", 0) * terms.get("peak_daily_collections", 0)
    reserves = {
        "loss_reserve": max(loss_ratio * horizon * multiplier + volatility, obligor_floor),
        "dilution_reserve": dilution * pool.dilution_horizon_ratio,
        "carrying_cost_reserve": pool.dso * multiplier * costs / terms.get("day_count", 365),
        "commingling_reserve": trapped / pool.net(now),
    }
    parts = {"loss_ratio": loss_ratio, "loss_horizon_ratio": horizon, "obligor_floor": obligor_floor}
    return {**reserves, **parts, "required_enhancement": sum(reserves.values())}


def dbrs_2017(pool):
    terms = pool.terms
    stress = terms.get("stress_factor") or {"AAA": 2.5, "AA": 2.25, "A": 2, "BBB": 1.75}[pool.target]
    horizon = pool.horizon_ratio(pool.now, terms["payment_terms"] + pool.until)
    loss = max(map(pool.default_ratio, pool.year)) * horizon * stress
    expected = mean(pool.dilution) * pool.dilution_horizon_ratio
    dilution = 0 if pool.is_indemnified else expected * terms.get("dilution_stress", 2.5)
    concentration, interest = pool.dbrs_shared()
    notches = max(NOTCHES.index(pool.seller) - NOTCHES.index("BBB-"), 0)
    least = concentration + expected + notches * terms.get("floor_per_notch", 0)
    others = interest + terms.get("servicer_reserve", 0.015) + terms.get("hedging_reserve", 0)
    return {
        "loss_reserve": loss,
        "dilution_reserve": dilution,
        "reserve_floor": least,
        "yield_reserve": interest,
        "required_enhancement": max(loss + dilution, least) + others,
    }


def dbrs_2004(pool):
    terms, horizon = pool.terms, pool.terms["payment_terms"] + pool.until
    stress = terms.get("stress_factor") or {"AAA": 4.5, "AA": 3.5, "A": 2.5}[pool.target]
    credit_loss = max(pool.default_ratio(t) * pool.horizon_ratio(t, horizon) for t in pool.year) * stress
    concentration, interest = pool.dbrs_shared()
    loss = max(credit_loss, concentration, terms.get("loss_floor", 0))
    at_risk = sum(balance * 3 * deviation for balance, deviation in pool.history[-1].get("foreign", []))
    currency = at_risk * pool.dso / 30 / pool.net(pool.now)
    dilution = 2 * mean(pool.dilution) if pool.is_stable else 3 * max(pool.dilution)
    dilution += terms.get("predictable_dilution", 0) * terms.get("predictable_dilution_multiple", 1)
    return {
        "credit_loss": credit_loss,
        "concentration_floor": concentration,
        "currency_reserve": currency,
        "dilution_reserve": 0 if pool.is_indemnified else dilution,
        "required_enhancement": loss + 0.01 + interest + currency + terms.get("commingling_reserve", 0),
    }


def figures(methodology, history, terms, obligors=()):
    pool = Pool(methodology, history, terms, obligors)
    found = {GCR: gcr, DBRS_2017: dbrs_2017, DBRS_2004: dbrs_2004}[methodology](pool)
    net, required = pool.net(pool.now), found["required_enhancement"]
    most = max(
        net * (1 - required) - (history[-1].get("excess", 0) if terms.get("excess_is_funded") else 0), 0
    )
    if methodology == DBRS_2004:
        if support := terms.get("second_loss_support"):
            at_a = dbrs_2004(Pool(methodology, history, {**terms, "target_rating": "A"}, obligors))
            most += min(support, (required - at_a["required_enhancement"]) * net)
        most /= 1 + terms.get("eligibility_cushion", 0.1) + found["dilution_reserve"]
    if "excess" in history[-1]:
        found["excess_concentration"] = history[-1]["excess"]
    return {**found, "dso": pool.dso, "maximum_funding": most}
