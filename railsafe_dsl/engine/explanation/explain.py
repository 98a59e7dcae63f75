"""A figure's derivation, from its own formula down to the inputs, across analyses."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import refuse
from railsafe_dsl.core.documents.document import Block
from railsafe_dsl.core.errors import InputError, LimitError
from railsafe_dsl.core.language.results import Results, is_number, is_single, leaves
from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.core.paths import Path, format_path, spelt_out
from railsafe_dsl.engine import inventory
from railsafe_dsl.engine.dependencies.influence import Influence
from railsafe_dsl.engine.derivations.closed_forms import closed_form, has_own_form
from railsafe_dsl.engine.derivations.derivation import ModelTape
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.explanation.elasticity import Ranking, by_derivatives, by_differences
from railsafe_dsl.engine.explanation.long_sums import LongSum, Summand, long_sum
from railsafe_dsl.engine.explanation.origins import Origin, Origins
from railsafe_dsl.engine.lookups import lookup
from railsafe_dsl.formulas.exact import Fault
from railsafe_dsl.formulas.numbers import to_outside
from railsafe_dsl.formulas.operators.operator import NoFormula
from railsafe_dsl.formulas.quantities import Formula, Named, Reference

MOST_NARRATED = 6
MOST_INPUTS_BEHIND = 5000
_MOST_STEPS_IN_CLOSED_FORM = 500


class Operand(NamedTuple):
    """`paths` are the names of one value, each written as the next. `line` is what derives it."""

    value: Any
    dimension: Dimension | None
    paths: tuple[Path, ...]
    line: int | None


class Line(NamedTuple):
    """One step. `step` is None for a result that its method finds without a formula.

    depth:  how many steps lie between it and the figure that is explained.
    origin: for a step that the model itself writes.
    terms:  of a long sum, from the largest.
    minor:  it serves only terms of a long sum that are not its largest.
    """

    number: int
    depth: int
    path: Path | None
    step: Formula | None
    value: Any
    dimension: Dimension | None
    operands: Mapping[Named, Operand]
    origin: Origin | None
    terms: Sequence[Summand]
    minor: bool


class Explanation(NamedTuple):
    """`narratives` are what the methods add, by the result that each is about."""

    path: Path
    value: Any
    dimension: Dimension | None
    meaning: str
    lines: Sequence[Line]
    inputs: Sequence[Origin]
    narratives: Mapping[Path, Sequence[Block]]
    closed_forms: Mapping[Path, Any]
    ranking: Ranking
    remarks: Sequence[str]


def explain(
    evaluation: Evaluation, asked: Path | str, may_evaluate_again: bool = True
) -> Explanation:
    """A result without a formula has its inputs ranked only if the model `may_evaluate_again`."""
    goal = lookup.asked(lambda _, path: path, evaluation, asked)
    value = evaluation.value(goal)
    if isinstance(value, Mapping):
        goal = _meant(evaluation, goal, value)
    return _Explainer(evaluation, goal).explanation(may_evaluate_again)


def _meant(evaluation: Evaluation, path: Path, results: Results) -> Path:
    """An entry stands for its only result, or for the decision in it."""
    is_analysis = path[0] in evaluation.analyses
    outputs = evaluation.method(path[0]).signature.outputs if is_analysis else ()
    for output in outputs:
        if output.decision and len(output.pattern) == len(path) and output.matches(path[1:]):
            return (*path, output.pattern[-1])
    found = list(islice(leaves(results, path), 4))
    if len(found) == 1:
        return evaluation.program.resolve(spelt_out(found[0][0]))
    listed = " or ".join(f"`{format_path(inner)}`" for inner, _ in found[:3])
    hint = f"go on to one, such as {listed}" if found else "it has no results: name an input in it"
    raise refuse(codes.BAD_REQUEST, f"`{format_path(path)}` is not a single value", hint)


def _open_inner(formula: Formula | None) -> None:
    """Raises NoFormula where a step that is no result of its own is a solver's."""
    waiting, seen = [formula] if formula else [], set[Formula]()
    while waiting:
        inner = {each for each in waiting.pop().named if isinstance(each, Formula)} - seen
        seen |= inner
        waiting += inner


