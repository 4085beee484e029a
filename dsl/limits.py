"""Bounds on a rule file, well above real use. `docs/language.md` lists them."""

MOST_FILE_BYTES = 2_000_000
MOST_FILES = 200
MOST_DIGITS = 60
MOST_NESTING = 40
MOST_TERMS = 1_000
