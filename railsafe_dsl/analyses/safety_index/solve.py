"""Evaluates a safety index."""

from typing import Any

from railsafe_dsl.analyses.safety_index import schema
from railsafe_dsl.analyses.safety_index.agreement import concordance, tie_corrected_concordance
from railsafe_dsl.analyses.safety_index.model import SafetyIndex
from railsafe_dsl.analyses.safety_index.scores import Scores
from railsafe_dsl.core.diagnostics.suggestions import listing
from railsafe_dsl.core.documents.figures import number, percent
from railsafe_dsl.core.language.results import LazyResults
from railsafe_dsl.core.language.values import Real, any_float
from railsafe_dsl.core.probability import statistics
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.protocol.method import Context, Solution

# Past this many values, results are fractions only on request.
EXACT_VALUES = 10_000


def solve_safety_index(index: SafetyIndex, context: Context) -> Solution:
    names = [indicator.name for indicator in index.indicators]
    scores = Scores(index)
    exact = context.options.exact or len(names) * len(index.sites) <= EXACT_VALUES

    def is_exact(position: int, site: int) -> bool:
        indicator = index.indicators[position]
        inputs = indicator.worst, indicator.best, indicator.values[site]
        return exact and not any_float(inputs)

    def total(site: int) -> Real:
        rational = all(is_exact(position, site) for position in range(len(names)))
        if rational and not any(isinstance(weight, float) for weight in index.weights):
            return scores.exact_total(site)
        return scores.totals[site]

    def site_results(site: int) -> dict[str, Any]:
        def indicator_results(position: int) -> dict[str, Any]:
            score = scores.by_indicator[position][site]
            shown = scores.exact_score(position, site) if is_exact(position, site) else score
            return {"score": shown, "level": scores.level(score)}

        return {
            "score": total(site),
            "level": scores.level(scores.totals[site]),
            "rank": scores.rank(site),
            "below_floor": [names[position] for position in scores.below_floor.get(site, ())],
            "indicators": LazyResults(positions, indicator_results),
        }

    positions = {name: position for position, name in enumerate(names)}
    results: dict[str, Any] = {"weights": dict(zip(names, index.weights, strict=True))}
    if index.experts:
        results["concordance"] = _concordance(index, context)
    results |= {
        "correlations": {
            name: dict(zip(names, row, strict=True))
            for name, row in zip(names, index.correlations, strict=True)
        },
        "lowest_score": total(scores.totals.index(min(scores.totals))) if index.sites else None,
        "sites_below_floor": len(scores.below_floor),
        "sites": LazyResults(index.sites.positions, site_results),
    }
    return Solution(results, scores)


def chi_square_law(indicator_count: int) -> Distribution:
    return Distribution("gamma", ((indicator_count - 1) / 2, 2.0))


def _doubt_ties(index: SafetyIndex, is_same_verdict: bool, context: Context) -> None:
    """`is_same_verdict` says whether the test comes out the same with the correction for ties."""
    rows = zip(index.experts.names, index.points, strict=True)
    tied = [name for name, row in rows if len(set(row)) < len(row)]
    if tied and len(index.experts) > 1:
        who = f"experts {listing(tied)} give" if len(tied) > 1 else f"expert {listing(tied)} gives"
        affected = ("w", "chi_square") if is_same_verdict else ("w", "chi_square", "significant")
        context.report(
            schema.TIED_SCORES,
            f"{who} tied scores, which Kendall's W assumes away",
            index.experts.named(tied[0]).place(),
            "`concordance.w_tie_corrected` allows for ties; the weights are not affected",
            about=[(index.block.name, "concordance", result) for result in affected],
        )


def _concordance(index: SafetyIndex, context: Context) -> dict[str, Any]:
    m, n = len(index.experts), len(index.indicators)
    if n < 2:
        return dict.fromkeys(("w", "w_tie_corrected", "chi_square", "critical", "significant"))
    level = index.block.value("significance_level")
    w = concordance(index.points)
    chi_square = m * (n - 1) * w
    critical = float(statistics.upper_quantile(chi_square_law(n), float(level)))
    if m > 1 and chi_square <= critical:
        context.report(
            schema.NO_AGREEMENT,
            f"the experts' agreement is not significant at {percent(level)}: W = {number(w)}, and "
            f"χ² = {number(chi_square, 4)} does not pass {number(critical, 4)}",
            index.block.place(),
            "the weights may reflect chance: ask more experts, or have them confer",
            about=[(index.block.name, *result) for result in schema.WEIGHTED],
        )
    corrected = tie_corrected_concordance(index.points)
    passes_corrected = m * (n - 1) * (corrected or 0) > critical
    _doubt_ties(index, passes_corrected == (chi_square > critical), context)
    return {
        "w": w,
        "w_tie_corrected": corrected,
        "chi_square": chi_square,
        "critical": critical,
        "significant": chi_square > critical,
    }
