"""Evaluates a rule for many rows at once."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition, Dimension, Selection
from methlang.interpreter.deals.row_sheets import RowSheet
from methlang.interpreter.trace import Missing
from methlang.interpreter.values import Key, Row
from methlang.interpreter.vector import folds, functions, row_groups
from methlang.interpreter.vector.lanes import ABSENT, Lane, Lanes, varies

if TYPE_CHECKING:
    from methlang.interpreter.run import Run


class RowSet:
    """All the rows of a dimension, or some of them in their order."""

    def __init__(self, dimension: Dimension, positions: Any, is_whole: bool = False) -> None:
        self.dimension, self.positions, self.is_whole = dimension, positions, is_whole
        self.codes = positions.astype(np.float64)

    def take(self, whole: Lane) -> Lane:
        return whole if self.is_whole or not varies(whole) else whole[self.positions]


def all_rows(run: Run, dimension: Dimension) -> RowLanes:
    known = run.runs.row_sets
    if dimension not in known:
        known[dimension] = RowSet(dimension, np.arange(len(run.labels(dimension))), is_whole=True)
    return RowLanes(run, known[dimension])


class RowLanes(Lanes):
    def __init__(self, run: Run, rows: RowSet) -> None:
        super().__init__(run)
        self.rows, self.size = rows, len(rows.positions)

    def read(self, formula: f.Read, key: Key) -> Lane:
        return self.cell(formula.target, key)

    def cell(self, target: Definition, key: Key) -> Lane:
        if not any(map(varies, key)):
            return self.for_each_key(key, lambda plain: self._traced(target, plain))
        if target.kind == "function":
            return self.evaluate(target.formulas["value"], key)
        place = _row_place(target)
        if (
            target.table
            and not target.table.interpolated
            and len(key) == 1
            and target.variables[0].type.kind == "number"
            and target.type.kind != "range"
        ):
            return self._bands(target, key[0])
        if place is None or target.table or not varies(key[place]):
            return self.for_each_key(key, lambda plain: self._traced(target, plain))
        rest = [*key[:place], None, *key[place + 1 :]]
        dimension = target.dimensions[place]
        # What does not vary by month is worked out once for all rows, and shared by every month.
        if key[place] is self.rows.codes and (self.rows.is_whole or len(key) > 1):
            return self.for_each_key(rest, lambda plain: self.array(target, plain))
        whole = all_rows(self.run, dimension)
        if key[place] is self.rows.codes:
            return self.remembered(target, (None,), lambda: self.rows.take(whole.array(target, (None,))))
        return self.for_each_key(rest, lambda plain: _gathered(whole.array(target, plain), key[place]))

    def array(self, target: Definition, key: Key) -> Lane:
        """The definition for each of these rows. The row's place in the encoded `key` holds None."""
        owner = self.run.cells[target].owner
        lanes = self if owner is self.run else RowLanes(owner, self.rows)
        return self.remembered(target, key, lambda: lanes._compute(target, key))

    def total(self, negated: list[bool], first: Lane, *rest: Lane) -> Lane:
        total = super().total(negated, first, *rest)
        return functions.snapped(total, sum(map(abs, rest), abs(first)) * len(rest))[()] if rest else total

    def supplied(self, formula: f.Presence, key: Key) -> Lane:
        assert isinstance(formula.subject, f.Read)
        target, facts, place = formula.subject.target, self.run.facts, _row_place(formula.subject.target)
        if place is None or not varies(key[place]):
            return self.for_each_key(
                key,
                lambda plain: float(
                    target in self.run.changes or facts.supplies(target, self.decode_key(target, plain))
                ),
            )
        whole = all_rows(self.run, target.dimensions[place])

        def is_filled(plain: Key) -> Lane:
            filled = whole.remembered(target, ("given", *plain), lambda: whole._is_filled(target, plain))
            return self.rows.take(filled) if key[place] is self.rows.codes else _gathered(filled, key[place])

        return self.for_each_key([*key[:place], None, *key[place + 1 :]], is_filled)

    def nested(self, formula: f.Formula, at: Key) -> Lane:
        used = sorted(
            (each for each in f.variables_of(formula) if each.position < len(at)),
            key=lambda each: each.position,
        )
        if not any(varies(at[each.position]) for each in used):
            return self._traced_formula(formula, at, used)
        if isinstance(formula, f.Lag):
            return folds.lagged(self, formula, at)
        if not isinstance(formula, f.Aggregate):
            return math.nan
        assert formula.variable
        assert formula.variable.dimension
        if formula.variable.dimension.kind != "rows":
            return folds.aggregate(self, formula, at)
        return row_groups.for_each_group(self, formula, at)

    def members(self, formula: f.Aggregate, at: Key) -> RowLanes:
        """The rows that an aggregate goes over, before `where` and any grouping."""
        assert formula.variable
        assert formula.variable.dimension
        if formula.selection and formula.month:
            return self._live(formula.selection, int(at[formula.month.position]))
        return all_rows(self.run, formula.variable.dimension)

    def repaired(self, target: Definition, key: Key) -> Lane:
        """As `cell`, with a value for every row or an error. An absent one stays NaN."""
        place = _row_place(target)
        assert place is not None
        values = np.broadcast_to(
            self.cell(target, (*key[:place], self.rows.codes, *key[place + 1 :])), self.size
        )
        doubtful = np.flatnonzero(row_groups.is_doubtful(values))
        values = values.copy() if len(doubtful) else values
        for lane in doubtful:
            try:
                values[lane] = self._traced(target, (*key[:place], self.rows.codes[lane], *key[place + 1 :]))
            except Missing as missing:
                if not missing.is_excusable:
                    raise
                values[lane] = ABSENT
        return values

    def subset(self, target: Definition, name: Any, positions: Any) -> RowLanes:
        """`positions` is called once for each name and each run that can change `target`."""
        return RowLanes(
            self.run, self.remembered(target, name, lambda: RowSet(self.rows.dimension, positions()))
        )

    def remembered(self, target: Definition, name: Any, work: Any) -> Any:
        known = self.run.cells[target].owner.vectorised.setdefault(target, {})
        if (self.rows, name) not in known:
            try:
                known[self.rows, name] = work()
            except Missing as missing:
                known[self.rows, name] = missing
        found = known[self.rows, name]
        if isinstance(found, Missing):
            raise found.with_traceback(None)
        return found

    def _live(self, selection: Selection, month: int) -> RowLanes:
        whole = all_rows(self.run, selection.dimension)
        identity = ("live", self.run.cells[selection.until].owner)

        def by_month() -> Any:
            edges = [whole.repaired(edge, (None,)) for edge in (selection.first, selection.until)]
            for edge, values in zip((selection.first, selection.until), edges, strict=True):
                if np.isnan(values).any():
                    self._traced(edge, (float(np.argmax(np.isnan(values))),))
            return row_groups.LiveRows(edges[0], edges[1], self.run.facts.months)

        index = whole.remembered(selection.first, identity, by_month)
        return whole.subset(selection.first, (*identity, month), lambda: index.positions(month))

    def _traced(self, target: Definition, key: Key) -> Lane:
        return self.encode(self.run.step(target, self.decode_key(target, key)).needed())

    def _traced_formula(self, formula: f.Formula, at: Key, used: list[f.Variable]) -> Lane:
        decoded: list[Any] = [None] * len(at)
        for variable in used:
            decoded[variable.position] = self.decode(at[variable.position], variable.type)
        return self.encode(self.run.runs.program.exact[formula](self.run, {}, tuple(decoded)))

    def _compute(self, target: Definition, key: Key) -> Lane:
        at = tuple(self.rows.codes if part is None else part for part in key)
        decoded = self.decode_key(target, key)
        for dimension, part in zip(target.dimensions, decoded, strict=True):
            is_bounded = dimension.kind == "month" or dimension.ends or dimension.parent
            if is_bounded and part not in (
                self.run.facts.months if dimension.kind == "month" else self.run.labels(dimension)
            ):
                return self._before_start(target, at, dimension, part)
        if target.kind == "rule":
            values = self.evaluate(target.formulas["value"], at)
        elif target.kind == "judgement":
            return math.nan
        else:
            values = self._given(target, decoded, at)
        return self._entered(target, self.bounded(target, values, at))

    def _before_start(self, target: Definition, at: Key, dimension: Dimension, part: int) -> Lane:
        if "opening" in target.formulas and dimension.is_time and part + 1 == self.run.labels(dimension)[0]:
            return self.evaluate(target.formulas["opening"], at)
        return math.nan

    def _entered(self, target: Definition, values: Lane) -> Lane:
        """The traced evaluator takes the rows for which the deal itself gives a value."""
        entries = self.run.facts.entries.get(target)
        if entries is None:
            return values
        rows = [
            next((part for part in pattern if isinstance(part, Row)), None)
            for pattern, _ in entries.by_pattern
        ]
        if None in rows:
            return math.nan
        return np.where(np.isin(self.rows.positions, [row.position for row in rows if row]), math.nan, values)

    def _given(self, target: Definition, key: Key, at: Key) -> Lane:
        values = self._in_file(target, key)
        default = target.formulas.get("default")
        if values is None:
            if default is None:
                place = _row_place(target) or 0
                rows = self.run.labels(self.rows.dimension)
                if len(rows) and target not in self.run.facts.entries:
                    self.run.step(target, (*key[:place], rows[0], *key[place + 1 :])).needed()
                return ABSENT
            return self.evaluate(default, at)
        values = self.rows.take(values)
        blank = np.isnan(values)
        if not target.optional or not blank.any():
            return values
        return np.where(blank, self.attempt(self.evaluate, default, at) if default else ABSENT, values)

    def _in_file(self, target: Definition, key: Key) -> Any:
        """The column for all rows, with NaN for a blank. None where the deal has no such column."""
        sheet = self.run.facts.sheets.get(target.data.name) if target.data else None
        if not isinstance(sheet, RowSheet) or not sheet.has(target, key):
            return None
        lines, column = sheet.lines(key), sheet.column(target, key)
        if column is None:
            return np.full(len(lines), math.nan)
        if target.label_dimension:
            codes, labels = sheet.decoded(target)
            is_rows = target.label_dimension.kind == "rows"
            values = np.append(
                np.asarray(labels if is_rows else [self.encode(label) for label in labels], np.float64),
                math.nan,
            )[codes]
        elif target.type.kind == "text":
            codes, texts = column.codes()
            values = np.array([*map(self.encode, texts), math.nan])[codes]
        else:
            values = column.floats()
        return np.append(values, math.nan)[lines]

    def _is_filled(self, target: Definition, key: Key) -> Lane:
        values = self._in_file(target, self.decode_key(target, key))
        return self._entered(target, 0.0 if values is None else 1.0 - np.isnan(values))

    def _bands(self, table: Definition, keys: Lane) -> Lane:
        assert table.table
        result = keys * math.nan
        for heading, [(entry, _)] in zip(table.table.rows, table.table.cells, strict=True):
            inside: Lane = 1.0
            for edge, operator in ((heading.low, ">"), (heading.high, "<")):
                if edge:
                    inside = inside * self.decide(
                        operator if edge[1] else f"{operator}=", keys, float(edge[0])
                    )
            result = np.where(inside == 1.0, math.nan if entry is None else self.encode(entry), result)
        return np.where(np.isnan(keys), keys, result)


def _row_place(definition: Definition) -> int | None:
    return next(
        (each.position for each in definition.variables if each.dimension and each.dimension.kind == "rows"),
        None,
    )


def _gathered(values: Lane, codes: Lane) -> Lane:
    """A look-up from one set of rows into another."""
    failed = np.isnan(codes)
    if not failed.any():
        return values[codes.astype(np.int64)] if varies(values) else values
    return np.where(
        failed, codes, values[np.where(failed, 0, codes).astype(np.int64)] if varies(values) else values
    )
