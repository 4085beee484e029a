"""The made-up trade, cards and term deals, recalculated by LibreOffice."""

import os
import shutil

import pytest
from workbook.recalculation import STALE, Workbook, at, recalculated

pytestmark = pytest.mark.xdist_group("cases")  # One worker, so that the workbooks are recalculated once.

# The term deal as it stands has 280,000 formulas and takes minutes. Otherwise its loans are cut to a year.
IS_WHOLE = bool(os.environ.get("METH_WHOLE_WORKBOOKS"))
CHANGES = {
    "trade": {
        "target_rating": ("A (high)", "A (high)"),
        "payment_terms": (50, "50 days"),
        "default_after": (60, "60 days"),
        "eligible_until": (60, "60 days"),
        "default_trigger": (0.015, "1.5%"),
        "funding": (90_000_000, "90000000"),
    },
    "cards": {
        "target_rating": ("A (low)", "A (low)"),
        "base_charge_off": (0.09, "9%"),
        "card_type": ("private label", "private label"),
        "legal_final": (60, "60 months"),
    },
    "term": {
        "target_rating": ("AA (low)", "AA (low)"),
        "expected_default": (0.07, "7%"),
        "recovery_lag": (2, "2 months"),
    },
}


@pytest.fixture(scope="module")
def books(root, tmp_path_factory):
    deals = {case: root / "tests" / case / "case" / "deal.toml" for case in CHANGES}
    if IS_WHOLE:
        return {case: Workbook(deal) for case, deal in deals.items()}
    short = shutil.copytree(deals.pop("term").parent, tmp_path_factory.mktemp("term") / "case")
    (short / "pool.csv").write_text("balance,rate,remaining_term\n300000000,6.5%,8\n200000000,8%,6\n")
    term = Workbook(short / "deal.toml", {"legal_final": "12 months"})
    return {case: Workbook(deal) for case, deal in deals.items()} | {"term": term}


@pytest.fixture(scope="module")
def found(books, tmp_path_factory):
    files = {}
    for case, book in books.items():
        typed = {book.input(name): value for name, (value, _) in CHANGES[case].items()}
        files[case, "as reported"] = book.without_results()
        files[case, "changed"] = book.without_results(typed)
    return recalculated(files, tmp_path_factory.mktemp("cases"))


@pytest.mark.parametrize("case", CHANGES)
def test_every_cell_recalculates_to_its_traced_value(books, found, case):
    assert books[case].differences_from_the_trace(found[case, "as reported"]) == []


@pytest.mark.parametrize("case", CHANGES)
def test_every_rule_follows_a_change(books, found, case):
    settings = {name: written for name, (_, written) in CHANGES[case].items()}
    assert books[case].differences_from_a_run_with(settings, found[case, "changed"]) == []


def test_the_summary_moves_as_meth_run_does(books, found, meth):
    book, changed = books["trade"], found["trade", "changed"]
    settings = [
        word for name, (_, written) in CHANGES["trade"].items() for word in ("--set", f"{name}={written}")
    ]
    run = meth("run", book.deal, "--json", *settings).json
    required = book.summary("Required enhancement")
    assert at(changed, required) == pytest.approx(run["results"]["required_enhancement"], rel=1e-9)
    assert at(changed, required) != pytest.approx(at(book.cached, required))
    assert changed["Summary"]["A5"] == "\n".join(run["verdict"])
    for trigger, row in zip(run["triggers"].values(), book.contents.triggers, strict=True):
        assert at(changed, book.summary(row.title)) == trigger["status"]


def test_a_deal_with_no_search_has_no_pasted_value(books):
    assert not [block for block in books["trade"].contents.blocks if block.kind == "pasted"]


@pytest.mark.parametrize(
    ("case", "live", "pasted"),
    [
        ("cards", "passes", "break_even_enhancement"),
        ("term", "passes_all_scenarios", "break_even_default_rate"),
    ],
)
def test_searches_go_out_of_date_while_the_waterfall_stays_live(books, found, case, live, pasted):
    book, changed = books[case], found[case, "changed"]
    assert at(changed, book.rule(pasted)) == STALE
    assert at(changed, book.rule(live)) in (0, 1)
    balances = [book.rule("note_balance", 0, period) for period in range(1, 13)]
    assert STALE not in [at(changed, cell) for cell in balances]
    assert [at(changed, cell) for cell in balances] != pytest.approx(
        [at(book.cached, cell) for cell in balances]
    )
