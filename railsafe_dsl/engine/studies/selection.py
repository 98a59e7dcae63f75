"""The values that a study shows, and the targets that requirements set for them."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from railsafe_dsl.compiler.evaluating.one_row import ScalarEvaluator
from railsafe_dsl.compiler.program.declarations import Slot
from railsafe_dsl.compiler.program.terms import Input, Lookup, Term, compares_numbers
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import ModelError, refuse
from railsafe_dsl.core.diagnostics.spans import Span
from railsafe_dsl.core.errors import InputError, LimitError
from railsafe_dsl.core.language.results import Result, is_single, leaves
from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.core.paths import Path, format_path, spelt_out
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.lookups import lookup
from railsafe_dsl.formulas.exact import Fault

MOST_SHOWN = 200
_MOST_OF_A_LOOP, _MOST_OF_A_COMPONENT = 8, 3


class Shown(NamedTuple):
    """`stated` is the value in the model as it stands. `targets` are what requirements allow."""

    path: Path
    dimension: Dimension | None
    stated: Result
    targets: tuple[float, ...]

    @property
    def name(self) -> str:
        return format_path(self.path)


def chosen(evaluation: Evaluation, texts: Sequence[str]) -> list[Shown]:
    """The single values at these paths, or below them."""
    paths: dict[Path, None] = {}
    for text in texts:
        start = lookup.asked(lambda _, path: path, evaluation, text)
        found = evaluation.value(start)
        evaluation.doubts.of(start)  # showing a result is a use of it
        count = len(paths)
        for path, value in leaves(found, start):
            if is_single(value) or value is None:
                paths[evaluation.program.resolve(spelt_out(path))] = None
            if len(paths) > MOST_SHOWN:
                message = f"`--show` names more than {MOST_SHOWN} values"
                raise LimitError(message, "name single results, as `rsmc evaluate` lists them")
        if isinstance(found, Mapping) and not found:
            message = f"`{format_path(start)}` has no results"
            raise refuse(codes.BAD_REQUEST, message, "show an analysis that uses it")
        if len(paths) == count and not isinstance(found, Mapping) and start not in paths:
            message = f"`{format_path(start)}` is not a number, a flag or a label"
            raise refuse(codes.BAD_REQUEST, message, "show a single value")
    return [describe_shown(evaluation, path) for path in paths]


def headlines(evaluation: Evaluation, among: Collection[str] | None = None) -> list[Shown]:
    """Main results, the parameters that end a calculation, and all that requirements read.

    Of a component with many instances, only what fails is shown beside the totals.
    """
    program, paths = evaluation.program, list[Path]()
    slots = (s for top in program.declared.values() for s in top.template.walk())
    read = {
        name
        for template in slots
        for slot in template.slots_in_force()
        if slot.key != "uncertainty"
        for name in slot.reads
    }
    candidates = {n: top for n, top in program.declared.items() if among is None or n in among}
    copies = Counter(top.span for name, top in candidates.items() if program.instance_of(name))
    few = {
        name: top for name, top in candidates.items() if copies[top.span] <= _MOST_OF_A_COMPONENT
    }
    for name, top in few.items():
        if top.analysis:
            outputs = top.analysis.method.outputs
            paths += [(name, *output.pattern) for output in outputs if output.headline]
        elif (slot := top.template.slot("value", 0)) and slot.reads:
            paths += [(name,)] if slot.needs or name not in read else []
    required = dict.fromkeys(_required(evaluation, candidates, bool(paths)))
    found = []
    for path in dict.fromkeys([*paths, *required]):
        with suppress(InputError):
            found += [path] if is_single(lookup.find(evaluation, path)) else []
    kept = set(sorted(found, key=lambda path: path not in required)[:MOST_SHOWN])
    return [describe_shown(evaluation, path) for path in found if path in kept]


def _required(evaluation: Evaluation, among: Collection[str], has_others: bool) -> Iterator[Path]:
    """The computed values that requirements read. Of a long loop, those that fail come first."""
    made: dict[Span, list[Slot]] = {}
    for statement, slot in evaluation.program.requirements:
        if not slot.rows.scope.namespace or any(name in among for name in slot.reads):
            made.setdefault(statement.span, []).append(slot)
    for slots in made.values():
        if has_others and len({s.rows.scope.namespace for s in slots}) > _MOST_OF_A_COMPONENT:
            slots = [slot for slot in slots if not evaluation.slot_value(slot)]
        if len(slots) > _MOST_OF_A_LOOP:
            slots = sorted(slots, key=evaluation.slot_value)[:_MOST_OF_A_LOOP]
        for slot in slots:
            for term in slot.term.walk():
                if isinstance(term, Input | Lookup) and not _is_stated(term):
                    with suppress(Fault):
                        path = ScalarEvaluator(evaluation, slot.rows).path(term)
                        yield from [path] * (path[0] in among)


def _is_stated(term: Term) -> bool:
    return not isinstance(term, Lookup) and not (
        isinstance(term, Input) and term.address.slot and term.address.slot.reads
    )


def describe_shown(evaluation: Evaluation, path: Path) -> Shown:
    targets = tuple(dict.fromkeys(_targets(evaluation, path)))
    return Shown(path, evaluation.dimension(path), evaluation.value(path), targets)


def _targets(evaluation: Evaluation, path: Path) -> Iterator[float]:
    def is_own(term: Term) -> bool:
        if isinstance(term, Lookup):
            return tuple(term.known_steps) == path
        return isinstance(term, Input) and term.address.path == path

    for _, slot in evaluation.program.requirements:
        for term in slot.term.walk():
            if compares_numbers(term) and any(map(is_own, term.operands)):
                for other in term.operands:
                    if not is_own(other) and all(map(_is_stated, other.walk())):
                        with suppress(Fault, ModelError):
                            yield float(ScalarEvaluator(evaluation, slot.rows).number(other))
