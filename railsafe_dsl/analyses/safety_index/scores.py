"""The sites' scores, computed in whole numbers and rounded once.

A score that is exactly a level's bound thus gets that level, and equal scores tie, however the
sums would have rounded. Pairs of integers do that many times faster than fractions.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import gcd
from typing import Any, TypeAlias

from railsafe_dsl.analyses.safety_index.model import Indicator, SafetyIndex
from railsafe_dsl.core.language.values import Real

Ratio: TypeAlias = tuple[int, int]


def _scored(indicator: Indicator, values: Iterable[Real]) -> Iterator[Ratio]:
    worst, span = Fraction(indicator.worst), Fraction(indicator.best) - Fraction(indicator.worst)
    slope, offset = 1 / span, worst / span
    unit = slope.denominator * offset.denominator
    gain, loss = int(slope * unit), int(offset * unit)
    for value in values:
        top, bottom = value.as_integer_ratio()
        top, bottom = top * gain - bottom * loss, bottom * unit
        yield (0, 1) if top <= 0 else (1, 1) if top >= bottom else (top, bottom)


def _plus_weighted(totals: Iterable[Ratio], weight: Real, scores: Iterable[Ratio]) -> list[Ratio]:
    weight_top, weight_bottom = weight.as_integer_ratio()
    sums = []
    for (top, bottom), (score_top, score_bottom) in zip(totals, scores, strict=True):
        score_bottom *= weight_bottom
        common = gcd(bottom, score_bottom)
        widening = score_bottom // common
        sums.append(
            (top * widening + weight_top * score_top * (bottom // common), bottom * widening)
        )
    return sums


class Scores:
    """`by_indicator[i][s]` and `totals[s]` are floats. Sites are positions in `index.sites`."""

    def __init__(self, index: SafetyIndex) -> None:
        self._index = index
        # Derivation steps that several results share.
        self.steps: dict[str, Any] = {}
        self._bounds = [float(level.bound) for level in index.levels]
        self._sums: Sequence[Ratio] = [(0, 1)] * len(index.sites)
        self.by_indicator: list[list[float]] = []
        for indicator, weight in zip(index.indicators, index.weights, strict=True):
            scores = list(_scored(indicator, indicator.values))
            self._sums = _plus_weighted(self._sums, weight, scores)
            self.by_indicator.append([top / bottom for top, bottom in scores])
        self.totals = [top / bottom for top, bottom in self._sums]
        self._rising = sorted(self.totals)
        floor = float(index.floor or 0)
        # For each site that has any, the positions of its indicators under the floor.
        self.below_floor: dict[int, list[int]] = {}
        for position, column in enumerate(self.by_indicator):
            for site in [site for site, score in enumerate(column) if score < floor]:
                self.below_floor.setdefault(site, []).append(position)

    def exact_total(self, site: int) -> Fraction:
        return Fraction(*self._sums[site])

    def exact_score(self, position: int, site: int) -> Fraction:
        indicator = self._index.indicators[position]
        return Fraction(*next(_scored(indicator, [indicator.values[site]])))

    def level(self, score: float) -> str | None:
        passed = bisect_right(self._bounds, score)
        return self._index.levels[passed - 1].name if passed else None

    def rank(self, site: int) -> int:
        return 1 + len(self._rising) - bisect_right(self._rising, self.totals[site])
