"""Resolves the names in a formula, and lines each value's dimensions up with those around it."""

from __future__ import annotations

from methlang.dsl.diagnostics import did_you_mean, error_at, listed
from methlang.dsl.draft import Draft
from methlang.dsl.formulas import Bound, Constant, Formula, Name, Read, Variable
from methlang.dsl.model import Definition, Dimension
from methlang.dsl.operators import fitted
from methlang.dsl.source import Span
from methlang.dsl.units import NUMBER, TEXT


class Scope:
    """The variables that a formula can see, outermost first."""

    def __init__(self, draft: Draft, variables: list[Variable]) -> None:
        self.draft, self.variables = draft, variables

    def binding(self, dimension: Dimension, name: str = "") -> tuple[Scope, Variable]:
        variable = Variable(name or dimension.name, dimension.type, dimension, len(self.variables))
        return Scope(self.draft, [*self.variables, variable]), variable

    def variable(self, name: str) -> Variable | None:
        return next((each for each in reversed(self.variables) if each.name == name), None)

    def along(self, dimension: Dimension) -> list[Variable]:
        return [each for each in self.variables if each.dimension is dimension]

    def bare_label(self, name: Name) -> Constant | None:
        """`AAA` may go without quotation marks. A lower-case word may not: it could be a misspelt name."""
        if name.indexes or name.name.islower() or self.draft.model.find(name.name):
            return None
        known = any(name.name in each.labels for each in self.draft.model.dimensions.values())
        return Constant(name.span, name.name, type=TEXT) if known else None

    def target(self, name: Name) -> Definition:
        model = self.draft.model
        if found := model.find(name.name):
            return found
        if name.name in model.dimensions:
            remedy = f"Add `[{name.name}]` to the rule's name, or go through it with `over {name.name}`."
            raise error_at(name.span, "U004", f"There is no current `{name.name}` here.", remedy)
        if any(name.name in each.labels for each in model.dimensions.values()):
            raise error_at(name.span, "N001", f"`{name.name}` is a label.", f'Write `"{name.name}"`.')
        if remedy := did_you_mean(name.name, (each.name for each in self.variables), ""):
            raise self.draft.unknown(name.span, f"`{name.name}` is not declared.", remedy)
        return self.draft.definition(name.span)

    def read(self, span: Span, target: Definition, written: list[Formula]) -> Read:
        """Each written index goes to the first free dimension that it fits. The rest follow this scope."""
        free = [each for each in target.variables if each.dimension or target.kind != "function"]
        if len(written) > len(free):
            by = listed(each.name for each in free)
            cause = f"`{target.name}` varies by {by} only." if by else f"`{target.name}` is a single value."
            raise error_at(span, "U004", cause, "Remove the extra index.")
        key: dict[Variable, Formula] = {}
        for place, index in enumerate(written):
            spare = len(free) - (len(written) - place)
            slot = next((each for each in free[: spare + 1] if _accepts(each, index)), free[0])
            if not _accepts(slot, index) and any(_accepts(each, index) for each in free):
                order = ", ".join(each.name for each in target.variables)
                cause = f"The indexes of `{target.name}` are out of order."
                raise error_at(index.span, "U004", cause, f"Write them as `{target.name}[{order}]`.")
            free.remove(slot)
            if (
                isinstance(index, Constant)
                and index.type == NUMBER
                and slot.dimension
                and slot.dimension.unit
            ):
                index.type = slot.type
            key[slot] = fitted(self.draft.model, index, slot.type, f"An index of `{target.name}`")
        for slot in free:
            key[slot] = self._follow(span, target, slot)
        return Read(
            span, target, [key[each] for each in target.variables if each in key], written, type=target.type
        )

    def _follow(self, span: Span, target: Definition, slot: Variable) -> Bound:
        found = self.along(slot.dimension) if slot.dimension else []
        name, by = self.draft.model.name_of(target), slot.dimension.name if slot.dimension else slot.name
        if not found:
            sample = "as_of" if by == "month" else "…"
            remedy = f"Pick one with `{name}[{sample}]`"
            if target.kind == "function":
                remedy = f"Give the {by} first, as in `{name}({by}, …)`"
            elif slot.dimension:
                remedy += (
                    f", add `{by}` to this rule's dimensions, or combine them, as in `max({name} over {by})`"
                )
            raise error_at(span, "U004", f"`{name}` varies by {by}, and this formula does not.", f"{remedy}.")
        if len(found) > 1 and found[-1].name != by:
            remedy = f"Write `{name}[{found[-1].name}]` or `{name}[{found[-2].name}]`."
            raise error_at(span, "U004", f"There is more than one current {by} here.", remedy)
        return Bound(span, found[-1], type=found[-1].type)


def _accepts(slot: Variable, index: Formula) -> bool:
    if isinstance(index, Constant) and index.type == TEXT and slot.dimension:
        dimension = slot.dimension
        return (
            dimension.label_for(str(index.value)) is not None
            if dimension.is_listed
            else slot.type.kind == "label"
        )
    return index.type.matches(slot.type) or (index.type == NUMBER and slot.type.kind == "number")
