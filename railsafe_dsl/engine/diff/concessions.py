"""Edits that make a model look better without making the railway safer."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from railsafe_dsl.compiler.program.declarations import Waiver
from railsafe_dsl.compiler.program.terms import Assuming
from railsafe_dsl.core.diagnostics.quoting import one_line
from railsafe_dsl.core.documents.diagram import Change
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.probability import statistics
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.engine.diff.changes import DeclarationChange, Side, ValueChange, same_value
from railsafe_dsl.engine.diff.ingredients import Expression
from railsafe_dsl.engine.diff.scenarios import ScenarioComparison
from railsafe_dsl.engine.diff.users import REQUIREMENTS, Users
from railsafe_dsl.engine.evaluation import Evaluation

_SLACK = 1e-9

Kind = Literal[
    "severity relabelled",
    "reclassified",
    "analysis removed",
    "instance removed",
    "left out of a total",
    "logic changed",
    "common cause removed",
    "common cause narrowed",
    "row not taken",
    "changed under a waiver",
    "scenario removed",
    "changed in a scenario",
    "assumption dropped",
    "uncertainty removed",
    "uncertainty narrowed",
    "uncertainty shifted",
    "uncertainty bypassed",
]


class Concession(NamedTuple):
    """`users` are what an uncertain parameter no longer reaches, the instances that a total no
    longer takes in, or a scenario. The `path` of a row is its file and its line."""

    kind: Kind
    path: Path
    before: Side = Side()
    after: Side = Side()
    users: tuple[str, ...] = ()
    waiver: Waiver | None = None


def concessions(
    inputs: Sequence[ValueChange],
    declarations: Sequence[DeclarationChange],
    old: Evaluation,
    new: Evaluation,
) -> Iterator[Concession]:
    edited = {each.path for each in inputs}
    for each in inputs:
        if kind := _kind(each, old, edited):
            yield Concession(kind, each.path, each.before, each.after)
    for gone in declarations:
        analysis = old.program.analyses.get(gone.path[0]) if len(gone.path) == 1 else None
        if gone.change is Change.REMOVED and analysis and analysis.method.outputs:
            yield Concession("analysis removed", gone.path)
        elif gone.change is Change.REMOVED and gone.component:
            yield Concession("instance removed", gone.path)
    yield from _bypassed(old, new)
    yield from _unassumed(old, new)


def in_scenarios(scenarios: ScenarioComparison, new: Evaluation) -> Iterator[Concession]:
    """Requirements are not judged under each scenario, so a limit could be loosened in one."""
    for gone in scenarios.declarations:
        if gone.change is Change.REMOVED:
            yield Concession("scenario removed", gone.path)
    slots = (slot for _, slot in new.program.requirements if scenarios.inputs)
    read = {
        name for slot in slots for name in Expression(slot.term, slot.rows, new).parameter_names
    }
    for each in scenarios.inputs:
        if each.path[0] in read:
            sides = each.before, each.after
            yield Concession("changed in a scenario", each.path, *sides, (each.scenario,))


def _kind(change: ValueChange, old: Evaluation, edited: set[Path]) -> Kind | None:
    path, before, after = change.path, change.before.value, change.after.value
    if before is None or len(path) < 2:
        return None
    if path[0] in old.program.analyses:
        kinds = (template.kind for template in old.program.declared[path[0]].template.walk())
        if any((field := kind.fields.get(path[-1])) and field.role == "severity" for kind in kinds):
            return "severity relabelled"
        return "reclassified" if path[-1] == "kind" else None
    if not isinstance(before, Distribution):
        return None
    if not isinstance(after, Distribution):
        return "uncertainty removed"
    (middle, width), (new_middle, new_width) = _spread(before), _spread(after)
    # A law that follows its parameter's value keeps either its width or its width's share.
    is_narrower = new_width * abs(middle) < width * abs(new_middle) * (1 - _SLACK)
    if not (middle and new_middle):
        is_narrower = new_width < width
    if is_narrower and not same_value(width, new_width, _SLACK):
        return "uncertainty narrowed"
    is_adrift = path[:1] not in edited and not same_value(middle, new_middle, _SLACK)
    return "uncertainty shifted" if is_adrift else None


def _spread(law: Distribution) -> tuple[float, float]:
    """The median, and the width of the central 90 %."""
    low, middle, high = map(float, statistics.quantile(law, [0.05, 0.5, 0.95]))
    return middle, high - low


def _bypassed(old: Evaluation, new: Evaluation) -> Iterator[Concession]:
    """A number in place of an uncertain parameter changes no result, but ends its sampling."""
    before, after = Users(old), Users(new)
    now = _uncertain(new)
    remaining = {*new.program.declared, *[REQUIREMENTS] * bool(new.program.requirements)}
    renamed = {user for name in now - _uncertain(old) for user in (name, *after.of(name))}
    for name in sorted(_uncertain(old)):
        lost = (before.of(name) & remaining) - after.of(name)
        if name not in new.program.declared:
            lost -= renamed
        if lost:
            yield Concession("uncertainty bypassed", (name,), users=tuple(sorted(lost)))


def _unassumed(old: Evaluation, new: Evaluation) -> Iterator[Concession]:
    """Without its `assuming`, a formula gives the same figure, and no longer says when not."""
    kept = {"".join(condition.split()) for _, condition in _assumptions(new)}
    for name, condition in dict.fromkeys(_assumptions(old)):
        remains = name in new.program.declared or not name
        if remains and "".join(condition.split()) not in kept:
            yield Concession("assumption dropped", (name or REQUIREMENTS,), Side(condition))


def _assumptions(evaluation: Evaluation) -> Iterator[tuple[str, str]]:
    """Each condition, with the declaration that uses it, or no name for a requirement."""
    program = evaluation.program
    slots = [("", slot) for _, slot in program.requirements]
    for name, top in program.declared.items():
        slots += ((name, slot) for each in top.template.walk() for slot in each.slots_in_force())
    for name, slot in slots:
        found = (term for term in slot.term.walk() if isinstance(term, Assuming))
        yield from ((name, one_line(term.claim.text)) for term in found)


def _uncertain(evaluation: Evaluation) -> set[str]:
    parameters = evaluation.program.parameters
    return {name for name, top in parameters.items() if top.template.slot("uncertainty", 0)}
