"""What a method's formulas are made of: inputs, named formulas, and the solvers' kernels.

Each knows its value in the model as it stands, and works it out when it is first asked.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias, cast

from railsafe_dsl.core.errors import InputError
from railsafe_dsl.core.language.ratios import Ratios
from railsafe_dsl.core.language.units import PLAIN, Dimension
from railsafe_dsl.core.language.values import Real, Value
from railsafe_dsl.core.lazy import np
from railsafe_dsl.core.library_types import Floats, Integers, Mask, SympyExpr
from railsafe_dsl.core.paths import Path, format_name, format_path
from railsafe_dsl.formulas.arrays import ArrayEvaluator
from railsafe_dsl.formulas.complements import complement, stable
from railsafe_dsl.formulas.exact import ExactEvaluator, Fault
from railsafe_dsl.formulas.expressions import (
    Apply,
    Choice,
    Constant,
    Expr,
    Leaf,
    Like,
    Shared,
    as_expr,
    rewritten,
)
from railsafe_dsl.formulas.numbers import Datum, Scalar, from_outside, to_outside
from railsafe_dsl.formulas.operators.operator import NoFormula
from railsafe_dsl.formulas.vectors import Vector, as_floats

# Up to this many rows are worked out one by one, which needs no numpy.
FEW_ROWS = 64

ClosedForm: TypeAlias = Callable[[Callable[[Expr], SympyExpr]], SympyExpr | None]


class Quantity(Leaf):
    """`rows` are the names of the rows, where it has a value for each."""

    # The quantities that its general form names.
    made_of: Sequence[Quantity] = ()

    def __init__(self, symbol: str, rows: Sequence[str] | None = None) -> None:
        super().__init__()
        self.symbol = symbol
        self.rows = rows
        self.per_row = rows is not None

    def datum(self) -> Datum:
        raise InputError(f"`{self.symbol}` has no single value")

    def at(self, row: int) -> Expr:
        return self

    def vector(self) -> tuple[Vector, Mask]:
        """Its values in all rows, and the rows whose value there means nothing."""
        raise NotImplementedError

    def opened(self) -> Expr:
        """What stands in its place in a worked step."""
        return self


class Variable(Quantity):
    """A place for a value that is given later: a draw, or an array inside a solver.

    `meaning` is what the report says that its symbol stands for.
    """

    def __init__(self, symbol: str, meaning: str = "") -> None:
        super().__init__(symbol)
        self.meaning = meaning


class Reference(Quantity):
    """An input or a result, by its absolute path. Without a symbol, the path is its name.

    A distribution's parameter is its field's path plus the parameter's name.
    """

    def __init__(self, symbol: str, path: Path, value: object) -> None:
        super().__init__(symbol)
        self.path = path
        self._value = value

    def datum(self) -> Datum:
        return from_outside(self._value)


class Kernel(Quantity):
    """A figure that a solver finds: by a decision diagram, an elimination, an optimisation.

    stated:      what it is, in general form, for the report. `_{…}` and `^{…}` are scripts.
    value:       the solver's answer, or a function that gives it when it is first needed.
    expression:  the same figure over the model's inputs, which explains, differentiates and samples
                 it. Where that gives None, the model is solved again for each draw.
    closed_form: where that expression would grow too large in sympy. It is given the lowering.
    """

    def __init__(
        self,
        stated: str,
        value: Value | Callable[[], Value],
        expression: Callable[[], Expr | None] = lambda: None,
        closed_form: ClosedForm | None = None,
    ) -> None:
        super().__init__("")
        self.stated = stated
        self.closed_form = closed_form
        self._value = value
        self._expression = expression

    def datum(self) -> Datum:
        if callable(self._value):
            self._value = self._value()
        return from_outside(self._value)

    @cached_property
    def expression(self) -> Expr | None:
        return self._expression()

    def opened(self) -> Expr:
        if self.expression is None:
            raise NoFormula("a solver gives this, and no formula")
        return self.expression


class Formula(Quantity):
    """A named expression: one line of an explanation, and one row of the report's formulas.

    symbol:  its short name, such as `lambda_hw`. One without is written out where it is used.
    meaning: a phrase in lower case.
    whole:   it is a count, and its value an `int`.
    path:    the result that it is. Results in a plain `dict` or an `Each` get theirs unasked.
    """

    def __init__(
        self,
        symbol: str,
        meaning: str,
        body: Like,
        dimension: Dimension = PLAIN,
        *,
        whole: bool = False,
        path: Path | None = None,
    ) -> None:
        self.body = as_expr(body)
        self.made_of = [part for part in self.body.walk(asides=False) if isinstance(part, Quantity)]
        rows = [part.rows for part in self.made_of if part.per_row]
        assert all(own is rows[0] for own in rows), f"{symbol} mixes two collections"
        super().__init__(symbol, rows[0] if rows else None)
        self.meaning = meaning
        self.dimension = dimension
        self.whole = whole
        self.path = path
        self.path_at: Callable[[int], Path] | None = None
        self._known: list[Datum | Fault] = []
        self._of_rows: dict[int, Formula] = {}

    @cached_property
    def stable(self) -> Expr:
        return rewritten(self.body, stable)

    def complement(self, depth: int) -> Expr | None:
        return complement(self.stable, depth - 1)

    def datum(self) -> Datum:
        # From the inside out, so that a chain of any length needs no deep recursion.
        stack = [] if self._known else [(self, iter(self.made_of))]
        while stack:
            inner = next(stack[-1][1], None)
            if inner is None:
                stack.pop()[0]._settle()
            elif isinstance(inner, Formula) and not inner._known:
                stack.append((inner, iter(inner.made_of)))
        if isinstance(known := self._known[0], Fault):
            raise known.error if isinstance(known.expr, Leaf) else known
        return known

    def _settle(self) -> None:
        try:
            self._known = [_Exact().value(self.stable)]
        except Fault as fault:
            self._known = [fault]

    @property
    def value(self) -> Value:
        """None where it is undefined. Raises ArithmeticError, or a kernel's own InputError."""
        found = self.datum()
        # A solver's fraction stays one, however far below the smallest float.
        is_solved = isinstance(self.body, Kernel) and isinstance(found, Fraction)
        return cast("Fraction", found) if is_solved and not self.whole else self._outside(found)

    @property
    def number(self) -> Real:
        """The value of a formula that is known to have a number."""
        value = self.datum()
        assert isinstance(value, Scalar), f"{self.symbol} is {value}"
        return to_outside(value)

    def _outside(self, value: object) -> Value:
        found = to_outside(value)
        if self.whole and isinstance(found, Real):
            return int(found)
        return found + 0.0 if isinstance(found, float) else found  # never −0

    def give_paths(self, collection: Path, result: str) -> None:
        """Say which result each row's value is."""
        self.path_at = lambda row: (*collection, (self.rows or ())[row], result)
        for row, own in self._of_rows.items():
            own.path, own.meaning = self.path_at(row), self.meaning

    def at(self, row: int) -> Formula:
        if self.rows is None:
            return self
        if row not in self._of_rows:
            path = self.path_at(row) if self.path_at else None
            whose = "" if path else f", for {format_name(self.rows[row])}"
            self._of_rows[row] = Formula(
                self.symbol, self.meaning + whose, at_row(self.body, row), self.dimension,
                whole=self.whole, path=path,
            )  # fmt: skip
        return self._of_rows[row]

    @cached_property
    def _vector(self) -> tuple[Vector, Mask]:
        assert self.rows is not None
        return _Arrays(len(self.rows)).run(self.stable)

    def vector(self) -> tuple[Vector, Mask]:
        return self._vector

    @cached_property
    def _sure_floats(self) -> list[float] | None:
        """Where all of many rows are plain floats, which a large result reads one by one."""
        if self.rows is None or len(self.rows) <= FEW_ROWS or self.whole:
            return None
        vector, marked = self._vector
        is_plain = not isinstance(vector, Ratios) and vector.dtype == float and not marked.any()
        return (as_floats(vector) + 0.0).tolist() if is_plain else None

    def value_at(self, row: int) -> Value:
        if floats := self._sure_floats:
            return floats[row]
        if self.rows is None or len(self.rows) <= FEW_ROWS or self._vector[1][row]:
            return self.at(row).value
        vector = self._vector[0]
        return self._outside(vector.at(row) if isinstance(vector, Ratios) else vector.item(row))

    def values(self) -> list[Value]:
        return [self.value_at(row) for row in range(len(self.rows or ()))]

    def numbers(self) -> list[float]:
        """Its values in all rows as floats, in a list. A few rows need no numpy."""
        if len(self.rows or ()) > FEW_ROWS:
            return list(self.floats().tolist())
        return [float(v) if isinstance(v, Real | int) else float("nan") for v in self.values()]

    def floats(self) -> Floats:
        """Its values in all rows, with NaN for those that are undefined."""
        if self.rows is None or len(self.rows) <= FEW_ROWS:
            return np.array(self.values(), float)
        found = np.array(as_floats(self._vector[0]), float)
        marked = np.flatnonzero(self._vector[1]).tolist()
        found[marked] = np.array([self.at(row).value for row in marked], float)
        return found

    def opened(self) -> Expr:
        return self if self.symbol else Shared([self.working])

    @cached_property
    def working(self) -> Expr:
        """The body over named values alone, with totals and kernels written out. May raise
        NoFormula."""
        solved = self.body.opened() if isinstance(self.body, Kernel) else None
        return solved.working if isinstance(solved, Formula) else _written_out(self.body)

    @property
    def caption(self) -> str:
        """Its meaning in a worked step, where a kernel's own formula may know better."""
        solved = self.body.expression if isinstance(self.body, Kernel) else None
        return solved.caption if isinstance(solved, Formula) and solved.meaning else self.meaning

    @cached_property
    def named(self) -> dict[Named, Operand]:
        """What `working` reads. Different values of one symbol get numbers."""
        leaves = (
            part
            for part in self.working.walk(asides=False)
            if isinstance(part, Reference | Formula)
        )
        symbols: dict[Named, Operand] = {}
        for leaf in leaves:
            is_path = not leaf.symbol and isinstance(leaf, Reference)
            name = format_path(leaf.path or ()) if is_path else leaf.symbol
            symbols.setdefault(identity(leaf), Operand(name, is_path))
        uses, seen = Counter(own.name for own in symbols.values()), Counter[str]()
        for key, (name, _) in symbols.items():
            while uses[name] > 1 and uses[symbols[key].name]:
                seen[name] += 1
                symbols[key] = Operand(f"{name}{',' if '_' in name else '_'}{seen[name]}", False)
        return symbols


