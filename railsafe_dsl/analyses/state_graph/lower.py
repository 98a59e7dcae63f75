"""A state graph as a networkx graph, as derivation steps and as closed forms."""

import math
from collections.abc import Callable, Iterator
from functools import reduce
from operator import getitem
from typing import TYPE_CHECKING, Any

from railsafe_dsl.analyses.state_graph.formulas import (
    Term,
    formula_of,
    holds_now,
    question_of,
    shape_of,
    terms_of,
)
from railsafe_dsl.analyses.state_graph.graph import StateGraph
from railsafe_dsl.analyses.state_graph.model import ROW_TOLERANCE
from railsafe_dsl.core.documents.figures import describe
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.language.units import PLAIN, RATE, TIME
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.core.steps import Step, StepGuard
from railsafe_dsl.core.substitution import written_out
from railsafe_dsl.protocol.method import Built, Context, Solved

if TYPE_CHECKING:
    from railsafe_dsl.analyses.state_graph.derivation import Derivation

# A larger graph has no derivation, and is sampled by solving it again for each draw.
MOST_DERIVED_TRANSITIONS = 2000

_RESULTS = {
    "p_hazard": ("P", "Probability of ever entering a hazardous state from {start}", PLAIN),
    "probability": ("b", "Probability that {state} is the first hazard from {start}", PLAIN),
    "mean_steps": ("N", "Mean number of steps from {start} to the first hazard", PLAIN),
    "mean_time": ("T_mean", "Mean time from {start} to the first hazard", TIME),
    "share": ("pi", "Long-run share of {state}", PLAIN),
    "p_hazardous": ("pi_H", "Long-run share of the hazardous states", PLAIN),
    "hazard_frequency": ("f_H", "Long-run frequency of entering a hazardous state", RATE),
}


def to_networkx_state_graph(built: Built) -> Any:
    """A DiGraph. Each edge has `weight`, and the same again as `probability` or `rate` (1/h)."""
    import networkx as nx

    graph: StateGraph = built.model
    names, measure = graph.names, "rate" if graph.has_rates else "probability"
    lowered = nx.DiGraph(name=built.name, initial=names[graph.initial], measure=measure)
    for state, item in enumerate(graph.states):
        attributes: dict[str, Any] = {"kind": item.kind, "title": item.title}
        if (mean := graph.mean_sojourn(state)) is not None:
            attributes["mean_sojourn"] = float(mean)
        if isinstance(graph.sojourns[state], Distribution):
            attributes["sojourn"] = describe(graph.sojourns[state], TIME, 12)
        lowered.add_node(item.name, **attributes)
    lowered.add_edges_from(
        (names[source], names[target], dict.fromkeys(("weight", measure), float(value)))
        for (source, target), value in graph.arrows.items()
    )
    return lowered


def derive_state_graph(solved: Solved, path: Path, context: Context) -> Step | None:
    graph: StateGraph = solved.model
    if path[1] == "transitions":
        return _rest(solved, path)
    if len(graph.transitions) > MOST_DERIVED_TRANSITIONS:
        return None
    if path[1:] == ("p_within_horizon",):
        return _derivation(solved).within_horizon()
    question = question_of(graph, path)
    if question is None:
        return None
    formula = formula_of(graph, shape_of(graph), question)
    try:
        if formula is None or not holds_now(graph, formula, _result(solved, path)):
            return None
    except LimitError:
        return None
    symbol, meaning, dimension = _RESULTS[question.result]
    meaning = meaning.format(
        start=graph.names[question.start], state=graph.names[question.state or 0]
    )
    if formula == [[]]:
        meaning += ", which is certain whatever the weights of the arrows"
    return _derivation(solved).result(
        symbol, meaning, formula, dimension if graph.has_time else PLAIN
    )


def guard_state_graph(solved: Solved, context: Context) -> Iterator[StepGuard]:
    graph: StateGraph = solved.model
    if graph.has_rates or len(graph.transitions) > MOST_DERIVED_TRANSITIONS:
        return
    derivation = _derivation(solved)
    sums: dict[int, Any] = {}
    for source, target in graph.arrows:
        if graph.rest_targets.get(source) != target:
            sums[source] = sums.get(source, 0) + derivation.term((source, target))
    for state, total in sums.items():
        aside = ", without its `rest`" if state in graph.rest_targets else ""
        meaning = f"Sum of the probabilities out of {graph.names[state]}{aside}"
        low = 0 if aside else 1 - ROW_TOLERANCE
        step = derivation.step("Sigma", meaning, total)
        yield StepGuard(step, low, 1 + ROW_TOLERANCE, graph.states[state].path)


def closed_form_state_graph(solved: Solved, path: Path, inputs: Callable[[Path], Any]) -> Any:
    import sympy

    from railsafe_dsl.analyses.state_graph.closed_form import MOST_STATES, closed_ratio, too_large

    graph: StateGraph = solved.model
    question = question_of(graph, path)
    if question is None:
        return None
    if len(graph.transitions) > MOST_STATES**2:
        raise too_large(f"the graph has {len(graph.states):,} states")
    derivation = _derivation(solved)

    def value(term: Term) -> Any:
        return written_out(derivation.operand(term), lambda given: sympy.S.One * inputs(given))

    # An arrow that is 0 only for today's parameters stays in, unless today's result is then lost.
    zeros = {arrow for arrow, weight in graph.arrows.items() if not weight}
    formula = formula_of(graph, shape_of(graph, {a for a in zeros if value(a) == 0}), question)
    if zeros and not holds_now(graph, formula, _result(solved, path)):
        formula = formula_of(graph, shape_of(graph, zeros), question)
    if formula is None:
        return sympy.oo
    values = {term: value(term) for term in terms_of(formula)}
    products = (math.prod(closed_ratio(ratio, values) for ratio in each) for each in formula)
    return sympy.Add(*products)


def _derivation(solved: Solved) -> "Derivation":
    # Imported here so that a lowering to networkx does not load sympy.
    from railsafe_dsl.analyses.state_graph.derivation import Derivation

    return Derivation(solved.name, solved.model)


def _result(solved: Solved, path: Path) -> float:
    result: Any = reduce(getitem, path[1:], solved.results)
    return float(result)


def _rest(solved: Solved, path: Path) -> Step | None:
    graph: StateGraph = solved.model
    source, target = (graph.states.positions[name] for name in path[2:4])
    if graph.rest_targets.get(source) != target:
        return None
    derivation = _derivation(solved)
    others = sum(
        derivation.term((source, other)) for other in graph.outgoing[source] if other != target
    )
    return derivation.step("rest", f"What the other arrows out of {path[2]} leave", 1 - others)
