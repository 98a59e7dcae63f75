"""The problem that every solver is given, in whole numbers so that no comparison rounds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railsafe_dsl.core.library_types import Array

UNLIMITED = -1


def money_array(amounts: Array) -> Array:
    """Machine integers where no sum of the amounts can overflow them, else Python's."""
    fits = int(amounts.max(initial=0)) * (amounts.size + 1) < 2**62
    return amounts.astype(np.int64 if fits else object)


def float_divisor(largest: int) -> int:
    """What to divide whole numbers by so that they and their sums fit in a float."""
    return 1 << max(0, largest.bit_length() - 900)


def to_floats(numbers: Array, divisor: int) -> Array:
    return (numbers if divisor == 1 else numbers / divisor).astype(float)


def undominated(cost: Array, risk: Array) -> Array:
    """Indices, by rising cost, of the points that no other beats. The first of equals stays."""
    order = np.argsort(cost, kind="stable")
    ranked = risk[order]
    safer = np.ones(len(order), bool)
    safer[1:] = ranked[1:] < np.minimum.accumulate(ranked)[:-1]
    order = order[safer]
    last_at_its_cost = np.ones(len(order), bool)
    last_at_its_cost[:-1] = cost[order[:-1]] != cost[order[1:]]
    return order[last_at_its_cost]


@dataclass(frozen=True, eq=False)
class Choices:
    """Groups of options, of which a plan takes one each. A plan is an array of option indices.

    Within a group, cost rises and risk falls strictly, so no option wastes money.
    """

    group: Array
    cost: Array
    risk: Array

    @cached_property
    def first(self) -> Array:
        """The cheapest option of each group."""
        return np.flatnonzero(np.diff(self.group, prepend=-1))

    @cached_property
    def last(self) -> Array:
        """The safest option of each group."""
        return np.flatnonzero(np.diff(self.group, append=-1))

    @cached_property
    def extra_cost(self) -> Array:
        """What each option costs above its group's cheapest."""
        return np.asarray(self.cost - self.cost[self.first][self.group])

    def take(self, options: Array) -> "Choices":
        """Just these options, in order. Groups left with none disappear."""
        group = np.cumsum(np.diff(self.group[options], prepend=-1) != 0) - 1
        return Choices(group, self.cost[options], self.risk[options])

    def spending(self, plan: Array) -> int:
        return int(self.cost[plan].sum())

    def merit(self, plan: Array) -> tuple[int, int]:
        """Orders plans: less risk first, and less money among equally safe ones."""
        return int(self.risk[plan].sum()), self.spending(plan)


def efficient_options(allowed: Array, cost: Array, risk: Array, preferred: Array) -> Array:
    """Flat indices of the cells worth choosing, row by row in order of rising cost.

    Of two cells that are alike, the row's `preferred` column stays, or else the first.
    """
    rows, columns = allowed.shape
    rank = np.where(np.arange(columns) == preferred[:, None], -1, np.arange(columns))
    order = np.argsort(rank, axis=1, kind="stable")
    by_cost = np.argsort(np.take_along_axis(cost, order, 1), axis=1, kind="stable")
    order = np.take_along_axis(order, by_cost, 1)
    worse_than_any = risk.max(initial=0) + 1
    ranked = np.take_along_axis(np.where(allowed, risk, np.array(worse_than_any, object)), order, 1)
    keep = np.take_along_axis(allowed, order, 1)
    keep[:, 1:] &= ranked[:, 1:] < np.minimum.accumulate(ranked, axis=1)[:, :-1]
    cells = (order + columns * np.arange(rows)[:, None])[keep]
    row, price = cells // columns, cost.ravel()[cells]
    last_at_its_cost = np.ones(len(cells), bool)
    last_at_its_cost[:-1] = (row[:-1] != row[1:]) | (price[:-1] != price[1:])
    return np.asarray(cells[last_at_its_cost])


@dataclass(frozen=True, eq=False)
class Problem:
    """Least risk within the budget and the limits. The cheapest plan must meet them all.

    `region` holds each group's index into `limits`, or UNLIMITED.
    """

    choices: Choices
    budget: int
    region: Array
    limits: Sequence[int] = ()

    def regional_spending(self, plan: Array) -> list[int]:
        spent = np.zeros(len(self.limits) + 1, self.choices.cost.dtype)
        np.add.at(spent, self.region, self.choices.cost[plan])
        return list(spent[:-1].tolist())

    def room(self, plan: Array) -> list[int]:
        """What the plan leaves of each limit and, last, at index UNLIMITED, of the budget."""
        spent = self.regional_spending(plan)
        left = [limit - used for limit, used in zip(self.limits, spent, strict=True)]
        return [*left, self.budget - self.choices.spending(plan)]

    def admits(self, plan: Array) -> bool:
        return min(self.room(plan)) >= 0

    def usable_room(self) -> Array:
        """The `room` of the cheapest plan, less what could never be spent."""
        room = self.room(self.choices.first)
        most = min(room[UNLIMITED], int(self.choices.extra_cost[self.choices.last].sum()))
        return np.array([min(left, most) for left in room], self.choices.cost.dtype)

    def restricted(self, keep: Array) -> "Restriction":
        """The problem over the options marked, without the groups that this decides."""
        choices = self.choices
        kept = np.flatnonzero(keep)
        is_open = np.bincount(choices.group[kept], minlength=len(self.region)) > 1
        cheapest = kept[np.diff(choices.group[kept], prepend=-1) != 0]
        options = kept[is_open[choices.group[kept]]]
        rest = choices.take(options)
        *limits, budget = self.room(cheapest)
        problem = Problem(
            Choices(rest.group, rest.extra_cost, rest.risk), budget, self.region[is_open], limits
        )
        decided_risk = int(choices.risk[cheapest[~is_open]].sum())
        return Restriction(problem, options, cheapest, is_open, decided_risk)


@dataclass(frozen=True, eq=False)
class Restriction:
    """A smaller problem, and the way back from it."""

    problem: Problem
    options: Array
    cheapest: Array
    is_open: Array
    decided_risk: int

    def narrow(self, plan: Array) -> Array:
        return np.searchsorted(self.options, plan[self.is_open])

    def widen(self, plan: Array) -> Array:
        whole = self.cheapest.copy()
        whole[self.is_open] = self.options[plan]
        return whole


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan that meets every constraint, and a risk below which there is none."""

    plan: Array
    bound: int
    optimal: bool