Named: TypeAlias = Path | Formula


class Operand(NamedTuple):
    name: str
    is_path: bool


def identity(leaf: Reference | Formula) -> Named:
    return leaf.path or leaf  # type: ignore[return-value]


def _written_out(expr: Expr) -> Expr:
    def opened(part: Expr) -> Expr:
        inner = part.opened() if isinstance(part, Quantity) else part
        return part if inner is part else _written_out(inner)

    return rewritten(expr, opened)


def at_row(expr: Expr, row: int) -> Expr:
    def own(part: Expr) -> Expr:
        if isinstance(part, Choice) and len(part.operands) == 3:
            # A condition that only sorts the rows by kind is no step of one row's working.
            condition, first, second = part.operands
            if isinstance(condition, Constant) and isinstance(condition.value, bool):
                return first if condition.value else second
        return part.at(row) if isinstance(part, Quantity) else part

    return rewritten(expr, own)


def substituted(expr: Expr, values: Mapping[Variable, Like]) -> Expr:
    """The expression with these variables replaced, also inside the formulas that it names."""
    copies: dict[Expr, Expr] = {variable: as_expr(value) for variable, value in values.items()}

    def replace(part: Expr) -> Expr:
        if isinstance(part, Formula) and part not in copies:
            body = rewritten(part.body, replace)
            copy = Formula(part.symbol, part.meaning, body, part.dimension, whole=part.whole)
            copies[part] = part if body is part.body else copy
        return copies.get(part, part)

    return rewritten(expr, replace)


