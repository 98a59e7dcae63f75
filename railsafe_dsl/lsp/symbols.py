"""Which declaration, field or result each name in a model's text stands for.

It reads the syntax tree and the schemas alone, so it works on files that do not compile.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from railsafe_dsl.analyses.registry import all_signatures
from railsafe_dsl.compiler.checking.calls import BUILT_IN
from railsafe_dsl.compiler.layout.headings import find_kind
from railsafe_dsl.compiler.program.addresses import collection_named, name_count
from railsafe_dsl.compiler.program.declarations import PARAMETER, SCENARIO, WAIVER
from railsafe_dsl.compiler.program.expected_types import ANY, item_of, references_in, takes_names
from railsafe_dsl.core.diagnostics.spans import Source, Span
from railsafe_dsl.core.language import schema
from railsafe_dsl.core.language.schema import FieldType, Kind
from railsafe_dsl.core.language.units import UNITS
from railsafe_dsl.syntax import tree

Declaring: TypeAlias = tree.Declaration | tree.Function | tree.Loop
_Body: TypeAlias = Sequence[tree.Statement] | None


def top_kinds() -> dict[str, Kind]:
    kinds = (PARAMETER, SCENARIO, WAIVER, *(method.kind for method in all_signatures().values()))
    return {kind.keyword: kind for kind in kinds}


def entry_type(kind: Kind | None) -> FieldType:
    return kind.entries.type if kind and kind.entries else ANY


def heading_type(kind: Kind) -> FieldType:
    """What follows the `=` in a heading: the kind's value, or the list of its entries."""
    if kind.value:
        return kind.value.type
    return schema.ListOf(kind.entries.type) if kind.entries else ANY


class Definition:
    """A name that the model declares. `kind` is None for a function and for its parameters."""

    def __init__(self, name: str, span: Span, kind: Kind | None, statement: Declaring) -> None:
        self.name = name
        self.span = span
        self.kind = kind
        self.statement = statement
        self.members: dict[str, dict[str, Definition]] = {}
        # The analyses that its fields name, such as a network's catalogue.
        self.links: dict[str, Definition] = {}


def entry_keys(kind: Kind | None, top: Definition | None) -> dict[str, Definition]:
    """The declarations after which this kind's entries are named."""
    return top.members.get(kind.entries.keys, {}) if top and kind and kind.entries else {}


# A text is a line of help.
Meaning: TypeAlias = Definition | Kind | schema.Field | schema.Output | str


class Occurrence(NamedTuple):
    span: Span
    meaning: Meaning


class _Place(NamedTuple):
    top: Definition | None
    locals: Mapping[str, Definition]


def _flattened(statements: _Body) -> Iterator[tree.Statement]:
    for statement in statements or ():
        yield from _flattened(statement.body) if isinstance(statement, tree.Loop) else [statement]


