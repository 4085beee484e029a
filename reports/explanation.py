"""One figure's derivation, as `meth explain` prints it and as a notebook shows it."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from methlang.dsl.diagnostics import printable
from methlang.interpreter.results import Result
from methlang.interpreter.run import Run
from methlang.interpreter.trace import Step
from methlang.reports.columns import aligned
from methlang.reports.derivation import STATES, Branch, derivation, fold_words, folded
from methlang.reports.formula.digits import figure_of, shown
from methlang.reports.formula.text import as_text, aside_text, item_text
from methlang.reports.origins import citation_words, line_of, run_words

_WIDTH = 110
_NARROWEST = 60
_MOST_EXPLAINED = 4
_MOST_LISTED = 24


class Explanation:
    """Prints as text. In a notebook it shows typeset."""

    def __init__(self, result: Result, depth: int | None = None, expand: bool = False) -> None:
        steps, self._expand = result.steps, expand
        # Of many cells, such as a projection's, the last is explained and the reader can name another.
        explained = steps if len(steps) <= _MOST_EXPLAINED else steps[-1:]
        self._all = steps if len(explained) < len(steps) else []
        self._trees = [derivation(step, depth) for step in explained]
        self._depth = depth

    def __repr__(self) -> str:
        blocks = [self._overview()] if self._all else []
        for tree in self._trees:
            blocks.append(list(_lines(tree, "", "", tree.step.run)))
            if self._expand:
                blocks.append(_closed_form(tree.step))
        if any(each.state == "cut" for tree in self._trees for each in tree.walk()):
            blocks.append(["… goes further: explain that cell by its name, or give a greater depth."])
        return printable("\n\n".join("\n".join(block) for block in blocks))

    def _repr_html_(self) -> str:
        from methlang.reports.page.notebook import typeset

        notes = ["\n".join(self._overview())] if self._all else []
        forms = ["\n".join(_closed_form(tree.step)) for tree in self._trees if self._expand]
        return typeset(self._trees, notes, forms)

    def _overview(self) -> list[str]:
        steps, half = self._all, _MOST_LISTED // 2
        rows = [[step.name, figure_of(step).text] for step in steps[:half]]
        rows += [["…", ""]] if len(steps) > _MOST_LISTED else []
        rows += [[step.name, figure_of(step).text] for step in steps[max(half, len(steps) - half) :]]
        heading = f"There are {len(steps):,} cells. The last is explained; name another to see its steps."
        return [heading, *aligned(rows, right={1})]


def _lines(branch: Branch, first: str, later: str, run: Run) -> Iterator[str]:
    step, worked = branch.step, branch.working
    changes = run_words(step.run, since=run)
    heading = f"{step.name} = {worked.result.text}" + (f"  with {changes}" if changes else "")
    if branch.state != "open":
        yield f"{first}{heading}  {'…' if branch.state == 'cut' else f'({STATES[branch.state]})'}"
        return
    details = list(_details(branch))
    if not branch.branches and len(details) == 1 and len(first + heading + details[0]) < _WIDTH + 30:
        yield f"{first}{heading}  {details[0]}"
        return
    yield first + heading
    margin = later + ("│ " if branch.branches else "  ")
    for detail in details:
        indent = " " * (len(detail) - len(detail.lstrip()) + 2)
        width = max(_WIDTH - len(margin), _NARROWEST)
        for line in textwrap.wrap(
            detail, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        ):
            yield margin + line
    entries = folded(branch.branches)
    for entry in entries:
        tee, rail = ("└─ ", "   ") if entry is entries[-1] else ("├─ ", "│  ")
        if len(entry) == 1:
            yield from _lines(entry[0], later + tee, later + rail, step.run if changes else run)
        else:
            yield f"{later}{tee}{fold_words(entry)}"


def _details(branch: Branch) -> Iterator[str]:
    worked, definition = branch.working, branch.step.definition
    about = definition.about
    if branch.level == 0:
        yield f"{about.label}. {about.description}".strip()
    if worked.names:
        yield f"= {as_text(worked.names)}"
    yield from map(aside_text, worked.asides)
    for listing in worked.listings:
        yield f"{as_text(listing.subject)}: {listing.caption}"
        yield from (f"  {item_text(item)}" for item in listing.items)
    if worked.numbers and (numbers := as_text(worked.numbers)) != worked.result.text:
        yield f"= {numbers}"
    if worked.origin:
        yield worked.origin
    if branch.level == 0 and branch.step.missing:
        yield branch.step.missing.remedy
    if branch.level == 0:
        yield from (f"Reading: {reading}" for reading in about.readings)
    yield from (f"Replaces {line_of(each.original)}: {each.reason}" for each in about.replaces)
    if definition.kind in ("rule", "function", "judgement"):
        yield f"[{' · '.join(filter(None, (citation_words(definition), line_of(definition.span))))}]"


def _closed_form(step: Step) -> list[str]:
    from methlang.interpreter.closed_form import closed_form

    if step.missing or step.definition.type.kind != "number":
        return [f"`{step.name}` has no closed form, since it is not a number."]
    form = closed_form(step)
    if list(form.leaves.values()) == [step]:
        return [f"`{step.name}` has no closed form: it is given, looked up, searched for or a large sum."]
    rows = [
        [str(symbol), "=", shown(leaf.value, leaf.definition.type, 6)] for symbol, leaf in form.leaves.items()
    ]
    extent = "" if form.is_whole else ", as far down as it stays readable"
    return [
        f"Closed form, along the branches that this deal takes{extent}:",
        f"  {step.name} = {form.text()}",
        *(["where", *aligned(sorted(rows))] if rows else []),
    ]
