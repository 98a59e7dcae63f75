"""What an evaluation gives: all results, or those at chosen paths, and the verdicts."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from railsafe_dsl.compiler.program.namespaces import Instance
from railsafe_dsl.core.diagnostics.reporting import Diagnostic
from railsafe_dsl.core.language.results import leaves
from railsafe_dsl.core.language.schema import Output
from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.core.paths import Path, format_path, steps_of
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.lookups import lookup
from railsafe_dsl.engine.verdicts.requirements import Verdict


class Outcome(NamedTuple):
    """`only` is empty where everything was evaluated."""

    evaluation: Evaluation
    only: tuple[Path, ...]
    results: Mapping[str, Any]
    verdicts: Sequence[Verdict]
    # Those that `only` names as a whole, and those inside them.
    instances: Sequence[Instance] = ()

    @property
    def holds(self) -> bool:
        return all(verdict.holds for verdict in self.verdicts)

    @property
    def in_doubt(self) -> bool:
        """Whether a requirement is in doubt or, with `only`, one of the figures asked for."""
        if self.only:
            return any(self.evaluation.doubts.of(path).doubts for path in self.only)
        return bool(self.evaluation.doubts.of_lost_requirements()) or any(
            verdict.doubts for verdict in self.verdicts
        )

    def warnings(self) -> list[Diagnostic]:
        """For programs: also each doubt of an instance that a summary stands for."""
        shown = self.evaluation.diagnostics()
        listed = {warning._replace(notes=()) for warning in shown}
        doubts = (doubt for doubt in self.evaluation.doubts.open() if doubt.instance)
        return [*shown, *dict.fromkeys(d for d in doubts if d._replace(notes=()) not in listed)]

    def figures(self) -> Iterator[tuple[Path, Any, Dimension | None]]:
        """Every single value, with its path and its dimension."""
        # Rows of one table share a schema, and finding it is the slow part.
        known: dict[tuple[str, int, str], tuple[Output | None, Dimension | None]] = {}
        for path, value in leaves(self.results):
            shape = (path[0], len(path), path[-1])
            output, dimension = known.get(shape, (None, None))
            if output is None or not output.matches(path[1:]):
                dimension = self.evaluation.dimension(path)
                known[shape] = lookup.output(self.evaluation, path), dimension
            yield path, value, dimension

    def exact(self) -> dict[str, str]:
        return {format_path(p): str(v) for p, v in leaves(self.results) if isinstance(v, Fraction)}


def _declared_at(evaluation: Evaluation, path: Path) -> list[Path]:
    """An instance stands for all that it holds."""
    holder = None if path[1:] else evaluation.program.namespace_at(path[0])
    return [(name,) for name in lookup.with_results(holder.declarations())] if holder else [path]


def evaluate(evaluation: Evaluation, only: Sequence[Path | str] = ()) -> Outcome:
    """With `only`, nothing else is computed, and so no requirement is judged."""
    declared = evaluation.program.declared
    if not only:
        evaluation.run()
        names = lookup.with_results(declared.values())
        results = {name: evaluation.value((name,)) for name in names}
        return Outcome(evaluation, (), results, evaluation.requirements())
    if evaluation.report.error_count:
        evaluation.check()
    asked = [lookup.asked(lambda _, path: path, evaluation, text) for text in only]
    paths = tuple(dict.fromkeys(own for path in asked for own in _declared_at(evaluation, path)))
    results = {}
    for path in paths:
        value = evaluation.value(path)
        evaluation.doubts.of(path)
        if not any(path[:length] in paths for length in range(1, len(path))):
            level = results
            for step in path[:-1]:
                level = level.setdefault(step, {})
            level[path[-1]] = value
    whole = {steps_of(path[0]) for path in asked if not path[1:]}
    instances = [
        instance
        for instance in evaluation.program.instances
        if any(instance.path[:length] in whole for length in range(1, len(instance.path) + 1))
    ]
    return Outcome(evaluation, paths, results, [], instances)
