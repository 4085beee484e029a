"""Writes a deal of the separate model as files, and opens it."""

import csv
from functools import cache

import pytest
from term.separate_model import SPEEDS, Deal, Line, Note

from methlang.dsl.checker import load_model
from methlang.interpreter.deals.assembly import assemble
from methlang.interpreter.deals.deal_file import read_deal
from methlang.interpreter.evaluation import Evaluation

SHORT_POOL = Deal(
    lines=(Line(6_000_000, 0.09, 24), Line(3_000_000, 0.055, 18), Line(1_000_000, 0, 12)),
    notes=(Note("A", 8_200_000, 0.025), Note("B", 1_000_000, 0.04), Note("C", 500_000, 0.07)),
    legal_final=30,
    expected_default=0.045,
    recovery=0.3,
    speeds=(0.02, 0.12, 0.3),
    reserve=60_000,
)


def percent(fraction):
    return f"{100 * fraction:.10f}%"


def table(headers, rows):
    return "".join(",".join(map(str, row)) + "\n" for row in [headers.split(), *rows])


def records(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


checked_model = cache(load_model)


def open_deal(path, settings=None):
    """As the product does, but the rule files are read only once."""
    deal = read_deal(path)
    return Evaluation(assemble(checked_model(deal.content.methodology), deal, settings or {}, "--set"), deal)


def opened(folder, deal, inputs=None, **files):
    """`files` holds the text of further data tables. An input of None is left out."""
    lines = [
        (line.balance, percent(line.rate), line.term, line.balloon, line.residual, line.floating)
        for line in deal.lines
    ]
    notes = [(note.name, note.balance, percent(note.coupon), note.floating) for note in deal.notes]
    files = {
        "pool": table("balance rate remaining_term balloon residual_value floating", lines),
        "notes": table("class balance coupon floating", notes),
        **files,
    }
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    data = "".join(f'{name} = "{name}.csv"\n' for name in files)
    (folder / "deal.toml").write_text(f'methodology = "dbrs_europe_abs_2017"\n[data]\n{data}')
    settings = {
        "target_rating": deal.rating,
        "expected_default": percent(deal.expected_default),
        "expected_recovery": percent(deal.recovery),
        "recovery_lag": f"{deal.lag} months",
        "prepayment_speed": dict(zip(SPEEDS, map(percent, deal.speeds), strict=True)),
        "servicing_fee": percent(deal.fee),
        "reserve_fund": deal.reserve,
        "legal_final": f"{deal.legal_final} months",
        **(inputs or {}),
    }
    return open_deal(folder / "deal.toml", {k: v for k, v in settings.items() if v is not None})


def value(evaluation, name):
    return evaluation.named(name).nested()


def series(evaluation, name):
    return list(value(evaluation, name).values())


def to_the_cent(amounts):
    return pytest.approx(amounts, abs=0.01)


def assert_same_run(evaluation, deal, rows):
    for name, key in [("performing_balance", "closing"), ("reserve_balance", "reserve"), ("released",) * 2]:
        assert series(evaluation, name) == to_the_cent([row[key] for row in rows]), name
    for place, note in enumerate(deal.notes):
        for name, key in [("note_balance", "balances"), ("interest_arrears", "arrears")]:
            cell = f"{name}[{note.name}]"
            assert series(evaluation, cell) == to_the_cent([row[key][place] for row in rows]), cell