class Symbols:
    def __init__(self, modules: Sequence[tree.Module]) -> None:
        self.top: dict[str, Definition] = {}
        self.occurrences: list[Occurrence] = []
        self._kinds = top_kinds()
        self._by_span: dict[Span, Definition] = {}
        for module in modules:
            self._define(module.statements, self._kinds, None)
        for top in self.top.values():
            self._link(top)
        for module in modules:
            self._block(module.statements, None, _Place(None, {}))

    def at(self, source: Source, offset: int) -> Occurrence | None:
        around = (
            o
            for o in self.occurrences
            if o.span.source is source and o.span.start <= offset <= o.span.end
        )
        return max(around, key=lambda occurrence: occurrence.span.start, default=None)

    def _define(self, body: _Body, kinds: Mapping[str, Kind], top: Definition | None) -> None:
        for statement in _flattened(body):
            if isinstance(statement, tree.Function):
                self._enter(
                    self.top, Definition(statement.name.text, statement.name.span, None, statement)
                )
            if not isinstance(statement, tree.Declaration):
                continue
            kind = find_kind(statement, kinds)
            if kind is None or isinstance(kind.name_type, schema.Reference):
                continue
            home = top.members.setdefault(kind.collection, {}) if top else self.top
            if kind in (SCENARIO, WAIVER):  # no expression can name one
                home = {}
            for node in statement.names:
                if name := tree.spelt_name(node):
                    definition = self._enter(home, Definition(name, node.span, kind, statement))
                    if top is None or kind.transparent:
                        self._define(statement.body, kind.parts, top or definition)

    def _enter(self, home: dict[str, Definition], definition: Definition) -> Definition:
        home.setdefault(definition.name, definition)
        self._by_span[definition.span] = definition
        self._note(definition.span, definition)
        return definition

    def _note(self, span: Span, meaning: Meaning | None) -> None:
        if meaning is not None:
            self.occurrences.append(Occurrence(span, meaning))

    def choices(self, want: FieldType, top: Definition | None) -> Iterator[dict[str, Definition]]:
        """The declarations that a field of this type can name."""
        for reference in references_in(want) if top else ():
            assert top
            owner = top.links.get(reference.within) if reference.within else top
            yield from (owner.members.get(name, {}) for name in reference.collections if owner)

    def _link(self, top: Definition) -> None:
        body = top.statement.body if isinstance(top.statement, tree.Declaration) else None
        for statement in body or ():
            if isinstance(statement, tree.Assignment):
                other = self.top.get(tree.spelt_name(statement.value) or "")
                if other:
                    top.links[tree.spelt_name(statement.name) or ""] = other

    def _block(self, body: _Body, outer: Kind | None, place: _Place) -> None:
        for statement in body or ():
            match statement:
                case tree.Declaration():
                    self._declaration(statement, outer, place)
                case tree.Assignment():
                    self._assignment(statement, outer, place)
                case tree.Requirement():
                    self._expression(statement.condition, ANY, place)
                case tree.Function():
                    self._expression(
                        statement.body, ANY, self._with(statement.parameters, statement, place)
                    )
                case tree.Loop():
                    self._expression(statement.table, ANY, place)
                    inner = self._with([statement.variable], statement, place)
                    self._expression(statement.condition, ANY, inner)
                    self._block(statement.body, outer, inner)

    def _with(self, words: Sequence[tree.Word], statement: Declaring, place: _Place) -> _Place:
        known = (
            self._by_span.get(w.span)
            or self._enter({}, Definition(w.text, w.span, None, statement))
            for w in words
        )
        return place._replace(locals={**place.locals, **{d.name: d for d in known}})

    def _declaration(self, statement: tree.Declaration, outer: Kind | None, place: _Place) -> None:
        kind = find_kind(statement, outer.parts if outer else self._kinds)
        if kind is None:
            return
        self._note(statement.kind.span, kind if statement.kind.text else None)
        for node in (*statement.names, statement.target):
            refers = kind.name_type if isinstance(kind.name_type, schema.Reference) else None
            if refers is not None or isinstance(node, tree.Group):
                self._expression(node, refers or ANY, place)
        if outer is None and statement.names:
            place = place._replace(top=self._by_span.get(statement.names[0].span))
        self._expression(statement.value, heading_type(kind), place)
        self._block(statement.body, kind, place)

    def _assignment(self, statement: tree.Assignment, outer: Kind | None, place: _Place) -> None:
        name = tree.spelt_name(statement.name) or ""
        if isinstance(statement.name, tree.Group):
            self._expression(statement.name, ANY, place)
        if outer is SCENARIO:
            want = _type_at(self._path(statement.name, statement.keys, place))
            place = place._replace(top=self.top.get(name))
        else:
            field = outer.fields.get(name) if outer else None
            want = field.type if field else entry_type(outer)
            if outer is WAIVER and name == "on":
                want = schema.Link("")  # any name of the top level
            self._note(statement.name.span, entry_keys(outer, place.top).get(name) or field)
        self._expression(statement.value, want, place)

    def _expression(self, node: tree.Expression | None, want: FieldType, place: _Place) -> None:
        if node is None:
            return
        name = tree.spelt_name(node)
        if isinstance(node, tree.Word) and node.text in place.locals:
            self._note(node.span, place.locals[node.text])
        elif name is not None:
            self._note(node.span, self._named(node, name, want, place))
        elif isinstance(node, tree.Access):
            self._path(node.root, node.keys, place)
        elif isinstance(node, tree.Call):
            self._call(node, want, place)
        elif isinstance(node, tree.Conditional):
            for condition, branch in (*node.branches, (None, node.otherwise)):
                self._expression(condition, ANY, place)
                self._expression(branch, want, place)
        elif isinstance(node, tree.Group):
            top = self.top.get(tree.spelt_name(node.inner) or "")
            self._expression(node.inner, ANY if top and top.kind is PARAMETER else want, place)
        elif isinstance(node, tree.Operation) and node.operators in (("==",), ("!=",)):
            self._equality(node, place)
        else:
            listed = isinstance(node, tree.Listing | tree.Chain)
            inner = item_of(want) if listed else want if isinstance(want, schema.LogicOf) else ANY
            for part in tree.inner_expressions(node):
                self._expression(part, inner, place)

    def _equality(self, node: tree.Operation, place: _Place) -> None:
        """In `L.worst_class != "high"`, the text is the name of a class."""
        path, text = sorted(node.operands, key=lambda operand: isinstance(operand, tree.String))
        if not (isinstance(path, tree.Access) and isinstance(text, tree.String)):
            for operand in node.operands:
                self._expression(operand, ANY, place)
            return
        meaning = self._path(path.root, path.keys, place)[-1]
        top = self.top.get(tree.spelt_name(path.root) or "")
        if isinstance(meaning, schema.Field):
            self._expression(text, meaning.type, place._replace(top=top))
        elif top and isinstance(meaning, schema.Output) and meaning.type is str:
            self._note(text.span, _named_by_result(top, meaning, text.text))

    def _named(
        self, node: tree.Expression, name: str, want: FieldType, place: _Place
    ) -> Meaning | None:
        if takes_names(want) or isinstance(want, schema.LogicOf):
            homes = [self.top] if isinstance(want, schema.Link) else self.choices(want, place.top)
            return next((home[name] for home in homes if name in home), None)
        numeric = isinstance(want, schema.Number | schema.Either) and isinstance(node, tree.String)
        if not isinstance(node, tree.Word) and not numeric:
            return None
        unit = UNITS.get(name)
        return self.top.get(name) or (f"A unit: {unit.dimension.describe()}." if unit else None)

    def _call(self, node: tree.Call, want: FieldType, place: _Place) -> None:
        name = node.function.text
        function = self.top.get(name)
        self._note(node.function.span, function or BUILT_IN.get(name))
        declared = function.statement if function else None
        own = (
            self._with(declared.parameters, declared, _Place(None, {})).locals
            if isinstance(declared, tree.Function)
            else {}
        )
        for position, (label, value) in enumerate(node.arguments):
            if label:
                self._note(label.span, own.get(label.text))
            is_input = isinstance(want, schema.LogicOf) and (
                name == "xor" or (name == "at_least" and position > 0)
            )
            is_passed_on = name == "assuming" and not function and position == 2
            self._expression(value, want if is_input or is_passed_on else ANY, place)

    def _path(
        self, root: tree.Expression, keys: Sequence[tree.Key], place: _Place
    ) -> list[Meaning | None]:
        """Note each step of a path, and return what they mean."""
        name = tree.spelt_name(root) or ""
        top = None if name in place.locals else self.top.get(name)
        self._note(root.span, place.locals.get(name) or top)
        if not name:
            self._expression(root, ANY, place)
        steps: list[str | None] = []
        meanings = []
        for key in keys:
            local = isinstance(key.value, tree.Word) and key.value.text in place.locals
            steps.append(None if local else tree.spelt_name(key.value))
            if steps[-1] is None:
                self._expression(key.value, ANY, place)
            meaning = next_steps(top, steps[:-1]).get(steps[-1] or "") if top else None
            self._note(key.value.span, meaning)
            meanings.append(meaning)
        return meanings


