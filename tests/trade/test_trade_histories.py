import json
from pathlib import Path
from random import Random
from statistics import mean

import pytest
from trade.deals import assert_agrees, evaluated, made_up_history, usual_terms
from trade.reserves_by_hand import BUCKETS, DBRS_2004, DBRS_2017, GCR, METHODOLOGIES, Pool, excess_of, figures

import methlang
from methlang.dsl.checker import load_model

CASE = Path(__file__).with_name("case")
OBLIGORS = [
    {"obligor": "Alder", "rating": "AA-", "balance": 70_000},
    {"obligor": "Alder West", "group": "Alder", "rating": "BBB+", "balance": 20_000},
    {"obligor": "Birch", "rating": "B+", "special_limit": 0.08, "balance": 130_000},
    {"obligor": "Cedar", "special_limit": 0.06, "balance": 40_000},
    {"obligor": "Elm", "rating": "A", "special_limit": 0.01, "balance": 30_000},
    {"obligor": "Fir", "balance": 9_000},
]
INDEMNITY = {"dilution_pattern": "stable", "dilution_indemnity": True}
UNDER_ALL = {
    "45-day terms": {"payment_terms": 45, "dilution_horizon": 50, "target_rating": "AA-"},
    "60 days": {"eligible_until": 60, "default_after": 60, "target_rating": "A+", "dilution_horizon": 20},
    "obligors": {"payment_terms": 37},
    "funded excess, obligors": {"excess_is_funded": True, "target_rating": "AA"},
}
VARIANTS = [
    *((methodology, name, terms) for methodology in METHODOLOGIES for name, terms in UNDER_ALL.items()),
    (GCR, "commingling, obligors", {"trapped_days": 4, "peak_daily_collections": 61_000, "day_count": 360}),
    (GCR, "weekly reports", {"reporting_period": 7, "eligible_until": 60, "default_after": 90}),
    (DBRS_2017, "indemnity", {**INDEMNITY, "seller_rating": "A-", "hedging_reserve": 0.01}),
    (DBRS_2017, "weak seller", {**INDEMNITY, "seller_rating": "B+", "floor_per_notch": 0.03}),
    (DBRS_2017, "judgements", {"stress_factor": 6, "dilution_stress": 3, "servicer_reserve": 0.02}),
    (DBRS_2004, "indemnity", {**INDEMNITY, "seller_rating": "A", "eligibility_cushion": 0.04}),
    (DBRS_2004, "stable dilution", {**INDEMNITY, "seller_rating": "BBB+", "predictable_dilution": 0.01}),
    (DBRS_2004, "little second loss", {"second_loss_support": 9_000, "commingling_reserve": 0.02}),
    (DBRS_2004, "much second loss, obligors", {"second_loss_support": 900_000}),
    (DBRS_2004, "write-offs alone", {"loss_proxy": "write-offs", "loss_floor": 0.2}),
]


@pytest.mark.parametrize(
    "run", json.loads((CASE / "expected.json").read_text()), ids=lambda run: run["methodology"]
)
def test_the_made_up_case(run):
    result = methlang.evaluate(CASE / "deal.toml", methodology=run["methodology"], inputs=run["set"])
    assert_agrees(result, run["expect"])


@pytest.mark.parametrize("methodology", METHODOLOGIES)
def test_the_examples_in_the_rule_files(meth, methodology):
    finished = meth("test", methodology)
    assert finished.status == 0, finished.out


@pytest.mark.parametrize(
    ("methodology", "name", "changes"), VARIANTS, ids=[f"{m}, {n}" for m, n, _ in VARIANTS]
)
def test_a_random_history_agrees_with_a_separate_calculation(tmp_path, methodology, name, changes):
    history = made_up_history(Random(methodology + name), has_eligible=name != "60 days")
    terms = usual_terms(methodology, funding=1_050_000, **changes)
    tables = {"obligors": OBLIGORS} if "obligors" in name else {}
    result = evaluated(tmp_path, methodology, terms, history=history, **tables)
    if tables:
        balances = {each["obligor"]: each["balance"] for each in OBLIGORS}
        history[-1]["excess"] = excess_of(balances, history[-1]["eligible"], OBLIGORS, terms)
    expected = figures(methodology, history, terms, tables.get("obligors", ()))
    headroom = expected["maximum_funding"] - 1_050_000
    assert_agrees(result, {**expected, "funding_headroom": headroom})
    assert (result["available_enhancement"] >= result["required_enhancement"]) == (headroom >= 0)


