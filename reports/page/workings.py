"""One cell's working in HTML: the same markup serves the page, its embedded cells and a notebook."""

from __future__ import annotations

from methlang.reports.formula.layout import Figure, Node
from methlang.reports.formula.mathml import Markup, as_mathml
from methlang.reports.formula.substitution import Aside, Listing
from methlang.reports.formula.text import aside_line, equation
from methlang.reports.formula.working import Working
from methlang.reports.origins import in_words


def working_html(worked: Working, markup: Markup, names: str | None = None) -> str:
    """`names` is the markup of the formula with names, where the caller has it already."""
    if names is None:
        names = as_mathml(worked.names, markup) if worked.names else ""
    lines = [f'<div class="line">{names}</div>'] if names else []
    lines += [f'<div class="aside">{_aside(aside, markup)}</div>' for aside in worked.asides]
    lines += [_listing(listing, markup) for listing in worked.listings]
    numbers = worked.numbers
    is_result = isinstance(numbers, Figure) and numbers.text == worked.result.text
    if numbers:
        lines.append(f'<div class="line{" result" * is_result}">{as_mathml(numbers, markup)}</div>')
    if not is_result:
        lines.append(f'<div class="line result">{markup.text(worked.result.text)}</div>')
    if worked.origin:
        origin = (
            in_words(worked.origin, worked.step.run.facts.model) if worked.step.missing else worked.origin
        )
        lines.append(f'<p class="origin">{markup.text(origin)}</p>')
    return f'<div class="working">{"".join(lines)}</div>'


def names_html(names: Node, markup: Markup) -> str:
    return f'<div class="working"><div class="line">{as_mathml(names, markup)}</div></div>'


def _aside(aside: Aside, markup: Markup) -> str:
    return as_mathml(aside_line(aside), markup)


def _listing(listing: Listing, markup: Markup) -> str:
    # The markup may be filling slots in order, so each part is written in the order that it stands in.
    heading = f"<div>{as_mathml(listing.subject, markup)}<p>{markup.text(listing.caption)}</p></div>"
    rows = []
    for item in listing.items:
        label = markup.text(item.label)
        line = as_mathml(equation(None, item.numbers, item.result), markup)
        asides = "".join(_aside(aside, markup) for aside in item.asides)
        rows.append(f"<dt>{label}</dt><dd>{line}{asides}</dd>")
    return f'<div class="listing">{heading}{"<dl>" + "".join(rows) + "</dl>" if rows else ""}</div>'
