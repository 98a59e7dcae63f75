"""The formulas of the sites' scores, levels and ranks."""

from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise

from railsafe_dsl.analyses.safety_index import schema
from railsafe_dsl.analyses.safety_index.correlation import correlation
from railsafe_dsl.analyses.safety_index.model import Indicator, SafetyIndex
from railsafe_dsl.core.language.blocks import ENTRY
from railsafe_dsl.core.language.results import LazyResults
from railsafe_dsl.core.language.schema import POSITIVE, Range
from railsafe_dsl.core.language.values import Value
from railsafe_dsl.core.lazy import np
from railsafe_dsl.core.paths import Path
from railsafe_dsl.formulas.operators.arithmetic import ADD
from railsafe_dsl.formulas.operators.comparisons import ROUNDING
from railsafe_dsl.formulas.operators.functions import MIN
from railsafe_dsl.formulas.rows import Across, column_of
from railsafe_dsl.formulas.writing import (
    Bands,
    Expr,
    Formula,
    Kernel,
    Like,
    PerRow,
    Rows,
    apply,
    choose,
    given,
    greatest,
    least,
    reaches,
    rounded,
    total,
)  # fmt: skip
from railsafe_dsl.protocol.method import Guard
from railsafe_dsl.protocol.results import AtRow, Each, Stated

# Past this many sites, a formula that compares each with all the others is too long to be of use.
MOST_SITES_COMPARED = 200


