"""`instance A = Component(…)`: finding the component, and making its arguments parameters."""

from collections.abc import Sequence

from railsafe_dsl.compiler.checking.calls import bind
from railsafe_dsl.compiler.checking.scope import Names
from railsafe_dsl.compiler.iteration.written_sizes import Known, written_length, written_number
from railsafe_dsl.compiler.program.declarations import INSTANCE, PARAMETER, Declared
from railsafe_dsl.compiler.program.namespaces import Component, Function, Instance, Namespace
from railsafe_dsl.compiler.program.rows import Rows
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import LIMIT_REACHED, Diagnostic, Reporter
from railsafe_dsl.core.diagnostics.spans import Place, Span
from railsafe_dsl.core.diagnostics.suggestions import did_you_mean
from railsafe_dsl.core.paths import Identity
from railsafe_dsl.syntax import tree

MOST_INSTANCES = 200_000
DEEPEST_NESTING = 32


class Instances:
    def __init__(self, names: Names, report: Reporter) -> None:
        self._names = names
        self._report = report
        self._made = 0
        self._sizes: dict[object, int] = {}

    def make(
        self, name: Identity, span: Span, statement: tree.Declaration, rows: Rows
    ) -> tuple[Instance, list[Declared]] | None:
        """The empty instance, and its arguments. None after an error."""
        here, call = self._names.namespaces[rows.scope.namespace], statement.value
        component = self._component(statement, here)
        if component is None or not isinstance(call, tree.Call):
            return None
        if not self._has_room(component, call, here, Place(call.function.span, rows.locate(0))):
            return None
        taken = component.statement.parameters
        bound = bind(call, [each.name.text for each in taken], self._report, required=0)
        if bound is None:
            return None
        instance = Instance(name.steps, span, component, statement, rows, here)
        arguments = []
        for word, default in taken:
            if (node := bound.get(word.text, default)) is None:
                message = f"`{call.function.text}` needs `{word.text}` too"
                self._report(codes.BAD_CALL, message, call.span, f"add `{word.text} = …`")
                return None
            arguments.append(
                argument(instance, word, node, rows if word.text in bound else instance.rows)
            )
        self._made += 1
        return instance, arguments

    def _component(self, statement: tree.Declaration, here: Namespace) -> Component | None:
        call = statement.value
        if not isinstance(call, tree.Call):
            word = call.span.text if isinstance(call, tree.Word | tree.Access) else "Component"
            place = call.span if call else statement.kind.span
            if not isinstance(call, tree.Invalid):
                hint = f"write `= {word}(…)`"
                self._report(codes.MISPLACED, "an instance is a call of a component", place, hint)
            return None
        word = call.function.text
        if (found := here.find_called(word, Component)) or self._names.may_exist(word):
            return found
        known = [*here.names(Component), *(own for own in self._names.components if "." in own)]
        hint = did_you_mean(word, known) or f"define it: `component {word}(…) {{ … }}`"
        if here.find_called(word, Function):
            hint = "it is a function: give its value a name with `param`"
        self._report(
            codes.UNKNOWN_NAME, f"there is no component `{word}`", call.function.span, hint
        )
        return None

    def _has_room(
        self, component: Component, call: tree.Call, here: Namespace, place: Place
    ) -> bool:
        around = (
            [each.component.statement for each in here.nesting()]
            if isinstance(here, Instance)
            else []
        )
        if any(each is component.statement for each in around):
            chain = [each.name.text for each in reversed(around)]
            chain = [*chain[chain.index(own := component.statement.name.text) :], own]
            message = f"`{own}` holds an instance of itself: {' -> '.join(chain)}"
            self._report(codes.CYCLE, message, place, "a component cannot be recursive: use a loop")
        elif len(around) >= DEEPEST_NESTING:
            message = f"instances are nested more than {DEEPEST_NESTING} deep"
            self._report(LIMIT_REACHED, message, place, "join some of the components")
        elif self._made + self._size(component, _numbers(component, call, {}), []) > MOST_INSTANCES:
            if self._made < MOST_INSTANCES * 2:
                message = f"the model has more than {MOST_INSTANCES:,} instances"
                hint = "check the loops and the nesting, or split the model"
                self._report(LIMIT_REACHED, message, place, hint)
            # Nothing more is made or said.
            self._made, self._names.incomplete = MOST_INSTANCES * 2, True
        else:
            return True
        return False

    def _size(self, component: Component, known: Known, around: list[Component]) -> int:
        """How many instances one of it is sure to be, given its plainly written numbers."""
        key = (id(component.statement), *known.items())
        if component in around or len(around) > DEEPEST_NESTING:
            return 0
        if key not in self._sizes:
            body, inner = component.statement.body, [*around, component]
            self._sizes[key] = 1 + self._within(body, component.home, known, inner)
        return self._sizes[key]

    def _within(
        self, body: Sequence[tree.Statement], home: Namespace, known: Known, around: list[Component]
    ) -> int:
        size = 0
        for each in body:
            if isinstance(each, tree.Loop) and not each.condition:
                unhidden = {word: n for word, n in known.items() if word != each.variable.text}
                inner = self._within(each.body, home, unhidden, around)
                size += written_length(each.table, known) * inner
            elif (
                isinstance(each, tree.Declaration)
                and each.kind.text == INSTANCE.keyword
                and isinstance(call := each.value, tree.Call)
                and (component := home.find_called(call.function.text, Component))
            ):
                given = _numbers(component, call, known)
                size += len(each.names) * self._size(component, given, around)
        return size


def _numbers(component: Component, call: tree.Call, known: Known) -> Known:
    taken = component.statement.parameters
    bound = bind(call, [each.name.text for each in taken], Reporter(), required=0) or {}
    found = {word: written_number(node, known) for word, node in bound.items()}
    defaults = {word.text: written_number(default, {}) for word, default in taken}
    return {word: number for word, number in (defaults | found).items() if number is not None}


def argument(instance: Instance, word: tree.Word, node: tree.Expression, rows: Rows) -> Declared:
    """A parameter of the instance, whose value is read where the argument is written."""
    statement = tree.Declaration(
        node.span, tree.Word(word.span, "param"), (word,), None, None, node, None
    )
    made = Declared(
        Identity((*instance.path, word.text)), word.span, PARAMETER, statement, rows, None
    )
    made.is_argument = True
    return made


def on_trial(component: Component, names: Names) -> tuple[Instance, list[Declared]]:
    """An instance that belongs to nothing, whose arguments have failed without a word."""
    home, written = component.home, component.statement
    statement = tree.Declaration(written.span, written.name, (), None, None, None, None)
    instance = _Trial(component.name.steps, component.span, component, statement, home.rows, home)
    names.namespaces[instance.path] = instance
    unknown = tree.Invalid(component.span)
    given = ((word, default or unknown) for word, default in written.parameters)
    return instance, [argument(instance, word, node, instance.rows) for word, node in given]


class _Trial(Instance):
    def mark(self, diagnostic: Diagnostic) -> Diagnostic:
        return diagnostic
