"""Entering the statements of a file or of an instance into their namespace."""

from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import TypeAlias

from railsafe_dsl.compiler.checking.calls import RESERVED
from railsafe_dsl.compiler.checking.scope import Names
from railsafe_dsl.compiler.layout import headings
from railsafe_dsl.compiler.layout.instances import Instances
from railsafe_dsl.compiler.layout.reserved_names import is_free_name
from railsafe_dsl.compiler.program.declarations import (
    CONDITION,
    INSTANCE,
    SCENARIO,
    WAIVER,
    Declared,
    Requirement,
    Slot,
    Task,
)
from railsafe_dsl.compiler.program.namespaces import (
    Component,
    Function,
    Instance,
    Member,
    Namespace,
)
from railsafe_dsl.compiler.program.rows import Rows
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Label, Reporter
from railsafe_dsl.core.diagnostics.spans import Place, Span
from railsafe_dsl.core.language.schema import Signature
from railsafe_dsl.core.paths import Identity, format_name
from railsafe_dsl.syntax import tree

Order: TypeAlias = tuple[int, ...]
# Makes the task that will enter a loop, or a statement whose name is computed.
Postpone: TypeAlias = Callable[[tree.Statement, Namespace, Order], Task]


class TopLevel:
    def __init__(
        self, names: Names, methods: Mapping[str, Signature], report: Reporter, postpone: Postpone
    ) -> None:
        self._names = names
        self._methods = methods
        self._report = report
        self._postpone = postpone
        self._instances = Instances(names, report)
        self._serial = count()
        self.scenarios: dict[str, Declared] = {}
        self.waivers: dict[str, Declared] = {}
        self.requirements: list[Requirement] = []

    def enter(self, statements: Sequence[tuple[tree.Statement, Namespace]]) -> None:
        """Those whose names are written out come at once, and instances after the components."""
        instances = []
        for position, (statement, here) in enumerate(statements):
            order = (*here.order, position)
            heading = statement.names if isinstance(statement, tree.Declaration) else ()
            spelt = [tree.spelt_name(node) or None for node in heading]
            if isinstance(statement, tree.Loop) or None in spelt:
                here.computed.append((statement, self._postpone(statement, here, order)))
            elif (
                isinstance(statement, tree.Declaration) and statement.kind.text == INSTANCE.keyword
            ):
                instances.append((statement, here.rows, spelt, order))
            else:
                self.add(statement, here.rows, spelt, order, in_loop=False)
        for entry in instances:
            self.add(*entry, in_loop=False)

    def add(
        self,
        statement: tree.Statement,
        rows: Rows,
        names: Sequence[str | None],
        order: Order,
        in_loop: bool,
    ) -> list[Task]:
        """What a statement makes. For a declaration, `names` holds what its heading comes to."""
        here = self._names.namespaces[rows.scope.namespace]
        if isinstance(statement, tree.Declaration):
            return self._declare(statement, rows, names, order)
        if isinstance(statement, tree.Requirement):
            slot = Slot(None, CONDITION.name, CONDITION, statement.condition, rows)
            self.requirements.append(Requirement(statement, slot))
            return [slot]
        if isinstance(statement, tree.Function | tree.Component) and not in_loop:
            self._define(statement, here)
        else:
            self._refuse(statement, "in a loop" if in_loop else "in a component")
        return []

    def _refuse(self, statement: tree.Statement, where: str) -> None:
        self._names.pass_over(statement.span)
        self._names.incomplete |= statement.span.text.startswith("import")
        if isinstance(statement, tree.Assignment):
            name = statement.name.span
            hint = (
                "only a `scenario` assigns to paths"
                if statement.keys
                else f"write `param {name.text} = …`"
            )
            self._report(codes.MISPLACED, "a field cannot stand at the top level", name, hint)
        elif not isinstance(statement, tree.Broken):
            headings.report_misplaced(statement, where, self._report)

    def _declare(
        self, statement: tree.Declaration, rows: Rows, names: Sequence[str | None], order: Order
    ) -> list[Task]:
        here = self._names.namespaces[rows.scope.namespace]
        kind = headings.find_kind(statement, self._names.kinds)
        if kind is None:
            headings.report_unknown_kind(statement, None, self._names.kinds, self._report)
        elif kind is SCENARIO and isinstance(here, Instance):
            hint = "put it at the top level, where `A.rate = …` replaces an instance's argument"
            message = "a scenario cannot stand in a component"
            self._report(codes.MISPLACED, message, statement.kind.span, hint)
            kind = None
        if kind is None or not headings.has_right_form(statement, kind, self._report):
            self._names.pass_over(statement.span)
            return []
        made: list[Task] = []
        for name, node in zip(names, statement.names, strict=True):
            if name is None:
                self._names.incomplete = True
                continue
            identity, place = Identity((*here.path, name)), Place(node.span, rows.locate(0))
            apart = {SCENARIO: self.scenarios, WAIVER: self.waivers}.get(kind)
            if apart is not None and _is_new(name, place, apart.get(identity), self._report):
                apart[identity] = Declared(identity, node.span, kind, statement, rows, None)
            elif apart is not None or not self._is_free(identity, place, here):
                self._names.pass_over(statement.span)
            elif kind is INSTANCE:
                made += self._instantiate(identity, node.span, statement, rows, order)
            else:
                method = self._methods.get(kind.keyword)
                made.append(
                    self._keep(
                        Declared(identity, node.span, kind, statement, rows, method), here, order
                    )
                )
        return made

    def _keep(self, top: Declared, here: Namespace, order: Order) -> Declared:
        top.order = (*order, next(self._serial))
        here.members[top.name.steps[-1]] = self._names.declared[top.name] = top
        return top

    def _instantiate(
        self, name: Identity, span: Span, statement: tree.Declaration, rows: Rows, order: Order
    ) -> list[Instance]:
        made = self._instances.make(name, span, statement, rows)
        if made is None:
            self._names.pass_over(statement.span)
            self._names.unclear.add(name.steps[-1])
            return []
        instance, arguments = made
        instance.order = (*order, next(self._serial))
        instance.parent.members[name.steps[-1]] = self._names.namespaces[name.steps] = instance
        self.fill(instance, arguments)
        return [instance]

    def fill(self, instance: Instance, arguments: Sequence[Declared]) -> None:
        earlier, self._report.within = self._report.within, instance
        for argument in arguments:
            self._keep(argument, instance, (*instance.order, -1))
        self.enter([(statement, instance) for statement in instance.component.statement.body])
        self._report.within = earlier

    def _is_free(self, identity: Identity, place: Place, here: Namespace) -> bool:
        name = identity.steps[-1]
        earlier = here.own(name) or self._names.declared.get(identity)
        return _is_new(name, place, earlier, self._report) and is_free_name(
            name, place, self._report
        )

    def _define(self, statement: tree.Function | tree.Component, here: Namespace) -> None:
        identity, place = Identity((*here.path, statement.name.text)), Place(statement.name.span)
        is_function = isinstance(statement, tree.Function)
        self._names.count_as_used(tree.expressions_in([statement] * is_function))
        seen = set()
        for word in (p if isinstance(p, tree.Word) else p.name for p in statement.parameters):
            if is_free_name(word.text, word.span, self._report) and word.text in seen:
                message = f"`{word.text}` is a parameter twice"
                self._report(codes.DUPLICATE, message, word.span, "give it another name")
            seen.add(word.text)
        if statement.name.text in RESERVED:
            message = f"`{statement.name.text}` is a built-in function"
            self._report(codes.RESERVED_NAME, message, place, "choose another name")
        elif not self._is_free(identity, place, here):
            return
        elif isinstance(statement, tree.Function):
            function = self._names.functions[identity] = Function(identity, statement, here)
            here.members[statement.name.text] = function
        else:
            component = self._names.components[identity] = Component(identity, statement, here)
            here.members[statement.name.text] = component


def _is_new(name: str, place: Place, earlier: Member | None, report: Reporter) -> bool:
    if earlier:
        labels = [] if earlier.span == place.span else [Label(earlier.span, "first declared here")]
        hint = "remove one, or give it another name; a `scenario` can replace a value"
        if earlier.span == place.span:
            hint = 'each row needs a name of its own, such as `(row["ID"])`'
        report(
            codes.DUPLICATE, f"`{format_name(name)}` is declared twice", place, hint, labels=labels
        )
    return earlier is None
