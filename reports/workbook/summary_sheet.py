"""The first sheets: the verdict with its figures and triggers, and the findings that it is joined from."""

from __future__ import annotations

from methlang.dsl.dates import month_text
from methlang.dsl.units import TEXT
from methlang.interpreter.trace import Missing
from methlang.reports import phrases
from methlang.reports.workbook.addresses import HEADING_ROW
from methlang.reports.workbook.contents import Contents
from methlang.reports.workbook.front import Figure, Shown
from methlang.reports.workbook.pages import Binder, Page, citation_of
from methlang.reports.workbook.staleness import Watch
from methlang.reports.workbook.styles import number_format
from methlang.reports.workbook.terms import OUT_OF_DATE, Term, quoted, when

KINDS = {"refusal": "Refusals", "verdict": "Verdict", "warning": "Warnings", "note": "Notes"}
_COLOUR = "#2E7D32"


def lay_out(binder: Binder, contents: Contents) -> tuple[Page, Page]:
    evaluation = contents.book.evaluation
    model, currency = evaluation.model, evaluation.deal.content.currency
    context = [model.agency, model.title or model.name, currency and f"amounts in {currency}"]
    summary = binder.page("Summary", evaluation.name, " · ".join(filter(None, context)), _COLOUR)
    summary.purpose = "The verdict, the results and the triggers."
    purpose = "Every verdict, warning, note and refusal that can apply. One that does not apply is blank."
    findings = binder.page("Findings", "Findings", purpose, _COLOUR)
    # Each kind's texts are joined down a hidden column, and named at its last row.
    row = HEADING_ROW
    for kind, name in KINDS.items():
        row += 1 + sum(each.kind == kind for each in contents.findings)
        binder.addresses.define(name, findings.name, f"$D${row + 1}")
    return summary, findings


def write_findings(page: Page, contents: Contents, watch: Watch) -> dict[str, str]:
    """Gives each kind's texts, joined."""
    page.columns([46, 100, 30, 10])
    page.sheet.set_column(3, 3, 10, None, {"hidden": True})
    page.headings(["Finding", "What it says now", "Source"])
    row, joined = HEADING_ROW, dict.fromkeys(KINDS, "")
    for kind, name in KINDS.items():
        row += 1
        page.band(row, name)
        page.formula(row, 3, quoted(""), "")
        for finding in (each for each in contents.findings if each.kind == kind):
            row += 1
            page.text(row, 0, finding.title)
            page.formula(row, 1, watch.guarded(finding.text.term), finding.text.value, looks="label indented")
            page.fit(row, finding.text.value or "\n", 100, spare_lines=bool(finding.text.value))
            page.text(row, 2, citation_of(finding.definition, contents.book.model.document), "note")
            text, before = f"B{row + 1}", f"D{row}"
            said = f'IF({text}="{OUT_OF_DATE}",A{row + 1}&": ","")&{text}'
            # A refusal that cannot be checked any more must not stop the figures that are still live.
            is_silent = f'OR({text}="",{text}="{OUT_OF_DATE}")' if kind == "refusal" else f'{text}=""'
            joined[kind] = "\n".join(filter(None, [joined[kind], finding.text.value]))
            term = Term(f'{before}&IF({is_silent},"",IF({before}="","",CHAR(10))&{said})')
            page.formula(row, 3, term, joined[kind], looks="label")
    page.alert((HEADING_ROW + 1, row), (1, 1), "stale", OUT_OF_DATE)
    return joined