def _type_at(meanings: Sequence[Meaning | None]) -> FieldType:
    """What a scenario may put at a path whose steps mean this."""
    match meanings:
        case [*_, schema.Field() as field]:
            return field.type
        case [*_, Kind() as kind, _]:
            return heading_type(kind)
        case [*_, Kind() as kind, _, _]:
            return entry_type(kind)
    return ANY


def _named_by_result(top: Definition, output: schema.Output, name: str) -> Definition | None:
    """A result that holds a name ends like that name's kind: `worst_class` and `risk_class`."""
    ending = output.pattern[-1].rpartition("_")[2]
    homes = (home for owner in (top, *top.links.values()) for home in owner.members.values())
    found = (home[name] for home in homes if name in home)
    return next((d for d in found if d.kind and d.kind.keyword.endswith(ending)), None)


def next_steps(top: Definition, steps: Sequence[str | None]) -> dict[str, Meaning]:
    """What can follow these steps of a path into an analysis, and what each means."""
    found: dict[str, Meaning] = dict(_input_steps(top, steps))
    method = all_signatures().get(top.kind.keyword) if top.kind else None
    for output in method.outputs if method else ():
        if len(output.pattern) > len(steps) and output.matches(steps):
            step = output.pattern[len(steps)]
            if not step.startswith("["):
                found[step] = (
                    output if len(output.pattern) == len(steps) + 1 else found.get(step, "Results.")
                )
            for linked in top.links.values() if step == "[*]" else ():
                found.update(linked.members.get(steps[-1] or "", {}))
            for collection, members in top.members.items():
                found.update(members if step in (f"[{collection}]", "[*]") else {})
    return found


def _input_steps(top: Definition, steps: Sequence[str | None]) -> Mapping[str, Meaning]:
    kind = top.kind
    while kind and steps:
        collection = collection_named(kind, steps[0])
        if collection is None:
            return {}
        kind = kind.collections()[collection][0]
        if len(steps) <= name_count(kind):
            refers = (
                kind.name_type.collections
                if isinstance(kind.name_type, schema.Reference)
                else [collection]
            )
            homes = (
                owner.members.get(name, {})
                for owner in (top, *top.links.values())
                for name in refers
            )
            return {name: member for home in homes for name, member in home.items()}
        steps = steps[1 + name_count(kind) :]
    if kind is None:
        return {}
    parts = {name: kinds[0] for name, kinds in kind.collections().items()}
    return {**kind.fields, **parts, **entry_keys(kind, top)}
