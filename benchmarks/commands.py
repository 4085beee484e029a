"""Whole commands on the made-up cases, against importing the libraries that we are built on."""

from __future__ import annotations

import json

from made_up import TESTS, TRADE_DEAL
from setting import Setting
from table import Row
from timing import cost_of, require_agreement


def trade(setting: Setting) -> list[Row]:
    _check_case(setting, "trade", "gcr_trade_2019")
    page = setting.folder / "report.html"
    rows = _against_imports(
        setting,
        7,
        ("`meth run`, trade case", ("run", TRADE_DEAL), 1.6, 1.2),
        ("`meth report` to HTML, trade case", ("report", TRADE_DEAL, "-o", page), 4, 2),
        ("`meth --help`", ("--help",), 0.4, None),
        ("`meth list`", ("list",), 0.4, None),
    )
    if "Required enhancement" not in page.read_text("utf-8"):
        raise SystemExit("The trade case's report does not show the required enhancement.")
    return rows


def cards(setting: Setting) -> list[Row]:
    _check_case(setting, "cards", "dbrs_canada_cards_2010", "implied_rating", "break_even_enhancement")
    deal = TESTS / "cards" / "case" / "deal.toml"
    return _against_imports(setting, 4, ("`meth run`, cards case", ("run", deal), 5, 3))


def term(setting: Setting) -> list[Row]:
    _check_case(setting, "term", "dbrs_europe_abs_2017", "implied_rating", "break_even_default_rate")
    deal = TESTS / "term" / "case" / "deal.toml"
    return _against_imports(setting, 4, ("`meth run`, term case", ("run", deal), 6, 3))


def _against_imports(setting: Setting, rounds: int, *lines: tuple) -> list[Row]:
    commands = [(setting.meth, *words) for _, words, _, _ in lines]
    imports, *costs = setting.commands(rounds, setting.imports, *commands)
    return [
        Row(work, "The imports", cost.seconds, imports.seconds, bar, goal)
        for (work, _, bar, goal), cost in zip(lines, costs, strict=True)
    ]


def _check_case(setting: Setting, case: str, methodology: str, *searches: str) -> None:
    """The wheel gives the case's expected figures, and a plain run includes the searches."""
    folder = TESTS / case / "case"
    runs = json.loads((folder / "expected.json").read_text("utf-8"))
    run = next(each for each in runs if each["methodology"] == methodology)
    expected = {name: value for name, value in run["expect"].items() if not isinstance(value, dict)}
    expected = {name: value for name, value in expected.items() if name.partition("[")[0] not in searches}
    options = [f"--set={name}={value}" for name, value in run["set"].items()]
    options += [f"--show={name}" for name in expected]
    results = json.loads(cost_of(setting.meth, "run", folder / "deal.toml", "--json", *options).output)[
        "results"
    ]
    for name, value in expected.items():
        require_agreement(f"The {case} case's {name}", [results[name]], [value])
    if absent := [name for name in searches if name not in results]:
        raise SystemExit(f"`meth run` on the {case} case no longer gives {', '.join(absent)}.")
