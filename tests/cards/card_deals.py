"""Writes a `Trust` of the separate model as a deal, and opens it."""

import json
from dataclasses import asdict
from functools import cache

from cards.card_model import Trust

from methlang.dsl.checker import load_model
from methlang.interpreter.deals.assembly import assemble
from methlang.interpreter.deals.deal_file import read_deal
from methlang.interpreter.evaluation import Evaluation

CANADA, EUROPE = "dbrs_canada_cards_2010", "dbrs_europe_cards_2017"
CLASSES = "ABC"
_model = cache(load_model)
_ALWAYS = (
    "target_rating",
    "pool_balance",
    "legal_final",
    "base_yield",
    "base_payment_rate",
    "base_charge_off",
    "purchase_rate",
)
_TABLES = {"spread_trapping": "spread_below,trapped_share", "other_series": "series,invested amount,coupon"}


def write_deal(folder, trust, methodology=CANADA, inputs=None, files=None):
    usual = asdict(Trust())
    given = {name: value for name, value in asdict(trust).items() if name in _ALWAYS or value != usual[name]}
    tables = {
        "notes": _csv("class,balance,coupon", zip(CLASSES, trust.balances, trust.coupons, strict=False))
    }
    for name in ("balances", "coupons", "rates_in", "payment_floor"):
        given.pop(name, None)
    for name in _TABLES.keys() & given.keys():
        rows = given.pop(name)
        numbered = [(f"S{number}", *row) for number, row in enumerate(rows)]
        tables[name] = _csv(_TABLES[name], numbered if name == "other_series" else rows)
    given |= {"seller_rating": "AA", "card_type": "general purpose"}
    if trust.letter_of_credit:
        given |= {"provider_rating": "AA (low)", "provider_short_term_rating": "R-1 (middle)"}
    lines = [f'methodology = "{methodology}"', "[inputs]"]
    lines += [
        f"{name} = {_toml(value)}" for name, value in (given | (inputs or {})).items() if value is not None
    ]
    lines.append("[data]")
    for name, text in (tables | (files or {})).items():
        (folder / f"{name}.csv").write_text(text)
        lines.append(f'{name} = "{name}.csv"')
    (folder / "deal.toml").write_text("\n".join(lines))
    return folder / "deal.toml"


def opened(folder, trust, methodology=CANADA, inputs=None, files=None):
    return open_file(write_deal(folder, trust, methodology, inputs, files), methodology)


def open_file(path, methodology, settings=None):
    deal = read_deal(path)
    return Evaluation(assemble(_model(methodology), deal, settings or {}, "--set"), deal)


def value(evaluation, name):
    found = evaluation.named(name).nested()
    return list(found.values()) if isinstance(found, dict) else found


def _csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def _toml(value):
    if isinstance(value, tuple):
        value = {label: each for label, each in zip(CLASSES, value, strict=False) if each is not None}
    if isinstance(value, dict):
        return "{ " + ", ".join(f'"{label}" = {_toml(each)}' for label, each in value.items()) + " }"
    return json.dumps(value)