def write_summary(page: Page, contents: Contents, watch: Watch, joined: dict[str, str]) -> None:
    page.columns([50, 19, 19, 11, 18, 18, 15, 44])
    page.sheet.freeze_panes(3, 0)
    _write_status(page, contents, watch)
    verdict = Term('IF(Refusals="",Verdict,"Refused: "&Refusals)')
    page.paragraph(4, joined["verdict"], "verdict", verdict)
    row = _write_figures(page, 6, "Result", contents.headlines + contents.outputs, contents, watch)
    row = _write_triggers(page, row, contents, watch)
    notes = [f"As reported: {phrases.judgement_words(each)}" for each in contents.relied_on.judgements]
    row = _write_figures(page, row, "Judgement", contents.judgements, contents, watch, notes)
    for kind in ("warning", "note"):
        if any(each.kind == kind for each in contents.findings):
            page.band(row, KINDS[kind])
            page.paragraph(
                row + 1, joined[kind] or "None.", term=Term(f'IF({KINDS[kind]}="","None.",{KINDS[kind]})')
            )
            row += 3
    live = [each.text.value for each in contents.findings if each.text.value]
    others = [warning for warning in contents.warnings if not warning.startswith(tuple(live))]
    others += [
        f"{step.title} is overridden with {phrases.figure(step)}, in place of "
        f"{phrases.figure(step.related[0])}: {step.entry.reason if step.entry else ''}"
        for step in contents.relied_on.overrides
    ]
    if others:
        page.band(row, "Also noted when this was reported")
        for text in others:
            row += 1
            page.paragraph(row, text)
        row += 2
    model = contents.book.model
    source = f"Sources are sections of “{model.document}”. " if model.document else ""
    page.paragraph(row, source + phrases.disclaimer(model), "paragraph small")
    page.alert((6, row), (1, 6), "stale", OUT_OF_DATE)
    page.alert((6, row), (1, 6), "bad", "breached", "refused")
    page.alert((6, row), (1, 6), "bad")
    page.alert((6, row), (1, 2), "faint", phrases.NOT_ASSESSED)


def _write_status(page: Page, contents: Contents, watch: Watch) -> None:
    book = contents.book
    as_of = book.facts.as_of
    reported = "As reported" + ("" if as_of is None else f" for {month_text(as_of)}")
    unchanged = f"{reported}: no input has been changed."
    if not watch.changed.lines:
        page.paragraph(2, unchanged)
        return
    count = f"COUNTIF({book.references.whole(watch.changed)},TRUE)"
    changed = f'"No longer as reported: "&{count}&" of the inputs changed. The sheet Changes lists them."'
    page.paragraph(2, unchanged, term=Term(f"IF({count}=0,{quoted(unchanged)},{changed})"))
    page.sheet.set_row(2, 16)
    rule = {
        "type": "text",
        "criteria": "begins with",
        "value": "No longer",
        "format": page.binder.alerts["stale"],
    }
    page.sheet.conditional_format(2, 0, 2, 0, rule)


def _write_figures(
    page: Page,
    row: int,
    noun: str,
    figures: list[Figure],
    contents: Contents,
    watch: Watch,
    notes: list[str] | None = None,
) -> int:
    if not figures:
        return row
    page.headings([noun, "Now", "As reported", "", "", "", "", "Source"], row, right=[1, 2])
    for number, figure in enumerate(figures):
        row += 1
        strong = " strong" * (figure in contents.headlines and noun == "Result")
        page.text(row, 0, figure.title, "label" + strong)
        _write_live(page, row, 1, figure.now, watch, "figure right" + strong)
        value, kind = figure.now.value, figure.now.type
        value = phrases.NOT_ASSESSED if isinstance(value, Missing) else value
        page.constant(row, 2, value, kind, "figure right", number_format(kind, [value]))
        words = notes[number] if notes else figure.definition.about.description
        is_repeated = not notes and number and figures[number - 1].definition is figure.definition
        page.sheet.merge_range(row, 3, row, 6, "", page.binder.format("note"))
        page.constant(row, 3, "" if is_repeated else words, TEXT, "note", "General")
        page.fit(row, "" if is_repeated else words, 1.15 * sum(page.widths[3:7]))
        page.text(
            row,
            7,
            "" if is_repeated else citation_of(figure.definition, contents.book.model.document),
            "note",
        )
    return row + 2


def _write_triggers(page: Page, row: int, contents: Contents, watch: Watch) -> int:
    if not contents.triggers:
        return row
    titles = [
        "Trigger",
        "Status",
        "Tested",
        "Breach if",
        "Threshold",
        "Headroom",
        "First breach",
        "Consequence",
    ]
    page.headings(titles, row, right=range(1, 7))
    for trigger in contents.triggers:
        row += 1
        page.text(row, 0, trigger.title)
        for column, cell in enumerate(trigger.cells, 1):
            if cell.term.known is None:
                _write_live(page, row, column, cell, watch, "figure right")
            else:
                page.text(row, column, cell.value, "figure right")
        page.text(row, 7, trigger.consequence, "note")
    return row + 2


def _write_live(page: Page, row: int, column: int, cell: Shown, watch: Watch, looks: str) -> None:
    term = when('Refusals=""', watch.guarded(cell.term), quoted("refused"))
    page.formula(row, column, term, cell.value, cell.type, looks)
