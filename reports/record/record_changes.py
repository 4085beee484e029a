"""Names what differs between a stored record and a fresh one."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

_ABSENT = object()
_LONGEST = 120
_AGAIN = "when evaluated again"
_CHECKED_APART = ("results", "triggers", "steps", "provenance", "template", "charts_drawn_by")
_WORDED = ("status", "consequence")


def result_changes(stored: dict[str, Any], fresh: dict[str, Any], when: str = _AGAIN) -> list[str]:
    return [
        _sentence(f"`{name}[{', '.join(labels)}]`" if labels else f"`{name}`", then, now, when)
        for (name, *labels), then, now in _differences(stored, fresh)
    ]


def changes(stored: dict[str, Any], fresh: dict[str, Any]) -> tuple[list[str], list[str]]:
    """Those of figures, which no release may move unnoticed; then those of wording and choice."""
    figures, others = result_changes(stored["results"], fresh["results"]), list[str]()
    for path, then, now in _differences(stored["triggers"], fresh["triggers"]):
        told = _sentence(f"The trigger's `{'.'.join(path)}`", then, now)
        (others if path[-1] in _WORDED else figures).append(told)
    fresh_steps = _by_identity(fresh)
    for identity, step in _by_identity(stored).items():
        run, name, _ = identity
        subject = f"`{name}`" + (f" with {run}" if run != "{}" else "")
        if identity not in fresh_steps:
            others.append(f"The step {subject} is in the report, but not there {_AGAIN}.")
        for (part, *_), then, now in _differences(step, fresh_steps.pop(identity, step)):
            told = _sentence(f"The `{part}` of the step {subject}", then, now)
            (figures if part in ("value", "exact") else others).append(told)
    others += [f"The report lacks the step `{name}`." for _, name, _ in fresh_steps]
    others += [
        _sentence(f"`{'.'.join(path)}`", *sides) for path, *sides in _differences(_rest(stored), _rest(fresh))
    ]
    return figures, others


def _rest(record: dict[str, Any]) -> dict[str, Any]:
    provenance = record["provenance"]
    made_from = {"data": provenance["data"], "rules": [each["name"] for each in provenance["rules"]]}
    return {key: value for key, value in record.items() if key not in _CHECKED_APART} | {
        "provenance": made_from
    }


def _by_identity(record: dict[str, Any]) -> dict[tuple[str, str, int], dict[str, Any]]:
    """Not by number, which another release may give differently."""
    runs = {number: _written(run["changes"]) for number, run in enumerate(record.get("runs", ()))}
    seen: Counter[tuple[str, str]] = Counter()
    steps = {}
    for step in record.get("steps", ()):
        identity = (runs.get(step["run"], "an unknown run"), step["name"])
        seen[identity] += 1
        steps[*identity, seen[identity]] = step
    return steps


def _differences(
    then: Any, now: Any, path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Any, Any]]:
    if isinstance(then, list) and isinstance(now, list):
        then, now = dict(enumerate(then)), dict(enumerate(now))
    if isinstance(then, dict) and isinstance(now, dict):
        for key in {**then, **now}:
            yield from _differences(then.get(key, _ABSENT), now.get(key, _ABSENT), (*path, str(key)))
    elif then != now or isinstance(then, bool) != isinstance(now, bool):
        yield path, then, now


def _sentence(subject: str, then: Any, now: Any, when: str = _AGAIN) -> str:
    then, now = (
        text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…" for text in map(_written, (then, now))
    )
    return f"{subject} is {then} in the report, and {now} {when}."


def _written(value: Any) -> str:
    return "absent" if value is _ABSENT else json.dumps(value, ensure_ascii=False)
