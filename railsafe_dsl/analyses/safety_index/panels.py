"""How stable a safety index's ranking is, had other experts of the same kind been asked.

The panel is resampled with replacement (Efron's bootstrap), and each resample gives new weights.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railsafe_dsl.analyses.safety_index.solve import SolvedIndex
from railsafe_dsl.core.lazy import np
from railsafe_dsl.core.library_types import Array
from railsafe_dsl.core.paths import Path

MOST_PANELS = 10_000
_FEWEST_PANELS = 200
_SCORES_AT_ONCE = 4_000_000
# Scores that differ only by rounding share a rank, and reach a level's bound.
_DIGITS = 12
_ENDS = (0.05, 0.95)


class SiteStability(NamedTuple):
    """`ranks` and `scores` are the 5th and 95th percentiles. Shares are of the panels."""

    name: str
    rank: int
    score: float
    level: str | None
    ranks: Sequence[int]
    scores: Sequence[float]
    same_rank: float
    same_level: float
    first: float
    last: float


class WeightStability(NamedTuple):
    name: str
    weight: float
    weights: Sequence[float]


class Stability(NamedTuple):
    """`sites` are in the order of their ranks. `unchanged`: the share that keeps every rank.

    `draws` has each score, rank and weight under every panel.
    """

    name: str
    experts: int
    panels: int
    unchanged: float
    sites: Sequence[SiteStability]
    weights: Sequence[WeightStability]
    draws: Mapping[Path, Array]


def rank_stability(solved: SolvedIndex, samples: int, seed: int) -> Stability:
    index = solved.model
    scores, points = solved.detail, np.array(index.points, float)
    experts, sites = len(points), len(index.sites)
    panels = min(samples, MOST_PANELS, max(_FEWEST_PANELS, _SCORES_AT_ONCE // sites))
    seats = np.random.default_rng(seed).multinomial(experts, [1 / experts] * experts, panels)
    totals = seats @ points
    totals = totals[totals.sum(axis=1) > 0]  # A panel that gives no points gives no weights.
    weights = totals / totals.sum(axis=1, keepdims=True)
    found = (weights @ np.array(scores.by_indicator)).round(_DIGITS)
    ranks = np.array([_ranks(row) for row in found])
    bounds = np.array([float(level.bound) for level in index.levels]).round(_DIGITS)
    stated = np.array([scores.rank(site) for site in range(sites)])
    own_levels = np.searchsorted(bounds, np.round(scores.totals, _DIGITS), "right")
    columns = (
        np.quantile(ranks, _ENDS, axis=0, method="inverted_cdf").T,
        np.quantile(found, _ENDS, axis=0).T,
        (ranks == stated).mean(axis=0),
        (np.searchsorted(bounds, found, "right") == own_levels).mean(axis=0),
        (ranks == 1).mean(axis=0),
        (ranks == ranks.max(axis=1, keepdims=True)).mean(axis=0),
    )
    rows = zip(index.sites.names, stated.tolist(), scores.totals, strict=True)
    figures = zip(*(column.tolist() for column in columns), strict=True)
    by_site = [
        SiteStability(*row, scores.level(row[2]), *own)
        for row, own in zip(rows, figures, strict=True)
    ]
    ranges = np.quantile(weights, _ENDS, axis=0).T.tolist()
    by_weight = [
        WeightStability(indicator.name, float(weight), own)
        for indicator, weight, own in zip(
            index.indicators, solved.detail.weights, ranges, strict=True
        )
    ]
    unchanged = float((ranks == stated).all(axis=1).mean())
    by_rank = sorted(by_site, key=lambda site: site.rank)
    draws: dict[Path, Array] = {
        (solved.name, "weights", each.name): own
        for each, own in zip(index.indicators, weights.T, strict=True)
    }
    for key, table in (("score", found), ("rank", ranks)):
        paths = ((solved.name, "sites", site, key) for site in index.sites.names)
        draws.update(zip(paths, table.T, strict=True))
    return Stability(solved.name, experts, len(weights), unchanged, by_rank, by_weight, draws)


def _ranks(scores: Array) -> Array:
    return np.asarray(1 + len(scores) - np.searchsorted(np.sort(scores), scores, "right"), np.int32)
