"""Following a path through namespaces and arguments, to the declaration that it starts at."""

from typing import NamedTuple

from railsafe_dsl.compiler.checking.checker import Checker
from railsafe_dsl.compiler.checking.scope import flattened, node_for, row_variable
from railsafe_dsl.compiler.program.addresses import collection_named, wrong_step
from railsafe_dsl.compiler.program.declarations import PARAMETER, Declared, Slot
from railsafe_dsl.compiler.program.expected_types import (
    ARGUMENT,
    choices_of,
    is_operand,
    takes_names,
)
from railsafe_dsl.compiler.program.namespaces import Namespace
from railsafe_dsl.compiler.program.rows import Scope
from railsafe_dsl.compiler.program.terms import cell_in
from railsafe_dsl.compiler.program.types import Basic, Denotes, ListType
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Fix
from railsafe_dsl.core.language import schema
from railsafe_dsl.core.paths import Identity, Path, format_name
from railsafe_dsl.syntax import tree


class Failed(Exception):
    """An error has been reported, or the checker must wait."""


class Target(NamedTuple):
    """What a path starts at, and its steps from there."""

    holder: Declared | Namespace
    keys: list[tuple[tree.Key, Scope]]

    @property
    def argument(self) -> Slot | None:
        """The slot of an instance's argument, where the path is just that."""
        top = self.holder
        is_one = isinstance(top, Declared) and top.is_argument and not self.keys
        return top.template.slot("value", 0) if is_one and isinstance(top, Declared) else None


def follow(checker: Checker, node: tree.Expression, scope: Scope) -> Target | None:
    """None for what is no path, or starts with no known name."""
    root, outer, keys = flattened(node, scope)
    is_computed = isinstance(node, tree.Access) and isinstance(node.root, tree.Group)
    name = (
        root.text
        if isinstance(root, tree.Word) or (keys and isinstance(root, tree.String))
        else None
    )
    if isinstance(root, tree.String) and isinstance(root.text, Identity):
        name = root.text
    if isinstance(root, tree.Word) and root.text in outer.bindings:
        return None
    holder = checker.names.find(name, outer) if name is not None else None
    is_text = isinstance(holder, Declared) and holder.kind is PARAMETER and is_computed
    if keys and (name is None or (is_text and not _denotes(checker, Target(holder, [])))):  # type: ignore[arg-type]
        if row_variable(root, outer) and checker.rows.size != 1:
            return None
        holder = checker.names.find(_known(checker, root, outer, "analysis"), outer)
    return _descend(checker, Target(holder, keys), scope) if holder else None


def _known(checker: Checker, node: tree.Expression, scope: Scope, what: str) -> str:
    if (name := checker.known_name(node, scope, what)) is None:
        raise Failed
    return name


def step_name(checker: Checker, key: tree.Key, scope: Scope) -> str:
    spelt = tree.spelt_name(key.value)
    is_variable = isinstance(key.value, tree.Word) and key.value.text in scope.arguments
    return _known(checker, key.value, scope, "part") if spelt is None or is_variable else spelt


def _descend(checker: Checker, target: Target, scope: Scope) -> Target:
    while True:
        holder, keys = target
        if isinstance(holder, Namespace) and keys:
            checker.names.consulted[holder] = None
            target = Target(_member(checker, holder, *keys[0]), keys[1:])
        elif path := _denotes(checker, Target(holder, [])):
            inner = checker.names.find(path[0], scope)
            assert inner
            own = [(key, scope) for key in node_for(path, holder.span).keys]
            target = Target(inner, [*own, *keys])
        else:
            return target


def _member(
    checker: Checker, holder: Namespace, key: tree.Key, scope: Scope
) -> Declared | Namespace:
    name = step_name(checker, key, scope)
    if isinstance(member := holder.own(name), Declared | Namespace):
        return member
    if not checker.may_come([holder]) and not checker.names.may_exist(name):
        error = wrong_step((holder.name, name), 1, holder.names((Declared, Namespace), False))
        fix = Fix(key.span, format_name(error.meant)) if error.meant else None
        checker.error(codes.UNKNOWN_PATH, error.message, key.span, scope, error.hint, fix)
    raise Failed


