"""Which rule checks an expression, by its form and by what its place wants."""

from railsafe_dsl.compiler.checking import calls, operators, references
from railsafe_dsl.compiler.checking.checker import Checker
from railsafe_dsl.compiler.checking.scope import Scope, peel, row_variable
from railsafe_dsl.compiler.program.constructors import LIST
from railsafe_dsl.compiler.program.expected_types import is_operand, item_of, takes_names, words_of
from railsafe_dsl.compiler.program.terms import Typed, constant, unknown
from railsafe_dsl.compiler.program.types import Basic, ListType
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.language import schema
from railsafe_dsl.core.language.schema import FieldType
from railsafe_dsl.formulas.expressions import Apply, Shared
from railsafe_dsl.syntax import tree


class ExpressionChecker(Checker):
    def dispatch(self, node: tree.Expression, want: FieldType, scope: Scope) -> Typed:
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
            shared = Shared((term,), term.span) if term.operands else term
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
        return Typed(Apply(LIST, [item.term for item in items], node.span), listed)


def _is_one_name(node: tree.Expression, scope: Scope) -> bool:
    spelt = tree.spelt_name(peel(node, scope)[0])
    return spelt is not None or row_variable(node, scope) is not None
