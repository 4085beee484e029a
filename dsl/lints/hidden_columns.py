"""L008: a name is both a rule's and a column's, and a formula reads the rule without saying so."""

from __future__ import annotations

from collections.abc import Iterator

from methlang.dsl import formulas as f
from methlang.dsl.lints.subject import Finding, Subject
from methlang.dsl.lints.unused import rested_on


def findings(subject: Subject) -> Iterator[Finding]:
    """Quiet where one is worked out from the other, as when a rule tidies the column of its name."""
    model = subject.model
    hidden = {
        named: column
        for name, columns in model.columns.items()
        if (named := model.definitions.get(name))
        for column in columns
        if column not in rested_on([named]) and named not in rested_on([column])
    }
    for definition in subject.definitions:
        for read in (part for formula in definition.formulas.values() for part in f.walk(formula)):
            if isinstance(read, f.Read) and read.target in hidden and read.target is not definition:
                name, kind, column = read.target.name, read.target.kind, hidden[read.target].name
                cause = f"`{name}` reads the {kind} of that name, and not the column `{column}`."
                remedy = f"Write `{column}` for the column. If the {kind} is meant, rename one of them."
                yield Finding("L008", read.span, cause, remedy)
