"""Made-up values for the free names of two formulas, which the traced evaluator then works on."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from itertools import chain
from random import Random

from methlang.dsl import formulas as f
from methlang.dsl.dates import month_number
from methlang.dsl.model import Definition, Dimension, Model
from methlang.dsl.tables import Range
from methlang.dsl.units import DAYS, MONEY, Type
from methlang.interpreter.deals.facts import Facts
from methlang.interpreter.differences.outlines import by_axis
from methlang.interpreter.differences.pairing import Pairing
from methlang.interpreter.run import Run, Runs
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import Key, Row, Value

AS_OF = month_number(2025, 12)
_MONTHS = 48
_PERIODS = 6
_LABELS = 3
_LEVEL_TRIALS, _PLAIN_TRIALS = 10, 20
"""The first trials give each name its usual size, and hold it level at first, for the plainest witness."""


class Draw:
    """One trial's values. Each depends on its name and key alone, so both formulas meet the same."""

    def __init__(self, pairing: Pairing, number: int, constants: Sequence[f.Constant]) -> None:
        self.pairing, self.number, self.constants = pairing, number, constants
        self.is_plain = number < _PLAIN_TRIALS
        self.is_level = number < _LEVEL_TRIALS or (not self.is_plain and number % 3 == 0)

    def random(self, *subject: object) -> Random:
        return Random(repr((self.number, *subject)))

    def labels(self, dimension: Dimension) -> Sequence[Value]:
        if dimension.kind == "month":
            return range(AS_OF + 1 - _MONTHS, AS_OF + 1)
        if dimension.is_listed:
            return dimension.labels
        if dimension.unit:
            return range(1, 1 + (_PERIODS if dimension.ends else _LABELS))
        names = [f"{dimension.name} {number + 1}" for number in range(_LABELS)]
        return [Row(*each) for each in enumerate(names)] if dimension.kind == "rows" else names

    def is_given(self, definition: Definition) -> bool:
        return self.is_plain or self.random("given", self.pairing.name(definition)).random() > 0.2

    def value(self, step: Step) -> Value:
        definition, name = step.definition, self.pairing.name(step.definition)
        if definition.name == "as_of":
            return AS_OF
        if definition.role == "end":
            return Fraction(1 if name.endswith(".first") else _PERIODS)
        is_required = definition.kind in ("input", "column") and "default" not in definition.formulas
        if is_required and not self.is_given(definition):
            raise Missing("absent", "E001", "It is not given.", "")
        takes_values = len(definition.dimensions) < len(definition.variables) or definition.table
        key = [] if self.is_level and not takes_values else [*map(_spelt, by_axis(definition, step.key))]
        changes = sorted((self.pairing.name(each), _spelt(to)) for each, to in step.run.changes.items())
        return self.of_type(definition.type, self.random(name, key, changes), definition)

    def of_type(self, kind: Type, random: Random, definition: Definition) -> Value:
        written = [each.value for each in self.constants if each.type.matches(kind) or each.value == 0]
        written = [value for value in written if isinstance(value, bool) == (kind.kind == "yes/no")]
        if kind.kind == "yes/no":
            return random.random() < 0.5
        if kind.kind == "range":
            number = kind._replace(kind="number")
            return Range(*sorted(self.of_type(number, random, definition) for _ in "ab"))
        if kind.kind in ("label", "text"):
            return random.choice(self._choices(kind, written, definition, random))
        if kind.kind in ("date", "month"):
            days = date(2025, 12, 31).toordinal() - random.randrange(200)
            usual = days if kind.kind == "date" else AS_OF - random.randrange(-1, 4)
            return random.choice([usual, *(value for value in written if type(value) is int)])
        # Narrow bounds, such as 360 to 365, hold none of the usual values.
        stated = [each.value for each in definition.formulas.values() if isinstance(each, f.Constant)]
        edges = [value for value in stated if isinstance(value, Fraction)]
        drawn = (self._number(kind, random, written) for _ in range(30))
        draws = chain(drawn, random.sample(edges, len(edges)), (value + 1 for value in edges))
        value = next((each for each in draws if self._is_within(each, definition)), None)
        if value is None:
            raise Missing("fault", "E008", "No value was found within its bounds.", "")
        return value

    def _choices(
        self, kind: Type, written: list[Value], definition: Definition, random: Random
    ) -> list[Value]:
        written = [value for value in written if isinstance(value, str)]
        if kind.kind == "text":
            return [*written, "text"]
        pair = [each for each in (definition, self.pairing.counterpart(definition)) if each]
        models = (self.pairing.old, self.pairing.new)
        known = [
            self.labels(model.dimensions[each.type.dimension])
            for model in models
            for each in pair
            if model.definitions.get(each.name) is each and each.type.dimension
        ] or [self.labels(model.dimensions[kind.dimension]) for model in models[1:]]
        common = sorted(set(known[0]).intersection(*known[1:]), key=str)
        if not common:
            raise Missing("fault", "E006", "The two have no label in common.", "")
        named = [value for value in written if value in common]
        return named if named and random.random() < 0.5 else common

    def _number(self, kind: Type, random: Random, written: list[Value]) -> Fraction:
        if not self.is_plain and self.number % 2 and written:
            # A changed threshold shows only on it, or between the old one and the new.
            one, other = random.choice(written), random.choice(written)
            return Fraction(random.choice([one, one, (one + other) / 2, one * 2 + 1]))
        if kind.units == DAYS.units:
            usual = Fraction(30 * random.randint(1, 4))
        elif kind.style == "percent":
            usual = Fraction(random.randint(1, 30), 100)
        else:
            usual = Fraction(random.randint(1, 9) * (100 if kind.units[0] == MONEY.units[0] else 1))
        if self.is_plain or self.number % 4 or any(power > 0 for power in kind.units[1:]):
            return usual
        scales = [-1, 0, 1, 10, 1_000, 10**7] + [Fraction(1, 10), Fraction(1, 1_000)] * (
            kind.style != "count"
        )
        return usual * Fraction(random.choice(scales))

    def _is_within(self, value: Fraction, definition: Definition) -> bool:
        for each in (definition, self.pairing.counterpart(definition) or definition):
            for role, bound in each.formulas.items():
                if not (isinstance(bound, f.Constant) and isinstance(limit := bound.value, Fraction)):
                    continue
                if {"low": value < limit, "high": value > limit, "above": value <= limit}.get(role):
                    return False
        return True


