"""A ledger's monthly history and eligibility in plain Python, one invoice and one month-end at a time."""

import csv
from calendar import monthrange
from collections import Counter, defaultdict
from datetime import date

from trade.reserves_by_hand import BUCKETS, GCR, ages, excess_of

_NUMBERS = ("amount", "open_amount", "special_limit")


def read_rows(path):
    def typed(name, text):
        if not text or text == "no":
            return None
        return (
            date.fromisoformat(text) if name.endswith("date") else float(text) if name in _NUMBERS else text
        )

    with open(path, newline="") as file:
        return [{name: typed(name, text) for name, text in row.items()} for row in csv.DictReader(file)]


def month_ends(first, last):
    months = range(first.year * 12 + first.month - 1, last.year * 12 + last.month)
    return [date(n // 12, n % 12 + 1, monthrange(n // 12, n % 12 + 1)[1]) for n in months]


class Ledger:
    def __init__(self, methodology, terms, rows, payments=(), obligors=()):
        self.methodology, self.terms, self.rows, self.obligors = methodology, terms, rows, obligors
        self.until, self.after = ages(methodology, terms)
        self.known = defaultdict(dict, {each["obligor"]: each for each in obligors})
        self.payments, self.by_name = payments, {row["invoice"]: row for row in rows}
        self.reductions = defaultdict(list)
        for payment in payments:
            self.reductions[payment["invoice"]].append((payment["date"], payment["amount"]))
        for row in rows:
            if row.get("applies_to"):
                self.reductions[row["applies_to"]].append((row["invoice_date"], -row["amount"]))
        self.standing = [row for row in rows if not row.get("applies_to")]

    def rate(self, row):
        return self.terms.get("spot_rate", {}).get(row.get("currency"), 1)

    def owed(self, row, day):
        reduced = sum(amount for when, amount in self.reductions[row["invoice"]] if when <= day)
        return (row["amount"] - reduced) * self.rate(row)

    def open_at(self, day):
        """Each open row, with what it owes and its days past due."""
        return [
            (row, self.owed(row, day), (day - row["due_date"]).days if row["amount"] > 0 else 0)
            for row in self.standing
            if row["invoice_date"]
            <= day
            < (row.get("settled_date") or row.get("written_off_date") or date.max)
        ]

    def group(self, row):
        return self.known[row["obligor"]].get("group") or row["obligor"]

    def reasons(self, day):
        terms, live = self.terms, self.open_at(day)
        total, defaulted, late = Counter(), Counter(), Counter()
        for row, owed, age in live:
            total[self.group(row)] += owed
            defaulted[self.group(row)] += owed * (age > self.after)
            late[self.group(row)] += owed * (age > terms.get("delinquent_after", 0))
        tolerance = terms.get("cross_ageing_limit", 0 if self.methodology == GCR else 0.1)
        most_late = terms.get("obligor_delinquency_limit")
        for row, owed, age in live:
            who, group = self.known[row["obligor"]], self.group(row)
            given = (row["due_date"] - row["invoice_date"]).days if row["amount"] > 0 else 0
            fails = {
                "age": age > self.until,
                "dispute": row.get("disputed"),
                "affiliate": who.get("affiliate"),
                "insolvency": who.get("insolvent"),
                "country": who.get("country") not in terms.get("eligible_countries", [who.get("country")]),
                "currency": row.get("currency")
                not in terms.get("eligible_currencies", [row.get("currency")]),
                "longest terms": given > terms.get("longest_terms", given),
                "set-off": row.get("set_off"),
                "instrument": row.get("instrument"),
                "government obligor": who.get("government"),
                "bill and hold": row.get("bill_and_hold"),
                "cross-ageing": defaulted[group] > max(tolerance * total[group], 0),
                "obligor delinquency": most_late and late[group] > max(most_late * total[group], 0),
            }
            yield row, owed, age, next((reason for reason, failed in fails.items() if failed), "eligible")

    def month(self, day):
        def within(when):
            return when and (when.year, when.month) == (day.year, day.month)

        month = dict.fromkeys(BUCKETS, 0)
        walk, balances = Counter(), Counter()
        for row, owed, age, reason in self.reasons(day):
            month[BUCKETS[min(max((age + 29) // 30, 0), 5)]] += owed
            walk[reason] += owed
            balances[row["obligor"]] += owed * (reason == "eligible")
        raised = [row["amount"] * self.rate(row) for row in self.rows if within(row["invoice_date"])]
        lost = [row for row in self.standing if within(row.get("written_off_date"))]
        paid = [self.owed(row, day) for row in self.standing if within(row.get("settled_date"))]
        paid += [
            p["amount"] * self.rate(self.by_name[p["invoice"]]) for p in self.payments if within(p["date"])
        ]
        early = [row for row in lost if (day - row["due_date"]).days - day.day <= self.after]
        return month | {
            "sales": sum(amount for amount in raised if amount > 0),
            "dilutions": -sum(amount for amount in raised if amount < 0),
            "collections": sum(paid),
            "write_offs": sum(self.owed(row, day) for row in lost),
            "early_write_offs": sum(self.owed(row, day) for row in early),
            "eligible": walk["eligible"],
            "excess": excess_of(balances, walk["eligible"], self.obligors, self.terms),
            "walk": walk,
        }

    def history(self, last):
        first = min(row["invoice_date"] for row in self.rows)
        return [self.month(day) for day in month_ends(first, last)]
