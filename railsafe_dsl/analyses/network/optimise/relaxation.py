"""The linear relaxation: the price of money, a good plan, and the options that it rules out."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from railsafe_dsl.analyses.network.optimise.problem import (
    UNLIMITED,
    Choices,
    Problem,
    float_divisor,
    to_floats,
)
from railsafe_dsl.core.library_types import Array


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Lagrange multipliers, in risk per unit of money, and a plan that meets every constraint.

    A region's price is above the budget's where its limit binds, and equal to it elsewhere.
    """

    price: Fraction
    regional_prices: list[Fraction]
    plan: Array


@dataclass(frozen=True, eq=False)
class _Steps:
    """Moves along each group's convex hull, from option `start` to `end`, best value first."""

    start: Array
    end: Array
    cost: Array
    value: Array


def relax(problem: Problem) -> Relaxation:
    """Buys the best value first. Floats only order the steps: any prices give a valid bound."""
    choices = problem.choices
    steps = _hull_steps(choices)
    region = problem.region[choices.group[steps.end]]
    room = problem.usable_room()
    spent_before = _spent_before(steps.cost, region)
    limited = region != UNLIMITED
    share = np.where(limited, np.clip(room[region] - spent_before, 0, steps.cost), steps.cost)

    # Among equal steps the emptiest region goes first, which keeps limits from binding by chance.
    fullness = np.where(limited, spent_before.astype(float) / (room[region].astype(float) + 1), 0)
    order = np.lexsort((fullness, -steps.value)) if limited.any() else np.arange(len(region))
    bought = int(np.searchsorted(np.cumsum(share[order]), room[UNLIMITED], side="right"))

    def price_of(step: int) -> Fraction:
        gain = choices.risk[steps.start[step]] - choices.risk[steps.end[step]]
        return Fraction(gain, int(steps.cost[step]))

    price = price_of(order[bought]) if bought < len(order) else Fraction(0)
    regional_prices = [price] * len(problem.limits)
    cut = np.flatnonzero(share < steps.cost)
    for index, position in zip(*np.unique(region[cut], return_index=True), strict=True):
        regional_prices[index] = max(price, price_of(cut[position]))

    taken = order[:bought][(share == steps.cost)[order[:bought]]]
    plan = choices.first.copy()
    np.maximum.at(plan, choices.group[steps.end[taken]], steps.end[taken])
    return Relaxation(price, regional_prices, _fill(problem, plan, steps, order))


def _hull_steps(choices: Choices) -> _Steps:
    end = np.flatnonzero(np.diff(choices.group, prepend=-1) == 0)
    start = end - 1
    gains = choices.risk[start] - choices.risk[end]
    gain = to_floats(gains, float_divisor(gains.max(initial=0)))
    while True:
        cost = choices.cost[end] - choices.cost[start]
        value = gain / cost.astype(float)
        joins_previous = (start[1:] == end[:-1]) & (value[1:] > value[:-1])
        if not joins_previous.any():
            order = np.argsort(-value, kind="stable")
            return _Steps(start[order], end[order], cost[order], value[order])
        heads = np.flatnonzero(np.append(True, ~joins_previous))
        start, end = start[heads], end[np.append(~joins_previous, True)]
        gain = np.add.reduceat(gain, heads)


def _spent_before(cost: Array, region: Array) -> Array:
    """For each step, the cost of the earlier steps in its region."""
    order = np.argsort(region, kind="stable")
    running = np.cumsum(cost[order]) - cost[order]
    before = np.empty_like(cost)
    before[order] = running - running[np.searchsorted(region[order], region[order])]
    return before


def _fill(problem: Problem, plan: Array, steps: _Steps, order: Array) -> Array:
    """Spends what is left on the steps that still fit."""
    room = problem.room(plan)
    group = problem.choices.group[steps.end]
    order = order[((steps.end > plan[group]) & (steps.cost <= room[UNLIMITED]))[order]]
    cheapest = int(steps.cost[order].min()) if len(order) else 0
    columns = (group, problem.region[group], steps.start, steps.end, steps.cost)
    for owner, region, start, end, cost in zip(*(c[order].tolist() for c in columns), strict=True):
        if cost <= room[UNLIMITED] and cost <= room[region] and plan[owner] == start:
            plan[owner] = end
            for index in {region, UNLIMITED}:
                room[index] -= cost
            if room[UNLIMITED] < cheapest:
                break
    return plan


def affordable(problem: Problem) -> Array:
    """Marks the options that fit the budget and their limit when nothing else is bought."""
    choices = problem.choices
    return np.asarray(choices.extra_cost <= problem.usable_room()[problem.region[choices.group]])


def promising(problem: Problem, relaxation: Relaxation) -> tuple[Array, int]:
    """Marks the options of all plans as good as the relaxation's, and bounds the least risk.

    Any plan's risk is at least the bound plus the reduced costs of its options.
    """
    choices = problem.choices
    fine = 1 << (problem.budget.bit_length() + 32)
    prices = [int(price * fine) for price in (*relaxation.regional_prices, relaxation.price)]
    price_of_option = np.array(prices, object)[problem.region[choices.group]]
    priced = choices.risk * fine + price_of_option * choices.cost
    least = np.minimum.reduceat(priced, choices.first)
    bound = int(least.sum()) - prices[UNLIMITED] * problem.budget
    for price, limit in zip(prices, problem.limits, strict=False):
        bound -= (price - prices[UNLIMITED]) * limit
    gap = choices.merit(relaxation.plan)[0] * fine - bound
    return priced <= (least + gap)[choices.group], -(-bound // fine)
