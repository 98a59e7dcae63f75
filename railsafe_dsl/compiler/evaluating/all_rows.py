"""Evaluating a term for all rows of a table at once."""

from typing import Self

import numpy as np

from railsafe_dsl.compiler.evaluating.one_row import Inputs, ScalarEvaluator
from railsafe_dsl.compiler.program.rows import FLAG_WORDS, Rows, read_cell
from railsafe_dsl.compiler.program.terms import Assuming, Cell, Term
from railsafe_dsl.core.language.ratios import Ratios
from railsafe_dsl.core.library_types import Integers, Mask
from railsafe_dsl.formulas.arrays import ArrayEvaluator
from railsafe_dsl.formulas.expressions import Leaf, Shared
from railsafe_dsl.formulas.numbers import Datum
from railsafe_dsl.formulas.vectors import Vector, each_distinct, objects


def evaluate_rows(term: Term, rows: Rows, inputs: Inputs) -> tuple[Vector, Mask]:
    """The values, and the rows whose value there means nothing."""
    return _ColumnEvaluator(inputs, rows).run(term)


class _ColumnEvaluator(ArrayEvaluator):
    def __init__(self, inputs: Inputs, rows: Rows) -> None:
        super().__init__(rows.size)
        self._inputs = inputs
        self._rows = rows

    def take(self, chosen: Integers) -> Self:
        return type(self)(self._inputs, self._rows.take(chosen))

    def single(self, expr: Term) -> Datum:
        evaluator = ScalarEvaluator(self._inputs, self._rows)
        value = evaluator.value(expr)
        return None if evaluator.unmet else value

    def share(self, expr: Shared) -> Vector:
        if isinstance(expr, Assuming):
            self.marks.add(~np.asarray(self.value(expr.operands[1]), bool))
        return super().share(expr)

    def read(self, leaf: Leaf) -> Vector | None:
        if not isinstance(leaf, Cell) or leaf.source.reading == "either":
            return None
        cell = leaf.source
        table, rows = self._rows.bindings[cell.variable]
        if cell.reading == "missing":
            return np.asarray(table.missing(cell.column)[rows])
        if cell.reading == "number":
            numbers = table.numbers(cell.column, cell.dimension)
            self.marks.add(~numbers.valid[rows])
            return Ratios(numbers.numerators[rows], numbers.denominators[rows])
        if cell.reading == "key":
            distinct, positions = np.unique(rows, return_inverse=True)
            return objects(read_cell(table, row, cell) for row in distinct.tolist())[positions]
        texts = objects(map(table.texts(cell.column).__getitem__, rows.tolist()))
        if cell.reading == "flag":
            flags = each_distinct(lambda text: FLAG_WORDS.get(text.casefold(), ""), texts)
            self.marks.add(flags == "")
            return flags.astype(bool)
        if cell.reading == "name":
            self.marks.add(table.missing(cell.column)[rows])
        return texts
