"""Cells that stand for something other than a value."""

from __future__ import annotations

PADDING = " \t\n\x0b\x0c\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
DASHES = frozenset({"-", "--", "–", "—", "−"})

# In a text column `NA` is Namibia or North America, and `None` may be a label too.
MISSING_LABELS = frozenset({"", ".", "n/a", "N/A", "N/a", "null", "Null", "NULL", *DASHES})
_MISSING_VALUES = frozenset(
    {
        "",
        ".",
        "..",
        "n/a",
        "na",
        "n.a.",
        "n.a",
        "n/d",
        "nd",
        "null",
        "(null)",
        "none",
        "nan",
        "nat",
        "<na>",
        "\\n",
    }
)

SPREADSHEET_ERROR = r"^(?:#(?:[A-ZÄÖÜ¡¿][A-ZÄÖÜ/0_]+[!?]|N/A|NV|N/D|N/B|GETTING_DATA|#+)|Err:[0-9]{3})$"
# A workbook's cells that have no value to read are given these, and refused as errors are.
UNSAVED, MERGED = "#UNSAVED!", "#MERGED!"

_YES = frozenset(
    {"yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "sì"}
)
_NO = frozenset({"no", "n", "false", "f", "0", "0.0", "nein", "nee", "falsch", "non", "faux"})


def is_missing(text: str) -> bool:
    """Whether a cell of a column that is not text holds no value."""
    return text.lower() in _MISSING_VALUES


def yes_or_no(text: str) -> bool:
    word = text.lower()
    if word not in _YES and word not in _NO:
        raise ValueError(f"`{text}` is neither yes nor no.")
    return word in _YES
