"""The paths, circuits and determinants of Mason's rule, for graphs small enough to list them."""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cache
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

import networkx as nx

from railsafe_dsl.analyses.state_graph.graph import StateGraph

MOST_STATES = 16
MOST_LISTED = 60


class Walk(NamedTuple):
    """A path, or a circuit, whose last state is its first. `factors` are its steps."""

    states: tuple[int, ...]
    factors: tuple[Fraction, ...]

    @property
    def weight(self) -> Fraction:
        return math.prod(self.factors, start=Fraction(1))


class Mason(NamedTuple):
    """`live` are the states that are not hazardous but lead to a hazard.

    `sums[k]` adds up the weights of all sets of k circuits among them that do not touch. A path's
    cofactor is the determinant without its states.
    """

    paths: Sequence[Walk]
    cofactors: Sequence[Fraction]
    circuits: Sequence[Walk]
    live: frozenset[int]
    sums: Sequence[Fraction]

    @property
    def determinant(self) -> Fraction:
        return _alternating(self.sums)

    @property
    def numerator(self) -> Fraction:
        products = zip(self.paths, self.cofactors, strict=True)
        return sum((path.weight * cofactor for path, cofactor in products), Fraction(0))


def mason(graph: StateGraph, start: int, goals: Collection[int]) -> Mason | None:
    """None if there is too much to list. Fractions keep the alternating sums from cancelling."""
    if len(graph.states) > MOST_STATES:
        return None
    steps = {state: _exact_steps(graph, state) for state in range(len(graph.states))}
    whole = nx.DiGraph({state: list(row) for state, row in steps.items()})
    until_hazard = nx.restricted_view(whole, (), list(whole.out_edges(graph.hazards)))
    live = frozenset().union(*(nx.ancestors(until_hazard, hazard) for hazard in graph.hazards))
    useful = until_hazard.subgraph({start, *live, *goals})
    paths = list(islice(nx.all_simple_paths(useful, start, goals), MOST_LISTED + 1))
    cycles = list(islice(nx.simple_cycles(whole), MOST_LISTED + 1))
    if max(len(paths), len(cycles)) > MOST_LISTED:
        return None

    def walk(states: Sequence[int]) -> Walk:
        return Walk(tuple(states), tuple(steps[a][b] for a, b in pairwise(states)))

    turned = ((cycle, cycle.index(min(cycle))) for cycle in cycles)
    circuits = sorted(walk(cycle[first:] + cycle[: first + 1]) for cycle, first in turned)

    @cache
    def sums(states: frozenset[int]) -> Sequence[Fraction]:
        """The first state lies on none of a set's circuits, or on just one."""
        if not states:
            return [Fraction(1)]
        first = min(states)
        found = sums(states - {first})
        for circuit in circuits:
            if circuit.states[0] == first and states.issuperset(circuit.states):
                others = sums(states.difference(circuit.states))
                more = [Fraction(0), *(circuit.weight * total for total in others)]
                found = [a + b for a, b in zip_longest(found, more, fillvalue=Fraction(0))]
        return found

    walks = sorted(map(walk, paths), key=lambda path: (-path.weight, path.states))
    cofactors = [_alternating(sums(live.difference(path.states))) for path in walks]
    return Mason(walks, cofactors, circuits, live, sums(live))


def _exact_steps(graph: StateGraph, state: int) -> dict[int, Fraction]:
    """A row that sums to exactly 1: the least slip would swamp a determinant of 1e-20."""
    steps = graph.steps(state)
    moves = {target: Fraction(value) for target, value in steps.items() if target != state}
    total = sum(moves.values(), Fraction(0))
    if state in steps or not moves:
        return {**moves, state: 1 - total}
    return {target: value / total for target, value in moves.items()}


def _alternating(sums: Sequence[Fraction]) -> Fraction:
    return sum((-total if order % 2 else total for order, total in enumerate(sums)), Fraction(0))
