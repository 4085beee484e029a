"""The evaluation behind a report, also once its history has grown by the months since."""

from __future__ import annotations

from pathlib import Path

from methlang.dsl.diagnostics import Diagnostic, MethError, listed
from methlang.interpreter import replay
from methlang.interpreter.deals.deal_file import read_deal
from methlang.interpreter.evaluation import Evaluation
from methlang.reports import summary


def reported(path: Path, deal: Path | None, option: str) -> tuple[Evaluation, list[str]]:
    """It must give the report's own results and triggers. With it come warnings of files that changed."""
    report = replay.read_report(path)
    remedy = f"Give the deal as it stood then, with its data beside it: `{option} DEAL`."
    try:
        found = read_deal(replay.find_deal(report, deal))
    except MethError as error:
        raise MethError(*(each._replace(remedy=remedy) for each in error.diagnostics)) from None
    provenance, as_of = report.provenance, report.record.get("as_of")
    changes = [each.partition(": its SHA")[0].rstrip(".") for each in replay.changed_files(provenance, found)]
    if changes and isinstance(as_of, str):
        request = provenance.request.model_copy(
            update={"settings": {**provenance.request.settings, "as_of": as_of}}
        )
        provenance = provenance.model_copy(update={"request": request})
    evaluation = replay.evaluate_again(provenance, found, replay.stored_model(provenance))
    now = {"results": summary.results_of(evaluation), "triggers": summary.triggers_of(evaluation)}
    differing = []
    for part, figures in now.items():
        then = report.record.get(part)
        then = then if isinstance(then, dict) else {}
        differing += [f"`{name}`" for name in figures | then if figures.get(name) != then.get(name)]
    if differing:
        cause = f"The report's {listed(differing, most=4)} cannot be reproduced"
        cause += f", since {listed(changes)}." if changes else " from its own files."
        remedy = remedy if changes else "`meth verify` tells what has changed in the report."
        raise MethError(Diagnostic("R004", cause, remedy, place=str(path)))
    return evaluation, [
        f"{each} since {path.name} was made, but still gives its results." for each in changes
    ]
