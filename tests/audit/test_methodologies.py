"""`meth diff` on two methodologies, with and without a deal. The policy and its deal are made up."""

import pytest

from methlang.dsl.library import shipped_names

POLICY = """
methodology "A made-up policy"
use common/ratings
input loss: percent
  within 0 to 50%
input fee: percent
  default 1%
table stress by rating: multiple
  | AAA   | 4x |
  | AA, A | 3x |
judgement cushion: percent
  within 1% to 3%
rule horizon: multiple
  = 2x
rule reserve: percent
  = loss * stress[target_rating] * horizon + fee + cushion
trigger too_lossy
  when loss > 5%
  then "Stop"
headline reserve
"""
DEAL = """
[inputs]
target_rating = "AAA"
loss = "2%"
"""


@pytest.fixture
def diff(meth, write):
    def run(*edits, deal=None, options=("--json",)):
        text = POLICY
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        with_deal = ("--deal", write("deal.toml", deal)) if deal else ()
        return meth("diff", write("old.meth", POLICY), write("new.meth", text), *with_deal, *options)

    return run


def by_name(finished):
    return {change["name"]: change for change in finished.json["changes"]}


def roles(change):
    return [(each["role"], each["old"], each["new"]) for each in change["formulas"]]


def parts(finished):
    [result] = finished.json["effects"]["results"]
    return {part["name"]: part["amount"] for part in result["parts"]}, result["interaction"]


def test_defaults_bounds_ranges_cells_and_thresholds(diff):
    changes = by_name(
        diff(
            ("default 1%", "default 1.5%"),
            ("50%", "40%"),
            ("1% to 3%", "2% to 3%"),
            ("| 4x", "| 5x"),
            ("> 5%", "> 6%"),
        )
    )
    assert changes.keys() == {"fee", "loss", "cushion", "stress", "too_lossy.threshold"}
    assert roles(changes["fee"]) == [("default", "1%", "1.50%")]
    assert roles(changes["loss"]) == [("at most", "50%", "40%")]
    assert roles(changes["cushion"]) == [("at least", "1%", "2%")]
    assert roles(changes["too_lossy.threshold"]) == [("formula", "5%", "6%")]
    assert changes["stress"]["cells"] == [{"key": "AAA", "old": "4x", "new": "5x"}]
    assert changes["stress"]["under"] == ["reserve"]


def test_rows_in_another_order_or_grouping_are_the_same_table(diff):
    finished = diff(
        ("| AAA   | 4x |\n  | AA, A | 3x |", "| A | 3.0x |\n  | AA | 3x |\n  | AAA | 4x |"), options=()
    )
    assert "The two are the same." in finished.out


def test_a_renamed_rule_is_one_change_and_its_users_none(diff):
    changes = by_name(diff(("horizon", "years_at_risk")))
    assert [(each["old"]["name"], name, each["status"]) for name, each in changes.items()] == [
        ("horizon", "years_at_risk", "renamed")
    ]


def test_a_removed_trigger_is_told_once(diff):
    changes = by_name(diff(('trigger too_lossy\n  when loss > 5%\n  then "Stop"\n', "")))
    assert {name: each["status"] for name, each in changes.items()} == {"too_lossy": "removed"}


def test_a_new_reading_is_told_but_is_no_change_of_the_rule(diff):
    [change] = by_name(diff(("  = 2x", '  reading "Two years."\n  = 2x'))).values()
    assert (change["status"], change["wording"]) == (
        "reworded",
        [{"aspect": "reading", "old": "", "new": "Two years."}],
    )


def test_each_change_by_itself_and_their_interaction(diff):
    # 2% × 4 × 2 becomes 2% × 5 × 3: the stress adds 4%, the horizon 8%, and the two together 2% more.
    finished = diff(("| 4x", "| 5x"), ("= 2x", "= 3x"), ("default 1%", "default 1.5%"), deal=DEAL)
    assert parts(finished) == ({"stress": 0.04, "horizon": 0.08, "fee": 0.005}, 0.02)
    assert finished.json["effects"]["results"][0]["change"] == 0.145


def test_a_renamed_table_still_has_its_own_effect(diff):
    assert parts(diff(("stress", "multiplier"), ("| 4x", "| 5x"), deal=DEAL)) == ({"multiplier": 0.04}, 0)


def test_a_change_that_does_not_check_by_itself_says_so(diff):
    edits = ("horizon: multiple\n  = 2x", "horizon: years\n  = 3 years"), ("* horizon", "* horizon / 1 year")
    finished = diff(*edits, deal=DEAL)
    assert parts(finished) == ({"horizon": None}, 0.08)
    assert all(trial["obstacle"] for trial in finished.json["effects"]["trials"])
    assert "cannot be made by themselves" in diff(*edits, deal=DEAL, options=()).out


