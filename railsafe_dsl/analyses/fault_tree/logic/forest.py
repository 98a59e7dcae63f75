"""A circuit solved module by module: one diagram each, in which a submodule is one variable."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railsafe_dsl.analyses.fault_tree.logic.budget import Budget
from railsafe_dsl.analyses.fault_tree.logic.build import build
from railsafe_dsl.analyses.fault_tree.logic.circuit import Circuit
from railsafe_dsl.analyses.fault_tree.logic.simplify import find_modules, simplify
from railsafe_dsl.analyses.fault_tree.logic.table import Chance, Table

_NEVER = Chance(np.zeros(1, int), np.ones(1, int))


class Module(NamedTuple):
    """`rows` has the row of each gate node that is needed outside this diagram."""

    table: Table
    rows: dict[int, int]


class Part(NamedTuple):
    """The diagram of one node alone."""

    node: int
    table: Table
    row: int


@dataclass(frozen=True)
class Forest:
    """Modules come after those they use. `roots` are the literals asked for, in that order."""

    modules: list[Module]
    roots: list[int]

    @cached_property
    def size(self) -> int:
        return sum(len(module.table) for module in self.modules)

    def chances(self, variables: Mapping[int, Chance]) -> dict[int, Chance]:
        """By node, for the variables, the modules and the roots."""
        known = {0: _NEVER, **variables}
        for table, rows in self.modules:
            values = table.probabilities([known[node] for node in table.variables])
            for node, row in rows.items():
                known[node] = Chance(values[row].copy(), values[row ^ 1].copy())
        return known

    def true_at_rest(self, variable_count: int) -> set[int]:
        """The nodes that are true when no variable is."""
        known = self.chances(dict.fromkeys(range(1, variable_count + 1), _NEVER))
        return {node for node, chance in known.items() if chance.true[0]}

    def parts(self, root: int) -> list[Part]:
        """What one root's literal depends on, from that root downward."""
        needed = {root >> 1}
        parts = []
        for table, rows in reversed(self.modules):
            for node in needed.intersection(rows):
                own, row = table.below(rows[node]) if len(rows) > 1 else (table, rows[node])
                parts.append(Part(node, own, row))
                needed.update(own.variables)
        return parts


def chance_of(literal: int, known: dict[int, Chance]) -> Chance:
    return known[literal >> 1].negated() if literal & 1 else known[literal >> 1]


def plant(circuit: Circuit, roots: Sequence[int], budget: Budget) -> Forest:
    roots = simplify(circuit, roots)
    modules = find_modules(circuit, roots)
    needed = modules | {root >> 1 for root in roots}
    # Roots that share operands, and lie under no module, are solved together and last.
    outermost = circuit.variable_count + len(circuit.gates) + 1
    owners: dict[int, int] = {}
    members: defaultdict[int, list[int]] = defaultdict(list)
    for node in reversed(circuit.cone(roots)):
        owner = node if node in modules else owners.get(node, outermost)
        members[owner].append(node)
        owners.update((literal >> 1, owner) for literal in circuit.gates[node].operands)
    built = []
    room = budget.nodes
    for owner in sorted(members):
        gates = members[owner][::-1]
        wanted = [node for node in gates if node in needed]
        table, rows = build(circuit, gates, wanted, max(room, 0), budget)
        built.append(Module(table, dict(zip(wanted, rows, strict=True))))
        room -= len(table) // 2
    return Forest(_without_idle(built, roots), roots)


def _without_idle(modules: Sequence[Module], roots: Sequence[int]) -> list[Module]:
    """Drop the modules that the logic around them has turned out not to depend on."""
    needed = {root >> 1 for root in roots}
    kept = []
    for module in reversed(modules):
        if not needed.isdisjoint(module.rows):
            kept.append(module)
            needed.update(module.table.variables)
    return kept[::-1]
