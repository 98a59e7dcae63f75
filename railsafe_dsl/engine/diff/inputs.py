"""Compares the declarations of two models by name, and their fields by value."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from railsafe_dsl.compiler.program.expected_types import choices_of, words_of
from railsafe_dsl.core.diagnostics.reporting import ModelError
from railsafe_dsl.core.documents.diagram import Change
from railsafe_dsl.core.language import schema
from railsafe_dsl.core.language.blocks import ENTRY, Item, Items
from railsafe_dsl.core.language.results import is_number
from railsafe_dsl.core.language.units import parse_unit
from railsafe_dsl.core.language.values import Foreign, Logic
from railsafe_dsl.core.paths import Path, format_name
from railsafe_dsl.engine.diff.changes import (
    DeclarationChange,
    Side,
    ValueChange,
    same_dimension,
    same_value,
)
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.lookups import lookup

_REMARKS = (schema.SOURCE.name, schema.NOTE.name)
_LITERAL = re.compile(r"-?[\d_]*\.?\d+(?:[eE][-+]?\d+)? ?(?P<unit>\S*)")


class _Members(NamedTuple):
    """A collection, across all the declarations that hold it, with each member's path."""

    items: Items
    paths: list[Path]

    def parts(self, collection: str) -> _Members:
        items = self.items.parts(collection)
        return _members(items, [(*self.paths[parent], collection) for parent in items.parents])

    def fields(self) -> dict[str, None]:
        batches = (run.batch for run in self.items.runs)
        return {field: None for batch in batches for field in (*batch.fields, *batch.replaced)}

    def forms(self, field: str) -> list[Hashable]:
        """For each member, what besides its value must be equal for a field to be unchanged."""
        forms: list[Hashable] = []
        for batch, rows in self.items.runs:
            if field in batch.replaced:
                forms += (Item(batch, row).dimension(field) for row in rows)
            else:
                forms += [Item(batch, 0).dimension(field)] * len(rows)
        return forms

    def headings(self) -> list[tuple[str, str, str]]:
        """Each member's kind, title and group."""
        groups: list[str] = []
        for batch, rows in self.items.runs:
            if batch.outer and batch.outer.kind.transparent:
                groups += (batch.outer.names[batch.parents[row]] for row in rows)
            else:
                groups += [""] * len(rows)
        return list(zip(self.items.kinds, self.items.titles, groups, strict=True))


def _members(items: Items, starts: list[Path]) -> _Members:
    kind = items.runs[0].batch.kind if items.runs else None
    if kind is None or kind.form == "nameless":
        return _Members(items, starts)
    columns = [items.names, items.targets] if kind.is_arrow else [items.names]
    return _Members(
        items, [(*start, *names) for start, *names in zip(starts, *columns, strict=True)]
    )


