import re
import shutil
import tomllib
from pathlib import Path
from random import Random

import pytest
from trade.deals import made_up_history, usual_terms, write_rows
from trade.reserves_by_hand import DBRS_2017, METHODOLOGIES

import methlang
from methlang.dsl.checker import load_model

ROOT = Path(__file__).parents[2]
PAGES = ROOT / "docs" / "methodologies"
FORMS = re.findall(r"```toml\n(.*?)```", (PAGES / "trade.md").read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("form", FORMS, ids=lambda form: "+".join(tomllib.loads(form)["data"]))
def test_each_form_of_the_deal_file_runs(tmp_path, write, form):
    shutil.copytree(ROOT / "examples" / "ledger", tmp_path, dirs_exist_ok=True)
    for name in ("history", "canada", "europe"):
        write_rows(tmp_path / f"{name}.csv", made_up_history(Random(name)))
    write("open_items.csv", "invoice,obligor,invoice_date,due_date,open_amount\n1,A,2025-12-30,2026-01-29,5")
    write("rates.csv", "date,CAD\n2025-12-31,1.5")
    deal = write("deal.toml", f'currency = "CAD"\n{form}')
    inputs = usual_terms(DBRS_2017, payment_terms="30 days")
    assert 0 < methlang.evaluate(deal, methodology=DBRS_2017, inputs=inputs)["required_enhancement"] < 1


@pytest.mark.parametrize("methodology", METHODOLOGIES)
def test_the_names_in_the_docs_exist(methodology):
    model = load_model(methodology)
    text = "".join((PAGES / f"{page}.md").read_text("utf-8") for page in ("trade", methodology))
    known = {*model.definitions, *model.columns, *model.checklists, *METHODOLOGIES}
    assert set(re.findall(r"`([a-z]+_\w+)`", text)) - known == set()
