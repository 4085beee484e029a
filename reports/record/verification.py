"""Holds a stored report to its files and to a fresh evaluation. What cannot be checked never passes."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from methlang.dsl.checker import load_model
from methlang.dsl.diagnostics import MethError, listed, printable
from methlang.dsl.library import LIBRARY
from methlang.dsl.limits import MOST_FILE_BYTES
from methlang.interpreter import replay
from methlang.interpreter.deals.deal_file import MOST_DEAL_BYTES, Deal, read_deal
from methlang.interpreter.evaluation import Evaluation
from methlang.reports.document.assembly import document
from methlang.reports.document.parts import Document
from methlang.reports.page.rendering import page
from methlang.reports.record import page_changes, record_changes, schema
from methlang.reports.record.embedding import page_record
from methlang.reports.record.rendering import as_data, record
from methlang.reports.summary import results_of
from methlang.version import VERSION

_MOST_TOLD = 20
_MOST_TEMPLATE_BYTES = 20_000_000


@dataclass
class Verification:
    report: replay.StoredReport
    changed: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    confirmed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def stands(self) -> bool:
        return not self.changed and not self.unchecked

    def __str__(self) -> str:
        state = (
            "stands" if self.stands else "does not stand" if self.changed else "could not be fully checked"
        )
        lines = [f"{self.report.path} {state}."]
        for title, told in (
            ("Changed", self.changed),
            ("Not checked", self.unchecked),
            ("Confirmed", self.confirmed),
            ("Notes", self.notes),
        ):
            told = list(dict.fromkeys(told))
            more = [f"There are {len(told) - _MOST_TOLD:,} more."] if told[_MOST_TOLD:] else []
            indented = ("  " + each.replace("\n", "\n    ") for each in (*told[:_MOST_TOLD], *more))
            lines += ["", title, *indented] if told else []
        return printable("\n".join(lines))


def verify(path: Path, deal_path: Path | None = None, template: Path | None = None) -> Verification:
    """A report that cannot be read, or whose deal cannot be found, raises."""
    report = replay.read_report(path)
    provenance, found = report.provenance, Verification(report)
    stored = as_data(
        replay.validated(schema.Report if report.page is None else schema.PageRecord, report.record, path)
    )
    model, deal_path = replay.stored_model(provenance), replay.find_deal(report, deal_path)
    try:
        deal = read_deal(deal_path)
    except MethError as error:
        if replay.sha256_of(deal_path, MOST_DEAL_BYTES) in (None, provenance.deal.sha256):
            raise
        found.changed.append(f"`{deal_path.name}` has changed, and cannot be read now:\n{error}")
        return found
    changed_inputs = replay.changed_files(provenance, deal)
    found.changed += changed_inputs
    if not changed_inputs:
        names = [str(deal_path), *(each.name for each in provenance.data if each.given_as != "frame")]
        found.confirmed.append(f"The SHA-256 of {listed(dict.fromkeys(names))}.")
    is_corrected = _check_rules(found, deal)
    _note_request(found)
    try:
        evaluation = replay.evaluate_again(provenance, deal, model)
    except MethError as error:
        found.unchecked.append(f"Any figure, since the deal cannot be evaluated again:\n{error}")
        return found
    if changed_inputs:
        found.changed += record_changes.result_changes(stored["results"], results_of(evaluation))
        return found
    _check_content(found, stored, evaluation, template)
    if is_corrected:
        found.notes += _under_installed_rules(provenance, deal, stored["results"])
    return found


def _check_rules(found: Verification, deal: Deal) -> bool:
    """Gives whether the shipped library has moved on. A user's own file that has changed is a failure."""
    provenance, asked = found.report.provenance, found.report.provenance.request.methodology
    named = Path(asked or deal.content.methodology)
    if deal.sha256 == provenance.deal.sha256 and provenance.methodology not in (named.name, named.stem):
        found.changed.append(f"The report uses `{provenance.methodology}`, where `{named}` was asked for.")
    folders = [deal.path.parent / named.parent, *([found.report.path.parent, Path()] if asked else [])]
    same, corrected, absent = [], [], []
    for file in provenance.rules:
        places = [LIBRARY] if file.shipped else folders
        hashes = set(filter(None, (replay.sha256_of(each / file.name, MOST_FILE_BYTES) for each in places)))
        if file.sha256 in hashes:
            same.append(file.name)
        elif file.shipped:
            corrected.append(file.name)
        elif hashes:
            found.changed.append(f"`{file.name}` has changed since the report was made from it.")
        else:
            absent.append(file.name)
    if same:
        found.confirmed.append(f"The SHA-256 of {listed(same, most=3)}.")
    if corrected:
        found.notes.append(
            f"The shipped methodology has changed since, in {listed(corrected)}. The report was replayed "
            "from the rule text inside it. Only that release's own files can show that the text is genuine."
        )
    if absent:
        found.notes.append(
            f"No copy of {listed(absent)} was found. The report was replayed from the rule text inside it, "
            "which is its author's own and not a shipped methodology's."
        )
    return bool(corrected)


