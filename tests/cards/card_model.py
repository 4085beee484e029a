"""A separate calculation of the card structure: one ledger of floats, stepped month by month.

It shares no code with the product, and has no waterfall, trace or search. Rates are plain fractions.
"""

from dataclasses import dataclass, field, replace

HALF_CENT = 0.005
_ALL = [f"{each}{ending}" for each in ("B", "BB", "BBB", "A", "AA") for ending in (" (low)", "", " (high)")]
NOTCHES = [*_ALL[1:], "AAA"]
MIDPOINTS = {
    "B": (0, 0, 1),
    "BB": (0.075, 0.15, 1.75),
    "BBB": (0.20, 0.30, 2.25),
    "A": (0.25, 0.35, 3),
    "AA": (0.30, 0.40, 3.5),
    "AAA": (0.375, 0.425, 4.5),
}


@dataclass(frozen=True)
class Trust:
    """The defaults are the made-up case. The names are the deal's."""

    balances: tuple = (935e6, 40e6, 25e6)
    coupons: tuple = (0.035, 0.045, 0.055)
    target_rating: str = "AAA"
    pool_balance: float = 1.1e9
    overcollateralisation: float = 0
    legal_final: int = 72
    base_yield: float = 0.175
    base_payment_rate: float = 0.2
    base_charge_off: float = 0.06
    purchase_rate: float = 0.02
    servicing_fee: float = 0.02
    trust_fees: float = 0
    reserve_fund: float = 0
    reserve_target: float | None = None
    charge_off_multiple: float | None = None
    ramp_months: int = 12
    stress_starts: int = 6
    excess_spread_trigger: float = 0
    latest_trigger_month: int = 18
    payment_floor: float = 0
    recovery_rate: float = 0
    transition_cost: float = 0
    payment_rate_trigger: float | None = None
    minimum_seller_interest: float | None = None
    dilution_rate: float = 0
    spread_trapping: tuple = ()
    class_reserve: tuple = (0, 0, 0)
    letter_of_credit: float = 0
    fixes_finance_charges: bool = False
    controlled_repayment: str = "none"
    expected_maturity: int = 0
    controlled_months: int = 0
    account_rate: float = 0
    other_series: tuple = ()
    shares_finance_charges: bool = False
    shares_principal: bool = False
    is_socialised: bool = False
    required_subordination: tuple = ()
    class_maturity: tuple = ()
    rates_in: object = None
    """Gives a month's coupons and its extra yield, where they move."""


@dataclass
class Outcome:
    trigger_month: int | None = None
    invested: list = field(default_factory=list)
    balances: list = field(default_factory=list)
    was_late: set = field(default_factory=set)

    def passes(self, rank):
        return rank not in self.was_late and self.balances[-1][rank] < HALF_CENT


class Pot:
    def __init__(self, cash):
        self.cash = cash

    def take(self, wanted):
        taken = max(min(self.cash, wanted), 0)
        self.cash -= taken
        return taken


def stresses_at(rating):
    place = NOTCHES.index(rating)
    below = max(each for each in map(NOTCHES.index, MIDPOINTS) if each <= place)
    above = min(each for each in map(NOTCHES.index, MIDPOINTS) if each >= place)
    share = (place - below) / (above - below or 1)
    ends = zip(MIDPOINTS[NOTCHES[below]], MIDPOINTS[NOTCHES[above]], strict=True)
    return [low + (high - low) * share for low, high in ends]


def mean_of_three(values):
    return sum(values[-3:]) / len(values[-3:])


