"""Picks the part of a large graph to draw: the likeliest ways from the start into a hazard."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from railsafe_dsl.analyses.state_graph.chain import chain_of
from railsafe_dsl.analyses.state_graph.elimination.system import Array
from railsafe_dsl.analyses.state_graph.graph import Arrow, StateGraph
from railsafe_dsl.core.language.values import Real

STATES = 20
ARROWS = 45
# Added to each arrow's length, so that a certain step is not free and fewer steps come first.
_STEP = 1e-6


class Excerpt(NamedTuple):
    """The most important first. `gap_to` is where a way from the start resumes, if it is cut."""

    states: list[int]
    arrows: dict[Arrow, Real]
    gap_to: int | None = None
    reaches_hazard: bool = True


def riskiest_part(graph: StateGraph) -> Excerpt:
    chain = chain_of(graph).until_hazard()
    size = (chain.size, chain.size)
    # A path's length is −ln(its probability), so the shortest is the likeliest.
    lengths = csr_array((chain.shares(), (chain.sources, chain.targets)), size)
    lengths.data = _STEP - np.log(np.clip(lengths.data, 1e-300, 1))
    ahead, previous = dijkstra(lengths, indices=graph.initial, return_predecessors=True)
    behind = dijkstra(lengths.T, indices=list(graph.hazards), min_only=True)
    reaches_hazard = bool(np.isfinite(behind[graph.initial]))
    if not reaches_hazard:
        behind[:] = 0
    through = np.round(ahead + behind, 4)
    # Ties go by name, so that the order of the declarations does not choose.
    measures = (np.array(graph.names), np.round(ahead, 9), np.round(behind, 9), through)
    ranked = np.lexsort(measures)[:STATES].tolist()
    states = list(dict.fromkeys([graph.initial, *ranked]))[:STATES]

    arrows = _arrows_among(graph, states)
    likeliest_in = {(int(previous[state]), state) for state in states}
    rank = {state: at for at, state in enumerate(states)}

    def importance(arrow: Arrow) -> tuple[bool, float, int, int]:
        source, target = arrow
        step = float(lengths[source, target]) or np.inf
        length = round(float(ahead[source] + step + behind[target]), 4)
        return arrow not in likeliest_in, length, rank[source], rank[target]

    kept = {arrow: arrows[arrow] for arrow in sorted(arrows, key=importance)[:ARROWS]}
    return Excerpt(states, kept, _resumption(states, previous), reaches_hazard)


def _arrows_among(graph: StateGraph, states: list[int]) -> dict[Arrow, Real]:
    inside = np.isin(graph.sources, states) & np.isin(graph.targets, states)
    arrows: dict[Arrow, Real] = {}
    for place in np.flatnonzero(inside).tolist():
        arrow = int(graph.sources[place]), int(graph.targets[place])
        arrows[arrow] = arrows.get(arrow, 0.0) + float(graph.weights[place])
    return arrows


def _resumption(states: list[int], previous: Array) -> int | None:
    """Follows the likeliest way back from its hazard, to the last state before it is cut."""
    state = states[1] if states[1:] else states[0]
    while previous[state] in states:
        state = int(previous[state])
    return state if previous[state] >= 0 else None
