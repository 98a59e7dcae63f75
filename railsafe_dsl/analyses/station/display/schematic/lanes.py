"""Gives each point a lane, keeping tracks as level as their order allows."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import networkx as nx

# The added cost of each lane that a track climbs, beyond the first, between two columns.
_STEEPNESS_COST = 3
_SLOPE_PRICE = 200


def assign_lanes(
    columns: Sequence[Sequence[int]],
    stiffness: Mapping[tuple[int, int], int],
    slopes: Iterable[tuple[int, int, int]],
) -> dict[int, int]:
    """Minimises Σ stiffness·|difference in lanes| over the joins, through its dual, a circulation.

    Each of `slopes` asks that its first point be so many lanes or more above its second.

    An arc a -> b of weight w says lane(b) ≤ lane(a) + w, and its capacity is the price of breaking
    that. Shortest paths over the arcs with room left give the same lanes for every optimal flow.
    """
    arcs = nx.MultiDiGraph()
    arcs.add_nodes_from(point for column in columns for point in column)
    for column in columns:
        arcs.add_edges_from(((upper, lower) for lower, upper in pairwise(column)), weight=-1)
    for (a, b), price in stiffness.items():
        arcs.add_edges_from([(a, b), (b, a)], weight=0, capacity=price)
        arcs.add_edges_from([(a, b), (b, a)], weight=1, capacity=_STEEPNESS_COST)
    for upper, lower, gap in slopes:
        arcs.add_edge(upper, lower, weight=-gap, capacity=_SLOPE_PRICE)
    _, flows = nx.network_simplex(arcs)
    top = -1
    room = nx.MultiDiGraph()
    room.add_edges_from(((top, point) for point in arcs), weight=0)
    for a, b, key, arc in arcs.edges(keys=True, data=True):
        if flows[a][b][key] != arc.get("capacity"):
            room.add_edge(a, b, weight=arc["weight"])
        if flows[a][b][key]:
            room.add_edge(b, a, weight=-arc["weight"])
    return dict(nx.single_source_bellman_ford_path_length(room, top))
