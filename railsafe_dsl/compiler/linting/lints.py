"""Checks on a model as a whole, made once everything in it has been compiled."""

from graphlib import CycleError, TopologicalSorter

from railsafe_dsl.compiler.checking.calls import BUILT_IN
from railsafe_dsl.compiler.checking.dispatch import ExpressionChecker
from railsafe_dsl.compiler.checking.references import SPELT_OUT
from railsafe_dsl.compiler.checking.scope import Namespace, Scope
from railsafe_dsl.compiler.program.declarations import PARAMETER, Declared, Slot
from railsafe_dsl.compiler.program.field_rules import with_unit
from railsafe_dsl.compiler.program.types import (
    Basic,
    LawType,
    ListType,
    Type,
    describe_type,
    same_type,
)
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Label, Reporter
from railsafe_dsl.core.diagnostics.spans import Source
from railsafe_dsl.core.diagnostics.suggestions import did_you_mean
from railsafe_dsl.core.language.units import PLAIN, UNITS, Dimension
from railsafe_dsl.syntax import tree


def _calls(function: tree.Function) -> list[tree.Word]:
    return [node.function for node in tree.walk(function.body) if isinstance(node, tree.Call)]


def report_recursion(names: Namespace, report: Reporter) -> None:
    """Report functions that call themselves, and withdraw them."""
    graph = {name: [call.text for call in _calls(f)] for name, f in names.functions.items()}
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
            names.functions[cycle[0]].name.span,
            "a function cannot be recursive",
        )
        for name in cycle[1:]:
            del graph[name], names.functions[name]
            names.unclear.add(name)


def check_uncalled_functions(names: Namespace, report: Reporter) -> None:
    """Without a call, a body cannot be typed, but most of its misspelt names can be found."""
    for name, function in names.functions.items():
        if name in names.called:
            continue
        known = {*names.declared, *UNITS, *SPELT_OUT, *(own.text for own in function.parameters)}
        unknown = [(c, [*names.functions, *BUILT_IN]) for c in _calls(function)]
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


def check_replaced_type(top: Declared, slot: Slot, names: Namespace, report: Reporter) -> None:
    """A parameter keeps its type and dimension whatever replaces it."""
    original = top.template.slots.get("value")
    if original is None or slot is original or slot.failed:
        return
    checker = ExpressionChecker(names, report)
    expected: Type = checker.check(
        original.node, original.field.type, Scope(top.rows.bindings, {})
    ).type
    lists = isinstance(expected, ListType) and isinstance(slot.type, ListType)
    if expected is Basic.UNKNOWN or lists or same_type(expected, slot.type):
        return
    hint = "give the replacement the same dimension"
    if isinstance(expected, Dimension) and slot.type == PLAIN:
        example = original.node.span.text if isinstance(original.node, tree.Number) else ""
        hint = f"write `{with_unit(slot.node, expected, example)}`"
    message = f"`{top.name}` is {describe_type(expected)}, but this is {describe_type(slot.type)}"
    code = codes.WRONG_DIMENSION if isinstance(expected, Dimension) else codes.WRONG_TYPE
    report(code, message, slot.node.span, hint, labels=[Label(original.node.span, "its own value")])


def check_parameters(main: Source, names: Namespace, report: Reporter) -> None:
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
        exempt = value.needs or top.span.source is not main or top.rows.bindings
        if not exempt and top.name not in names.used and not names.may_exist(top.name):
            hint = "use it or remove it: changing it changes no other figure"
            report(codes.UNUSED_PARAMETER, f"`{top.name}` is never used", top.span, hint)
