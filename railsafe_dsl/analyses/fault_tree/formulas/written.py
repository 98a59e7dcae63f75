"""A decision diagram written out as a formula, where that stays short enough to use."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from railsafe_dsl.analyses.fault_tree.laws import Law
from railsafe_dsl.analyses.fault_tree.logic.forest import Part
from railsafe_dsl.analyses.fault_tree.solving.structure import Diagrams
from railsafe_dsl.analyses.fault_tree.tree import FaultTree
from railsafe_dsl.formulas.expressions import Apply, as_expr, is_complement
from railsafe_dsl.formulas.writing import Expr, Formula, two_sided

# Printing and sympy recurse over a formula's nesting: one level for each variable on a path.
_DEEPEST = 40
_NAMES_LISTED = 4

# A number is 0 or 1, and is left out of what it is part of.
_Term: TypeAlias = Expr | int


class Size(NamedTuple):
    """In terms: of the whole formula, and of its longest independent part."""

    whole: float
    longest_part: float


class _Node(NamedTuple):
    """A probability, and the pace at which it grows as causes fail."""

    true: _Term
    pace: _Term = 0

    def negated(self) -> "_Node":
        return _Node(1 - self.true, _times(-1, self.pace))


class WrittenOut:
    """The first literal of the diagrams, given the law of each of their causes.

    With `by_parts`, each independent part is a step of its own.
    """

    def __init__(
        self, tree: FaultTree, diagrams: Diagrams, laws: Mapping[int, Law], by_parts: bool = False
    ) -> None:
        self._tree, self._diagrams, self._laws, self._by_parts = tree, diagrams, laws, by_parts

    @property
    def probability(self) -> Expr:
        return as_expr(self._root.true)

    @property
    def frequency(self) -> Expr:
        """Holds where no cause with a rate is negated."""
        return as_expr(self._root.pace)

    @cached_property
    def _root(self) -> _Node:
        diagrams = self._diagrams
        root, inverted = diagrams.forest.roots[0], self._inverted
        # For each node, that it has left its state at rest.
        known = {i + 1: _Node(law.true, law.failing or 0) for i, law in self._laws.items()}
        names = {index + 1: [self._tree.causes[index].name] for index in self._laws}
        for number, part in enumerate(reversed(diagrams.parts), 1):
            is_root = part.node == root >> 1
            row = part.row ^ (root & 1 if is_root else part.node in inverted)
            known[part.node] = own = self._of_row(part, row, known)
            if is_root:
                return own
            if self._by_parts:
                held = names[part.node] = [name for v in part.table.variables for name in names[v]]
                meaning = f"probability of the independent part made of {_listed(held)}"
                known[part.node] = own._replace(true=Formula(f"M_{number}", meaning, own.true))
        alone = known.get(root >> 1, _Node(0))
        return alone.negated() if root & 1 else alone

    @cached_property
    def _inverted(self) -> set[int]:
        return self._diagrams.forest.true_at_rest(len(self._tree.causes))

    def _of_row(self, part: Part, root: int, known: Mapping[int, _Node]) -> _Node:
        table, rows = part.table, {0: _Node(0), 1: _Node(1)}
        reached = table.reachable(root) | table.reachable(root ^ 1)
        for variable, layer in table.layers():
            own = known[variable]
            sound = 1 - own.true
            for row in (np.flatnonzero(reached[layer]) + layer.start).tolist():
                changed, resting = int(table.high[row]), int(table.low[row])
                if variable in self._inverted:
                    changed, resting = resting, changed
                high, low = rows[changed], rows[resting]
                gap = rows[resting ^ 1].true if changed == 1 else _minus(high.true, low.true)
                inner = _plus(_times(own.true, high.pace), _times(sound, low.pace))
                rows[row] = _Node(
                    _plus(_times(own.true, high.true), _times(sound, low.true)),
                    _plus(_times(own.pace, gap), inner),
                )
        true, pace = rows[root]
        is_compound = isinstance(true, Apply) and not is_complement(true)
        return _Node(two_sided(true, rows[root ^ 1].true) if is_compound else true, pace)


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_LISTED} more" if len(names) > _NAMES_LISTED else ""
    return ", ".join(f"`{name}`" for name in names[:_NAMES_LISTED]) + more


def _times(left: _Term, right: _Term) -> _Term:
    for number, other in ((left, right), (right, left)):
        if isinstance(number, int):
            return 0 if not number else other if number == 1 else -other
    return left * right


def _plus(left: _Term, right: _Term) -> _Term:
    return left + right if left and right else left or right


def _minus(left: _Term, right: _Term) -> _Term:
    return left - right if left and right else left or _times(-1, right)


def size_of(diagrams: Diagrams) -> Size:
    sizes: dict[int, tuple[float, float]] = {}
    longest = 1.0
    for part in reversed(diagrams.parts):
        sizes[part.node] = _size(part, sizes)
        longest = max(longest, _terms(*_size(part, {})))
    return Size(_terms(*sizes.get(diagrams.forest.roots[0] >> 1, (1, 1))), longest)


def _terms(terms: float, depth: float) -> float:
    return terms if depth <= _DEEPEST else math.inf


def _size(part: Part, inner: Mapping[int, tuple[float, float]]) -> tuple[float, float]:
    """The terms and the nesting of a part's formula, given those of the parts in it."""
    table = part.table
    terms, depth = np.zeros(len(table)), np.zeros(len(table))
    for variable, rows in table.layers():
        own_terms, own_depth = inner.get(variable, (1, 0))
        high, low = table.high[rows], table.low[rows]
        uses = (high > 1).astype(int) + (low > 1)
        terms[rows] = np.minimum(own_terms * np.maximum(uses, 1) + terms[high] + terms[low], 1e18)
        depth[rows] = 1 + np.maximum(np.maximum(depth[high], depth[low]), own_depth)
    return float(terms[part.row]), float(depth[part.row])
