"""`1 - x` without the subtraction, which would lose the digits of a rare event.

So a formula is written as a textbook has it, `1 - exp(-rate * time)`. No rule here changes where an
expression is defined.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import TypeAlias

from railsafe_dsl.formulas.expressions import (
    Apply,
    Constant,
    Expr,
    Leaf,
    Shared,
    TwoSided,
    is_complement,
)
from railsafe_dsl.formulas.numbers import Scalar
from railsafe_dsl.formulas.operators.arithmetic import RAISE, Product
from railsafe_dsl.formulas.operators.chances import ANY_OF, AT_LEAST_ONCE, NEVER
from railsafe_dsl.formulas.operators.functions import EXP, EXPM1, LOG, LOG1P, SQRT

# Complements that were stated outright.
Known: TypeAlias = Mapping[Expr, Expr]

_DEEPEST = 6
_NONE: Known = {}


def stable(expr: Expr, known: Known = _NONE) -> Expr:
    """A form of the outermost operation that keeps more digits, or else the expression itself."""
    if is_complement(expr):
        better = complement(expr.operands[1], _DEEPEST, known)
        return TwoSided([better, expr.operands[1]]) if better else expr
    if isinstance(expr, Apply) and expr.operands and is_complement(base := expr.operands[0]):
        chance = base.operands[1]
        if expr.operator is LOG:
            return Apply(LOG1P, [-chance], expr.span)
        if expr.operator is RAISE and not _is_small_whole(expr.operands[1]):
            return Apply(NEVER, [chance, expr.operands[1]], expr.span)
    return expr


def complement(expr: Expr, depth: int, known: Known = _NONE) -> Expr | None:
    """None where nothing is better than subtracting."""
    if not depth or expr in known:
        return known.get(expr)
    if isinstance(expr, TwoSided):
        return TwoSided(expr.operands[::-1])
    if isinstance(expr, Leaf):
        return expr.complement(depth)
    if isinstance(expr, Shared):
        return complement(expr.operands[0], depth, known)
    if not isinstance(expr, Apply):
        return None
    operator, operands = expr.operator, expr.operands
    if is_complement(expr):
        return operands[1]
    if operator is EXP:
        return -Apply(EXPM1, operands, expr.span)
    if operator is NEVER:
        return Apply(AT_LEAST_ONCE, operands, expr.span)
    if operator is SQRT and (chance := complement(operands[0], depth - 1, known)):
        return Apply(AT_LEAST_ONCE, [chance, Constant(Fraction(1, 2))], expr.span)
    if operator is RAISE and (chance := complement(operands[0], depth - 1, known)):
        if _is_small_whole(times := operands[1]):
            assert isinstance(times, Constant) and isinstance(times.value, Scalar)
            return Apply(ANY_OF, [chance] * int(times.value), expr.span)
        return Apply(AT_LEAST_ONCE, [chance, times], expr.span)
    if isinstance(operator, Product) and "/" not in operator.signs:
        chances = [complement(each, depth - 1, known) for each in operands]
        if any(chances):
            others = zip(chances, operands, strict=True)
            return Apply(ANY_OF, [own or 1 - each for own, each in others], expr.span)
    return None


def _is_small_whole(expr: Expr) -> bool:
    """Such a power of a fraction stays a fraction."""
    return isinstance(expr, Constant) and expr.value in range(1, 17)
