"""Evaluating many draws: on arrays where formulas give the answers, and otherwise in a loop.

Arrays are never taken on trust. Some draws are also evaluated in full, and where the two differ,
floats give way to pairs of floats, and those to the loop.
"""

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from railsafe_dsl.core.diagnostics import Diagnostic
from railsafe_dsl.core.paths import Path
from railsafe_dsl.engine.formulas.arrays import ArrayProgram
from railsafe_dsl.engine.formulas.tape import Tape
from railsafe_dsl.engine.influence import Influence, reachable
from railsafe_dsl.engine.symbolic import NoFormula, TermConverter
from railsafe_dsl.engine.uncertainty import checks
from railsafe_dsl.engine.uncertainty.looping import (
    Answers,
    Question,
    count_fault,
    empty_values,
    evaluate_draw,
    fault_key,
    fill_in,
    needed_for,
)

# The relative difference from a full evaluation that floats may show, and that pairs may.
FLOAT_TOLERANCE, PAIR_TOLERANCE = 1e-9, 1e-6
# A result that is 0 but for rounding may differ by this share of its stated value.
_ROUNDING = 1e-30
_LOOPED_AT_ONCE = 8
_BOUNDS_CONFIRMED = 8
_TIES_CONFIRMED = 24


class Disagreement(Exception):
    """The arrays were wrong. The batch has turned to a surer way, and the run must start again."""


