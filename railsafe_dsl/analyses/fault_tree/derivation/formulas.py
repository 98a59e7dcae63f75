"""A decision diagram written out as a formula, where that stays short enough to use."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from sympy.codegen.cfunctions import expm1

from railsafe_dsl.analyses.fault_tree.derivation.causes import CauseSteps, Operand, symbol_name
from railsafe_dsl.analyses.fault_tree.logic.forest import Part
from railsafe_dsl.analyses.fault_tree.schedule import cycles
from railsafe_dsl.analyses.fault_tree.solver import Diagrams
from railsafe_dsl.analyses.fault_tree.tree import FaultTree

# sympy recurses over a formula's nesting, which is one level for each variable on a path.
_DEEPEST = 40
_LETTERS = {
    "true": "q", "failing": "w", "mending": "v", "share": "s", "rate": "lambda", "interval": "tau",
    "repair": "R", "age": "T",
}  # fmt: skip


class Symbols:
    """One symbol for each operand of a step, with no name used twice."""

    def __init__(self) -> None:
        self.operands: dict[Any, Operand] = {}
        self._by_operand: dict[Operand, Any] = {}

    def of_fields(self, fields: Mapping[str, Operand], cause: str) -> dict[str, Any]:
        return {
            field: self.of(operand, symbol_name(_LETTERS[field], "" if field == "age" else cause))
            for field, operand in fields.items()
        }

    def slots(self, causes: Iterable[Mapping[str, Any]]) -> list[dict[str, int]]:
        """For each cause's symbols, their positions among the operands."""
        positions = {key: position for position, key in enumerate(self.operands)}
        return [{field: positions[key] for field, key in own.items()} for own in causes]

    def of(self, operand: Operand, name: str) -> Any:
        if operand not in self._by_operand:
            name = name if isinstance(operand, tuple) else operand.symbol
            while sympy.Symbol(name) in self.operands:
                name += "_"
            self._by_operand[operand] = sympy.Symbol(name)
            self.operands[sympy.Symbol(name)] = operand
        return self._by_operand[operand]


class Formulas:
    """The formulas of one literal's diagrams. `fields` has each cause's symbols.

    `rates` says which of `failing` and `mending` are among them.
    """

    def __init__(
        self, tree: FaultTree, steps: CauseSteps, diagrams: Diagrams, rates: Collection[str] = ()
    ) -> None:
        self._tree = tree
        self.root = diagrams.forest.roots[0]
        self.parts = diagrams.forest.parts(self.root)[::-1]
        self.inverted = diagrams.forest.true_at_rest(len(tree.causes))
        self.symbols = Symbols()
        unwanted = {"failing", "mending"}.difference(rates)
        self.fields = {
            index: self.symbols.of_fields(
                {field: own for field, own in steps.fields(index).items() if field not in unwanted},
                tree.causes[index].name,
            )
            for index in diagrams.causes
        }
        self._intervals = {
            index: float(interval)
            for index in diagrams.causes
            if (interval := tree.causes[index].event.test_interval)
        }
        self._times: list[Any] = []
        self._ages = {}
        for number, ticks in enumerate(cycles([*self._intervals.values()])):
            self._times.append(time := sympy.Symbol(f"u{number or ''}"))
            for interval, tick in ticks.items():
                tests = math.lcm(*ticks.values()) // tick
                self._ages[interval] = time if tests == 1 else sympy.frac(tests * time)

    @property
    def is_tested(self) -> bool:
        return bool(self._intervals)

    def length(self) -> float:
        """How many terms the whole formula has."""
        sizes: dict[int, tuple[float, float]] = {}
        for part in self.parts:
            sizes[part.node] = _size(part, sizes)
        terms, depth = sizes.get(self.root >> 1, (1, 1))
        return terms if depth <= _DEEPEST else math.inf

    def longest_part(self) -> float:
        sizes = [_size(part, {}) for part in self.parts]
        return max((terms if depth <= _DEEPEST else math.inf for terms, depth in sizes), default=1)

    def probability(self) -> Any:
        return self._averaged(self._whole({i: self._chance(i) for i in self.fields}))

    def frequency(self, timed: Sequence[int]) -> Any:
        """Holds where no timed cause is negated."""
        free = {index: sympy.Dummy() for index in self.fields}
        whole = self._whole(free)
        total = sympy.Add(*(self._failing(index) * whole.diff(free[index]) for index in timed))
        return self._averaged(total.xreplace({free[i]: self._chance(i) for i in free}))

    def of_part(self, part: Part, known: Mapping[int, Any]) -> Any:
        """That the part leaves its state at rest, given the same for each of its variables."""
        table, root = part.table, part.row ^ (part.node in self.inverted)
        reached = table.reachable(root)
        formulas: dict[int, Any] = {0: sympy.S.Zero, 1: sympy.S.One}
        for variable, rows in table.layers():
            for row in np.flatnonzero(reached[rows]) + rows.start:
                changed, resting = formulas[table.high[row]], formulas[table.low[row]]
                if variable in self.inverted:
                    changed, resting = resting, changed
                formulas[row] = known[variable] * changed + (1 - known[variable]) * resting
        return formulas[root]

    def of_root(self, known: Mapping[int, Any]) -> Any:
        departure = known.get(self.root >> 1, sympy.S.Zero)
        return 1 - departure if (self.root >> 1 in self.inverted) != self.root & 1 else departure

    def _whole(self, chances: Mapping[int, Any]) -> Any:
        known = {index + 1: chance for index, chance in chances.items()}
        for part in self.parts:
            known[part.node] = self.of_part(part, known)
        return self.of_root(known)

    def _exposure(self, index: int) -> Any:
        own = self.fields[index]
        return own["rate"] * own["interval"] * self._ages[self._intervals[index]]

    def _chance(self, index: int) -> Any:
        own = self.fields[index]
        return (
            own["true"] if "true" in own else -own.get("share", 1) * expm1(-self._exposure(index))
        )

    def _failing(self, index: int) -> Any:
        own = self.fields[index]
        if "failing" in own:
            return own["failing"]
        return own.get("share", 1) * own["rate"] * sympy.exp(-self._exposure(index))

    def _averaged(self, formula: Any) -> Any:
        limits = [(time, 0, 1) for time in self._times]
        return sympy.Integral(formula, *limits) if limits else formula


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
