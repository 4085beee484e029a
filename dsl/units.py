"""The types of values. A number's type holds its units, so that money is never added to a percent."""

from __future__ import annotations

from typing import NamedTuple

UNIT_NAMES = ("money", "days", "months", "years")
Units = tuple[int, ...]
"""The power of each of `UNIT_NAMES`."""
NO_UNITS: Units = (0, 0, 0, 0)


class Type(NamedTuple):
    kind: str
    """`number`, `range`, `yes/no`, `text`, `date`, `month`, `label`, or `any` after an error."""
    units: Units = NO_UNITS
    style: str = ""
    """How a number is shown: `percent`, `multiple`, `count`, or plainly."""
    dimension: str = ""
    """Whose label it is."""

    def __str__(self) -> str:
        if self.kind == "label":
            return self.dimension
        if self.kind not in ("number", "range"):
            return self.kind
        powers = list(zip(UNIT_NAMES, self.units, strict=True))
        above = " × ".join(name for name, power in powers for _ in range(power))
        words = (above or self.style or "number") + self.per
        return f"range of {words}" if self.kind == "range" else words

    @property
    def per(self) -> str:
        """` per year`, for a rate."""
        powers = zip(UNIT_NAMES, self.units, strict=True)
        return "".join(f" per {name.removesuffix('s')}" for name, power in powers for _ in range(-power))

    def matches(self, other: Type) -> bool:
        if "any" in (self.kind, other.kind):
            return True
        return (self.kind, self.units, self.dimension) == (other.kind, other.units, other.dimension)


ANY = Type("any")
NUMBER = Type("number")
PERCENT = Type("number", style="percent")
MULTIPLE = Type("number", style="multiple")
COUNT = Type("number", style="count")
MONEY = Type("number", (1, 0, 0, 0))
DAYS = Type("number", (0, 1, 0, 0))
MONTHS = Type("number", (0, 0, 1, 0))
YEARS = Type("number", (0, 0, 0, 1))
YES_NO = Type("yes/no")
TEXT = Type("text")
DATE = Type("date")
MONTH = Type("month")

UNIT_WORDS = {
    "money": MONEY,
    "day": DAYS,
    "days": DAYS,
    "month": MONTHS,
    "months": MONTHS,
    "year": YEARS,
    "years": YEARS,
}
NAMED_TYPES = {
    str(named): named
    for named in (NUMBER, PERCENT, MULTIPLE, COUNT, MONEY, DAYS, MONTHS, YEARS, YES_NO, TEXT, DATE, MONTH)
}


def multiplied(left: Type, right: Type, power: int = 1) -> Type:
    """The type of `left × right ^ power`."""
    units = tuple(own + power * other for own, other in zip(left.units, right.units, strict=True))
    is_share = "percent" in (left.style, right.style) and max(units) <= 0
    return Type("number", units, "percent" if is_share else "")
