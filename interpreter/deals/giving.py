"""Files each value that a deal, an example or `--set` gives under the cells that it is for."""

from __future__ import annotations

import re
from typing import Any

from methlang.dsl.diagnostics import Diagnostic, did_you_mean, listed
from methlang.dsl.model import Definition, Dimension, Model
from methlang.interpreter.deals.entries import Entries, Entry
from methlang.interpreter.deals.facts import Facts
from methlang.interpreter.deals.written import BadValue, is_doubtful, read_value
from methlang.interpreter.values import Value

_CELL = re.compile(r"\s*([\w.]+)\s*(?:\[(.*)\]\s*(?:\.\s*(\w+))?)?\s*", re.DOTALL)
Pattern = dict[int, Value]
"""Labels by the position of their dimension."""


def find_cell(model: Model, typed: str) -> tuple[Definition, list[str]]:
    """`sales`, `note_balance[A, 24]` or `notes[A].balance`, as a definition and the labels typed."""
    found = _CELL.fullmatch(typed)
    if found is None:
        raise BadValue(f"`{typed}` is not a name.", "Write `name` or `name[label]`.")
    name = f"{found[1]}.{found[3]}" if found[3] else found[1]
    definition = model.find(name)
    if definition is None and (columns := model.columns.get(name)):
        raise BadValue(
            f"More than one data table has `{name}`.",
            f"Write {listed((each.name for each in columns), 'or')}.",
        )
    if definition is None:
        remedy = did_you_mean(name, model.names(), f"`meth list {model.name}` shows its names.")
        raise BadValue(f"`{model.name}` has no `{name}`.", remedy)
    if found[2] is None:
        return definition, []
    if len(definition.dimensions) == 1 and '"' not in found[2]:
        return definition, [found[2].strip()]
    return definition, [
        quoted or bare.strip() for quoted, bare in re.findall(r'\s*(?:"([^"]*)"\s*|([^,]+))', found[2])
    ]


def place_labels(facts: Facts, definition: Definition, typed: list[str], may_add: bool = False) -> Pattern:
    """Each label goes to the first free dimension that has it."""
    free = [each for each in definition.variables if each.dimension]
    if len(typed) > len(free):
        by = listed(each.name for each in free)
        raise BadValue(
            f"`{definition.name}` {f'varies by {by} only' if by else 'is a single value'}.",
            "Remove the extra label.",
        )
    pattern: Pattern = {}
    for number, text in enumerate(typed):
        failures = []
        for variable in free[: len(free) - len(typed) + number + 1]:
            assert variable.dimension
            try:
                pattern[variable.position] = _label(facts, variable.dimension, text, may_add)
            except BadValue as bad:
                failures.append(bad)
                continue
            free.remove(variable)
            break
        else:
            raise failures[-1]
    return pattern


def _label(facts: Facts, dimension: Dimension, text: Any, may_add: bool = False) -> Value:
    label = facts.labels.read(dimension, text, add=may_add and not facts.has_file_for(dimension))
    known = facts.labels.of(dimension)
    if dimension.kind == "dimension" and known is not None and label not in known:
        names = [str(each) for each in known]
        raise BadValue(
            f"The data has no {dimension.name} `{text}`.",
            did_you_mean(str(text), names, f"It has {listed(names)}."),
        )
    return label


