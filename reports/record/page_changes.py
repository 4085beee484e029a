"""Names what differs between a stored page and the same page written again."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from html import unescape
from itertools import accumulate, islice

from methlang.reports.document.parts import Document

_CELLS = re.compile(r'<script id="cells" type="application/json">([^\n]*)</script>')
_LINKED = re.compile(r"data-c=(\d{1,9})>([^<]*)")
_TOKEN = re.compile(r"<[^<>]*>|[^<]+|<")
_LANDMARK = re.compile(r'data-name="([^"]*)"|<h[1-3][^<>]*>([^<]*)|<section id="(\w+)"|<(footer|head)>')
_MOST_TOLD = 50
_MOST_ALIGNED = 2_000
_LONGEST = 120


def without_charts(page: str) -> str:
    first, *others = page.split("<svg")
    return first + "".join(each.partition("</svg>")[2] or each for each in others)


def changes(shown: str, written: str, report: Document) -> list[str]:
    """Never empty for pages that differ."""
    told = _cell_changes(shown, written, report)
    lines, fresh_lines = (_CELLS.sub("", page, 1).splitlines(True) for page in (shown, written))
    whole, starts = "".join(fresh_lines), [0, *accumulate(map(len, fresh_lines))]
    for then, now in islice(_stretches(lines, fresh_lines), _MOST_TOLD):
        tokens, fresh = _TOKEN.findall("".join(lines[then])), _TOKEN.findall("".join(fresh_lines[now]))
        for found, expected in islice(_stretches(tokens, fresh), _MOST_TOLD):
            before = whole[: starts[now.start]] + "".join(fresh[: expected.start])
            told.append(_sentence(_place(before, report), tokens[found], fresh[expected]))
    return told or ["The page's embedded steps are not as they were written."]


def linked_changes(shown: str, written: str, report: Document) -> list[str]:
    """For a page in another layout: each figure that opens a step must read as that step's does."""
    names, texts = [step.name for step in report.cells], dict[int, list[str]]()
    for number, text in _LINKED.findall(written):
        texts.setdefault(int(number), []).append(text)
    return _cell_changes(shown, written, report, only_values=True) + [
        _sentence(f"`{names[int(number)]}`", [text], known[:1])
        for number, text in _LINKED.findall(shown)
        if (known := texts.get(int(number))) and text not in known and re.search(r"\d", text)
    ]


def _cell_changes(shown: str, written: str, report: Document, only_values: bool = False) -> list[str]:
    found, fresh = _CELLS.search(shown), _CELLS.search(written)
    if not found or not fresh or found[1] == fresh[1]:
        return []
    try:
        pairs = zip(report.cells, json.loads(found[1])["cells"], json.loads(fresh[1])["cells"], strict=True)
        told = [
            _sentence(f"the embedded step `{step.name}`", [str(then[3])], [now[3]])
            if then[3] != now[3]
            else f"The embedded working of `{step.name}` has changed."
            for step, then, now in pairs
            if then[3] != now[3] or (then != now and not only_values)
        ]
    except (ValueError, LookupError, TypeError, RecursionError):
        told = []
    return told if told or only_values else ["The page's embedded steps are not as they were written."]


def _stretches(found: Sequence[str], expected: Sequence[str]) -> Iterator[tuple[slice, slice]]:
    """Where the two differ. Aligning takes quadratic time, so a long stretch is told as one."""
    if len(found) == len(expected):
        pairs = enumerate(zip(found, expected, strict=True))
        yield from ((slice(at, at + 1), slice(at, at + 1)) for at, (one, other) in pairs if one != other)
        return
    head = _shared(found, expected)
    tail = _shared(found[head:][::-1], expected[head:][::-1])
    ends = len(found) - tail, len(expected) - tail
    if max(ends) - head > _MOST_ALIGNED:
        yield slice(head, ends[0]), slice(head, ends[1])
        return
    matcher = SequenceMatcher(None, found[head : ends[0]], expected[head : ends[1]])
    for kind, start, end, other_start, other_end in matcher.get_opcodes():
        if kind != "equal":
            yield slice(head + start, head + end), slice(head + other_start, head + other_end)


def _shared(first: Sequence[str], second: Sequence[str]) -> int:
    """The length of their common start."""
    pairs = enumerate(zip(first, second, strict=False))
    return next((at for at, (one, other) in pairs if one != other), min(len(first), len(second)))


def _place(before: str, report: Document) -> str:
    """The step that a figure opens, and the rule or heading that it stands under."""
    marks = _LANDMARK.findall(before)
    rule, *headings = marks[-1] if marks else ("", "the top")
    under = f"`{unescape(rule)}`" if rule else f"“{unescape(''.join(headings)).strip()}”"
    if linked := re.search(r"data-c=(\d+)>$", before[-40:]):
        return f"`{list(report.cells)[int(linked[1])].name}`, under {under},"
    return f"a part of {under}"


def _sentence(subject: str, found: Sequence[str], expected: Sequence[str]) -> str:
    sides = [
        unescape(" ".join(each for each in side if each[:1] != "<")).split() for side in (found, expected)
    ]
    then, now = (" ".join(side) for side in sides)
    if then == now:
        then, now = "".join(found), "".join(expected)
    start = max(_shared(then, now) - _LONGEST // 2, 0)
    then, now = (
        "…" * bool(start) + side[start : start + _LONGEST] + "…" * bool(side[start + _LONGEST :])
        for side in (then, now)
    )
    return f"On the page, {subject} reads “{then}”, and should read “{now}”."
