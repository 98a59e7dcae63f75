"""Formulas over a collection: written once, with a value for each row, and totals over them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property

from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language.blocks import Items
from railsafe_dsl.core.language.ratios import Ratios
from railsafe_dsl.core.language.values import Value, any_float
from railsafe_dsl.core.lazy import np
from railsafe_dsl.core.library_types import Mask
from railsafe_dsl.formulas.complements import complement
from railsafe_dsl.formulas.exact import Fault
from railsafe_dsl.formulas.expressions import Apply, Expr, Like, as_expr
from railsafe_dsl.formulas.numbers import Datum, Scalar, from_outside
from railsafe_dsl.formulas.operators.arithmetic import ADD, MULTIPLY
from railsafe_dsl.formulas.operators.chances import ANY_OF
from railsafe_dsl.formulas.operators.functions import FUNCTIONS, MAX, MIN
from railsafe_dsl.formulas.operators.operator import Associative
from railsafe_dsl.formulas.quantities import FEW_ROWS, Formula, Quantity, Reference, at_row
from railsafe_dsl.formulas.vectors import Vector, objects


class PerRow(Quantity):
    """A value that each row has. `meaning` is what the report says that its symbol stands for.

    One without a symbol is written as its `meaning`, which suits a kernel for each row.
    """

    def __init__(
        self,
        symbol: str,
        meaning: str,
        rows: Sequence[str],
        at: Callable[[int], Like],
        vector: Callable[[], tuple[Vector, Mask]],
        made_of: Sequence[Quantity] = (),
    ) -> None:
        super().__init__(symbol, rows)
        self.meaning = meaning
        self.made_of = made_of
        self._at = at
        self._make = vector

    def at(self, row: int) -> Expr:
        return as_expr(self._at(row))

    @cached_property
    def _vector(self) -> tuple[Vector, Mask]:
        return self._make()

    def vector(self) -> tuple[Vector, Mask]:
        return self._vector


class Total(Quantity):
    """An associative operator over the rows of a collection, or over `only` some of them."""

    def __init__(
        self, operator: Associative, size: int, term: Like, only: Sequence[int] | None = None
    ) -> None:
        super().__init__("")
        self.operator = operator
        self.term = term if isinstance(term, Formula) else Formula("", "", term)
        self.made_of = [self.term]
        self._size = size
        self._only = only

    @property
    def _chosen(self) -> Sequence[int]:
        return range(self._size) if self._only is None else self._only

    def opened(self) -> Expr:
        terms = [self.term.at(row) for row in self._chosen]
        return Apply(self.operator, terms) if terms else as_expr(self.operator.empty)

    def complement(self, depth: int) -> Expr | None:
        chance = complement(self.term, depth) if self.operator is MULTIPLY else None
        return chance and Total(ANY_OF, self._size, chance, self._only)

    def datum(self) -> Datum:
        return self._datum

    @cached_property
    def _datum(self) -> Datum:
        left, parts = self._chosen, list[Datum]()
        if self.term.per_row and self._size > FEW_ROWS and len(left):
            vector, marked = self.term.vector()
            chosen = np.arange(self._size) if self._only is None else np.asarray(left)
            sure = vector.take(chosen[~marked[chosen]])
            left = chosen[marked[chosen]].tolist()
            if len(left) < len(chosen):
                whole = self.operator.across(sure)
                parts += _exactly(sure) if whole is None else [whole]
        parts += [self.term.at(row).datum() for row in left]
        numbers = [part for part in parts if isinstance(part, Scalar)]
        if len(numbers) < len(parts):
            return None
        try:
            return self.operator.exact(numbers) if numbers else self.operator.empty
        except InputError as error:
            raise Fault(Apply(self.operator, ()), error) from None


def _exactly(vector: Vector) -> list[Datum]:
    if isinstance(vector, Ratios):
        return [vector.at(row) for row in range(len(vector.numerators))]
    return [from_outside(value) for value in vector.tolist()]


class Rows:
    """A collection that formulas run over: declarations, or any list of names."""

    def __init__(self, members: Items | Sequence[str]) -> None:
        self._items = members if isinstance(members, Items) else None
        self.names: Sequence[str] = members.names if isinstance(members, Items) else members

    def __len__(self) -> int:
        return len(self.names)

    def gives(self, field: str) -> bool:
        """Whether any declaration gives the field. Otherwise nothing can vary it."""
        return self._items is not None and self._items.gives(field)

    def field(self, symbol: str, field: str, rounded: bool = False) -> PerRow:
        """A field of the declarations. `rounded` takes it as floats, which is faster."""
        items = self._items
        assert items is not None

        def at(row: int) -> Expr:
            given = Reference(symbol, items[row].field_path(field), items[row].value(field))
            return Apply(FUNCTIONS["rounded"], [given]) if rounded else given

        def vector() -> tuple[Vector, Mask]:
            first = items[0].value(field)
            if isinstance(first, bool | str):
                return _as_vector(items.values(field))
            return _checked(
                items.ratios(field)
                if not rounded and items.is_exact(field)
                else items.floats(field)
            )

        return PerRow(symbol, f"`{field}`", self.names, at, vector)

    def each(
        self,
        symbol: str,
        meaning: str,
        at: Callable[[int], Like],
        vector: Callable[[], Vector] | None = None,
    ) -> PerRow:
        """Whatever `at` gives for each row: a constant, a reference, a kernel, a total.

        `vector` gives all the values at once, where a large collection needs that.
        """

        def whole() -> tuple[Vector, Mask]:
            if vector:
                return _checked(vector())
            return _as_vector([Formula("", "", at(row)).value for row in range(len(self))])

        return PerRow(symbol, meaning, self.names, at, whole)

    def pick(self, other: Quantity, positions: Sequence[int]) -> PerRow:
        """For each row, a value of another collection: that of the row at its position."""

        def vector() -> tuple[Vector, Mask]:
            (values, marked), chosen = other.vector(), np.asarray(positions, int)
            return values.take(chosen), marked[chosen]

        return PerRow(
            other.symbol, "", self.names, lambda r: other.at(positions[r]), vector, [other]
        )

    def sum(self, term: Like, only: Sequence[int] | None = None) -> Total:
        return Total(ADD, len(self), term, only)

    def product(self, term: Like, only: Sequence[int] | None = None) -> Total:
        return Total(MULTIPLY, len(self), term, only)

    def min(self, term: Like, only: Sequence[int] | None = None) -> Total:
        return Total(MIN, len(self), term, only)

    def max(self, term: Like, only: Sequence[int] | None = None) -> Total:
        return Total(MAX, len(self), term, only)


def _checked(vector: Vector) -> tuple[Vector, Mask]:
    """The evaluator marks what is not a number as it reads it."""
    return vector, np.zeros(len(vector[0] if isinstance(vector, Ratios) else vector), bool)


def column_of(values: Sequence[Value]) -> Vector:
    """Values that are all defined, for the `vector` of `Rows.each`."""
    return _as_vector(values)[0]


def _as_vector(values: Sequence[Value]) -> tuple[Vector, Mask]:
    from railsafe_dsl.core.language.columns import as_floats, as_ratios

    marked = np.array([value is None for value in values], bool)
    kinds = {type(value) for value in values if value is not None}
    if kinds == {bool}:
        return np.array(values, bool), marked
    if str in kinds:
        return objects("" if value is None else value for value in values), marked
    numbers = [Fraction(value) if isinstance(value, int) else value for value in values]
    return (as_floats if any_float(values) else as_ratios)(numbers), marked


class Across(Total):
    """In each row, a total of terms that are alike but for their column. The first shows all."""

    def __init__(self, operator: Associative, terms: Sequence[Expr]) -> None:
        super().__init__(operator, len(terms), terms[0])
        self._whole = Formula("", "", Apply(operator, terms))
        self.rows, self.per_row = self._whole.rows, True

    def at(self, row: int) -> Expr:
        return at_row(self._whole.body, row)

    def vector(self) -> tuple[Vector, Mask]:
        return self._whole.vector()
