"""Breaks a long clause where it binds most loosely, with each operator at the start of its line."""

from __future__ import annotations

from methlang.dsl.layout.page import WIDTH, Page, width_of
from methlang.dsl.layout.pieces import Brackets, Part, Piece, bracketed, flattened
from methlang.dsl.limits import MOST_NESTING

# The loosest first. `=` is not among them: at the start of a line it would begin a rule's formula.
_PHRASES = ("weighted", "over", "where", "grouped", "ordered", "because", "from", "to", "until", "while")
_JOINTS = (("otherwise",), ("or",), ("and",), ("<", "<=", ">", ">=", "!="), ("+", "-"), ("*", "/"))
_STACKED = ("with", "otherwise", "or", "and", "+", "-")
_MOST_STACKED = 8
_WIDEST_IF = 80
_DEEPEST_HANG = 60


def clause_lines(pieces: list[Piece], indent: int, hang: int) -> list[str]:
    """The clause starts at `indent`, and its other lines at `hang` or deeper."""
    page, parts = Page(indent), bracketed(pieces)
    first_if = next((place for place, part in enumerate(parts) if _keyword(part) == "if"), 0)
    is_cases = first_if and _keyword(parts[first_if - 1]) not in ("otherwise", "")
    if is_cases and not (
        _stays_whole(page, parts, 0) and width_of(flattened(parts[first_if:])) <= _WIDEST_IF
    ):
        for piece in flattened(parts[:first_if]):
            page.write(piece, hang)
        if _keyword(parts[0]) != "=":
            page.new_line(hang)  # So that each `else` stands under the `if`.
        phrases = _cut(parts[first_if:], ("with",))
        _write_cases(page, phrases[0], hang, 0)
        for phrase in phrases[1:]:
            page.new_line(hang)
            _write(page, phrase, hang + 2, 0)
    else:
        _write(page, parts, hang, 0)
    return page.lines


def _keyword(part: Part) -> str:
    return part.keyword if isinstance(part, Piece) else ""


def _stays_whole(page: Page, parts: list[Part], tail: int) -> bool:
    """Three cases or more read best as a list, however short they are."""
    pieces = flattened(parts)
    return sum(_keyword(part) == "else" for part in parts[1:]) < 2 and page.fits(pieces, tail)


def _write(page: Page, parts: list[Part], hang: int, tail: int) -> None:
    if _stays_whole(page, parts, tail) or hang > _DEEPEST_HANG:
        for piece in flattened(parts):
            page.write(piece, hang)
    elif len(items := _cut_after_commas(parts)) > 1:
        _write_joined(page, items, hang, tail, is_stacked=False)
    elif len(phrases := _cut(parts, ("with",))) > 1 and not _cut(parts, ("over",))[1:]:
        _write_joined(page, phrases, hang, tail, is_stacked=True)
    elif len(phrases := _cut(parts, _PHRASES)) > 1 and not _starts_cases(parts):
        _write_joined(page, phrases, hang, tail, is_stacked=False)
    elif _starts_cases(parts):
        _write_cases(page, parts, hang, tail)
    elif terms := next((cut for joints in _JOINTS if len(cut := _cut(parts, joints)) > 1), None):
        is_stacked = _keyword(terms[1][0]) in _STACKED and len(terms) <= _MOST_STACKED
        _write_joined(page, terms, hang, tail, is_stacked)
    elif sides := _sides_of_equals(parts, WIDTH - hang - tail):
        _write_joined(page, sides, hang, tail, is_stacked=True)
    else:
        _write_unbroken(page, parts, hang, tail)


def _starts_cases(parts: list[Part]) -> bool:
    keywords = [_keyword(part) for part in parts]
    start = keywords.index("if") if "if" in keywords else len(keywords)
    return "else" in keywords[start:] and all(keywords[:start])


