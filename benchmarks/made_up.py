"""Made-up trade data that every side reads alike. It needs only the standard library."""

from __future__ import annotations

import csv
import random
import runpy
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1] / "tests"
TRADE_DEAL = TESTS / "trade" / "case" / "deal.toml"
BUCKETS = ("current", "dpd_1_30", "dpd_31_60", "dpd_61_90", "dpd_91_120", "dpd_121_plus")

# The trade case's deal as plain numbers, with the multiplier and the obligors that its rating selects.
TERMS = {
    "payment_terms": 30,
    "default_after": 90,
    "reporting_period": 30,
    "dilution_horizon": 30,
    "cost_of_funds": 0.0505,
    "senior_expenses": 0.0125,
    "interest_rate_stress": 0.02,
    "z_value": 2.58,
    "rating_multiplier": 3.0,
}
LIMITS = {"AAA": 0.12, "AA": 0.06, "A": 0.045, "BBB": 0.035, "BB": 0.03, "unrated": 0.025}
OBLIGORS_COVERED = {"AAA": 0, "AA": 1, "A": 2, "BBB": 3, "BB": 4, "unrated": 6}

History = list[dict[str, float]]


def case_history() -> History:
    with TRADE_DEAL.with_name("history.csv").open(encoding="utf-8") as file:
        return [
            {name: float(cell) for name, cell in row.items() if name != "month"}
            for row in csv.DictReader(file)
        ]


def month_names(count: int) -> list[str]:
    """They end at the trade case's reporting month."""
    return [f"{month // 12}-{month % 12 + 1:02}" for month in range(2026 * 12 - count, 2026 * 12)]


def random_history(months: int, seed: int) -> History:
    """Each bucket rolls into the next, and collections balance the roll-forward."""
    chance = random.Random(seed)
    size = chance.uniform(2e7, 2e8)
    buckets = [round(size * share) for share in (1, 0.3, 0.07, 0.025, 0.013, 0.02)]
    history = []
    for _ in range(months):
        sales = round(size * chance.uniform(0.9, 1.1))
        dilutions, write_offs = (round(size * share * chance.uniform(0.6, 1.4)) for share in (0.025, 0.001))
        rolls = zip(buckets, (0.3, 0.23, 0.36, 0.5, 1.5), strict=False)
        aged = [sales, *(round(balance * roll * chance.uniform(0.85, 1.15)) for balance, roll in rolls)]
        collections = sum(buckets) + sales - dilutions - write_offs - sum(aged)
        flows = {"sales": sales, "collections": collections, "dilutions": dilutions, "write_offs": write_offs}
        buckets = aged
        eligible = round(0.95 * sum(aged[:4]))
        history.append({**flows, **dict(zip(BUCKETS, aged, strict=True)), "eligible": eligible})
    return history


def write_trade_deal(folder: Path, history: History) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "history.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["month", *history[0]])
        months = month_names(len(history))
        writer.writerows([month, *row.values()] for month, row in zip(months, history, strict=True))
    (folder / "deal.toml").write_bytes(TRADE_DEAL.read_bytes())
    return folder / "deal.toml"


def reserves_of(histories: list[History]) -> list[float]:
    """By the tests' separate calculation."""
    figures = runpy.run_path(str(TESTS / "trade" / "reserves_by_hand.py"))["figures"]
    terms = {**TERMS, "target_rating": "AAA", "concentration_limit": LIMITS}
    return [figures("gcr_trade_2019", history, terms)["required_enhancement"] for history in histories]


def scenario_columns(count: int) -> dict[str, list[float]]:
    """Three terms, and three figures of the reporting month. No two scenarios are alike."""
    chance, latest = random.Random(10_000), case_history()[-1]
    ranges = {
        "cost_of_funds": (0.02, 0.08),
        "rating_multiplier": (2.5, 3.5),
        "z_value": (1.64, 3.09),
        "sales": (0.8 * latest["sales"], 1.2 * latest["sales"]),
        "dpd_91_120": (0.5 * latest["dpd_91_120"], 6 * latest["dpd_91_120"]),
        "dilutions": (0.5 * latest["dilutions"], 2 * latest["dilutions"]),
    }
    return {
        name: [round(chance.uniform(low, high), 2 if name in latest else 6) for _ in range(count)]
        for name, (low, high) in ranges.items()
    }
