"""The standard structure in plain floats, as a separate check on the rule files.

It finds the compressed timing by trying each length in turn, and every search by brute force.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import pairwise, product

TIMINGS = {"front": (0.4, 0.4, 0.15, 0.05), "average": (0.3, 0.5, 0.15, 0.05), "back": (0.2, 0.4, 0.3, 0.1)}
SPEEDS = ("low", "mid", "high")
CATEGORIES = ("AA", "A", "BBB", "BB", "B")
NOTCHES = ["AAA", *(category + notch for category in CATEGORIES for notch in (" (high)", "", " (low)"))][:-1]
MULTIPLES = {"AAA": 5, "AA": 3.5, "A": 2.5, "BBB": 1.75, "BB": 1.35, "B": 1}
HALF_CENT = 0.005


def by_notch(figures, rating):
    points = [(NOTCHES.index(category), figure) for category, figure in figures.items()]
    here = NOTCHES.index(rating)
    for (left, low), (right, high) in pairwise(points):
        if left <= here <= right:
            return low + (high - low) * (here - left) / (right - left)
    return points[-1][1]


@dataclass(frozen=True)
class Line:
    balance: float
    rate: float
    term: int
    balloon: float = 0
    residual: float = 0
    forecast: float | None = None
    floating: bool = False

    @cached_property
    def instalment(self):
        rate, last = self.rate / 12, self.balloon + self.residual
        if not rate:
            return (self.balance - last) / self.term
        discount = (1 + rate) ** -self.term
        return (self.balance - last * discount) * rate / (1 - discount)

    def balances(self, months):
        balances, instalment = [self.balance], self.instalment
        for month in range(1, months + 1):
            balances.append(balances[-1] * (1 + self.rate / 12) - instalment if month < self.term else 0)
        return balances


@dataclass(frozen=True)
class Note:
    name: str
    balance: float
    coupon: float
    floating: bool = False


@dataclass(frozen=True)
class Deal:
    lines: tuple
    notes: tuple
    legal_final: int
    expected_default: float = 0.03
    recovery: float = 0.35
    lag: int = 3
    speeds: tuple = (0, 0.1, 0.2)
    fee: float = 0.01
    reserve: float = 0
    rating: str = "AAA"
    default_rate: float | None = None
    options: dict = field(default_factory=dict)

    @cached_property
    def pool(self):
        return sum(line.balance for line in self.lines)

    @cached_property
    def stressed(self):
        if self.default_rate is not None:
            return self.default_rate
        return min(1, self.expected_default * by_notch(MULTIPLES, self.rating))


def schedule(deal):
    """For each month: opening and closing balance, interest, and the opening balance that floats."""
    if "schedule" in deal.options:
        return deal.options["schedule"]
    runs = [(line, line.balances(deal.legal_final)) for line in deal.lines]
    return [
        (
            sum(run[month] for _, run in runs),
            sum(run[month + 1] for _, run in runs),
            sum(run[month] * line.rate / 12 for line, run in runs),
            sum(run[month] for line, run in runs if line.floating),
        )
        for month in range(deal.legal_final)
    ]


def cumulative(yearly, months):
    return sum(share * min(1, max(0, months / 12 - year)) for year, share in enumerate(yearly))


@cache
def compressed(yearly, span):
    points = [cumulative(yearly, month * 12 * len(yearly) / span) for month in range(span + 1)]
    return [after - before for before, after in pairwise(points)]


def fits(deal, total, shares, months, prepay):
    """Whether the pool holds every month's losses."""
    balance, deaths = deal.pool, deal.options.get("deaths", [0] * len(months))
    for share, (opening, closing, _, _), death in zip(shares, months, deaths, strict=False):
        balance -= total * deal.pool * share
        if balance < -1e-6:
            return False
        balance *= (1 - death) * (1 - prepay) * (closing / opening if opening else 0)
    return len(shares) <= len(months) or not total