@pytest.mark.parametrize("methodology", METHODOLOGIES)
def test_the_highest_rating_supported_and_the_top_up(tmp_path, methodology):
    history, terms = made_up_history(Random(3)), usual_terms(methodology)
    by_rating = {r: figures(methodology, history, terms | {"target_rating": r}) for r in ("AAA", "AA", "A")}
    funding = round(mean(by_rating[rating]["maximum_funding"] for rating in ("AAA", "AA")))
    result = evaluated(tmp_path, methodology, terms | {"funding": funding}, history=history)
    assert result["highest_rating_supported"] == "AA"
    for rating, expected in by_rating.items():
        assert result["required_by_rating"][rating] == pytest.approx(expected["required_enhancement"])
    growth = funding / by_rating["AAA"]["maximum_funding"] - 1
    assert result["top_up"] == pytest.approx(history[-1]["eligible"] * growth)


def test_gcr_below_its_table_takes_the_analysts_multiplier(tmp_path):
    history, terms = made_up_history(Random(4)), usual_terms(GCR, target_rating="BB+", funding=900_000)
    judgement = {"rating_multiplier": {"value": 1.25, "reason": "Made up"}}
    result = evaluated(tmp_path, GCR, terms | judgement, history=history)
    assert_agrees(result, figures(GCR, history, terms | {"rating_multiplier": 1.25}))


def test_a_funded_excess_that_is_unknown_leaves_an_upper_bound(tmp_path):
    history, terms = made_up_history(Random(5)), usual_terms(GCR, excess_is_funded=True)
    result = evaluated(tmp_path, GCR, terms, history=history)
    assert_agrees(result, figures(GCR, history, terms))
    assert "upper bound" in repr(result)


def test_one_insured_obligor_does_not_clear_the_unrated_band(tmp_path):
    terms = usual_terms(GCR, leaves_insured_out_of_floor=True)
    insured = [{"obligor": "Alder", "special_limit": 0.1, "insured": "yes"}]
    result = evaluated(tmp_path, GCR, terms, history=made_up_history(Random(5)), obligors=insured)
    assert result["obligor_floor"] == pytest.approx(6 * 0.025)


@pytest.mark.parametrize("methodology", METHODOLOGIES)
def test_parts_in_several_currencies_apart_and_pooled(tmp_path, methodology):
    rates, deviations = {"Home": 1, "Europe": 1.5, "States": 1.25}, {"Europe": 0.02, "States": 0.03}
    parts = {part: made_up_history(Random(part)) for part in rates}
    terms = usual_terms(
        methodology, part_currency={"Europe": "EUR", "States": "USD"}, spot_rate={"EUR": 1.5, "USD": 1.25}
    )
    if methodology == DBRS_2004:
        terms["currency_deviation"] = {"EUR": 0.02, "USD": 0.03}
    result = evaluated(tmp_path, methodology, terms, histories=parts)

    def pooled(*names):
        columns = parts["Home"][0].keys() - {"month"}
        history = [{c: sum(parts[n][t][c] * rates[n] for n in names) for c in columns} for t in range(26)]
        owed = {name: sum(parts[name][-1][bucket] for bucket in BUCKETS) * rates[name] for name in names}
        history[-1]["foreign"] = [(owed[name], deviations.get(name, 0)) for name in names]
        return figures(methodology, history, terms)

    assert_agrees(result, pooled(*parts))
    assert result["required_by_part"] == pytest.approx({p: pooled(p)["required_enhancement"] for p in parts})


def test_a_part_keeps_its_eligible_column_where_another_has_none(tmp_path):
    parts = {"East": made_up_history(Random(1)), "West": made_up_history(Random(2), has_eligible=False)}
    result = evaluated(tmp_path, GCR, usual_terms(GCR), histories=parts)
    expected = {
        "East": parts["East"][-1]["eligible"],
        "West": sum(parts["West"][-1][bucket] for bucket in BUCKETS[:4]),
    }
    assert result["eligible_by_part"] == expected
    assert result["eligible"] == sum(expected.values())


