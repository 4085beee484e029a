"""The parts of a report. Every `str` here is plain text, and may be a user's: each format escapes it.

A `Figure` with a `step` is one that the reader may open; `Document.cells` has that step.
"""

from __future__ import annotations

from typing import NamedTuple

from methlang.dsl.model import Definition, Model
from methlang.dsl.units import Type
from methlang.interpreter.trace import Step
from methlang.reports.formula.layout import Figure, Node
from methlang.reports.formula.working import Working
from methlang.reports.plot import Curve, Plot


class Heading(NamedTuple):
    text: str
    note: str = ""
    """A unit that its cells leave off, or a column's place in its file."""
    definition: Definition | None = None


class Line(NamedTuple):
    label: str
    figures: list[Figure | None]
    """None where no result needed the cell."""


class Grid(NamedTuple):
    """A table of cells."""

    title: str
    axis: str
    """The heading of the lines' labels."""
    headings: list[Heading]
    lines: list[Line]
    note: str = ""


class Statement(NamedTuple):
    """A sentence, perhaps about a named figure."""

    text: str
    subject: str = ""
    figure: Figure | None = None
    step: Step | None = None
    """What to open for more."""


class TriggerLine(NamedTuple):
    label: str
    status: Figure
    is_breach: bool
    tested: Figure | None
    breaches_when: Figure | None
    headroom: Figure | None
    first_breach: Figure | None
    consequence: str


class Verdict(NamedTuple):
    sentences: list[Statement]
    headlines: list[Statement]
    results: list[Statement]
    """The other outputs that are one figure."""
    grids: list[Grid]
    """Outputs by class, rating or another label."""
    triggers: list[TriggerLine]


class Checks(NamedTuple):
    """One kind of thing to check before relying on the verdict."""

    title: str
    statements: list[Statement]
    is_long_form: bool = False
    """Background, which a page may fold away."""


class Chart(NamedTuple):
    kind: str
    """`lines`, `bars` or `stack`."""
    title: str
    description: str
    value_type: Type
    points: list[str]
    positions: list[float] | None
    """Where the points are months or numbers, their places along the axis."""
    curves: list[Curve]
    grid: Grid
    """The same figures as a table."""

    @property
    def plot(self) -> Plot:
        figures = [[each.text if each else "" for each in line.figures] for line in self.grid.lines]
        return Plot(
            self.kind, self.value_type, self.grid.axis, self.points, self.positions, self.curves, figures
        )


class Rule(NamedTuple):
    definition: Definition
    names: Node | None
    working: Working | None
    """One of its cells, worked through. None for a table, and where it ran only on arrays."""
    grid: Grid | None
    """A table's own rows; or the cell's neighbours, by class, band or row."""
    parts: list[Rule]
    """What the author wrote inside a trigger, a waterfall's step or a fit."""
    plumbing: list[Rule]
    """What those were lowered to."""


class Section(NamedTuple):
    title: str
    description: str
    rules: list[Rule]
    supporting: list[Rule]
    """Tests and functions that cite no document; or all of a section whose every figure is zero or no."""
    not_assessed: list[Rule]
    series: list[Grid]
    """Its rules month by month."""


class InputLine(NamedTuple):
    definition: Definition
    values: list[Statement]
    """Each has its labels as `subject`, and where it came from as `text`."""


class ColumnLine(NamedTuple):
    label: str
    header: str
    form: str
    definition: Definition | None


class DataSource(NamedTuple):
    title: str
    file: str
    form: str
    row_count: int
    columns: list[ColumnLine]
    unread_headers: list[str]
    skipped: list[str]
    grid: Grid | None
    """The cells that were traced."""


class ChecklistPart(NamedTuple):
    title: str
    description: str
    items: list[Statement]
    """Each figure reads `met`, `not met` or `not assessed`, and `text` holds the evidence."""


class FileHash(NamedTuple):
    kind: str
    name: str
    sha256: str


class Cell(NamedTuple):
    working: Working | None
    """None for a cell past the report's bounds."""
    reached_from: Step
    """The nearest cell of the deal's own run that leads here: what `meth explain` takes."""


class Document(NamedTuple):
    title: str
    model: Model
    as_of: str
    currency: str
    deal_file: str
    arguments: list[str]
    """What follows the deal file in a command that gives these figures: `-m` and each `--set`."""
    verdict: Verdict
    checks: list[Checks]
    charts: list[Chart]
    schedules: list[Grid]
    waterfalls: list[Grid]
    sections: list[Section]
    conditions: list[Rule]
    """Behind the verdict's sentences and the warnings."""
    inputs: list[InputLine]
    data: list[DataSource]
    checklists: list[ChecklistPart]
    slips: list[Statement]
    omissions: list[Statement]
    files: list[FileHash]
    version: str
    disclaimer: str
    cells: dict[Step, Cell]
