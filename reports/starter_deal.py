"""The files of a new deal: its TOML, with every input explained, and its data or templates."""

from __future__ import annotations

import os
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from methlang.dsl.diagnostics import listed, printable
from methlang.dsl.model import DataTable, Definition, Model
from methlang.interpreter.deals.proposals import Proposal
from methlang.interpreter.deals.starters import Starter, as_csv
from methlang.interpreter.files.problems import quoted, toml_key

_WIDTH = 110
_BOUNDS = {"range": "Within", "low": "At least", "above": "Above", "high": "At most", "default": "Default:"}


def starter_files(
    model: Model, methodology: str, starter: Starter, proposals: Sequence[Proposal], folder: Path
) -> dict[str, str]:
    """By name. `methodology` is as the deal is to name it."""
    proposed = {proposal.table: proposal for proposal in proposals}
    files = {}
    lines = [
        *_comment(f"A starting point for {model.title or model.name}."),
        f"# Every value below{'' if proposals else ', and all of the data beside it,'} is MADE UP.",
        "# Put in your deal's own. To use a line that is commented out, remove its `#`. Then:",
        "#",
        "#   meth check deal.toml",
        "#   meth run deal.toml",
        "#   meth report deal.toml -o report.html",
        "",
        'name = "New deal (made-up values)"',
        f"methodology = {quoted(methodology)}",
        *(f"{key} = {quoted(value)}" for key, value in starter.top.items()),
        *(['# as_of = "2025-12"    # default: the last month of the data'] * ("as_of" not in starter.top)),
    ]
    # With the user's own data, a made-up value must not stand in for one that the data would give.
    inputs = {
        name: value
        for name, value in starter.inputs.items()
        if not proposals or "default" not in model.definitions[name].formulas
    }
    lines += ["", "[inputs]", *_inputs(model, inputs), "", "# ---- Data ----"]
    described: dict[tuple[str, ...], str] = {}
    for table in sorted(
        model.data.values(), key=lambda each: each not in proposed and each.name not in starter.tables
    ):
        like = described.setdefault(tuple(column.short_name for column in table.columns), table.name)
        lines += ["", *_table_comment(table, like)]
        if table in proposed:
            lines += _proposed(proposed[table], folder)
            continue
        is_used = table.name in starter.tables
        name = f"{'made_up' if is_used else 'templates'}/{table.name}.csv"
        headers = [key.dimension.name for key in table.keys] + [each.short_name for each in table.columns]
        files[name] = starter.tables[table.name] if is_used else as_csv([headers])
        # Made-up data is never mixed with the user's own.
        mark = "" if is_used and not proposals else "# "
        lines += [f"{mark}[data.{toml_key(table.name)}]", f"{mark}file = {quoted(name)}"]
    lines += [*_checklists(model), "", "# [overrides]", '# a_rule = { value = "…", reason = "…" }']
    return {"deal.toml": "\n".join(lines) + "\n", **files}


def proposal_text(proposal: Proposal) -> str:
    sheet = f", sheet {proposal.sheet}," if proposal.sheet else ""
    lines = [f"{proposal.path.name}{sheet} looks like `{proposal.table.name}`."]
    width = max(map(len, [*proposal.matched, *proposal.guessed]), default=0)
    lines += [f"  {name:{width}}  <- {header}" for name, header in proposal.matched.items()]
    lines += [
        f"  {name:{width}}  <- {header}  (a guess: check it)" for name, header in proposal.guessed.items()
    ]
    for heading, names in (("No header for", proposal.absent), ("Headers not used", proposal.unused)):
        if names:
            lines += textwrap.wrap(
                f"{heading}: {listed(names, most=30)}.", _WIDTH, initial_indent="  ", subsequent_indent="    "
            )
    return printable("\n".join(lines))


def path_from(folder: Path, path: Path) -> str:
    try:
        if Path(os.path.commonpath([path.resolve(), folder.resolve()])).name:
            return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        pass  # It is on another drive.
    return path.resolve().as_posix()


