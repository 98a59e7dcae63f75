"""One protection for each crossing, and the figures that follow from that."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from math import fsum, inf
from typing import NamedTuple

from railsafe_dsl.analyses.network import crossing as formulas
from railsafe_dsl.analyses.network.formulas import PlanFormulas
from railsafe_dsl.analyses.network.inventory import Network
from railsafe_dsl.analyses.network.scaled import Scaled
from railsafe_dsl.core.language.values import Real


class Work(NamedTuple):
    """A change of protection, with the expected collisions in the period before and after it."""

    crossing: int
    name: str
    region: str | None
    installed: str
    protection: str
    cost: float
    before: float
    after: float
    avoided: float
    avoided_per_cost: float


class KindOfWork(NamedTuple):
    """All the works that go from one protection to another."""

    installed: str
    protection: str
    crossings: int
    cost: float
    avoided: float


class Plan:
    """The values of its `formulas`, and its works."""

    def __init__(self, network: Network, protections: Sequence[int]) -> None:
        self.network = network
        self.protections = protections

    @cached_property
    def formulas(self) -> PlanFormulas:
        return PlanFormulas(self.network, self.protections)

    @property
    def cost(self) -> Fraction:
        return Fraction(self.formulas.spent.number)

    @cached_property
    def expected_collisions(self) -> Real:
        return self.formulas.expected_collisions.number

    @property
    def expected_loss(self) -> Real | None:
        loss = self.formulas.expected_loss
        return loss.number if loss else None

    @property
    def log_p_no_collision(self) -> float:
        trials, p = self.formulas.binomials
        return -inf if trials[p == 1].any() else float(self.formulas.logarithm.number)

    @property
    def p_no_collision(self) -> float:
        return float(self.formulas.p_no_collision.number)

    @property
    def quantile(self) -> int:
        return int(self.formulas.quantile.number)

    @cached_property
    def _before(self) -> Scaled:
        network = self.network
        return formulas.collisions(network.trials, network.p_collision.chosen(network.installed))

    @cached_property
    def _after(self) -> Scaled:
        return formulas.collisions(self.network.trials, self.formulas.probabilities)

    def cost_at(self, crossing: int) -> float:
        cost = self.network.cost
        return cost.columns[self.protections[crossing]][crossing] / cost.denominator

    def collisions_at(self, crossing: int) -> float:
        return self._after.numerators[crossing] / self._after.denominator

    @cached_property
    def is_feasible(self) -> bool:
        network = self.network
        return (
            all(network.allowed[j][i] for i, j in enumerate(self.protections))
            and self.cost <= network.budget
            and all(self.formulas.spending(r).number <= cap for r, cap in network.limits.items())
        )

    @cached_property
    def works(self) -> list[Work]:
        """Most collisions avoided per unit of money first."""
        network = self.network
        changes = enumerate(zip(network.installed, self.protections, strict=True))
        works = [self._work(crossing, old, new) for crossing, (old, new) in changes if old != new]
        return sorted(works, key=lambda work: (-work.avoided_per_cost, -work.avoided))

    def kinds_of_work(self) -> list[KindOfWork]:
        alike: dict[tuple[str, str], list[Work]] = {}
        for work in self.works:
            alike.setdefault((work.installed, work.protection), []).append(work)
        return [
            KindOfWork(*ends, len(own), fsum(w.cost for w in own), fsum(w.avoided for w in own))
            for ends, own in alike.items()
        ]

    def _work(self, crossing: int, old: int, new: int) -> Work:
        network, names = self.network, self.network.catalogue.names
        before, scale = self._before.numerators[crossing], self._before.denominator
        avoided, cost = (
            before - self._after.numerators[crossing],
            network.cost.columns[new][crossing],
        )
        return Work(
            crossing,
            network.crossings.names[crossing],
            network.regions[crossing],
            names[old],
            names[new],
            self.cost_at(crossing),
            before / scale,
            self.collisions_at(crossing),
            avoided / scale,
            avoided * network.cost.denominator / (cost * scale)
            if cost
            else (inf if avoided else 0.0),
        )
