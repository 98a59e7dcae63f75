"""A checked state graph."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from railsafe_dsl.core.language.blocks import Item, Items
from railsafe_dsl.core.language.values import Real
from railsafe_dsl.core.probability import statistics
from railsafe_dsl.core.probability.distributions import Distribution

Arrow = tuple[int, int]


@dataclass(frozen=True, eq=False)
class StateGraph:
    """States are numbered by their place in `states`.

    `sources`, `targets` and `weights` have an entry for each of `transitions` as written, with
    loops, zeros and repeats. `rests` has the value of each `rest` by its place among them.
    """

    block: Item
    states: Items
    transitions: Items
    sources: Sequence[int]
    targets: Sequence[int]
    weights: Sequence[float]
    rests: Mapping[int, Real]
    has_rates: bool
    sojourns: Sequence[Real | Distribution | None]
    initial: int
    horizon: Real | None
    horizon_is_time: bool

    @property
    def names(self) -> Sequence[str]:
        return self.states.names

    @property
    def kinds(self) -> Sequence[str]:
        """`safe`, `prehazardous` or `hazardous` for each state."""
        return self.states.kinds

    @cached_property
    def hazards(self) -> Sequence[int]:
        return [state for state, kind in enumerate(self.kinds) if kind == "hazardous"]

    @cached_property
    def is_semi_markov(self) -> bool:
        return any(sojourn is not None for sojourn in self.sojourns)

    @property
    def has_time(self) -> bool:
        return self.has_rates or self.is_semi_markov

    @cached_property
    def values(self) -> Sequence[Real]:
        """The weights as exactly as the model gives them."""
        values = self.transitions.values("value")
        for place, rest in self.rests.items():
            values[place] = rest
        return values

    @cached_property
    def arrows(self) -> Mapping[Arrow, Real]:
        """The value of each arrow, with repeats added up."""
        found: dict[Arrow, Real] = {}
        for source, target, value in zip(self.sources, self.targets, self.values, strict=True):
            arrow = source, target
            found[arrow] = found[arrow] + value if arrow in found else value
        return found

    @cached_property
    def rest_targets(self) -> Mapping[int, int]:
        """For each state that has a `rest`, where it leads."""
        return {self.sources[place]: self.targets[place] for place in self.rests}

    @cached_property
    def outgoing(self) -> Mapping[int, Mapping[int, Real]]:
        """The values of `arrows`, by source and then by target."""
        found: dict[int, dict[int, Real]] = {}
        for (source, target), value in self.arrows.items():
            found.setdefault(source, {})[target] = value
        return found

    @cached_property
    def moving(self) -> frozenset[int]:
        """The states that can be left."""
        arrows = zip(self.sources, self.targets, self.weights, strict=True)
        return frozenset(source for source, target, weight in arrows if weight and source != target)

    @cached_property
    def is_repairable(self) -> bool:
        return not self.moving.isdisjoint(self.hazards)

    @cached_property
    def without_sojourn(self) -> Sequence[int]:
        """In a semi-Markov graph, the states that can be left but do not say when."""
        if not self.is_semi_markov:
            return []
        return sorted(state for state in self.moving if self.sojourns[state] is None)

    def moves(self, state: int) -> dict[int, Real]:
        """The arrows from a state to other states that have a value above 0."""
        arrows = self.outgoing.get(state, {}).items()
        return {target: value for target, value in arrows if value and target != state}

    def steps(self, state: int) -> dict[int, Real]:
        """The probabilities of one step. A loop is whatever the other probabilities leave."""
        moves = self.moves(state)
        total = sum(moves.values())
        if self.has_rates and moves:
            return {target: rate / total for target, rate in moves.items()}
        has_loop = not moves or self.outgoing[state].get(state)
        return {**moves, state: Fraction(1) - total} if has_loop and total < 1 else moves

    def mean_sojourn(self, state: int) -> Real | None:
        sojourn = self.sojourns[state]
        return statistics.mean(sojourn) if isinstance(sojourn, Distribution) else sojourn
