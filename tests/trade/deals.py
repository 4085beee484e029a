"""Made-up histories, and deals written from plain terms."""

import csv
import json

import pytest
from trade.reserves_by_hand import BUCKETS, GCR

import methlang

LIMITS = {"AAA": 0.12, "AA": 0.06, "A": 0.045, "BBB": 0.035, "BB": 0.03, "unrated": 0.025}
_DAYS = {
    "payment_terms",
    "eligible_until",
    "default_after",
    "delinquent_after",
    "dilution_horizon",
    "reporting_period",
    "trapped_days",
    "longest_terms",
    "dso_trigger",
}


def usual_terms(methodology, **changes):
    terms = {
        "target_rating": "AAA",
        "payment_terms": 30,
        "cost_of_funds": 0.04,
        "concentration_limit": LIMITS,
    }
    if methodology == GCR:
        terms |= {"z_value": 2.58, "senior_expenses": 0.0125, "interest_rate_stress": 0.02}
    return terms | changes


def made_up_history(random, months=26, has_eligible=True):
    """It ends in 2025-12, and its roll-forward balances."""
    history, opening = [], 1_400_000
    for number in range(2026 * 12 - months, 2026 * 12):
        sizes = (950_000, 300_000, 80_000, 16_000, 8_000, 15_000)
        month = {
            name: round(size * random.uniform(0.7, 1.3)) for name, size in zip(BUCKETS, sizes, strict=True)
        }
        closing = sum(month.values())
        month |= {"sales": random.randint(900_000, 1_200_000), "dilutions": random.randint(5_000, 40_000)}
        month["write_offs"] = random.randint(0, 4_000)
        month["collections"] = opening + month["sales"] - month["dilutions"] - month["write_offs"] - closing
        if has_eligible:
            month["eligible"] = round(closing * random.uniform(0.85, 0.93))
        history.append({"month": f"{number // 12}-{number % 12 + 1:02}", **month})
        opening = closing
    return history


def write_rows(path, rows):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path.name


def write_deal(folder, methodology, terms, more="", **tables):
    """A table is a list of rows, a path, or the lists of rows of several parts."""
    lines = [f'methodology = "{methodology}"', 'currency = "CAD"', "[inputs]"]
    lines += [f"{name} = {_toml(f'{it} days' if name in _DAYS else it)}" for name, it in terms.items()]
    lines.append("[data]")
    for name, rows in tables.items():
        if isinstance(rows, dict):
            source = {
                "files": {part: write_rows(folder / f"{part}.csv", each) for part, each in rows.items()}
            }
        else:
            source = write_rows(folder / f"{name}.csv", rows) if isinstance(rows, list) else str(rows)
        lines.append(f"{name} = {_toml(source)}")
    (folder / "deal.toml").write_text("\n".join([*lines, more]), "utf-8")
    return folder / "deal.toml"


def evaluated(folder, methodology, terms, more="", **tables):
    return methlang.evaluate(write_deal(folder, methodology, terms, more, **tables))


def assert_agrees(result, expected, month=""):
    cell = f"[{month}]" if month else ""
    assert {name: result[name + cell] for name in expected} == pytest.approx(expected, rel=1e-9, abs=1e-8)


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f'"{key}" = {_toml(each)}' for key, each in value.items()) + " }"
    return json.dumps(value)
