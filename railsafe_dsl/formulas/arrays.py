"""Evaluating an expression for all rows at once.

Sums, products and comparisons of exact columns stay exact. A row where that cannot be trusted is
only marked, and the caller evaluates it by itself.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Self, assert_never

from railsafe_dsl.core.language.ratios import Ratios
from railsafe_dsl.core.lazy import np
from railsafe_dsl.core.library_types import Integers, Mask
from railsafe_dsl.formulas.exact import Fault
from railsafe_dsl.formulas.expressions import Apply, Choice, Constant, Expr, Junction, Leaf, Shared
from railsafe_dsl.formulas.numbers import Datum
from railsafe_dsl.formulas.vectors import Marks, Vector, as_floats, is_numeric, repeated, sound


class ArrayEvaluator(ABC):
    def __init__(self, size: int) -> None:
        self.size = size
        self.marks = Marks(size)
        self._shared: dict[Expr, Vector] = {}

    @abstractmethod
    def single(self, expr: Expr) -> Datum:
        """The value of a part that is the same for every row."""

    @abstractmethod
    def read(self, leaf: Leaf) -> Vector | None:
        """None marks every row."""

    @abstractmethod
    def take(self, chosen: Integers) -> Self:
        """An evaluator for some of the rows."""

    def run(self, expr: Expr) -> tuple[Vector, Mask]:
        """The values, and the rows whose value there means nothing."""
        with np.errstate(all="ignore"):
            return self.value(expr), self.marks.places

    def value(self, expr: Expr) -> Vector:
        found = self._compute(expr) if expr.per_row else self._constant(expr)
        if found is None:
            self.marks.add(True)
            return np.ones(self.size)
        return sound(found, self.marks)

    def apply(self, expr: Apply, vectors: list[Vector]) -> Vector | None:
        return expr.operator.array(vectors, self.marks)

    def share(self, expr: Shared) -> Vector:
        return self.value(expr.operands[0])

    def _constant(self, expr: Expr) -> Vector | None:
        try:
            return repeated(self.single(expr), self.size)
        except Fault:
            return None

    def _compute(self, expr: Expr) -> Vector | None:
        match expr:
            case Leaf():
                return self.read(expr)
            case Apply():
                vectors = [self.value(operand) for operand in expr.operands]
                return None if self.marks.places.all() else self.apply(expr, vectors)
            case Shared():
                if expr not in self._shared:
                    self._shared[expr] = self.share(expr)
                return self._shared[expr]
            case Choice():
                return self._choice(expr)
            case Junction():
                return self._junction(expr)
            case Constant():
                return self._constant(expr)
        assert_never(expr)

    def _within(self, chosen: Integers, expr: Expr) -> tuple[Vector, Mask]:
        """A part's value on some of the rows, so that the others cannot fail in it."""
        inner = self.take(chosen)
        inner._shared = {shared: known.take(chosen) for shared, known in self._shared.items()}
        value = inner.value(expr)
        self.marks.places[chosen] |= inner.marks.places
        return value, inner.marks.places

    def _junction(self, expr: Junction) -> Mask:
        decisive = expr.word == "or"
        result = np.full(self.size, not decisive)
        for operand in expr.operands:
            undecided = np.flatnonzero(result != decisive)
            result[undecided] = self._within(undecided, operand)[0]
        return result

    def _choice(self, expr: Choice) -> Vector | None:
        remaining, pieces = np.arange(self.size), []
        for condition, branch in expr.branches():
            chosen = remaining
            if condition is not None:
                holds = np.asarray(self._within(remaining, condition)[0], bool)
                chosen, remaining = remaining[holds], remaining[~holds]
            if len(chosen):
                value, marked = self._within(chosen, branch)
                pieces += [] if marked.all() else [(chosen, value)]
        return self._merge(pieces) if pieces else None

    def _merge(self, pieces: list[tuple[Integers, Vector]]) -> Vector:
        numeric = [piece for piece in pieces if is_numeric(piece[1])]
        if numeric and len(numeric) < len(pieces):
            # A word such as `rest` among numbers.
            for chosen, value in pieces:
                self.marks.places[chosen] |= not is_numeric(value)
            pieces = numeric
        if all(isinstance(value, Ratios) for _, value in pieces):
            merged = Ratios.repeat(Fraction(1), self.size)
            for chosen, value in pieces:
                merged.numerators[chosen], merged.denominators[chosen] = value
            return merged
        arrays = [(chosen, as_floats(value)) for chosen, value in pieces]
        plain = np.full(self.size, arrays[0][1][0], arrays[0][1].dtype)
        for chosen, array in arrays:
            plain[chosen] = array
        return plain
