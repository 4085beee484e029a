"""A chart as it is drawn: plain figures and words, which can be sent to another process."""

from __future__ import annotations

from typing import NamedTuple

from methlang.dsl.units import Type


class Curve(NamedTuple):
    label: str
    values: list[float | None]
    is_reference: bool
    labels: list[str]
    """Those of its other dimensions, such as its class."""


class Plot(NamedTuple):
    kind: str
    value_type: Type
    axis: str
    points: list[str]
    positions: list[float] | None
    curves: list[Curve]
    figures: list[list[str]]
    """As printed, for each point and then each curve."""
