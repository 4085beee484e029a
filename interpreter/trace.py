"""What an evaluation leaves behind: each cell's value, and all that the cell read to get it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from methlang.dsl.formulas import Formula
from methlang.dsl.model import Definition
from methlang.dsl.source import Span
from methlang.interpreter.files.table import CellPlace
from methlang.interpreter.values import Key, Value, key_labels, show

if TYPE_CHECKING:
    from methlang.interpreter.deals.entries import Entry
    from methlang.interpreter.run import Run

Seen = dict[Formula, Any]
"""What each part of a formula came to, for the parts that were evaluated:

- `Read`: its `Step`. `Bound`, `Presence` and `Message`: the value. `Cases`: the number of the outcome taken.
- A comparison: `Compared`. `Fallback`: the `Missing` that made it fall back, if one did.
- `Aggregate`, and a `Lag` whose length is computed: a `Gathering`. `With`: its `Run`. `Solve`: a `Search`.
- `Fit`: a `Fitting`. `Fitted` has only the `Read` of its fit.
"""


class Missing(Exception):
    """Why a cell has no value.

    `kind` is `absent` where an input is not given, `early` where the history does not reach back,
    `none` where a search or a choice among rows finds nothing, and `fault` for everything else.
    """

    def __init__(
        self, kind: str, code: str, cause: str, remedy: str, formula: Formula | None = None, place: str = ""
    ) -> None:
        super().__init__(cause)
        self.kind, self.code, self.cause, self.remedy = kind, code, cause, remedy
        self.formula, self.place = formula, place
        self.step: Step | None = None
        """The cell in which it arose."""
        self.seen: Seen | None = None
        """For a division by zero, what the division had read."""
        self.in_brief = ""
        """For a search with no boundary, what a table of results shows in place of a number."""

    @property
    def is_excusable(self) -> bool:
        """Whether `otherwise` may stand in. It never hides bad data."""
        return self.kind in ("absent", "none")


class Step:
    """One cell: a definition at one key, in one run."""

    # Most steps keep these defaults, and there are many steps, so they are the class's.
    value: Value = None
    missing: Missing | None = None
    origin = "value"
    """Where the value came from:

    - `value`, `opening`, `default`: that formula of the definition.
    - `given`, `override`: the deal, as `entry` tells. `with`: the run's own change.
    - `file`: the cell at `place`. `table`: the cell or cells of the rule file in `place`.
    - `midpoint`, `minimum`, `maximum`: a judgement left unset. `position`: one given as low, mid or high.
    - `same position`, `same ratio`, `interpolated`: carried over from the `related` steps.
    """
    entry: Entry | None = None
    place: CellPlace | tuple[Span, ...] | None = None
    related: tuple[Step, ...] = ()
    decimal: Value = None
    """The value as a projection reads it, once one has."""

    def __init__(self, definition: Definition, key: Key, run: Run) -> None:
        self.definition = definition
        self.key = key
        self.run = run
        self.seen: Seen = {}

    @property
    def formula(self) -> Formula | None:
        """The formula that gave the value, if one did."""
        return self.definition.formulas.get(self.origin)

    @property
    def name(self) -> str:
        """As `meth explain` takes it: `sales[2025-08]`."""
        name = self.run.facts.model.name_of(self.definition)
        labels = ", ".join(key_labels(self.definition, self.key))
        if self.definition.kind == "function":
            return f"{name}({labels})"
        return f"{name}[{labels}]" if labels else name

    @property
    def title(self) -> str:
        """In words: its label, with the labels of its key other than the month."""
        variables = zip(self.definition.variables, self.key, strict=False)
        labels = [show(part, variable.type) for variable, part in variables if variable.type.kind != "month"]
        return self.definition.about.label + (f" ({', '.join(labels)})" if labels else "")

    def needed(self) -> Value:
        if self.missing:
            raise self.missing.with_traceback(None)
        return self.value

    def reads(self) -> list[Step]:
        """The cells that it read, each once, in order."""
        return list(dict.fromkeys([*steps_in(self.seen), *self.related]))

    def __repr__(self) -> str:
        return f"<step {self.name} = {self.missing or self.value}>"


class Compared(NamedTuple):
    left: Value
    right: Value
    holds: bool


class Item:
    """One month, label or row of a window or a sum."""

    __slots__ = ("label", "seen", "share", "value", "weight")

    def __init__(self, label: Value, share: Value = 1) -> None:
        self.label = label
        self.share = share
        """Below 1 for the part month of a fractional window or lag."""
        self.value: Value = None
        self.weight: Value = None
        self.seen: Seen = {}


class Gathering:
    __slots__ = ("_open_sample", "count", "items", "left_out", "value")

    def __init__(self) -> None:
        self.value: Value = None
        self.items: list[Item] = []
        self.left_out: list[Item] = []
        """Those that `where` turned down."""
        self.count: int | None = None
        """For a large set of rows, how many were counted. `sample()` then gives the largest few."""
        self._open_sample: Callable[[], list[Item]] | None = None

    def defer_sample(self, count: int, open_sample: Callable[[], list[Item]]) -> None:
        self.count, self._open_sample = count, open_sample

    def sample(self) -> list[Item]:
        """Every item; of a large set of rows, the largest few, which are traced only now."""
        if self._open_sample:
            self.items, self._open_sample = self._open_sample(), None
        return self.items


class Fitting(Gathering):
    """Each item's `value` is what was observed, and its `weight` the fitted curve there."""

    __slots__ = ("parameters",)

    def __init__(self) -> None:
        super().__init__()
        self.parameters: list[Value] = []


class Trial:
    """One side of a search's boundary, as exact arithmetic confirmed it."""

    def __init__(self, value: Value, holds: bool, run: Run, record: Callable[[], Seen]) -> None:
        self.value, self.holds, self.run, self._record = value, holds, run, record

    @cached_property
    def seen(self) -> Seen:
        """Traced only now that it is asked for. It stays empty for a search inside another run's cell."""
        return self._record()


class Search:
    __slots__ = ("trials", "turns_again", "value")

    def __init__(self) -> None:
        self.value: Value = None
        self.trials: list[Trial] = []
        """The values on each side of the turn; or, where there is none, the end that shows it."""
        self.turns_again: Value = None


def steps_in(seen: Seen) -> Iterator[Step]:
    for found in seen.values():
        if isinstance(found, Step):
            yield found
        elif isinstance(found, Gathering):
            for item in (*found.sample(), *found.left_out):
                yield from steps_in(item.seen)
        elif isinstance(found, Search):
            for trial in found.trials:
                yield from steps_in(trial.seen)