class _Facts(Facts):
    def __init__(self, model: Model, draw: Draw) -> None:
        super().__init__(model)
        self.draw, self.as_of, self.months = draw, AS_OF, range(AS_OF + 1 - _MONTHS, AS_OF + 1)

    def labels_of(self, dimension: Dimension) -> Sequence[Value]:
        return self.draw.labels(dimension)

    def supplies(self, definition: Definition, key: Key) -> bool:
        return self.draw.is_given(definition)


class MadeUpRuns(Runs):
    """Runs in which the free names take made-up values instead of their own."""

    def __init__(self, model: Model, draw: Draw, free: set[Definition]) -> None:
        self.draw, self.drawn = draw, list[Step]()
        self.free = [each for each in model.definitions.values() if each in free or each.role == "end"]
        super().__init__(_Facts(model, draw), vectorise=False)

    def run(self, changes: dict[Definition, Value]) -> Run:
        is_new = frozenset(changes.items()) not in self.by_changes
        run = super().run(changes)
        for definition in self.free if is_new else ():
            if definition not in changes and run.owner_of(definition) is run:
                run.cells[definition].fill = self._fill
        return run

    def _fill(self, step: Step) -> Value:
        if step.definition.role != "end" and step.definition.name != "as_of":
            self.drawn.append(step)
        return self.draw.value(step)


def _spelt(value: Value) -> str:
    """The same for a number whether it is held as an integer, a rational or a decimal."""
    return str(Fraction(value)) if hasattr(value, "as_integer_ratio") else str(value)
