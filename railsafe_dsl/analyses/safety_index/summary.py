"""The report of a safety index."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from math import fsum, nan

from railsafe_dsl.analyses.safety_index.model import SITES_FOR_CORRELATION, SafetyIndex
from railsafe_dsl.analyses.safety_index.scores import Scores
from railsafe_dsl.analyses.safety_index.solve import SolvedIndex
from railsafe_dsl.core.documents.chart import Axis, BarChart, HeatGrid, Marker, Radar, Series
from railsafe_dsl.core.documents.digits import enough_digits
from railsafe_dsl.core.documents.document import Block, Figure, Paragraph, Table
from railsafe_dsl.core.documents.figures import count, number, percent, quantity
from railsafe_dsl.core.language.results import is_number
from railsafe_dsl.core.paths import format_path

CHARTED_SITES = 30
RADAR_SPOKES = range(3, 25)


def summarize_safety_index(solved: SolvedIndex) -> list[Block]:
    index = solved.model
    scores = solved.detail
    weakest_first = sorted(range(len(index.sites)), key=scores.totals.__getitem__)
    if not weakest_first:
        answer = Paragraph("There are no sites to score, only weights.", "answer")
        return [answer, _indicator_table(solved), *_agreement(solved)]
    return [
        Paragraph(_answer(index, scores, weakest_first), "answer"),
        *_floor(solved),
        _site_table(solved, weakest_first),
        _indicator_table(solved),
        *_agreement(solved),
        *_correlation(index),
        *_charts(index, scores, weakest_first[:CHARTED_SITES]),
    ]


def score_text(index: SafetyIndex, score: float) -> str:
    """Three decimals, or as many as keep the score on its own side of every bound."""
    bounds = [
        float(bound) for bound in (index.floor or 0, *(level.bound for level in index.levels))
    ]
    decimals = enough_digits(
        lambda n: all((round(score, n) < bound) == (score < bound) for bound in bounds), most=16
    )
    return f"{score:.{decimals}f}"


def _answer(index: SafetyIndex, scores: Scores, order: Sequence[int]) -> str:
    def site(position: int) -> str:
        return f"{score_text(index, scores.totals[position])} ({index.sites.names[position]})"

    grades = Counter(scores.total_levels[position] for position in reversed(order))
    if len(order) == 1:
        grade = scores.level(scores.totals[0])
        return f"{index.sites.names[0]} scores {score_text(index, scores.totals[0])}" + (
            f", which is graded {grade}." if grade else "."
        )
    span = f"The {count(len(order), 'site')} score from {site(order[0])} to {site(order[-1])}"
    tally = ", ".join(
        f"{sites:,} {f'graded {grade}' if grade else 'ungraded'}" for grade, sites in grades.items()
    )
    return f"{span}: {tally}." if index.levels else f"{span}."


def _floor(solved: SolvedIndex) -> Iterator[Block]:
    index = solved.model
    scores = solved.detail
    if index.floor is None:
        return
    if not scores.below_floor:
        yield Paragraph(f"No indicator is under the floor of {number(index.floor)}.", "good")
        return
    yield Paragraph(
        f"{len(scores.below_floor):,} of {count(len(index.sites), 'site')} "
        f"{'has' if len(scores.below_floor) == 1 else 'have'} an indicator under the floor of "
        f"{number(index.floor)}, which a good total can hide.",
        "caution",
    )

    def cells(entry: tuple[float, int, int]) -> list[str]:
        score, site, position = entry
        indicator = index.indicators[position]
        value = quantity(indicator.values[site], indicator.dimension, 6)
        level = [scores.level(score) or ""] * bool(index.levels)
        return [index.sites.names[site], indicator.name, value, score_text(index, score), *level]

    entries = sorted(
        (scores.by_indicator[position][site], site, position)
        for site, positions in scores.below_floor.items()
        for position in positions
    )
    yield Table(
        "Indicators under the floor",
        ["Site", "Indicator", "Value", "Score", *["Level"] * bool(index.levels)],
        "llrr" + "l" * bool(index.levels),
        entries,
        cells,
        format_path((solved.name, "sites")),
        whole=len(entries) <= 50,
    )


def _site_table(solved: SolvedIndex, order: Sequence[int]) -> Table:
    index = solved.model
    scores = solved.detail
    graded = bool(index.levels)

    def cells(site: int) -> list[str]:
        own = [column[site] for column in scores.by_indicator]
        weakest = index.indicators[own.index(min(own))].name
        total = scores.totals[site]
        return [
            f"{scores.rank(site):,}",
            index.sites.names[site],
            score_text(index, total),
            *[scores.level(total) or ""] * graded,
            weakest,
            score_text(index, min(own)),
        ]

    return Table(
        "Sites, the weakest first",
        ["Rank", "Site", "Score", *["Level"] * graded, "Weakest indicator", "Its score"],
        "rlr" + "l" * graded + "lr",
        order,
        cells,
        format_path((solved.name, "sites")),
    )


def _indicator_table(solved: SolvedIndex) -> Table:
    index = solved.model
    rows = []
    for indicator, weight, column in zip(
        index.indicators, solved.detail.weights, solved.detail.by_indicator, strict=True
    ):
        mean = fsum(column) / len(column) if column else 0
        lost = float(weight) * (1 - mean)
        measured = [score_text(index, mean), f"{lost:.4f}"] if column else []
        rows.append((-lost, [indicator.name, percent(weight), *measured]))
    headers = [
        "Indicator",
        "Weight",
        *(["Mean score", "Mean loss of index"] if index.sites else []),
    ]
    return Table(
        "Indicators, by what they cost the index" if index.sites else "Weights",
        headers,
        "l" + "r" * (len(headers) - 1),
        [cells for _, cells in sorted(rows, key=lambda row: row[0])],
        path=format_path((solved.name, "weights")),
    )


def _agreement(solved: SolvedIndex) -> Iterator[Block]:
    index = solved.model
    if len(index.experts) == 1:
        yield Paragraph("The weights come from one expert, so no agreement is tested.", "aside")
    elif index.experts and len(index.indicators) > 1:
        found = {
            key: value for key, value in solved.below("concordance").items() if is_number(value)
        }
        corrected = found.get("w_tie_corrected", found["w"])
        significant = solved.value("concordance", "significant")
        ties = "" if corrected == found["w"] else f" ({number(corrected)} allowing for ties)"
        yield Paragraph(
            f"The agreement of the {count(len(index.experts), 'expert')} is "
            f"{'' if significant else 'not '}significant at "
            f"{percent(index.block.value('significance_level'))}: W = {number(found['w'])}{ties}, "
            f"χ² = {number(found['chi_square'], 4)} against {number(found['critical'], 4)}.",
            "plain" if significant else "caution",
        )


def _correlation(index: SafetyIndex) -> Iterator[Block]:
    pairs = [
        (abs(r), r, index.indicators[j].name, index.indicators[i].name)
        for i, row in enumerate(index.correlations)
        for j, r in enumerate(row[:i])
        if r is not None
    ]
    if pairs and len(index.sites) >= SITES_FOR_CORRELATION:
        size, r, first, second = max(pairs)
        limit = index.block.value("max_correlation")
        yield Paragraph(
            f"The strongest correlation is {number(r)}, between {first} and {second}; the limit is "
            f"{number(limit)} in size.",
            "caution" if round(size, 12) > float(limit) else "plain",
        )


def _charts(index: SafetyIndex, scores: Scores, sites: Sequence[int]) -> Iterator[Block]:
    names = tuple(index.sites.names[site] for site in sites)
    which = "" if len(sites) == len(index.sites) else f" of the {len(sites)} weakest sites"
    yield Figure(
        lambda: BarChart(
            f"Scores{which}",
            names,
            (Series("Score", tuple(scores.totals[site] for site in sites)),),
            Axis("Score"),
            tuple(Marker(float(level.bound), level.name) for level in index.levels if level.bound),
        )
    )
    if len(index.sites) >= SITES_FOR_CORRELATION and 1 < len(index.indicators) <= CHARTED_SITES:
        yield Figure(partial(_correlation_grid, index))
    if len(index.indicators) in RADAR_SPOKES:
        for site in sites:
            yield Figure(partial(_profile, index, scores, site))


def _correlation_grid(index: SafetyIndex) -> HeatGrid:
    names = tuple(indicator.name for indicator in index.indicators)
    rows = tuple(tuple(nan if r is None else r for r in row) for row in index.correlations)
    return HeatGrid("Correlations of the indicators", names, names, rows, Axis("r"), diverging=True)


def _profile(index: SafetyIndex, scores: Scores, site: int) -> Radar:
    name, total = index.sites.names[site], scores.totals[site]
    return Radar(
        f"{name}: {', '.join(filter(None, (score_text(index, total), scores.level(total))))}",
        tuple(indicator.item.title or indicator.name for indicator in index.indicators),
        (Series(name, tuple(column[site] for column in scores.by_indicator)),),
        (Marker(float(index.floor), f"Floor {number(index.floor)}"),) if index.floor else (),
    )
