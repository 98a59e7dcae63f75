"""A formula applied to a solver's own arrays, so that the solver need not state it again."""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from typing import assert_never

from railsafe_dsl.core.language.values import Real
from railsafe_dsl.core.lazy import np
from railsafe_dsl.core.library_types import Array
from railsafe_dsl.formulas.expressions import Apply, Choice, Constant, Expr, Junction, Leaf, Shared
from railsafe_dsl.formulas.numbers import Scalar
from railsafe_dsl.formulas.quantities import Formula, Quantity
from railsafe_dsl.formulas.vectors import Marks, as_floats


class _Unmarked(Marks):
    def add(self, places: object) -> None:
        """The solver answers for its own accuracy."""


def on_arrays(
    formula: Formula, given: Mapping[Quantity, Array | Real], exact: bool = False
) -> Array:
    """Its value with arrays of any shapes that broadcast in place of these quantities.

    With `exact`, the arrays hold fractions, which sums and products keep.
    """
    known: dict[Expr, Array] = {quantity: np.asarray(value) for quantity, value in given.items()}
    marks = _Unmarked(0, 0, 0)

    def constant(value: object) -> Array:
        if not isinstance(value, Scalar):
            return np.asarray(value)
        return np.asarray(value if exact and isinstance(value, Fraction) else float(value))

    def compute(expr: Expr) -> Array:
        match expr:
            case Constant():
                return constant(expr.value)
            case Formula():
                return value(expr.stable)
            case Leaf():
                assert isinstance(expr, Quantity)
                return constant(expr.datum())
            case Shared():
                return value(expr.operands[0])
            case Apply():
                found = expr.operator.array([value(each) for each in expr.operands], marks)
                assert found is not None, f"`{expr.operator.name}` has no array form"
                return np.asarray(as_floats(found))
            case Junction():
                join = np.logical_and if expr.word == "and" else np.logical_or
                return reduce(join, map(value, expr.operands))
            case Choice():
                chosen = value(expr.operands[-1])
                for condition, branch in reversed(list(expr.branches())):
                    if condition is not None:
                        chosen = np.where(value(condition), value(branch), chosen)
                return chosen
        assert_never(expr)

    def value(expr: Expr) -> Array:
        if expr not in known:
            known[expr] = compute(expr)
        return known[expr]

    with np.errstate(all="ignore"):
        return value(formula)
