"""Decides what a workbook holds: every rule that the deal's files leave room for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.reliance import Reliance, reliance
from methlang.interpreter.trace import Missing
from methlang.reports.workbook import front
from methlang.reports.workbook.blocks import MARKS, Block, Line
from methlang.reports.workbook.book import Book
from methlang.reports.workbook.definitions import fill, parts_of
from methlang.reports.workbook.front import Figure, FindingRow, TriggerRow
from methlang.reports.workbook.pasting import cells_of
from methlang.reports.workbook.terms import Term
from methlang.reports.workbook.translation import translate


class Contents(NamedTuple):
    book: Book
    headlines: list[Figure]
    outputs: list[Figure]
    judgements: list[Figure]
    triggers: list[TriggerRow]
    findings: list[FindingRow]
    relied_on: Reliance
    warnings: list[str]
    blocks: list[Block]
    left_out: list[tuple[Definition, str]]
    """Each with the reason."""


def contents_of(evaluation: Evaluation) -> Contents:
    # Laying out untaken branches evaluates more, which must not show as what the results rest on.
    relied_on, warnings = reliance(evaluation), evaluation.warnings()
    searches = list(evaluation.runs.searches)
    book, model = Book(evaluation, translate, fill), evaluation.model
    headlines, outputs = (
        [
            figure
            for output in model.outputs
            if output.is_headline == is_headline
            for figure in front.figures(book, evaluation.result(output.definition).steps)
        ]
        for is_headline in (True, False)
    )
    judgements = front.figures(book, [each.step for each in relied_on.judgements])
    triggers = [front.trigger_row(book, state) for _, states in evaluation.triggers for state in states]
    book.finish()
    findings = [row for notice in model.notices for row in front.finding_rows(book, notice)]
    left_out = list(_lay_out_the_rest(book))
    shown = [
        *(figure.now for figure in (*headlines, *outputs, *judgements)),
        *(cell for row in triggers for cell in row.cells),
        *(row.text for row in findings),
    ]
    evaluation.runs.searches[:] = searches
    blocks = _needed(book, [each.term for each in shown])
    return Contents(
        book, headlines, outputs, judgements, triggers, findings, relied_on, warnings, blocks, left_out
    )


def _lay_out_the_rest(book: Book) -> Iterator[tuple[Definition, str]]:
    model, base = book.model, book.base
    messages = {notice.message for notice in model.notices} | {each.consequence for each in model.triggers}
    exhibited = {each for exhibit in model.exhibits for each in (*exhibit.series, *exhibit.against)}
    searches = {each for each in model.definitions.values() if _searches(each)}
    for definition in model.definitions.values():
        if definition.kind in ("table", "function") or definition.role == "data" or definition in messages:
            continue
        if book.is_too_large(definition, base):
            yield definition, "It has too many rows. Sums over them are pasted values."
            continue
        is_laid_out = any((definition, base, part) in book.rules for part in parts_of(definition))
        if not is_laid_out and definition not in exhibited:
            needs = (book.closure([definition]) & searches) - {each for each, _, _ in book.rules}
            if needs:
                yield definition, "It needs a search or another run that no result asks for."
                continue
        try:
            blocks = [book.rule(definition, base, part) for part in parts_of(definition)]
        except Missing as missing:
            yield definition, missing.cause
            continue
        book.finish()
        if all(map(is_void, blocks[0].lines)):
            key = tuple(book.labels(each, base)[-1] for each in definition.dimensions if blocks[0].lines)
            missing_here = base.run.step(definition, key).missing if blocks[0].lines else None
            yield definition, missing_here.cause if missing_here else "It has no value."


def is_void(line: Line) -> bool:
    """Whether no input can give it a value. A formula that reads it has its error instead."""
    return bool(line.settled and line.settled.is_error)


def _searches(definition: Definition) -> bool:
    return any(
        isinstance(part, f.Solve | f.With)
        for formula in definition.formulas.values()
        for part in f.walk(formula)
    )


def _needed(book: Book, terms: Iterable[Term]) -> list[Block]:
    """The deal's own rules, what they read, and the inputs that pasted values rest on."""
    references = (book.references.numbered(number) for term in terms for number in MARKS.findall(term.text))
    pending = [reference.block for reference in references if reference]
    pending += [
        block
        for (_, scenario, part), block in book.rules.items()
        if scenario is book.base and part != "given" and not all(map(is_void, block.lines))
        if not (block.owner and block.owner.role == "data")
    ]
    needed = set(pending)
    for block in pending:
        fresh = [reference.block for line in block.lines for reference in book.references.inside(line)]
        sources = [source for line in block.lines for source in line.rests_on]
        if block.owner and block.kind in ("given", "table"):
            sources.append(block.owner)
        for each in (*fresh, *(cells for source in sources for cells in cells_of(book, source))):
            if each not in needed:
                needed.add(each)
                pending.append(each)
    return [block for block in book.blocks if block in needed]