class InputComparison:
    """`remarks` are titles, sources and notes, which change no figure."""

    def __init__(self, old: Evaluation, new: Evaluation) -> None:
        self._old, self._new = old, new
        self.declarations: list[DeclarationChange] = []
        self.inputs: list[ValueChange] = []
        self.remarks: list[ValueChange] = []
        self._retyped: set[Path] = set()
        for name in {**new.program.declared, **old.program.declared}:
            self._top(name)
        self.touched = {each.path[0] for each in self.declarations}
        self.touched |= {each.path[0] for each in self.inputs}
        self._spread()
        self.inputs = sorted(map(self._with_uses, self.inputs), key=lambda each: bool(each.uses))

    def _top(self, name: str) -> None:
        old, new = (_block(evaluation, name) for evaluation in (self._old, self._new))
        if old and new and old.kind == new.kind:
            kind = new.batch.kind
            for field in kind.fields:
                self._field(old, new, field)
            self._remark((name, "title"), old.title, new.title, new)
            for collection, kinds in kind.collections().items():
                sides = (block.parts(collection) for block in (old, new))
                before, after = (_members(s, [(name, collection)] * len(s)) for s in sides)
                self._collection(before, after, kinds)
            return
        for block, change in ((old, Change.REMOVED), (new, Change.ADDED)):
            if block:
                self.declarations.append(_whole(block, change))

    def _collection(self, old: _Members, new: _Members, kinds: list[schema.Kind]) -> None:
        old_at, new_at = ({path: at for at, path in enumerate(m.paths)} for m in (old, new))
        if len(old_at) < len(old.paths) or len(new_at) < len(new.paths):
            self._repeated(old, new, old_at, new_at)
        known = {each.path for each in self.declarations}
        for own, places, others, change in (
            (new, new_at, old_at, Change.ADDED),
            (old, old_at, new_at, Change.REMOVED),
        ):
            for path, at in places.items():
                if path not in others and not any(path[:n] in known for n in range(2, len(path))):
                    self.declarations.append(self._declaration(own.items[at], change))
        pairs = [(old_at[path], at) for path, at in new_at.items() if path in old_at]
        self._headings(old, new, pairs)
        for field in {**new.fields(), **old.fields()}:
            before, after = (
                list(zip(m.items.values(field), m.forms(field), strict=True)) for m in (old, new)
            )
            for i, j in pairs:
                if before[i] != after[j]:
                    self._field(old.items[i], new.items[j], field)
        inner = {
            c: k for kind in kinds if not kind.transparent for c, k in kind.collections().items()
        }
        for collection, part_kinds in inner.items():
            self._collection(old.parts(collection), new.parts(collection), part_kinds)

    def _repeated(
        self, old: _Members, new: _Members, old_at: dict[Path, int], new_at: dict[Path, int]
    ) -> None:
        """An arrow that is written several times is compared once, by its sum."""
        repeats = [
            path
            for members, last in ((old, old_at), (new, new_at))
            for at, path in enumerate(members.paths)
            if last[path] != at and path in old_at and path in new_at
        ]
        for path in dict.fromkeys(repeats):
            del old_at[path]
            place = new.items[new_at.pop(path)].place("value")
            before, after = (Side(e.value(path), e.dimension(path)) for e in (self._old, self._new))
            if not (same_value(before.value, after.value) and same_dimension(before, after)):
                self.inputs.append(ValueChange(path, before, after, place))

    def _declaration(self, item: Item, change: Change) -> DeclarationChange:
        whole, kind = _whole(item, change), item.batch.kind
        if not (kind.repeats and kind.value):
            return whole
        evaluation = self._new if change is Change.ADDED else self._old
        total = Side(evaluation.value(item.path), evaluation.dimension(item.path))
        return whole._replace(fields=[(kind.value.name, total)])

    def _headings(self, old: _Members, new: _Members, pairs: list[tuple[int, int]]) -> None:
        before, after = old.headings(), new.headings()
        for i, j in pairs:
            if before[i] != after[j]:
                item, path = new.items[j], new.paths[j]
                kinds, titles, groups = zip(before[i], after[j], strict=True)
                if kinds[0] != kinds[1]:
                    self.inputs.append(
                        ValueChange((*path, "kind"), Side(kinds[0]), Side(kinds[1]), item.place())
                    )
                self._remark((*path, "title"), *titles, item)
                self._remark((*path, "group"), *groups, item)

    def _remark(self, path: Path, before: str | None, after: str | None, item: Item) -> None:
        if (before or None) != (after or None):
            sides = Side(before or None), Side(after or None)
            self.remarks.append(ValueChange(path, *sides, item.place(path[-1])))

    def _field(self, old: Item, new: Item, field: str) -> None:
        path = new.field_path(field)
        if field == schema.TITLE.name:
            return  # compared with the headings
        if field in _REMARKS:
            self._remark(path, old.value(field), new.value(field), new)
            return
        before, after = _side(self._old, old, field), _side(self._new, new, field)
        # A number that both versions leave to the method follows from inputs that are listed.
        if not (old.has(field) or new.has(field) or isinstance(after.value, str)):
            return
        declared = new.batch.kind.fields.get(field)
        values = (_meaning(side.value, declared) for side in (before, after))
        if same_value(*values) and same_dimension(before, after):
            return
        dimension = before.dimension or after.dimension
        before, after = (s._replace(dimension=s.dimension or dimension) for s in (before, after))
        self.inputs.append(ValueChange(path, before, after, new.place(field)))
        if _text(old, field) != _text(new, field):
            self._retyped.add(path)

    def _spread(self) -> None:
        """An analysis is touched too when one that it links to is."""
        analyses, count = self._new.program.analyses, -1
        while count != len(self.touched):
            count = len(self.touched)
            self.touched |= {
                name
                for name, analysis in analyses.items()
                if any(link.declared.name in self.touched for link in analysis.links)
                or any(tie.path[0] in self.touched for tie in analysis.ties)
            }

    def _with_uses(self, change: ValueChange) -> ValueChange:
        if change.path in self._retyped or change.path[-1] == "kind":
            return change
        slot = lookup.address(self._new, change.path).slot
        used = (slot.reads & self.touched) - {change.path[0]} if slot else frozenset()
        return change._replace(uses=tuple(sorted(used)))


def _block(evaluation: Evaluation, name: str) -> Item | None:
    top = evaluation.program.declared.get(name)
    if top is None:
        return None
    return evaluation.built(name).block if top.analysis else evaluation.block(name)


def _text(item: Item, field: str) -> str:
    return "".join(item.place(field).span.text.split()) if item.has(field) else ""


def written(item: Item, field: str) -> Side:
    value, declared = item.value(field), item.batch.kind.fields.get(field)
    if declared and isinstance(declared.type, schema.ChainOf) and value:
        return Side(" -> ".join(map(format_name, value)))
    text = item.place(field).span.text if item.has(field) and is_number(value) else ""
    found = _LITERAL.fullmatch(text)
    is_literal = found and (not found["unit"] or parse_unit(found["unit"]))
    return Side(value, item.dimension(field), text if is_literal else "")


def _side(evaluation: Evaluation, item: Item, field: str) -> Side:
    """The value that takes effect, also where the method works it out, as it does for `rest`."""
    side, declared = written(item, field), item.batch.kind.fields.get(field)
    if declared and (
        declared.implied if side.value is None else side.value in words_of(declared.type)
    ):
        path = item.field_path(field)
        with suppress(ModelError):
            return Side(evaluation.value(path), evaluation.dimension(path))
    return side


def _meaning(value: Any, field: schema.Field | None) -> Any:
    """The value without what has no effect: the order in a list of names, or in a gate."""
    wanted = choices_of(field.type)[0] if field else None
    if isinstance(wanted, schema.ListOf) and not isinstance(wanted.item, schema.Number):
        return frozenset(value or ())
    return _gate(value) if isinstance(value, Logic) else value


def _gate(gate: Logic | Foreign | str | bool) -> str:
    if not isinstance(gate, Logic):
        return repr(gate)
    return f"{gate.operator} {gate.threshold}({', '.join(sorted(map(_gate, _operands(gate))))})"


def _operands(gate: Logic) -> Iterator[Logic | Foreign | str | bool]:
    for operand in gate.operands:
        if isinstance(operand, Logic) and operand.operator == gate.operator in ("and", "or"):
            yield from _operands(operand)
        else:
            yield operand


def _whole(item: Item, change: Change) -> DeclarationChange:
    given = (f for f in {**item.batch.fields, **item.batch.replaced} if item.has(f))
    fields = [(field.removeprefix(ENTRY), written(item, field)) for field in given]
    return DeclarationChange(item.path, change, item.kind, fields, item.place())
