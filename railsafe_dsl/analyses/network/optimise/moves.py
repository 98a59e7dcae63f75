"""Departures from the relaxation's plan: which to try first, and what the rest can achieve."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railsafe_dsl.analyses.network.optimise.problem import Choices
from railsafe_dsl.core.library_types import Array


@dataclass(frozen=True, eq=False)
class Moves:
    """Changes of option, sorted by stage. A plan makes at most one move of each stage.

    A stage is one group, or a bundle of identical groups that move together. `cost` and `risk`
    are exact changes; `penalty` is the reduced cost, which is never negative.
    """

    stage: Array
    cost: Array
    risk: Array
    penalty: Array
    shift: Array
    groups: list[list[int]]


def list_moves(choices: Choices, base: Array, penalty: Array, ceiling: float) -> Moves:
    """The moves with a penalty up to the ceiling, least penalty per unit of money first."""
    options = np.flatnonzero(penalty <= ceiling)
    origin = base[choices.group[options]]
    options, origin = options[options != origin], origin[options != origin]
    cost = choices.cost[options] - choices.cost[origin]
    risk = choices.risk[options] - choices.risk[origin]
    heads = np.flatnonzero(np.diff(choices.group[options], prepend=-1))
    rate = np.minimum.reduceat(penalty[options] / np.abs(cost).astype(float), heads)
    # Among equals, spending and saving take turns, which keeps partial plans near the cap.
    spends = cost[heads] > 0
    order = np.lexsort((np.where(spends, np.cumsum(spends), np.cumsum(~spends)), rate))
    spans = zip(
        heads[order].tolist(), np.append(heads, len(options))[order + 1].tolist(), strict=True
    )

    changes = list(zip(cost.tolist(), risk.tolist(), (options - origin).tolist(), strict=True))
    owner = choices.group[options].tolist()
    alike: dict[tuple[tuple[int, int, int], ...], tuple[range, list[int]]] = {}
    for head, tail in spans:
        key = tuple(changes[head:tail])
        alike.setdefault(key, (range(head, tail), []))[1].append(owner[head])

    groups: list[list[int]] = []
    picked: list[int] = []
    lengths: list[int] = []
    for span, members in alike.values():
        for bundle in _bundles(members, len(span)):
            groups.append(bundle)
            picked.extend(span)
            lengths.append(len(span))
    stage = np.repeat(np.arange(len(groups)), np.array(lengths, int))
    size = np.array([len(bundle) for bundle in groups], int)[stage]
    index = np.array(picked, int)
    return Moves(
        stage,
        cost[index] * size,
        risk[index] * size,
        penalty[options[index]] * size,
        (options - origin)[index],
        groups,
    )


def _bundles(members: list[int], moves: int) -> Iterator[list[int]]:
    """Cuts identical groups into a few bundles that can still be shared out in every way.

    However `done + size` groups are shared among `moves + 1` options, one option gets at least
    `size` of them, so the last bundle can go there, and so on down.
    """
    done = 0
    while done < len(members):
        size = done // moves + 1
        yield members[done : done + size]
        done += size


class Outlook:
    """A lower bound on the penalty that a partial plan still has to pay, given the moves left.

    Money left unspent at the end is penalised at `idle_rate`; overspending is not allowed.
    """

    def __init__(self, cost: Array, penalty: Array, idle_rate: float, rounding: float) -> None:
        self._idle_rate = idle_rate
        self._shrink = 1 - rounding
        self._least = float(penalty.min(initial=np.inf))
        self._grain = int(np.gcd.reduce(np.abs(cost))) if len(cost) else 1
        rate = penalty / np.abs(cost).astype(float)
        order = np.argsort(rate, kind="stable")
        self._spend = _curve(cost, penalty, order[((cost > 0) & (rate < idle_rate))[order]])
        self._save = _curve(-cost, penalty, order[(cost < 0)[order]])

    def stopping(self, slack: Array) -> Array:
        """The penalty for making no more moves."""
        return np.where(slack >= 0, self._idle_rate * slack.astype(float), np.inf)

    def bound(self, slack: Array) -> Array:
        odd = slack % self._grain
        even = (slack - odd).astype(float) * self._shrink
        unspendable = odd.astype(float) + np.maximum(even - self._spend[0][-1], 0)
        moving = np.interp(even, *self._spend) + np.interp(-even, *self._save, right=np.inf)
        moving = np.maximum(moving + self._idle_rate * unspendable, self._least)
        return np.asarray(np.minimum(moving, self.stopping(slack)))


def _curve(cost: Array, penalty: Array, order: Array) -> tuple[Array, Array]:
    money = np.cumsum(cost[order]).astype(float)
    return np.append(0.0, money), np.append(0.0, np.cumsum(penalty[order]))


class FutileMoves:
    """Moves that improved no partial plan. Nor will any later one that is no cheaper or safer."""

    def __init__(self) -> None:
        self._costs: list[int] = []
        self._risks: list[int] = []

    def covers(self, cost: int, risk: int) -> bool:
        place = bisect_right(self._costs, cost)
        return place > 0 and self._risks[place - 1] <= risk

    def add(self, cost: int, risk: int) -> None:
        if self.covers(cost, risk):
            return
        start = end = bisect_left(self._costs, cost)
        while end < len(self._risks) and self._risks[end] >= risk:
            end += 1
        self._costs[start:end] = [cost]
        self._risks[start:end] = [risk]
