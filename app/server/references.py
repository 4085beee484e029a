"""Finds and renames every mention of a name, in all the files that share it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from methlang.dsl.lints.subject import is_shipped
from methlang.dsl.parser import parse_file
from methlang.dsl.source import Span
from methlang.server.analysis import Analysis
from methlang.server.mentions import Mention, local_names

Places = dict[tuple[Path, int], Span]


class CannotRename(Exception):
    pass


def references(
    start: Analysis, mention: Mention, others: Sequence[Analysis]
) -> tuple[Places, list[Analysis]]:
    """The places, and the files whose models hold any.

    Two files mean the same thing by a name if a file that both use mentions it, as a `needs` does.
    """
    places, sharing = _places(start, mention), [start]
    pending = {each: _places(each, mention) for each in others if each is not start}
    while joined := [each for each, found in pending.items() if not places.keys().isdisjoint(found)]:
        for analysis in joined:
            places = pending.pop(analysis) | places
        sharing += joined
    return dict(sorted(places.items(), key=lambda item: item[0])), sharing


def check_renameable(analysis: Analysis, mention: Mention) -> None:
    declared = analysis.mentions.declared_at(mention)
    if declared is None or declared.text != mention.span.text:
        raise CannotRename(f"`{mention.span.text}` is a name that the language gives.")


def renamed(
    start: Analysis, mention: Mention, new: str, others: Sequence[Analysis], unsaved: Mapping[Path, str]
) -> Places:
    """The places to change, once it is sure that the files will mean what they did."""
    check_renameable(start, mention)
    if not re.fullmatch(r"[^\W\d]\w*", new):
        raise CannotRename("A name is one word of letters, digits and `_`, and does not start with a digit.")
    places, sharing = references(start, mention, others)
    texts = dict(unsaved)
    for (path, _), span in reversed(places.items()):
        if is_shipped(path) and not is_shipped(start.path):
            raise CannotRename(f"`{mention.span.text}` is also used by {span.source.name}, which is shipped.")
        text = texts.setdefault(path, span.source.text)
        texts[path] = text[: span.start] + new + text[span.end :]
    for analysis in sharing:
        _check_free(analysis, mention, new, places)
        if problems := Analysis(analysis.path, texts).draft.problems:
            raise CannotRename(f"That would break {analysis.path.name}: {problems[0].cause}")
    return places


def _places(analysis: Analysis, wanted: Mention) -> Places:
    """A column that `like` copies has two names and one declaration."""
    mentions, word = analysis.mentions, wanted.span.text
    declared = mentions.declared_at(wanted)
    return {
        (path, each.span.start): each.span
        for source, path in analysis.paths.items()
        if word in source.text
        for each in mentions.within(source)
        if each.span.text == word
        and (each[1:] == wanted[1:] or (declared and mentions.declared_at(each) == declared))
    }


def _check_free(analysis: Analysis, mention: Mention, new: str, places: Places) -> None:
    """A name that is taken could capture a mention without any error."""
    if analysis.draft.problems:
        raise CannotRename(f"Mend the errors of {analysis.path.name} first: they may hide a mention.")
    model = analysis.model
    is_taken = model.find(new) or new in model.dimensions or new in model.columns
    is_taken = is_taken or any(new in dimension.labels for dimension in model.dimensions.values())
    for source, path in analysis.paths.items():
        starts = [start for file, start in places if file == path]
        for declaration in parse_file(source).declarations if starts else ():
            local = local_names(declaration) | {each.name for each in declaration.all("parameter")}
            _, first, last = declaration.extent
            is_taken = is_taken or (new in local and any(first <= start < last for start in starts))
    if is_taken and new != mention.span.text:
        raise CannotRename(f"`{new}` already means something else in {analysis.path.name}.")
