"""Many values at once: the rows of a table, or the draws of a sampling run.

Array arithmetic never reports an error. It marks the places where it fails, loses digits or decides
a near tie, and the caller does those again exactly.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from railsafe_dsl.core.language.ratios import Ratios
from railsafe_dsl.core.lazy import np
from railsafe_dsl.core.library_types import Array, Floats, Mask

Vector: TypeAlias = Ratios | Array

# Below this, integers and their quotients convert to floats.
_LARGEST_INTEGER = 2**1000


class Marks:
    """The places whose values mean nothing.

    cancellation: a difference this much smaller than its operands has lost too many digits.
    near_tie:     floats this close may be in the wrong order.
    """

    def __init__(self, size: int, cancellation: float = 1e-3, near_tie: float = 1e-10) -> None:
        self.places: Mask = np.zeros(size, bool)
        self.cancellation = cancellation
        self.near_tie = near_tie

    def add(self, places: Mask | bool) -> None:
        self.places |= places

    def add_near(self, first: Floats, second: Floats | float) -> None:
        if self.near_tie:
            self.add(np.abs(first - second) <= self.near_tie * np.abs(first))


def as_floats(vector: Vector) -> Floats:
    return vector.floats() if isinstance(vector, Ratios) else vector


def is_numeric(vector: Vector) -> bool:
    return isinstance(vector, Ratios) or vector.dtype == np.float64


def objects(values: Iterable[object]) -> Array:
    return np.fromiter(values, object)


def each_distinct(function: Callable[[str], object], texts: Array) -> Array:
    values = texts.tolist()
    return objects(map({value: function(value) for value in set(values)}.__getitem__, values))


def repeated(value: object, size: int) -> Vector | None:
    """None for what no array holds, such as a list."""
    if isinstance(value, Fraction):
        if max(abs(value.numerator), value.denominator) <= _LARGEST_INTEGER:
            return Ratios.repeat(value, size)
        value = float(value)
    if isinstance(value, Decimal | float | bool):
        return np.full(size, float(value) if isinstance(value, Decimal) else value)
    return np.full(size, value, object) if isinstance(value, str) else None


def bounded(ratios: Ratios, marks: Marks) -> Ratios:
    numerators, denominators = ratios
    # Most columns fit machine integers, which is quicker to find out.
    with suppress(OverflowError):
        numerators.astype(np.int64)
        if denominators.astype(np.int64).all():
            return ratios
    wrong = (np.abs(numerators) > _LARGEST_INTEGER) | (denominators > _LARGEST_INTEGER)
    wrong |= denominators == 0
    if not wrong.any():
        return ratios
    marks.add(wrong)
    return Ratios(np.where(wrong, 1, numerators), np.where(wrong, 1, denominators))


def sound(vector: Vector, marks: Marks) -> Vector:
    """The vector with what is infinite or undefined marked, and replaced by 1."""
    if isinstance(vector, Ratios):
        return bounded(vector, marks)
    if vector.dtype != np.float64 or (finite := np.isfinite(vector)).all():
        return vector
    marks.add(~finite)
    return np.where(finite, vector, 1.0)
