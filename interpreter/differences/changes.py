"""What was added, removed or changed between two methodologies, from the headline results down."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from methlang.dsl.formulas import Constant, Formula
from methlang.dsl.model import About, Definition, Dimension, Model
from methlang.interpreter.differences.equivalence import Likeness, likeness
from methlang.interpreter.differences.outlines import named_in, outline
from methlang.interpreter.differences.pairing import Pairing
from methlang.interpreter.differences.table_cells import CellChange, changed_cells

SUBSTANTIVE = ("changed", "could not tell")


class FormulaChange(NamedTuple):
    role: str
    old: Formula | None
    new: Formula | None
    likeness: Likeness | None
    """None where only one side has it, or both are plain values."""


class Restated(NamedTuple):
    """Any other aspect, in words. Empty where that side has none."""

    aspect: str
    old: str
    new: str


class Change(NamedTuple):
    status: str
    """`added`, `removed`, `changed`, `could not tell`, `rearranged`, `renamed` or `reworded`."""
    old: Definition | None
    new: Definition | None
    path: list[Definition]
    """From a headline result down to it. Empty where no headline result rests on it."""
    formulas: list[FormulaChange]
    cells: list[CellChange]
    aspects: list[Restated]
    wording: list[Restated]

    @property
    def subject(self) -> Definition:
        found = self.new or self.old
        assert found
        return found


class Comparison(NamedTuple):
    pairing: Pairing
    changes: list[Change]
    structure: list[Restated]
    """Dimensions, keys of data tables, results and the order of waterfalls."""
    wording: list[Restated]
    unchanged: int


def compare_models(old: Model, new: Model) -> Comparison:
    pairing, changes, unchanged = Pairing(old, new), [], 0
    for definition, path in _from_the_top(pairing).items():
        other = pairing.counterpart(definition)
        if other:
            change = _changed(pairing, other, definition, path)
            changes += [change] if change else []
            unchanged += not change
        elif old.definitions.get(definition.name) is definition:
            changes.append(Change("removed", definition, None, path, [], [], [], []))
        else:
            changes.append(Change("added", None, definition, path, [], [], [], []))
    structure = _restated(dict(_structure(old)), dict(_structure(new)))
    return Comparison(pairing, changes, structure, _restated(_header(old), _header(new)), unchanged)


def written_out(pairing: Pairing, formula: Formula, other: Formula | None) -> list[Definition]:
    """The rules under a formula that the other methodology lacks or, further down, has otherwise."""
    pending, found = named_in(formula), []
    told_apart = {pairing.name(each) for each in (*pending, *(named_in(other) if other else ()))}
    for definition in (each for each in pending if "value" in each.formulas):
        twin = pairing.counterpart(definition)
        if not twin or not (pairing.name(twin) in told_apart or pairing.is_written_alike(definition, twin)):
            found.append(definition)
            pending += [each for each in named_in(definition.formulas["value"]) if each not in pending]
    return found


def _from_the_top(pairing: Pairing) -> dict[Definition, list[Definition]]:
    """Each headline result in turn, then what it rests on, nearest first. A pair is its newer one."""
    paths: dict[Definition, list[Definition]] = {}
    models = (pairing.new, pairing.old)
    for top in (output.definition for model in models for output in model.outputs if output.is_headline):
        pending = [[pairing.newer.get(top, top)]]
        for path in pending:
            if path[-1] not in paths:
                paths[path[-1]] = path
                used = [*path[-1].uses, *pairing.older.get(path[-1], path[-1]).uses]
                pending += [[*path, pairing.newer.get(each, each)] for each in used]
    for definition in (each for model in models for each in model.definitions.values()):
        paths.setdefault(pairing.newer.get(definition, definition), [])
    return paths


def _changed(pairing: Pairing, old: Definition, new: Definition, path: list[Definition]) -> Change | None:
    formulas = []
    aspects = _restated(_aspects(old), _aspects(new))
    is_comparable = old.type.matches(new.type) or old.type.kind == new.type.kind == "label"
    for role in old.formulas | new.formulas:
        one, other = old.formulas.get(role), new.formulas.get(role)
        if one and other and outline(one, pairing.name) == outline(other, pairing.name):
            continue
        is_plain = isinstance(one, Constant) and isinstance(other, Constant)
        found = (
            likeness(pairing, old, new, role) if one and other and is_comparable and not is_plain else None
        )
        formulas.append(FormulaChange(role, one, other, found))
    cells = changed_cells(old, new) if old.table or new.table else []
    owner = pairing.new.definitions.get(new.name.rpartition(".")[0])
    is_lowered = owner and owner.role == new.role and owner.span == new.span
    wording = [] if is_lowered else _restated(_wording(old.about), _wording(new.about))
    if old.name != new.name:
        wording = [each for each in wording if each.aspect != "label"]
    verdicts = {each.likeness.verdict if each.likeness else "different" for each in formulas}
    statuses = {
        "changed": cells or aspects or "different" in verdicts,
        "could not tell": "could not tell" in verdicts,
        "rearranged": verdicts,
        "renamed": old.name != new.name,
        "reworded": wording,
    }
    status = next((status for status, holds in statuses.items() if holds), None)
    return Change(status, old, new, path, formulas, cells, aspects, wording) if status else None


def _restated(old: dict[str, str], new: dict[str, str]) -> list[Restated]:
    found = (Restated(aspect, old.get(aspect, ""), new.get(aspect, "")) for aspect in old | new)
    return [each for each in found if each.old != each.new]


def _aspects(definition: Definition) -> dict[str, str]:
    kind = definition.type
    along = [each.dimension.name if each.dimension else str(each.type) for each in definition.variables]
    return {
        "kind": definition.role or definition.kind,
        "type": "choice" if kind.dimension.endswith(".choice") else str(kind),
        "dimensions": ", ".join(sorted(along)),
        "interpolated": "yes" * bool(definition.table and definition.table.interpolated),
        "optional": "yes" * definition.optional,
        "across": definition.across.name if definition.across else "",
        "spans months": "yes" * definition.spans_months,
        "other headers": ", ".join(sorted(definition.other_headers)),
    }


def _wording(about: About) -> dict[str, str]:
    return {
        "label": about.label,
        "description": about.description,
        "source": "; ".join(each.section for each in about.citations),
        "reading": " ".join(about.readings),
        "reason for replacing": " ".join(each.reason for each in about.replaces),
    }


def _header(model: Model) -> dict[str, str]:
    omitted = {f"omitted “{section}”": reason for section, reason in model.omissions}
    return {"title": model.title, "document": model.document, "published": model.published, **omitted}


def _structure(model: Model) -> Iterator[tuple[str, str]]:
    for dimension in model.dimensions.values():
        yield from _dimension(dimension)
    for table in model.data.values():
        keys = (
            key.dimension.name
            + " (optional)" * key.optional
            + f" (also {', '.join(key.other_headers)})" * bool(key.other_headers)
            for key in table.keys
        )
        yield f"keys of {table.name}", ", ".join(keys)
    for waterfall in model.waterfalls:
        yield f"steps of {waterfall.name}", ", ".join(step.name.partition(".")[2] for step in waterfall.steps)
    for notice in model.notices:
        if notice.every_month:
            yield f"months tested by {notice.applies.name}", "every month"
    for output in model.outputs:
        shown = ("headline" if output.is_headline else "output") + ", optional" * output.optional
        yield f"result {output.definition.name}", shown


def _dimension(dimension: Dimension) -> Iterator[tuple[str, str]]:
    name = dimension.name.removesuffix(".choice")
    kind = dimension.kind + ", optional" * dimension.optional
    yield f"dimension {name}", f"{kind}: {', '.join(dimension.labels)}" if dimension.labels else kind
    yield f"endings ignored in {name}", ", ".join(dimension.ignored_endings)
    for label, category in dimension.categories.items():
        spellings = sorted(text for text, spelt in dimension.spellings.items() if spelt == label)
        yield f"{name} {label}", f"category {category}; spelt {', '.join(spellings)}"
