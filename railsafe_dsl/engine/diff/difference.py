"""Everything that differs between two evaluated versions of a model."""

from collections.abc import Sequence
from typing import NamedTuple

from railsafe_dsl.compiler.program.declarations import Waiver
from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.core.paths import Path
from railsafe_dsl.engine.diff.changes import DeclarationChange, ValueChange
from railsafe_dsl.engine.diff.concessions import Concession, concessions, in_scenarios
from railsafe_dsl.engine.diff.criteria import Criteria
from railsafe_dsl.engine.diff.doubts import WaiverComparison, gained, open_doubts
from railsafe_dsl.engine.diff.inputs import InputComparison
from railsafe_dsl.engine.diff.instances import ComponentChange, Instances
from railsafe_dsl.engine.diff.logic import logic_edits
from railsafe_dsl.engine.diff.margins import Margins
from railsafe_dsl.engine.diff.requirements import RequirementChange, compare_requirements
from railsafe_dsl.engine.diff.results import ResultComparison
from railsafe_dsl.engine.diff.rows import rows_not_taken
from railsafe_dsl.engine.diff.scenarios import ScenarioComparison
from railsafe_dsl.engine.diff.totals import left_out
from railsafe_dsl.engine.diff.waived import changed_under_waivers
from railsafe_dsl.engine.evaluation import Evaluation


class Version(NamedTuple):
    """`label` says where it comes from. A model that does not exist there is an empty one."""

    label: str
    evaluation: Evaluation
    notes: Sequence[str] = ()
    exists: bool = True


class Difference(NamedTuple):
    """`requirements` has all of them, changed or not. `warnings` and `doubts` are the new ones.

    `yardsticks` are those that changed. A wider waiver settles a doubt that it did not before.
    """

    old: Version
    new: Version
    declarations: Sequence[DeclarationChange]
    inputs: Sequence[ValueChange]
    results: Sequence[ValueChange]
    requirements: Sequence[RequirementChange]
    remarks: Sequence[ValueChange]
    warnings: Sequence[Diagnostic]
    notes: Sequence[str]
    concessions: Sequence[Concession]
    yardsticks: Sequence[Path]
    new_waivers: Sequence[Waiver]
    wider_waivers: Sequence[Waiver]
    doubts: Sequence[Diagnostic]
    components: Sequence[ComponentChange]

    @property
    def instances(self) -> Instances:
        return Instances(self.old.evaluation, self.new.evaluation)

    @property
    def model(self) -> str:
        return self.new.evaluation.project.name

    @property
    def changed(self) -> bool:
        """Whether the meaning differs. Titles, sources and notes are no part of it."""
        rewritten = any(each.is_change for each in self.requirements)
        edited = self.declarations or self.inputs or self.concessions
        return bool(edited or self.results or rewritten or self.doubts or self.wider_waivers)

    @property
    def is_guarded(self) -> bool:
        """Whether something forbids calling the new version safer."""
        softer = self.concessions or self.yardsticks or self.new_waivers or self.wider_waivers
        return bool(softer or self.doubts) or any(each.is_setback for each in self.requirements)


def compare_versions(old: Version, new: Version) -> Difference:
    before, after = old.evaluation.run(), new.evaluation.run()
    inputs = InputComparison(before, after)
    scenarios = ScenarioComparison(before, after, inputs)
    results = ResultComparison(before, after, inputs.touched)
    criteria = Criteria(inputs, results.changes, before, after)
    notes = [*criteria.notes, *old.notes, *new.notes, *scenarios.notes, *results.notes]
    known = {(each.code, each.message) for each in before.diagnostics()}
    requirements = compare_requirements(before, after, Margins(inputs.touched, criteria))
    waivers, instances = WaiverComparison(before, after), Instances(before, after)
    declarations = instances.gathered([*inputs.declarations, *waivers.declarations])
    conceded = [
        *concessions(inputs.inputs, declarations, before, after),
        *left_out(before, after, requirements),
        *logic_edits(inputs.inputs, declarations, results.changes, after),
        *rows_not_taken(before, after),
        *changed_under_waivers(waivers.kept, inputs.inputs, before, after),
        *in_scenarios(scenarios, after),
    ]
    judged = list(map(criteria.judged, results.changes))
    edits: list[ValueChange | DeclarationChange] = [*declarations]
    edits += (each for each in inputs.inputs if not each.uses)
    demanded = [
        each.verdict.instance
        for each in requirements
        if each.rewritten or None in (each.before, each.after)
    ]
    return Difference(
        old,
        new,
        [*declarations, *scenarios.declarations],
        [*inputs.inputs, *scenarios.inputs],
        judged,
        requirements,
        [*inputs.remarks, *waivers.remarks],
        [
            each
            for each in after.diagnostics()
            if new.exists and (each.code, each.message) not in known
        ],
        list(dict.fromkeys(notes)),
        conceded if new.exists else [],
        criteria.moved,
        waivers.added,
        waivers.widened,
        gained(open_doubts(before), open_doubts(after)) if new.exists else [],
        instances.edited_components(edits, demanded, judged),
    )
