"""Shares of time in the long run, where the arrows out of hazardous states count too.

A share is an average over time, so it exists for a periodic graph. In a graph with several closed
classes, each class counts by the probability that the walk from the initial state ends in it.
"""

from typing import NamedTuple

import numpy as np

from railsafe_dsl.analyses.state_graph.chain import Chain
from railsafe_dsl.analyses.state_graph.elimination.arithmetic import Arithmetic
from railsafe_dsl.analyses.state_graph.elimination.system import Array, sum_by
from railsafe_dsl.analyses.state_graph.structure import closed_classes
from railsafe_dsl.core.language.values import Real


class LongRun(NamedTuple):
    """`class_count` is the number of closed classes that the walk can end in."""

    shares: list[Real]
    p_hazardous: Real
    hazard_frequency: Real
    class_count: int


def long_run(chain: Chain, initial: int, arithmetic: Arithmetic) -> LongRun:
    reached = chain.following(initial)
    chain = chain.only(reached[chain.sources]).in_numbers(arithmetic)
    first = closed_classes(chain.sources, chain.targets, chain.size)
    closed = reached & (first >= 0)
    is_first = closed & (first == np.arange(chain.size))
    zero, one = arithmetic.convert([0, 1])

    ending = np.full(chain.size, zero, chain.weights.dtype)
    ending[initial] = one
    if not closed[initial]:
        visits = _visits(chain, reached & ~closed, ending, arithmetic)
        ending = sum_by(chain.targets, visits[chain.sources] * chain.weights, chain.size)
    class_shares = sum_by(first[closed], ending[closed], chain.size)[first[closed]]

    # Visits to each state of a class, for one visit to its first state.
    leaving = chain.only(is_first[chain.sources])
    arrivals = sum_by(leaving.targets, leaving.weights, chain.size)
    visits = _visits(chain, closed & ~is_first, arrivals, arithmetic)
    visits[is_first] = one
    cycle_times = sum_by(first[closed], (visits * chain.holding)[closed], chain.size)
    visits[closed] *= class_shares / cycle_times[first[closed]]

    shares = visits * chain.holding
    entries = chain.only(chain.hazardous[chain.targets] & ~chain.hazardous[chain.sources])
    real = arithmetic.real
    return LongRun(
        [real(share) for share in shares],
        min(real(shares[chain.hazardous].sum()), real(one)),
        real((visits[entries.sources] * entries.weights).sum()),
        int(is_first.sum()),
    )


def _visits(chain: Chain, region: Array, arrivals: Array, arithmetic: Arithmetic) -> Array:
    """How long those who arrive stay in each state of the region, before they leave it."""
    visits = np.zeros(chain.size, chain.weights.dtype)
    visits[region] = arithmetic.factorize(chain.system(region)).solve(arrivals[region], True)
    return visits
