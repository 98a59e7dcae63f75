"""Places each hazard in the matrix, and weighs each measure against its cost."""

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from railsafe_dsl.analyses.risk_matrix import schema
from railsafe_dsl.analyses.risk_matrix.accidents import doubt_severities
from railsafe_dsl.analyses.risk_matrix.matrix import Matrix, reaches
from railsafe_dsl.analyses.risk_matrix.model import Hazard, HazardLog
from railsafe_dsl.core.diagnostics.reporting import Reporter
from railsafe_dsl.core.diagnostics.suggestions import listing
from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.language.results import LazyResults
from railsafe_dsl.core.language.values import Real, any_float
from railsafe_dsl.core.paths import Path, format_path
from railsafe_dsl.protocol.method import Context, Solution

NEAR = Fraction(101, 100)


class Weighed(NamedTuple):
    item: Item
    benefit: Real
    cost_ratio: Real
    due: bool


class Judged(NamedTuple):
    """`band` and `risk_class` are positions in the matrix."""

    hazard: Hazard
    band: int
    risk_class: int
    usage: Real
    measures: tuple[Weighed, ...]

    @property
    def name(self) -> str:
        return self.hazard.item.name


def solve_hazard_log(log: HazardLog, context: Context) -> Solution:
    """The detail is the judged hazards, the worst first."""
    matrix = log.matrix
    doubt_severities(log, context)
    judged = [_judge(hazard, log) for hazard in log.hazards]
    counts = Counter(each.risk_class for each in judged)
    unacceptable = sum(size for at, size in counts.items() if not matrix.acceptable[at])
    results: dict[str, Any] = {
        "acceptable": not unacceptable,
        "worst_class": matrix.classes.names[max(counts)],
        "worst_rank": max(counts) + 1,
        "unacceptable_count": unacceptable,
        "usage": max(each.usage for each in judged),
    }
    for field in ("harm", "loss"):
        if all(getattr(hazard, field) is not None for hazard in log.hazards):
            results[f"{field}_rate"] = _total(h.rate * getattr(h, field) for h in log.hazards)
    if measures := [measure for each in judged for measure in each.measures]:
        results["measures_due"] = sum(measure.due for measure in measures)
        _doubt_measures(log, judged, context.report)
    results["classes"] = {
        name: {"count": counts[at]} for at, name in enumerate(matrix.classes.names)
    }
    results["severities"] = {
        name: _severity(log, at, judged, context.report)
        for at, name in enumerate(matrix.severities.names)
    }
    results["hazards"] = LazyResults(log.positions, lambda at: _hazard_results(judged[at], matrix))
    for each in judged:
        _warn_if_near(each, matrix, context.report)
    worst_first = sorted(judged, key=lambda j: (-j.risk_class, -j.usage, -j.hazard.rate, j.name))
    return Solution(results, worst_first, partial(_implied, log))


def _total(values: Iterable[Real]) -> Real:
    listed = list(values)
    return math.fsum(listed) if any_float(listed) else sum(listed, Fraction(0))


def _judge(hazard: Hazard, log: HazardLog) -> Judged:
    matrix = log.matrix
    band, limit = matrix.band_of(hazard.rate), matrix.rate_limit(hazard.severity)
    risk_class = matrix.bands[band].cells[hazard.severity]
    usage = hazard.rate / limit if limit else math.inf
    if not matrix.acceptable[risk_class]:
        usage = max(usage, 1.0)  # a rounded rate may lie just under the bound that it reaches
    measures = tuple(_weigh(item, hazard, log.disproportion or 1) for item in hazard.measures)
    return Judged(hazard, band, risk_class, usage, measures)


def _weigh(measure: Item, hazard: Hazard, disproportion: Any) -> Weighed:
    benefit = hazard.rate * measure.value("reduction") * measure.value("life") * hazard.loss
    if not benefit:
        return Weighed(measure, benefit, math.inf, False)
    ratio = measure.value("cost") / benefit
    return Weighed(measure, benefit, ratio, reaches(disproportion, ratio))


def _hazard_results(judged: Judged, matrix: Matrix) -> dict[str, Any]:
    results = {
        "frequency": matrix.bands[judged.band].item.name,
        "risk_class": matrix.classes.names[judged.risk_class],
        "rank": judged.risk_class + 1,
        "acceptable": matrix.acceptable[judged.risk_class],
        "rate_limit": matrix.rate_limit(judged.hazard.severity),
        "usage": judged.usage,
    }
    measures = {
        each.item.name: {"benefit": each.benefit, "cost_ratio": each.cost_ratio, "due": each.due}
        for each in judged.measures
    }
    return {**results, "measures": measures} if measures else results


def _severity(
    log: HazardLog, severity: int, judged: list[Judged], report: Reporter
) -> dict[str, Any]:
    matrix, own = log.matrix, [each for each in judged if each.hazard.severity == severity]
    rate = _total(each.hazard.rate for each in own)
    position = matrix.class_of(rate, severity)
    name, acceptable = matrix.classes.names[position], matrix.acceptable[position]
    if not own:
        return {"rate": rate, "risk_class": None, "acceptable": True}
    if not acceptable and all(matrix.acceptable[each.risk_class] for each in own):
        column = matrix.severities.names[severity]
        report(
            schema.UNACCEPTABLE_TOGETHER,
            f"the {len(own):,} `{column}` hazards are acceptable one by one, but their sum of"
            f" {matrix.rate_text(rate)} is `{name}`",
            log.block.place(),
            "splitting a hazard lowers its class; to gate on the sum, write"
            f" `require {format_path((log.block.name, 'severities', column, 'acceptable'))}`",
            about=[(log.block.name, result) for result in schema.VERDICTS],
        )
    return {"rate": rate, "risk_class": name, "acceptable": acceptable}


def _doubt_measures(log: HazardLog, judged: list[Judged], report: Reporter) -> None:
    """Only in the lowest class does a risk need no case that nothing more is worth doing."""
    bare = [j for j in judged if j.risk_class and not any(m.benefit for m in j.measures)]
    if bare:
        report(
            schema.UNWEIGHED,
            f"`measures_due` leaves out {listing([each.name for each in bare])}: above the lowest"
            " class, but with no measure that avoids any loss",
            bare[0].hazard.item.place(),
            "list the measures that were considered, each with its `cost` and `reduction`",
            about=[(log.block.name, "measures_due")],
        )


def _warn_if_near(judged: Judged, matrix: Matrix, report: Reporter) -> None:
    hazard = judged.hazard
    higher = matrix.class_of(hazard.rate * NEAR, hazard.severity)
    if higher > judged.risk_class:
        message = (
            f"the rate of `{judged.name}` is within 1 % of class `{matrix.classes.names[higher]}`"
        )
        hint = "rates are seldom known that well: see `rsmc uncertainty`"
        report(schema.NEAR_BOUND, message, hazard.item.place("rate"), hint)


def _implied(log: HazardLog, path: Path) -> Real | None:
    match path[1:]:
        case ("hazards", name, "harm") if name in log.positions:
            return log.hazards[log.positions[name]].harm
    return None
