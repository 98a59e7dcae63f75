"""Columns of exact numbers, so that a table's figures are as exact as typed ones."""

from fractions import Fraction
from typing import NamedTuple

from railsafe_dsl.core.lazy import np
from railsafe_dsl.core.library_types import Array, Floats, Integers


class Ratios(NamedTuple):
    """Object arrays of Python integers, not reduced. Denominators are positive."""

    numerators: Array
    denominators: Array

    @staticmethod
    def repeat(value: Fraction, size: int) -> "Ratios":
        return Ratios(
            np.full(size, value.numerator, object), np.full(size, value.denominator, object)
        )

    def at(self, row: int) -> Fraction:
        return Fraction(self.numerators[row], self.denominators[row])

    def take(self, rows: Integers) -> "Ratios":
        return Ratios(self.numerators[rows], self.denominators[rows])

    def floats(self) -> Floats:
        # Python divides integers with correct rounding, however long they are.
        return np.asarray(self.numerators / self.denominators, dtype=np.float64)
