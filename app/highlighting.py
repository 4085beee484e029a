"""A Pygments lexer for rule files. `editors/vscode` has the same rules as a TextMate grammar."""

from __future__ import annotations

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text, Whitespace

WORDS = {
    "naming": """checklist choice cite data dimension fit function input judgement needs note projection
        refusal rows rule scale sequence table trigger verdict warning waterfall""",
    "declaration": """chart example extends headline methodology omitted output replace sample schedule
        section use""",
    "clause": """above across against agency also at bars because carries column cure curve default
        depends document draw expect for ignoring interpolated item key label largest latches like lines met
        only opening optional parameter pay printed pro published reading rest shortfall show source spans
        stack tested varies when within""",
    "formula": """about and assessed by earlier else every far from given grouped if in is known lagged last
        later not of one or ordered otherwise over previous range refuse refused so solve then to until up
        weighted where while with""",
    "phrase": "above arrears at because below least most on rata",
    "unit": "day days money month months per year years",
    "constant": "no yes",
}


def any_of(*kinds: str) -> str:
    """A pattern for a whole word of these kinds."""
    return rf"({'|'.join(word for kind in kinds for word in WORDS[kind].split())})(?![.\w])"


def _groups(*tokens: object) -> Any:
    return bygroups(*tokens)  # type: ignore[no-untyped-call]


class MethLexer(RegexLexer):
    """A clause's word counts only at the start of its line, since elsewhere it may be a name."""

    name = "methlang"
    aliases: ClassVar[list[str]] = ["meth", "methlang"]
    filenames: ClassVar[list[str]] = ["*.meth"]

    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"#.*", Comment.Single),
            (r"^(use|extends)([ \t]+)([\w./-]+)", _groups(Keyword.Namespace, Whitespace, Name.Namespace)),
            (
                rf"^(?:(replace)([ \t]+))?{any_of('naming')}([ \t]+)(\w+)",
                _groups(Keyword.Declaration, Whitespace, Keyword.Declaration, Whitespace, Name.Function),
            ),
            (rf"^{any_of('naming', 'declaration')}", Keyword.Declaration),
            (rf"^([ \t]+){any_of('clause')}", _groups(Whitespace, Keyword)),
            (rf"{any_of('formula', 'phrase')}(?!\()", Keyword),
            (any_of("unit"), Keyword.Type),
            (any_of("constant"), Keyword.Constant),
            (r"[^\W\d]\w*(?=\()", Name.Builtin),
            (r"[^\W\d]\w*(?:\.\w+)*", Name),
            (r"\d{4}-\d\d(?:-\d\d)?\b|\d[\d_]*(?:\.\d+)?(?: ?%|x\b)?", Number),
            (r'"', String, "text"),
            (r"[-+*/^=<>!×÷−≤≥≠]", Operator),
            (r"[()\[\]{},:|]", Punctuation),
            (r"\n|[^\S\n]+", Whitespace),
            (r".", Text),
        ],
        "text": [
            (r"\\.", String.Escape),
            (r'\{[^{}"]*\}', String.Interpol),
            (r'"', String, "#pop"),
            (r'[^"\\{]+|[\\{]', String),
        ],
    }
