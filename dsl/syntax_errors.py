"""Says what a syntax error is in the author's terms."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from methlang.dsl.clauses import CLAUSES, clause_words
from methlang.dsl.diagnostics import Diagnostic, Mark, MethError, did_you_mean, error_at, listed
from methlang.dsl.lexer import Word, starts_line

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_TERMINAL_WORDS = {
    "NAME": "a name",
    "NUMBER": "a number",
    "TEXT": "text in quotation marks",
    "DATE": "a month such as 2019-09",
    "PATH": "a file such as common/ratings",
    "DEFINED_AS": "`=`",
    "up": "`up to` and the amount",
}
_OTHER_WORDS = {
    **dict.fromkeys(("covenant", "test"), "Did you mean `trigger`?"),
    **dict.fromkeys(("import", "include"), "Did you mean `use`?"),
    "between": "Write `within 2x to 4x`.",
}
_TAKE_NAMES = ("headline", "output", "lines", "bars", "stack", "against", "show", "only")
_HABITS = {
    ("=", "="): "Write one `=` to compare.",
    ("*", "*"): "Write `^` for a power.",
    ("<", ">"): "Write `!=` for unequal.",
    ("=", ">"): "Write `>=`.",
    ("=", "<"): "Write `<=`.",
    ("/", "/"): "A comment starts with `#`.",
}


def syntax_error(before: Sequence[Word], word: Word | None, expected: Collection[str]) -> MethError:
    """`expected` holds the keywords and signs as written, and the names of the other terminals."""
    if not before and word and "rule" in expected:
        indent = "A declaration starts with a word such as `rule` or `input`. Indent the lines inside it."
        remedy = indent if word in clause_words("rule") else did_you_mean(word, CLAUSES, indent)
        cause = f"`{word[:40]}` does not start a declaration."
        return error_at(word.span, "S001", cause, _OTHER_WORDS.get(word, remedy))
    last = before[-1] if before else word
    assert last is not None
    at_line_end = word is None or starts_line(word.span)
    if at_line_end and (opener := _unclosed(before)) and _CLOSERS[opener] in expected:
        cause = f"This `{opener}` is never closed."
        marks = [Mark(opener.span), Mark(last.span, "still open here")]
        return MethError(Diagnostic("S001", cause, f"Add `{_CLOSERS[opener]}`.", marks))
    if word is None:
        cause = f"The declaration stops after `{last[:40]}`."
        return error_at(last.span, "S001", cause, _expectation(expected))
    remedy = _remedy(before, word, expected)
    return error_at(word.span, "S001", f"`{word[:40]}` cannot stand here.", remedy)


def _remedy(before: Sequence[Word], word: Word, expected: Collection[str]) -> str:
    last = before[-1] if before else word
    if (str(last), str(word)) in _HABITS:
        return _HABITS[str(last), str(word)]
    if word == "," and last.type == "NUMBER" and word.span.source.text[word.span.end :][:1].isdigit():
        return "Group digits with `_`, as in `1_000`, and write a decimal point as `.`."
    if (
        word.type == "NUMBER"
        and last == ","
        and last.span.end == word.span.start
        and before[-2].type == "NUMBER"
    ):
        return "Group digits with `_`, as in `1_000`."
    leader = next((each for each in reversed(before) if starts_line(each.span)), "")
    if word == "else" and leader != "if" and any(each == "for" and starts_line(each.span) for each in before):
        return "`for` lines have no `else`: name every label, with commas between those that share a formula."
    if word == "in" and "is" in expected:
        return "Write `x is one of (a, b)`."
    if word == "[" and last == ")":
        return "A function takes its labels first, as in `curve(label, age)`."
    if word == "and" and "," in expected and "+" not in expected:
        return "Part the names with commas."
    if leader in _TAKE_NAMES and word.type != "NAME":
        return f"`{leader}` takes names, not formulas. Give this a rule of its own."
    if word.type == last.type == "NAME" and "+" not in expected and not starts_line(word.span):
        keywords = [each for each in expected if each.islower() and len(expected) < 8]
        return did_you_mean(word, keywords, f"A name has no spaces: write `{last}_{word}`.")
    if starts_line(word.span) and word.type == "NAME" and "source" in expected:
        if word in _OTHER_WORDS:
            return _OTHER_WORDS[word]
        if word in CLAUSES:
            return f"If this starts a new `{word}`, move it to the left margin."
        keyword = before[before[0] == "replace"]
        words = clause_words(keyword)
        takes = f"`{keyword}` takes {listed((f'`{each}`' for each in words), 'or', most=20)}."
        return did_you_mean(word, words, takes)
    if "NAME" in expected and word.type != "NAME" and word.isalpha():
        return f"`{word}` is a word of the language. Choose another name."
    if "+" in expected and (word.type in ("NAME", "NUMBER") or word == "("):
        joining = "Put an operator such as `*` before it. A name has no spaces: write `loss_ratio`."
        return did_you_mean(word, filter(str.islower, expected), joining)
    if word in ("<", "<=", ">", ">=", "=", "!=") and "and" in expected:
        return "Compare two values at a time, as in `a < b and b < c`."
    if word == "if" and "NUMBER" in expected:
        return "Put brackets around an `if` inside a longer formula."
    return _expectation(expected)


def _expectation(expected: Collection[str]) -> str:
    if "else" in expected:
        return "An `if` needs an `else`, so that every case has a value."
    if "NUMBER" in expected and "(" in expected:
        return "Write a value next: a name, a number or a formula in brackets."
    if ":" in expected:
        return "Write `:` and the type next, as in `rule reserve: percent`."
    if "+" in expected:
        closers = [f"`{sign}`" for sign in ("then", ")", "]", ",", "over") if sign in expected]
        return f"Write {listed(['an operator', *closers], 'or')} next, or end the formula."
    if "source" in expected:
        return "End the line here: what follows belongs on a line of its own."
    words = sorted(_TERMINAL_WORDS.get(name, f"`{name}`") for name in expected if name not in ("$END", "ROW"))
    return f"Write {listed(words, 'or', most=8)} next." if words else "Remove what follows the value."


def _unclosed(words: Sequence[Word]) -> Word | None:
    open_brackets = []
    for word in words:
        if word in _CLOSERS:
            open_brackets.append(word)
        elif word in _CLOSERS.values():
            open_brackets.pop()
    return open_brackets[-1] if open_brackets else None