class _Exact(ExactEvaluator):
    def read(self, leaf: Leaf) -> Datum:
        assert isinstance(leaf, Quantity)
        return leaf.datum()

    def apply(self, expr: Apply, values: Sequence[Datum]) -> Datum:
        """What follows from an undefined value is undefined."""
        return None if any(value is None for value in values) else super().apply(expr, values)


class _Arrays(ArrayEvaluator):
    def __init__(self, size: int, chosen: Integers | None = None) -> None:
        super().__init__(size)
        self._chosen = chosen

    def single(self, expr: Expr) -> Datum:
        return _Exact().value(expr)

    def read(self, leaf: Leaf) -> Vector:
        assert isinstance(leaf, Quantity)
        vector, marked = leaf.vector()
        self.marks.add(marked if self._chosen is None else marked[self._chosen])
        return vector if self._chosen is None else vector.take(self._chosen)

    def apply(self, expr: Apply, vectors: list[Vector]) -> Vector | None:
        found = super().apply(expr, vectors)
        if expr.operator.is_smooth or found is None or isinstance(found, Ratios):
            return found
        # A rank or a band is exact, and its ties need no second look.
        is_whole = found.dtype == float and (np.abs(found) < 2**53).all() and not (found % 1).any()
        ones = np.ones(len(found), object)
        return Ratios(found.astype(int).astype(object), ones) if is_whole else found

    def take(self, chosen: Integers) -> Self:
        return type(self)(len(chosen), chosen if self._chosen is None else self._chosen[chosen])
