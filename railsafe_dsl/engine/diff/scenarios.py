"""Compares the inputs of two models under each of their scenarios."""

from collections.abc import Iterator

from railsafe_dsl.core.diagnostics.reporting import ModelError
from railsafe_dsl.core.diagnostics.spans import Place, Span
from railsafe_dsl.core.documents.diagram import Change
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.engine import inventory
from railsafe_dsl.engine.diff.changes import DeclarationChange, Side, ValueChange
from railsafe_dsl.engine.diff.inputs import InputComparison, written
from railsafe_dsl.engine.evaluation import Evaluation

_Settings = dict[Path, Side]


class ScenarioComparison:
    """A formula may change only where a scenario takes it, so more than its own lines count."""

    def __init__(self, old: Evaluation, new: Evaluation, plain: InputComparison) -> None:
        self.declarations: list[DeclarationChange] = []
        self.inputs: list[ValueChange] = []
        self.notes: list[str] = []
        self._listed = {each.path for each in plain.inputs}
        self._listed |= {each.path for each in plain.declarations}
        for name in {**new.program.scenarios, **old.program.scenarios}:
            if name not in old.program.scenarios:
                self._whole(name, new, Change.ADDED)
            elif name not in new.program.scenarios:
                self._whole(name, old, Change.REMOVED)
            else:
                self._compare(name, _applied(old, name), _applied(new, name))

    def _whole(self, name: str, evaluation: Evaluation, change: Change) -> None:
        settings = _settings(_applied(evaluation, name), name)
        if settings is None:
            self._note_errors(name)
        fields = [(format_path(path), side) for path, side in (settings or {}).items()]
        place = Place(evaluation.program.scenarios[name].span)
        self.declarations.append(DeclarationChange((name,), change, "scenario", fields, place))

    def _compare(self, name: str, old: Evaluation, new: Evaluation) -> None:
        before, after = _settings(old, name), _settings(new, name)
        if before is None or after is None:
            self._note_errors(name)
            if before is not after:
                sides = Side(before is None), Side(after is None)
                place = Place(new.program.scenarios[name].span)
                self.inputs.append(ValueChange(("errors",), *sides, place, scenario=name))
            return
        try:
            found = InputComparison(old, new)
        except ModelError:  # in an analysis whose result is an input
            self._note_errors(name)
            return
        changes = [
            each._replace(scenario=name)
            for each in found.inputs
            if not each.uses
            and (each.path in before or each.path in after or each.path not in self._listed)
        ]
        for each in found.declarations:
            if each.path not in self._listed:
                sides = Side(), Side(each.kind)
                first, second = sides if each.change is Change.ADDED else reversed(sides)
                changes.append(ValueChange(each.path, first, second, each.place, scenario=name))
        self.inputs += changes
        if changes:
            self.notes.append(f"Scenario `{name}` changed. `--scenario` compares its results.")

    def _note_errors(self, name: str) -> None:
        self.notes.append(f"Scenario `{name}` has errors, and could not be compared.")


def _applied(evaluation: Evaluation, scenario: str) -> Evaluation:
    return Evaluation(evaluation.project, scenario, (), evaluation.options, evaluation.progress)


def _settings(applied: Evaluation, scenario: str) -> _Settings | None:
    """What the scenario sets, or None if the model has errors under it."""
    try:
        applied.check()
        span = applied.program.scenarios[scenario].statement.span
        return {
            item.field_path(field): written(item, field) if item.has(field) else Side("not given")
            for item, field in _replaced(applied, span)
        }
    except ModelError:
        return None


def _replaced(evaluation: Evaluation, scenario: Span) -> Iterator[tuple[Item, str]]:
    def is_inside(span: Span) -> bool:
        return span.source is scenario.source and scenario.start <= span.start < scenario.end

    for name, top in evaluation.program.declared.items():
        fields = {field: None for template in top.template.walk() for field in template.replaced}
        for item in inventory.declarations(evaluation.block(name)) if fields else ():
            given = ((field, item.written(field)) for field in fields)
            yield from ((item, field) for field, own in given if own and is_inside(own.span))
