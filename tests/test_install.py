import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

PACKAGED = ("pyproject.toml", "README.md", "app", "dsl", "interpreter", "methodologies", "reports")


def test_the_wheel_writes_a_report_outside_the_checkout(root, tmp_path):
    source, environment, work = tmp_path / "source", tmp_path / "environment", tmp_path / "work"
    source.mkdir()
    for name in PACKAGED:
        (shutil.copytree if (root / name).is_dir() else shutil.copy)(root / name, source / name)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    venv.create(environment)
    python = environment / "bin" / "python"
    [wheel] = (source / "dist").glob("*.whl")
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel],
        check=True,
        capture_output=True,
    )
    # The libraries are borrowed. The editable install stays out, since .pth files do not nest.
    [packages] = environment.glob("lib/*/site-packages")
    (packages / "libraries.pth").write_text("\n".join(site.getsitepackages()))

    def package_files(folder):
        files = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
        return {path.relative_to(folder) for path in files}

    expected = package_files(source / "app") | {
        Path(name) / path for name in PACKAGED[3:] for path in package_files(source / name)
    }
    assert package_files(packages / "methlang") == expected

    shutil.rmtree(source)
    shutil.copytree(root / "examples" / "trade", work)
    (work / "reports.py").write_text("raise SystemExit('an analyst has a module of this name')")
    where = subprocess.run(
        [python, "-c", "import methlang; print(methlang.__file__)"], cwd=work, capture_output=True, text=True
    )
    assert Path(where.stdout.strip()).is_relative_to(environment)
    subprocess.run(
        [environment / "bin" / "meth", "report", "deal.toml", "-o", "report.html"], cwd=work, check=True
    )
    assert "Required enhancement" in (work / "report.html").read_text("utf-8")
