"""`meth test` explains a failure, and tells what no example reaches."""

RULES = """
    input sales: money
    input age: days
    input floor: money

    table haircut by days: percent
      | at most 30 days | 10% |
      | above 30 days   | 50% |

    rule kept: money = sales * (1 - haircut[age])
    rule grade: text = if kept > 100 then "large" else if kept > 10 then "middling" else "small"
    rule least: money = floor otherwise 0
    rule untested: money = if sales > 0 then 1 else 2
    """


def unreached(out):
    return [line.strip() for line in out.splitlines() if line.startswith("  a.meth:")]


def test_a_failing_example_shows_its_derivation(meth, write):
    example = 'example "Wrong" given sales = 200, age = 45 days expect kept = 180'
    finished = meth("test", write("a.meth", RULES + example))
    assert finished.status == 1
    assert "`kept` should be 180, but is 100" in finished.out
    assert "haircut[45 days] = 50" in finished.out
    assert "sales = 200" in finished.out


def test_coverage_lists_rules_branches_and_rows(meth, write):
    example = 'example "E" given sales = 200, age = 5 days expect grade = "large" expect least = 0'
    finished = meth("test", "--coverage", write("a.meth", RULES + example))
    assert unreached(finished.out) == [
        "a.meth:7: row `above 30 days` of haircut",
        "a.meth:10: `if kept > 10` in grade",
        'a.meth:10: `else "small"` in grade',
        "a.meth:11: `floor` before `otherwise` in least",
        "a.meth:12: rule untested",
    ]
    assert "Reached: 3 of 4 rules, 2 of 7 branches, 1 of 2 table rows" in finished.out


def test_a_rule_that_is_given_or_lacks_its_inputs_or_fails_is_not_reached(meth, write):
    examples = """example "Given" given kept = 50 expect grade = "middling"
    example "Lacking" expect untested not assessed
    example "Failing" given floor = 1 expect least = 2
    """
    missed = unreached(meth("test", "--coverage", write("a.meth", RULES + examples)).out)
    assert [line for line in missed if ": rule" in line] == [
        "a.meth:9: rule kept",
        "a.meth:11: rule least",
        "a.meth:12: rule untested",
    ]


def test_coverage_follows_windows_other_runs_and_waterfalls(meth, write):
    rules = """
        input sales[month]: money
        input cash: money
        rule good[month]: count = sum(if sales > 1 then 1 else 0 over last 2 months)
        waterfall split from cash
          pay fee up to 10
            when cash > 0
          rest to seller
        rule richer: money = split.seller with cash = 30
        example "E" given sales = [1, 2] expect good = 1 expect richer = 20
        """
    out = meth("test", "--coverage", write("a.meth", rules)).out
    assert "Reached: 5 of 5 rules, 2 of 2 branches, 0 of 0 table rows" in out


def test_a_shared_rule_is_reached_through_any_methodology(meth, write):
    write("a.meth", "input b: yes/no\nrule r: count = if b then 1 else 2")
    one = write("one.meth", 'use a\nuse common/ratings\nexample "E" given b = yes expect r = 1')
    two = write("two.meth", 'use a\nexample "E" given b = no expect r = 2')
    assert "1 of 1 rules, 1 of 2 branches" in meth("test", "--coverage", one).out
    assert "1 of 1 rules, 2 of 2 branches" in meth("test", "--coverage", one, two).out
