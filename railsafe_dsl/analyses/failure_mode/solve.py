"""Evaluates event trees and failure modes."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from railsafe_dsl.analyses.failure_mode import schema
from railsafe_dsl.analyses.failure_mode.formulas import Consequences, Failure
from railsafe_dsl.analyses.failure_mode.interference import is_resolved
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
from railsafe_dsl.core.language.values import Real
from railsafe_dsl.formulas.numbers import Scalar, as_decimal
from railsafe_dsl.formulas.quantities import Formula
from railsafe_dsl.formulas.sil import edge_warning, sil_band
from railsafe_dsl.protocol.method import Context, Solution, Solved

# Fractions grow with each question, so past this many they are kept only on request.
EXACT_QUESTIONS = 200
LISTED_SEQUENCES = 20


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


def solve_failure_mode(mode: FailureMode, context: Context) -> Solution[ModeDetail] | None:
    block, failure = mode.block, mode.failure
    unresolved = [
        item for item in block.parts("interference") if not is_resolved(failure.sources[item.name])
    ]
    for item in unresolved:
        context.report(
            schema.UNRESOLVED,
            "stress and strength crowd too closely round one value to be told apart",
            item.place("stress"),
            "check their parameters; for a value that does not vary, write `fixed(value)`",
        )
    if unresolved:
        return None
    tree = context.solved(mode.escalation) if isinstance(mode.escalation, str) else None
    after = Consequences(block, failure, tree)
    banded = {"failure_rate": failure.rate, "significance / exposure": after.hourly_significance}
    for name, rate in banded.items():
        if warning := edge_warning(name, rate.number):
            context.report(schema.NEAR_BAND_EDGE, warning[0], block.place(), warning[1])
    _doubt_saturation(mode, after, context)
    implied = {block.field_path("demands"): failure.default_demands}
    results = after.results(context.currency(block.name))
    return Solution(results, ModeDetail(tree, _shared_out(failure)), implied.get)


def _doubt_saturation(mode: FailureMode, after: Consequences, context: Context) -> None:
    """The significance cannot pass 1, however many failures one exposure holds."""
    spared = Formula("", "", 1 - mode.failure.probability).datum()
    failures = -float(as_decimal(spared).ln()) if isinstance(spared, Scalar) else 0.0
    unsaturated = failures * after.escalation.number / mode.block.value("exposure")
    if after.escalation.number and sil_band(after.hourly_significance.number) > sil_band(
        unsaturated
    ):
        context.report(
            schema.SATURATED,
            "the failure is so likely within one `exposure` that `sil_by_significance` flatters it",
            mode.block.place("exposure"),
            "`exposure` is one train's time on the route; judge by `sil` or `accident_rate`",
            about=[(mode.block.name, "sil_by_significance")],
        )


def _shared_out(failure: Failure) -> dict[str, float]:
    """Sources can strike together, so they share their joint rate in proportion."""
    chances = {name: float(source.number) for name, source in failure.sources.items()}
    total = math.fsum(chances.values()) or 1
    return {n: p / total * failure.rates["interference"].number for n, p in chances.items()}