def test_an_input_that_only_one_has_is_given_to_that_one(diff):
    edits = ("+ fee", "+ fee + extra"), ("headline", "input extra: percent\nheadline")
    assert parts(diff(*edits, deal=DEAL, options=("--json", "--set", "extra=7%"))) == ({"reserve": 0.07}, 0)
    finished = diff(*edits, deal=DEAL, options=("--set", "extar=7%"))
    assert (finished.status, "has no `extar`" in finished.err) == (1, True)


def test_values_that_the_deal_gives_for_one_methodology_are_a_part(diff):
    deal = DEAL + '[inputs_for.old]\nfee = "2%"\n[inputs_for.new]\nfee = "5%"\n'
    assert parts(diff(("= 2x", "= 3x"), deal=deal)) == ({"horizon": 0.08, "fee": 0.03}, 0)


def test_a_house_variant_of_a_shipped_methodology(meth, write, root):
    house = write(
        "house.meth",
        """
        methodology "A made-up house policy"
        extends gcr_trade_2019
        replace rule loss_ratio[month]: percent
          because "No smoothing."
          = max(default_ratio over last 12 months)
        """,
    )
    deal = root / "examples/trade/deal.toml"
    found = meth("diff", "gcr_trade_2019", house, "--deal", deal, "--json").json
    runs = [meth("run", deal, "-m", name, "--json").json["results"] for name in ("gcr_trade_2019", house)]
    result = found["effects"]["results"][0]
    assert [(each["name"], each["status"]) for each in found["changes"]] == [("loss_ratio", "changed")]
    assert result["parts"][0]["amount"] == pytest.approx(runs[1][result["name"]] - runs[0][result["name"]])
    assert result["parts"][0]["amount"] > 0
    assert result["interaction"] == 0


def test_the_two_trade_editions(meth, root):
    words = (
        "diff",
        "dbrs_canada_trade_2004",
        "dbrs_canada_trade_2017",
        "--deal",
        root / "examples/trade/deal.toml",
    )
    finished = meth(*words, "--json")
    changes = by_name(finished)
    # The 2004 edition's "Credit Loss", and Table 1 of the 2017 edition.
    assert [tuple(cell.values()) for cell in changes["minimum_stress"]["cells"]] == [
        ("AAA", "4x to 5x", "at least 2.50x"),
        ("AA", "3x to 4x", "at least 2.25x"),
        ("A", "2x to 3x", "at least 2.00x"),
        ("BBB", None, "at least 1.75x"),
    ]
    [formula] = changes["loss_reserve"]["formulas"]
    assert formula["verdict"] == "different"
    assert formula["old_where"]["credit_loss"] == "max(expected_loss × stress_factor over last 12 months)"
    assert formula["old_where"]["expected_loss"] == "default_ratio × loss_horizon_ratio"
    assert formula["new_where"] == {"peak_default_ratio": "max(default_ratio over last 12 months)"}
    assert next(iter(changes)) == "required_enhancement"
    assert "table stress_range → minimum_stress: changed" in meth(*words[:3]).out


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_methodology_is_the_same_as_itself(meth, name):
    assert meth("diff", name, name).out.endswith("The two are the same.\n")


def test_users_text_cannot_steer_the_terminal(diff):
    out = diff(("A made-up policy", "=1+1 <b>A & B</b> #panic() *$\x1b[2J"), options=()).out
    assert "=1+1 <b>A & B</b> #panic() *$" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("words", "status", "told"),
    [
        (["gcr_trade_2019"], 2, "give B"),
        (["gcr_trade_2019", "deal.toml"], 2, "follows --deal"),
        (["a.pdf", "b.pdf"], 2, "cannot be replayed"),
        (["a.meth", "b.meth", "--set", "x=1"], 2, "--set needs --deal"),
        (["a.meth", "b.meth", "--since", "2025-01"], 2, "--since is for deals"),
        (["a.json", "b.json", "--set", "x=1"], 2, "as it stands"),
        (["gcr_trade_2019", "gcr_trade_2091"], 1, "Did you mean `gcr_trade_2019`?"),
    ],
)
def test_wrong_usage(meth, words, status, told):
    finished = meth("diff", *words)
    assert (finished.status, told in finished.err) == (status, True)


def test_the_manuals_example(meth, write, root, monkeypatch):
    page = (root / "docs/auditing.md").read_text("utf-8")
    old, shown = (page.partition(f"```{kind}\n")[2].partition("```")[0] for kind in ("meth", "text"))
    new = old.replace("3x to 5x", "4x to 6x").replace("= 2x", "= 3x")
    write("old.meth", old)
    write("new.meth", new.replace("10% * (reserve + loss)", "10% * loss + reserve / 10"))
    monkeypatch.chdir(write("deal.toml", "").parent)
    command, _, output = shown.partition("\n")
    out = meth(*command.split()[2:]).out
    assert [part for part in output.split("…\n") if part not in out] == []


def test_a_trigger_that_only_one_edition_breaches_is_told(diff):
    [flipped] = diff(("loss > 5%", "loss > 1%"), deal=DEAL).json["effects"]["flipped_triggers"]
    assert (flipped["name"], flipped["old"], flipped["new"]) == ("too_lossy", False, True)
