"""The made-up salary pool, against a separate calculation that walks each loan month by month."""

import shutil
from collections import Counter

import pytest
from term import separate_model as model
from term.deal_files import assert_same_run, open_deal, records, value
from term.separate_model import Deal, Line, Note, by_notch

from methlang import MethError

BASE = {"granular private": 0.09, "civil servants": 0.025, "state-owned companies": 0.035, "pensioners": 0.1}
INSURERS = {"AAA": 0.6, "AA": 0.45, "A": 0.3, "BBB": 0.15}
EMPLOYERS = {"AAA": 0.55, "AA": 0.45, "A": 0.35, "BBB": 0.25}
CUTS = {"BBB": 0, "A": 0.2, "AA (low)": 0.4, "AAA": 1}
STATE = ("civil servants", "pensioners")
MONTHS = 120


def walked(line, cut, months):
    """Opening balance and interest of each month."""
    balance, instalment, rows = line.balance, line.instalment * (1 - cut), []
    for _ in range(months + 1):
        interest = min(instalment, balance * line.rate / 12)
        rows.append((balance, interest))
        balance -= instalment - interest
        balance = balance if balance > 1e-6 else 0
    return rows


def worked_out(loans, mortality, rating, covers_balance):
    cut, multiple, last_age = CUTS[rating], by_notch(model.MULTIPLES, rating), max(mortality)
    recovery = 0.85 * (1 - by_notch(INSURERS, rating))
    lines, runs = [], []
    balances, deaths, late_deaths, added, insured = (Counter() for _ in range(5))
    for loan in loans:
        line = Line(int(loan["balance"]), float(loan["rate"][:-1]) / 100, int(loan["remaining_term"]))
        segment, first_age, living = loan["segment"], int(loan["age"]), 1
        original, longer = (walked(line, each, 1200) for each in (0, cut * (segment in STATE)))
        lines.append(line)
        runs.append(longer)
        balances[segment] += line.balance
        for year, age in enumerate(range(first_age, last_age + 1) if segment in STATE else ()):
            dies = living * (mortality[age] if age < last_age else 1)
            living -= dies
            before, after = original[12 * year][0], longer[12 * year][0]
            deaths[segment] += dies * before
            late_deaths[segment] += dies * before * (age >= 85)
            added[year] += dies * (after - before)
            insured[year] += dies * (after - before) * (age < 85)
    rates = {segment: rate * multiple for segment, rate in BASE.items()}
    rates["pensioners"] = 0.1 * (1 + (multiple - 1) * 0.4)
    rates["state-owned companies"] = min(1, rates["state-owned companies"] + cut)
    rates["concentrated private"] = by_notch(EMPLOYERS, rating)
    defaults = {segment: balances[segment] * rate for segment, rate in rates.items()}
    covered = sum(amount * (1 - late_deaths[each] / (deaths[each] or 1)) for each, amount in defaults.items())
    totals = [[sum(run[month][part] for run in runs) for part in (0, 1)] for month in range(MONTHS + 1)]
    hazards, spared = [], 1
    for month, (opening, _) in enumerate(totals[:MONTHS]):
        hazards.append(min(1, added[month // 12] / 12 / (opening * spared)) if opening and spared else 0)
        spared *= 1 - hazards[-1]
    options = {
        "schedule": [
            (totals[month][0], totals[month + 1][0], totals[month][1], 0) for month in range(MONTHS)
        ],
        "deaths": hazards,
        "death_recoveries": [
            covers_balance * recovery * insured[month // 12] / (added[month // 12] or 1)
            for month in range(MONTHS)
        ],
    }
    pool = sum(balances.values())
    deal = Deal(
        tuple(lines),
        (Note("A", 490_000, 0.032), Note("B", 60_000, 0.05)),
        MONTHS,
        default_rate=sum(defaults.values()) / pool,
        recovery=recovery * covered / sum(defaults.values()),
        lag=9,
        speeds=(0, 0.08, 0.16),
        fee=0.006,
        reserve=10_000,
        options=options,
    )
    return deal, sum(added.values()) / pool


def assert_agrees(folder, mortality, rating, cover):
    deal, added = worked_out(records(folder / "loans.csv"), mortality, rating, cover == "outstanding balance")
    pensioners = f"{1 + (by_notch(model.MULTIPLES, rating) - 1) * 0.4:.12f}"
    inputs = {"target_rating": rating, "insurance_covers": cover, "pensioner_multiple": pensioners}
    evaluation = open_deal(folder / "deal.toml", inputs)
    assert value(evaluation, "added_default_rate") == pytest.approx(added, abs=1e-10)
    assert value(evaluation, "stressed_default_rate") == pytest.approx(deal.default_rate)
    assert value(evaluation, "stressed_recovery_rate") == pytest.approx(deal.recovery)
    assert_same_run(evaluation, deal, model.run(deal))


@pytest.fixture
def folder(tmp_path, root):
    return shutil.copytree(root / "examples/salary", tmp_path / "salary")


@pytest.mark.parametrize(
    ("rating", "cover"),
    [("BBB", "scheduled principal"), ("A", "scheduled principal"), ("AAA", "outstanding balance")],
)
def test_the_example(folder, rating, cover):
    rows = records(folder / "life_table.csv")
    assert_agrees(
        folder, {int(row["age"]): float(row["death_probability"][:-1]) / 100 for row in rows}, rating, cover
    )


def test_the_national_life_table(folder, shared):
    table = shared / "data/istat_life_table_male_2014.csv"
    deal = (folder / "deal.toml").read_text()
    (folder / "deal.toml").write_text(deal.replace('"life_table.csv"', f"'{table}'"))
    rows = [line.split(";") for line in table.read_text("utf-8").splitlines()[2:]]
    mortality = {int(row[0]): float(row[3].replace(",", ".")) / 1000 for row in rows}
    assert_agrees(folder, mortality, "AA (low)", "outstanding balance")


@pytest.mark.parametrize(
    ("file", "change", "cause"),
    [
        ("life_table.csv", lambda lines: lines[:40] + lines[41:], "gap before the age of 58"),
        ("life_table.csv", lambda lines: lines[:50], "where the life table ends"),
        ("life_table.csv", lambda lines: lines[:1] + lines[45:], "where the life table starts"),
        ("loans.csv", lambda lines: [lines[0] + ",sex"] + [line + ",female" for line in lines[1:]], "female"),
    ],
)
def test_a_life_table_that_does_not_cover_the_pool_is_named(folder, file, change, cause):
    (folder / file).write_text("\n".join(change((folder / file).read_text().splitlines())))
    with pytest.raises(MethError, match=cause):
        open_deal(folder / "deal.toml").named("added_default_rate")