class Scores:
    """Sites and indicators are positions in the index. Unless `exact`, totals are floats."""

    def __init__(self, index: SafetyIndex, weight: Formula, exact: bool) -> None:
        self._index, self._sites = index, Rows(index.sites)
        self.weights = weight.numbers()
        self._values = [self._measured(indicator) for indicator in index.indicators]
        self._scores = list(map(self._score, index.indicators, self._values))
        terms = [weight.at(at) * (s if exact else rounded(s)) for at, s in enumerate(self._scores)]
        self._total = Formula("I", "score of the site", Across(ADD, terms))
        levels = index.block.parts("levels")
        self._bounds = [
            given(f"b_{at}", levels.named(own.name), "bound")
            for at, own in enumerate(index.levels, 1)
        ]
        # Every score reaches a bound of 0, so floats need no second look at that tie.
        self._from_zero = bool(index.levels) and not index.levels[0].bound
        self._level = self._graded(self._total)
        self._levels = list(map(self._graded, self._scores))
        for indicator, score, level in zip(
            index.indicators, self._scores, self._levels, strict=True
        ):
            score.path_at = partial(self._path, ("indicators", indicator.name, "score"))
            level.path_at = partial(self._path, ("indicators", indicator.name, "level"))
        self._floor = given("f", index.block, "floor")

    def _path(self, steps: Path, site: int) -> Path:
        return (self._index.block.name, "sites", self._sites.names[site], *steps)

    def _measured(self, indicator: Indicator) -> PerRow:
        if indicator.name not in schema.TAKEN_AT_A_SITE:
            return self._sites.field("x", ENTRY + indicator.name)
        # The path to a site's value for an indicator called `score` leads elsewhere.
        values = indicator.values
        return self._sites.each(
            "x", "", lambda at: Kernel("x", values[at]), lambda: column_of(values)
        )

    def _score(self, indicator: Indicator, value: PerRow) -> Formula:
        value.meaning = "a site's value for an indicator"
        worst, best = (given(end, indicator.item, end) for end in ("worst", "best"))
        held = least([1, greatest([0, (value - worst) / (best - worst)])])
        return Formula("s", "score of the indicator at the site", held)

    def _graded(self, score: Like) -> Formula:
        names = [None, *(level.name for level in self._index.levels)][self._from_zero :]
        level = apply(Bands("level", names), score, *self._bounds[self._from_zero :])
        return Formula("level", "highest level whose bound the score reaches", level)

    def level(self, score: float) -> str | None:
        found = self._graded(score).value
        return found if isinstance(found, str) else None

    @cached_property
    def totals(self) -> list[float]:
        return self._total.numbers()

    @cached_property
    def total_levels(self) -> list[Value]:
        return self._level.values()

    @cached_property
    def by_indicator(self) -> list[list[float]]:
        return [score.numbers() for score in self._scores]

    @cached_property
    def below_floor(self) -> dict[int, list[int]]:
        """For each site that has any, its indicators under the floor."""
        found: dict[int, list[int]] = {}
        for position, score in enumerate(self._scores if self._index.floor else ()):
            for site, holds in enumerate(Formula("", "", reaches(score, self._floor)).numbers()):
                if not holds:
                    found.setdefault(site, []).append(position)
        return found

    @cached_property
    def _rising(self) -> list[float]:
        return sorted(self.totals)

    def _higher(self, site: int) -> int:
        """Floats that differ only by rounding are equal, as they are for `reaches`."""
        is_rounded = isinstance(self._total.value_at(site), float)
        own = self.totals[site] / (1 - ROUNDING * is_rounded)
        return len(self._rising) - bisect_right(self._rising, own)

    def rank(self, site: int) -> int:
        return 1 + self._higher(site)

    def _rank(self) -> Formula:
        sites, score = self._sites, self._total
        meaning = "the number of sites that score higher"

        def by_comparisons(site: int) -> Expr | None:
            if len(sites) > MOST_SITES_COMPARED:
                return None
            others = (score.at(other) for other in range(len(sites)) if other != site)
            return total(choose(reaches(score.at(site), other), 0, 1) for other in others)

        def higher(site: int) -> Formula:
            counted = Kernel(meaning, Fraction(self._higher(site)), partial(by_comparisons, site))
            return Formula("N", meaning, counted, whole=True)

        above = sites.each(
            "N", meaning, higher, lambda: np.array([*map(self._higher, range(len(sites)))], float)
        )
        return Formula("rank", "rank of the site", 1 + above, whole=True)

    def _correlation(self, first: int, second: int) -> Formula | None:
        def written() -> Expr | None:
            if len(self._sites) > MOST_SITES_COMPARED:
                return None
            columns = (
                [*map(self._values[at].at, range(len(self._sites)))] for at in (first, second)
            )
            return correlation(
                *((i.name, i.dimension, own) for i, own in zip(pair, columns, strict=True))
            )

        pair = [self._index.indicators[at] for at in (first, second)]
        r, meaning = (
            self._index.correlations[first][second],
            f"correlation of {pair[0].name} and {pair[1].name}",
        )
        return None if r is None else Formula("r", meaning, Kernel("Pearson's r", r, written))

    def _under_floor(self) -> Formula:
        meaning = "number of sites with an indicator under the floor"
        if self._index.floor is None:
            return Formula("n_f", "there is no floor", 0, whole=True)
        weakest = Formula(
            "s_min", "lowest score of an indicator at the site", Across(MIN, self._scores)
        )
        under = self._sites.sum(choose(reaches(weakest, self._floor), 0, 1))
        return Formula("n_f", meaning, under, whole=True)

    def results(self) -> dict[str, Stated]:
        declared, sites = self._index.block.parts("indicators"), self._sites
        positions, graded = declared.positions, bool(self._index.levels)

        def of_indicator(site: int, at: int) -> Stated:
            level = AtRow(self._levels[at], site) if graded else None
            return {"score": AtRow(self._scores[at], site), "level": level}

        def of_pairs(first: int) -> Stated:
            return LazyResults(positions, partial(self._correlation, first))

        lowest = Formula("I_min", "lowest score of a site", sites.min(self._total))
        return {
            "correlations": LazyResults(positions, of_pairs),
            "lowest_score": lowest if len(sites) else None,
            "sites_below_floor": self._under_floor(),
            "sites": Each(
                sites,
                {
                    "score": self._total,
                    "level": self._level if graded else lambda _: None,
                    "rank": self._rank(),
                    "below_floor": lambda site: [
                        declared.names[at] for at in self.below_floor.get(site, ())
                    ],
                    "indicators": lambda site: LazyResults(positions, partial(of_indicator, site)),
                },
            ),
        }

    def guards(self) -> Iterator[Guard]:
        """The formulas take the levels in their present order."""
        for lowest in self._bounds[: self._from_zero]:
            yield Guard(lowest, Range(0, 0), lowest.path, refuses=False)
        for lower, upper in pairwise(self._bounds):
            yield Guard(upper - lower, POSITIVE, upper.path, refuses=False)
