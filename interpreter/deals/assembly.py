"""Puts a deal's files and values together as facts, telling all of their problems in one go."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from methlang.dsl.dates import month_of, month_text
from methlang.dsl.decoding import is_guess
from methlang.dsl.diagnostics import Diagnostic, MethError, did_you_mean, listed
from methlang.dsl.library import shipped_names
from methlang.dsl.model import Definition, Model
from methlang.dsl.units import MONTH
from methlang.interpreter.deals.data_sources import ReadFile, read_sheet
from methlang.interpreter.deals.deal_file import DataSource, Deal, read_bytes
from methlang.interpreter.deals.doubts import foreign_amounts, labels_alike, moved_to_as_of
from methlang.interpreter.deals.entries import Entry
from methlang.interpreter.deals.facts import Facts
from methlang.interpreter.deals.giving import Giver, find_cell, place_labels
from methlang.interpreter.deals.written import BadValue, read_value
from methlang.interpreter.files.reader import MOST_BYTES, read_frame, read_table
from methlang.interpreter.files.table import DataFile, TableRequest

MOST_MONTHS = 2_400


class Assembly:
    def __init__(self, model: Model) -> None:
        self.facts = Facts(model)
        self.problems: list[Diagnostic] = []
        self.has_data = True
        """Whether every file could be read, and is sound."""
        self.named: set[Definition] = set()
        """What the deal gives a value for, sound or not."""

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        try:
            yield
        except BadValue as bad:
            self.problems.append(Diagnostic("D005", bad.cause, bad.remedy, place=place))
        except MethError as error:
            self.problems += [
                each if each.place or each.marks else each._replace(place=place) for each in error.diagnostics
            ]

    def read_data(self, sources: Mapping[str, tuple[DataSource, str]], read: ReadFile) -> None:
        """Each source comes with its place. The methodology's order of tables sets that of labels."""
        facts, tables, earlier = self.facts, self.facts.model.data, len(self.problems)
        for name in (name for name in sources if name not in tables):
            remedy = did_you_mean(name, tables, f"It reads {listed(tables) or 'no files'}.")
            self.problems.append(
                Diagnostic(
                    "D003",
                    f"`{facts.model.name}` has no data table `{name}`.",
                    remedy,
                    place=sources[name][1],
                )
            )
        for name in (name for name in tables if name in sources):
            source, place = sources[name]
            with self.at(place):
                facts.sheets[name] = read_sheet(tables[name], source, facts.labels, read, place)
        is_whole = len(self.problems) == earlier
        for name, sheet in list(facts.sheets.items()):
            # Rows that one file names may be listed in another, which could not be read.
            if is_whole or all(each.kind != "rows" for _, _, each in sheet.label_columns()):
                sheet.read_labels()
            else:
                del facts.sheets[name]
            self.problems += sheet.problems
            facts.doubts += [doubt for file in sheet.files for doubt in file.doubts] + sheet.doubts
        self.has_data = len(self.problems) == earlier

    def settle_months(self, as_of: Any, place: str) -> None:
        facts = self.facts
        if spans := self.month_spans():
            facts.months = range(min(span.start for span in spans), max(span.stop for span in spans))
            facts.as_of = facts.months[-1]
        with self.at(place):
            if len(facts.months) > MOST_MONTHS:
                self.has_data = False
                ends = f"from {month_text(facts.months[0])} to {month_text(facts.months[-1])}"
                raise BadValue(
                    f"The data runs {ends}, over {MOST_MONTHS:,} months.", "Look for a mistyped year."
                )
            if as_of is not None:
                facts.as_of = read_value(as_of, MONTH)
                assert facts.as_of is not None
                facts.months = facts.months or range(facts.as_of, facts.as_of + 1)
                if facts.as_of not in facts.months:
                    first, last = month_text(facts.months[0]), month_text(facts.months[-1])
                    cause, facts.as_of = f"The data has no {month_text(facts.as_of)}.", facts.months[-1]
                    raise BadValue(cause, f"Choose an `as_of` from {first} to {last}.")
            if facts.as_of is not None:
                entry = Entry(None, place if as_of is not None else "the last month of the data")
                Giver(facts, facts.model.definitions["as_of"], entry).give({}, month_text(facts.as_of))

    def month_spans(self) -> list[range]:
        """Those of the files by month; with none, those of the columns that span months."""
        return [span for sheet in self.facts.sheets.values() if (span := sheet.months())] or list(
            self._spanned()
        )

    def finish(self) -> Facts:
        if self.problems:
            raise MethError(*self.problems)
        return self.facts

    def _spanned(self) -> Iterator[range]:
        for sheet in self.facts.sheets.values():
            for definition in (column for column in sheet.table.columns if column.spans_months):
                if column := sheet.files[0].columns.get(definition.short_name):
                    days = column.floats()
                    if len(days := days[days == days]):
                        yield range(month_of(int(days.min())), month_of(int(days.max())) + 1)