class Ledger:
    def __init__(self, trust):
        self.trust, self.outcome = trust, Outcome()
        self.notes, self.ranks = list(trust.balances), range(len(trust.balances))
        self.invested = self.fixed = sum(self.notes) + trust.overcollateralisation
        self.pool, self.written_down, self.account = trust.pool_balance, 0, 0
        self.arrears = [0 for _ in self.ranks]
        self.reserve, self.letter = Pot(trust.reserve_fund), Pot(trust.letter_of_credit)
        self.own_reserves = [Pot(trust.class_reserve[rank]) for rank in self.ranks]
        self.spreads, self.payment_rates = [], []
        self.others = [
            {"first": size, "now": size, "coupon": coupon, "spreads": [], "amortises": False}
            for size, coupon in trust.other_series
        ]
        self.stresses = stresses_at(trust.target_rating)

    def run(self):
        for month in range(1, self.trust.legal_final + 1):
            self.month = month
            self.set_rates()
            self.collect()
            self.pay_costs()
            self.pay_principal()
            self.move_pool()
            self.test_triggers()
            self.outcome.invested.append(self.invested)
            self.outcome.balances.append(list(self.notes))
        return self.outcome

    def set_rates(self):
        trust, (yield_fall, payment_fall, multiple) = self.trust, self.stresses
        start, ramp = trust.stress_starts, trust.ramp_months
        if trust.target_rating == "AAA":
            start, ramp = 6, min(ramp, 12)
        self.is_stressed = self.month >= start
        share = min(max((self.month - start + 1) / ramp, 0), 1)
        self.coupons, extra = trust.rates_in(self.month) if trust.rates_in else (trust.coupons, 0)
        self.earns = (trust.base_yield * (1 - yield_fall * share) + extra) / 12
        self.pays = max(trust.base_payment_rate * (1 - payment_fall * share), trust.payment_floor)
        self.loses = trust.base_charge_off * (1 + ((trust.charge_off_multiple or multiple) - 1) * share) / 12
        self.costs = (trust.servicing_fee + trust.trust_fees) / 12
        self.amortises = self.outcome.trigger_month is not None
        is_due = self.month > trust.expected_maturity - trust.controlled_months
        self.is_controlled = trust.controlled_repayment != "none" and is_due and not self.amortises
        self.revolves = not self.amortises and not self.is_controlled

    def collect(self):
        trust, invested, is_live = self.trust, self.invested, self.invested >= HALF_CENT
        numerators = self.fixed + sum(each["first"] for each in self.others if each["now"] >= HALF_CENT)
        self.cover = self.pool / max(self.pool, numerators, HALF_CENT)
        self.interest = [self.notes[rank] * self.coupons[rank] / 12 for rank in self.ranks]
        self.losses, self.fee = invested * self.loses, invested * self.costs
        is_fixed = trust.fixes_finance_charges and self.amortises and is_live
        self.income = (self.fixed * self.cover if is_fixed else invested) * self.earns
        self.income += self.losses * trust.recovery_rate + self.account * trust.account_rate / 12
        others = sum(each["now"] for each in self.others)
        all_interest = sum(self.interest) + sum(each["now"] * each["coupon"] / 12 for each in self.others)
        average = all_interest / max(invested + others, HALF_CENT)
        if trust.is_socialised and is_live:
            self.income += sum(self.interest) - invested * average
        for each in self.others:
            coupon = average if trust.is_socialised else each["coupon"] / 12
            each["spreads"].append(self.earns - self.costs - self.loses * (1 - trust.recovery_rate) - coupon)
        net = self.income - self.fee - sum(self.interest) - self.losses
        self.spreads.append(12 * net / invested if is_live else 0)
        if trust.shares_finance_charges and is_live:
            self.income += max(sum(each["now"] * each["spreads"][-1] for each in self.others), 0)
        self.kept = max(1 + trust.purchase_rate - self.pays - self.loses, 0) if self.amortises else 1
        self.dilution = self.pool * min(trust.dilution_rate, self.kept) if self.is_stressed else 0
        beyond_seller = self.dilution - max(self.pool - invested - others, 0)
        if beyond_seller > 0 and is_live:
            self.losses = min(self.losses + beyond_seller * invested / (invested + others), invested)
        if self.outcome.trigger_month == self.month - 1:
            self.fee += trust.transition_cost

    def pay_costs(self):
        trust, income = self.trust, Pot(self.income)
        owed = [self.fee, *(self.interest[rank] + self.arrears[rank] for rank in self.ranks), self.losses]
        for pot in (income, self.reserve, self.letter):
            owed = [amount - pot.take(amount) for amount in owed]
        reinstated = income.take(self.written_down)
        target = trust.reserve_fund if trust.reserve_target is None else trust.reserve_target
        for level, share in trust.spread_trapping:
            if mean_of_three(self.spreads) < level:
                target = max(target, share * sum(trust.balances))
        self.reserve.cash += income.take(target - self.reserve.cash)
        collections = Pot(self.pays * (self.invested if self.revolves else self.fixed * self.cover))
        if trust.shares_principal and not self.revolves:
            lenders = sum(each["first"] for each in self.others if not each["amortises"])
            collections.cash += self.pays * lenders * self.cover
        write_down = owed[-1]
        for rank, own in zip(self.ranks, self.own_reserves, strict=True):
            refill = income.take(trust.class_reserve[rank] - own.cash)
            short = owed[rank + 1] - own.take(owed[rank + 1])
            own.cash += refill
            below = self.invested + self.account - write_down - sum(self.notes[: rank + 1])
            borrowed = collections.take(min(short, below, self.invested - write_down))
            write_down += borrowed
            self.arrears[rank] = short - borrowed
            if self.arrears[rank] >= HALF_CENT:
                self.outcome.was_late.add(rank)
        self.written_down += write_down - reinstated
        self.invested += reinstated - write_down
        self.principal = Pot(collections.cash + self.losses - owed[-1] + reinstated)

    def pay_principal(self):
        trust, is_final = self.trust, self.month == self.trust.legal_final
        released = 0
        if self.amortises:
            released = self.principal.take(self.invested)
        elif self.is_controlled:
            months_in = self.month - (trust.expected_maturity - trust.controlled_months)
            so_far = sum(trust.balances) - sum(self.notes) + self.account
            due = sum(trust.balances) * months_in / trust.controlled_months - so_far
            released = self.principal.take(min(due, self.invested))
        else:
            self.repay_matured()
        self.invested -= released
        self.account += released
        cash = Pot(self.reserve.cash + self.letter.cash if is_final else 0)
        saves = self.is_controlled and trust.controlled_repayment == "accumulation"
        if not saves or self.month == trust.expected_maturity:
            cash.cash, self.account = cash.cash + self.account, 0
        for rank in self.ranks:
            self.notes[rank] -= cash.take(self.notes[rank])
            if is_final and sum(self.notes[:rank]) < HALF_CENT:
                self.notes[rank] -= self.own_reserves[rank].take(self.notes[rank])
        if self.revolves:
            self.fixed = self.invested

    def repay_matured(self):
        needed = [
            sum(self.notes[: rank + 1]) * (1 + share)
            for rank, share in enumerate(self.trust.required_subordination)
        ]
        for rank, maturity in enumerate(self.trust.class_maturity):
            if maturity and self.month >= maturity:
                paid = self.principal.take(min(self.notes[rank], self.invested - max(needed[:rank])))
                self.notes[rank] -= paid
                self.invested -= paid

    def move_pool(self):
        self.pool = self.pool * self.kept - self.dilution
        for each in self.others:
            if each["amortises"]:
                each["now"] = max(each["now"] * (1 - self.loses) - self.pays * each["first"] * self.cover, 0)

    def test_triggers(self):
        trust, month, others = self.trust, self.month, sum(each["now"] for each in self.others)
        self.payment_rates.append(self.pays)
        seller = max(self.pool - self.invested - others, 0)
        events = [
            month >= trust.latest_trigger_month,
            month >= 3 and mean_of_three(self.spreads) < trust.excess_spread_trigger,
            month >= 3 and mean_of_three(self.payment_rates) < (trust.payment_rate_trigger or 0),
            seller < (trust.minimum_seller_interest or 0) * (sum(self.notes) + others),
            trust.controlled_repayment != "none" and month >= trust.expected_maturity,
        ]
        if any(events) and not self.amortises:
            self.outcome.trigger_month = month
        for each in self.others:
            is_thin = month >= 3 and 12 * mean_of_three(each["spreads"]) < trust.excess_spread_trigger
            own_event = is_thin or month >= trust.latest_trigger_month or seller < HALF_CENT
            each["amortises"] |= self.outcome.trigger_month is not None if trust.is_socialised else own_event


