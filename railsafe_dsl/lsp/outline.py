"""The outline of a file."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railsafe_dsl.core.diagnostics.spans import Span
from railsafe_dsl.syntax import tree


class Entry(NamedTuple):
    name: str
    kind: str
    span: Span
    name_span: Span
    inner: list["Entry"]


def outline(statements: Sequence[tree.Statement]) -> Iterator[Entry]:
    for statement in statements:
        match statement:
            case tree.Declaration(target=None):
                first, *_ = *statement.names, statement.kind
                name = ", ".join(node.span.text for node in statement.names) or statement.kind.text
                inner = list(outline(statement.body or ()))
                yield Entry(name, statement.kind.text, statement.span, first.span, inner)
            case tree.Function():
                yield Entry(
                    statement.name.text, "function", statement.span, statement.name.span, []
                )
            case tree.Component(name=word):
                inner = list(outline(statement.body))
                yield Entry(word.text, "component", statement.span, word.span, inner)
            case tree.Import(alias=tree.Word() as alias):
                yield Entry(alias.text, "import", statement.span, alias.span, [])
            case tree.Requirement():
                text = (
                    statement.message and statement.message.text.strip()
                ) or statement.condition.span.text
                yield Entry(text, "require", statement.span, statement.condition.span, [])
            case tree.Loop():
                span = statement.table.span
                yield Entry(span.text, "for", statement.span, span, list(outline(statement.body)))