def run_pool(deal, timing, speed, path):
    options, months = deal.options, schedule(deal)
    yearly = options.get("timings", TIMINGS)[timing]
    length, total = 12 * len(yearly), deal.stressed + options.get("terminations", 0) + options.get("other", 0)
    prepay = 1 - (1 - deal.speeds[SPEEDS.index(speed)]) ** (1 / 12)
    spans = (
        span for span in range(length, 0, -1) if fits(deal, total, compressed(yearly, span), months, prepay)
    )
    span, losses = next(spans, 1), Counter()
    for line in deal.lines:
        losses[line.term] += vehicle_loss(line, options)
    balance, rows, shares = deal.pool, [], compressed(yearly, span)
    for month, (opening, closing, interest, floating) in enumerate(months, 1):
        share = shares[month - 1] if month <= span else 0
        gone = min(balance, total * deal.pool * share)
        died = (balance - gone) * options["deaths"][month - 1] if "deaths" in options else 0
        left = balance - gone - died
        alive = left / opening if opening else 0
        if floating:
            interest += floating * (path(month) - options["current_index"]) / 12
        interest = max(0, interest - opening * options.get("compression", 0) / 12)
        lost = alive * losses[month]
        after = alive * closing * (1 - prepay)
        rows.append(
            {
                "opening": balance,
                "gone": gone,
                "died": died,
                "defaults": gone * deal.stressed / total if total else 0,
                "interest": alive * interest,
                "principal": left - after - lost,
                "vehicle_loss": lost,
                "closing": after,
                "span": span,
            }
        )
        balance = after
    recovered = deal.stressed * deal.recovery + options.get("terminations", 0) * (
        1 - options.get("severity", 0)
    )
    for month, row in enumerate(rows):
        row["recoveries"] = 0
        if month >= deal.lag and total:
            then = rows[month - deal.lag]
            row["recoveries"] = then["gone"] * recovered / total
            if then["died"]:
                row["recoveries"] += then["died"] * options["death_recoveries"][month - deal.lag]
    return rows


def vehicle_loss(line, options):
    worth = line.residual if line.forecast is None else min(line.residual, line.forecast)
    return options.get("turn_in", 0) * (line.residual - worth * (1 - options.get("haircut", 0)))


class Purse:
    def __init__(self, cash):
        self.cash = cash

    def pay(self, claim):
        paid = min(self.cash, claim)
        self.cash -= paid
        return paid


def is_breached(deal, rows, month, spread):
    options, past, row = deal.options, rows[:month], rows[month - 1]
    late = sum(each["defaults"] for each in rows[month : month + options.get("months_delinquent", 0)])
    net_loss = sum(each["gone"] - each["recoveries"] for each in past)
    return (
        sum(each["defaults"] for each in past) > options.get("default_limit", 9) * deal.pool
        or net_loss > options.get("net_loss_limit", 9) * deal.pool
        or (row["closing"] > 0 and late > options.get("delinquency_limit", 9) * row["closing"])
        or (row["opening"] > 0 and 12 * spread / row["opening"] < options.get("spread_floor", -1e9))
    )


