"""Which hazard is entered first, and after how long, from every start."""

import math
import sys
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from railsafe_dsl.analyses.state_graph.chain import Chain
from railsafe_dsl.analyses.state_graph.elimination.arithmetic import Arithmetic
from railsafe_dsl.analyses.state_graph.elimination.sequential import Weight
from railsafe_dsl.analyses.state_graph.elimination.system import Array, sum_by
from railsafe_dsl.analyses.state_graph.measures import Earning, entries_into, steps_in, time_in
from railsafe_dsl.core.language.values import Real
from railsafe_dsl.core.library_types import Mask

# One solve gives one hazard from every start, or every hazard from one start.
_FEW_HAZARDS = 8
_MOST_FIGURES_KEPT = 20_000_000


class Absorption:
    """One factorisation, from which each figure is solved when it is first asked for.

    `live` marks the states that are not hazardous but lead to a hazard, and `sure` the states
    from which a hazard is certain.
    """

    def __init__(self, chain: Chain, initial: int, arithmetic: Arithmetic) -> None:
        chain = chain.until_hazard().in_numbers(arithmetic)
        self.live = chain.live()
        self.sure = ~chain.leading_to(~self.live & ~chain.hazardous)
        self._chain, self._initial, self._arithmetic = chain, initial, arithmetic
        self._number = np.cumsum(self.live) - 1
        self._system = chain.system(self.live)
        self._factors = arithmetic.factorize(self._system)
        self._entries = chain.only(chain.hazardous[chain.targets])
        self._hazard_count = int(chain.hazardous.sum())
        self._zero, self._one = map(arithmetic.real, arithmetic.convert([0, 1]))
        self._columns: dict[int, Array] = {}
        self._means: dict[Earning, Array] = {}
        self._row: Callable[[int], Array] = lru_cache(4)(self._first_hazards)

    def p_hazard(self, start: int) -> Real:
        if self.sure[start] or not self.live[start]:
            return self._one if self.sure[start] else self._zero
        return self._probability(self._any_hazard[self._number[start]])

    def p_first(self, start: int, hazard: int) -> Real:
        """The probability that `hazard` is the first hazardous state entered."""
        if not self.live[start]:
            return self._one if start == hazard else self._zero
        if self._hazard_count == 1:
            return self.p_hazard(start)
        too_many = self._hazard_count * self._system.size > _MOST_FIGURES_KEPT
        if self._hazard_count > _FEW_HAZARDS and (start == self._initial or too_many):
            return self._probability(self._row(start)[hazard])
        if hazard not in self._columns:
            self._columns[hazard] = self._entering(np.arange(len(self.live)) == hazard)
        return self._probability(self._columns[hazard][self._number[start]])

    def mean(self, start: int, earning: Earning) -> Real:
        """The mean of what is earned before the first hazard."""
        if not (self.sure[start] and self.live[start]):
            return self._zero if self.sure[start] else math.inf
        return self._arithmetic.real(self._earned(earning)[self._number[start]])

    def worst_first(self, by_time: bool) -> list[int]:
        """The starts by their chance of a hazard, and where that is 1 by how soon it comes."""
        chances, means = np.zeros((2, len(self.live)))
        found, real = self._earned(time_in if by_time else steps_in), self._arithmetic.real
        means[self.live] = [min(real(mean), sys.float_info.max) for mean in found]
        if not self.sure.all():
            chances[self.live] = self.floats(self._any_hazard)
        order = np.lexsort((np.where(self.sure, means, -chances), ~self.sure))
        return list(order[~self._chain.hazardous[order]].tolist())

    def floats(self, values: Array) -> Array:
        """Before python-flint 0.9, its fractions do not convert themselves."""
        if values.dtype == object:
            values = np.array([self._arithmetic.real(value) for value in values], object)
        return values.astype(float)

    def last_steps(self, start: int) -> tuple[Chain, Array]:
        """The arrows into hazards, and for each the probability of entering the first by it."""
        at_start = np.zeros(self._system.size, self._chain.weights.dtype)
        at_start[self._number[start]] = self._arithmetic.convert([1])[0]
        visits = self._factors.solve(at_start, transposed=True)
        return self._entries, visits[self._number[self._entries.sources]] * self._entries.weights

    def _first_hazards(self, start: int) -> Array:
        entries, probabilities = self.last_steps(start)
        return sum_by(entries.targets, probabilities, entries.size)

    @cached_property
    def _any_hazard(self) -> Array:
        return self._entering(self._chain.hazardous)

    def _entering(self, hazards: Mask) -> Array:
        return self._factors.solve(entries_into(self._entries, hazards)[self.live])

    def _earned(self, earning: Earning) -> Array:
        if earning not in self._means:
            self._means[earning] = self._factors.solve(earning(self._chain, self.live)[self.live])
        return self._means[earning]

    def _probability(self, value: Weight) -> Real:
        return min(self._arithmetic.real(value), self._one)
