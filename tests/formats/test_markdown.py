import html
import re

from formats.small_deal import AWKWARD, edit
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from methlang.reports.markdown.rendering import escaped

PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])
ALLOWED = {"text", "dfrac", "times", "div", "le", "ge", "ne", "lt", "gt", "quad", "begin", "end"}


def rendered(text):
    return re.sub("</?span>", "", PARSER.render(text))


def formulas(path):
    return [each.content.strip() for each in PARSER.parse(path.read_text("utf-8")) if each.info == "math"]


def test_users_text_stays_text(report):
    path = report(".md")
    page, name = rendered(path.read_text("utf-8")), html.escape(AWKWARD)
    for place in (f"<h1>{name}</h1>", f"<td>{name}</td>", f"then “{name}”", f"<strong>{name}</strong>"):
        assert place in page
    assert "<b>" not in page
    assert "$" not in path.read_text("utf-8").replace("<span>$</span>", "")


@given(st.text(st.sampled_from("\\`*_[]()<>&|#~$!-+=.:@1a; \n"), min_size=1).filter(str.strip))
def test_any_text_reads_the_same_in_a_paragraph_and_a_cell(text):
    expected = html.escape(" ".join(text.split()))
    assert rendered(escaped(text)) == f"<p>{expected}</p>\n"
    assert f"<td>{expected}</td>" in rendered(f"| a |\n|---|\n| {escaped(text)} |")


def test_a_step_has_its_formula_numbers_and_result(report):
    path = report(".md")
    assert r"\dfrac{\text{Lost}}{\text{Balance}}" in formulas(path)
    assert "+ 30<sub>Beta</sub>) ÷ (300<sub>" in path.read_text("utf-8")
    assert "= **13.33%**" in path.read_text("utf-8")
    assert "| Beta | 10.00% |" in path.read_text("utf-8").partition("Losses by obligor")[2]


def test_formulas_keep_within_what_github_typesets(report, deal):
    rules = "".join(
        f'rule part_{number}: percent\n  source "S"\n  = {" + ".join(["reserve / stress * 1%"] * 8)}\n\n'
        f"output part_{number}\n\n"
        for number in range(60)
    )
    edit(deal.with_name("house.meth"), "headline", f"{rules}headline")
    edit(deal.with_name("house.meth"), '"Section 4"', '"Section 4"\n  label "Loss on phantom sales"')
    path = report(".md")
    found = formulas(path)
    assert 1_500 < sum(each.count("{") + 1 for each in found) <= 2_000
    assert set(re.findall(r"\\([a-zA-Z]+)", "".join(found))) <= ALLOWED
    assert not re.search(r"(?<!\\)%|[<>$]|phantom", "".join(found))
    assert "> Reserve ÷ Stress × 1% + " in path.read_text("utf-8").partition("#### Part 59")[2]


def test_a_house_style(report, write):
    template = write(
        "house.j2", '{% extends "report.md.j2" %}{% block footer %}*For {{ report.title }}*{% endblock %}'
    )
    assert f"<em>For {html.escape(AWKWARD)}</em>" in rendered(
        report(".md", "--template", template).read_text("utf-8")
    )
