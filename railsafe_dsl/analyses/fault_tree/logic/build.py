"""Builds one module's decision diagram, with the variable order that proves cheapest."""

from collections.abc import Sequence
from functools import cache, partial

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from railsafe_dsl.analyses.fault_tree.logic.budget import Budget
from railsafe_dsl.analyses.fault_tree.logic.circuit import Circuit, Gate, Operator
from railsafe_dsl.analyses.fault_tree.logic.memory import new_manager
from railsafe_dsl.analyses.fault_tree.logic.order import HEURISTICS, leaves
from railsafe_dsl.analyses.fault_tree.logic.table import Table, conjunction, from_binary
from railsafe_dsl.core.errors import LimitError

# The library recurses once for each variable, on the machine's stack.
MOST_VARIABLES = 10_000
# Node allowances, each with how many of the orders that have come furthest may try it.
_TRIALS = ((750_000, 3), (3_000_000, 2))
_ACTIVITY = "building the decision diagram"


class _Outgrown(Exception):
    def __init__(self, share: float) -> None:
        self.share = share


def build(
    circuit: Circuit, gates: Sequence[int], roots: Sequence[int], room: int, budget: Budget
) -> tuple[Table, list[int]]:
    """The diagram of `gates` over their other operands, in `room` nodes, and each root's row."""
    if len(gates) == 1 and circuit.gates[gates[0]].operator is Operator.AND:
        table, row = conjunction(circuit.gates[gates[0]].operands)
        return table, [row]
    graph = {node: [literal >> 1 for literal in circuit.gates[node].operands] for node in gates}
    if (count := len(leaves(graph))) > MOST_VARIABLES:
        raise LimitError(
            f"{count:,} events depend on each other through shared gates; "
            f"the limit is {MOST_VARIABLES:,}",
            "join events that always occur together into one, or split the tree",
        )
    order_of = cache(lambda heuristic: heuristic(graph))
    progress = dict.fromkeys(HEURISTICS, 0.0)
    # Allowances are counted in nodes, not seconds, so that every run makes the same choice.
    for allowance, entrants in [*(trial for trial in _TRIALS if trial[0] < room), (room, 3)]:
        for heuristic in sorted(progress, key=progress.__getitem__, reverse=True)[:entrants]:
            order = order_of(heuristic)
            attempt = partial(_attempt, circuit, gates, order, allowance, budget)
            try:
                manager, functions = budget.watch(_ACTIVITY, count, attempt)
            except _Outgrown as outgrown:
                progress[heuristic] = outgrown.share
                continue
            return from_binary(manager, [functions[root] for root in roots], order)
    raise budget.out_of_nodes(_ACTIVITY, max(progress.values()))


def _attempt(
    circuit: Circuit, gates: Sequence[int], order: Sequence[int], allowance: int, budget: Budget
) -> tuple[BCDDManager, dict[int, BCDDFunction]]:
    # The library collects garbage, at no fixed moment, when it is nearly full. The spare tenth
    # keeps that from happening in any attempt that succeeds.
    capacity = allowance + allowance // 10 + len(order) + 64
    cache_size = min(capacity // 8, 256 * len(gates) * len(order))
    manager = new_manager(BCDDManager, capacity, cache_size, len(order))
    functions = {node: manager.var(level) for level, node in enumerate(order)}
    for done, node in enumerate(gates):
        share = done / len(gates)
        try:
            functions[node] = _apply(circuit.gates[node], functions, manager, budget, share)
        except DDMemoryError:
            raise _Outgrown(share) from None
        if manager.num_inner_nodes() > allowance or manager.gc_count():
            raise _Outgrown(share)
    return manager, functions


def _apply(
    gate: Gate,
    functions: dict[int, BCDDFunction],
    manager: BCDDManager,
    budget: Budget,
    share: float,
) -> BCDDFunction:
    operands = [
        ~functions[literal >> 1] if literal & 1 else functions[literal >> 1]
        for literal in gate.operands
    ]
    # From the bottom up, each step only adds nodes above those already made.
    operands.sort(key=lambda function: -(function.node_level() or 0))
    if gate.operator is Operator.VOTE:
        at_least = [manager.true()] + [manager.false()] * gate.needed
        for taken, operand in enumerate(operands, 1):
            budget.check(_ACTIVITY, share)
            fewest_useful = max(1, gate.needed - (len(operands) - taken))
            for count in range(min(taken, gate.needed), fewest_useful - 1, -1):
                at_least[count] = operand.ite(at_least[count - 1], at_least[count])
        return at_least[-1]
    result = operands[0]
    for operand in operands[1:]:
        budget.check(_ACTIVITY, share)
        result = result & operand if gate.operator is Operator.AND else result ^ operand
    return result
