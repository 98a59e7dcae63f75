"""A Pygments lexer, found through its entry point under the name `rsm`."""

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, default, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

from railsafe_dsl.core.language.units import UNITS
from railsafe_dsl.syntax.grammar import EXPRESSION_WORDS, statement_keywords

_NAME = r"[^\W\d][\w\u0300-\u036f]*"
_PER = rf"/(?:{'|'.join(name for name in UNITS if name != '%')})(?![\w(.\[])"
_UNIT = rf"(?:%|(?!(?:{'|'.join(sorted(EXPRESSION_WORDS))}|where|for)\b){_NAME}|{_PER})(?:{_PER})*"
_NUMBER = r"(?:\d[\d_]*(?:\.\d[\d_]*)?|\.\d+)(?:[eE][-+−]?\d+)?"
_SHARED: list[Any] = [
    (r"#.*", Comment.Single),
    (r'"(?:[^"\\\n]|\\.)*"?|[“„][^“”"\n]*[”“"]?', String.Double),
    (r"\.\.", Operator),
    (rf"for(?=\s+{_NAME}\s+in\b)", Operator.Word),
    (r'(?<=["”“])([^\S\n]*)(as)\b', bygroups(Text.Whitespace, Keyword)),
    (r"[^\S\n]+", Text.Whitespace),
    (r"[(\[]", Punctuation, "brackets"),
    (rf"(?<=[\w\])\"])(\.)({_NAME}|\d+)", bygroups(Punctuation, Name.Attribute)),
    (rf"({_NUMBER})(?:([^\S\n]*)({_UNIT}))?", bygroups(Number, Text.Whitespace, Keyword.Type)),
    (words(("true", "false"), suffix=r"\b"), Keyword.Constant),
    (words((*EXPRESSION_WORDS, "in", "where"), suffix=r"\b"), Operator.Word),
    (rf"{_NAME}(?=\()", Name.Function),
    (_NAME, Name),
    (r"(->|[=!<>]=|[-+−–*/^<>=])(\s*)", bygroups(Operator, Text.Whitespace)),
    (r"(,)(\s*)", bygroups(Punctuation, Text.Whitespace)),
]


class RsmLexer(RegexLexer):  # type: ignore[misc]
    """Railway safety models."""

    name = "Railway safety model"
    aliases: ClassVar[list[str]] = ["rsm"]
    filenames: ClassVar[list[str]] = ["*.rsm"]
    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"\s+", Text.Whitespace),
            (words(statement_keywords(), suffix=r"\b(?![^\S\n]*(?:=|->|\.|\[))"), Keyword, "rest"),
            (rf"{_NAME}(?=[^\S\n]*=(?!=))", Name.Attribute, "rest"),
            default("rest"),
        ],
        "rest": [(r"\n", Text.Whitespace, "#pop"), (r"[{};]", Punctuation, "#pop"), *_SHARED],
        "brackets": [(r"[)\]]", Punctuation, "#pop"), (r"\n", Text.Whitespace), *_SHARED],
    }
