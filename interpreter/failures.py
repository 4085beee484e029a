"""Tells why a wanted result has no value: the cause, the place, and the rules that needed it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise

from methlang.dsl import formulas as f
from methlang.dsl.diagnostics import Diagnostic, Mark, MethError
from methlang.interpreter.files.table import CellPlace
from methlang.interpreter.trace import Gathering, Missing, Seen, Step, steps_in

_LONGEST_CHAIN = 8
_MOST_EXPLORED = 2_000
_MOST_TOLD = 12


def failure(steps: Iterable[Step]) -> MethError:
    """One error for all that these cells lack, with each cause told once."""
    told: dict[tuple[str, object], Diagnostic] = {}
    for step in steps:
        for missing, chain in causes(step):
            # Every window of a short history fails, and one of them says it all.
            subject = (
                ""
                if missing.code == "E003"
                else (missing.cause, missing.step and missing.code == "E005" and missing.step.key)
            )
            told.setdefault((missing.code, subject), _diagnostic(missing, chain))
    return MethError(*list(told.values())[:_MOST_TOLD])


def causes(step: Step) -> list[tuple[Missing, list[Step]]]:
    """Evaluation stops at the first thing missing. This goes on to what the rules would have read next."""
    found: dict[Missing, list[Step]] = {}
    pending, met = [[step]], {step}
    while pending and len(met) < _MOST_EXPLORED:
        chain = pending.pop()
        last = chain[-1]
        assert last.missing
        failed = [each for each in last.reads() if each.missing is last.missing]
        if not failed:
            found.setdefault(last.missing, chain)
        for each in reversed([*failed, *_also_needed(last)]):
            if each.missing and each not in met:
                met.add(each)
                pending.append([*chain, each])
    return list(found.items()) or [(step.missing, [step])] if step.missing else []


def why_not(step: Step) -> str:
    """In a sentence or two, for a part that is not assessed."""
    return " ".join(list(dict.fromkeys(missing.cause for missing, _ in causes(step)))[:4])


def first_place(step: Step) -> str:
    """The first cell of a file that a step rests on, preferring one with the step's own key."""
    pending, met, places = [step], {step}, []
    for each in pending:
        if isinstance(each.place, CellPlace):
            if set(each.key) & set(step.key):
                return f"{each.place.file}, row {each.place.row}"
            places.append(f"{each.place.file}, row {each.place.row}")
        fresh = [read for read in each.reads() if read not in met] if len(met) < _MOST_EXPLORED else []
        met.update(fresh)
        pending += fresh
    return places[0] if places and step.key else ""


def _also_needed(step: Step) -> Iterator[Step]:
    """What the formula reads whatever its conditions come to."""
    pending = [step.formula] if step.formula else []
    for formula in pending:
        if isinstance(formula, f.Read) and formula.target.kind != "function":
            positions = [part.variable.position for part in formula.key if isinstance(part, f.Bound)]
            if len(positions) == len(formula.key):
                yield step.run.step(formula.target, tuple(step.key[position] for position in positions))
        elif isinstance(formula, f.Call | f.Binary | f.Unary) or (
            isinstance(formula, f.Chain) and formula.operators[0] in "+-"
        ):
            pending += f.parts_of(formula)


def _diagnostic(missing: Missing, chain: list[Step]) -> Diagnostic:
    cause, place, marks = missing.cause, missing.place, []
    if missing.formula:
        marks.append(Mark(missing.formula.span))
    elif missing.step and missing.step not in chain:
        marks += [Mark(missing.step.definition.span)] if missing.step.definition.span.source.text else []
    elif len(chain) > 1 and (read := _read_of(chain[-2].seen, chain[-1])):
        marks.append(Mark(read.span, "needed here"))
    elif chain[-1].definition.span.source.text:
        marks.append(Mark(chain[-1].definition.span))
    if missing.code in ("E005", "E011"):
        cause = f"In `{chain[-1].name}`: {cause[0].lower()}{cause[1:]}"
    if missing.seen is not None and missing.formula and (zero := _zero_input(missing.seen, missing.formula)):
        cause += f" It comes from `{zero.name}`."
        place = str(zero.place) if zero.entry is None else zero.entry.place
    if missing.code == "E007" and not place:
        cells = (step.place for step in chain[-1].reads() if isinstance(step.place, CellPlace))
        place = str(next(cells, ""))
    names = [step.name for step, following in pairwise(chain) if step.definition is not following.definition]
    if len(names) > _LONGEST_CHAIN:
        names[_LONGEST_CHAIN // 2 : -_LONGEST_CHAIN // 2] = ["…"]
    needed = f"\n        Needed for {' → '.join(names)}." if names else ""
    return Diagnostic(missing.code, cause, missing.remedy + needed, marks, place)


def _read_of(seen: Seen, step: Step) -> f.Formula | None:
    for formula, found in seen.items():
        if found is step:
            return formula
        if isinstance(found, Gathering) and found.count is None:
            for item in found.items:
                if inner := _read_of(item.seen, step):
                    return inner
    return None


def _zero_input(seen: Seen, divisor: f.Formula) -> Step | None:
    pending = list(steps_in({part: seen[part] for part in f.walk(divisor) if part in seen}))
    met = set(pending)
    for step in pending:
        if step.value == 0 and step.value is not False:
            if step.entry or isinstance(step.place, CellPlace):
                return step
            fresh = [read for read in step.reads() if read not in met]
            met.update(fresh)
            pending += fresh
    return None
