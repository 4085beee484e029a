"""An explanation, typeset for a notebook."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from methlang.reports.derivation import STATES, Branch, fold_words, folded
from methlang.reports.formula.mathml import Markup
from methlang.reports.origins import citation_words, line_of, run_words
from methlang.reports.page.workings import working_html

_TEMPLATES = Path(__file__).with_name("templates")
_OPEN_LEVELS = 2


def typeset(trees: Sequence[Branch], before: Sequence[str], after: Sequence[str]) -> str:
    """`before` and `after` are plain text, shown as it is."""
    markup = Markup()
    style = "".join((_TEMPLATES / name).read_text("utf-8") for name in ("working.css", "notebook.css"))
    parts = [
        *(f"<pre>{markup.text(text)}</pre>" for text in before),
        *(_branch(tree, markup) for tree in trees),
        *(f"<pre>{markup.text(text)}</pre>" for text in after),
    ]
    # Jupyter would otherwise take the text between two dollar signs for TeX.
    return f'<div class="methlang tex2jax_ignore mathjax_ignore"><style>{style}</style>{"".join(parts)}</div>'


def _branch(branch: Branch, markup: Markup) -> str:
    step, definition = branch.step, branch.step.definition
    changes = run_words(step.run, by_label=True)
    heading = (
        f"<b>{markup.text(definition.about.label)}</b> = {markup.text(branch.working.result.text)} "
        f"<small>{markup.text(step.name + (f' with {changes}' if changes else ''))}</small>"
    )
    if branch.state != "open":
        return f"<p>{heading} <small>({STATES[branch.state]})</small></p>"
    source = " · ".join(filter(None, (citation_words(definition), line_of(definition.span))))
    inner = "".join(
        f"<p><small>{markup.text(fold_words(entry))}</small></p>" if entry[1:] else _branch(entry[0], markup)
        for entry in folded(branch.branches)
    )
    return (
        f"<details{' open' * (branch.level < _OPEN_LEVELS)}><summary>{heading}</summary>"
        f"{working_html(branch.working, markup)}<p><small>{markup.text(source)}</small></p>{inner}</details>"
    )
