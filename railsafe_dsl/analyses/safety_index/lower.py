"""The derivations of a safety index's results."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from railsafe_dsl.analyses.safety_index.agreement import are_ranks, spread
from railsafe_dsl.analyses.safety_index.grade_steps import (
    floor_step,
    level_step,
    numbered,
    rank_step,
)
from railsafe_dsl.analyses.safety_index.model import WEIGHT_TOLERANCE, Indicator, SafetyIndex
from railsafe_dsl.core.language.blocks import ENTRY
from railsafe_dsl.core.language.schema import NOTE, SOURCE
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.steps import Step, StepGuard
from railsafe_dsl.protocol.method import Context, Solved

# Past this many sites, a formula over all of them is too long to be of use.
MAX_SITES_IN_FORMULA = 200


def derive_safety_index(solved: Solved, path: Path, context: Context) -> Step | None:
    index: SafetyIndex = solved.model
    indicators = {indicator.name: indicator for indicator in index.indicators}
    few_sites = 0 < len(index.sites) <= MAX_SITES_IN_FORMULA
    outputs = solved.built.method.signature.outputs
    taken = {output.pattern[2] for output in outputs if output.pattern[0] == "sites"}
    if path[1] != "weights" and not indicators.keys().isdisjoint({*taken, SOURCE.name, NOTE.name}):
        return None  # The path to a site's value for an indicator called `score` leads elsewhere.
    match path[1:]:
        case ("weights", name):
            return _weight(solved, indicators[name])
        case ("sites", site, "score"):
            return _site_score(solved, site)
        case ("sites", site, "indicators", name, "score"):
            return _indicator_score(index, site, indicators[name])
        case ("sites", _, *_, "level") if index.levels:
            return level_step(index, (*path[:-1], "score"))
        case ("sites", site, "rank") if few_sites:
            return rank_step(index, site)
        case ("sites_below_floor",) if few_sites and index.floor is not None:
            return floor_step(index)
        case ("lowest_score",) if few_sites:
            scores = numbered("I", [(solved.name, "sites", s, "score") for s in index.sites.names])
            return Step("I_min", "lowest score", sympy.Min(*scores, evaluate=False), scores)
        case ("correlations", first, second) if few_sites:
            defined = solved.results["correlations"][first][second] is not None
            return _correlation(index, first, second) if defined else None
        case ("concordance", "w" | "chi_square" as result) if len(indicators) > 1:
            return _concordance(solved, result)
    return None


def guard_safety_index(solved: Solved, context: Context) -> Iterator[StepGuard]:
    index: SafetyIndex = solved.model
    if not index.experts:
        weights = numbered("w", [i.item.field_path("weight") for i in index.indicators])
        total = Step("w", "sum of the weights", sympy.Add(*weights), weights)
        yield StepGuard(total, 1 - WEIGHT_TOLERANCE, 1 + WEIGHT_TOLERANCE, (solved.name, "weights"))


def _points(solved: Solved) -> dict[str, Step]:
    """Each indicator's total of points, and under the empty name their sum."""
    index: SafetyIndex = solved.model
    kept: dict[str, Step] = solved.detail.steps
    if not kept:
        for position, indicator in enumerate(index.indicators, 1):
            points = numbered("x", [e.field_path(ENTRY + indicator.name) for e in index.experts])
            meaning = f"the experts' points for {indicator.name}"
            kept[indicator.name] = Step(f"R_{position}", meaning, sympy.Add(*points), points)
        totals = numbered("R", list(kept.values()))
        kept[""] = Step("R", "all the experts' points", sympy.Add(*totals), totals)
    return kept


def _weight(solved: Solved, indicator: Indicator) -> Step:
    meaning = f"weight of {indicator.name}"
    if not solved.model.experts:
        given = sympy.Symbol("weight")
        return Step("w", meaning, given, {given: indicator.item.field_path("weight")})
    points = _points(solved)
    own, whole = sympy.symbols([points[indicator.name].symbol, "R"])
    return Step("w", meaning, own / whole, {own: points[indicator.name], whole: points[""]})


