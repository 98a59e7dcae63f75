"""Evaluating the whole model anew for each draw: always right, and slow."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from railsafe_dsl.compiler.program.declarations import Requirement
from railsafe_dsl.core.diagnostics import codes
from railsafe_dsl.core.diagnostics.reporting import Diagnostic, ModelError
from railsafe_dsl.core.language.results import is_single
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.engine.dependencies.influence import Influence
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.engine.studies.refusals import refusals
from railsafe_dsl.protocol.method import Solved


class Question(NamedTuple):
    """What to find for each draw of the parameters `drawn`.

    analyses: those that must be solvable for a draw to count.
    held:     the solutions whose decisions stay as they are.
    """

    evaluation: Evaluation
    drawn: Sequence[str]
    paths: Sequence[Path]
    requirements: Sequence[Requirement]
    analyses: Sequence[str]
    held: Mapping[str, Solved]


class Answers(NamedTuple):
    """`values` has an array for each path and then each requirement. Flags are 1 or 0.

    They mean something only for the draws that are `valid`. `faults` has, for each reason that
    others were refused, one of its errors and the number of draws.
    """

    values: Sequence[Any]
    valid: Any
    faults: dict[Any, tuple[Diagnostic, int]]


def needed_for(
    influence: Influence, paths: Iterable[Path], requirements: Iterable[Requirement]
) -> set[str]:
    """The declarations that these values and requirements follow from."""
    read = (name for each in requirements for name in each.slot.reads)
    return influence.sources([*(path[0] for path in paths), *read])


def fault_key(error: Diagnostic) -> tuple[str, str]:
    """The same for one fault in different draws, whose messages differ."""
    return error.code, str(error.span)


def count_fault(faults: dict[Any, tuple[Diagnostic, int]], error: Diagnostic, draws: int) -> None:
    key = fault_key(error)
    first, earlier = faults.get(key, (error, 0))
    faults[key] = first, earlier + draws


def evaluate_draw(question: Question, draw: Any) -> tuple[list[Any], list[Diagnostic]]:
    """The values for one draw, or else its errors."""
    for name, value in zip(question.drawn, draw, strict=True):
        if not np.isfinite(value):
            span = question.evaluation.block(name).place("uncertainty").span
            message = f"the draw of `{format_path((name,))}` is not a finite number"
            return [], [Diagnostic(codes.ARITHMETIC.id, message, span, "")]
    given: dict[Path, Fraction] = {
        (name,): Fraction(value) for name, value in zip(question.drawn, draw, strict=True)
    }
    try:
        here = question.evaluation.changed(given, held=question.held)
        for name in question.analyses:
            here.solved(name)
        values = [here.value(path) for path in question.paths]
        asked = {_identity(each): each.slot for each in here.program.requirements}
        for requirement in question.requirements:
            slot = asked.get(_identity(requirement))
            values.append(here.slot_value(slot) if slot else None)
    except ModelError as error:
        return [], refusals(error)
    return [_as_sample(value) for value in values], []


def _identity(requirement: Requirement) -> Any:
    return requirement.statement.span, requirement.slot.rows.locate(0)


def _as_sample(value: Any) -> Any:
    return value if isinstance(value, str) else float(value) if is_single(value) else None


def empty_values(question: Question, size: int) -> list[Any]:
    are_labels = [isinstance(question.evaluation.value(path), str) for path in question.paths]
    are_labels += [False] * len(question.requirements)
    return [np.full(size, None if is_label else np.nan) for is_label in are_labels]


def fill_in(question: Question, draws: Any, which: Sequence[int], answers: Answers) -> None:
    """Put the answers for these draws in their places."""
    for at in which:
        values, errors = evaluate_draw(question, draws[:, at])
        answers.valid[at] = not errors
        for error in {fault_key(each): each for each in reversed(errors)}.values():
            count_fault(answers.faults, error, 1)
        for column, value in zip(answers.values, values, strict=False):
            fits = isinstance(value, str) == (column.dtype == object)
            column[at] = value if fits else None
