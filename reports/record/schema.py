"""The stored form of a report. Every later release must open it, so a field is never renamed or removed.

`python -m methlang.reports.record.schema` prints the JSON Schema, which ships as `report-1.schema.json`.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Literal

from pydantic import Field, JsonValue

from methlang.interpreter.replay import NamedFile, Provenance, Sha256, Stored

SCHEMA = Path(__file__).with_name("report-1.schema.json")
Plain = bool | int | float | str | None


class Citation(Stored):
    document: str
    section: str


class Definition(Stored):
    """An input, column, judgement, table, rule or function."""

    kind: str
    label: str
    description: str
    type: str = Field(description="Such as `money` or `percent per year`.")
    axes: list[str] = Field(description="What each part of a step's key stands for.")
    section: str
    citations: list[Citation]
    readings: list[str]
    file: str | None = Field(
        description="A rule file's name. Null for what the language itself declares, such as `as_of`."
    )
    line: int | None


class InputCell(Stored):
    """Counted from 1, as a spreadsheet does."""

    file: str
    sheet: str | None
    row: int
    column: int
    header: str
    text: str = Field(description="As it was written.")


class Missing(Stored):
    code: str
    cause: str


class Step(Stored):
    """One definition at one key, in one run."""

    id: int = Field(description="Its place in `steps`, from 0.")
    name: str = Field(description="As `meth explain` takes it.")
    definition: str = Field(description="A key of `definitions`.")
    key: list[str]
    run: int = Field(description="A place in `runs`.")
    value: Plain = Field(
        description=("As `meth run --json` gives it. Null where there is none, and `missing` then says why.")
    )
    exact: str | None = Field(
        description=(
            "A number with every digit, as a decimal or as `numerator/denominator`. Null for any other value."
        )
    )
    shown: str = Field(description="As the other formats print it.")
    origin: str = Field(
        description=(
            "`value` for the definition's own formula; else such as `file`, `given`, `default` or `override`."
        )
    )
    origin_text: str | None = None
    missing: Missing | None = None
    input_cell: InputCell | None = None
    formula: str | None = Field(default=None, description="With names.")
    numbers: str | None = Field(
        default=None, description="The formula with this step's numbers, along the branches that were taken."
    )
    remarks: list[str] = Field(
        default=[], description="The tests that chose a branch, and the items of a sum or a search."
    )
    reads: list[int] | None = Field(
        description=(
            "The steps that it rests on; of a long range, those listed. Null past the report's bounds."
        )
    )


class Run(Stored):
    """The rules under other inputs. The first run is the deal's own."""

    changes: dict[str, Plain] = Field(
        description="What `with` set, by definition. Null where it set each cell apart."
    )


class Finding(Stored):
    kind: str = Field(description="`verdict`, `note` or `warning`.")
    text: str
    place: str | None
    step: int = Field(description="Its condition.")


class Outcome(Stored):
    """What a JSON report and the record inside an HTML report share."""

    format: Literal[1]
    deal: str
    methodology: str
    as_of: str | None
    currency: str | None
    results: dict[str, JsonValue] = Field(description="As `meth run --json` gives them.")
    triggers: dict[str, JsonValue] = Field(description="As `meth run --json` gives them.")
    findings: list[Finding]
    warnings: list[str]
    disclaimer: str
    steps_sha256: Sha256 = Field(
        description=(
            "Of a line for each step: the compact ASCII JSON of its run, name, and `exact` or else `value`."
        )
    )
    provenance: Provenance


class Report(Outcome):
    """A methodology evaluated on a deal, with the steps behind its figures."""

    definitions: dict[str, Definition]
    runs: list[Run]
    steps: list[Step]


class PageRecord(Outcome):
    """What an HTML report carries. The page itself holds the steps."""

    template: NamedFile | None = Field(description="A user's own.")
    charts_drawn_by: str | None = Field(
        description="Another release of the plotting library may draw the same figures differently."
    )


def json_schema() -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **Report.model_json_schema()}
    return json.dumps(schema, indent=2, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    print(json_schema(), end="")