def _proposed(proposal: Proposal, folder: Path) -> Iterator[str]:
    table = toml_key(proposal.table.name)
    yield from (f"[data.{table}]", f"file = {quoted(path_from(folder, proposal.path))}")
    if proposal.sheet:
        yield f"sheet = {quoted(proposal.sheet)}"
    if proposal.guessed:
        pairs = (f"{toml_key(name)} = {quoted(header)}" for name, header in proposal.guessed.items())
        yield from (
            "# These are guesses from the headers. Check each.",
            f"columns = {{ {', '.join(pairs)} }}",
        )
    if proposal.absent:
        yield from _comment(f"No header was found for {listed(proposal.absent, most=40)}.")


def _table_comment(table: DataTable, like: str) -> Iterator[str]:
    keys = listed(key.dimension.name for key in table.keys)
    yield from _comment(f"{table.name}, with a row for each {keys}. {table.about.description}")
    if like != table.name:
        yield f"#   The columns are those of {like}."
    for column in table.columns if like == table.name else ():
        traits = [_kind(column), *["may be blank"] * column.optional]
        traits += [f"or one column for each {column.across.name}"] if column.across else []
        yield from _comment(f"{column.short_name} ({', '.join(traits)}). {column.about.description}", "  ")


def _inputs(model: Model, inputs: Mapping[str, Any]) -> Iterator[str]:
    """Those that are set come first, then the others in the methodology's order."""
    settable = [
        each for each in model.definitions.values() if each.kind in ("input", "judgement") and not each.role
    ]
    for definition in (each for each in settable if each.name in inputs):
        yield from (
            "",
            *_about(definition),
            f"{toml_key(definition.name)} = {_toml(inputs[definition.name])}",
        )
    section = None
    for definition in (each for each in settable if each.name not in inputs):
        if section != definition.about.section:
            section = definition.about.section
            yield from ("", *_comment(f"---- Optional{': ' * bool(section)}{section} ----"))
        yield from ("", *_about(definition), f"# {toml_key(definition.name)} = {_sample(definition)}")


def _about(definition: Definition) -> list[str]:
    formulas, by = definition.formulas, listed(each.name for each in definition.dimensions)
    kind = _kind(definition) + (f", by {by}" if by else "")
    words = [definition.about.description or f"{definition.about.label}.", f"{kind[0].upper()}{kind[1:]}."]
    words += [f"{name} {formulas[role].span.text}." for role, name in _BOUNDS.items() if role in formulas]
    if definition.kind == "judgement":
        words.append('A judgement: outside its range it needs `{ value = …, reason = "…" }`.')
    return _comment(" ".join(words))


def _kind(definition: Definition) -> str:
    labels = definition.label_dimension
    if labels and labels.kind == "choice":
        return f"one of {listed(map(quoted, labels.labels), 'or', most=20)}"
    return str(definition.type)


def _sample(definition: Definition) -> str:
    """The default where it is a plain value, since the line then changes nothing until it is edited."""
    default = definition.formulas.get("default")
    text = default.span.text if default else ""
    if re.fullmatch(r'"[^"{\\\n]*"|yes|no|-?[\d_.]+(?:%|x| days?| months?| years?)?(?: per \w+)?', text):
        return quoted(text.strip('"'))
    by = [each for each in definition.dimensions if each.kind != "month"]
    if by:
        return f'{{ {toml_key((by[0].labels or [by[0].name])[0])} = "…" }}'
    has_ends = "range" in definition.formulas or {"low", "high"} <= definition.formulas.keys()
    return '"mid"' if definition.kind == "judgement" and has_ends and not default else '"…"'


def _checklists(model: Model) -> Iterator[str]:
    for checklist in model.checklists.values():
        yield from ("", f'# [checklists.{toml_key(checklist.name)}]    # "met", "not met" or "not assessed"')
        for item in (item for item in checklist.items if item.kind == "input"):
            yield from _comment(item.about.description)
            yield f'# {toml_key(item.name.partition(".")[2])} = {{ status = "not assessed", evidence = "" }}'


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{toml_key(key)} = {_toml(inner)}' for key, inner in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,17}", value):
        value = int(value)
    if isinstance(value, bool):
        return str(value).lower()
    return quoted(value) if isinstance(value, str) else f"{value:_}" if isinstance(value, int) else str(value)


def _comment(text: str, indent: str = "") -> list[str]:
    words = printable(" ".join(text.split()))
    return textwrap.wrap(words, _WIDTH, initial_indent=f"# {indent}", subsequent_indent=f"# {indent * 2}")
