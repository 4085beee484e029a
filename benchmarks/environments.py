"""Two virtual environments that are kept between runs: one for our wheel, one for the peers."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HOME = ROOT / ".venv" / "bench"
_PACKAGED = ("app", "dsl", "interpreter", "methodologies", "reports")


def with_wheel() -> Path:
    """Builds the checkout as it stands, installs it, and gives that environment's Python."""
    python = _python_of("wheel")
    with tempfile.TemporaryDirectory() as temporary:
        # Setuptools writes build/ beside the sources, and would pack its stale files the next time.
        copy = Path(temporary)
        for folder in _PACKAGED:
            shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("pyproject.toml", "README.md"):
            shutil.copy(ROOT / name, copy)
        _pip(sys.executable, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", copy, copy)
        (wheel,) = copy.glob("*.whl")
        _pip(python, "install", "--compile", "--force-reinstall", "--no-deps", wheel)
        _pip(python, "install", "--compile", wheel)
    if not any(python.parents[1].glob("lib/*/site-packages/methlang/__pycache__/cli.*.pyc")):
        raise SystemExit("pip left no bytecode, so each command would be timed compiling itself.")
    return python


def with_peers() -> Path:
    python = _python_of("peers")
    _pip(python, "install", "--compile", "--requirement", Path(__file__).with_name("peers.txt"))
    return python


def _python_of(name: str) -> Path:
    folder = HOME / name
    if not (folder / "bin" / "pip").exists():
        print(f"Making {folder.relative_to(ROOT)}, which takes a few minutes once.", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
    return folder / "bin" / "python"


def _pip(python: str | Path, *words: str | Path) -> None:
    command = [python, "-I", "-m", "pip", "--disable-pip-version-check", *words]
    finished = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if finished.returncode:
        raise SystemExit(f"pip {words[0]} failed:\n{finished.stdout}")
