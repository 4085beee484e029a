"""A checked methodology: what the interpreter evaluates and the reports describe."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from methlang.dsl.formulas import Formula, Variable
from methlang.dsl.source import Source, Span
from methlang.dsl.statements import Statement
from methlang.dsl.units import ANY, MONTH, MONTHS, Type

if TYPE_CHECKING:
    from methlang.dsl.tables import Table

# A PDF paste brings Greek and Cyrillic capitals that look like Latin ones, and dashes that are not hyphens.
_LOOK_ALIKES = str.maketrans("ΑΒΗАВСН−–‑", "ABHABCH---")


def spelling_key(text: str) -> str:
    """What two spellings of one label have in common."""
    return "".join(text.translate(_LOOK_ALIKES).casefold().replace("_", "").split())


class Citation(NamedTuple):
    document: str
    section: str


class Replaced(NamedTuple):
    original: Span
    reason: str


@dataclass(eq=False, slots=True)
class About:
    """What a reader is told about a declaration."""

    label: str
    description: str = ""
    citations: list[Citation] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)
    section: str = ""
    replaces: list[Replaced] = field(default_factory=list)
    """The latest first."""


@dataclass(eq=False, slots=True)
class Dimension:
    name: str
    kind: str
    """`scale` or `choice`, whose labels the file lists; `month`, `dimension` or `rows`, from the data;
    `sequence` or `projection`, whole numbers between two ends."""
    about: About
    labels: list[str] = field(default_factory=list)
    parent: Dimension | None = None
    """The scale or choice that this is a part of."""
    spellings: dict[str, str] = field(default_factory=dict)
    categories: dict[str, str] = field(default_factory=dict)
    ignored_endings: list[str] = field(default_factory=list)
    unit: Type | None = None
    """Where its labels are numbers."""
    ends: list[Definition] = field(default_factory=list)
    """The rules that give a sequence's first and last number."""
    optional: bool = False
    """Rows that other files may name without a row of their own."""

    @property
    def type(self) -> Type:
        if self.kind == "month":
            return MONTH
        if self.unit:
            return self.unit
        return self.parent.type if self.parent else Type("label", dimension=self.name)

    @property
    def is_listed(self) -> bool:
        return self.kind in ("scale", "choice")

    @property
    def is_time(self) -> bool:
        return self.kind == "month" or (bool(self.ends) and self.unit == MONTHS)

    def label_for(self, text: str) -> str | None:
        """The listed label that this text spells."""
        if self.parent:
            label = self.parent.label_for(text)
            return label if label in self.labels else None
        key = spelling_key(text)
        keys = [key, *(key.removesuffix(ending) for ending in self.ignored_endings)]
        return next((self.spellings[each] for each in keys if each in self.spellings), None)


@dataclass(eq=False, slots=True)
class Definition:
    """Anything with a value. Triggers, checklists and notices are lowered to these."""

    kind: str
    """`input`, `column`, `judgement`, `table`, `rule` or `function`."""
    name: str
    span: Span
    about: About
    type: Type = ANY
    variables: list[Variable] = field(default_factory=list)
    """Its dimensions, then a function's parameters. A cell's key has a value for each."""
    formulas: dict[str, Formula] = field(default_factory=dict)
    """By role: `value`, `opening`, `default`, `low`, `high`, `above`, `range`, `varies`."""
    role: str = ""
    """What it was lowered from, such as `trigger` or `warning`."""
    table: Table | None = None
    data: DataTable | None = None
    other_headers: list[str] = field(default_factory=list)
    optional: bool = False
    """A column whose blank cells take its default."""
    across: Dimension | None = None
    """A column that a file may spread across the top, under this dimension's labels."""
    spans_months: bool = False
    """A column of dates that sets the months, where no file is by month."""
    label_dimension: Dimension | None = None
    """Where its values are labels, whose they are."""
    uses: list[Definition] = field(default_factory=list)
    short_name: str = field(init=False)
    """A column's name without its table's."""

    @property
    def dimensions(self) -> list[Dimension]:
        return [variable.dimension for variable in self.variables if variable.dimension]

    @property
    def is_by_row(self) -> bool:
        return any(dimension.kind == "rows" for dimension in self.dimensions)

    @property
    def is_projected(self) -> bool:
        for variable in self.variables:
            if variable.dimension and variable.dimension.kind == "projection":
                return True
        return False

    def __post_init__(self) -> None:
        self.short_name = self.name.rpartition(".")[2] if self.data else self.name

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}>"


