"""A model's scenarios side by side."""

from collections.abc import Sequence
from typing import NamedTuple

from railsafe_dsl.compiler.program.declarations import Slot
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Diagnostic, ModelError, refuse
from railsafe_dsl.core.errors import InputError, LimitError
from railsafe_dsl.core.language.results import Result
from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.core.paths import Path
from railsafe_dsl.engine import inventory
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.lookups import lookup
from railsafe_dsl.engine.studies.selection import Shown, chosen, headlines
from railsafe_dsl.engine.verdicts.requirements import Verdict


class Case(NamedTuple):
    """The model under one scenario, or as it is written where `name` is None."""

    name: str | None
    title: str
    evaluation: Evaluation
    verdicts: Sequence[Verdict]


class Row(NamedTuple):
    """A value for each case, which is None where the case has none. `safer` is as in `Output`."""

    path: Path
    values: Sequence[Result]
    dimensions: Sequence[Dimension | None]
    safer: str = ""
    targets: tuple[float, ...] = ()


class Comparison(NamedTuple):
    """The first case is the model as it is written. `inputs` are those that scenarios replace."""

    cases: Sequence[Case]
    inputs: Sequence[Row]
    results: Sequence[Row]
    warnings: Sequence[Diagnostic]


def compare(written: Evaluation, scenarios: Sequence[str], show: Sequence[str] = ()) -> Comparison:
    """Without names, all the model's scenarios are compared."""
    names = list(dict.fromkeys(scenarios or written.program.scenarios))
    if not names:
        hint = "declare one, such as `scenario upgraded { p_spad = 1e-8 }`"
        raise refuse(codes.BAD_REQUEST, "the model has no scenarios to compare", hint)
    cases = [Case(None, "", written, written.requirements())]
    for name in names:
        written.progress("Comparing", len(cases) / (len(names) + 1))
        cases.append(_case(written, name))
    evaluations = [case.evaluation for case in cases]
    replaced = dict.fromkeys(path for each in evaluations[1:] for path in _replaced(each))
    inputs = [_row(evaluations, path) for path in replaced]
    results = [_row(evaluations, s.path, s.targets) for s in _shown(evaluations, show)]
    differing = [row for row in inputs if any(value != row.values[0] for value in row.values)]
    return Comparison(cases, differing, results, _warnings(cases))


def _case(written: Evaluation, name: str) -> Case:
    own = Evaluation(written.project, name, written.settings, written.options, written.progress)
    try:
        verdicts = own.run().requirements()
    except ModelError as error:
        raise ModelError(
            _noted(each, [name]) if each.span and each.severity == "error" else each
            for each in error.diagnostics
        ) from None
    return Case(name, own.program.scenarios[name].title, own, verdicts)


def _replaced(evaluation: Evaluation) -> list[Path]:
    paths = []
    for name, top in evaluation.program.declared.items():
        slots: list[Slot] = [
            slot
            for template in top.template.walk()
            for by_row in template.replaced.values()
            for slot in by_row.values()
        ]
        spans = {slot.node.span for slot in slots}
        if spans:
            inputs = inventory.inputs(evaluation, name)
            paths += [each.path for each in inputs if each.place.span in spans]
    return paths


def _shown(evaluations: Sequence[Evaluation], show: Sequence[str]) -> list[Shown]:
    """A result that only some scenarios have is shown too."""
    found: dict[Path, Shown] = {}
    for text in show or [""]:
        errors = []
        for evaluation in evaluations:
            try:
                own = chosen(evaluation, [text]) if show else headlines(evaluation)
                found.update((each.path, found.get(each.path, each)) for each in own)
            except ModelError as error:
                errors.append(error)
        if len(errors) == len(evaluations):
            raise errors[0]
    return list(found.values())


def _row(evaluations: Sequence[Evaluation], path: Path, targets: tuple[float, ...] = ()) -> Row:
    values, dimensions, safer = [], [], ""
    for evaluation in evaluations:
        value = dimension = None
        try:
            value, dimension = lookup.find(evaluation, path), lookup.dimension(evaluation, path)
            output = lookup.output(evaluation, path)
            safer = output.safer if output else safer
        except LimitError:
            raise
        except InputError:
            pass
        values.append(value)
        dimensions.append(dimension)
    return Row(path, values, dimensions, safer, targets)


def _noted(diagnostic: Diagnostic, names: Sequence[str]) -> Diagnostic:
    note = f"in scenario {', '.join(f'`{name}`' for name in names)}"
    return diagnostic._replace(notes=(*diagnostic.notes, note))


def _warnings(cases: Sequence[Case]) -> list[Diagnostic]:
    common = cases[0].evaluation.diagnostics()
    known = set(map(str, common))
    others: dict[str, tuple[Diagnostic, list[str]]] = {}
    for case in cases[1:]:
        for each in case.evaluation.diagnostics():
            if str(each) not in known:
                others.setdefault(str(each), (each, []))[1].append(case.name or "")
    return [*common, *(_noted(each, names) for each, names in others.values())]
