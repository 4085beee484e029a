"""Writes the made-up files of this example: python make_ledger.py [folder]"""

import csv
import sys
from datetime import date, timedelta
from pathlib import Path
from random import Random

END = date(2025, 12, 31)
OBLIGORS = [
    {"obligor": "Alder Foods", "rating": "A+"},
    {"obligor": "Alder Foods West", "group": "Alder Foods", "rating": "BBB"},
    {"obligor": "Birch Stores", "rating": "BB+", "special_limit": 0.06},
    {"obligor": "Cedar Motors", "rating": "AA-", "country": "US"},
    {"obligor": "Dogwood Mills", "rating": "B", "insured": "yes"},
    {"obligor": "Elm Logistics", "affiliate": "yes"},
    {"obligor": "Fir County Schools", "government": "yes"},
    {"obligor": "Ginkgo Imports", "country": "MX"},
    {"obligor": "Hazel Retail", "insolvent": "yes"},
    {"obligor": "Ivy Builders"},
    {"obligor": "Juniper Hotels"},
    *({"obligor": f"Customer {number}"} for number in range(101, 221)),
]
# Open at the end, so that each criterion excludes something there: obligor, age in days, and the rest.
PLANTED = [
    *((obligor["obligor"], 12, {}) for obligor in OBLIGORS[5:11]),
    ("Ivy Builders", 135, {}),
    ("Juniper Hotels", 75, {"amount": 19_000}),
    ("Customer 101", 9, {"currency": "EUR"}),
    ("Customer 102", 9, {"due_date": END + timedelta(111)}),
    *(("Customer 103", 9, {flag: "yes"}) for flag in ("disputed", "set_off", "instrument", "bill_and_hold")),
]


def made_up_ledger(seed=2025, invoices=3_000, days=731):
    """The ledger's rows and the part-payments. Credit notes grow common in the last quarter."""
    random, ledger, payments = Random(seed), [], []
    names = [each["obligor"] for each in OBLIGORS]
    weights = [12, 5, 14, 8, 6, *[1] * (len(names) - 5)]

    def add(obligor, day, **more):
        row = {"invoice": f"N{len(ledger) + 1:05}", "obligor": obligor, "invoice_date": day}
        row |= {"due_date": day + timedelta(30), "amount": round(random.uniform(2_000, 9_000), 2)}
        ledger.append(row | {"currency": "USD" if obligor == "Cedar Motors" else "CAD"} | more)
        return ledger[-1]

    for age in sorted((random.randrange(days) for _ in range(invoices)), reverse=True):
        obligor, day = random.choices(names, weights)[0], END - timedelta(age)
        row = add(obligor, day)
        is_lost = obligor.startswith("Customer") and random.random() < 0.012
        if is_lost:
            row["amount"] = round(row["amount"] / 2, 2)
        life = random.randint(70, 190) if is_lost else 8 + int(random.gammavariate(5, 6))
        if life <= age:
            row["written_off_date" if is_lost else "settled_date"] = day + timedelta(life)
        if random.random() < 0.02:
            row["disputed"] = "yes"
        later = day + timedelta(random.randint(0, min(life, age)))
        if random.random() < 0.05:
            payments.append(
                {"invoice": row["invoice"], "date": later, "amount": round(row["amount"] * 0.4, 2)}
            )
        if random.random() < (0.2 if age < 100 else 0.08):
            credit = add(obligor, later, due_date=later, amount=-round(row["amount"] * 0.2, 2))
            if random.random() < 0.7:
                credit["applies_to"] = row["invoice"]
            elif later + timedelta(20) <= END:
                credit["settled_date"] = later + timedelta(20)
    for obligor, age, more in PLANTED:
        add(obligor, END - timedelta(age), **more)
    return ledger, payments


def write_files(folder, **size):
    ledger, payments = made_up_ledger(**size)
    obligors = [{"obligor": each["obligor"], "country": "CA"} | each for each in OBLIGORS]
    for name, rows in {"ledger": ledger, "payments": payments, "obligors": obligors}.items():
        with open(folder / f"{name}.csv", "w", newline="") as file:
            columns = list(dict.fromkeys(column for row in rows for column in row))
            writer = csv.DictWriter(file, columns, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    write_files(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
