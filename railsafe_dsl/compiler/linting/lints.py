"""Checks on a model as a whole, made once everything in it has been compiled."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from railsafe_dsl.compiler.checking.calls import BUILT_IN
from railsafe_dsl.compiler.checking.dispatch import ExpressionChecker
from railsafe_dsl.compiler.checking.fields import wanted_by
from railsafe_dsl.compiler.checking.references import SPELT_OUT
from railsafe_dsl.compiler.checking.scope import Names
from railsafe_dsl.compiler.program.declarations import PARAMETER, Declared, Slot
from railsafe_dsl.compiler.program.field_rules import with_unit
from railsafe_dsl.compiler.program.namespaces import Function
from railsafe_dsl.compiler.program.types import (
    Basic,
    Denotes,
    LawType,
    ListType,
    Type,
    describe_type,
    same_type,
)
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Label, Reporter
from railsafe_dsl.core.diagnostics.spans import Source, Span
from railsafe_dsl.core.diagnostics.suggestions import did_you_mean
from railsafe_dsl.core.language.units import PLAIN, UNITS, Dimension
from railsafe_dsl.syntax import tree


def _calls(function: tree.Function) -> list[tree.Word]:
    return [node.function for node in tree.walk(function.body) if isinstance(node, tree.Call)]


def report_recursion(functions: Iterable[Function], names: Names, report: Reporter) -> None:
    """Report functions that call themselves, and withdraw them."""
    graph: dict[str, list[str]] = {}
    for function in functions:
        called = (function.home.find_called(w.text, Function) for w in _calls(function.statement))
        graph[function.name] = [other.name for other in called if other]
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            cycle = error.args[1][::-1]
        message = f"`{cycle[0]}` calls itself: {' -> '.join(cycle)}"
        report(
            codes.CYCLE,
            message,
            names.functions[cycle[0]].span,
            "a function cannot be recursive",
        )
        for name in cycle[1:]:
            function = names.functions.pop(name)
            del graph[name], function.home.members[function.name.steps[-1]]
            names.unclear.add(function.name.steps[-1])


def check_uncalled_functions(names: Names, report: Reporter) -> None:
    """Without a call, a body cannot be typed, but most of its misspelt names can be found."""
    checked = {
        id(names.functions[name].statement) for name in names.called & names.functions.keys()
    }
    for _, function, home in names.functions.values():
        if id(function) in checked:
            continue
        checked.add(id(function))
        known = {
            *home.names(Declared),
            *UNITS,
            *SPELT_OUT,
            *(own.text for own in function.parameters),
        }
        unknown = [
            (c, [*home.names(Function), *BUILT_IN])
            for c in _calls(function)
            if not home.find_called(c.text, Function)
        ]
        known.update(
            n.loop.variable.text for n in tree.walk(function.body) if isinstance(n, tree.Each)
        )
        for node in tree.walk(function.body):
            # Anywhere else, a word may be a name that the calling field looks up.
            if isinstance(node, tree.Operation) and node.operators[0] not in ("and", "or"):
                unknown += [
                    (o, list(known))
                    for o in node.operands
                    if isinstance(o, tree.Word) and o.text not in known
                ]
        for word, choices in unknown:
            if word.text not in choices and not names.may_exist(word.text):
                hint = did_you_mean(
                    word.text, sorted(choices), "declare it, or make it a parameter"
                )
                report(codes.UNKNOWN_NAME, f"nothing is called `{word.text}`", word.span, hint)


def check_replaced_type(top: Declared, slot: Slot, names: Names, report: Reporter) -> None:
    """A parameter keeps its type and dimension whatever replaces it."""
    original = top.template.slots.get("value")
    if original is None or slot is original or slot.failed:
        return
    checker = ExpressionChecker(names, report, original.rows)
    expected: Type = checker.check(original.node, wanted_by(original), original.rows.scope).type
    lists = isinstance(expected, ListType) and isinstance(slot.type, ListType)
    parts = isinstance(expected, Denotes) and isinstance(slot.type, Denotes)
    is_open = expected is Basic.UNKNOWN or (
        top.is_argument and Basic.STAND_IN in (expected, slot.type)
    )
    if is_open or lists or parts or same_type(expected, slot.type):
        return
    hint = "give the replacement the same dimension"
    if isinstance(expected, Dimension) and slot.type == PLAIN:
        example = original.node.span.text if isinstance(original.node, tree.Number) else ""
        hint = f"write `{with_unit(slot.node, expected, example)}`"
    message = f"`{top.name}` is {describe_type(expected)}, but this is {describe_type(slot.type)}"
    code = codes.WRONG_DIMENSION if isinstance(expected, Dimension) else codes.WRONG_TYPE
    report(code, message, slot.node.span, hint, labels=[Label(original.node.span, "its own value")])


def check_parameters(main: Source, names: Names, report: Reporter) -> None:
    used, unused = set[Span](), dict[Span, str]()
    for top in names.declared.values():
        value = top.template.slot("value", 0) if top.kind is PARAMETER else None
        if value is None or value.failed:
            continue
        check_replaced_type(top, value, names, report)
        spread = top.template.slot("uncertainty", 0)
        if (
            spread
            and isinstance(spread.type, LawType)
            and not same_type(spread.type.dimension, value.type)
        ):
            own, given = describe_type(value.type), describe_type(spread.type)
            message = f"`{top.name}` is {own}, but this is {given}"
            report(codes.WRONG_DIMENSION, message, spread.node.span, "give it the parameter's unit")
        # One that is computed from results is itself a result, and a library need not be used up.
        name, in_loop = top.name.steps[-1], top.rows.bindings or top.rows.scope.arguments
        exempt = value.needs or top.span.source is not main or in_loop
        is_used = top.name in names.used or name in names.used or names.may_exist(name)
        if is_used or (exempt and not top.is_argument):
            used.add(top.span)
        else:
            unused[top.span] = name
    # One in a component counts as used if any instance's is.
    for span, name in unused.items():
        if span not in used:
            hint = "use it or remove it: changing it changes no other figure"
            report(codes.UNUSED_PARAMETER, f"`{name}` is never used", span, hint)
