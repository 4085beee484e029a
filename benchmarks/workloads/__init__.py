"""Work that is timed inside a process: one module for each side, whose functions give a `Workload`."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Workload(NamedTuple):
    work: Callable[[Any], Any]
    """What is timed. It takes what `fresh` gave, and gives a number or a sequence of them."""
    fresh: Callable[[], Any] = lambda: None
    """Runs before each `work`, off the clock: the data is in place, and no result is remembered."""


# A made-up pool with two notes. Rates are yearly. A longer term makes the same pool run off more slowly.
POOL = {
    "pool": 100_000_000.0,
    "loan_rate": 0.08,
    "default_rate": 0.04,
    "prepayment_rate": 0.06,
    "recovery_rate": 0.4,
    "fee_rate": 0.01,
    "senior_size": 80_000_000.0,
    "senior_coupon": 0.04,
    "junior_size": 18_000_000.0,
    "junior_coupon": 0.07,
}


def pool_of(term: int) -> dict[str, float]:
    slowed = {name: rate * 120 / term for name, rate in POOL.items() if name.endswith(("_rate", "_coupon"))}
    return {**POOL, **slowed, "recovery_rate": POOL["recovery_rate"], "term": term}
