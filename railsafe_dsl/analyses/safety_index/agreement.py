"""How far experts agree (Kendall's W) and how far indicators move together (Pearson's r)."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from operator import mul

from railsafe_dsl.core.language.values import Real

# One row for each expert, with a score for each indicator.
Scores = Sequence[Sequence[Real]]


def mid_ranks(scores: Sequence[Real]) -> list[Fraction]:
    """Ranks from 1 upwards. Equal scores share the mean of their ranks."""
    ranks, below = {}, 0
    for score, equal in sorted(Counter(scores).items()):
        ranks[score] = below + Fraction(equal + 1, 2)
        below += equal
    return [ranks[score] for score in scores]


def are_ranks(scores: Scores) -> bool:
    """Whether the scores all lie from 1 to the number of indicators, and so count as given."""
    return all(1 <= score <= len(row) for row in scores for score in row)


def _squared_deviations(scores: Scores) -> Real:
    totals = [sum(column, Fraction(0)) for column in zip(*scores, strict=True)]
    mean = sum(totals, Fraction(0)) / len(totals)
    return sum(((total - mean) ** 2 for total in totals), Fraction(0))


def spread(scores: Scores) -> Real:
    """Kendall's S: the sum of the squared deviations of the indicators' totals."""
    return _squared_deviations(scores if are_ranks(scores) else [mid_ranks(r) for r in scores])


def concordance(scores: Scores) -> Real:
    """W as the paper takes it, for two indicators or more."""
    m, n = len(scores), len(scores[0])
    return 12 * spread(scores) / (m**2 * (n**3 - n))


def tie_corrected_concordance(scores: Scores) -> Real | None:
    """None where no expert tells any two indicators apart."""
    m, n = len(scores), len(scores[0])
    ties = sum(equal**3 - equal for row in scores for equal in Counter(row).values())
    greatest = m**2 * (n**3 - n) - m * ties
    return 12 * _squared_deviations([mid_ranks(r) for r in scores]) / greatest if greatest else None


def correlations(columns: Sequence[Sequence[float]]) -> list[list[float | None]]:
    """Pearson's r for each pair of columns; None where one of the two does not vary."""
    directions = [_direction(column) for column in columns]
    matrix: list[list[float | None]] = [[None] * len(columns) for _ in columns]
    for i, first in enumerate(directions):
        for j, second in enumerate(directions[: i + 1]):
            if first and second:
                r = 1.0 if i == j else sum(map(mul, first, second))
                matrix[i][j] = matrix[j][i] = max(-1.0, min(1.0, r))
    return matrix


def _direction(column: Sequence[float]) -> list[float] | None:
    """The deviations from the mean, scaled to length 1."""
    if not column or min(column) == max(column):
        return None
    mean = math.fsum(value / len(column) for value in column)
    deviations = [value - mean for value in column]
    length = math.hypot(*deviations)
    return [deviation / length for deviation in deviations]