class Batch:
    """`why_looped` is None while the draws are evaluated on arrays."""

    def __init__(self, question: Question, influence: Influence, why_looped: str | None = None):
        self.question = question
        self.why_looped = why_looped
        self._paired = False
        self._errors: dict[Any, tuple[Diagnostic, float]] = {}
        # A probability of exactly 0 or 1 can change a model's structure, so such draws are checked.
        self._at_bounds: dict[Any, Any] = {}
        self._evaluated: dict[bytes, tuple[list[Any], list[Diagnostic]]] = {}
        if why_looped is None:
            try:
                self._compile(influence)
            except NoFormula as error:
                self.why_looped = error.message

    @property
    def confirmed(self) -> int:
        """How many draws were evaluated in full, to check the arrays."""
        return len(self._evaluated)

    def _compile(self, influence: Influence) -> None:
        evaluation, drawn, paths, requirements, analyses, _ = self.question
        for name, span in influence.structural.items():
            if not reachable([name], influence.reads).isdisjoint(drawn):
                raise NoFormula(f"a draw decides what is declared or named on line {span.line}")
        affected, inputs = influence.affected(drawn), {(name,) for name in drawn}
        needed = needed_for(influence, paths, requirements)

        def is_leaf(path: Path) -> bool:
            return path in inputs or path[0] not in affected

        tape = Tape(evaluation, is_leaf, inputs.__contains__)
        given = [tape.add((name,)) for name in drawn]
        declared = evaluation.program.parameters
        self._checks = [
            checks.finite_check(at, slot)
            for at, name in zip(given, drawn, strict=True)
            if (slot := declared[name].template.slot("uncertainty", 0))
        ]
        for name in (name for name in evaluation.program.declared if name in affected):
            self._checks += checks.field_checks(evaluation, tape, name, affected, name in needed)
        outputs = [tape.add(path) for path in paths]
        for _, slot in requirements:
            outputs.append(checks.slot_register(evaluation, tape, slot))
            self._checks.append(checks.finite_check(outputs[-1], slot))
            self._checks += checks.domain_checks(tape, TermConverter(evaluation, slot), slot)
        for name in analyses:
            self._checks += checks.guard_checks(evaluation, tape, name)
        self._stated = [tape.values[each] for each in outputs]
        self._program = ArrayProgram(tape, given, [*outputs, *(c.register for c in self._checks)])

    def evaluate(self, draws: Any, advance: Callable[[int], None] = lambda done: None) -> Answers:
        """`draws` has a row for each parameter. `advance` is told how many more are done."""
        size = draws.shape[1]
        answers = Answers(empty_values(self.question, size), np.ones(size, bool), {})
        piece = _LOOPED_AT_ONCE if self.why_looped else self._program.piece
        for start in range(0, size, piece):
            rows = range(start, min(size, start + piece))
            left = rows if self.why_looped else self._on_arrays(draws, rows, answers)
            fill_in(self.question, draws, left, answers)
            advance(len(rows))
        return answers

    def _on_arrays(self, draws: Any, rows: range, answers: Answers) -> Sequence[int]:
        """Returns the draws for which a formula has no value, where the method may know better."""
        part = slice(rows.start, rows.stop)
        found = self._program.run(draws[:, part], self._paired)
        count = len(answers.values)
        valid = self._screen(draws[:, part], found[count:], answers)
        answers.valid[part] = valid
        undecided = np.zeros(len(rows), bool)
        for column, values in zip(answers.values, found, strict=False):
            column[part] = values
            if column.dtype != object:
                undecided |= ~np.isfinite(values)
        left: list[int] = (np.flatnonzero(undecided & valid) + rows.start).tolist()
        return left

    def _screen(self, draws: Any, values: Sequence[Any], answers: Answers) -> Any:
        """Which draws pass every check. As in a full evaluation, the compiler's come first."""
        valid, checked = np.ones(draws.shape[1], bool), list(zip(self._checks, values, strict=True))
        for is_early in (True, False):
            failed: dict[Any, tuple[checks.Check, Any]] = {}
            for check, own in (pair for pair in checked if pair[0].is_early == is_early):
                if check.low < own.min() and own.max() < check.high and not check.whole:
                    continue
                if (outside := valid & ~check.holds(own)).any():
                    earlier = failed.get(check.origin, (check, False))[1]
                    failed[check.origin] = check, outside | earlier
                if check.origin not in self._at_bounds and len(self._at_bounds) < _BOUNDS_CONFIRMED:
                    at_bound = valid & ((own == check.low) | (own == check.high))
                    if at_bound.any() and not at_bound.all():
                        self._at_bounds[check.origin] = draws[:, at_bound.argmax()].copy()
            if not failed:
                continue
            faults = np.sum([outside for _, outside in failed.values()], axis=0)
            by_error: dict[Any, tuple[Diagnostic, Any]] = {}
            for check, outside in failed.values():
                clearest = np.where(outside, faults, np.inf).argmin()
                error = self._error(check, draws[:, clearest], faults[clearest])
                key = fault_key(error)
                by_error[key] = error, outside | by_error.get(key, (error, False))[1]
            for error, outside in by_error.values():
                count_fault(answers.faults, error, int(outside.sum()))
            valid &= faults == 0
        return valid

    def _error(self, check: checks.Check, draw: Any, faults: int) -> Diagnostic:
        """The model's own words for a failed check, from the draw with the fewest other faults."""
        if check.origin not in self._errors or faults < self._errors[check.origin][1]:
            errors = self._in_full(draw)[1]
            if not errors:
                raise self._step_down()
            own = (e for e in errors if e.span and check.span and _is_within(e.span, check.span))
            self._errors[check.origin] = next(own, errors[0]), faults
        return self._errors[check.origin][0]

    def _in_full(self, draw: Any) -> tuple[list[Any], list[Diagnostic]]:
        if (key := draw.tobytes()) not in self._evaluated:
            self._evaluated[key] = evaluate_draw(self.question, draw)
        return self._evaluated[key]

    def confirm(self, draws: Any) -> None:
        """Raises Disagreement unless arrays and full evaluations agree on these draws."""
        if self.why_looped:
            return
        # A method may round where its formula does not, so ties are put to it as well.
        cases = zip_longest(*(own.values() for own in self._program.tied.values()))
        tied = [draw for row in cases for draw in row if draw is not None][:_TIES_CONFIRMED]
        draws = np.column_stack([draws, *self._at_bounds.values(), *tied])
        answers = self.evaluate(draws)
        tolerance = PAIR_TOLERANCE if self._paired else FLOAT_TOLERANCE
        for at in range(draws.shape[1]):
            values, errors = self._in_full(draws[:, at])
            if answers.valid[at] == bool(errors):
                raise self._step_down()
            for column, value, stated in zip(answers.values, values, self._stated, strict=False):
                if not _agree(column[at], value, stated, tolerance):
                    raise self._step_down()

    def _step_down(self) -> Disagreement:
        if self._paired:
            self.why_looped = "the formulas did not reproduce a full evaluation for every draw"
        self._paired = True
        return Disagreement()


def _is_within(inner: Any, outer: Any) -> bool:
    return str(inner.source) == str(outer.source) and outer.start <= inner.start <= outer.end


def _agree(found: Any, expected: Any, stated: Any, tolerance: float) -> bool:
    if expected is None:
        return found is None or found != found
    if isinstance(found, str) or isinstance(expected, str) or found is None:
        return bool(found == expected)
    noise = _ROUNDING * abs(float(stated))
    return math.isclose(
        found, expected, rel_tol=tolerance, abs_tol=noise if noise < math.inf else 0
    )
