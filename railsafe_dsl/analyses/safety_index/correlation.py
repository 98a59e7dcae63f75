"""How far indicators move together (Pearson's r).

`rsmc check` needs every pair, so the same code runs on floats and on expressions.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from operator import mul
from typing import TypeVar

from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.formulas.writing import Expr, Formula, sqrt, total

Figure = TypeVar("Figure", float, Expr)


def _direction(
    column: Sequence[Figure],
    mean_of: Callable[[Iterable[Figure]], Figure],
    length_of: Callable[[Sequence[Figure]], Figure],
) -> list[Figure]:
    """The deviations from the mean, scaled to length 1. Pearson's r is the product of two."""
    mean = mean_of(value / len(column) for value in column)
    deviations = [value - mean for value in column]
    length = length_of(deviations)
    return [deviation / length for deviation in deviations]


def correlations(columns: Sequence[Sequence[float]]) -> list[list[float | None]]:
    """For each pair of columns; None where one of the two does not vary."""
    directions = [
        _direction(own, math.fsum, lambda d: math.hypot(*d)) if own and min(own) < max(own) else []
        for own in columns
    ]
    matrix: list[list[float | None]] = [[None] * len(columns) for _ in columns]
    for i, first in enumerate(directions):
        for j, second in enumerate(directions[: i + 1]):
            if first and second:
                r = 1.0 if i == j else sum(map(mul, first, second))
                matrix[i][j] = matrix[j][i] = max(-1.0, min(1.0, r))
    return matrix


def correlation(*columns: tuple[str, Dimension, Sequence[Expr]]) -> Expr:
    """Of two indicators, each with its name and its values."""

    def direction(name: str, dimension: Dimension, column: Sequence[Expr]) -> list[Expr]:
        def mean_of(parts: Iterable[Expr]) -> Expr:
            return Formula("mu", f"mean of {name}", total(parts), dimension)

        def length_of(parts: Sequence[Expr]) -> Expr:
            length = sqrt(total(part**2 for part in parts))
            return Formula("l", f"root of the squared deviations of {name}", length, dimension)

        return _direction(column, mean_of, length_of)

    return total(map(mul, *(direction(*own) for own in columns)))
