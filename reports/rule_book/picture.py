"""Lays a dependency graph out as a list: one row for each name, and a line down to the rows that use it.

Unlike boxes in layers, this keeps every name level, whole and apart, at any size and on a narrow page.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple, TypeVar

Key = TypeVar("Key", bound=Hashable)
ROW, _WIDEST_LANE, _NARROWEST_LANE, _LANES_WIDTH, _BEND = 22, 13, 7, 190, 7
_COLOURS = 6
_CHARACTER = 7.2
_LONGEST_LABEL = 60


class Stop(NamedTuple):
    label: str
    anchor: str
    style: str
    """`own`, `given` or `outside`."""


class Row(NamedTuple):
    stop: Stop
    x: int
    y: int
    colour: int


class Track(NamedTuple):
    path: str
    colour: int
    runs_back: bool


class Picture(NamedTuple):
    width: int
    height: int
    text_x: int
    rows: list[Row]
    tracks: list[Track]


def picture(stops: Mapping[Key, Stop], uses: Mapping[Key, Sequence[Key]]) -> Picture:
    order = _in_order(list(stops), uses)
    rows = {key: place for place, key in enumerate(order)}
    users: list[list[int]] = [[] for _ in order]
    for key in order:
        for used in uses.get(key, ()):
            users[rows[used]].append(rows[key])
    lanes = _lanes(users)
    count = max(lanes, default=0) + 1
    gap = max(_NARROWEST_LANE, min(_WIDEST_LANE, _LANES_WIDTH // count))
    points = [(8 + gap * lane, ROW * place + ROW // 2) for place, lane in enumerate(lanes)]
    tracks = [
        Track(_path(points[place], points[user]), place % _COLOURS, user < place)
        for place, each in enumerate(users)
        for user in each
    ]
    shown = [stops[key]._replace(label=_shortened(stops[key].label)) for key in order]
    text_x = 8 + gap * count + 4
    width = text_x + round(_CHARACTER * max((len(stop.label) for stop in shown), default=0)) + 8
    drawn = [Row(stop, *points[place], place % _COLOURS) for place, stop in enumerate(shown)]
    return Picture(width, ROW * len(order), text_x, drawn, tracks)


def _in_order(keys: list[Key], uses: Mapping[Key, Sequence[Key]]) -> list[Key]:
    """Each just after what it uses, which keeps lines short. A circle through time is cut where it is met."""
    used = {each for key in keys for each in uses.get(key, ())}
    met: set[Key] = set()
    order = []
    for top in sorted(keys, key=lambda key: key in used):
        pending = [(top, False)]
        while pending:
            key, is_ready = pending.pop()
            if is_ready:
                order.append(key)
            elif key not in met:
                met.add(key)
                below = sorted(uses.get(key, ()), key=lambda each: not uses.get(each))[::-1]
                pending += [(key, True), *((each, False) for each in below)]
    return order


def _lanes(users: list[list[int]]) -> list[int]:
    """A row keeps its lane from its first user to its last. The last may then take the lane over."""
    spans = [(min([place, *each]), max([place, *each])) for place, each in enumerate(users)]
    busy_until: list[int] = []
    lanes = [0] * len(users)
    for place in sorted(range(len(users)), key=lambda place: spans[place][0]):
        start, end = spans[place]
        ending_here = [lane for lane, until in enumerate(busy_until) if until == place == start]
        free = ending_here or [lane for lane, until in enumerate(busy_until) if until < start]
        if not free:
            free = [len(busy_until)]
            busy_until.append(end)
        lanes[place], busy_until[free[0]] = free[0], end
    return lanes


def _path(start: tuple[int, int], end: tuple[int, int]) -> str:
    (x, y), (to_x, to_y) = start, end
    if x == to_x:
        return f"M{x} {y}V{to_y}"
    down, across = (_BEND if to_y > y else -_BEND), (_BEND if to_x > x else -_BEND)
    return f"M{x} {y}V{to_y - down}Q{x} {to_y} {x + across} {to_y}H{to_x}"


def _shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"
