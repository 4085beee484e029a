"""The public Python API. Every name here is a promise."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from methlang.dsl.diagnostics import MethError
from methlang.interpreter.evaluation import Evaluation, open_deal
from methlang.reports import summary

if TYPE_CHECKING:
    from methlang.reports.explanation import Explanation

__all__ = ["MethError", "Result", "evaluate"]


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
        from methlang.reports.formats import write_report

        write_report(self._evaluation, Path(path), None if template is None else Path(template))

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
