"""The values that a deal gives for one definition, each for some or all of its cells."""

from __future__ import annotations

from typing import NamedTuple

from methlang.interpreter.values import Key, Value


class Entry(NamedTuple):
    value: Value
    """For a judgement, this may be `low`, `mid` or `high`."""
    place: str
    """Such as `deal.toml:9, inputs.cost_of_funds`."""
    reason: str = ""
    """For a checklist's item, the evidence."""
    label: str | None = None
    """The rating that it is given for, where the deal gives values by rating."""
    is_override: bool = False
    holds_everywhere: bool = False
    """An example's value holds under any `with`, and needs no reason."""


class Entries:
    """A pattern is a key in which None stands for any label. The most exact pattern wins."""

    def __init__(self) -> None:
        self.by_pattern: dict[tuple[Key, str | None], Entry] = {}
        self.varies = False
        self._masks: list[tuple[bool, ...]] = []

    def add(self, pattern: Key, entry: Entry) -> None:
        """A later entry replaces the earlier ones that it covers."""
        if None in pattern or (self.varies and entry.label is None):
            for other, label in list(self.by_pattern):
                covers = all(
                    part is None or part == other_part
                    for part, other_part in zip(pattern, other, strict=True)
                )
                if covers and entry.label in (None, label):
                    del self.by_pattern[other, label]
        self.by_pattern[pattern, entry.label] = entry
        self.varies = self.varies or entry.label is not None
        self._masks = sorted(
            {*self._masks, tuple(part is None for part in pattern)}, key=lambda mask: (sum(mask), mask)
        )

    def find(self, key: Key, label: str | None = None) -> Entry | None:
        for mask in self._masks:
            pattern = tuple(None if is_any else part for is_any, part in zip(mask, key, strict=True))
            if entry := self.by_pattern.get((pattern, label)):
                return entry
        return None
