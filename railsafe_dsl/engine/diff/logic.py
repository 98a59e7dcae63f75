"""Edits to how failures combine. They move the figures although no equipment is any better."""

from collections.abc import Iterator, Sequence

from railsafe_dsl.compiler.program.expected_types import choices_of
from railsafe_dsl.core.documents.diagram import Change
from railsafe_dsl.core.language import schema
from railsafe_dsl.core.language.values import Logic
from railsafe_dsl.core.paths import Path
from railsafe_dsl.engine.diff.changes import DeclarationChange, ValueChange
from railsafe_dsl.engine.diff.concessions import Concession
from railsafe_dsl.engine.evaluation import Evaluation

_COMMON_CAUSE = "common_cause"


def logic_edits(
    inputs: Sequence[ValueChange],
    declarations: Sequence[DeclarationChange],
    results: Sequence[ValueChange],
    new: Evaluation,
) -> Iterator[Concession]:
    gained = {each.path[0] for each in results if each.headline and each.effect == "safer"}
    for each in inputs:
        kind = _kind_at(each.path, new)
        if kind and kind.keyword == _COMMON_CAUSE:
            yield from _weakened_cause(each)
        elif kind and _is_wiring(kind, each.path):
            is_harmless = _only_more_causes(each) and each.path[0] not in gained
            if not is_harmless:
                yield Concession("logic changed", each.path, each.before, each.after)
    yield from _added_and_removed(declarations, new)


def _added_and_removed(
    declarations: Sequence[DeclarationChange], new: Evaluation
) -> Iterator[Concession]:
    added = [each for each in declarations if each.change is Change.ADDED and each.path[1:]]
    groups = [_members(each) for each in added if each.kind == _COMMON_CAUSE]
    names = {(each.path[0], each.path[-1]) for each in added if each.kind in ("gate", "event")}
    for each in declarations:
        kind, is_gone = _kind_at(each.path, new), each.change is Change.REMOVED
        if each.kind == _COMMON_CAUSE and is_gone:
            if not any(_members(each) <= group for group in groups):
                yield Concession("common cause removed", each.path)
        elif each.kind in ("gate", "event") and is_gone:
            # The gates that name it read the same, whichever of the two it is.
            if (each.path[0], each.path[-1]) in names:
                yield Concession("logic changed", each.path)
        elif kind and kind.is_arrow and kind.repeats:
            yield Concession("logic changed", each.path)


def _kind_at(path: Path, evaluation: Evaluation) -> schema.Kind | None:
    """The kind of the part of an analysis that a path lies in."""
    top = evaluation.program.declared.get(path[0])
    found, kind = None, top.kind if top and top.analysis else None
    for step in path[1:]:
        if kind and (kinds := kind.collections().get(step)):
            found = kind = next((each for each in kinds if not each.transparent), kinds[0])
    return found


def _is_wiring(kind: schema.Kind, path: Path) -> bool:
    """A gate, or a field that names a gate or another part of its own analysis."""
    field = kind.fields.get(path[-1]) or kind.value
    return field is not None and any(
        isinstance(each, schema.LogicOf)
        or (isinstance(each, schema.Link) and each.collection == "gates")
        or (isinstance(each, schema.Reference) and not each.within)
        for each in choices_of(field.type)
    )


def _only_more_causes(change: ValueChange) -> bool:
    """An `or`, or a vote, that has all its inputs and further ones."""
    before, after = change.before.value, change.after.value
    if not isinstance(after, Logic) or after.operator not in ("or", "at_least"):
        return False
    if isinstance(before, Logic) and before.operator == after.operator:
        return before.threshold == after.threshold and {*before.operands} < {*after.operands}
    return after.operator == "or" and before in after.operands


def _weakened_cause(change: ValueChange) -> Iterator[Concession]:
    before, after, field = change.before.value, change.after.value, change.path[-1]
    if field == "members" and set(before) - set(after):
        yield Concession("common cause narrowed", change.path, change.before, change.after)
    elif after is not None and field in ("beta", "mgl", "alpha"):
        shares = {"beta": [after], "mgl": after, "alpha": after}[field]
        if not any(shares[1:] if field == "alpha" else shares[:1]):
            yield Concession("common cause removed", change.path, change.before, change.after)


def _members(cause: DeclarationChange) -> set[object]:
    own = dict(cause.fields)["members"].value
    return {(cause.path[0], each) if isinstance(each, str) else each for each in own}
