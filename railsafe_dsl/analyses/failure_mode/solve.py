"""Evaluates event trees and failure modes."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from railsafe_dsl.analyses.failure_mode import schema
from railsafe_dsl.analyses.failure_mode.interference import Overlap, overlap
from railsafe_dsl.analyses.failure_mode.model import FailureMode
from railsafe_dsl.analyses.failure_mode.paths import (
    AccidentSequence,
    Answer,
    Factor,
    Graph,
    Joint,
    Node,
    Weighted,
    unfold,
)
from railsafe_dsl.analyses.failure_mode.tree import EventTree, Gate
from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.results import Context, Solution, Solved
from railsafe_dsl.core.sil import ROUNDING, edge_warning, sil_band
from railsafe_dsl.core.values import Real

# Fractions grow with each question, so past this many they are kept only on request.
EXACT_QUESTIONS = 200
LISTED_SEQUENCES = 20
CATASTROPHIC_ODDS = 10


class TreeDetail(NamedTuple):
    """`flows` has the probability that each question is reached and gets each answer."""

    graph: Graph
    probabilities: Mapping[Factor, Real]
    flows: Mapping[Answer, Real]
    likeliest: tuple[AccidentSequence, ...]
    steps: dict[Joint, Any]


class ModeDetail(NamedTuple):
    """`tree` is the solved event tree, unless `escalation` is a probability.

    `interference` has what each source adds to the failure rate.
    """

    tree: Solved | None
    interference: Mapping[str, float]
    steps: dict[str, Any]


def solve_event_tree(tree: EventTree, context: Context) -> Solution:
    graph = unfold(tree)
    factors = _plain_factors(tree, context) | _joint_factors(graph, tree)
    weighted = Weighted(graph, factors)
    ends = {name: weighted.arrivals.get(Node(name), Fraction(0)) for name in tree.ends}
    accidents = set(tree.accidents)
    likeliest = tuple(islice(weighted.sequences(accidents), LISTED_SEQUENCES))
    sequence_count = weighted.count(accidents)
    p_accident = _probability(ends[name] for name in tree.accidents)
    if sequence_count and not p_accident:
        context.report(
            schema.NO_ACCIDENT,
            f"every path of `{tree.block.name}` to an accident has the probability 0",
            tree.block.place(),
            "no barrier is perfect: check for a `probability` of 0 or 100 %",
        )
    # The count can pass the largest float.
    mean = Fraction(p_accident) / max(sequence_count, 1)
    results: dict[str, Any] = {
        "p_accident": p_accident,
        "outcomes": {name: {"probability": _probability([p])} for name, p in ends.items()},
        "sequence_count": sequence_count,
        "rating": p_accident,
        "rating_max": likeliest[0].probability if likeliest else Fraction(0),
        "rating_mean": float(mean) if isinstance(p_accident, float) else mean,
    }
    if severities := tree.severities():
        results["severities"] = {
            severity: {"probability": _probability(ends[name] for name in names)}
            for severity, names in severities.items()
        }
    if losses := [ends[name] * end.loss for name, end in tree.ends.items() if end.loss is not None]:
        results["expected_loss"] = _total(losses)
    return Solution(results, TreeDetail(graph, factors, weighted.flows(), likeliest, {}))


def _total(terms: Iterable[Real]) -> Real:
    listed = list(terms)
    rounded = any(isinstance(term, float) for term in listed)
    return math.fsum(listed) if rounded else sum(listed, Fraction(0))


def _probability(terms: Iterable[Real]) -> Real:
    total = _total(terms)
    return 1.0 if total > 1 else total


def _plain_factors(tree: EventTree, context: Context) -> dict[Factor, Real]:
    exact = context.options.exact or len(tree.questions) <= EXACT_QUESTIONS
    return {
        Answer(name, is_yes): p if exact else float(p)
        for name, question in tree.questions.items()
        if not isinstance(question.chance, Gate)
        for is_yes, p in ((True, question.chance), (False, 1 - question.chance))
    }


def _joint_factors(graph: Graph, tree: EventTree) -> dict[Factor, Real]:
    found: dict[Factor, Real] = {
        factor: 0.0
        for edges in graph.values()
        for edge in edges
        for factor in (*edge.factors, *edge.target.remembered)
        if isinstance(factor, Joint)
    }
    possible: dict[str, list[Joint]] = {}
    for joint in found:
        if isinstance(joint, Joint) and not joint.is_contradictory:
            possible.setdefault(joint.tree, []).append(joint)
    for name, joints in possible.items():
        gates = tree.fault_trees[name]
        probabilities = gates.joint_probabilities([dict(joint.states) for joint in joints])
        found.update(zip(joints, probabilities, strict=True))
    return found


def solve_failure_mode(mode: FailureMode, context: Context) -> Solution:
    overlaps = _overlaps(mode, context)
    rates = {
        cause: _total(part.effective_rate for part in mode.components if part.cause == cause)
        for cause in schema.CAUSES
    }
    # Each cause's −ln(probability of no failure). These add up without any subtraction.
    hazards = {cause: float(rate * mode.exposure) for cause, rate in rates.items()}
    hazards["interference"] = math.fsum(map(_hazard, overlaps.values()))
    causes = {cause: -math.expm1(-hazard) for cause, hazard in hazards.items()}
    if overlaps:
        rates["interference"] = causes["interference"] * mode.demands
    hazard, failure_rate = math.fsum(hazards.values()), _total(rates.values())

    tree = context.solved(mode.escalation) if isinstance(mode.escalation, str) else None
    ratings: dict[str, Any] = {
        r: tree.results[r] if tree else mode.escalation for r in schema.RATINGS
    }
    escalation = ratings["rating"]
    p_failure = -math.expm1(-hazard)
    significance = p_failure * escalation
    no_accident = (1 - escalation) + escalation * math.exp(-hazard)
    odds = significance / no_accident if no_accident else math.inf
    results: dict[str, Any] = {
        "failure_rate": failure_rate,
        "accident_rate": failure_rate * escalation,
        "sil": _band("failure_rate", failure_rate, mode, context),
        "p_failure": p_failure,
        "causes": causes,
        "p_escalation": escalation,
        "significance": significance,
        "accident_odds": odds,
        "risk_zone": risk_zone(odds),
        "sil_by_significance": _band(
            "significance / exposure", significance / mode.exposure, mode, context
        ),
        **ratings,
    }
    if results["sil_by_significance"] > sil_band(hazard * escalation / mode.exposure):
        context.report(
            schema.SATURATED,
            "the failure is so likely within one `exposure` that `sil_by_significance` flatters it",
            mode.block.place("exposure"),
            "`exposure` is one train's time on the route; judge by `sil` or `accident_rate`",
            about=[(mode.block.name, "sil_by_significance")],
        )
    if overlaps:
        results["interference"] = {name: {"probability": o.exceeds} for name, o in overlaps.items()}
    if severities := _severities(mode, tree, escalation):
        results["severities"] = {name: {"rate": failure_rate * p} for name, p in severities.items()}
    if tree and "expected_loss" in tree.results:
        results["loss_rate"] = failure_rate * tree.results["expected_loss"]
    implied = {mode.block.field_path("demands"): mode.demands}
    detail = ModeDetail(tree, _shared_out(float(rates["interference"]), overlaps), {})
    return Solution(results, detail, implied.get)


def risk_zone(odds: float) -> str:
    if odds * (1 + ROUNDING) >= CATASTROPHIC_ODDS:
        return "catastrophic"
    if math.isclose(odds, 1, rel_tol=ROUNDING):
        return "critical"
    return "dangerous" if odds > 1 else "limited_safety"


def _overlaps(mode: FailureMode, context: Context) -> dict[str, Overlap]:
    found = {}
    for source, item in zip(mode.interference, mode.block.parts("interference"), strict=True):
        try:
            found[source.name] = overlap(source.stress, source.strength)
        except InputError as error:
            context.report.caught(error, schema.UNRESOLVED, item.place("stress"))
    if len(found) < len(mode.interference):
        context.report.raise_errors()
    return found


def _shared_out(rate: float, overlaps: Mapping[str, Overlap]) -> dict[str, float]:
    """Sources can strike together, so they share their joint rate in proportion."""
    total = math.fsum(source.exceeds for source in overlaps.values()) or 1
    return {name: source.exceeds / total * rate for name, source in overlaps.items()}


def _hazard(source: Overlap) -> float:
    if source.exceeds < 0.5:
        return -math.log1p(-source.exceeds)
    return -math.log(source.withstands) if source.withstands else math.inf


def _band(name: str, rate: Real, mode: FailureMode, context: Context) -> int:
    if warning := edge_warning(name, rate):
        context.report(schema.NEAR_BAND_EDGE, warning[0], mode.block.place(), warning[1])
    return sil_band(rate)


def _severities(mode: FailureMode, tree: Solved | None, escalation: Real) -> dict[str, Real]:
    """The probability of each severity, given the failure."""
    if tree is None:
        return {mode.severity: escalation} if mode.severity else {}
    return {
        severity: _probability(tree.results["outcomes"][name]["probability"] for name in names)
        for severity, names in tree.model.severities(mode.severity).items()
    }
