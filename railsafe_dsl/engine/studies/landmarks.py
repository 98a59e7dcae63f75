"""Where between two values of an input a verdict may change, and change back."""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, pairwise
from math import gcd

from railsafe_dsl.compiler.evaluating.field_values import is_column
from railsafe_dsl.compiler.evaluating.one_row import ScalarEvaluator
from railsafe_dsl.compiler.program.declarations import Slot
from railsafe_dsl.compiler.program.terms import Term, compares_numbers
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.engine.evaluation import Evaluation
from railsafe_dsl.formulas.exact import Fault
from railsafe_dsl.formulas.expressions import Constant, applies
from railsafe_dsl.formulas.numbers import Scalar
from railsafe_dsl.formulas.operators.arithmetic import Power, Product, combine
from railsafe_dsl.formulas.operators.functions import Abs, Function

# Tests in the ratio a : b move an average by about 1/(3·a·b) of itself.
LARGEST_TERM = 12
RATIOS = sorted(
    (
        Fraction(a, b)
        for a in range(1, LARGEST_TERM**2 + 1)
        for b in range(1, LARGEST_TERM**2 // a + 1)
        if gcd(a, b) == 1 and (max(a, b) <= LARGEST_TERM or min(a, b) == 1)
    ),
    key=lambda ratio: ratio.numerator * ratio.denominator,
)
_MOST_ROWS = 50


def _slots(evaluation: Evaluation, names: Collection[str]) -> Iterator[tuple[Hashable, Slot, int]]:
    """Each slot and row, after a key that is the same in the model's other evaluations."""
    for name, top in evaluation.program.declared.items():
        for at, template in enumerate(top.template.walk() if name in names else ()):
            for place, slot in enumerate(template.slots_in_force()):
                for row in range(min(slot.rows.size, _MOST_ROWS)) if is_column(slot) else [0]:
                    yield (name, at, place, row), slot, row


def periods(evaluation: Evaluation, names: Collection[str]) -> dict[Hashable, Fraction]:
    """The test intervals that these declarations have."""
    found = {}
    for key, slot, row in _slots(evaluation, names):
        if slot.field.role == "period":
            with suppress(Fault):
                value = ScalarEvaluator(evaluation, slot.rows, row).value(slot.term)
                if isinstance(value, Scalar) and value > 0:
                    found[key] = Fraction(value)
    return found


def in_step(
    scan: Sequence[tuple[Fraction, Mapping[Hashable, Fraction]]],
    ratios: Sequence[Fraction] = RATIOS,
) -> list[Fraction]:
    """The values of the input at which two intervals have one of the ratios, simplest first.

    `scan` has the intervals at some values, in order. Between two, the ratio of the intervals is
    taken to be linear in the input, or else its inverse is.
    """
    scan = [(value, own) for value, own in scan if own]
    keys = [key for key in scan[0][1] if all(key in own for _, own in scan)] if scan else []
    courses = dict.fromkeys(tuple(own[key] for _, own in scan) for key in keys)
    values, found = [value for value, _ in scan], list[tuple[int, Fraction]]()
    for one, other in combinations(courses, 2):
        course = [a / b for a, b in zip(one, other, strict=True)]
        if not _is_linear(values, course):
            course = [1 / each for each in course]
        for (x0, y0), (x1, y1) in pairwise(zip(values, course, strict=True)):
            low, high = sorted((y0, y1))
            found += [
                (rank, x0 + (x1 - x0) * (ratio - y0) / (y1 - y0))
                for rank, ratio in enumerate(ratios)
                if low <= ratio <= high and low < high
            ]
    return list(dict.fromkeys(value for _, value in sorted(found)))


def ratios_near(intervals: Mapping[Hashable, Fraction]) -> list[Fraction]:
    """Finer ratios, so near to those of these intervals that their small jumps can matter."""
    found = {
        near: None
        for a, b in combinations(set(intervals.values()), 2)
        for ratio in [max(a, b) / min(a, b)]
        for below in range(1, 61)
        for near in [Fraction(round(ratio * below), below)]
        if abs(near / ratio - 1) * near.numerator * near.denominator < 1
    }
    return [each for near in found for each in (near, 1 / near)]


def _is_linear(xs: Sequence[Fraction], ys: Sequence[Fraction]) -> bool:
    points = pairwise(zip(xs, ys, strict=True))
    return len({(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in points}) == 1


def gauges(
    evaluation: Evaluation, names: Collection[str], asked: Sequence[Slot]
) -> dict[Hashable, Scalar]:
    """Numbers at whose zeros a comparison turns, or a curve has a peak or a pole."""
    found: dict[Hashable, Scalar] = {}
    own = (each for each in _slots(evaluation, names) if each[1].reads)
    for key, slot, row in (*own, *((at, slot, 0) for at, slot in enumerate(asked))):
        evaluator = ScalarEvaluator(evaluation, slot.rows, row)
        for at, term in enumerate(slot.term.walk()):
            with suppress(Fault, InputError):
                for part, value in enumerate(_gauges(term, evaluator)):
                    found[key, at, part] = value
    return found


def _turns_at_zero(function: object) -> bool:
    return isinstance(function, Function) and bool(function.needs or isinstance(function, Abs))


def _gauges(term: Term, evaluator: ScalarEvaluator) -> Iterator[Scalar]:
    if compares_numbers(term):
        yield from (combine("-", *pair) for pair in pairwise(map(evaluator.number, term.operands)))
    elif applies(term, Power) or (applies(term, Function) and _turns_at_zero(term.operator)):
        yield evaluator.number(term.operands[0])
    elif applies(term, Product):
        factors = (each for each in term.operands if not isinstance(each, Constant))
        yield from map(evaluator.number, factors)
