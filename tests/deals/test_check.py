"""`meth check DEAL`."""

import re

from methlang.interpreter.deals import cell_checks


def codes(finished):
    return sorted(re.findall(r"error (\w+):", finished.err))


def test_a_sound_deal(deal):
    assert deal.check() == (0, f"{deal.path}: no errors\n", "")


def test_every_kind_of_problem_is_told_in_one_go(deal):
    deal.change("currency =", "curency =").change('fee = "1%"', "").change('"45 days"', '"soon"')
    deal.change('"10%"', '"110%"').change("2025-10,1000", "2025-10,-1000", "history.csv")
    deal.change("AA (low)", "AA+(ZA)", "notes.csv").change("100.25", "#REF!", "ledger.csv")
    deal.change("0.025", "-0.025", "vintages.csv")
    finished = deal.check()
    assert finished.status == 1
    assert codes(finished) == ["D003", "D005", "D014", "D130", "E001", "E008", "E008", "E008"]
    assert all(name in finished.err for name in ("`fee`", "limit[AAA]", "sales[2025-10]", "loss[2025, 2]"))


def test_a_refused_value_is_not_also_missing(deal):
    assert codes(deal.change('"1%"', "2.5").check()) == ["D005"]
    assert codes(deal.change("2.5", '"1%"').change('"thousands"', '"dozens"').check()) == ["D004"]


def test_a_cell_that_no_result_reads(deal):
    deal.change("2025-10,1000,90", "2025-10,1000,", "history.csv")
    status, _, err = deal.check()
    assert (status, "warning: `write_offs[2025-10]` is blank" in err) == (0, True)
    deal.change("2025-10,1000", "2025-10,-1", "history.csv")
    assert (deal.run().status, codes(deal.check())) == (0, ["E008"])


def test_a_cell_that_a_result_reads_is_told_once(deal):
    assert codes(deal.change("4000", "-4000", "history.csv").check()) == ["E008"]


def test_a_long_ledger_is_checked_at_its_extremes(deal, monkeypatch):
    monkeypatch.setattr(cell_checks, "_MOST_ONE_BY_ONE", 10)
    amounts = {40: "-3", 70: ""}
    rows = "".join(f"N{number},{amounts.get(number, number)}\n" for number in range(100))
    (deal.folder / "ledger.csv").write_text(f"invoice,amount\n{rows}")
    err = deal.check().err
    assert "`amount[N40]` is -3" in err
    assert "`amount[N70]` is blank" in err
