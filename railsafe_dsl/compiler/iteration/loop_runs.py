"""A record of the rows that each loop took, for the doubts about those that none did."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import PurePath
from typing import TYPE_CHECKING, Literal, TypeAlias

from railsafe_dsl.compiler.program.declarations import Task
from railsafe_dsl.compiler.program.rows import Binding, Rows
from railsafe_dsl.compiler.program.terms import Cell, FixedCell, Input, Term, cells_of
from railsafe_dsl.core.lazy import np
from railsafe_dsl.core.library_types import Integers
from railsafe_dsl.formulas.expressions import Constant
from railsafe_dsl.syntax import tree

if TYPE_CHECKING:
    from railsafe_dsl.compiler.tables.table import Table

# A `rate` is a value of that dimension. `passed` is one test of a cell that an instance was given,
# and `fallback` an `if` on such a test that ends in `else 0`.
Role: TypeAlias = Literal["where", "value", "rate", "passed", "fallback"]


class Selection:
    """An expression that chooses among rows, and that no slot or `LoopRun` keeps by column."""

    def __init__(self, term: Term, rows: Rows, role: Role) -> None:
        self.term = term
        self.rows = rows
        self.role = role
        self.readers: dict[Task, None] = {}


def _identity(leaf: Term) -> object:
    if isinstance(leaf, FixedCell):
        return leaf.rows.locate(leaf.row, leaf.source)
    if isinstance(leaf, Input):
        return leaf.address.path
    return leaf.source if isinstance(leaf, Cell) else isinstance(leaf, Constant) and leaf.value


class LoopRun:
    """What one loop made of its table, over all the times that it ran."""

    def __init__(self, loop: tree.Loop, table: Table, is_total: bool) -> None:
        self.loop = loop
        self.is_total = is_total
        self.table = table
        # The tasks that ran it, to which its doubts belong.
        self.readers: dict[Task, None] = {}
        self._taken: list[Integers] = []
        self._judged: dict[object, tuple[Term, list[Rows]]] = {}

    @property
    def file_name(self) -> str:
        """What a waiver calls the table, wherever the model is run from."""
        return PurePath(self.table.name).name

    def record(self, condition: Term | None, judged: Rows, taken: Integers) -> None:
        self._taken.append(taken)
        if condition:
            # A computed column or label makes another condition of the same text.
            key = tuple(_identity(term) for term in condition.walk() if not term.operands)
            self._judged.setdefault(key, (condition, []))[1].append(judged)

    def taken(self) -> Integers:
        return np.concatenate(self._taken)

    def deciding_columns(self) -> set[int]:
        cells = (cell for condition, _ in self._judged.values() for cell in cells_of(condition))
        return {cell.column for cell in cells if cell.variable == self.loop.variable.text}

    def choices(self) -> Iterator[tuple[Term, Rows]]:
        """The condition, with all the rows that it chose from."""
        for condition, parts in self._judged.values():
            bindings = {
                name: Binding(table, np.concatenate([part.bindings[name].rows for part in parts]))
                for name, (table, _) in parts[0].bindings.items()
            }
            yield condition, Rows(sum(part.size for part in parts), bindings, parts[0].scope)