def _ready_argument(checker: Checker, target: Target) -> Slot | None:
    top = target.holder
    if not isinstance(top, Declared) or not top.is_argument or target.keys:
        return None
    if not checker.is_ready(top) or not (slot := target.argument) or not checker.is_ready(slot):
        checker.names.used.add(top.name)
        raise Failed
    return slot


def _denotes(checker: Checker, target: Target) -> Path | None:
    slot = _ready_argument(checker, target)
    if slot is None or not isinstance(slot.type, Denotes):
        return None
    checker.names.used.add(target.holder.name)
    return slot.type.path


def declaration_at(checker: Checker, target: Target) -> Path | None:
    """The path of what is a declaration and no value: an instance, an analysis or a part of one."""
    holder, keys = target
    if isinstance(holder, Namespace) or (holder.analysis and not keys):
        return (holder.name,)
    if not holder.analysis or len(keys) != 2:
        return None
    collection = collection_named(holder.kind, step_name(checker, *keys[0]))
    if collection is None or not _is_named_as_itself(holder.kind, collection):
        return None
    name = step_name(checker, *keys[1])
    if not checker.is_ready(holder):
        raise Failed
    return (holder.name, collection, name) if name in holder.names((collection,)) else None


def _is_named_as_itself(kind: schema.Kind, collection: str) -> bool:
    """Parts with no value of their own are, and those that gates join."""
    if not kind.collections()[collection][0].value:
        return True
    types = (field.type for part in kind.walk() for field in part.fields.values())
    return any(isinstance(t, schema.LogicOf) and collection in t.item.collections for t in types)


def plain_form(
    checker: Checker, node: tree.Word | tree.Access, want: schema.FieldType, scope: Scope
) -> tuple[tree.Expression, Scope]:
    """The same expression with no namespace or argument on its way. Raises Failed."""
    target = follow(checker, node, scope)
    if target is None:
        return node, scope
    holder, keys = target
    if (slot := _ready_argument(checker, target)) and (
        own := _as_passed(checker, slot, want, node)
    ):
        checker.names.used.add(holder.name)
        return own, scope
    if not keys and (isinstance(holder, Namespace) or holder.analysis):
        if _takes_link(want):
            return tree.String(node.span, holder.name), scope
        return node_for((holder.name,), node.span), scope
    if isinstance(node, tree.Word) and not keys and not takes_names(_item(want)):
        return node, scope
    steps = []
    for position, (key, own_scope) in enumerate(keys):
        if own_scope is not scope and not isinstance(key.value, tree.String):
            # It keeps its own scope, under a name that no model can write.
            word = tree.Word(key.value.span, f" {len(scope.arguments)}.{position}")
            scope, key = (
                scope.with_argument(word.text, key.value, own_scope),
                key._replace(value=word),
            )
        steps.append(key)
    root = node.root.span if isinstance(node, tree.Access) else node.span
    return tree.Access(node.span, tree.String(root, holder.name), tuple(steps)), scope


def _item(want: schema.FieldType) -> schema.FieldType:
    return want.item if isinstance(want, schema.LogicOf) else want


def _takes_link(want: schema.FieldType) -> bool:
    return any(isinstance(own, schema.Link) and not own.collection for own in choices_of(want))


def _as_passed(
    checker: Checker, slot: Slot, want: schema.FieldType, node: tree.Expression
) -> tree.Expression | None:
    """An argument whose meaning depends on its place: declarations, `none`, or a cell."""
    span, kind = node.span, slot.type
    if isinstance(kind, ListType) and {type(item) for item in kind.items} == {Denotes}:
        paths = [item.path for item in kind.items if isinstance(item, Denotes)]
        return tree.Listing(span, tuple(node_for(path, span) for path in paths))
    if want is ARGUMENT and cell_in(slot, span):
        return None
    if kind is Basic.STAND_IN and not is_operand(want):
        return tree.String(span, "") if takes_names(want) else tree.Word(span, "none")
    cell = cell_in(slot, span) if takes_names(_item(want)) else None
    if cell is None:
        return None
    text = str(cell.rows.read(cell.row, cell.source._replace(reading="text")))
    return tree.Group(
        span, tree.Operation(span, (tree.String(span, text), tree.String(span, "")), ("+",))
    )