def assemble(
    model: Model,
    deal: Deal,
    settings: Mapping[str, Any],
    settings_place: str = "--set",
    data: Mapping[str, Any] | None = None,
) -> Facts:
    """`data` gives tables in place of the deal's files: each a path or a frame, or these by label."""
    return gather(model, deal, settings, settings_place, data).finish()


def gather(
    model: Model,
    deal: Deal,
    settings: Mapping[str, Any],
    settings_place: str = "--set",
    data: Mapping[str, Any] | None = None,
) -> Assembly:
    """All that is sound in a deal, beside its problems."""
    assembly, content = Assembly(model), deal.content
    sources = {name: (source, deal.place("data", name)) for name, source in content.data.items()}
    frames: dict[str, Any] = {}
    for name, given in (data or {}).items():
        place = f"data[{name!r}]"
        own = content.data.get(name, DataSource())
        sources[name] = _replaced_source(own, given, place, frames, deal.path.parent), place

    def read(request: TableRequest) -> DataFile:
        if request.file in frames:
            return read_frame(frames[request.file], request)
        path = deal.path.parent / request.file.replace("\\", os.sep)
        return read_table(
            read_bytes(path, request.file, MOST_BYTES, "The path starts from the deal's folder."), request
        )

    if is_guess(deal.encoding):
        cause = f"The file is not UTF-8 or Western European. It is read as {deal.encoding}, which is a guess."
        doubt = Diagnostic("D162", cause, "Save it as UTF-8.", place=deal.path.name, severity="warning")
        assembly.facts.doubts.append(doubt)
    if content.currency:
        with assembly.at(deal.place("currency")):
            Giver(
                assembly.facts, model.definitions["deal_currency"], Entry(None, deal.place("currency"))
            ).give({}, content.currency)
    assembly.read_data(sources, read)
    for found in (assembly.problems, assembly.facts.doubts):
        found[:] = [deal.with_long_form(each) for each in found]
    if "as_of" in settings:
        assembly.settle_months(settings["as_of"], f"{settings_place} as_of")
    else:
        assembly.settle_months(content.as_of, deal.place("as_of"))
    has_data = assembly.has_data
    values = [(name, value, deal.place("inputs", name)) for name, value in content.inputs.items()]
    for methodology, inputs in content.inputs_for.items():
        if methodology in (model.name, *model.extends):
            values += [
                (name, value, deal.place("inputs_for", methodology, name)) for name, value in inputs.items()
            ]
        else:
            _check_methodology(assembly, deal, methodology)
    values += [
        (name, value, f"{settings_place} {name}") for name, value in settings.items() if name != "as_of"
    ]
    for name, value, place in values:
        with assembly.at(place):
            definition, labels = find_cell(model, name)
            assembly.named.add(definition)
            _check_settable(definition)
            # Without the data, a label or a month could be refused for no fault of its own.
            if has_data or all(each.is_listed for each in definition.dimensions):
                Giver(assembly.facts, definition, Entry(None, place)).give_cell(labels, value)
    _answer_checklists(assembly, deal)
    facts = assembly.facts
    facts.doubts += foreign_amounts(facts, content.currency or "", values)
    facts.doubts += labels_alike(facts, deal)
    if "as_of" in settings and facts.months:
        with assembly.at(deal.place("as_of")):
            own_month = facts.months[-1] if content.as_of is None else read_value(content.as_of, MONTH)
            facts.doubts += moved_to_as_of(
                facts, deal, [x for x in values if x[0] not in settings], own_month
            )
    if has_data:
        _override(assembly, deal)
    return assembly


