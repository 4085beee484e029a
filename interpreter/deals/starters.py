"""Made-up values and data with which a methodology runs."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, product
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

from methlang.dsl.dates import date_text, last_day, month_number, month_text
from methlang.dsl.lexer import cells_of
from methlang.dsl.library import LIBRARY
from methlang.dsl.model import DataTable, Definition, Dimension, Model
from methlang.dsl.statements import Literal
from methlang.interpreter.bounds import evaluated, range_of
from methlang.interpreter.deals.assembly import Assembly
from methlang.interpreter.deals.deal_file import DataSource, read_deal
from methlang.interpreter.deals.entries import Entry
from methlang.interpreter.deals.giving import Giver, find_cell
from methlang.interpreter.failures import causes
from methlang.interpreter.files.reader import read_table
from methlang.interpreter.results import result_of
from methlang.interpreter.run import Runs
from methlang.interpreter.trace import Missing, Step
from methlang.interpreter.values import show

STARTERS = LIBRARY / "starters"
_LAST_MONTH = month_number(2025, 12)
_MONTHS = 60
_MOST_ROUNDS = 200
_MOST_ROWS = 2_000


class Starter(NamedTuple):
    inputs: dict[str, Any]
    """As TOML gives them."""
    tables: dict[str, str]
    """As CSV."""
    top: dict[str, str]
    """`currency` and `as_of`, where they are needed."""


def starter_for(model: Model) -> Starter:
    """The one shipped for it or for what it extends, completed from its examples or with round figures."""
    shipped = {path.stem: path for path in STARTERS.glob("*/*.toml")}
    name = next((name for name in (model.name, *model.extends) if name in shipped), None)
    starter = _shipped(shipped[name], model) if name else Starter({}, {}, {})
    if name and model.sources[0].path == LIBRARY / f"{name}.meth":
        return starter
    return _Completion(model, starter).completed()


def _shipped(path: Path, model: Model) -> Starter:
    content = read_deal(path).content
    tables = {
        name: (path.parent / source.file).read_text("utf-8")
        for name, source in content.data.items()
        if source.file and name in model.data
    }
    inputs = {name: value for name, value in content.inputs.items() if name in model.definitions}
    return Starter(inputs, tables, {"currency": content.currency})


class _Completion:
    """Evaluates the results, gives what they say is missing, and goes round again."""

    def __init__(self, model: Model, starter: Starter) -> None:
        self._model, self._starter = model, starter
        self._columns: dict[DataTable, dict[Definition, Any]] = {}
        self._example_values: dict[Definition, Any] = {}
        self._example_tables: dict[str, list[list[str]]] = {}
        for clause in (clause for example in model.examples for clause in example.all("given")):
            for given in (given for given in clause.givens if not given.cell.key):
                if given.value is None:
                    rows = [[cell.text for cell in cells_of(row.span)] for row in clause.all("|")]
                    self._example_tables.setdefault(given.cell.name.text, rows)
                elif definition := model.find(given.cell.name.text):
                    self._example_values.setdefault(definition, _texts(given.value))

    def completed(self) -> Starter:
        for _ in range(_MOST_ROUNDS):
            before = repr(self._starter)
            for missing, step in list(self._lacking()):
                self._supply(missing, step)
            if repr(self._starter) == before:
                break
        return self._starter

    def _lacking(self) -> Iterator[tuple[Missing, Step]]:
        model, starter, assembly = self._model, self._starter, Assembly(self._model)
        sources = {name: (DataSource(file=name), name) for name in starter.tables}
        assembly.read_data(
            sources, lambda request: read_table(starter.tables[request.table].encode(), request)
        )
        assembly.settle_months(starter.top.get("as_of"), "")
        currency = {"deal_currency": starter.top["currency"]} if "currency" in starter.top else {}
        for name, value in (currency | starter.inputs).items():
            with assembly.at(name):
                definition, labels = find_cell(model, name)
                Giver(assembly.facts, definition, Entry(None, name)).give_cell(labels, value)
        if not assembly.has_data:
            return
        run = Runs(assembly.facts).base
        wanted = [each.definition for each in model.outputs if not each.optional]
        for definition in wanted + [
            trigger.breached for trigger in model.triggers if not wanted or self._columns
        ]:
            for step in result_of(run, definition).failed:
                yield from (
                    (missing, chain[-1]) for missing, chain in causes(step) if missing.kind == "absent"
                )

    def _supply(self, missing: Missing, step: Step) -> None:
        definition, starter = step.definition, self._starter
        tables = self._model.data.values()
        if definition.name == "deal_currency":
            starter.top["currency"] = "EUR"
        elif definition.data:
            self._add_to(definition.data, step)
        elif definition.name == "as_of" or "monthly data" in missing.cause:
            if monthly := next(
                (each for each in tables if any(key.dimension.kind == "month" for key in each.keys)), None
            ):
                self._add_to(monthly, None)
            else:
                starter.top["as_of"] = month_text(_LAST_MONTH)
        elif missing.code == "E001" and not definition.role:
            value = self._example_values.get(definition) or _round_figure(
                definition, step, len(starter.inputs)
            )
            starter.inputs.setdefault(definition.name, value[-1] if isinstance(value, list) else value)
        elif table := next((each for each in tables if f"`{each.name}`" in missing.cause), None):
            self._add_to(table, None)
        else:
            self._name_labels(missing, step)

    def _name_labels(self, missing: Missing, step: Step) -> None:
        """A dimension with no file takes its labels from the keys of an input."""
        for definition in self._model.definitions.values():
            if (
                definition.kind == "input"
                and len(by := definition.dimensions) == 1
                and f" {by[0].name}." in missing.cause
            ):
                blank = Step(definition, (None,), step.run)
                value = self._example_values.get(definition) or _round_figure(definition, blank, 0)
                self._starter.inputs[definition.name] = (
                    value if isinstance(value, dict) else dict.fromkeys(_labels(by[0]), value)
                )
                return

    def _add_to(self, table: DataTable, step: Step | None) -> None:
        if table.name not in self._starter.tables and table.name in self._example_tables:
            rows = [
                [cell.replace("_", "") if cell[:1].isdigit() else cell for cell in row]
                for row in self._example_tables[table.name]
            ]
            self._starter.tables[table.name] = as_csv(rows)
            return
        if table.name in self._starter.tables and table not in self._columns and step:
            header, *records = csv.reader(io.StringIO(self._starter.tables[table.name]))
            if step.definition.short_name not in header:
                figure = _cell(_round_figure(step.definition, step, len(header)), 0)
                rows = [[*header, step.definition.short_name], *([*row, figure] for row in records)]
                self._starter.tables[table.name] = as_csv(rows)
            return
        columns = self._columns.setdefault(table, {})
        column = step.definition if step else table.columns[0] if table.columns else None
        if column and column not in columns:
            columns[column] = self._example_values.get(column) or _round_figure(column, step, len(columns))
            # A column may name the rows of another table.
            for other in self._model.data.values():
                is_named = any(key.dimension is column.label_dimension for key in other.keys)
                if is_named and other.name not in self._starter.tables and other not in self._columns:
                    self._add_to(other, None)
        keys = list(islice(product(*(_labels(key.dimension) for key in table.keys)), _MOST_ROWS))
        rows = [[key.dimension.name for key in table.keys] + [each.short_name for each in columns]]
        rows += [
            [*key, *(_cell(value, at - len(keys)) for value in columns.values())]
            for at, key in enumerate(keys)
        ]
        self._starter.tables[table.name] = as_csv(rows)


def as_csv(rows: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _texts(value: Literal | list[Literal] | dict[str, Literal]) -> Any:
    if isinstance(value, dict):
        return {label: inner.text for label, inner in value.items()}
    return value.text if isinstance(value, Literal) else [inner.text for inner in value]


def _cell(value: Any, from_end: int) -> str:
    """An example's series ends at the last row, and repeats before it."""
    series = (
        list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else [value]
    )
    text = str(series[from_end % len(series)])
    return text.split()[0].replace("_", "") if text.lstrip("-")[:1].isdigit() else text


