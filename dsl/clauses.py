"""Which clauses each declaration takes, and which it must have."""

from __future__ import annotations

from methlang.dsl.diagnostics import error_at, listed
from methlang.dsl.statements import Statement

_ABOUT = ("", "label", "source", "reading")
_BOUNDS = ("within", "at least", "at most")
_NOTICE = (*_ABOUT, "when", "then")

CLAUSES: dict[str, tuple[str, ...]] = {
    "methodology": ("", "agency", "document", "published"),
    "use": (),
    "extends": (),
    "section": ("",),
    "scale": (*_ABOUT, "ignoring", "|"),
    "choice": _ABOUT,
    "dimension": _ABOUT,
    "rows": (*_ABOUT, "optional"),
    "sequence": _ABOUT,
    "projection": _ABOUT,
    "fit": (*_ABOUT, "parameter", "curve"),
    "waterfall": (*_ABOUT, "pay", "draw", "rest"),
    "input": (*_ABOUT, *_BOUNDS, "above", "default", "varies"),
    "data": (*_ABOUT, "like", "key", "column"),
    "table": (*_ABOUT, "interpolated", "|"),
    "judgement": (*_ABOUT, *_BOUNDS, "default", "varies"),
    "rule": (*_ABOUT, *_BOUNDS, "opening", "=", "for", "depends"),
    "function": (*_ABOUT, "=", "for", "depends"),
    "needs": ("",),
    "cite": ("source", "reading"),
    "trigger": (*_NOTICE, "latches", "cure", "tested"),
    "checklist": (*_ABOUT, "item"),
    "verdict": (*_NOTICE, "shortfall"),
    "note": _NOTICE,
    "warning": _NOTICE,
    "refusal": _NOTICE,
    "headline": ("optional",),
    "output": ("optional",),
    "chart": ("", "lines", "bars", "stack", "against"),
    "schedule": ("", "show", "largest", "only"),
    "sample": ("", "like", "given"),
    "example": ("", "source", "like", "given", "expect"),
    "omitted": ("because",),
}
_INNER_CLAUSES: dict[str, tuple[str, ...]] = {
    "column": (*_ABOUT, *_BOUNDS, "above", "default", "also", "optional", "across", "spans"),
    "key": ("also", "optional"),
    "pay": (*_ABOUT, "when", "pro", "carries"),
    "draw": (*_ABOUT, "when"),
    "rest": _ABOUT,
    "parameter": (*_ABOUT, "at least", "at most", "above"),
    "item": ("", "source", "reading", "met"),
    "given": ("|",),
    "expect": ("printed",),
}
_REPEATABLE = {"source", "reading", "|", "also", "for", *_INNER_CLAUSES}
_REQUIRED = {
    "rule": {"=": "= sales / eligible"},
    "function": {"=": "= span / 30 days per month"},
    "table": {"|": "| AAA | 2.5x |"},
    "scale": {"|": "| AA (high) | AA | AA+ |"},
    "trigger": {"when": "when dilution > limit", "then": 'then "Purchases stop"'},
    "verdict": {"then": 'then "The pool needs {enhancement}."'},
    "note": {"then": 'then "All write-offs are counted."'},
    "warning": {"when": "when months_of_data < 36 months", "then": 'then "The history is short."'},
    "refusal": {"when": "when notes > pool", "then": 'then "The notes exceed the pool."'},
    "checklist": {"item": 'item true_sale "The transfer is a true sale."'},
    "fit": {"parameter": "parameter a: number from 1", "curve": "curve a * age to observed over age"},
    "waterfall": {"rest": "rest to seller"},
    "schedule": {"show": "show balance, limit"},
    "sample": {"given": "given sales = 1_000"},
    "example": {"expect": "expect reserve = 2.5%"},
    "omitted": {"because": 'because "It sets no test."'},
}


def clause_words(keyword: str) -> list[str]:
    """Every word that can start a line inside this declaration."""
    own = CLAUSES.get(keyword, ())
    inner = [word for clause in own for word in _INNER_CLAUSES.get(clause, ())]
    return [word for word in dict.fromkeys([*own, *inner]) if word]


def arrange(declaration: Statement) -> None:
    """Put each clause under the column, item or `given` that it follows, and check that it belongs."""
    written, declaration.clauses = declaration.clauses, []
    inner = None
    for clause in written:
        if inner and clause.keyword in _INNER_CLAUSES[inner.keyword]:
            owner = inner
        elif clause.keyword in CLAUSES[declaration.keyword] or (
            clause.keyword == "because" and declaration.is_replacement
        ):
            owner = declaration
            inner = clause if clause.keyword in _INNER_CLAUSES else None
        else:
            words = listed((f"`{word}`" for word in clause_words(declaration.keyword)), "or", most=20)
            remedy = f"`{declaration.keyword}` takes {words or 'no clauses'}."
            for holder in CLAUSES[declaration.keyword]:
                if clause.keyword in _INNER_CLAUSES.get(holder, ()):
                    remedy = f"Put it below the `{holder}` that it is about."
            raise error_at(clause.span, "S005", f"{_named(clause)} does not belong here.", remedy)
        if clause.keyword not in _REPEATABLE and owner.find(clause.keyword):
            raise error_at(clause.span, "S006", f"{_named(clause)} stands twice.", "Keep one.")
        owner.clauses.append(clause)
    reason = {"because": 'because "House policy is stricter."'} if declaration.is_replacement else {}
    for keyword, sample in (_REQUIRED.get(declaration.keyword, {}) | reason).items():
        if not declaration.find(keyword) and not (keyword == "=" and declaration.find("for")):
            cause = f"This `{declaration.keyword}` has no `{keyword}` line."
            raise error_at(declaration.span, "S007", cause, f"Add an indented line such as `{sample}`.")


def _named(clause: Statement) -> str:
    return f"`{clause.keyword}`" if clause.keyword else "A description"
