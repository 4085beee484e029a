"""The shipped methodologies. `meth list` reads them from here without loading the parser."""

from __future__ import annotations

import re
from pathlib import Path

from methlang import methodologies

LIBRARY = Path(methodologies.__file__).parent

_HEADER_FIELD = re.compile(r'^\s*(methodology|agency|document|published) +"?([^"\n]+)', re.MULTILINE)


def shipped_names() -> list[str]:
    return sorted(path.stem for path in LIBRARY.glob("*.meth"))


def shipped_header(name: str) -> dict[str, str]:
    text = (LIBRARY / f"{name}.meth").read_text("utf-8")
    return dict(reversed(_HEADER_FIELD.findall(text)))
