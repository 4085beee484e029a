"""Any lines, rates and options: the run agrees with the separate model, and nothing is made or lost."""

from hypothesis import given, settings
from hypothesis import strategies as st
from term.deal_files import assert_same_run, opened, series, to_the_cent, value
from term.separate_model import NOTCHES, SPEEDS, TIMINGS, Deal, Line, Note, run


def share(most):
    return st.integers(0, round(most * 1000)).map(lambda thousandths: thousandths / 1000)


@st.composite
def lines(draw):
    balance = draw(st.integers(1, 900)) * 10_000
    last = [round(balance * draw(share(0.4))) for _ in range(2)]
    return Line(balance, draw(share(0.2)), draw(st.integers(1, 20)), *last)


@st.composite
def deals(draw):
    pool = tuple(draw(st.lists(lines(), min_size=1, max_size=3)))
    total = sum(line.balance for line in pool)
    sizes = draw(st.lists(st.integers(5, 45), min_size=1, max_size=3))
    notes = [Note("ABC"[at], total * size // 100, draw(share(0.1))) for at, size in enumerate(sizes)]
    options = {name: draw(st.booleans()) for name in ("turbo", "separate", "pro_rata")}
    return Deal(
        pool,
        tuple(notes),
        legal_final=draw(st.integers(1, 24)),
        expected_default=draw(share(0.25)),
        recovery=draw(share(1)),
        lag=draw(st.integers(0, 6)),
        speeds=(0, draw(share(0.3)), 0.6),
        fee=draw(share(0.03)),
        reserve=round(total * draw(share(0.05))),
        rating=draw(st.sampled_from(NOTCHES)),
        options={**options, "other": draw(share(0.05)), "turn_in": 0.9, "haircut": 0.3},
    )


@settings(max_examples=20)
@given(deals(), st.sampled_from(list(TIMINGS)), st.sampled_from(SPEEDS))
def test_cash_and_the_pool_are_conserved(tmp_path_factory, deal, timing, speed):
    inputs = {
        "default_timing": timing,
        "prepayment_scenario": speed,
        "turbo": deal.options["turbo"],
        "pro_rata": deal.options["pro_rata"],
        "separate_waterfalls": deal.options["separate"],
        "other_loss_rate": f"{deal.options['other']:.1%}",
        "turn_in_at_maturity": "90%",
        "base_value_haircut": "15%",
        "value_haircut_multiple": {"value": 2, "reason": "One haircut at every rating"},
    }
    evaluation = opened(tmp_path_factory.mktemp("deal"), deal, inputs)
    assert_same_run(evaluation, deal, run(deal, timing, speed))

    def total(*names):
        return sum(sum(series(evaluation, name)) for name in names)

    ends = total("scheduled_principal", "prepayments", "defaults", "other_losses")
    assert ends + series(evaluation, "performing_balance")[-1] == to_the_cent(deal.pool)
    assert min(series(evaluation, "performing_balance")) >= 0

    lost = value(evaluation, "principal_loss")
    cash_in = deal.reserve + total("interest_collections", "principal_collections", "recoveries")
    to_notes = sum(
        note.balance - lost[note.name] + total(f"interest_paid[{note.name}]") for note in deal.notes
    )
    assert cash_in == to_the_cent(to_notes + total("costs_paid", "released"))
    for name, loss in lost.items():
        assert sum(series(evaluation, f"class_loss[{name}]")) == to_the_cent(loss)
