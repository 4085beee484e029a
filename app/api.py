"""The public Python API. Every name here is a promise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from methlang.dsl.diagnostics import MethError
from methlang.interpreter.evaluation import Evaluation, open_deal
from methlang.reports import summary

if TYPE_CHECKING:
    from methlang.reports.explanation import Explanation

__all__ = ["MethError", "Result", "batch", "evaluate"]


class Result:
    """An evaluated deal. Values are plain Python, as `meth run --json` gives them."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation

    def __getitem__(self, name: str) -> Any:
        """Any input, column or rule, or one cell: `result["sales[2025-08]"]`. Not assessed is None."""
        return self._evaluation.named(name).nested()

    @property
    def results(self) -> dict[str, Any]:
        return summary.results_of(self._evaluation)

    @property
    def triggers(self) -> dict[str, Any]:
        return summary.triggers_of(self._evaluation)

    @property
    def warnings(self) -> list[str]:
        return self._evaluation.warnings()

    def explain(self, name: str, depth: int | None = None, expand: bool = False) -> Explanation:
        """As `meth explain`. What it gives prints as text, and shows typeset in a notebook."""
        from methlang.reports.explanation import Explanation

        if depth is not None and depth < 0:
            raise ValueError(f"depth must be 0 or more, not {depth}")
        return Explanation(self._evaluation.named(name), depth, expand)

    def report(self, path: str | PathLike[str], template: str | PathLike[str] | None = None) -> None:
        """As `meth report`: the ending of `path` picks the format."""
        from methlang.interpreter.replay import afresh
        from methlang.reports.formats import write_report

        write_report(afresh(self._evaluation), Path(path), None if template is None else Path(template))

    def solve(
        self, name: str, result: str, goal: Any = None, low: Any = None, high: Any = None
    ) -> dict[str, Any]:
        """As `meth solve --json`. A trigger or a yes/no rule needs no goal."""
        from methlang.interpreter.what_if.questions import solve
        from methlang.reports.what_if.solution import as_data

        return as_data(self._evaluation, solve(self._evaluation, name, result, goal, low, high))

    def sensitivity(
        self,
        result: str | None = None,
        *,
        inputs: Sequence[str] = (),
        vary: Mapping[str, Sequence[Any]] | None = None,
        scenarios: str | PathLike[str] | None = None,
    ) -> dict[str, Any]:
        """As `meth sensitivity --json`."""
        from methlang.interpreter.what_if.questions import sensitivity_of
        from methlang.reports.what_if.sensitivity import as_data

        file = None if scenarios is None else Path(scenarios)
        return as_data(sensitivity_of(self._evaluation, result, inputs, vary, file))

    def scenarios(self, result: str, columns: Mapping[str, Sequence[Any]]) -> Sequence[Any]:
        """The result for each row. For a number, a NumPy array with NaN where there is none."""
        from methlang.interpreter.what_if.questions import results_for

        return results_for(self._evaluation, result, columns)

    def __repr__(self) -> str:
        return summary.as_text(self._evaluation, {})


def evaluate(
    deal: str | PathLike[str],
    *,
    methodology: str | PathLike[str] | None = None,
    inputs: Mapping[str, Any] | None = None,
    data: Mapping[str, Any] | None = None,
) -> Result:
    """`methodology` and `inputs` do what `-m` and `--set` do. Bad rules or data raise `MethError`.

    `data` gives tables in place of the deal's files: each a path, or a pandas or Polars frame.
    """
    name = None if methodology is None else str(methodology)
    return Result(open_deal(Path(deal), name, inputs, "inputs:", data).conclude())


def batch(
    folder: str | PathLike[str],
    *,
    methodology: str | PathLike[str] | None = None,
    inputs: Mapping[str, Any] | None = None,
    reports: str | PathLike[str] | None = None,
    jobs: int | None = None,
) -> dict[str, Any]:
    """As `meth batch --json`. A deal that fails has its `error` there, and raises nothing."""
    from methlang.book import Order, evaluate_book
    from methlang.reports.book import as_data

    name = None if methodology is None else str(methodology)
    return as_data(
        evaluate_book(
            Order(Path(folder), name, inputs or {}, None if reports is None else Path(reports)), jobs
        )
    )
