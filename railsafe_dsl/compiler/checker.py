"""Checking an expression: syntax tree to typed term.

The field decides how names and cells are read, so every check is told what is wanted. Whether the
answer then fits the field is decided in `fitting`.
"""

from __future__ import annotations

from collections.abc import Sequence

from railsafe_dsl.compiler import calls, operators, references
from railsafe_dsl.compiler.program import Task
from railsafe_dsl.compiler.scope import Namespace, Scope, peel, row_variable
from railsafe_dsl.compiler.terms import (
    Basic,
    ListType,
    Term,
    Typed,
    constant,
    describe_type,
    unknown,
)
from railsafe_dsl.compiler.wants import (
    FLAG,
    NAME,
    NUMBER,
    is_operand,
    item_of,
    takes_names,
    words_of,
)
from railsafe_dsl.core import codes, schema
from railsafe_dsl.core.diagnostics import Code, Fix, Label, Reporter
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.schema import FieldType
from railsafe_dsl.core.spans import Span
from railsafe_dsl.core.units import PLAIN, Dimension
from railsafe_dsl.core.values import Foreign
from railsafe_dsl.syntax import tree
from railsafe_dsl.syntax.literals import doubt_ten_e

DEEPEST_EXPRESSION = 120


class Checker:
    """Checks the expressions of one task, and notes what they depend on."""

    def __init__(self, names: Namespace, report: Reporter) -> None:
        self.names = names
        self.report = report
        self.waiting: list[Task] = []
        self.needs: dict[Task, None] = {}
        self.reads: set[str] = set()
        # Names written where a reference or a listed word belongs, in every branch.
        self.mentions: list[tuple[str | Foreign, Span, FieldType]] = []
        self.expansions = 0
        self._depth = 0

    def is_ready(self, task: Task) -> bool:
        self.names.consulted[task] = None
        if not task.finished:
            self.waiting.append(task)
        return task.finished and not task.failed

    def error(
        self, code: Code, message: str, span: Span, scope: Scope, hint: str, fix: Fix | None = None
    ) -> Typed:
        labels = [Label(call.span, "in this call") for call in scope.calls[:1]]
        self.report(code, message, span, hint, labels=labels, fix=fix)
        return unknown(span)

    def check(self, node: tree.Expression, want: FieldType, scope: Scope) -> Typed:
        if type(node) is tree.Number:
            if node.digits.startswith(("10e", "10E")):
                doubt_ten_e(node, self.report)
            if type(want) is schema.Number:
                return constant(node.span, node.value, node.dimension)  # most fields, so quick
        if self._depth >= DEEPEST_EXPRESSION:
            message = f"this is nested more than {DEEPEST_EXPRESSION} levels deep, with its calls"
            raise LimitError(message, "give its inner parts names of their own, with `param`")
        self.expansions += bool(scope.calls)
        self._depth += 1
        try:
            return self._dispatch(node, want, scope)
        finally:
            self._depth -= 1

    def _dispatch(self, node: tree.Expression, want: FieldType, scope: Scope) -> Typed:
        if isinstance(node, tree.Word) and node.text in scope.arguments:
            return self._argument(node, want, scope)
        if isinstance(node, tree.Conditional):
            return operators.conditional(self, node, want, scope)
        if isinstance(node, tree.Call) and node.function.text in self.names.functions:
            return calls.expand(self, node, want, scope)
        if isinstance(node, tree.Call) and node.function.text == "assuming":
            return calls.assuming(self, node, want, scope)
        if isinstance(want, schema.ChainOf) and _is_one_name(node, scope):
            node = tree.Chain(node.span, (node,))
        if isinstance(node, tree.Group):
            if takes_names(want) and references.is_parameter(self.names, node.inner):
                return self.name(node, scope)
            return self.check(node.inner, want, scope)
        if isinstance(want, schema.LogicOf):
            gate = operators.gate(self, node, want, scope)
            named = gate or references.foreign(self, node, want.item, scope)
            return named or self.check(node, want.item, scope)
        if isinstance(node, tree.Listing | tree.Chain):
            return self._sequence(node, want, scope)
        if isinstance(want, schema.ListOf) and takes_names(want.item) and self._is_bare_name(node):
            return constant(node.span, None, Basic.TEXT)  # `fitting` says that a list belongs here
        if takes_names(want):
            return self._reference(node, want, scope)
        return self._stand_in(node, want) or self._value(node, want, scope)

    def _is_bare_name(self, node: tree.Expression) -> bool:
        spelt = tree.spelt_name(node)
        return spelt not in (None, "none") and not references.is_parameter(self.names, node)

    def _value(self, node: tree.Expression, want: FieldType, scope: Scope) -> Typed:
        match node:
            case tree.Number():
                return constant(node.span, node.value, node.dimension)
            case tree.Truth():
                return constant(node.span, node.value, Basic.FLAG)
            case tree.String():
                if isinstance(want, schema.Number) and references.is_parameter(self.names, node):
                    return references.word(self, node, scope)
                return constant(node.span, node.text, Basic.TEXT)
            case tree.Word():
                return references.word(self, node, scope)
            case tree.Access():
                return references.access(self, node, want, scope)
            case tree.Call():
                return calls.built_in(self, node, scope)
            case tree.Unary():
                return operators.unary(self, node, scope)
            case tree.Operation():
                return operators.operation(self, node, want, scope)
        return unknown(node.span)

    def _argument(self, node: tree.Word, want: FieldType, scope: Scope) -> Typed:
        argument, key = scope.arguments[node.text], repr(want)
        if key not in argument.checked:
            term, of_type = self.check(argument.node, want, argument.scope)
            shared = Term("shared", term.span, (term,)) if term.operands else term
            argument.checked[key] = Typed(shared, of_type)
        return argument.checked[key]

    def _stand_in(self, node: tree.Expression, want: FieldType) -> Typed | None:
        """`none`, a word such as `rest`, or an analysis's name where a number could also stand."""
        if not isinstance(node, tree.Word | tree.String) or is_operand(want):
            return None
        choices = want.choices if isinstance(want, schema.Either) else ()
        link = next((choice for choice in choices if isinstance(choice, schema.Link)), None)
        if references.is_parameter(self.names, node):
            if node.text in words_of(want):
                message = f"`{node.text}` has a meaning of its own here, and is also a parameter"
                self.report(codes.RESERVED_NAME, message, node.span, "rename the parameter")
            return None
        if isinstance(node, tree.Word) and node.text == "none":
            return constant(node.span, None, Basic.STAND_IN)
        if link:
            self.mentions.append((node.text, node.span, link))
        elif node.text not in words_of(want):
            return None
        return constant(node.span, node.text, Basic.STAND_IN)

    def _reference(self, node: tree.Expression, want: FieldType, scope: Scope) -> Typed:
        if isinstance(want, schema.Link) and want.collection:
            return references.part_link(self, node, want, scope)
        spelt = tree.spelt_name(node)
        if spelt is None:
            return self.name(node, scope)
        self.mentions.append((spelt, node.span, want))
        return constant(node.span, spelt, Basic.TEXT)

    def name(self, node: tree.Expression, scope: Scope) -> Typed:
        """An expression whose value is a name: a text, a cell or a whole number."""
        node = tree.ungrouped(node)
        if isinstance(node, tree.Number) and tree.spelt_name(node):
            return constant(node.span, node.digits, Basic.TEXT)
        typed = self.check(node, NAME, scope)
        if typed.type == PLAIN:
            return Typed(Term("name", node.span, (typed.term,)), Basic.TEXT)
        if typed.type is Basic.TEXT or typed.failed:
            return typed
        message = f"a name belongs here, but this is {describe_type(typed.type)}"
        hint = f'if it is a name, quote it: `"{node.span.text}"`'
        return self.error(codes.WRONG_TYPE, message, node.span, scope, hint)

    def _sequence(self, node: tree.Listing | tree.Chain, want: FieldType, scope: Scope) -> Typed:
        if isinstance(node, tree.Chain) != isinstance(want, schema.ChainOf):
            if isinstance(node, tree.Listing):
                message, hint = "a chain belongs here", "join the names with arrows: `a -> b -> c`"
            else:
                message, hint = "a chain cannot stand here", "a list is written `[a, b, c]`"
            return self.error(codes.WRONG_TYPE, message, node.span, scope, hint)
        items = [self.check(item, item_of(want), scope) for item in node.items]
        if any(item.failed for item in items):
            return unknown(node.span)
        listed = ListType(tuple(item.type for item in items))
        if any(isinstance(inner, ListType) for inner in listed.items) and not isinstance(
            item_of(want), schema.ListOf | schema.ChainOf
        ):
            message, hint = "a list cannot hold lists", "write all the items in one list"
            return self.error(codes.WRONG_TYPE, message, node.span, scope, hint)
        return Typed(Term("list", node.span, [item.term for item in items]), listed)

    def numbers(self, nodes: Sequence[tree.Expression], scope: Scope) -> list[Typed] | None:
        """Operands that must be numbers, or None after an error in any."""
        found = [self.as_number(self.check(node, NUMBER, scope), node, scope) for node in nodes]
        return None if any(typed.failed for typed in found) else found

    def as_number(self, typed: Typed, node: tree.Expression, scope: Scope) -> Typed:
        if typed.failed or isinstance(typed.type, Dimension):
            return typed
        message = f"a number belongs here, but this is {describe_type(typed.type)}"
        hint = {
            Basic.FLAG: "turn it into one with `if … then 1 else 0`",
            Basic.TEXT: 'write a number without quotes; to join texts, write `a + "" + b`',
        }.get(typed.type, "arithmetic takes single numbers")  # type: ignore[arg-type]
        return self.error(codes.WRONG_TYPE, message, node.span, scope, hint)

    def condition(self, node: tree.Expression, scope: Scope) -> Typed:
        typed = self.check(node, FLAG, scope)
        if typed.failed or typed.type is Basic.FLAG:
            return typed
        message = f"a condition belongs here, but this is {describe_type(typed.type)}"
        hint = "compare it with something, as in `x > 0`"
        return self.error(codes.WRONG_TYPE, message, node.span, scope, hint)


def _is_one_name(node: tree.Expression, scope: Scope) -> bool:
    spelt = tree.spelt_name(peel(node, scope)[0])
    return spelt is not None or row_variable(node, scope) is not None
