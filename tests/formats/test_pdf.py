import re
import shutil
import subprocess

import pytest
import typst
from formats.small_deal import AWKWARD, edit
from hypothesis import given
from hypothesis import strategies as st

from methlang.reports.formula.typst import literal

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
RIGHT_MARGIN = 595.3 - 18 * 72 / 25.4


def text_of(path, *options):
    printed = subprocess.run(["pdftotext", *options, path, "-"], capture_output=True, check=True)
    return " ".join(printed.stdout.decode().split())


@needs_poppler
def test_it_has_its_parts_and_users_text_stays_text(report):
    text = text_of(report(".pdf"), "-raw")
    for part in ("Verdict", "Contents", "Page 1 of", "Losses by obligor", "Section 4", "13.33%", "SHA-256"):
        assert part in text
    assert text.startswith(f"A made-up policy {AWKWARD} ")
    assert f"then “{AWKWARD}”" in text
    assert AWKWARD.replace(" ", "") in text.partition("Losses by obligor")[2].partition("Every step")[
        0
    ].replace(" ", "")


@needs_poppler
def test_long_formulas_long_words_and_wide_tables_keep_within_the_page(report, deal):
    total = " + ".join(f"{7_000_000 + number} money" for number in range(60))
    steps = "\n".join(f"  pay step_{number} up to {1_234_567_100 + number}" for number in range(24))
    more = f"""rule long: percent
  "{"W" * 150}"
  source "Section 8"
  = (max({total}, 0) / sum(balance over obligor)) ^ 2

projection period to 3 months

waterfall cash[period] from 99_000_000_000 money
{steps}
  rest to seller

rule kept: money
  = sum(cash.seller over period)

output long, kept

headline"""
    edit(deal.with_name("house.meth"), "headline", more)
    edit(deal.with_name("pool.csv"), "Beta", "Beta Holdings " * 20 + "Ltd")
    path = report(".pdf")
    assert max(map(float, re.findall(r'xMax="([\d.]+)"', text_of(path, "-bbox")))) < RIGHT_MARGIN + 2
    text = text_of(path, "-raw")
    assert all(text.count(f"{7_000_000 + number:,}") >= 2 for number in range(60))
    table = text.rpartition("Waterfalls")[2].partition("Every step")[0]
    assert all(table.count(f"{1_234_567_100 + number:,}") == 3 for number in range(24))
    assert "of 26" in table


@given(st.text(st.sampled_from('\\"#$*_<>@[]{}()/`~=+-\n\t aué')))
def test_typst_reads_a_literal_as_the_same_text(text):
    codes = "".join(f"{ord(each)}," for each in text)
    check = f"#assert.eq({literal(text)}.codepoints().map(str.to-unicode), ({codes}))"
    assert typst.compile(check.encode(), ignore_system_fonts=True).startswith(b"%PDF")


@needs_poppler
def test_a_house_style_may_drop_the_parts_that_names_link_to(report, write):
    blocks = '{% block masthead %}{{ "A & B" }} for {{ report.title }}{% endblock %}'
    blocks += "{% block inputs %}{% endblock %}"
    text = text_of(
        report(".pdf", "--template", write("house.j2", '{% extends "report.typ.j2" %}' + blocks)), "-raw"
    )
    assert text.startswith(f"A & B for {AWKWARD}")
    assert "Header in the file" not in text


def test_a_template_that_typst_refuses_leaves_the_earlier_file(meth, deal, write):
    earlier = write("report.pdf", "earlier")
    finished = meth("report", deal, "-o", earlier, "--template", write("house.j2", "#nonsense()"))
    assert (finished.status, earlier.read_text()) == (1, "earlier")
    assert "nonsense" in finished.err
    assert "house.j2" in finished.err


def test_a_template_may_not_import_a_package(meth, deal, write, tmp_path):
    template = write("house.j2", '#import "@local/house:1.0.0"')
    assert (
        "imports a Typst package"
        in meth("report", deal, "-o", tmp_path / "a.pdf", "--template", template).err
    )
