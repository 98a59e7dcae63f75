"""The figures of a plan, as formulas over the crossings. The plan itself is a given here."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from railsafe_dsl.analyses.network import crossing
from railsafe_dsl.analyses.network.counts import Counts, exact_counts
from railsafe_dsl.analyses.network.inventory import Network
from railsafe_dsl.analyses.network.quantiles import binomial_quantile, poisson_quantile
from railsafe_dsl.analyses.network.scaled import Scaled
from railsafe_dsl.core.language.ratios import Ratios
from railsafe_dsl.core.library_types import Floats
from railsafe_dsl.core.paths import format_name
from railsafe_dsl.formulas.writing import (
    Expr,
    Formula,
    Kernel,
    Variable,
    exp,
    given,
    greatest,
    ln,
    rounded,
)

_OBJECTIVES = {"quantile": "least λ", "probability": "greatest P_{0}", "loss": "least D"}


class PlanFormulas:
    """Those that start with `each_` have a value for each crossing."""

    def __init__(self, network: Network, protections: Sequence[int]) -> None:
        self._network = network
        self._protections = protections
        self._rows = rows = network.rows
        self.probabilities = network.p_collision.chosen(protections)
        self._of_crossing: dict[int, Formula] = {}
        self.each_probability = rows.each(
            "P",
            "",
            self._probability_at,
            lambda: _ratios(self.probabilities) if self.probabilities.exact else self._chances,
        )
        count = crossing.collisions(network.trains, self.each_probability)
        self._count = Formula("", "", count)
        self._price = rows.each(
            "price",
            "that of the crossing's upgrade",
            lambda at: network.price(at, protections[at]),
            lambda: _ratios(network.cost.chosen(protections)),
        )
        self.each_collisions, self.each_cost = self.at_crossings(exact=True)
        self.expected_collisions = self.collisions_in(None)
        self._confidence = given("confidence", network.block, "confidence")
        self.quantile = binomial_quantile(self._confidence, lambda: self.counts, self._binomials)

    def _probability_at(self, at: int) -> Formula:
        if at not in self._of_crossing:
            self._of_crossing[at] = self._network.probability(at, self._protections[at])
        return self._of_crossing[at]

    def at_crossings(self, exact: bool) -> tuple[Formula, Formula]:
        """Each crossing's expected collisions and cost. Floats are quicker to write out."""
        network = self._network
        count = self._count if exact else rounded(self._count)
        cost = self._price if exact and network.cost.exact else rounded(self._price)
        return (
            Formula("lambda_i", "expected collisions at a crossing", count),
            Formula("C_i", "cost of the works at a crossing", cost, network.money),
        )

    def collisions_in(self, region: str | None) -> Formula:
        """In the whole network for None."""
        total = self._rows.sum(self.each_collisions, self._members(region))
        return Formula("lambda", f"expected collisions{_within(region)}", total)

    def spending(self, region: str | None) -> Formula:
        """Always a fraction, so that it can be held against a budget."""
        network, members = self._network, self._members(region) or range(len(self._rows))
        installed, chosen = network.installed, self._protections
        each = self.each_cost
        if not network.cost.exact:
            each = Formula(each.symbol, each.meaning, self._price, each.dimension)
        changed = [at for at in members if installed[at] != chosen[at]]
        return Formula("", "", self._rows.sum(each, changed))

    def cost_in(self, region: str | None) -> Formula:
        total = self.spent if region is None else self.spending(region)
        body = total if self._network.cost.exact else rounded(total)
        return Formula("C", f"cost of the works{_within(region)}", body, self._network.money)

    @cached_property
    def spent(self) -> Formula:
        return self.spending(None)

    def _members(self, region: str | None) -> list[int] | None:
        return None if region is None else self._network.members[region]

    @cached_property
    def expected_loss(self) -> Formula | None:
        network = self._network
        if network.loss is None:
            return None
        loss = self._rows.field("loss", "loss", rounded=not network.loss.exact)
        each = crossing.loss(self.each_collisions, loss)
        term = Formula("D_i", "expected loss at a crossing", each, network.money)
        return Formula("D", "expected loss", self._rows.sum(term), network.money)

    @cached_property
    def _chances(self) -> Floats:
        return np.array(
            [top / self.probabilities.denominator for top in self.probabilities.numerators]
        )

    @cached_property
    def binomials(self) -> tuple[Floats, Floats]:
        """Each crossing's number of trains, and its probability per train."""
        return self._network.trains.floats(), self._chances

    def _binomials(self) -> Iterator[Expr]:
        for at in range(len(self._rows)):
            yield from (self._network.trains.at(at), self.each_probability.at(at))

    @cached_property
    def counts(self) -> Counts:
        return exact_counts(*self.binomials)

    @cached_property
    def quantile_poisson(self) -> Formula:
        return poisson_quantile(self._confidence, self.expected_collisions)

    @cached_property
    def logarithm(self) -> Formula:
        """It leaves out the crossings where every train collides."""
        n, p = self._network.trains, self.each_probability
        meaning = "logarithm of the probability of no collision"
        each = Formula("L_i", f"{meaning} at a crossing", n * ln(1 - p))
        uncertain = self._chances < 1
        only = None if uncertain.all() else np.flatnonzero(uncertain).tolist()
        return Formula("L", meaning, self._rows.sum(each, only))

    @cached_property
    def p_no_collision(self) -> Formula:
        chance: Expr = exp(self.logarithm)
        if certain := np.flatnonzero(self._chances == 1).tolist():
            never = (1 - self.each_probability) ** self._network.trains
            chance *= self._rows.product(never, certain)
        return Formula("P_0", "probability of no collision", chance)


def inside_kernels(network: Network) -> list[Formula]:
    """What the results' own formulas do not show."""
    exposure, listed, old, new = map(
        Variable, ("exposure", "p_collision", "cost_installed", "cost_new")
    )
    best = Kernel(f"the one with the {_OBJECTIVES[network.criterion]} and C ≤ budget", None)
    return [
        Formula(
            "P",
            "probability of a collision per train, unless the crossing has its own",
            crossing.probability(exposure, listed),
        ),
        Formula(
            "price", "of an upgrade, unless it has its own", crossing.price(old, new, greatest)
        ),
        Formula("plan", "one protection for each crossing, also within each region's limit", best),
    ]


def _within(region: str | None) -> str:
    return "" if region is None else f" in region {format_name(region)}"


def _ratios(column: Scaled) -> Ratios:
    tops = np.array(column.numerators, object)
    return Ratios(tops, np.full(len(tops), column.denominator, object))
