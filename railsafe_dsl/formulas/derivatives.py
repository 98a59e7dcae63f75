"""The derivatives of one value by all of a tape's variables, by the chain rule run backwards."""

from collections import defaultdict
from decimal import Decimal, localcontext
from typing import NamedTuple

from railsafe_dsl.formulas.expressions import Apply, Choice, Expr
from railsafe_dsl.formulas.numbers import UNTRAPPED, Scalar, as_decimal
from railsafe_dsl.formulas.operators.operator import Slopes
from railsafe_dsl.formulas.operators.routines import Routine
from railsafe_dsl.formulas.quantities import Variable
from railsafe_dsl.formulas.tape import Tape

_NOISE, _FLOAT_NOISE = Decimal("1e-55"), Decimal("1e-15")


class Gradient(NamedTuple):
    """differenced: a routine gave no derivatives of its own, so differences stand in for them.
    jumps:       a rounding or a band lies on the way, whose derivative counts as 0.
    kinked:      the model stands just where a `min`, `max`, `abs` or `if` changes sides.
    """

    slopes: dict[Variable, Decimal]
    differenced: bool
    jumps: bool
    kinked: bool


def moves_in_jumps(node: Expr) -> bool:
    return isinstance(node, Apply) and not node.operator.is_smooth


def gradient(tape: Tape, goal: Expr) -> Gradient:
    weights: defaultdict[Expr, Decimal] = defaultdict(Decimal, {goal: Decimal(1)})
    # The same sums without their signs, which tell a derivative from what rounding leaves of 0.
    sizes, noise = weights.copy(), _NOISE
    differenced = jumps = kinked = False
    nodes = tape.leading_to([goal])
    with localcontext(UNTRAPPED):
        for node in reversed(nodes):
            weight, result = weights[node], tape.values[node]
            values = [tape.values[each] for each in node.operands]
            numbers = [as_decimal(value) for value in values if isinstance(value, Scalar)]
            slopes: Slopes = [0] * len(values)
            if isinstance(node, Choice):
                slopes = [0, values[0] is True, values[0] is False]
            elif isinstance(node, Apply) and len(numbers) == len(values):
                kinked |= len(set(node.operands)) == len(values) and node.operator.is_at_kink(
                    numbers
                )
                if weight and node.operator.is_smooth and isinstance(result, Scalar):
                    slopes = node.operator.slopes(as_decimal(result), numbers)
                    if isinstance(node.operator, Routine):
                        differenced, noise = differenced or not node.operator.partials, _FLOAT_NOISE
            jumps |= bool(weight) and moves_in_jumps(node)
            for operand, slope in zip(node.operands, slopes, strict=True):
                if slope and weight:
                    weights[operand] += weight * slope
                    sizes[operand] += sizes[node] * abs(Decimal(slope))
        found = {
            node: Decimal(0) if abs(weights[node]) < noise * sizes[node] else weights[node]
            for node in nodes
            if isinstance(node, Variable)
        }
    return Gradient(found, differenced, jumps, kinked)