def _indicator_score(index: SafetyIndex, site: str, indicator: Indicator) -> Step:
    value, worst, best = sympy.symbols("x worst best")
    operands = {
        value: index.sites.named(site).field_path(ENTRY + indicator.name),
        worst: indicator.item.field_path("worst"),
        best: indicator.item.field_path("best"),
    }
    held = sympy.Min(
        1, sympy.Max(0, (value - worst) / (best - worst), evaluate=False), evaluate=False
    )
    return Step("s", f"score of {indicator.name} at {site}", held, operands)


def _site_score(solved: Solved, site: str) -> Step:
    names = [indicator.name for indicator in solved.model.indicators]
    weights = numbered("w", [(solved.name, "weights", name) for name in names])
    scores = numbered("s", [(solved.name, "sites", site, "indicators", n, "score") for n in names])
    formula = sympy.Add(*(weight * score for weight, score in zip(weights, scores, strict=True)))
    return Step("I", f"score of {site}", formula, weights | scores)


def _correlation(index: SafetyIndex, first: str, second: str) -> Step:
    operands: dict[Any, Path | Step] = {}
    deviations = []
    for letter, indicator in (("x", first), ("y", second)):
        values = numbered(letter, [site.field_path(ENTRY + indicator) for site in index.sites])
        mean = sympy.Symbol(f"{letter}_mean")
        dimension = next(i.dimension for i in index.indicators if i.name == indicator)
        average = sympy.Add(*values) / len(values)
        operands |= values
        operands[mean] = Step(mean.name, f"mean of {indicator}", average, values, dimension)
        deviations.append([value - mean for value in values])
    xs, ys = deviations
    together = sympy.Add(*(x * y for x, y in zip(xs, ys, strict=True)))
    apart = sympy.Add(*(x**2 for x in xs)) * sympy.Add(*(y**2 for y in ys))
    return Step("r", f"correlation of {first} and {second}", together / sympy.sqrt(apart), operands)


def _concordance(solved: Solved, result: str) -> Step:
    m, n = len(solved.model.experts), len(solved.model.indicators)
    w, deviations = sympy.symbols("W S")
    if result == "chi_square":
        meaning = f"m·(n − 1)·W for m = {m} experts and n = {n} indicators"
        return Step("chi2", meaning, m * (n - 1) * w, {w: (solved.name, "concordance", "w")})
    meaning = (
        f"Kendall's concordance, 12·S/(m²·(n³ − n)) for m = {m} experts and n = {n} indicators"
    )
    return Step("W", meaning, 12 * deviations / (m**2 * (n**3 - n)), {deviations: _spread(solved)})


def _spread(solved: Solved) -> Step:
    """Computed and not only written out, as a sample may change whether points count as ranks."""
    index: SafetyIndex = solved.model
    n = len(index.indicators)
    points = numbered(
        "x", [e.field_path(ENTRY + i.name) for e in index.experts for i in index.indicators]
    )
    as_given = are_ranks(index.points)
    ranks = [x if as_given else sympy.Function("rank")(x) for x in points]
    totals = [sympy.Add(*ranks[position::n]) for position in range(n)]
    formula = sympy.Add(*(total**2 for total in totals)) - sympy.Add(*totals) ** 2 / n

    def compute(*values: Any) -> Any:
        def of_sample(flat: Any) -> float:
            return float(spread(flat.reshape(-1, n).tolist()))

        shape = np.broadcast_shapes(*set(map(np.shape, values)))
        samples = np.array([np.broadcast_to(value, shape) for value in values], dtype=float)
        return np.apply_along_axis(of_sample, 0, samples)

    meaning = (
        f"sum of squared deviations of the indicators' {'points' if as_given else 'mid-ranks'}"
    )
    return Step("S", meaning, formula, points, compute=compute)