def _cut(parts: list[Part], joints: tuple[str, ...]) -> list[list[Part]]:
    """Cuts before each joint that follows a value, outside any `if`."""
    cuts: list[list[Part]] = [[]]
    has_value, in_cases = False, False
    for part in parts:
        keyword = _keyword(part)
        is_outer = keyword in ("with", "weighted", "over", "where", "grouped", "ordered")
        is_bound = keyword in ("from", "to") and any(_keyword(each) in ("solve", "up") for each in cuts[-1])
        if keyword in joints and has_value and not is_bound and (is_outer or not in_cases):
            cuts.append([])
        cuts[-1].append(part)
        in_cases = (in_cases and not is_outer) or (has_value and keyword == "then")
        has_value = has_value or not keyword
    return cuts


def _cut_after_commas(parts: list[Part]) -> list[list[Part]]:
    items: list[list[Part]] = [[]]
    for part in parts:
        items[-1].append(part)
        if _keyword(part) == ",":
            items.append([])
    return items if items[-1] else items[:-1]


def _sides_of_equals(parts: list[Part], room: int) -> list[list[Part]]:
    """The sign ends the first side. A second side that would be broken anyway stays beside it."""
    keywords = [_keyword(part) for part in parts]
    cut = keywords.index("=", 1) + 1 if "=" in keywords[1:-1] else 0
    return [parts[:cut], parts[cut:]] if cut and width_of(flattened(parts[cut:])) <= room else []


def _write_joined(page: Page, terms: list[list[Part]], hang: int, tail: int, is_stacked: bool) -> None:
    """One term a line, or as many as fit."""
    was_broken = False
    for count, term in enumerate(terms, 1):
        own_tail = tail if count == len(terms) else 0
        if count > 1 and (is_stacked or was_broken or not _stays_whole(page, term, own_tail)):
            page.new_line(hang)
        lines = len(page.lines)
        _write(page, term, hang + 2, own_tail)
        was_broken = len(page.lines) > lines


def _write_cases(page: Page, parts: list[Part], hang: int, tail: int) -> None:
    start = [_keyword(part) for part in parts].index("if")
    # Each case is its condition, then its outcome. The last has only an outcome.
    cases = [[parts[:start]]]
    inner_ifs, is_open = 0, False
    for part in parts[start:]:
        keyword = _keyword(part)
        if keyword == "if":
            inner_ifs, is_open = inner_ifs + is_open, True
        elif keyword == "else" and inner_ifs:
            inner_ifs -= 1
        elif keyword == "else":
            cases.append([[]])
            is_open = False
        elif keyword == "then" and not inner_ifs:
            cases[-1].append([])
        cases[-1][-1].append(part)
    for count, case in enumerate(cases, 1):
        own_tail = tail if count == len(cases) else 0
        if count > 1:
            page.new_line(hang)
        whole = [part for half in case for part in half]
        if len(case) == 1 or _stays_whole(page, whole, own_tail):
            _write(page, whole, hang + 2, own_tail)
            continue
        _write(page, case[0], hang + 4, 0)
        for outcome in case[1:]:
            page.new_line(hang + 2)
            _write(page, outcome, hang + 4, own_tail)


def _write_unbroken(page: Page, parts: list[Part], hang: int, tail: int) -> None:
    """Nothing here joins terms, so only brackets and texts can give way."""
    for place, part in enumerate(parts):
        rest = flattened(parts[place + 1 : place + 4])
        following = tail + (width_of(rest) + rest[0].is_spaced if rest else 0)
        following = following if following < WIDTH // 3 else 0
        if isinstance(part, Piece) or part.depth > MOST_NESTING:
            for piece in flattened([part]):
                page.write(piece, hang, following)
        else:
            _write_brackets(page, part, hang, following)


def _write_brackets(page: Page, brackets: Brackets, hang: int, tail: int) -> None:
    assert brackets.closer
    hang = max(hang, page.indent + 2 + 2 * page.lines[-1].lstrip().startswith(("= ", "+ ", "- ", "* ", "/ ")))
    page.write(brackets.opener, hang)
    arguments = _cut_after_commas(brackets.inside)
    are_formulas = brackets.opener.keyword == "(" and 1 < len(arguments) <= _MOST_STACKED
    if are_formulas and not _stays_whole(page, brackets.inside, tail + 1):
        page.new_line(hang)
        _write_joined(page, arguments, hang, tail + 1, is_stacked=True)
    else:
        _write(page, brackets.inside, hang, tail + 1)
    page.write(brackets.closer, hang)
