"""Minimal cut sets: the smallest sets of true variables that make a root true, all others false.

They are held as one zero-suppressed diagram for each module, and never listed in full.
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from oxidd.bcdd import BCDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from railsafe_dsl.analyses.fault_tree.logic.budget import Budget
from railsafe_dsl.analyses.fault_tree.logic.forest import Forest, Part
from railsafe_dsl.analyses.fault_tree.logic.memory import new_manager
from railsafe_dsl.analyses.fault_tree.logic.table import (
    Floats,
    Table,
    from_binary,
    from_family,
)

_ACTIVITY = "finding the cut sets"


class _Task(NamedTuple):
    """A linked list of the places in the diagrams where a choice is still to be made."""

    node: int
    row: int
    rest: "_Task | None"
    best: float


class CutSets:
    def __init__(
        self, forest: Forest, root: int, variable_count: int, monotone: bool, budget: Budget
    ) -> None:
        # A module's cut sets are those that change it from its state with no variable true.
        inverted = forest.true_at_rest(variable_count)
        self._root = root >> 1
        self._needs_nothing = (self._root in inverted) != bool(root & 1)
        self._families: dict[int, Part] = {}
        by_shape: dict[object, tuple[Table, int]] = {}
        for node, table, row in [] if self._needs_nothing else reversed(forest.parts(root)):
            table, row = _swap_branches(table, inverted), row ^ (node in inverted)
            # Large trees have thousands of small modules, of few shapes.
            shape = row, tuple(table.ends), table.high.tobytes(), table.low.tobytes()
            if shape not in by_shape:
                by_shape[shape] = _family(table, row, monotone, budget)
            family, row = by_shape[shape]
            variables = [table.variables[layer] for layer in family.variables]
            self._families[node] = Part(node, replace(family, variables=variables), row)

    def count(self) -> int:
        if self._needs_nothing:
            return 1
        totals = {0: 0}
        for node, table, row in self._families.values():
            counts = np.zeros(len(table), object)
            counts[1] = 1
            for variable, rows in table.layers():
                choices = totals.get(variable, 1)
                counts[rows] = counts[table.high[rows]] * choices + counts[table.low[rows]]
            totals[node] = counts[row]
        return totals.get(self._root, 1)

    def by_weight(self, weights: Sequence[float]) -> Iterator[tuple[float, list[int]]]:
        """Every set of variable indices with the product of their weights, the largest first."""
        if self._needs_nothing:
            yield 1.0, []
            return
        if self.count() == 0:
            return
        if self._root not in self._families:
            yield weights[self._root - 1], [self._root - 1]
            return
        best = self._best_products(weights)
        layers = {node: part.table.layer_of_rows() for node, part in self._families.items()}

        def task(node: int, row: int, rest: _Task | None) -> _Task | None:
            if row == 1:
                return rest
            return _Task(node, row, rest, best[node][row] * (rest.best if rest else 1.0))

        serial = count()
        start = task(self._root, self._families[self._root].row, None)
        queue: list[tuple[float, int, float, tuple[int, ...], _Task | None]]
        queue = [(0.0, next(serial), 1.0, (), start)]
        while queue:
            _, _, weight, chosen, pending = heapq.heappop(queue)
            # Follow the best choices to one set, and leave each other choice for later.
            while pending:
                node, row, rest, _ = pending
                table = self._families[node].table
                variable = table.variables[layers[node][row] - 1]
                after = task(node, table.high[row], rest)
                if inner := self._families.get(variable):
                    options = [(weight, chosen, task(variable, inner.row, after))]
                else:
                    options = [(weight * weights[variable - 1], (*chosen, variable - 1), after)]
                if table.low[row]:
                    options.append((weight, chosen, task(node, table.low[row], rest)))
                ranked = sorted(
                    (-product * (left.best if left else 1.0), next(serial), product, members, left)
                    for product, members, left in options
                )
                _, _, weight, chosen, pending = ranked[0]
                for other in ranked[1:]:
                    heapq.heappush(queue, other)
            yield weight, sorted(chosen)

    def _best_products(self, weights: Sequence[float]) -> dict[int, Floats]:
        of_node = dict(enumerate(weights, 1))
        best = {}
        for node, table, row in self._families.values():
            products = best[node] = np.zeros(len(table))
            products[1] = 1.0
            for variable, rows in table.layers():
                taken = of_node[variable] * products[table.high[rows]]
                products[rows] = np.maximum(taken, products[table.low[rows]])
            of_node[node] = products[row]
        return best


def _family(table: Table, row: int, monotone: bool, budget: Budget) -> tuple[Table, int]:
    """A diagram's minimal sets, whose variables are the numbers of its layers."""
    table = replace(table, variables=[*range(len(table.variables))])
    try:
        for stage in (_minimal_sets,) if monotone else (_upward_closure, _minimal_sets):
            work = partial(stage, table, row, budget)
            table, row = budget.watch(_ACTIVITY, len(table.variables), work)
    except DDMemoryError:
        raise budget.out_of_nodes(_ACTIVITY) from None
    return table, row


def _swap_branches(table: Table, variables: set[int]) -> Table:
    high, low = table.high.copy(), table.low.copy()
    for variable, rows in table.layers():
        if variable in variables:
            high[rows], low[rows] = table.low[rows], table.high[rows]
    return Table(table.variables, table.ends, high, low)


def _nodes(table: Table, root: int, budget: Budget) -> Iterator[tuple[int, int, int, int]]:
    """Level, row and the two children of every row under the root, from the bottom up."""
    reached = table.reachable(root)
    for layer, (_, rows) in enumerate(table.layers()):
        level = len(table.variables) - 1 - layer
        live = np.flatnonzero(reached[rows]) + rows.start
        children = zip(table.high[live].tolist(), table.low[live].tolist(), strict=True)
        for done, (row, (high, low)) in enumerate(zip(live.tolist(), children, strict=True)):
            if done % 1024 == 0:
                budget.check(_ACTIVITY, row / len(table))
            yield level, row, high, low


def _manager(kind: Any, table: Table, budget: Budget) -> Any:
    levels = len(table.variables)
    # A diagram of n variables has under 2^n nodes, so small modules need no large manager.
    capacity = min(budget.nodes, len(table) << min(levels, 32)) + 2 * levels + 64
    return new_manager(kind, capacity, min(4 * len(table), budget.nodes // 8 + 1), levels)


def _upward_closure(table: Table, root: int, budget: Budget) -> tuple[Table, int]:
    """The least monotone function above this one, which has the same minimal cut sets."""
    manager = _manager(BCDDManager, table, budget)
    tests = [manager.var(level) for level in range(len(table.variables))]
    closed = {0: manager.false(), 1: manager.true()}
    for level, row, high, low in _nodes(table, root, budget):
        closed[row] = tests[level].ite(closed[high] | closed[low], closed[low])
    closure, (row,) = from_binary(manager, [closed[root]], table.variables[::-1])
    return closure, row


def _minimal_sets(table: Table, root: int, budget: Budget) -> tuple[Table, int]:
    """Rauzy's recursion. For a monotone function it needs only a difference of sets."""
    manager = _manager(ZBDDManager, table, budget)
    members = [manager.singleton(level) for level in range(len(table.variables))]
    sets = {0: manager.empty(), 1: manager.base()}
    for level, row, high, low in _nodes(table, root, budget):
        sets[row] = members[level].make_node(sets[high] - sets[low], sets[low])
    return from_family(manager, sets[root], table.variables[::-1])
