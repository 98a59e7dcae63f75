"""What names mean while an expression is checked."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from railsafe_dsl.compiler.loading.library import Library
from railsafe_dsl.compiler.program.declarations import Declared, Replacement, Task
from railsafe_dsl.compiler.program.rows import Binding
from railsafe_dsl.compiler.program.terms import Typed
from railsafe_dsl.core.diagnostics.spans import Span
from railsafe_dsl.core.language.schema import Kind
from railsafe_dsl.core.paths import normal_name
from railsafe_dsl.syntax import tree

if TYPE_CHECKING:
    from railsafe_dsl.compiler.iteration.joins import Join
    from railsafe_dsl.compiler.iteration.loop_runs import LoopRun


class Namespace:
    """The top level of a model and of all that it imports."""

    def __init__(self, library: Library, kinds: Mapping[str, Kind]) -> None:
        self.library = library
        self.kinds = kinds
        self.declared: dict[str, Declared] = {}
        self.functions: dict[str, tree.Function] = {}
        self.replacements: dict[str, list[Replacement]] = {}
        self.loops: dict[object, LoopRun] = {}
        self.joins: dict[object, Join] = {}
        # What the task in hand has named so far, and the loops that it has run.
        self.consulted: dict[Task, None] = {}
        self.opened: set[LoopRun] = set()
        self.used: set[str] = set()
        # The declarations that decide which rows and names there are.
        self.structural: set[str] = set()
        self.called: set[str] = set()
        # Words of statements that could not be understood. A name among them may well be
        # declared there, so no second error is reported for it.
        self.unclear: set[str] = set()
        self.incomplete = False
        self.unrolled = 0

    def may_exist(self, name: str) -> bool:
        return self.incomplete or name in self.unclear

    def pass_over(self, span: Span) -> None:
        """Give up on a statement, and keep it from causing errors elsewhere."""
        for quoted, word in re.findall(r'"([^"\n]*)"|(\w+)', span.text):
            self.unclear.add(normal_name(quoted or word))

    def count_as_used(self, nodes: Iterable[tree.Expression]) -> None:
        self.used.update(n.text for node in nodes for n in tree.walk(node) if type(n) is tree.Word)


class Argument(NamedTuple):
    """An argument is checked where the function's body uses it, as that place needs."""

    node: tree.Expression
    scope: Scope
    checked: dict[str, Typed]


class Scope(NamedTuple):
    bindings: Mapping[str, Binding]
    arguments: Mapping[str, Argument]
    calls: tuple[tree.Call, ...] = ()

    @property
    def outermost(self) -> Scope:
        """The scope whose cells can reach this one, through functions' arguments."""
        scope = self
        while scope.arguments:
            scope = next(iter(scope.arguments.values())).scope
        return scope


def peel(node: tree.Expression, scope: Scope) -> tuple[tree.Expression, Scope]:
    """What a node stands for, without its brackets and through functions' arguments."""
    while True:
        node = tree.ungrouped(node)
        if not isinstance(node, tree.Word) or node.text not in scope.arguments:
            return node, scope
        node, scope, _ = scope.arguments[node.text]


def row_variable(node: tree.Expression, scope: Scope) -> tuple[str, Binding] | None:
    """The loop variable, where the node is a cell such as `row["Trains"]`."""
    node, scope = peel(node, scope)
    if not isinstance(node, tree.Access):
        return None
    root, outer = peel(node.root, scope)
    if isinstance(root, tree.Word) and root.text in outer.bindings:
        return root.text, outer.bindings[root.text]
    return None
