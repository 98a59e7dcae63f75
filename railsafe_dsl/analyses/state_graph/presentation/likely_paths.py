"""The most probable ways from a start to each hazard."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, yen

from railsafe_dsl.analyses.state_graph.chain import Chain
from railsafe_dsl.analyses.state_graph.elimination.system import Array

# Each further path takes a search from every state of the last one.
_MOST_SEARCHED_ARROWS = 20_000_000


class LikelyPath(NamedTuple):
    """The probability of taking just this way, loops aside, can be too small for a float."""

    states: Sequence[int]
    log10_probability: float


def likely_paths(chain: Chain, start: int, hazards: Sequence[int], count: int) -> list[LikelyPath]:
    """Up to `count` paths to each hazard, the best first; only one where the graph is large."""
    chain = chain.until_hazard()
    ends = chain.sources.astype(np.int32), chain.targets.astype(np.int32)
    lengths = csr_array((chain.shares(), ends), shape=(chain.size, chain.size))
    # A certain step must keep a length above 0, or it would count as no arrow.
    lengths.data = np.maximum(-np.log10(lengths.data), np.finfo(float).tiny)
    distances, before = dijkstra(lengths, indices=start, return_predecessors=True)
    paths = []
    for hazard in hazards:
        if np.isinf(distances[hazard]):
            continue
        found = [LikelyPath(_traced(before, hazard), -float(distances[hazard]))]
        searched = len(found[0].states) * count * len(hazards) * lengths.nnz
        if hazard != start and searched <= _MOST_SEARCHED_ARROWS:
            totals, trees = yen(lengths, start, hazard, count, return_predecessors=True)
            pairs = zip(totals.tolist(), trees, strict=True)
            found = [LikelyPath(_traced(tree, hazard), -total) for total, tree in pairs]
        paths += found
    return paths


def _traced(before: Array, end: int) -> list[int]:
    states = [end]
    while (previous := before.item(states[-1])) >= 0:
        states.append(previous)
    return states[::-1]
