"""Finds each definition's counterpart in the other methodology, also where it has another name."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

from methlang.dsl import formulas as f
from methlang.dsl.model import Definition, Model
from methlang.interpreter.differences.outlines import axes, named_in, outline, set_by
from methlang.interpreter.differences.table_cells import changed_cells

Pair = tuple[Definition, Definition]


class Pairing:
    def __init__(self, old: Model, new: Model) -> None:
        self.old, self.new = old, new
        self.newer = {
            each: new.definitions[name] for name, each in old.definitions.items() if name in new.definitions
        }
        self.older = {later: earlier for earlier, later in self.newer.items()}
        formulas = (
            x for model in (old, new) for each in model.definitions.values() for x in each.formulas.values()
        )
        self._set = {target for formula in formulas for part in f.walk(formula) for target in set_by(part)}
        while pair := next(self._in_the_same_place(), None) or next(self._with_the_same_content(), None):
            self.newer[pair[0]], self.older[pair[1]] = pair[1], pair[0]

    def counterpart(self, definition: Definition) -> Definition | None:
        return self.newer.get(definition) or self.older.get(definition)

    def name(self, definition: Definition) -> str:
        """The one name that both of a pair go by."""
        return self.newer.get(definition, definition).name

    def is_settable(self, definition: Definition) -> bool:
        """Whether a deal, a `with` or a search can give it any value, whatever its formula says."""
        is_set = definition in self._set or self.counterpart(definition) in self._set
        return is_set or definition.kind in ("input", "column", "judgement")

    def is_written_alike(self, old: Definition, new: Definition) -> bool:
        return (
            _form(old) == _form(new)
            and self._outlines(old) == self._outlines(new)
            and not (old.table and changed_cells(old, new))
        )

    def _outlines(self, definition: Definition) -> dict[str, Hashable]:
        return {role: outline(formula, self.name) for role, formula in definition.formulas.items()}

    def _in_the_same_place(self) -> Iterator[Pair]:
        """Two unpaired names that stand in one place of a formula that is otherwise the same."""

        def masked(definition: Definition) -> Hashable:
            return self.name(definition) if self.counterpart(definition) else _form(definition)

        for old, new in self.newer.items():
            for role in (role for role in old.formulas if role in new.formulas):
                before, after = self._unpaired(old.formulas[role]), self._unpaired(new.formulas[role])
                if not before or not after:
                    continue
                if outline(old.formulas[role], masked) != outline(new.formulas[role], masked):
                    before, after = ([each for each in side if each.table] for side in (before, after))
                    if len(before) != 1:
                        continue
                if len(before) == len(after):
                    pairs = zip(before, after, strict=True)
                    yield from (pair for pair in pairs if _form(pair[0]) == _form(pair[1]))

    def _with_the_same_content(self) -> Iterator[Pair]:
        """A bare constant is no evidence: two unrelated rules may both be 10%."""
        added = [each for each in self.new.definitions.values() if each not in self.older]
        for old in (each for each in self.old.definitions.values() if each not in self.newer):
            if old.table or (old.kind in ("rule", "function") and named_in(*old.formulas.values())):
                alike = [new for new in added if self.is_written_alike(old, new)]
                if len(alike) == 1:
                    yield old, alike[0]

    def _unpaired(self, formula: f.Formula) -> list[Definition]:
        # The steps of a waterfall are told apart by name alone: they all have one shape.
        return [each for each in named_in(formula) if not self.counterpart(each) and each.role != "waterfall"]


def _form(definition: Definition) -> Hashable:
    kind = definition.type
    step = definition.name if definition.role == "waterfall" else definition.role
    return (definition.kind, step, kind.kind, kind.units, *axes(definition))