@pytest.mark.parametrize(("cure", "latches"), [(0, False), (1, False), (1, True), (9, True)])
def test_a_trigger_with_cure_and_latch(tmp_path, cure, latches):
    history = made_up_history(Random(6))
    for month in history[14], history[19], history[20]:
        month["dilutions"] += 90_000
        month["collections"] -= 90_000
    terms = usual_terms(DBRS_2017, dilution_trigger=0.06, trigger_averaging="1 month")
    terms |= {"trigger_cure": f"{cure} months", "triggers_latch": latches}
    result = evaluated(tmp_path, DBRS_2017, terms, history=history)
    first = {0: history[14]["month"], 1: history[20]["month"]}.get(cure)
    assert result["dilution_breach.first_breach"] == first
    assert result["dilution_breach"] == bool(latches and first)
    assert result["dilution_breach.headroom"] == pytest.approx(
        0.06 - history[-1]["dilutions"] / history[-2]["sales"]
    )


def test_every_trigger_tests_its_own_figure(tmp_path):
    extra = {"uninvested_cash": 50_000, "ineligible_sold": 7_000, "purchases": 800_000, "average_terms": 41}
    history = [month | extra for month in made_up_history(Random(7))]
    pool, quarter, eligible = Pool(GCR, history, usual_terms(GCR), ()), history[-3:], history[-1]["eligible"]
    balances = [sum(month[bucket] for bucket in BUCKETS) for month in quarter]
    tests = {
        "default": (mean(map(pool.default_ratio, pool.year[-3:])), 0.001, True),
        "delinquency": (
            mean(1 - m["current"] / b for m, b in zip(quarter, balances, strict=True)),
            0.9,
            False,
        ),
        "dilution": (mean(pool.dilution[-3:]), 0.001, True),
        "dso": (mean(30 * b / m["sales"] for m, b in zip(quarter, balances, strict=True)), 90, False),
        "terms": (41, "40 days", True),
        "uninvested_cash": (50_000 / eligible, 0.01, True),
        "ineligible_sold": (7_000 / eligible, 0.01, False),
        "purchases": (800_000, 800_001, True),
    }
    levels = {f"{name}_trigger": level for name, (_, level, _) in tests.items()}
    result = evaluated(tmp_path, GCR, usual_terms(GCR, **levels), history=history)
    assert_agrees(result, {f"{name}_breach.tested": tested for name, (tested, _, _) in tests.items()})
    assert {name: result[f"{name}_breach"] for name in tests} == {name: it[2] for name, it in tests.items()}


@pytest.mark.parametrize(
    ("methodology", "is_long_enough"), [(GCR, True), (DBRS_2017, None), (DBRS_2004, False)]
)
def test_one_deals_checklists_hold_under_each(tmp_path, methodology, is_long_enough):
    answers = '[checklists.legal]\ntrue_sale = "not met"\ntax = { status = "met", evidence = "Made up" }'
    history = made_up_history(Random(8), months=36)
    result = evaluated(tmp_path, methodology, usual_terms(methodology), answers, history=history)
    assert [result[f"legal.{item}"] for item in ("true_sale", "tax", "enforceable")] == [False, True, None]
    assert result["data_supplied.history"] is is_long_enough
    assert any("expects 60 months" in each for each in result.warnings) == (is_long_enough is False)
    assert any("no true sale" in each for each in result.warnings)


@pytest.mark.parametrize("methodology", METHODOLOGIES)
def test_every_checklist_and_trigger_is_cited_and_every_rule_described(methodology):
    model = load_model(methodology)
    items = [item for checklist in model.checklists.values() for item in checklist.items]
    cited = [*items, *(trigger.breached for trigger in model.triggers)]
    assert [each.name for each in cited if not (each.about.citations or each.about.readings)] == []
    rules = [each for each in model.definitions.values() if each.kind == "rule" and not each.role]
    assert [each.name for each in rules if not each.about.description] == []
