"""The checked model of a safety index."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from railsafe_dsl.analyses.safety_index import schema
from railsafe_dsl.analyses.safety_index.correlation import correlations
from railsafe_dsl.core.diagnostics.reporting import Reporter
from railsafe_dsl.core.diagnostics.suggestions import listing
from railsafe_dsl.core.documents.figures import count, number, quantity
from railsafe_dsl.core.language.blocks import ENTRY, Item, Items
from railsafe_dsl.core.language.units import PLAIN, Dimension
from railsafe_dsl.core.language.values import Real
from railsafe_dsl.protocol.method import BuildContext

WEIGHT_TOLERANCE = Fraction(1, 10**9)
# Two points always lie on a line, so their correlation says nothing.
SITES_FOR_CORRELATION = 3
# On one scale of 1 to 10, no expert can give over this many times another's points.
LIKE_POINTS = 10


class Indicator(NamedTuple):
    """`values` has one entry for each site."""

    item: Item
    worst: Real
    best: Real
    dimension: Dimension
    values: Sequence[Real]

    @property
    def name(self) -> str:
        return self.item.name


class Level(NamedTuple):
    name: str
    bound: Real


class SafetyIndex(NamedTuple):
    """`points` has a row for each expert. `levels` rise."""

    block: Item
    indicators: tuple[Indicator, ...]
    experts: Items
    points: Sequence[Sequence[Real]]
    sites: Items
    levels: tuple[Level, ...]
    floor: Real | None
    correlations: Sequence[Sequence[float | None]]


def build_safety_index(block: Item, context: BuildContext) -> SafetyIndex | None:
    report, earlier_errors = context.report, context.report.error_count
    declared, experts, sites = map(block.parts, ("indicators", "experts", "sites"))
    if not declared:
        report(
            schema.NO_INDICATORS,
            f"`{block.name}` has no indicators",
            block.place(),
            "add one, such as `indicator outages { worst = 24 h; best = 0 h; weight = 1 }`",
        )
        return None
    points = list(zip(*_entries(experts, declared, report), strict=True))
    columns = _entries(sites, declared, report)
    indicators = tuple(
        _indicator(item, values, sites, report)
        for item, values in zip(declared, columns, strict=True)
    )
    levels = _levels(block.parts("levels"), report)
    _check_weights(block, declared, experts, report)
    if report.error_count > earlier_errors:
        return None
    if experts and not any(map(any, points)):
        report(
            schema.BAD_WEIGHTS,
            "the experts give no points at all, so there are no weights",
            experts[0].place(),
            "give more points to the more important indicators",
        )
    measured = [list(map(float, column)) for column in columns]
    for indicator, floats in zip(indicators, measured, strict=True):
        _check_scale(block.name, indicator, floats, sites, report)
    index = SafetyIndex(
        block, indicators, experts, points, sites, levels, block.value("floor"),
        correlations(measured),
    )  # fmt: skip
    _check_correlations(index, report)
    _check_floor(index, report)
    _check_points(index, report)
    return index


def _entries(items: Items, indicators: Items, report: Reporter) -> list[list[Real]]:
    """For each indicator, every site's value or every expert's points."""
    columns = [items.values(ENTRY + name) for name in indicators.names]
    gaps: dict[int, list[str]] = {}
    for name, column in zip(indicators.names, columns, strict=True):
        for position in [position for position, value in enumerate(column) if value is None]:
            gaps.setdefault(position, []).append(name)
    for position, names in gaps.items():
        item = items[position]
        report(
            schema.MISSING_ENTRY,
            f"{item.kind} `{item.name}` gives nothing for {listing(names)}",
            item.place(),
            "every indicator needs a figure: a missing one is never taken as 0",
        )
    return columns


def _indicator(item: Item, values: Sequence[Real], sites: Items, report: Reporter) -> Indicator:
    worst, best = item.value("worst"), item.value("best")
    dimension, of_best = item.dimension("worst") or PLAIN, item.dimension("best") or PLAIN
    if of_best != dimension:
        report(
            schema.BAD_SCALE,
            f"`worst` is {dimension.describe()}, but `best` is {of_best.describe()}",
            item.place("best"),
            "give both a unit of the same kind, even where one is 0",
        )
    elif worst == best:
        report(
            schema.BAD_SCALE,
            f"`worst` and `best` of `{item.name}` are equal",
            item.place("best"),
            "`worst` is the value that scores 0, and `best` the one that scores 1",
        )
    else:
        _check_dimensions(item, dimension, sites, report)
    return Indicator(item, worst, best, dimension, values)


def _check_dimensions(indicator: Item, wanted: Dimension, sites: Items, report: Reporter) -> None:
    field = ENTRY + indicator.name
    for batch, rows in sites.runs:
        replaced = batch.replaced.get(field, {})
        # All rows of one statement have one dimension, except those that a scenario replaces.
        for row in [next((row for row in rows if row not in replaced), rows[0]), *replaced]:
            site = Item(batch, row)
            found = site.dimension(field) or PLAIN
            if site.has(field) and found != wanted:
                best = quantity(indicator.value("best"), wanted)
                report(
                    schema.UNLIKE_VALUE,
                    f"`{indicator.name}` is {wanted.describe()}, but this is {found.describe()}",
                    site.place(field),
                    f"write it like the indicator's `best`, which is `{best}`; in a list, check "
                    "the order",
                )


def _check_scale(
    index: str, indicator: Indicator, floats: list[float], sites: Items, report: Reporter
) -> None:
    low, high = sorted((float(indicator.worst), float(indicator.best)))
    for position in [position for position, v in enumerate(floats) if not low <= v <= high]:
        site, value = sites[position], indicator.values[position]
        is_worse = (value < low) == (indicator.worst < indicator.best)
        end, limit = ("worst", indicator.worst) if is_worse else ("best", indicator.best)
        about = [
            (index, "sites", site.name),
            (index, "sites", "*", "rank"),
            (index, "lowest_score"),
        ]
        report(
            schema.OFF_SCALE,
            f"`{indicator.name}` at `{site.name}` is {quantity(value, indicator.dimension, 6)}, "
            f"beyond `{end}` ({quantity(limit, indicator.dimension, 6)}), so it scores "
            f"{0 if is_worse else 1}",
            site.place(ENTRY + indicator.name),
            "check the value and its unit (`85 %` is 0.85), or widen the indicator's scale",
            about=about if is_worse else [*about, (index, "sites_below_floor")],
        )


def _check_floor(index: SafetyIndex, report: Reporter) -> None:
    name = index.block.name
    if not index.floor or not index.sites:
        lacking, example = ("sites", "site A = […]")
        if index.sites:
            lacking, example = "`floor`" + " above 0" * (index.floor is not None), "floor = 0.6"
        report(
            schema.NOTHING_TO_COUNT,
            f"`{name}` has no {lacking}, so nothing can be below the floor",
            index.block.place(),
            f"add `{example}`, for example",
            about=[(name, "sites_below_floor"), (name, "sites", "*", "below_floor")],
        )


def _check_points(index: SafetyIndex, report: Reporter) -> None:
    """Kendall's W goes by each expert's order, so it cannot see that one outvotes the others."""
    rows = zip(map(sum, index.points), index.experts.names, strict=True)
    totals = sorted((total, name) for total, name in rows if total)
    if totals and totals[-1][0] > LIKE_POINTS * totals[0][0]:
        (least, quiet), (most, loud) = totals[0], totals[-1]
        report(
            schema.UNLIKE_POINTS,
            f"expert `{loud}` gives {number(most)} points in all and `{quiet}` gives "
            f"{number(least)}, so their say in the weights is as unequal",
            index.experts.named(loud).place(),
            "put all the experts' points on one scale (`70 %` is 0.7)",
            about=[(index.block.name, *result) for result in schema.WEIGHTED],
        )


def _levels(items: Items, report: Reporter) -> tuple[Level, ...]:
    starts: dict[Real, str] = {}
    for item in items:
        first = starts.setdefault(item.value("bound"), item.name)
        if first != item.name:
            report(
                schema.SAME_BOUND,
                f"levels `{first}` and `{item.name}` start at the same score",
                item.place("bound"),
                "a level's number is its lowest score, so each needs its own",
            )
    levels = tuple(Level(name, bound) for bound, name in sorted(starts.items()))
    if levels and levels[0].bound > 0:
        report(
            schema.UNGRADED,
            f"scores below {number(levels[0].bound)} have no level",
            items.named(levels[0].name).place("bound"),
            "a level's number is its lowest score: add one at 0, such as `level inadmissible = 0`",
        )
    return levels


def _check_weights(block: Item, indicators: Items, experts: Items, report: Reporter) -> None:
    weighted = [item for item in indicators if item.has("weight")]
    if experts and weighted:
        report(
            schema.BAD_WEIGHTS,
            f"`{weighted[0].name}` has a `weight`, but the experts' points set the weights",
            weighted[0].place("weight"),
            "remove either the weights or the experts",
        )
    elif not experts and len(weighted) < len(indicators):
        bare = [item.name for item in indicators if not item.has("weight")]
        report(
            schema.BAD_WEIGHTS,
            f"there are no experts, and no `weight` for {listing(bare)}",
            indicators.named(bare[0]).place(),
            "give every indicator a `weight`, or add experts: `expert Name = [3, 1, 2]`",
        )
    elif not experts and abs((total := sum(indicators.values("weight"))) - 1) > WEIGHT_TOLERANCE:
        report(
            schema.BAD_WEIGHTS,
            f"the weights of `{block.name}` sum to {number(total, 12)}, not 1",
            block.place(),
            "they are never rescaled; a weight may be written as a fraction, such as `1/3`",
        )


def _check_correlations(index: SafetyIndex, report: Reporter) -> None:
    if len(index.sites) < SITES_FOR_CORRELATION:
        return
    limit = index.block.value("max_correlation")
    for position, indicator in enumerate(index.indicators):
        earlier = zip(index.indicators[:position], index.correlations[position], strict=False)
        close = {other.name: r for other, r in earlier if r and round(abs(r), 12) > float(limit)}
        if close:
            reaches = "up to" if len(close) > 1 else "="
            strongest = number(max(close.values(), key=abs))
            report(
                schema.CORRELATED,
                f"`{indicator.name}` is correlated with {listing(close)} over "
                f"{count(len(index.sites), 'site')} (r {reaches} {strongest}), "
                f"beyond `max_correlation` of {number(limit)}",
                indicator.item.place(),
                "indicators that measure the same thing count it twice: drop one, or raise "
                "`max_correlation`",
            )
