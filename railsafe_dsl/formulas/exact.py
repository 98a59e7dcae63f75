"""Evaluating an expression for one row. Every error of evaluation is found and placed here."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import assert_never

from railsafe_dsl.core.errors import InputError
from railsafe_dsl.formulas.expressions import Apply, Choice, Constant, Expr, Junction, Leaf, Shared
from railsafe_dsl.formulas.numbers import Datum, Scalar


class Fault(ArithmeticError):
    """An error of evaluation, at the part that caused it."""

    def __init__(self, expr: Expr, error: InputError) -> None:
        self.expr = expr
        self.error = error


class ExactEvaluator(ABC):
    def __init__(self) -> None:
        self._shared: dict[Expr, Datum] = {}

    @abstractmethod
    def read(self, leaf: Leaf) -> Datum:
        """Raises InputError where the leaf has no value."""

    def apply(self, expr: Apply, values: Sequence[Datum]) -> Datum:
        return expr.operator.exact(values)

    def number(self, expr: Expr) -> Scalar:
        """The value of an expression that is known to be a number."""
        value = self.value(expr)
        assert isinstance(value, Scalar)
        return value

    def share(self, expr: Shared) -> Datum:
        return self.value(expr.operands[0])

    def value(self, expr: Expr) -> Datum:
        try:
            match expr:
                case Constant():
                    return expr.value
                case Apply():
                    return self.apply(expr, [self.value(operand) for operand in expr.operands])
                case Leaf():
                    return self.read(expr)
                case Choice():
                    chosen = (b for when, b in expr.branches() if when is None or self.value(when))
                    return self.value(next(chosen))
                case Junction():
                    return (all if expr.word == "and" else any)(map(self.value, expr.operands))
                case Shared():
                    if expr not in self._shared:
                        self._shared[expr] = self.share(expr)
                    return self._shared[expr]
        except InputError as error:
            raise Fault(expr, error) from None
        assert_never(expr)