def _note_request(found: Verification) -> None:
    provenance = found.report.provenance
    asked = [
        *([f"the methodology ({provenance.request.methodology})"] if provenance.request.methodology else []),
        *(f"`{name}`" for name in provenance.request.settings),
        *(f"the data for `{each.table}`" for each in provenance.data if each.given_as != "deal"),
    ]
    if asked:
        found.notes.append(f"The report was made with its own choice of {listed(dict.fromkeys(asked))}.")
    if provenance.version != VERSION:
        found.notes.append(f"It was made by methlang {provenance.version}, and this is {VERSION}.")


def _check_content(
    found: Verification, stored: dict[str, Any], evaluation: Evaluation, template: Path | None
) -> None:
    version, is_page = found.report.provenance.version, found.report.page is not None
    report = document(evaluation)._replace(version=version)
    fresh = as_data(page_record(evaluation, report, None) if is_page else record(evaluation, report))
    figures, others = record_changes.changes(stored, fresh)
    found.changed += figures
    if version == VERSION:
        found.changed += others
    elif others:
        cause = (
            f"{len(others):,} parts that this release words or chooses differently. The first: {others[0]}"
        )
        found.unchecked.append(f"{cause} Verify with methlang {version}.")
    if not figures:
        steps = f", and {len(report.cells):,} steps" if not others else ""
        found.confirmed.append(f"The recorded results and triggers{steps}, by evaluating again.")
    if is_page:
        _check_page(found, stored, fresh, report, template)


def _check_page(
    found: Verification,
    stored: dict[str, Any],
    fresh: dict[str, Any],
    report: Document,
    template: Path | None,
) -> None:
    """The page is written again and compared whole, so no figure on it can escape."""
    shown, own, doubt = found.report.page or "", stored["template"], ""
    if not own:
        template = None
    elif not template:
        doubt = f"The page was made with the template `{own['name']}`. Give it with `--template`."
    elif replay.sha256_of(template, _MOST_TEMPLATE_BYTES) != own["sha256"]:
        doubt, template = f"`{template}` is not the `{own['name']}` that made the page.", None
    written = page(report, template).encode("utf-8", "backslashreplace").decode().replace("\r\n", "\n")
    if shown != written and stored["charts_drawn_by"] != fresh["charts_drawn_by"]:
        shown, written = page_changes.without_charts(shown), page_changes.without_charts(written)
        found.unchecked.append(
            f"The charts' pictures. Verify with {stored['charts_drawn_by']}, which drew them."
        )
    if shown == written:
        found.confirmed.append("All the text and figures of the page, by writing it again.")
        return
    if not doubt and report.version == VERSION:
        found.changed += page_changes.changes(shown, written, report)
        return
    doubt = doubt or f"This release lays the page out differently. Verify with methlang {report.version}."
    if stored["steps_sha256"] == fresh["steps_sha256"]:
        found.changed += page_changes.linked_changes(shown, written, report)
        found.unchecked.append(f"The page, apart from the figures that link to a step. {doubt}")
    else:
        found.unchecked.append(f"The page. {doubt}")


def _under_installed_rules(provenance: replay.Provenance, deal: Deal, results: dict[str, Any]) -> list[str]:
    if not provenance.rules[0].shipped:
        return ["Make the report again to see what the installed rules give."]
    try:
        today = replay.evaluate_again(provenance, deal, load_model(provenance.rules[0].name, LIBRARY))
    except MethError as error:
        return [f"The installed rules cannot evaluate this deal: {error.diagnostics[0].cause}"]
    moved = record_changes.result_changes(results, results_of(today), "under the installed rules")
    return moved or ["The installed rules give the same results."]