def _replaced_source(
    source: DataSource, given: Any, place: str, frames: dict[str, Any], folder: Path
) -> DataSource:
    """The deal's mappings and units still hold. Its `sheet` holds only for a workbook."""

    def named(each: Any, name: str) -> str:
        if isinstance(each, str | os.PathLike):
            # Reports show this name, so it must not depend on where the deal is kept.
            try:
                return Path(os.path.relpath(each, folder.resolve())).as_posix()
            except ValueError:  # It is on another drive.
                return os.path.abspath(each)
        frames[name] = each
        return name

    file, files = None, {}
    if isinstance(given, Mapping):
        files = {str(label): named(each, f"{place}[{label!r}]") for label, each in given.items()}
    else:
        file = named(given, place)
    endings = {os.path.splitext(each or "")[1].lower() for each in (file, *files.values())}
    sheet = source.sheet if endings & {".xlsx", ".xlsm", ".xls", ".ods"} else None
    return source.model_copy(update={"file": file, "files": files, "sheet": sheet})


def _check_settable(definition: Definition) -> None:
    if definition.role in ("deal", "data"):
        raise BadValue(
            f"`{definition.name}` is not an input.",
            "`as_of` and `currency` stand at the top, and files under `[data]`.",
        )
    if definition.kind not in ("input", "judgement", "column"):
        remedy = f'Write `{definition.name} = {{ value = …, reason = "…" }}` under `[overrides]`.'
        cause = f"`{definition.name}` is a {definition.kind}, not an input."
        raise BadValue(
            cause, remedy if definition.kind == "rule" else "Replace it in a file that `extends` this one."
        )


def _check_methodology(assembly: Assembly, deal: Deal, name: str) -> None:
    """A misspelt name would leave its inputs unread without a word."""
    known = [
        *shipped_names(),
        assembly.facts.model.name,
        *(path.stem for path in deal.path.parent.glob("*.meth")),
    ]
    if name not in known and name not in deal.content.methodology:
        remedy = did_you_mean(name, known, "Name a shipped methodology, or a `.meth` file beside the deal.")
        assembly.problems.append(
            Diagnostic(
                "D003", f"There is no methodology `{name}`.", remedy, place=deal.place("inputs_for", name)
            )
        )


def _answer_checklists(assembly: Assembly, deal: Deal) -> None:
    model = assembly.facts.model
    for checklist, answers in deal.content.checklists.items():
        for item, answer in answers.items():
            place = deal.place("checklists", checklist, item)
            with assembly.at(place):
                definition = model.definitions.get(f"{checklist}.{item}")
                if definition is None or definition.role != "checklist":
                    items = [each.name for checklist in model.checklists.values() for each in checklist.items]
                    remedy = did_you_mean(
                        f"{checklist}.{item}", items, f"`meth list {model.name}` shows its items."
                    )
                    raise BadValue(f"`{model.name}` has no checklist item `{checklist}.{item}`.", remedy)
                if answer.status != "not assessed":
                    Giver(assembly.facts, definition, Entry(None, place, answer.evidence)).give(
                        {}, answer.status == "met"
                    )


def _override(assembly: Assembly, deal: Deal) -> None:
    facts = assembly.facts
    for name, override in deal.content.overrides.items():
        place = deal.place("overrides", name)
        with assembly.at(place):
            definition, labels = find_cell(facts.model, name)
            if definition.kind not in ("rule", "column"):
                raise BadValue(
                    f"`{name}` is not a rule or a column.", "Give an input or a judgement under `[inputs]`."
                )
            giver = Giver(facts, definition, Entry(None, place, override.reason, is_override=True))
            pattern = place_labels(facts, definition, labels)
            by_month = next((each.position for each in definition.variables if each.type == MONTH), None)
            if override.months and by_month is None:
                raise BadValue(f"`{name}` does not vary by month.", "Remove `months`.")
            for month in override.months:
                giver.give({**pattern, by_month or 0: read_value(month, MONTH)}, override.value)
            if not override.months:
                giver.give(pattern, override.value)
