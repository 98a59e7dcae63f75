"""The experts' weights, and how far they agree (Kendall's W)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial

from railsafe_dsl.analyses.safety_index.model import WEIGHT_TOLERANCE, SafetyIndex
from railsafe_dsl.core.language.blocks import ENTRY
from railsafe_dsl.core.language.schema import POSITIVE, Range
from railsafe_dsl.core.language.values import Real
from railsafe_dsl.core.probability import statistics
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.formulas.expressions import Constant
from railsafe_dsl.formulas.writing import (
    Expr,
    Formula,
    Kernel,
    Routine,
    Rows,
    apply,
    choose,
    equal,
    given,
    greatest,
    total,
)  # fmt: skip
from railsafe_dsl.protocol.method import Guard

CONCORDANCE = ("w", "w_tie_corrected", "chi_square", "critical", "significant")
_HALF = Fraction(1, 2)


def _mid_ranks(scores: Sequence[Real]) -> list[Fraction]:
    """Ranks from 1 upwards. Equal scores share the mean of their ranks."""
    ranks, below = {}, 0
    for score, alike in sorted(Counter(scores).items()):
        ranks[score] = below + Fraction(alike + 1, 2)
        below += alike
    return [ranks[score] for score in scores]


class Weighting:
    def __init__(self, index: SafetyIndex) -> None:
        self._index = index
        self._indicators = indicators = Rows(index.block.parts("indicators"))
        self._experts = experts = Rows(index.experts)
        self._points = [experts.field("x", ENTRY + name) for name in indicators.names]
        for column in self._points:
            column.meaning = "an expert's points for an indicator"
        share: Expr = indicators.field("weight", "weight")
        if index.experts:
            self._totals = self._summed("R", "points", self._points)
            self._whole = Formula("R_all", "all the experts' points", indicators.sum(self._totals))
            share = self._totals / self._whole
        self.weight = Formula("w", "weight of the indicator", share)
        self.weight.path_at = lambda row: (index.block.name, "weights", indicators.names[row])

    def _summed(self, symbol: str, what: str, columns: Sequence[Expr]) -> Expr:
        """For each indicator, over the experts."""
        sums = [
            Formula(symbol, f"the experts' {what} for the indicator", self._experts.sum(column))
            for column in columns
        ]
        meaning = f"the sum of the experts' {what} for an indicator"
        return self._indicators.each(symbol, meaning, sums.__getitem__)

    @cached_property
    def _beyond_ranks(self) -> Formula:
        """Unless this is above 0, the points all lie from 1 to n, and count as ranks as given."""
        rows, n = self._experts, len(self._points)
        ends = (end for own in self._points for end in (rows.max(own) - n, 1 - rows.min(own)))
        return Formula("", "", greatest(ends))

    def _ranks(self) -> list[Expr]:
        values = list(map(_mid_ranks, self._index.points))

        def by_comparisons(indicator: int, expert: int) -> Expr:
            row = [column.at(expert) for column in self._points]
            own = row.pop(indicator)
            return 1 + total(choose(x < own, 1, choose(equal(x, own), _HALF, 0)) for x in row)

        def rank(indicator: int, expert: int) -> Formula:
            written = partial(by_comparisons, indicator, expert)
            names = self._indicators.names[indicator], self._experts.names[expert]
            meaning = "mid-rank of {} among the points of {}".format(*names)
            return Formula("rho", meaning, Kernel("mid-rank", values[expert][indicator], written))

        columns = range(len(self._points))
        ranks = [[rank(at, expert) for expert in range(len(values))] for at in columns]
        return [self._experts.each("rho", "a mid-rank", own.__getitem__) for own in ranks]

    def _spread(self, symbol: str, what: str, totals: Expr) -> Formula:
        rows = self._indicators
        mean = Formula(
            f"{symbol}_mean", f"mean of the indicators' {what}", rows.sum(totals) / self._n
        )
        meaning = f"sum of squared deviations of the indicators' {what}"
        return Formula(f"S_{symbol}", meaning, rows.sum((totals - mean) ** 2))

    @cached_property
    def _n(self) -> Formula:
        return Formula("n", "number of indicators", len(self._points))

    def concordance(self) -> dict[str, Formula]:
        """For two indicators or more."""
        m, n, ranks = Formula("m", "number of experts", len(self._experts)), self._n, self._ranks()
        spread = of_ranks = self._spread("Q", "mid-ranks", self._summed("Q", "mid-ranks", ranks))
        if self._beyond_ranks.number <= 0:
            spread = self._spread("R", "points", self._totals)
        w = Formula("W", "Kendall's concordance", 12 * spread / (m**2 * (n**3 - n)))
        squares = [(rank - (n + 1) / 2) ** 2 for rank in ranks]
        scatter = self._indicators.sum(self._summed("D", "squared deviations of rank", squares))
        whole = Formula("V", "sum of squared deviations of all mid-ranks", scatter)
        allowing = choose(whole > 0, of_ranks / (m * whole), Constant(None))
        corrected = Formula("W_t", "concordance, corrected for ties", allowing)
        statistic = Formula("chi2", "test statistic of W", m * (n - 1) * w)
        law = Distribution("gamma", ((len(self._points) - 1) / 2, 2.0))
        tail = Routine("chi2_upper_quantile", partial(statistics.upper_quantile, law))
        level = given("alpha", self._index.block, "significance_level")
        meaning = "value that it must pass, with n − 1 degrees of freedom"
        critical = Formula("chi2_c", meaning, apply(tail, level))
        passes = Formula(
            "significant", "whether the agreement is significant", statistic > critical
        )
        return dict(zip(CONCORDANCE, (w, corrected, statistic, critical, passes), strict=True))

    def guards(self) -> Iterator[Guard]:
        path = (self._index.block.name, "weights")
        if not self._index.experts:
            within = Range(1 - WEIGHT_TOLERANCE, 1 + WEIGHT_TOLERANCE)
            yield Guard(self._indicators.sum(self.weight), within, path)
            return
        yield Guard(self._whole, POSITIVE, path)
        side = POSITIVE if self._beyond_ranks.number > 0 else Range(None, 0)
        yield Guard(self._beyond_ranks, side, (path[0], "concordance"), refuses=False)
