"""The changes between two methodologies."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

from methlang.dsl.diagnostics import listed
from methlang.dsl.formulas import Formula
from methlang.dsl.model import Definition
from methlang.interpreter.differences.changes import (
    SUBSTANTIVE,
    Change,
    Comparison,
    FormulaChange,
    Restated,
    written_out,
)
from methlang.interpreter.differences.equivalence import Witness
from methlang.reports.columns import aligned
from methlang.reports.differences.figures import both, formula_text, value_of, wrapped
from methlang.reports.origins import line_of, run_words
from methlang.reports.phrases import figure

_ROLES = {
    "value": "formula",
    "default": "default",
    "opening": "opening value",
    "low": "at least",
    "high": "at most",
    "above": "above",
    "range": "within",
    "varies": "varies by",
}
_STATUSES = ("changed", "could not tell", "rearranged", "renamed", "added", "removed", "reworded")
_MOST_WITNESS_VALUES = 8
_MOST_WRITTEN_OUT = 3
_MOST_CELLS = 40
_MOST_NAMES = 12


def as_lines(comparison: Comparison) -> list[str]:
    changes, counts = _told(comparison), _counts(comparison)
    if not changes and not comparison.structure and not comparison.wording:
        return ["", "The two are the same."]
    lines = ["", ", ".join(f"{count} {status}" for status, count in counts.items() if count) + "."]
    substantive = [each for each in changes if each.status in SUBSTANTIVE]
    for heading, group in (
        ("Changes under the headline results, from the top down", [x for x in substantive if x.path]),
        ("Other changes", [x for x in substantive if not x.path]),
        ("Written differently, with the same meaning", [x for x in changes if x.status == "rearranged"]),
    ):
        if group:
            lines += ["", heading, *(line for each in group for line in ("", *_entry(comparison, each)))]
    lists = {
        "Renamed": [
            f"  {_kind(x.subject)} {x.old.name} → {x.subject.name}"
            for x in changes
            if x.status == "renamed" and x.old
        ],
        "Added": _listing([each.subject for each in changes if each.status == "added"]),
        "Removed": _listing([each.subject for each in changes if each.status == "removed"]),
        "Dimensions, data and results": [
            line for each in comparison.structure for line in _restated(each, "  ")
        ],
        "Words that changed (--json has both texts)": _reworded(changes, comparison.wording),
    }
    for heading, entries in lists.items():
        lines += ["", heading, *entries] if entries else []
    return lines


def as_data(comparison: Comparison) -> dict[str, Any]:
    return {
        "counts": _counts(comparison),
        "changes": [_change_data(comparison, change) for change in _told(comparison)],
        "structure": [each._asdict() for each in comparison.structure],
        "wording": [each._asdict() for each in comparison.wording],
    }


def _told(comparison: Comparison) -> list[Change]:
    """A trigger or a waterfall step that comes or goes is told once, without the rules that it lowers to."""
    whole = {(each.status, each.subject.name) for each in comparison.changes}
    return [
        each
        for each in comparison.changes
        if each.status not in ("added", "removed")
        or not each.subject.role
        or (each.subject.role != "end" and (each.status, each.subject.name.rpartition(".")[0]) not in whole)
    ]


def _counts(comparison: Comparison) -> dict[str, int]:
    counts = Counter(each.status for each in _told(comparison))
    return {**{status: counts[status] for status in _STATUSES}, "the same": comparison.unchanged}


def _kind(definition: Definition) -> str:
    return {"": definition.kind, "end": "rule", "checklist": "checklist item"}.get(
        definition.role, definition.role
    )


def _entry(comparison: Comparison, change: Change) -> Iterator[str]:
    old, new = change.old, change.subject
    assert old
    name = new.name if old.name == new.name else f"{old.name} → {new.name}"
    yield f"  {_kind(new)} {name}: {change.status}  ({line_of(old.span)} → {line_of(new.span)})"
    if change.path[1:]:
        yield from wrapped(" › ".join(each.name for each in change.path[:-1]), "    under    ")
    for each in change.aspects:
        yield from _restated(each, "    ")
    for formula in change.formulas:
        yield from _formula(comparison, formula)
    cells = [[each.key, each.old or "none", "→", each.new or "none"] for each in change.cells]
    yield from aligned(cells[:_MOST_CELLS], indent="    ")
    if cells[_MOST_CELLS:]:
        yield f"    and {len(cells) - _MOST_CELLS:,} more cells, which --json lists"


def _formula(comparison: Comparison, change: FormulaChange) -> Iterator[str]:
    likeness, role = change.likeness, _ROLES[change.role]
    texts = [formula_text(each) if each else "" for each in (change.old, change.new)]
    if likeness is None and max(map(len, texts)) < 40:
        yield from _restated(Restated("value" if change.role == "value" else role, *texts), "    ")
        return
    if change.role != "value":
        yield f"    {role}:"
    for lead, formula, text in zip(("was", "now"), (change.old, change.new), texts, strict=True):
        yield from wrapped(text or "none", f"    {lead}      ")
        if formula and formula.type.kind == "text":
            continue
        parts = _written_out(comparison, formula, change.new if lead == "was" else change.old)
        for name, inner in list(parts.items())[:_MOST_WRITTEN_OUT]:
            yield from wrapped(f"{name} = {inner}", "               where ")
        if len(parts) > _MOST_WRITTEN_OUT:
            yield f"               and {len(parts) - _MOST_WRITTEN_OUT} more, in --json"
    if likeness and likeness.witness and likeness.witness.new.definition.type.kind != "text":
        yield from wrapped(_witness_words(likeness.witness), "    witness  ")
    elif likeness and likeness.verdict == "could not tell":
        yield "    Algebra did not show them the same, and no made-up values showed them different."


def _written_out(comparison: Comparison, formula: Formula | None, other: Formula | None) -> dict[str, str]:
    rules = written_out(comparison.pairing, formula, other) if formula else []
    return {each.name: formula_text(each.formulas["value"]) for each in rules}


def _witness_words(witness: Witness) -> str:
    by_name: dict[str, dict[str, str]] = {}
    for step in witness.given:
        changes = f" with {words}" if (words := run_words(step.run)) else ""
        value = "not given" if step.missing else figure(step, 4)
        by_name.setdefault(step.definition.short_name, {})[step.name + changes] = value
    given = []
    for name, cells in by_name.items():
        is_level = len(set(cells.values())) == 1
        given += (
            [f"{name} = {next(iter(cells.values()))}"]
            if is_level
            else [f"{x} = {y}" for x, y in cells.items()]
        )
    if given[_MOST_WITNESS_VALUES:]:
        given[_MOST_WITNESS_VALUES:] = [f"and {len(given) - _MOST_WITNESS_VALUES} more in --json"]
    results = zip((witness.old, witness.new), both(witness.old, witness.new), strict=True)
    old, new = ("no value" if step.missing else text for step, text in results)
    place = (
        f" at {witness.new.name}"
        if any(x.type.kind != "month" for x in witness.new.definition.variables)
        else ""
    )
    return f"{old} against {new}{place}" + f", for {', '.join(given)}" * bool(given)


def _restated(each: Restated, indent: str) -> list[str]:
    return wrapped(f"{each.aspect}: {each.old or 'none'} → {each.new or 'none'}", indent)


def _listing(definitions: list[Definition]) -> list[str]:
    by_kind: dict[str, list[str]] = {}
    for definition in definitions:
        by_kind.setdefault(_kind(definition), []).append(definition.name)
    width = max(map(len, by_kind), default=0)
    return [
        line for kind, names in by_kind.items() for line in wrapped(", ".join(names), f"  {kind:{width}}  ")
    ]


def _reworded(changes: list[Change], header: list[Restated]) -> list[str]:
    by_aspect = {"header": [each.aspect for each in header if not each.aspect.startswith("omitted")]}
    by_aspect["omitted"] = [x.aspect.partition(" ")[2] for x in header if x.aspect.startswith("omitted")]
    for change in changes:
        for each in change.wording:
            by_aspect.setdefault(each.aspect, []).append(change.subject.name)
    texts = {aspect: listed(names, most=_MOST_NAMES) for aspect, names in by_aspect.items()}
    return [line for aspect, text in texts.items() for line in wrapped(text, f"  {aspect}: ")]


def _change_data(comparison: Comparison, change: Change) -> dict[str, Any]:
    def place(definition: Definition | None) -> dict[str, Any] | None:
        if definition is None:
            return None
        formulas = {_ROLES[role]: formula_text(each) for role, each in definition.formulas.items()}
        return {"name": definition.name, "place": line_of(definition.span), "formulas": formulas}

    return {
        "name": change.subject.name,
        "kind": _kind(change.subject),
        "status": change.status,
        "old": place(change.old),
        "new": place(change.new),
        "under": [each.name for each in change.path[:-1]] if change.path else None,
        "formulas": [_formula_data(comparison, each) for each in change.formulas],
        "cells": [each._asdict() for each in change.cells],
        "aspects": [each._asdict() for each in change.aspects],
        "wording": [each._asdict() for each in change.wording],
    }


def _formula_data(comparison: Comparison, change: FormulaChange) -> dict[str, Any]:
    witness = change.likeness.witness if change.likeness else None
    given = {
        step.name + (f" with {words}" if (words := run_words(step.run)) else ""): value_of(step)
        for step in (witness.given if witness else ())
    }
    return {
        "role": _ROLES[change.role],
        "old": change.old and formula_text(change.old),
        "new": change.new and formula_text(change.new),
        "old_where": _written_out(comparison, change.old, change.new),
        "new_where": _written_out(comparison, change.new, change.old),
        "verdict": change.likeness.verdict if change.likeness else "different",
        "witness": witness
        and {
            "cell": witness.new.name,
            "given": given,
            "old": value_of(witness.old),
            "new": value_of(witness.new),
        },
    }
