"""One summary of a book of deals: those that failed and those in breach first."""

from __future__ import annotations

import csv
import io
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from methlang.dsl.dates import month_text
from methlang.dsl.diagnostics import listed, printable
from methlang.interpreter.evaluation import Evaluation
from methlang.reports import summary
from methlang.reports.columns import aligned
from methlang.reports.phrases import figure, trigger_words

_ORDER = ("breach", "error", "ok")
_TEMPLATE = Path(__file__).with_name("page") / "templates" / "book.html.j2"


class Line(NamedTuple):
    """Plain values only, since it comes from another process."""

    file: str
    status: str
    data: dict[str, Any]
    figures: Sequence[tuple[str, str]] = ()
    breaches: Sequence[str] = ()
    inputs: Sequence[Path] = ()
    """The files that the summary must not overwrite."""


def line_of(file: str, evaluation: Evaluation) -> Line:
    headlines = [
        step
        for output in evaluation.model.outputs
        if output.is_headline
        for step in evaluation.outputs[output.definition].steps
    ]
    as_of = evaluation.facts.as_of
    data = {
        "deal": evaluation.name,
        "methodology": evaluation.model.name,
        "as_of": None if as_of is None else month_text(as_of),
        "breaches": [step.name for step in evaluation.breaches],
        "results": summary.results_of(evaluation),
        "triggers": summary.triggers_of(evaluation),
        "warnings": evaluation.warnings(),
    }
    breaches = [
        " ".join([f"{state.breached.title}:", *trigger_words(state)[1:3]]).strip(": ")
        for state in evaluation.breached_triggers
    ]
    breaches += [step.title for step in evaluation.shortfalls]
    return Line(
        file,
        "breach" if breaches else "ok",
        data,
        [(step.title, figure(step)) for step in headlines if not step.missing],
        breaches,
    )


def failed_line(file: str, error: str) -> Line:
    return Line(file, "error", {"error": error})


def as_data(lines: Sequence[Line]) -> dict[str, Any]:
    deals = [{"file": line.file, "status": line.status, **line.data} for line in _sorted(lines)]
    return {"format": summary.FORMAT, "counts": _counts(lines), "deals": deals}


def as_json(lines: Sequence[Line]) -> str:
    return json.dumps(as_data(lines), indent=2, allow_nan=False) + "\n"


def as_text(lines: Sequence[Line]) -> str:
    rows = [[line.file, line.status, _remark(line)] for line in _sorted(lines)]
    return printable("\n".join([*aligned(rows, indent=""), "", _tally(lines)]))


def as_csv(lines: Sequence[Line]) -> str:
    rows = [
        {
            "file": line.file,
            "status": line.status,
            **{name: line.data.get(name) for name in ("deal", "methodology", "as_of", "error")},
            "breaches": "; ".join(line.breaches),
            "warnings": len(line.data["warnings"]) if "warnings" in line.data else None,
            **{f"results.{name}": value for name, value in _flattened(line.data.get("results", {}))},
        }
        for line in _sorted(lines)
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows({name: _inert(value) for name, value in row.items()} for row in rows)
    # The mark tells a spreadsheet that the file is UTF-8.
    return "\ufeff" + text.getvalue()


def as_html(lines: Sequence[Line]) -> str:
    from methlang.reports.page.plain_page import plain_page

    return plain_page(_TEMPLATE, {"lines": _sorted(lines), "tally": _tally(lines)})


WRITERS = {".html": as_html, ".csv": as_csv, ".json": as_json}


def _sorted(lines: Sequence[Line]) -> list[Line]:
    return sorted(lines, key=lambda line: _ORDER.index(line.status))


def _counts(lines: Sequence[Line]) -> dict[str, int]:
    counts = Counter(line.status for line in lines)
    return {status: counts[status] for status in _ORDER}


def _tally(lines: Sequence[Line]) -> str:
    breach, error, ok = _counts(lines).values()
    deals = f"{len(lines):,} deal{'s' * (len(lines) != 1)}"
    return f"{deals}: {breach:,} in breach, {error:,} not computed, {ok:,} with no breach."


def _remark(line: Line) -> str:
    if line.status == "error":
        return str(line.data["error"]).partition("\n")[0]
    return listed(line.breaches) or ", ".join(f"{title} {shown}" for title, shown in line.figures[:3])


def _flattened(values: dict[str, Any], outer: Sequence[str] = ()) -> Iterator[tuple[str, Any]]:
    for label, value in values.items():
        if isinstance(value, dict):
            yield from _flattened(value, [*outer, label])
        else:
            name, *labels = *outer, label
            yield name + (f"[{', '.join(labels)}]" if labels else ""), value


def _inert(value: Any) -> Any:
    """A spreadsheet would run a text that starts like a formula."""
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
    )
