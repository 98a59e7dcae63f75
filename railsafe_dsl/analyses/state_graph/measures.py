"""What each result means: an amount that the states earn, and the span over which it is counted.

The solvers work out an earning on numbers, and `symbolic/` on the model's inputs.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from railsafe_dsl.analyses.state_graph.chain import Chain
from railsafe_dsl.analyses.state_graph.elimination.system import sum_by
from railsafe_dsl.core.language.units import PLAIN, RATE, TIME, Dimension
from railsafe_dsl.core.library_types import Array, Mask

# For each state, what a step earns there; with rates, what an hour does.
Earning: TypeAlias = Callable[[Chain, Mask], Array]


def entries_into(chain: Chain, states: Mask) -> Array:
    entries = chain.only(states[chain.targets] & ~states[chain.sources])
    return sum_by(entries.sources, entries.weights, chain.size)


def steps_in(chain: Chain, states: Mask) -> Array:
    """With rates, a step is a change of state."""
    if chain.has_rates:
        return np.where(states, sum_by(chain.sources, chain.weights, chain.size), 0)
    return states.astype(int).astype(chain.weights.dtype)


def time_in(chain: Chain, states: Mask) -> Array:
    return np.where(states, chain.holding, 0)


class Measure(NamedTuple):
    """A `chance` and a `mean` are counted until the first hazard, and `long_run` per unit of time.

    A mean is earned in the states before a hazard. The others are about one named state, or else
    about all hazardous ones. `stated` is the general form, and `worked` the meaning with names.
    """

    span: Literal["chance", "mean", "long_run"]
    earning: Earning
    symbol: str
    stated: str
    meaning: str
    worked: str
    dimension: Dimension = PLAIN


P_HAZARD = Measure(
    "chance", entries_into, "P", "(I − Q)^{−1}·p",
    "probability of ever entering a hazardous state, from each start",
    "probability of ever entering a hazardous state from {start}",
)  # fmt: skip
P_FIRST = Measure(
    "chance", entries_into, "b", "(I − Q)^{−1}·p_{h}",
    "probability that hazard h is the first, where only the steps into h count in p",
    "probability that {state} is the first hazard from {start}",
)  # fmt: skip
MEAN_STEPS = Measure(
    "mean", steps_in, "N", "(I − Q)^{−1}·1",
    "mean number of steps to the first hazard; infinite unless one is certain",
    "mean number of steps from {start} to the first hazard",
)  # fmt: skip
MEAN_TIME = Measure(
    "mean", time_in, "T_mean", "(I − Q)^{−1}·m",
    "mean time to the first hazard",
    "mean time from {start} to the first hazard", TIME,
)  # fmt: skip
SHARE = Measure(
    "long_run", time_in, "pi", "ν_{i}·m_{i} / Σ ν·m",
    "long-run share of state i, where ν counts visits. If the system can end in several sets of "
    "states, each counts by the probability of ending there",
    "long-run share of {state}",
)  # fmt: skip
P_HAZARDOUS = Measure(
    "long_run", time_in, "pi_H", "Σ_{h} ν_{h}·m_{h} / Σ ν·m",
    "long-run share of the hazardous states h",
    "long-run share of the hazardous states",
)  # fmt: skip
HAZARD_FREQUENCY = Measure(
    "long_run", entries_into, "f_H", "Σ_{i} ν_{i}·p_{i} / Σ ν·m",
    "long-run frequency of entering a hazardous state from the other states i",
    "long-run frequency of entering a hazardous state", RATE,
)  # fmt: skip


class Question(NamedTuple):
    measure: Measure
    start: int
    state: int | None = None
