import pytest

FIRST = """
methodology "First"
  document "First Policy"

input loss: percent
input fee: percent
  default 1%
input pool: money

table haircuts by days: percent
  | at least 0 days | 2% |

judgement stress: multiple
  within 2x to 4x

rule stressed_loss: percent
  = loss * stress

rule costs: percent
  source "Section 2"
  = fee + haircuts[30 days]

rule cushion: percent
  source "Section 3"
  = loss / 2

rule steady: percent
  = loss + loss

rule total: percent
  = stressed_loss + costs + cushion + steady

rule unread: money
  = pool * 2

trigger too_costly
  when total > 20%
  then "Stop"

headline total
output costs
"""
CHANGES = {
    '"First"': '"Second"',
    "First Policy": "Second <b>Policy</b>",
    "default 1%": "default 3%",
    "| 2% |": "| 5% |",
    "2x to 4x": "4x to 6x",
    "Section 3": "Part <i>C</i>",
    "loss / 2": "loss / 2 + extra\n\ninput extra: percent\n  default 0.5%",
    "loss * stress": "(loss)*stress   # the same",
    "loss + loss": "2 * loss",
    "pool * 2": "pool * 3",
    "output costs": "",
}


@pytest.fixture
def compare(meth, write, tmp_path, monkeypatch):
    second = FIRST
    for old, new in CHANGES.items():
        second = second.replace(old, new)
    write("first.meth", FIRST)
    write("twin.meth", FIRST)
    write("second.meth", second)
    write("deal.toml", 'name = "A <script>made-up</script> deal"\n[inputs]\nloss = "2%"\npool = 100')
    monkeypatch.chdir(tmp_path)
    return lambda *words, other="second": meth("compare", "deal.toml", "-m", "first", "-m", other, *words)


def kinds(document):
    return {each["name"]: each["kind"] for each in document["differences"]}


def test_each_kind_of_difference_is_told_apart(compare):
    document = compare("--json").json
    # 2% × 3 + 3% + 1% + 4%, and 2% × 5 + 8% + 1.5% + 4%.
    assert [each["total"] for each in document["results"].values()] == pytest.approx([0.14, 0.235])
    assert kinds(document) == {
        "total": "follows",
        "stressed_loss": "follows",
        "costs": "follows",
        "cushion": "formula",
        "stress": "judgement",
        "fee": "input",
        "haircuts": "table",
        "extra": "only",
    }
    found = {each["name"]: each for each in document["differences"]}
    assert found["total"]["causes"] == ["stressed_loss", "costs", "cushion"]
    assert list(found["extra"]["under"]) == ["second"]
    first, second = found["cushion"]["under"].values()
    assert (first["value"], first["source"]) == (0.01, "First Policy, Section 3")
    assert second["value"] == 0.015
    assert "extra" in second["formula"]
    assert [each["too_costly"]["breached"] for each in document["triggers"].values()] == [False, True]


def test_the_terminal_shows_results_formulas_and_citations(compare):
    lines = [" ".join(line.split()) for line in compare().out.splitlines()]
    for line in ("Total 14.00% 23.50%", "Costs 3.00% 8.00%", "Too costly passes breached", "Extra – 0.50%"):
        assert line in lines
    assert lines[lines.index("first 1.00% (Section 3)") + 1] == "= loss / 2"


def test_values_that_differ_never_look_alike(compare):
    lines = [" ".join(line.split()) for line in compare("--set", "extra=0.0001%").out.splitlines()]
    assert "second 1.0001% (Part <i>C</i>)" in lines


def test_the_same_rules_make_no_difference(compare):
    assert compare("--json", other="twin").json["differences"] == []
    assert "are the same" in compare(other="twin").out


def test_a_setting_goes_to_the_methodologies_that_have_it(compare):
    document = compare("--json", "--set", "extra=0%", "--set", "fee=1%", "--set", "stress=4").json
    assert kinds(document) == {"total": "follows", "costs": "follows", "haircuts": "table"}
    refused = compare("--set", "fees=1%")
    assert (refused.status, refused.out) == (1, "")
    assert "`fee`" in refused.err


def test_a_failure_names_its_methodology(compare):
    refused = compare("--set", "stress=3")
    assert refused.status == 1
    assert "Under `second`" in refused.err


def test_wrong_usage(meth, compare):
    assert meth("compare", "deal.toml", "-m", "first").status == 2
    assert compare(other="first").status == 2
    assert compare("-o", "page.pdf").status == 2


def test_the_page_has_a_chart_and_formulas_and_keeps_text_as_text(compare, tmp_path):
    assert compare("-o", "page.html").status == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    assert [
        each for each in ("<svg", "<math", "23.50%", "+9.50%", "&lt;script&gt;") if each not in page
    ] == []
    assert [each for each in ("<script>made", "<b>Policy", "<i>C") if each in page] == []


def test_the_trade_example_under_three_methodologies(meth, root):
    names = ["gcr_trade_2019", "dbrs_canada_trade_2017", "dbrs_canada_trade_2004"]
    deal = root / "examples/trade/deal.toml"
    found = kinds(meth("compare", deal, *(word for name in names for word in ("-m", name)), "--json").json)
    expected = {"required_enhancement": "formula", "loss_horizon": "formula", "default_ratio": "follows"}
    expected |= {"stress_factor": "judgement", "z_value": "only"}
    assert {name: found[name] for name in expected} == expected
    assert not {"dso", "sales", "dilution_ratio"} & found.keys()


def test_a_term_that_only_untraced_rows_read_is_found(compare, write):
    rules = """
        methodology "Made up"
        rows invoice
        data ledger by invoice
          column amount: money
        input least: money
          default {}
        rule counts[invoice]: yes/no
          = amount > 20 or amount > least
        rule total: money
          = sum(amount over invoice where counts)
        headline total
    """
    write("first.meth", rules.format(0))
    write("second.meth", rules.format(4))
    write("ledger.csv", "invoice,amount\n" + "".join(f"N{each},{each}\n" for each in range(1, 101)))
    write("deal.toml", '[data]\nledger = "ledger.csv"')
    document = compare("--json").json
    assert [each["total"] for each in document["results"].values()] == [5050, 5040]
    assert kinds(document) == {"total": "follows", "least": "input"}
