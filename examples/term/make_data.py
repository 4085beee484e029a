"""Writes the made-up data of the term, lease and salary examples: python examples/term/make_data.py"""

import csv
import math
import random
from pathlib import Path

EXAMPLES = Path(__file__).parents[1]


def write(name, headers, rows):
    with (EXAMPLES / name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([headers, *rows])


def month_text(months_back):
    year, month = divmod(2025 * 12 + 11 - months_back, 12)
    return f"{year}-{month + 1:02}"


def triangle(chance, level, half_way, size):
    """Half-yearly vintages, observed each quarter, in amounts. Each is two quarters younger than the last."""
    for number in range(11):
        weight, scale = round(size * chance.uniform(0.8, 1.2), -3), chance.uniform(0.85, 1.15)
        total, figures = 0.0, []
        for age in range(3, 61, 3):
            rise = 0.5 ** (((age - 3) / half_way) ** 1.6) - 0.5 ** ((age / half_way) ** 1.6)
            total += weight * level * scale * rise * chance.uniform(0.8, 1.2)
            figures.append(round(total) if age <= 66 - 6 * number else "")
        yield [f"{2020 + number // 2} H{number % 2 + 1}", round(weight), *figures]


def write_term(chance):
    headers = ["vintage", "weight", *range(3, 61, 3)]
    write("term/defaults.csv", headers, triangle(chance, 0.032, 18, 60_000_000))
    write("term/recoveries.csv", headers, triangle(chance, 0.38, 10, 1_900_000))


def write_lease(chance):
    leases = []
    for number in range(1, 61):
        price, term = chance.randrange(18_000, 42_000, 500), chance.choice([36, 48])
        left, residual = chance.randint(12, 34), round(price * chance.uniform(0.38, 0.5))
        balance = round(residual + (0.92 * price - residual) * left / term)
        instalment = (0.92 * price - residual) / term + 0.004 * price
        leases.append(
            [
                f"L{number:03}",
                balance,
                f"{chance.uniform(5.5, 8.5):.2f}%",
                left,
                term,
                residual,
                round(residual * chance.uniform(0.95, 1.1)),
                round(0.08 * price + instalment * term + residual),
                round(0.08 * price + instalment * (term - left)),
                round(balance * chance.uniform(0.9, 1.1)),
                chance.choice(["Alder", "Birch", "Cedar"]),
            ]
        )
    headers = "contract balance rate remaining_term original_term residual_value forecast_value"
    headers += " total_price paid_to_date vehicle_value make"
    write("lease/pool.csv", headers.split(), leases)
    prices = [(back, 100 + 5 * math.sin(back / 9) + chance.uniform(-1, 1)) for back in range(83, -1, -1)]
    write("lease/prices.csv", ["month", "price_index"], [[month_text(b), f"{p:.1f}"] for b, p in prices])
    sales = [(back, chance.randrange(300_000, 500_000, 1_000)) for back in range(39, -1, -1)]
    write(
        "lease/sales.csv",
        ["month", "contract_value", "sale_proceeds"],
        [[month_text(back), value, round(value * chance.uniform(0.93, 1.06))] for back, value in sales],
    )


def write_salary(chance):
    loans = []
    segments = ["granular private", "concentrated private", "civil servants", "state-owned companies"]
    for number in range(1, 41):
        segment = [*segments, "pensioners"][number % 5]
        age = chance.randint(66, 81) if segment == "pensioners" else chance.randint(30, 60)
        income, rate = chance.randrange(1_200, 2_600, 50), chance.randrange(550, 900, 5) / 100
        left = chance.randint(30, 84)
        balance = income * chance.uniform(0.14, 0.199) * (1 - (1 + rate / 1200) ** -left) / (rate / 1200)
        loans.append([f"S{number:03}", round(balance), f"{rate}%", left, 120, segment, age, income, "yes"])
    headers = "loan balance rate remaining_term original_term segment age net_income insured"
    write("salary/loans.csv", headers.split(), loans)
    deaths = [[age, f"{min(1, 0.0004 + 0.00002 * 1.102**age):.3%}"] for age in range(18, 111)]
    write("salary/life_table.csv", ["age", "death_probability"], deaths)


if __name__ == "__main__":
    for seed, writer in enumerate((write_term, write_lease, write_salary)):
        writer(random.Random(seed))
