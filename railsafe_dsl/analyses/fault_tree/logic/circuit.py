"""Boolean formulas as a graph in which equal gates are one node.

A literal is twice a node's number, plus one when it is negated. Node 0 is the constant, the
variables follow, and every gate comes after its operands. `or` is a negated `and`, so that one
rule serves both.
"""

from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from typing import NamedTuple

FALSE, TRUE = 0, 1


class Operator(Enum):
    AND = "and"
    XOR = "xor"
    VOTE = "vote"


class Gate(NamedTuple):
    operator: Operator
    operands: tuple[int, ...]
    needed: int = 0


def variable(index: int) -> int:
    return 2 * (index + 1)


class Circuit:
    def __init__(self, variable_count: int) -> None:
        self.variable_count = variable_count
        self.gates: dict[int, Gate] = {}
        self._literals: dict[Gate, int] = {}

    def copy(self) -> "Circuit":
        other = Circuit(self.variable_count)
        other.gates, other._literals = self.gates.copy(), self._literals.copy()
        return other

    def all_of(self, operands: Iterable[int]) -> int:
        distinct = dict.fromkeys(operands)
        distinct.pop(TRUE, None)
        if FALSE in distinct or any(literal ^ 1 in distinct for literal in distinct):
            return FALSE
        if len(distinct) < 2:
            return next(iter(distinct), TRUE)
        return self._add(Gate(Operator.AND, tuple(distinct)))

    def any_of(self, operands: Iterable[int]) -> int:
        return self.all_of(literal ^ 1 for literal in operands) ^ 1

    def odd_of(self, operands: Iterable[int]) -> int:
        negated = 0
        unpaired: dict[int, None] = {}
        for literal in operands:
            negated ^= literal & 1
            plain = literal & ~1
            if plain in unpaired:
                del unpaired[plain]
            elif plain != FALSE:
                unpaired[plain] = None
        if len(unpaired) < 2:
            return next(iter(unpaired), FALSE) ^ negated
        return self._add(Gate(Operator.XOR, tuple(unpaired))) ^ negated

    def at_least(self, needed: int, operands: Sequence[int]) -> int:
        needed -= operands.count(TRUE)
        undecided = tuple(literal for literal in operands if literal > TRUE)
        if needed <= 0:
            return TRUE
        if needed > len(undecided):
            return FALSE
        if needed == 1:
            return self.any_of(undecided)
        if needed == len(undecided):
            return self.all_of(undecided)
        return self._add(Gate(Operator.VOTE, undecided, needed))

    def like(self, gate: Gate, operands: Sequence[int]) -> int:
        """A gate of the same kind over other operands."""
        if gate.operator is Operator.AND:
            return self.all_of(operands)
        if gate.operator is Operator.XOR:
            return self.odd_of(operands)
        return self.at_least(gate.needed, operands)

    def cone(self, roots: Iterable[int]) -> list[int]:
        """The gate nodes that these literals depend on, operands first."""
        pending = [literal >> 1 for literal in roots]
        seen: set[int] = set()
        while pending:
            node = pending.pop()
            if node not in seen and node in self.gates:
                seen.add(node)
                pending.extend(literal >> 1 for literal in self.gates[node].operands)
        return sorted(seen)

    def rewrite(
        self,
        roots: Sequence[int],
        operands_of: Callable[[int, Callable[[int], int]], Sequence[int]],
    ) -> list[int]:
        """Rebuild the roots. `operands_of(node, renamed)` gives each gate's new operands."""
        rebuilt: dict[int, int] = {}

        def renamed(literal: int) -> int:
            return rebuilt.get(literal >> 1, literal & ~1) ^ (literal & 1)

        for node in self.cone(roots):
            rebuilt[node] = self.like(self.gates[node], operands_of(node, renamed))
        return [renamed(root) for root in roots]

    def given(self, root: int, literal: int) -> int:
        """The root when a variable's literal is known to be true."""
        known = {literal: TRUE, literal ^ 1: FALSE}
        (restricted,) = self.rewrite(
            [root],
            lambda node, renamed: [
                known.get(operand, renamed(operand)) for operand in self.gates[node].operands
            ],
        )
        return known.get(root, restricted)

    def literals_under(self, root: int) -> set[int]:
        """The literals that the root rises with. It is monotone if no variable's is negated."""
        seen: set[int] = set()
        pending = [root]
        while pending:
            literal = pending.pop()
            if literal in seen:
                continue
            seen.add(literal)
            if gate := self.gates.get(literal >> 1):
                pending.extend(operand ^ (literal & 1) for operand in gate.operands)
                if gate.operator is Operator.XOR:
                    pending.append(literal ^ 1)
        return seen

    def _add(self, gate: Gate) -> int:
        # The written order is kept in the gate, because it often makes a good variable order.
        key = gate._replace(operands=tuple(sorted(gate.operands)))
        if key not in self._literals:
            node = self.variable_count + 1 + len(self.gates)
            self.gates[node] = gate
            self._literals[key] = 2 * node
        return self._literals[key]
