"""L002: a table can be asked for a rating or a choice that it has no row for."""

from __future__ import annotations

from collections.abc import Iterator

from methlang.dsl import formulas as f
from methlang.dsl.diagnostics import listed
from methlang.dsl.lints.conditions import Condition, Prover, constant_of, guarded_parts, identity
from methlang.dsl.lints.subject import Finding, Headings, Subject
from methlang.dsl.model import Definition, Dimension

_Reads = list[tuple[f.Read, list[Condition]]]


def findings(subject: Subject) -> Iterator[Finding]:
    prover, reads = Prover(subject.model), _table_reads(subject)
    for axis in subject.headings():
        dimension = axis.definition.variables[axis.axis].dimension
        if dimension is None or not dimension.is_listed:
            continue
        held = {label for heading in axis.headings for label in heading.labels}
        asked, named = _asked(prover, reads.get(axis.definition, []), axis.axis, dimension, held)
        excused = _excused(subject, axis, dimension, held) - named
        missing = [label for label in dimension.labels if label in asked - held - excused]
        if missing:
            name = axis.definition.name
            cause = f"Table `{name}` has no {axis.noun} for {listed(missing, 'or', most=6)}."
            remedy = f"Add the {axis.noun}, with `-` if it has no value on purpose."
            if dimension.categories.get(missing[0]) in held:
                remedy = f"Read it as `{name}[category(…)]`, add the notches, or make it `interpolated`."
            yield Finding("L002", axis.definition.span, cause, remedy, missing[0])


def _table_reads(subject: Subject) -> dict[Definition, _Reads]:
    reads: dict[Definition, _Reads] = {}
    for definition in subject.model.definitions.values():
        for formula in definition.formulas.values():
            for part, guards in guarded_parts(formula):
                if isinstance(part, f.Read) and part.target.table:
                    reads.setdefault(part.target, []).append((part, guards))
    return reads


def _asked(
    prover: Prover, reads: _Reads, axis: int, dimension: Dimension, held: set[str]
) -> tuple[set[str], set[str]]:
    """The labels that formulas can look up, and those of them that a formula names outright."""
    categories = (dimension.parent or dimension).categories
    # What a rule gives is out of sight. It is trusted to give categories to a table of categories.
    by_category = all(categories.get(label, label) == label for label in held)
    trusted = {
        label for label in dimension.labels if not by_category or categories.get(label, label) == label
    }
    asked: set[str] = set() if reads else trusted
    named = set()
    for read, guards in reads:
        key = source = read.key[axis]
        if (label := constant_of(key)) is not None:
            named.add(label)
            continue
        if isinstance(key, f.Call) and key.function == "category":
            source = key.arguments[0]
        possible = {
            label if source is key else categories[label]
            for label in prover.labels_of(source)
            if prover.can_hold(guards, {identity(source): label})
        }
        asked |= possible if source is not key or _is_free(source) else possible & trusted
    return asked | named, named


def _is_free(key: f.Formula) -> bool:
    if isinstance(key, f.Bound):
        return key.variable.dimension is not None
    return isinstance(key, f.Read) and key.target.kind in ("input", "column")


def _excused(subject: Subject, axis: Headings, dimension: Dimension, held: set[str]) -> set[str]:
    """Published tables stop part of the way down the scale, so a table that cites one may too.

    So may a table in a shared file, whose source each methodology gives with `cite`.
    """
    if dimension.kind != "scale":
        return set(dimension.labels) if axis.is_interpolated else set()
    places = [dimension.labels.index(label) for label in held]
    excused = set(dimension.labels[min(places) : max(places)]) if axis.is_interpolated else set()
    about = axis.definition.about
    if (
        about.citations
        or about.readings
        or about.replaces
        or axis.definition.span.source not in subject.whole_sources
    ):
        excused.update(dimension.labels[max(places) :])
    return excused