class Giver:
    """`template` holds what all the entries of one written value share: its place, and how it holds."""

    def __init__(self, facts: Facts, definition: Definition, template: Entry) -> None:
        self.facts, self.definition, self.template = facts, definition, template
        varies = definition.formulas.get("varies")
        self.varies_by = facts.model.dimensions[varies.type.dimension] if varies else None
        self._filed: set[Any] = set()

    def give_cell(self, typed: list[str], written: Any) -> None:
        if self.varies_by and len(typed) == len(self.definition.variables) + 1:
            typed, written = typed[:-1], {typed[-1]: written}
        self.give(place_labels(self.facts, self.definition, typed, may_add=True), written)

    def give(self, pattern: Pattern, written: Any, entry: Entry | None = None) -> None:
        entry = entry or self.template
        if isinstance(written, dict) and "value" in written:
            if unknown := written.keys() - {"value", "reason"}:
                raise BadValue(
                    f"`{min(unknown)}` cannot stand beside `value`.", 'Write `{ value = …, reason = "…" }`.'
                )
            self.give(
                pattern, written["value"], entry._replace(reason=str(written.get("reason", "")).strip())
            )
        elif isinstance(written, dict):
            self._give_keyed(pattern, written, entry)
        elif isinstance(written, list):
            self._give_list(pattern, written, entry)
        else:
            self._file(pattern, entry._replace(value=self._value(written)))

    def _free(self, pattern: Pattern) -> list[tuple[int, Dimension]]:
        """Labels before months, since a value with no month is at `as_of`."""
        free = [
            (each.position, each.dimension)
            for each in self.definition.variables
            if each.dimension and each.position not in pattern
        ]
        return sorted(free, key=lambda each: each[1].kind == "month")

    def _give_keyed(self, pattern: Pattern, written: dict[Any, Any], entry: Entry) -> None:
        free = self._free(pattern)
        if not free and not (self.varies_by and entry.label is None):
            raise BadValue(
                f"`{self.definition.name}` takes a single value here.",
                'Write the value, or `{ value = …, reason = "…" }`.',
            )
        for text, inner in written.items():
            if free:
                position, dimension = free[0]
                self.give({**pattern, position: self._key_label(dimension, text)}, inner, entry)
            else:
                self.give(pattern, inner, entry._replace(label=self._rating(text)))

    def _rating(self, text: Any) -> str:
        assert self.varies_by
        label: str = self.facts.labels.read(self.varies_by, text)
        category = self.varies_by.categories.get(label, label)
        if label != category and getattr(self.definition.formulas["varies"], "function", "") == "category":
            raise BadValue(
                f"`{self.definition.name}` goes by category, and `{text}` is a notch.", f"Write `{category}`."
            )
        return label

    def _key_label(self, dimension: Dimension, text: Any) -> Value:
        """Where no file gives a dimension its labels, the deal's keys do."""
        facts = self.facts
        label = facts.labels.read(dimension, text, add=not facts.has_file_for(dimension))
        if dimension.kind == "dimension" and facts.labels.find(dimension, label) is None:
            cause = f"The data has no {dimension.name} `{text}`, so this value is not used."
            remedy = did_you_mean(
                str(text), map(str, facts.labels.of(dimension) or ()), "Check its spelling."
            )
            facts.doubts.append(
                Diagnostic("D020", cause, remedy, place=self.template.place, severity="warning")
            )
        return label

    def _give_list(self, pattern: Pattern, written: list[Any], entry: Entry) -> None:
        free = self._free(pattern)
        if not free:
            raise BadValue(
                f"`{self.definition.name}` takes a single value here.", "Remove the square brackets."
            )
        position, dimension = free[0]
        labels: Any
        if dimension.kind == "month" and self.facts.as_of is not None:
            labels = range(self.facts.as_of + 1 - len(written), self.facts.as_of + 1)
        elif dimension.kind == "projection":
            labels = range(1, len(written) + 1)
        elif self.definition.type.kind == "yes/no":
            self._file(pattern, entry._replace(value=False))
            labels, written = (
                [self.facts.labels.read(dimension, text) for text in written],
                [True] * len(written),
            )
        else:
            raise BadValue(
                f"A list does not say which {dimension.name} each value is for.",
                "Write `{ label = value, … }`.",
            )
        for label, inner in zip(labels, written, strict=True):
            self.give({**pattern, position: label}, inner, entry)

    def _value(self, written: Any) -> Value:
        definition = self.definition
        if definition.kind == "judgement" and str(written).strip().lower() in ("low", "mid", "high"):
            return str(written).strip().lower()
        if definition.label_dimension:
            if self.template.holds_everywhere or definition.role == "deal" or definition.data:
                return self.facts.labels.read(definition.label_dimension, written, add=True)
            return _label(self.facts, definition.label_dimension, written, may_add=True)
        value = read_value(written, definition.type)
        if is_doubtful(written, definition.type) and not self.template.holds_everywhere:
            cause = f"The bare `{written}` of `{definition.name}` is taken as 100%."
            self.facts.doubts.append(
                Diagnostic(
                    "D021", cause, 'Write `"100%"` or `"1%"`.', place=self.template.place, severity="warning"
                )
            )
        return value

    def _file(self, pattern: Pattern, entry: Entry) -> None:
        key = []
        for variable in self.definition.variables:
            label = pattern.get(variable.position)
            if variable.type.kind == "month" and not entry.holds_everywhere:
                label = self.facts.as_of if label is None else label
                if label not in self.facts.months:
                    raise BadValue(
                        f"`{self.definition.name}` is given for a month that the data does not have.",
                        "Name a month of the data.",
                    )
            key.append(label)
        if (*key, entry.label) in self._filed:
            raise BadValue(f"`{self.definition.name}` is given twice for one label.", "Keep one.")
        self._filed.add((*key, entry.label))
        self.facts.entries.setdefault(self.definition, Entries()).add(tuple(key), entry)
