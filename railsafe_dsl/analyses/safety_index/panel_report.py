"""The stability of an index's ranking, as a report and as data."""

from collections.abc import Iterator, Sequence

from railsafe_dsl.analyses.safety_index.panels import SiteStability, Stability, WeightStability
from railsafe_dsl.core.documents.chart import Axis, BarChart, Series
from railsafe_dsl.core.documents.document import Block, Figure, Heading, Paragraph, Table
from railsafe_dsl.core.documents.figures import number, percent
from railsafe_dsl.core.language.results import Results
from railsafe_dsl.core.paths import Path

_SITES_LISTED = 40


def ranking_blocks(stability: Stability, whole: bool = False) -> Iterator[Block]:
    name, experts, panels, unchanged, sites, weights, _ = stability
    yield Heading(f"Ranking of {name}", f"{panels:,} panels drawn from its {experts:,} experts")
    best, worst = sites[0], sites[-1]
    yield Paragraph(
        f"Site {best.name} is first under {percent(best.first)} of the panels' weights, and site "
        f"{worst.name} last under {percent(worst.last)}. Every rank stays as it is under "
        f"{percent(unchanged)}.",
        "answer",
    )
    graded = any(site.level is not None for site in sites)

    def site_cells(site: SiteStability) -> list[str]:
        ranks = " to ".join(dict.fromkeys(map(str, site.ranks)))
        scores = " to ".join(f"{score:.3f}" for score in site.scores)
        level = [site.level or "none", percent(site.same_level)] * graded
        return [site.name, str(site.rank), ranks, percent(site.same_rank), scores, *level]

    def weight_cells(weight: WeightStability) -> list[str]:
        return [weight.name, number(weight.weight), " to ".join(map(number, weight.weights))]

    headers = ["Site", "Rank", "90 % range", "Same rank", "Score, 90 % range"]
    headers += ["Level", "Same level"] * graded
    is_short = whole or len(sites) <= _SITES_LISTED
    yield Table("", headers, "lrrrrlr"[: len(headers)], sites, site_cells, whole=is_short)
    yield Table("", ("Indicator", "Weight", "90 % range"), "lrr", weights, weight_cells, whole=True)
    yield Paragraph(
        "Each panel draws as many experts again, with replacement. Sites' values are as stated.",
        "aside",
    )
    series = Series("Same rank", tuple(site.same_rank for site in sites))
    labels = tuple(f"{site.rank}. {site.name}" for site in sites)
    axis = Axis("Share of panels", percent=True)
    yield Figure(
        lambda: BarChart(f"How often each site of {name} keeps its rank", labels, (series,), axis)
    )


def ranking_ranges(stability: Stability) -> Iterator[tuple[Path, float, Sequence[float]]]:
    """Each rank, score and weight: its path, its stated value, and its 90 % range."""
    for site in stability.sites:
        yield (stability.name, "sites", site.name, "rank"), site.rank, site.ranks
        yield (stability.name, "sites", site.name, "score"), site.score, site.scores
    for name, weight, ends in stability.weights:
        yield (stability.name, "weights", name), weight, ends


def ranking_data(stability: Stability) -> Results:
    return {
        "experts": stability.experts,
        "panels": stability.panels,
        "unchanged": stability.unchanged,
        "sites": {
            site.name: {
                "rank": site.rank,
                "rank_p05": site.ranks[0],
                "rank_p95": site.ranks[1],
                "score": site.score,
                "score_p05": site.scores[0],
                "score_p95": site.scores[1],
                "same_rank": site.same_rank,
                "same_level": site.same_level,
                "first": site.first,
                "last": site.last,
            }
            for site in stability.sites
        },
        "weights": {
            name: {"weight": weight, "p05": low, "p95": high}
            for name, weight, (low, high) in stability.weights
        },
    }