def project(trust, **changes):
    return Ledger(replace(trust, **changes)).run()


def implied_rating(trust, rank):
    best = None
    for rating in NOTCHES:
        if not project(trust, target_rating=rating).passes(rank):
            break
        best = rating
    return best


def first_point(holds, start, end, step):
    """Walks from the start until the condition holds, then halves the last step. None if it never does."""
    point = start
    while not holds(point):
        if point >= end:
            return None
        point = min(point + step, end)
    low = max(point - step, start)
    while point - low > 1e-6:
        middle = (low + point) / 2
        low, point = (low, middle) if holds(middle) else (middle, point)
    return point


def break_even_enhancement(trust, rank):
    total, senior = sum(trust.balances) + trust.overcollateralisation, sum(trust.balances[: rank + 1])

    def passes_with(share):
        balances = [each * (1 - share) * total / senior for each in trust.balances[: rank + 1]]
        balances += [each * share * total / (total - senior) for each in trust.balances[rank + 1 :]]
        return project(trust, balances=balances, overcollateralisation=total - sum(balances)).passes(rank)

    return first_point(passes_with, 0, 1, 0.002)


def break_even_multiple(trust, rank):
    def fails_at(multiple):
        return not project(trust, charge_off_multiple=multiple).passes(rank)

    return None if fails_at(1) else first_point(fails_at, 1, 1 / trust.base_charge_off, 0.02)
