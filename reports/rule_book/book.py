"""All that the rule book holds, before it is put into a page."""

from __future__ import annotations

import re
from typing import NamedTuple

from methlang.dsl.loader import Program
from methlang.dsl.model import Model
from methlang.reports.rule_book.entries import NOTICES, Entry, entries_of
from methlang.reports.rule_book.examples import Example, examples_of
from methlang.reports.rule_book.picture import Picture, Stop, picture

_GIVEN = ("input", "column", "judgement", "table", "data file", "item")
_MOST_RULES_IN_A_PICTURE = 14


class Section(NamedTuple):
    anchor: str
    title: str
    description: str
    entries: list[Entry]
    pictures: list[Picture]


class Cited(NamedTuple):
    """One part of a source document."""

    section: str
    entries: list[Entry]
    examples: list[Example]
    omitted_because: list[str]


class Book(NamedTuple):
    model: Model
    sections: list[Section]
    overview: Picture
    entries: list[Entry]
    """With their parts."""
    examples: list[Example]
    cited: dict[str, list[Cited]]
    """By document."""
    uncited: list[Entry]


def book_of(program: Program, model: Model) -> Book:
    by_title: dict[str, list[Entry]] = {title: [] for title in ("", *model.sections)}
    for entry in entries_of(model, program.declarations):
        by_title[entry.about.section].append(entry)
    sections = [
        Section(f"section-{number}", title or "General", model.sections.get(title, ""), own, _pictures(own))
        for number, (title, own) in enumerate((pair for pair in by_title.items() if pair[1]), 1)
    ]
    entries = [part for section in sections for part in _with_parts(section.entries)]
    examples = examples_of(model)
    uncited = [
        entry
        for section in sections
        for entry in section.entries
        if entry.kind in ("rule", "table", "judgement", "trigger", "waterfall", "fit")
        and not entry.about.citations
    ]
    return Book(
        model,
        sections,
        _overview(sections),
        entries,
        examples,
        _index(program, model, sections, examples),
        uncited,
    )


def _with_parts(entries: list[Entry]) -> list[Entry]:
    return [part for entry in entries for part in (entry, *entry.parts)]


def _pictures(entries: list[Entry]) -> list[Picture]:
    """A long section is drawn in several, in the order of its rules."""
    own = _with_parts(entries)
    rules = [each for each in own if each.uses and each.kind not in NOTICES]
    count, found = -(-len(rules) // _MOST_RULES_IN_A_PICTURE), []
    for number in range(count):
        drawn = rules[number * len(rules) // count : (number + 1) * len(rules) // count]
        stops = {
            each: Stop(
                _label(each), each.anchor, _style(each, each in drawn or (each in own and not each.uses))
            )
            for each in (*drawn, *(used for rule in drawn for used in rule.uses))
        }
        found.append(picture(stops, {rule: rule.uses for rule in drawn}))
    return found


def _label(entry: Entry) -> str:
    """Two files may have a column of one name, and a rule may share it too."""
    table = entry.definitions[0].data if entry.kind == "column" else None
    whose = table.about.label.lower() if table else "file" if entry.kind == "data file" else ""
    return entry.about.label + f" ({whose})" * bool(whose)


def _style(entry: Entry, is_drawn: bool) -> str:
    return "given" if entry.kind in _GIVEN else "own" if is_drawn else "outside"


def _overview(sections: list[Section]) -> Picture:
    """A link between two sections is left out where a longer way joins them too."""
    homes = {entry: section.anchor for section in sections for entry in _with_parts(section.entries)}
    uses: dict[str, list[str]] = {section.anchor: [] for section in sections}
    for entry, home in homes.items():
        if entry.kind not in NOTICES:
            uses[home] = list(
                dict.fromkeys([*uses[home], *(homes[x] for x in entry.uses if homes[x] != home)])
            )
    for home, used in uses.items():
        for direct in list(used):
            reached = [each for each in used if each != direct]
            for each in reached:
                reached += [further for further in uses[each] if further not in reached and further != home]
            if direct in reached:
                used.remove(direct)
    linked = {each for home, used in uses.items() if used for each in (home, *used)}
    return picture({x.anchor: Stop(x.title, x.anchor, "own") for x in sections if x.anchor in linked}, uses)


def _index(
    program: Program, model: Model, sections: list[Section], examples: list[Example]
) -> dict[str, list[Cited]]:
    found: dict[str, dict[str, Cited]] = {}

    def cited(document: str, section: str) -> Cited:
        return found.setdefault(document or model.document, {}).setdefault(
            section, Cited(section, [], [], [])
        )

    for entry in (entry for section in sections for entry in section.entries):
        for part in (entry, *entry.parts):
            for citation in dict.fromkeys(part.about.citations):
                if part is entry or citation not in entry.about.citations:
                    cited(*citation).entries.append(part)
    headers = (each for each in program.declarations if each.keyword == "methodology")
    documents = {each.span.source: "".join(each.texts("document")) for each in headers}
    # A variant with no document of its own still answers to that of what it extends.
    own = model.document or next(iter(found), "")
    for example in examples:
        for section in example.sources:
            cited(own, section).examples.append(example)
    for each in (each for each in program.declarations if each.keyword == "omitted"):
        cited(documents.get(each.span.source) or own, each.text).omitted_because.extend(each.texts("because"))
    return {document: sorted(parts.values(), key=_in_number_order) for document, parts in found.items()}


def _in_number_order(cited: Cited) -> list[str]:
    """Paragraph 8 comes before Paragraphs 19 and 23."""
    text = re.sub(r"^(\w+)s(?= \d)", r"\1", cited.section.casefold())
    return [part.zfill(9) if part.isdecimal() else part for part in re.split(r"(\d+)", text)]
