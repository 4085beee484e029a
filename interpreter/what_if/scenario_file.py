"""A file with one scenario in each row and one input in each column, run on the vector evaluator."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from methlang.dsl.diagnostics import Diagnostic, MethError
from methlang.interpreter.deals.data_sources import column_kind
from methlang.interpreter.deals.deal_file import read_bytes
from methlang.interpreter.descent import with_room
from methlang.interpreter.evaluation import Evaluation
from methlang.interpreter.files.reader import MOST_BYTES, read_table
from methlang.interpreter.files.table import Column, ColumnRequest, TableRequest
from methlang.interpreter.progress import counted
from methlang.interpreter.values import Value
from methlang.interpreter.what_if.variant_lanes import VariantLanes
from methlang.interpreter.what_if.variation import Cell, one_cell, outcome, value_for

_NAME = "scenario"


class Scenarios(NamedTuple):
    names: Sequence[str]
    columns: Mapping[Cell, Sequence[Value]]


class ScenarioResults(NamedTuple):
    values: Sequence[Value]
    """For a number, an array of floats with NaN where there is none. Otherwise a list, with None."""
    causes: dict[int, str]
    """Why a scenario has no result, by its position."""


def read_scenarios(evaluation: Evaluation, path: Path) -> Scenarios:
    """Each header is a name as `--set` takes it. A column called `scenario` names the rows."""
    content = read_bytes(path, str(path), MOST_BYTES, "Check the path of the file of scenarios.")
    naming = ColumnRequest(_NAME, "text")
    headers = read_table(
        content, TableRequest("scenarios", path.name, [naming], other_columns="text")
    ).other_columns
    cells = {header: one_cell(evaluation, header) for header in headers}
    if not cells or len(set(cells.values())) < len(cells):
        cause = "Each column but `scenario` must name an input of its own."
        raise MethError(Diagnostic("D006", cause, "Write headers such as `cost_of_funds`.", place=path.name))
    requests = [
        ColumnRequest(header, column_kind(cell.definition.type), header=header)
        for header, cell in cells.items()
    ]
    file = read_table(content, TableRequest("scenarios", path.name, [naming, *requests]))
    rows, named = range(file.row_count), file.columns.get(_NAME)
    names = [str(named.value(row) or row + 1) if named else str(row + 1) for row in rows]
    return Scenarios(
        names, {cell: _values(evaluation, cell, file.columns[header], rows) for header, cell in cells.items()}
    )


def run_scenarios(
    evaluation: Evaluation, columns: Mapping[Cell, Sequence[Value]], result: Cell
) -> ScenarioResults:
    lanes, kind = VariantLanes(evaluation, columns), result.definition.type
    codes, causes = with_room(lambda: lanes.results(result)), {}
    for lane in counted("Scenarios", np.flatnonzero(np.isnan(codes)).tolist()):
        value, cause = outcome(evaluation, lanes.values_in(lane), result)
        if value is None:
            causes[lane] = cause
        else:
            codes[lane] = lanes.encode(value)
    if kind.kind == "number":
        return ScenarioResults(codes, causes)
    return ScenarioResults(
        [None if code != code else lanes.decode(code, kind) for code in codes.tolist()], causes
    )


def _values(evaluation: Evaluation, cell: Cell, column: Column, rows: range) -> Any:
    is_number = cell.definition.type.kind == "number"
    values = column.floats() if is_number else [column.value(row) for row in rows]
    blank = next((row for row, value in enumerate(values) if value is None or value != value), None)
    if blank is not None:
        raise MethError(
            Diagnostic(
                "D005",
                "This cell is blank.",
                "Give each scenario every value.",
                place=str(column.place(blank)),
            )
        )
    if cell.definition.label_dimension:
        return [
            value_for(evaluation, cell, value, str(column.place(row))) for row, value in enumerate(values)
        ]
    return values
