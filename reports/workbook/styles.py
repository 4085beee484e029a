"""How cells look. A figure's unit is its number format."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from methlang.dsl.units import MONEY, UNIT_NAMES, Type
from methlang.interpreter.values import Value

_NAVY, _GREY, _RULE = "#1F3864", "#595959", "#D9D9D9"
_LINED = {"bottom": 1, "bottom_color": _RULE}
_INDENTED = {"align": "left", "indent": 1}
LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": _NAVY},
    "subtitle": {"font_color": _GREY},
    "heading": {"bold": True, "font_color": "#FFFFFF", "bg_color": _NAVY, "text_wrap": True},
    "section": {"bold": True, "font_color": _NAVY, "bg_color": "#DDE5F2"},
    "run": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#4A6491"},
    "label": {"text_wrap": True, **_LINED},
    "note": {"text_wrap": True, "font_color": _GREY, "font_size": 9, **_LINED, **_INDENTED},
    "figure": {**_LINED},
    "paragraph": {"text_wrap": True},
    "verdict": {"text_wrap": True, "bold": True, "font_size": 11},
    "strong": {"bold": True},
    "working": {"italic": True, "font_color": _GREY},
    "indented": _INDENTED,
    "right": {"align": "right"},
    "left": {"align": "left"},
    "input": {"font_color": "#0000C0", "bg_color": "#FFF8DC", "border": 1, "border_color": "#D6C98A"},
    "pasted": {"bg_color": "#E8E1F4"},
    "link": {"font_color": "#0B57A4", "underline": 1, **_LINED},
    "small": {"font_size": 9, "font_color": _GREY},
}
ALERTS: dict[str, dict[str, Any]] = {
    "faint": {"font_color": "#A6A6A6"},
    "stale": {"font_color": "#7F3F00", "bg_color": "#FFD9A8"},
    "bad": {"font_color": "#9C0006", "bg_color": "#FFD7D7"},
}


def number_format(kind: Type, values: Iterable[Value] = (), is_typed: bool = False) -> str:
    """`values` decide whether decimals are shown. What someone typed shows all of its own."""
    if kind.kind in ("date", "month"):
        return "yyyy-mm-dd" if kind.kind == "date" else "yyyy-mm"
    if kind.kind == "yes/no" and not is_typed:
        return '"yes";"yes";"no"'  # LibreOffice holds TRUE as 1. Excel shows TRUE whatever the format.
    if kind.kind not in ("number", "range"):
        return "@" if is_typed else "General"
    numbers: list[Value] = [value for value in values if isinstance(value, int | Fraction | Decimal)]
    are_whole = all(value == int(value) for value in numbers)
    more = "####" if is_typed else ""
    if kind.style == "percent":
        is_small = bool(numbers) and 0 < max(map(abs, numbers)) < Fraction(1, 1_000)
        return f"0.00{more or '00' * is_small}%" + _suffix(kind.per)
    if kind.style == "multiple":
        return f'0.00{more}"x"'
    if kind.units[0] == MONEY.units[0]:
        return ("#,##0" if are_whole and numbers and is_typed else "#,##0.00") + _suffix(kind.per)
    unit = " × ".join(name for name, power in zip(UNIT_NAMES, kind.units, strict=True) for _ in range(power))
    digits = "General" if are_whole or is_typed else "#,##0.00" if unit else "#,##0.0000"
    plural = digits + _suffix(f" {unit}".rstrip() + kind.per)
    return f'[=1]0" {unit.removesuffix("s")}{kind.per}";{plural}' if unit else plural


def _suffix(words: str) -> str:
    return f'"{words}"' if words else ""