def _labels(dimension: Dimension) -> list[str]:
    if dimension.kind == "month":
        return [month_text(_LAST_MONTH - back) for back in reversed(range(_MONTHS))]
    if dimension.unit:
        return [str(number) for number in range(121 if dimension.ends else 13)]
    return dimension.labels or ["A", "B", "C"]


def _round_figure(definition: Definition, step: Step | None, earlier: int) -> Any:
    """Each differs from those before it, so that a difference of two is not zero."""
    kind = definition.type
    if definition.label_dimension:
        return _labels(definition.label_dimension)[0]
    if kind.kind != "number":
        figures = {"yes/no": "no", "month": month_text(_LAST_MONTH), "date": date_text(last_day(_LAST_MONTH))}
        return figures.get(kind.kind, "made up")
    usual = Fraction(
        1_000_000 if kind.units[0] else 30 if kind.units[1] > 0 else 12 if kind.units[2] > 0 else 2
    )
    value = Fraction(5 + earlier, 100) if kind.style == "percent" else Fraction(ceil(usual / (1 + earlier)))
    if kind.units[0] and definition.data and earlier:
        # The first amount of a table is mostly the whole, and the later ones small parts of it.
        value = Fraction(ceil(usual / 50 / earlier))
    if step and None not in step.key:
        try:
            low, high = range_of(step)
            low = evaluated(step, "above") if "above" in definition.formulas else low
        except Missing:
            low = high = None
        if (low is not None and value <= low) or (high is not None and value > high):
            value = high if high is not None else (low or 0) + value
    return show(value, kind, 6).replace(",", "").removesuffix(kind.per)
