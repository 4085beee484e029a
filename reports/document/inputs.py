"""What went in: the deal's values, how each file was read, and every file's hash."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path

from methlang.dsl.diagnostics import listed
from methlang.dsl.model import Definition
from methlang.interpreter.deals.sheets import Sheet
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.files.table import CellPlace, DataFile
from methlang.interpreter.trace import Step
from methlang.interpreter.values import show
from methlang.reports.document.grids import column_figures, in_order
from methlang.reports.document.parts import (
    ColumnLine,
    DataSource,
    FileHash,
    Grid,
    Heading,
    InputLine,
    Line,
    Statement,
)
from methlang.reports.formula.digits import figure_of
from methlang.reports.origins import origin_words

_MOST_VALUES = 24
_MOST_ROWS = 40
_MOST_DATA_CELLS = 2_500


def input_lines(evaluation: Evaluation, shown: dict[Definition, Step]) -> list[InputLine]:
    """Inputs, and the columns that no file gave."""
    lines = []
    for definition in evaluation.model.definitions.values():
        if definition.kind not in ("input", "column") or definition.role in ("data", "checklist"):
            continue
        known = shown[definition].run.cells[definition].values() if definition in shown else ()
        steps = [step for step in known if not step.missing and step.origin not in ("file", "with")]
        if definition.kind == "column":
            steps = [step for step in steps if step.entry] or steps[-1:]
        steps = in_order(steps)
        if len(steps) > 1 and len({(step.value, step.origin, step.entry) for step in steps}) == 1:
            lines.append(
                InputLine(definition, [Statement(origin_words(steps[-1]), "", figure_of(steps[-1]))])
            )
        elif steps:
            lines.append(InputLine(definition, [_given(step) for step in steps[-_MOST_VALUES:]]))
    return lines


def data_sources(evaluation: Evaluation) -> list[DataSource]:
    return [
        _source(evaluation, sheet, file) for sheet in evaluation.facts.sheets.values() for file in sheet.files
    ]


def hashes(evaluation: Evaluation) -> list[FileHash]:
    deal, sheets = evaluation.deal, evaluation.facts.sheets.values()
    files = [FileHash("Deal", deal.path.name, deal.sha256)]
    files += [FileHash("Data", file.file, file.sha256) for sheet in sheets for file in sheet.files]
    files += [FileHash("Rules", source.name, source.sha256) for source in evaluation.model.sources]
    return list(dict.fromkeys(files))


def arguments(evaluation: Evaluation) -> list[str]:
    """A methodology's file goes by its name alone, since a report holds no path of the machine."""
    words = ["-m", Path(evaluation.methodology).name] if evaluation.methodology else []
    for name, value in evaluation.settings.items():
        words += ["--set", f"{name}={value if isinstance(value, str) else _as_toml(value)}"]
    return words


def _as_toml(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_as_toml(str(key))} = {_as_toml(each)}' for key, each in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def _given(step: Step) -> Statement:
    pairs = zip(step.definition.variables, step.key, strict=True)
    return Statement(
        origin_words(step), ", ".join(show(label, each.type) for each, label in pairs), figure_of(step)
    )


def _source(evaluation: Evaluation, sheet: Sheet, file: DataFile) -> DataSource:
    table = sheet.table
    definitions = {column.short_name: column for column in table.columns}
    labels = {key.dimension.name: key.dimension.about.label for key in table.keys}
    labels |= {name: column.about.label for name, column in definitions.items()}
    columns = [
        ColumnLine(labels.get(name, name), column.header, column.form, definitions.get(name))
        for name, column in file.columns.items()
    ]
    if file.other_columns and (spread := next((each for each in table.columns if each.across), None)):
        forms = listed(dict.fromkeys(column.form for column in file.other_columns.values()), most=3)
        columns.append(ColumnLine(spread.about.label, listed(file.other_columns, most=6), forms, spread))
    read = {column.header for column in (*file.columns.values(), *file.other_columns.values())}
    return DataSource(
        table.about.label,
        file.file,
        file.form,
        file.row_count,
        columns,
        [header for header in file.headers if header and header not in read],
        [f"{each.reason}: {listed(map(str, each.rows))}" for each in file.skipped],
        _traced(evaluation, sheet, file),
    )


def _traced(evaluation: Evaluation, sheet: Sheet, file: DataFile) -> Grid | None:
    """The cells as they stand in the file: a line for each row, and a column for each of its columns."""
    rows: dict[int, dict[int, Step]] = {}
    tops: dict[int, tuple[CellPlace, Definition]] = {}
    for definition in sheet.table.columns:
        for step in evaluation.run.cells[definition].values():
            if isinstance(place := step.place, CellPlace) and place.file == file.file:
                rows.setdefault(place.row, {})[place.column] = step
                tops[place.column] = (place, definition)
    if not rows:
        return None
    is_of_rows = any(dimension.kind == "rows" for dimension in sheet.dimensions)
    most = _MOST_ROWS if is_of_rows else max(_MOST_DATA_CELLS // len(tops), 1)
    numbers = sorted(rows)
    if is_of_rows:
        numbers.sort(key=lambda number: len(rows[number]))
    numbers = sorted(numbers[-most:])
    columns = [
        (
            Heading(place.header, f"column {place.address.rstrip('0123456789')}", definition),
            [rows[each].get(column) for each in numbers],
        )
        for column, (place, definition) in sorted(tops.items())
    ]
    note = (
        f"{len(numbers):,} of the file's {file.row_count:,} rows, as read."
        if len(numbers) < file.row_count
        else ""
    )
    return Grid(
        "",
        "Row",
        [top for top, _ in columns],
        [
            Line(_row_label(number, rows[number], sheet), list(figures))
            for number, *figures in zip(
                numbers, *(column_figures(steps) for _, steps in columns), strict=True
            )
        ],
        note,
    )


def _row_label(number: int, steps: dict[int, Step], sheet: Sheet) -> str:
    """Its number, and the labels that all its cells share."""
    keys = [step.key for step in steps.values()]
    labels = [
        show(keys[0][place], dimension.type)
        for place, dimension in enumerate(sheet.dimensions)
        if dimension is not sheet.across and all(key[place] == keys[0][place] for key in keys)
    ]
    return f"{number}: {', '.join(labels)}" if labels else str(number)
