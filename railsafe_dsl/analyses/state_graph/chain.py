"""A state graph as arrays."""

from typing import NamedTuple

import numpy as np

from railsafe_dsl.analyses.state_graph.elimination.arithmetic import Arithmetic
from railsafe_dsl.analyses.state_graph.elimination.system import Array, System, sum_by
from railsafe_dsl.analyses.state_graph.graph import StateGraph
from railsafe_dsl.analyses.state_graph.structure import reached_from
from railsafe_dsl.core.language.values import Real


class Chain(NamedTuple):
    """The arrows that lead to another state and have a weight above 0.

    Loops are left out: a state's loop is whatever its other probabilities leave.
    `holding` is the mean sojourn of each state of a semi-Markov graph, and otherwise 1.
    """

    sources: Array
    targets: Array
    weights: Array
    holding: Array
    hazardous: Array
    has_rates: bool

    @property
    def size(self) -> int:
        return len(self.hazardous)

    def in_numbers(self, arithmetic: Arithmetic) -> "Chain":
        convert = arithmetic.convert
        return self._replace(weights=convert(self.weights), holding=convert(self.holding))

    def system(self, kept: Array) -> System:
        """The system over the states in the mask `kept`."""
        no_exits = np.zeros(self.size, self.weights.dtype)
        return System(self.sources, self.targets, self.weights, no_exits).within(kept)

    def only(self, arrows: Array) -> "Chain":
        """The chain with just the arrows in a mask."""
        if arrows.all():
            return self
        return self._replace(
            sources=self.sources[arrows], targets=self.targets[arrows], weights=self.weights[arrows]
        )

    def until_hazard(self) -> "Chain":
        return self.only(~self.hazardous[self.sources])

    def in_steps(self) -> "Chain":
        """The chain of probabilities per step. With rates, a step is a change of state."""
        return self._replace(weights=self.shares(), has_rates=False) if self.has_rates else self

    def shares(self) -> Array:
        """For each arrow, the probability that its state is left by it."""
        shares: Array = self.weights / sum_by(self.sources, self.weights, self.size)[self.sources]
        return shares

    def leading_to(self, goals: Array) -> Array:
        """The mask of the states in the mask `goals`, and of those that lead to one."""
        seeds = np.flatnonzero(goals)
        if not seeds.size:
            return goals
        return np.asarray(reached_from(seeds, self.targets, self.sources, self.size))

    def following(self, start: int) -> Array:
        """The mask of `start` and the states that it leads to."""
        return np.asarray(reached_from([start], self.sources, self.targets, self.size))

    def live(self) -> Array:
        """The mask of the states that are not hazardous, but lead to one that is."""
        live: Array = self.leading_to(self.hazardous) & ~self.hazardous
        return live


def chain_of(graph: StateGraph, exact: bool = False) -> Chain:
    """With `exact`, the numbers stay as the model gives them."""
    size, dtype = len(graph.states), object if exact else float
    holding: Array | list[Real | int] = np.ones(size, int)
    if graph.is_semi_markov:
        holding = [graph.mean_sojourn(state) or 1 for state in range(size)]
    hazardous = np.zeros(size, bool)
    hazardous[graph.hazards] = True
    chain = Chain(
        np.array(graph.sources, np.intp),
        np.array(graph.targets, np.intp),
        np.array(graph.values if exact else graph.weights, dtype),
        np.array(holding, dtype),
        hazardous,
        graph.has_rates,
    )
    return chain.only((chain.sources != chain.targets) & (chain.weights > 0))
