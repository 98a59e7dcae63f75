"""Which top-level declarations can affect which. Where that is in doubt, they can."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from railsafe_dsl.compiler.program.declarations import Program
from railsafe_dsl.core.diagnostics.spans import Span
from railsafe_dsl.engine.dependencies.order import names_read
from railsafe_dsl.syntax import tree


def reachable(starts: Iterable[str], edges: Mapping[str, Iterable[str]]) -> set[str]:
    found = set(starts)
    waiting = list(found)
    while waiting:
        fresh = set(edges.get(waiting.pop(), ())) - found
        found |= fresh
        waiting += fresh
    return found


class Influence:
    def __init__(self, program: Program) -> None:
        self._program = program
        self.reads = {name: names_read(top) for name, top in program.declared.items()}
        self._readers: dict[str, list[str]] = {}
        for name, read in self.reads.items():
            for other in read:
                self._readers.setdefault(other, []).append(name)

    def sources(self, names: Iterable[str]) -> set[str]:
        """These declarations, and all that they follow from."""
        return reachable([*names, *self.structural], self.reads)

    def affected(self, names: Iterable[str]) -> set[str]:
        """These declarations, and all that follow from them."""
        found = reachable(names, self._readers)
        return found if found.isdisjoint(self.structural) else set(self.reads)

    @cached_property
    def structural(self) -> dict[str, Span]:
        """The declarations that help to decide what is declared, or what a path leads to.

        The compiled model no longer shows such uses, so they are looked for in its text.
        """
        functions = self._program.functions
        statements = [each for module in self._program.modules for each in module.statements]
        waiting = list(_headings(statements))
        passes_keys = any(
            isinstance(word, tree.Word) and word.text in (p.text for p in function.parameters)
            for function in functions.values()
            for key in _keys(function.body)
            for word in tree.walk(key)
        )
        for expression in tree.expressions_in(statements):
            waiting += _keys(expression)
            if passes_keys:
                calls = (n for n in tree.walk(expression) if isinstance(n, tree.Call))
                waiting += (call for call in calls if call.function.text in functions)
        found: dict[str, Span] = {}
        followed = set()
        while waiting:
            for node in tree.walk(waiting.pop()):
                named = node.root if isinstance(node, tree.Access) else node
                name = tree.spelt_name(named) or ""
                if isinstance(node, tree.Word | tree.Access) and name in self.reads:
                    found.setdefault(name, node.span)
                if isinstance(node, tree.Call) and node.function.text not in followed:
                    followed.add(node.function.text)
                    called = functions.get(node.function.text)
                    waiting += [called.body] if called else []
        return found


def _keys(expression: tree.Expression) -> Iterator[tree.Expression]:
    for node in tree.walk(expression):
        if isinstance(node, tree.Access):
            yield from (key.value for key in node.keys)
            if tree.spelt_name(node.root) is None:
                yield node.root


def _headings(statements: Iterable[tree.Statement]) -> Iterator[tree.Expression]:
    """The conditions and tables of loops, and the names that are computed."""
    for statement in statements:
        if isinstance(statement, tree.Loop):
            yield from (part for part in (statement.table, statement.condition) if part)
            yield from _headings(statement.body)
        elif isinstance(statement, tree.Declaration):
            names = (*statement.names, statement.target)
            yield from (name for name in names if isinstance(name, tree.Group))
            yield from _headings(statement.body or ())
        elif isinstance(statement, tree.Assignment):
            yield from (key.value for key in statement.keys)
            yield from [statement.name] if isinstance(statement.name, tree.Group) else []