class KeyColumn(NamedTuple):
    dimension: Dimension
    other_headers: list[str]
    optional: bool
    """Without this column, the rows are numbered."""


@dataclass(eq=False, slots=True)
class DataTable:
    name: str
    span: Span
    about: About
    keys: list[KeyColumn]
    columns: list[Definition]
    supplied: Definition
    """A yes/no input that stands for the file in `history is given`."""


class Selection(NamedTuple):
    """The rows that are live in a month: from one month until, but not in, another."""

    name: str
    dimension: Dimension
    first: Definition
    until: Definition


class Trigger(NamedTuple):
    breached: Definition
    consequence: Definition
    first_breach: Definition | None
    comparison: str
    """Empty, with the next three None, where the test is not one comparison."""
    tested: Definition | None
    threshold: Definition | None
    headroom: Definition | None
    failing: Definition | None
    """Where there is a cure period, the test without it."""
    has_begun: Definition | None
    """Where it is tested only from some month on."""
    latches_if: Span | None


class Notice(NamedTuple):
    kind: str
    """`verdict`, `note`, `warning` or `refusal`."""
    applies: Definition
    message: Definition
    every_month: bool
    is_shortfall: bool
    """A verdict that counts as a breach does."""


class Waterfall(NamedTuple):
    name: str
    about: About
    available: Definition
    steps: list[Definition]
    """What each step pays or draws, then the rest. A payment also has `.due`, `.short` and `.left`."""
    imbalance: Definition
    """Cash in less cash out."""


class Checklist(NamedTuple):
    name: str
    about: About
    items: list[Definition]


class Output(NamedTuple):
    definition: Definition
    is_headline: bool
    optional: bool


class Exhibit(NamedTuple):
    """A chart or a schedule."""

    kind: str
    """`lines`, `bars`, `stack` or `schedule`."""
    title: str
    description: str
    axis: Dimension
    series: list[Definition]
    against: list[Definition]
    only: Definition | None
    largest: tuple[int, Definition] | None


@dataclass(eq=False, slots=True, weakref_slot=True)
class Model:
    name: str
    title: str = ""
    description: str = ""
    agency: str = ""
    document: str = ""
    published: str = ""
    extends: list[str] = field(default_factory=list)
    """The methodologies that it is a variant of."""
    extended_titles: list[str] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    sections: dict[str, str] = field(default_factory=dict)
    """Each section's description, in reading order."""
    dimensions: dict[str, Dimension] = field(default_factory=dict)
    selections: dict[str, Selection] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    columns: dict[str, list[Definition]] = field(default_factory=dict)
    """By short name."""
    data: dict[str, DataTable] = field(default_factory=dict)
    triggers: list[Trigger] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    checklists: dict[str, Checklist] = field(default_factory=dict)
    waterfalls: list[Waterfall] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    exhibits: list[Exhibit] = field(default_factory=list)
    examples: list[Statement] = field(default_factory=list)
    omissions: list[tuple[str, str]] = field(default_factory=list)
    """Parts of the document that are not encoded, each with the reason."""

    def find(self, name: str) -> Definition | None:
        """A definition by its name, or a column by its short name where no other has that."""
        columns = self.columns.get(name, [])
        return self.definitions.get(name) or (columns[0] if len(columns) == 1 else None)

    def name_of(self, definition: Definition) -> str:
        """The shortest name that finds it."""
        return definition.short_name if self.find(definition.short_name) is definition else definition.name

    def names(self) -> list[str]:
        return [self.name_of(definition) for definition in self.definitions.values()]