def run(deal, timing="average", speed="mid", path=None):
    """Each month's row, with the notes' closing balances and arrears."""
    options = deal.options
    rows = run_pool(deal, timing, speed, path)
    balances, arrears = [note.balance for note in deal.notes], [0.0] * len(deal.notes)
    cushion, reserve = max(0, deal.pool - sum(balances)), deal.reserve
    pro_rata = options.get("pro_rata", False)
    for month, row in enumerate(rows, 1):
        is_last, index = month == deal.legal_final, path(month) if path else 0
        replaced, fee, once = options.get("servicer", (0, deal.fee, 0))
        costs = row["opening"] * (fee if month >= replaced else deal.fee) / 12 + once * (month == replaced)
        notional = sum(balance for note, balance in zip(deal.notes, balances, strict=True) if note.floating)
        hedge = notional * (index - options.get("swap", index)) / 12
        hedge += notional * max(0, index - options.get("cap", index)) / 12
        accrued = [
            balance * max(0, note.coupon + index * note.floating) / 12
            for note, balance in zip(deal.notes, balances, strict=True)
        ]
        income = row["interest"] + row["recoveries"]
        if pro_rata and is_breached(deal, rows, month, income + hedge - costs - sum(accrued) - row["gone"]):
            pro_rata = False
        target = deal.reserve
        if "reserve_share" in options:
            target = min(target, max(options["reserve_floor"], options["reserve_share"] * sum(balances)))
        if is_last or row["closing"] == 0:
            target = 0
        due = max(0, sum(balances) - max(0, row["closing"] - cushion))
        if is_last or options.get("turbo"):
            due = sum(balances)
        apart = options.get("separate")
        purse = Purse(income + reserve + max(0, hedge) + (0 if apart else row["principal"]))
        purse.pay(costs + max(0, -hedge))
        backing, ledgers, cured = row["principal"] + (0 if is_last else row["closing"]), 0, 0
        for place, balance in enumerate(balances):
            owed = arrears[place] + accrued[place]
            arrears[place] = owed - purse.pay(owed)
            if apart:
                ledger = balance - min(balance, backing)
                backing -= balance - ledger
                ledgers, cured = ledgers + ledger, cured + purse.pay(ledger)
        reserve = purse.pay(target)
        if apart:
            cured += purse.pay(max(0, due - row["principal"] - ledgers))
            principal = min(due, row["principal"] + cured)
            purse.cash += row["principal"] + cured - principal
        else:
            principal = purse.pay(due)
        if pro_rata and sum(balances):
            balances = [balance * (1 - principal / sum(balances)) for balance in balances]
        else:
            repayments = Purse(principal)
            balances = [balance - repayments.pay(balance) for balance in balances]
        row.update(balances=balances, arrears=list(arrears), reserve=reserve, released=purse.cash)
    return rows


def passes(deal, place, timing, speed, path=None):
    rows = run(deal, timing, speed, path)
    judged = rows[-1:] if deal.notes[place].name in deal.options.get("deferrable", ()) else rows
    return rows[-1]["balances"][place] < HALF_CENT and all(
        row["arrears"][place] < HALF_CENT for row in judged
    )


def passes_all(deal, place):
    scenarios = product(TIMINGS, reversed(SPEEDS), deal.options.get("paths", [None]))
    return all(passes(deal, place, *scenario) for scenario in scenarios)


def implied_rating(deal, place):
    best = None
    for rating in reversed(NOTCHES):
        if not passes_all(replace(deal, rating=rating), place):
            break
        best = rating
    return best


def first_turn(has_turned):
    """Goes up from 0 in steps of 2%, and then in ever smaller steps from the last point before the turn."""
    point = 0
    if has_turned(0):
        return 0
    for step in (0.02, 0.004, 0.0008, 0.00016, 0.00004):
        while not has_turned(min(1, point + step)):
            point += step
            if point >= 1:
                return None
    return point + step / 2


def break_even_default_rate(deal, place):
    return first_turn(lambda rate: not passes_all(replace(deal, default_rate=rate), place))


def with_enhancement(deal, place, share):
    senior = sum(note.balance for note in deal.notes[: place + 1])
    total = max(deal.pool, sum(note.balance for note in deal.notes))
    wanted = (1 - share) * deal.pool
    notes = [
        replace(
            note,
            balance=note.balance * (wanted / senior if at <= place else (total - wanted) / (total - senior)),
        )
        for at, note in enumerate(deal.notes)
    ]
    return replace(deal, notes=tuple(notes))


def break_even_enhancement(deal, place):
    return first_turn(lambda share: passes_all(with_enhancement(deal, place, share), place))
