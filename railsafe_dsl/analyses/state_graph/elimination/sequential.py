"""Elimination one state at a time, in any numbers that can be added, multiplied and divided.

It serves exact fractions, formulas, and arrays with an entry for each sample or frequency.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from heapq import heapify, heappop, heappush
from operator import add
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from railsafe_dsl.analyses.state_graph.elimination.system import Array, System
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.progress import Progress, silent

# A float, one of FLINT's numbers, an expression or an array.
Weight: TypeAlias = Any

# A row maps the states that it leads to, and these four columns, to weights. The first two are
# ways out. The other two are amounts earned on a visit, and are no part of the row's total.
HIT, MISS, REWARD, SPAN = -1, -2, -3, -4
Row = dict[int, Weight]
Rows = dict[int, Row]

MOST_PRODUCTS = 10_000_000
MOST_EXACT_DIGITS = 100_000
# Products of fractions, each weighted by its length in words to the power of 1.5: some minutes.
_MOST_EXACT_WORK = 1e10
_BITS_PER_DIGIT = 3.33


class Plan(NamedTuple):
    """The states in the order of elimination, each with the states that then lead to it."""

    order: list[tuple[int, list[int]]]
    products: int


class Pivot(NamedTuple):
    state: int
    total: Weight
    onward: Row
    inward: Row


def plan(rows: Rows, kept: int | None = None) -> Plan:
    """Always takes the state that makes the fewest products, until only `kept` is left."""
    after = {state: {column for column in row if column >= 0} for state, row in rows.items()}
    before: dict[int, set[int]] = {state: set() for state in rows}
    for state, targets in after.items():
        for target in targets:
            before[target].add(state)

    def cost(state: int) -> int:
        return len(before[state]) * (len(after[state]) + 1)

    waiting = [(cost(state), state) for state in rows if state != kept]
    heapify(waiting)
    order, products = [], 0
    while waiting:
        queued_cost, state = heappop(waiting)
        if state not in after or queued_cost != cost(state):
            continue
        products += queued_cost + len(after[state]) + 1
        if products > MOST_PRODUCTS:
            raise LimitError(
                f"eliminating the states one by one takes over {MOST_PRODUCTS:,} products",
                "exact results, formulas and sojourn distributions need a smaller graph",
            )
        sources, targets = before.pop(state), after.pop(state)
        order.append((state, sorted(sources)))
        for near, own, gained in ((sources, after, targets), (targets, before, sources)):
            for other in near:
                own[other] |= gained
                own[other] -= {state, other}
        for other in (sources | targets) - {kept}:
            heappush(waiting, (cost(other), other))
    return Plan(order, products)


def total_of(row: Row) -> Weight:
    return reduce(add, (weight for column, weight in row.items() if column >= MISS))


def add_to(row: Row, column: int, weight: Weight) -> None:
    row[column] = row[column] + weight if column in row else weight


def eliminate_in_turn(
    rows: Rows, planned: Plan, name: Callable[[Weight, int, int, bool], Weight] | None = None
) -> Iterator[Pivot]:
    """Changes `rows` as it goes. Loops are dropped as they arise, since a total leaves them out.

    `name` may replace each value that is about to be used. It gets the value, its row, its column,
    and whether it has been divided by the row's total.
    """
    for state, sources in planned.order:
        row = rows.pop(state)
        total = total_of(row)
        onward = {column: weight / total for column, weight in row.items()}
        inward = {source: rows[source].pop(state) for source in sources}
        if name:
            onward = {column: name(share, state, column, True) for column, share in onward.items()}
            inward = {source: name(value, source, state, False) for source, value in inward.items()}
        for source, weight in inward.items():
            for column, share in onward.items():
                if column != source:
                    add_to(rows[source], column, weight * share)
        yield Pivot(state, total, onward, inward)


def reduce_to(rows: Rows, kept: int, planned: Plan | None = None) -> Row:
    """What is left of one state's row when all the others are eliminated."""
    for _ in eliminate_in_turn(rows, planned or plan(rows, kept)):
        pass
    return rows[kept]


def rows_of(system: System, weights: Weight) -> Rows:
    """The arrows of a system, with `weights` in the place of its own, and without its exits."""
    rows: Rows = {state: {} for state in range(system.size)}
    for source, target, weight in zip(
        system.sources.tolist(), system.targets.tolist(), weights, strict=True
    ):
        add_to(rows[source], target, weight)
    return rows


class ExactFactors:
    """The factors of a system of FLINT's fractions."""

    def __init__(self, system: System, progress: Progress = silent) -> None:
        rows = rows_of(system, system.weights)
        for state, leaving in enumerate(system.exits):
            if leaving:
                rows[state][MISS] = leaving
        self._pivots: list[Pivot] = []
        work = 0.0
        for pivot in eliminate_in_turn(rows, plan(rows)):
            bits = max(value.height_bits() for value in (pivot.total, *pivot.onward.values()))
            work += (len(pivot.inward) + 1) * len(pivot.onward) * (bits / 64) ** 1.5
            if bits > MOST_EXACT_DIGITS * _BITS_PER_DIGIT or work > _MOST_EXACT_WORK:
                raise LimitError(
                    f"the exact fractions grow too long: {bits / _BITS_PER_DIGIT:,.0f} digits "
                    f"with {len(rows):,} states still to eliminate",
                    "leave out `--exact`; the results are still right to 11 digits",
                )
            pivot.onward.pop(MISS, None)
            self._pivots.append(pivot)
            progress("Eliminating states exactly", len(self._pivots) / system.size)

    def solve(self, right: Array, transposed: bool = False) -> Array:
        x = right.tolist()
        for state, total, onward, inward in self._pivots:
            if not transposed:
                x[state] /= total
            for other, weight in (onward if transposed else inward).items() if x[state] else ():
                x[other] += weight * x[state]
        for state, total, onward, inward in reversed(self._pivots):
            x[state] += sum(w * x[other] for other, w in (inward if transposed else onward).items())
            if transposed:
                x[state] /= total
        return np.array(x, object)