class _Explainer:
    def __init__(self, evaluation: Evaluation, goal: Path) -> None:
        self._evaluation = evaluation
        self._derivation = evaluation.derivation
        self._goal = goal
        self._origins = Origins(evaluation)
        self._without_formula: dict[Path, None] = {}
        self._tape = ModelTape(
            evaluation.derivation, self._has_no_formula, lambda path: True, exact=False
        )
        self._alike: dict[Formula, Named] = {}
        self._sums: dict[Named, LongSum | None] = {}
        self._remarks: list[str] = []

    def _has_no_formula(self, path: Path) -> bool:
        if path not in self._without_formula:
            try:
                _open_inner(self._derivation.formula(path))
            except NoFormula:
                self._without_formula[path] = None
        return path in self._without_formula

    def _step(self, node: Named) -> Formula | None:
        if isinstance(node, Formula):
            return node
        step = None if self._has_no_formula(node) else self._derivation.formula(node)
        if step and node not in self._sums:
            self._sums[node] = (
                long_sum(step, self._evaluation.program)
                if self._derivation.is_input(node)
                else None
            )
        return ordered.step if (ordered := self._sums.get(node)) else step

    def explanation(self, may_evaluate_again: bool) -> Explanation:
        evaluation, goal = self._evaluation, self._goal
        value, output = evaluation.value(goal), lookup.output(evaluation, goal)
        evaluation.progress("Deriving", None)
        if is_single(value):
            self._tape.add(goal)
        lines, inputs = self._lines() if is_single(value) or output else ([], [goal])
        opaque = [line.path for line in lines if line.path and not line.step]
        origins = {each.path: each for each in map(self._origins.of, inputs)}
        origins.update((each.path, each) for each in self._inputs_behind(opaque))
        ranking = Ranking(goal, False, [], [])
        if opaque and is_single(value) and may_evaluate_again:
            ranking = by_differences(evaluation, goal, list(origins.values()))
        elif lines and not opaque:
            analyses = dict.fromkeys(path[0] for path in origins if path[0] in evaluation.analyses)
            ranking = by_derivatives(evaluation, self._tape, goal, analyses)
        entered = self._entered([line for line in lines if not line.minor])[:MOST_NARRATED]
        narratives = {path: blocks for path in entered if (blocks := self._narrative(path))}
        forms = {path: self._closed_form(path) for path in self._with_closed_form(lines, entered)}
        return Explanation(
            goal, value, evaluation.dimension(goal),
            output.help if output else self._origins.of(goal).title,
            lines, list(origins.values()), narratives,
            {path: form for path, form in forms.items() if form is not None},
            ranking, self._remarks,
        )  # fmt: skip

    def _inputs_behind(self, results: Sequence[Path]) -> Iterator[Origin]:
        """All that results without a formula may follow from."""
        evaluation, goal, others = self._evaluation, self._goal, set()
        if list(results) == [goal] and len(goal) > 3 and not is_number(evaluation.value(goal)):
            block = evaluation.block(goal[0])
            collections = block.batch.kind.collections()
            others = {each for each in collections if goal[2] in block.parts(each).positions}
        for collection in sorted(others):
            self._remarks.append(f"The other {collection} count too. Their inputs are not listed.")

        def is_wanted(path: Path) -> bool:
            return path[0] != goal[0] or path[1] not in others or path[2] == goal[2]

        influence = Influence(evaluation.program)
        sources = influence.sources(path[0] for path in results) if results else ()
        for name in (name for name in evaluation.program.declared if name in sources):
            paths = filter(is_wanted, (each.path for each in inventory.inputs(evaluation, name)))
            yield from self._origins.stated_among(islice(paths, MOST_INPUTS_BEHIND))
            if next(paths, None):
                self._remarks.append(
                    f"Only the first {MOST_INPUTS_BEHIND:,} inputs of `{format_path((name,))}` "
                    "are listed. The others count too."
                )

    def _names(self, node: Named) -> list[Named]:
        """A field that only names another value gets no step of its own."""
        names = [node]
        while not isinstance(last := names[-1], Formula) and self._derivation.is_input(last):
            step = self._step(last)
            if not step or not isinstance(step.body, Reference) or len(last) == 1:
                break
            names.append(step.body.path)
        return names

    def _first_alike(self, node: Named) -> Named:
        """Results that share one step, as switches that are alike do, share its line."""
        step = self._step(node)
        return self._alike.setdefault(step, node) if step else node

    def _lines(self) -> tuple[list[Line], list[Path]]:
        """Each step before those it rests on, and the inputs in the order that they are met."""
        names: dict[Named, list[Named]] = {}
        below: dict[Named, list[Named]] = {}
        depths: dict[Named, int] = {self._goal: 0}
        queue: list[Named] = [self._goal]
        for node in queue:
            step = self._step(node)
            for operand in step.named if step else ():
                if operand not in names:
                    names[operand] = self._names(operand)
                below.setdefault(node, []).append(inner := self._first_alike(names[operand][-1]))
                if inner not in depths:
                    depths[inner] = depths[node] + 1
                    queue.append(inner)
        numbers: dict[Named, int] = {}
        inputs: dict[Any, None] = {}
        waiting: list[Named] = [self._goal]
        while waiting:
            node = waiting.pop()
            if not self._step(node) and node not in self._without_formula:
                inputs[node] = None
            elif node not in numbers:
                numbers[node] = len(numbers) + 1
                waiting += reversed(below.get(node, ()))
        operands = {
            first: Operand(
                *self._figure(own[-1]),
                tuple(each for each in own if not isinstance(each, Formula)),
                numbers.get(self._first_alike(own[-1])),
            )
            for first, own in names.items()
        }
        major = self._major(names)
        lines = [
            self._line(n, at, depths[n], operands, n not in major) for n, at in numbers.items()
        ]
        return lines, list(inputs)

    def _major(self, names: Mapping[Named, Sequence[Named]]) -> set[Named]:
        found: set[Named] = set()
        waiting: list[Named] = [self._goal]
        while waiting:
            if (node := waiting.pop()) not in found:
                found.add(node)
                ordered = self._sums.get(node)
                step = ordered.terms[0].formula if ordered else self._step(node)
                waiting += (
                    self._first_alike(names[own][-1]) for own in (step.named if step else ())
                )
        return found

    def _line(
        self, node: Named, number: int, depth: int, operands: Mapping[Named, Operand], minor: bool
    ) -> Line:
        step, path = self._step(node), None if isinstance(node, Formula) else node
        own = {each: operands[each] for each in step.named} if step else {}
        origin = self._origins.of(path) if path and self._derivation.is_input(path) else None
        terms = ordered.terms if (ordered := self._sums.get(node)) else ()
        return Line(number, depth, path, step, *self._figure(node), own, origin, terms, minor)

    def _figure(self, node: Named) -> tuple[Any, Dimension | None]:
        if isinstance(node, Formula):
            value = self._tape.values[self._tape.add(node)]
            return None if isinstance(value, Fault) else to_outside(value), node.dimension
        return self._derivation.facts[node][:2]

    def _entered(self, lines: Sequence[Line]) -> list[Path]:
        """The results by which the derivation passes from one declaration into an analysis."""

        def crossings() -> Iterator[Path]:
            yield self._goal
            owners, numbers = {1: self._goal[0]}, {line.number for line in lines}
            for line in lines:
                owner = line.path[0] if line.path else owners.get(line.number, self._goal[0])
                for operand in line.operands.values():
                    owners.setdefault(operand.line or 0, owner)
                    if operand.line in numbers:
                        yield from (path for path in operand.paths[-1:] if path[0] != owner)

        return [p for p in dict.fromkeys(crossings()) if lookup.output(self._evaluation, p)]

    def _narrative(self, path: Path) -> Sequence[Block]:
        solved = self._evaluation.solved(path[0])
        hook = solved.built.method.narrate
        return list(hook(solved, path, self._evaluation)) if hook else []

    def _with_closed_form(self, lines: Sequence[Line], entered: Sequence[Path]) -> list[Path]:
        """Only where methods offer one of their own. Others would repeat the steps at length."""

        def offers(path: Path) -> bool:
            with suppress(NoFormula):
                return has_own_form(self._derivation.formula(path))
            return False

        if len(lines) > _MOST_STEPS_IN_CLOSED_FORM:
            return []
        is_whole = bool(entered or lines[1:]) and all(map(offers, entered))
        own = [self._goal] * (is_whole and is_number(self._evaluation.value(self._goal)))
        return [*own, *(path for path in entered if path not in own and offers(path))]

    def _closed_form(self, path: Path) -> Any:
        try:
            return closed_form(self._evaluation.derivation, path)
        except LimitError as error:
            self._remarks.append(f"`{format_path(path)}` gets no closed form: {error.message}.")
        except InputError:
            pass
        return None
