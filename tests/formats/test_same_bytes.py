import os
import shutil
import subprocess
import sys

ENDINGS = (".html", ".json", ".md", ".pdf", ".xlsx")
WRITE = f"""
import methlang
result = methlang.evaluate("deal.toml")
for ending in reversed({ENDINGS}):
    result.report("report" + ending)
"""


def test_another_process_folder_hash_seed_and_time_zone_give_the_same_bytes(meth, deal, tmp_path):
    copy = shutil.copytree(deal.parent, tmp_path / "copy")
    others = {"PYTHONHASHSEED": "4321", "TZ": "Asia/Tokyo"}
    subprocess.run([sys.executable, "-c", WRITE], cwd=copy, env=os.environ | others, check=True)
    for ending in ENDINGS:
        path = tmp_path / f"report{ending}"
        assert meth("report", deal, "-o", path).status == 0
        assert path.read_bytes() == (copy / path.name).read_bytes(), ending


def test_charts_that_a_second_process_draws_are_the_same(meth, root, tmp_path):
    deal = root / "examples/lender/deal.toml"
    subprocess.run([sys.executable, "-m", "methlang", "report", deal, "-o", tmp_path / "a.html"], check=True)
    assert meth("report", deal, "-o", tmp_path / "b.html").status == 0
    assert "<svg" in (tmp_path / "a.html").read_text("utf-8")
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
