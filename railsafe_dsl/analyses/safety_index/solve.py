"""Solves a safety index, and doubts weights on which the experts do not agree."""

from collections.abc import Mapping
from itertools import chain
from typing import TypeAlias

from railsafe_dsl.analyses.safety_index import schema
from railsafe_dsl.analyses.safety_index.agreement import CONCORDANCE, Weighting
from railsafe_dsl.analyses.safety_index.model import SafetyIndex
from railsafe_dsl.analyses.safety_index.scores import Scores
from railsafe_dsl.core.diagnostics.suggestions import listing
from railsafe_dsl.core.documents.figures import number, percent
from railsafe_dsl.formulas.expressions import rewritten
from railsafe_dsl.formulas.writing import Formula
from railsafe_dsl.protocol.method import Context, Solution, Solved
from railsafe_dsl.protocol.results import Stated

# Past this many values, the sites' scores are fractions only on request.
EXACT_VALUES = 10_000

SolvedIndex: TypeAlias = Solved[SafetyIndex, Scores]


def solve_safety_index(index: SafetyIndex, context: Context) -> Solution[Scores]:
    weighting, names = Weighting(index), [indicator.name for indicator in index.indicators]
    exact = context.options.exact or len(names) * len(index.sites) <= EXACT_VALUES
    scores = Scores(index, weighting.weight, exact)
    results: dict[str, Stated] = {
        "weights": {name: weighting.weight.at(at) for at, name in enumerate(names)}
    }
    if index.experts and names[1:]:
        results["concordance"] = concordance = weighting.concordance()
        _doubt_agreement(index, concordance, context)
    elif index.experts:
        results["concordance"] = dict.fromkeys(CONCORDANCE)
    return Solution(
        results | scores.results(),
        scores,
        guards=lambda: chain(weighting.guards(), scores.guards()),
    )


def _doubt_agreement(index: SafetyIndex, found: Mapping[str, Formula], context: Context) -> None:
    w, corrected, statistic, critical, significant = map(found.__getitem__, CONCORDANCE)
    if len(index.experts) < 2:
        return
    if not significant.value:
        level = percent(index.block.value("significance_level"))
        context.report(
            schema.NO_AGREEMENT,
            f"the experts' agreement is not significant at {level}: W = {number(w.number)}, and "
            f"χ² = {number(statistic.number, 4)} does not pass {number(critical.number, 4)}",
            index.block.place(),
            "the weights may reflect chance: ask more experts, or have them confer",
            about=[(index.block.name, *result) for result in schema.WEIGHTED],
        )
    rows = zip(index.experts.names, index.points, strict=True)
    if tied := [name for name, row in rows if len(set(row)) < len(row)]:
        who = f"experts {listing(tied)} give" if len(tied) > 1 else f"expert {listing(tied)} gives"
        allowing = rewritten(statistic.body, lambda part: corrected if part is w else part)
        passes = bool(Formula("", "", allowing > critical).value)
        affected = ["w", "chi_square", *["significant"] * (passes != significant.value)]
        context.report(
            schema.TIED_SCORES,
            f"{who} tied scores, which Kendall's W assumes away",
            index.experts.named(tied[0]).place(),
            "`concordance.w_tie_corrected` allows for ties; the weights are not affected",
            about=[(index.block.name, "concordance", result) for result in affected],
        )
