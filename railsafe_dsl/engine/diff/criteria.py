"""Notices where a yardstick moved, so that a looser one does not pass for a gain in safety."""

from collections.abc import Collection, Iterator, Sequence

from railsafe_dsl.core.language.schema import Link
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.engine.diff.changes import ValueChange
from railsafe_dsl.engine.diff.ingredients import Ingredient
from railsafe_dsl.engine.diff.inputs import InputComparison
from railsafe_dsl.engine.diff.users import Users
from railsafe_dsl.engine.evaluation import Evaluation


class Criteria:
    """The yardsticks that changed. Each result names its own in `Output.measured_by`."""

    def __init__(
        self,
        inputs: InputComparison,
        results: Sequence[ValueChange],
        old: Evaluation,
        new: Evaluation,
    ) -> None:
        self._analyses = new.program.analyses
        self.moved = list(_moved_yardsticks(inputs, old, new))
        effective = {y: None for each in results if self.moved for y in self._own(each.path)}
        users = Users(new)
        self._followers = {yardstick: users.of(yardstick[0]) for yardstick in effective}
        self.notes = [
            f"`{format_path(path)}` changed, so a gain by this yardstick does not count."
            for path in self.moved
        ]

    def judged(self, result: ValueChange) -> ValueChange:
        """The result, without a direction where a gain may be due to the yardstick alone."""
        flatters = result.effect == "safer" and self.moved and self.behind([result.path])
        return result._replace(safer="") if flatters else result

    def behind(self, results: Collection[Path]) -> list[Ingredient]:
        """The changed yardsticks of these results, and of those that they are computed from."""
        found = {yardstick for path in results for yardstick in self._own(path)}
        for yardstick, followers in self._followers.items():
            found |= {yardstick for path in results if path[0] in followers}
        return [Ingredient(f"`{format_path(path)}`", None, None) for path in sorted(found)]

    def _own(self, result: Path) -> list[Path]:
        name, *steps = result
        output = self._analyses[name].method.output(steps) if name in self._analyses else None
        measures = ((name, each) for each in (output.measured_by if output else ()))
        return [each for each in measures if each in self.moved]


def _moved_yardsticks(inputs: InputComparison, old: Evaluation, new: Evaluation) -> Iterator[Path]:
    edited = {each.path[:2] for each in inputs.inputs}
    edited |= {each.path[:2] for each in inputs.declarations}
    for name, analysis in new.program.analyses.items():
        if name not in old.program.analyses:
            continue
        method = analysis.method
        for yardstick in dict.fromkeys(y for each in method.outputs for y in each.measured_by):
            path, field = (name, yardstick), method.kind.fields.get(yardstick)
            links = analysis.links if field and isinstance(field.type, Link) else ()
            if path in edited or any(link.declared.name in inputs.touched for link in links):
                yield path
