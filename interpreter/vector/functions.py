"""Built-in functions and exact sums on arrays. What has no result, or is too close to call, is NaN."""

from __future__ import annotations

import math
from collections.abc import Callable
from datetime import date
from fractions import Fraction
from typing import Any

import numpy as np

Array = Any
SCALE = 10_000.0
"""Amounts with up to four decimals are whole numbers at this scale, and add without rounding."""
_LARGEST_EXACT = 2.0**51
_NEAR_A_STEP = 1e-7


def distinct(codes: Array) -> tuple[Array, Array]:
    """The distinct values but NaN, and each lane's place among them. A NaN's place is one past the end."""
    is_number = ~np.isnan(codes)
    numbers = codes if is_number.all() else codes[is_number]
    if (
        len(numbers) > 1_000
        and (low := numbers.min()) + 1e6 > numbers.max()
        and (numbers == np.floor(numbers)).all()
    ):
        # Codes, dates and months are dense, and counting them is quicker than sorting.
        offsets = (numbers - low).astype(np.int64)
        present = np.bincount(offsets) > 0
        values, places = np.flatnonzero(present) + low, (np.cumsum(present) - 1)[offsets]
    else:
        values, places = np.unique(numbers, return_inverse=True)
    if numbers is codes:
        return values, places
    inverse = np.full(len(codes), len(values))
    inverse[is_number] = places
    return values, inverse


def snapped(total: Array, magnitude: Array) -> Array:
    """Undo the binary rounding of a sum of decimals, so that 0.3 − 0.1 − 0.2 is 0."""
    nearest = np.rint(total * SCALE) / SCALE
    return np.where(np.abs(total - nearest) <= magnitude * 4e-16, nearest, total)


def exact_sum(values: Array) -> Fraction:
    """Exact where each value has at most four decimals; else to about 15 significant digits."""
    scale, whole = _as_whole_numbers(values, np.abs(values).max(initial=0))
    if whole is None:
        return Fraction(repr(float(np.sum(values))))
    high, low = np.divmod(whole.astype(np.int64), 2**31)
    return Fraction(int(high.sum()) * 2**31 + int(low.sum()), int(scale))


def sums_by(groups: Array, values: Array, size: int) -> Array:
    scale, whole = _as_whole_numbers(values, np.abs(values).sum())
    return np.bincount(groups, values, size) if whole is None else np.bincount(groups, whole, size) / scale


def _as_whole_numbers(values: Array, largest: float) -> tuple[float, Array]:
    """At a scale that `largest` leaves room for. A product, such as 7% of an amount, is a bit or two off."""
    scales = [scale for scale in (1e8, 1e6, SCALE, 100.0, 1.0) if largest * scale < _LARGEST_EXACT]
    for scale in dict.fromkeys([min(SCALE, scales[0]), scales[0]] if scales else []):
        whole = np.rint(values * scale)
        nearest = whole / scale
        if (nearest == values).all() or (np.abs(nearest - values) <= np.abs(values) * 4e-16).all():
            return scale, whole
    return 1.0, None


def _finite(function: Callable[..., Array]) -> Callable[..., Array]:
    def applied(*values: Array) -> Array:
        result = function(*values)
        # NumPy gives 1 for a NaN to the power of 0, and a failed lane must stay failed.
        return np.where(np.isinf(result), math.nan, result + sum(value * 0.0 for value in values))[()]

    return applied


def _power(base: Array, exponent: Array) -> Array:
    return np.where((base == 0) & (exponent <= 0), math.nan, np.power(base, exponent))


def _rounding(to_whole: Callable[[Array], Array], step_at: float) -> Callable[[Array, Array], Array]:
    def rounded(value: Array, multiple: Array) -> Array:
        count = np.divide(value, multiple)
        distance = np.abs(count - step_at - np.rint(count - step_at))
        is_plain = (value == np.rint(value)) & (multiple == np.rint(multiple))
        is_doubtful = (multiple <= 0) | ((distance < _NEAR_A_STEP) & ~is_plain)
        result = to_whole(count) * multiple
        return np.where(is_doubtful, math.nan, snapped(result, np.abs(result)))[()]

    return rounded


def _on_calendar(
    convert: Callable[[Array], Array], start: int, unit: str, result_start: int
) -> Callable[[Array], Array]:
    """NumPy counts days and months from 1970."""

    def converted(moments: Array) -> Array:
        known = (np.nan_to_num(moments, nan=start) - start).astype(np.int64).astype(f"datetime64[{unit}]")
        return moments * 0.0 + convert(known).astype(np.int64) + result_start

    return converted


_DAY_1970, _MONTH_1970 = date(1970, 1, 1).toordinal(), 1970 * 12
_A_MONTH = np.timedelta64(1, "M")

ON_ARRAYS: dict[str, Callable[..., Array]] = {
    "power": _finite(_power),
    "sqrt": _finite(np.sqrt),
    "exp": _finite(np.exp),
    "ln": _finite(np.log),
    "abs": abs,
    "round": _rounding(lambda count: np.sign(count) * np.floor(np.abs(count) + 0.5), 0.5),
    "round_up": _rounding(np.ceil, 0.0),
    "round_down": _rounding(np.floor, 0.0),
    "low": lambda between: getattr(between, "low", between),
    "high": lambda between: getattr(between, "high", between),
    "month_of": _on_calendar(lambda days: days.astype("datetime64[M]"), _DAY_1970, "D", _MONTH_1970),
    "month_start": _on_calendar(lambda months: months.astype("datetime64[D]"), _MONTH_1970, "M", _DAY_1970),
    "month_end": _on_calendar(
        lambda months: (months + _A_MONTH).astype("datetime64[D]"), _MONTH_1970, "M", _DAY_1970 - 1
    ),
    "distance": lambda later, earlier: later - earlier,
    "shift": lambda moment, length: np.where(
        np.abs(length - np.floor(length)) > 0, math.nan, moment + length
    )[()],
}
