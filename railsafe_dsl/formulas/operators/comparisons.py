"""Comparisons, and `not`."""

import operator
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import reduce
from itertools import pairwise
from typing import Any

from railsafe_dsl.core.language.ratios import Ratios
from railsafe_dsl.core.language.schema import FLOAT_ACCURACY
from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.core.lazy import np, sympy
from railsafe_dsl.core.library_types import Mask, SympyExpr
from railsafe_dsl.formulas.notation import LOOSEST, SUM, Plain, Written
from railsafe_dsl.formulas.numbers import Datum, Scalar, trusted
from railsafe_dsl.formulas.operators.operator import Operator
from railsafe_dsl.formulas.vectors import Marks, Vector, as_floats

COMPARISONS: Mapping[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le,
    ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
_PRINTED = {"<=": "≤", ">=": "≥", "!=": "≠", "==": "="}

# A method's float this close to a bound is the bound itself, after rounding.
ROUNDING = FLOAT_ACCURACY


def compare(sign: str, left: Datum, right: Datum) -> bool:
    if (
        isinstance(left, Scalar)
        and isinstance(right, Scalar)
        and Decimal in map(type, (left, right))
    ):
        left, right = trusted(left), trusted(right)
    return bool(COMPARISONS[sign](left, right))


def compare_vectors(sign: str, left: Vector, right: Vector, marks: Marks) -> Mask:
    if isinstance(left, Ratios) and isinstance(right, Ratios):
        first, second = left.numerators * right.denominators, right.numerators * left.denominators
    else:
        first, second = as_floats(left), as_floats(right)
        if first.dtype == np.float64:
            marks.add_near(first, second)
    return np.asarray(COMPARISONS[sign](first, second), bool)


class Compare(Operator[Datum]):
    """`a < b <= c`. `dimension` is that of the operands, where they are numbers."""

    name = "compare"

    def __init__(self, signs: Sequence[str], dimension: Dimension | None = None) -> None:
        self.signs = tuple(signs)
        self.dimension = dimension

    def exact(self, values: Sequence[Datum]) -> bool:
        pairs = zip(self.signs, pairwise(values), strict=True)
        return all(compare(sign, *pair) for sign, pair in pairs)

    def array(self, vectors: Sequence[Vector], marks: Marks) -> Mask:
        pairs = zip(self.signs, pairwise(vectors), strict=True)
        return reduce(operator.and_, (compare_vectors(s, *pair, marks) for s, pair in pairs))

    def is_at_kink(self, values: Sequence[Datum]) -> bool:
        pairs = zip(self.signs, pairwise(values), strict=True)
        return any(sign[0] in "<>" and compare("==", *pair) for sign, pair in pairs)

    def write(self, operands: Sequence[Written], notation: Plain) -> Written:
        text = notation.tight(operands[0], SUM)
        for sign, operand in zip(self.signs, operands[1:], strict=True):
            text += notation.sign(_PRINTED.get(sign, sign)) + notation.tight(operand, SUM)
        return Written(text, LOOSEST)

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        pairs = zip(self.signs, pairwise(forms), strict=True)
        return sympy.And(*(_relation(sign, *pair) for sign, pair in pairs))


def _relation(sign: str, left: SympyExpr, right: SympyExpr) -> SympyExpr:
    if isinstance(left, sympy.Expr) or not left.is_Boolean:
        return sympy.Rel(left, right, sign)
    return sympy.Equivalent(left, right) if sign == "==" else sympy.Xor(left, right)


class Reaches(Compare):
    """`a ≥ b` for a method's own bounds: a rounded figure a hair below one has reached it."""

    def __init__(self) -> None:
        super().__init__([">="])

    def exact(self, values: Sequence[Datum]) -> bool:
        figure, bound = values
        assert isinstance(figure, Scalar) and isinstance(bound, Scalar)
        is_rounded = isinstance(figure, Decimal) or isinstance(bound, Decimal)
        return super().exact(values) or (
            is_rounded and float(figure) >= float(bound) * (1 - ROUNDING)
        )


class Not(Operator[bool]):
    name = "not"

    def exact(self, values: Sequence[bool]) -> bool:
        return not values[0]

    def array(self, vectors: Sequence[Vector], marks: Marks) -> Mask:
        return np.asarray(np.logical_not(vectors[0]))

    def to_sympy(self, forms: Sequence[SympyExpr]) -> SympyExpr:
        return sympy.Not(*forms)


NOT, REACHES = Not(), Reaches()
