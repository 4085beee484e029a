"""A model while it is being declared and checked, with the problems found so far."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from methlang.dsl.diagnostics import Diagnostic, Mark, MethError, did_you_mean, error_at, listed
from methlang.dsl.formulas import Formula, Variable
from methlang.dsl.loader import Program
from methlang.dsl.model import About, Citation, Definition, Dimension, Model, Replaced
from methlang.dsl.source import Source, Span
from methlang.dsl.statements import Axis, Statement, WrittenType
from methlang.dsl.units import ANY, MONTH, NAMED_TYPES, TEXT, UNIT_WORDS, Type, multiplied

_RESERVED = {
    "if",
    "not",
    "yes",
    "no",
    "previous",
    "refuse",
    "last",
    "every",
    "earlier",
    "later",
    "months",
    "solve",
}


class Unchecked(NamedTuple):
    formulas: dict[str, Formula]
    typed_like: Definition | None = None
    """For a definition with no declared type. With neither, its formula's type is taken."""


class Draft:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.model = Model(program.name, title=program.name, sources=program.sources)
        self.problems = list(program.problems)
        self.broken_names = set(program.broken_names)
        self.unchecked: dict[Definition, Unchecked] = {}
        self.documents: dict[Source, str] = {}
        self.section_of: dict[Statement, str] = {}
        self._declared_at: dict[str, Span] = {}
        self.model.dimensions["month"] = Dimension("month", "month", About("Month"))
        built_in = Span(Source("built in", ""), 0, 0)
        for name, label, kind in (("as_of", "As of", MONTH), ("deal_currency", "Deal currency", TEXT)):
            about = About(label, "Set at the top of the deal file.")
            self.model.definitions[name] = Definition("input", name, built_in, about, kind, role="deal")

    @contextmanager
    def collecting(self, declaration: Statement | None = None) -> Iterator[None]:
        """Note a problem and go on, so that one run tells them all."""
        try:
            yield
        except MethError as error:
            self.problems.extend(error.diagnostics)
            if declaration:
                parts = [declaration, *declaration.all("column", "item")]
                self.broken_names.update(part.name for part in parts if part.names)

    def unknown(self, span: Span, cause: str, remedy: str) -> MethError:
        """A name that a broken declaration or a missing file may hold draws no second error."""
        if self.program.missing_files or self.broken_names.intersection(span.text.split("[")[0].split(".")):
            return MethError()
        return error_at(span, "N001", cause, remedy)

    def claim(self, name: str, span: Span) -> None:
        if name in _RESERVED or name in ("month", "as_of", "deal_currency") or "." in span.text:
            raise error_at(span, "N003", f"`{span.text}` cannot be a name.", "Choose another, with no dot.")
        first = self._declared_at.setdefault(name, span)
        if first is not span:
            marks = [Mark(first, "first here"), Mark(span, "and again here")]
            raise MethError(
                Diagnostic("N002", f"`{name}` is declared twice.", "Rename or remove one.", marks)
            )

    def define(
        self,
        definition: Definition,
        formulas: Mapping[str, Formula | None],
        typed_like: Definition | None = None,
    ) -> Definition:
        self.model.definitions[definition.name] = definition
        written = {role: formula for role, formula in formulas.items() if formula}
        self.unchecked[definition] = Unchecked(written, typed_like)
        return definition

    def about(self, statement: Statement, owner: Statement | None = None) -> About:
        words = statement.name.replace("_", " ") if statement.names else ""
        document = self.documents.get(statement.span.source, self.model.document)
        replaced, newer = [], owner or statement
        while newer.replaces:
            replaced.append(Replaced(newer.replaces.extent, newer.texts("because")[0]))
            newer = newer.replaces
        return About(
            "".join(statement.texts("label")) or words[:1].upper() + words[1:],
            "".join(statement.texts("")),
            [Citation(document, section) for section in statement.texts("source")],
            statement.texts("reading"),
            self.section_of[owner or statement],
            replaced,
        )

    def definition(self, span: Span) -> Definition:
        name = span.text.split("[")[0].strip()
        if found := self.model.find(name):
            return found
        if columns := self.model.columns.get(name):
            remedy = f"Write {listed((f'`{column.name}`' for column in columns), 'or')}."
            raise error_at(span, "N004", f"More than one data table has a column `{name}`.", remedy)
        remedy = did_you_mean(name, self.model.names(), "Declare it as an `input` or a `rule`.")
        raise self.unknown(span, f"`{name}` is not declared.", remedy)

    def dimension(self, span: Span) -> Dimension:
        dimensions = self.model.dimensions
        if span.text in dimensions:
            return dimensions[span.text]
        declare = "Declare it as a `scale`, a `choice`, a `dimension` or `rows`."
        raise self.unknown(
            span, f"`{span.text}` is not a dimension.", did_you_mean(span.text, dimensions, declare)
        )

    def variables(self, axes: list[Axis]) -> list[Variable]:
        variables: list[Variable] = []
        for axis in axes:
            dimension = self.dimension(axis.span)
            if any(other.name == axis.variable for other in variables):
                remedy = f"Name one of them, as in `other in {dimension.name}`."
                raise error_at(axis.span, "N002", f"`{axis.variable}` stands twice.", remedy)
            if dimension.kind == "rows" and any(
                v.dimension and v.dimension.kind == "rows" for v in variables
            ):
                remedy = "Look the other one up through a column, as in `rating[obligor]`."
                raise error_at(axis.span, "U005", "A value varies by one set of rows at most.", remedy)
            variables.append(Variable(axis.variable, dimension.type, dimension, len(variables)))
        return variables

    def variables_for(self, dimensions: list[Dimension]) -> list[Variable]:
        return [Variable(each.name, each.type, each, position) for position, each in enumerate(dimensions)]

    def type_of(self, written: WrittenType | None) -> Type:
        if written is None:
            return ANY
        if written.choices:
            remedy = "Declare a `choice`, and write its name here."
            raise error_at(written.span, "U001", "`one of` is for an input.", remedy)
        if not written.names:
            return NAMED_TYPES["yes/no"]
        found = self.named_type(written.names[0])
        for unit in written.names[1:]:
            if unit.text not in UNIT_WORDS or found.kind != "number":
                remedy = "Write a kind of number, then `per day`, `per month` or `per year`."
                raise error_at(written.span, "U001", f"`{written.span.text}` is not a type.", remedy)
            found = multiplied(found, UNIT_WORDS[unit.text], -1)
        if written.is_range and found.kind != "number":
            raise error_at(written.span, "U001", "Only numbers have ranges.", "Remove `range of`.")
        return found._replace(kind="range") if written.is_range else found

    def named_type(self, span: Span) -> Type:
        if span.text in self.model.dimensions:
            return self.model.dimensions[span.text].type
        if span.text in NAMED_TYPES:
            return NAMED_TYPES[span.text]
        types = [*NAMED_TYPES, *self.model.dimensions]
        remedy = did_you_mean(span.text, types, f"Write {listed(types, 'or', most=20)}.")
        raise self.unknown(span, f"`{span.text}` is not a type.", remedy)
