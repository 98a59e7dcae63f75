"""The variants of an expression. Python's operators build them, so a formula reads as one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from types import UnionType
from typing import Any, Literal, TypeAlias, TypeGuard, assert_never, cast

from railsafe_dsl.core.diagnostics.spans import Source, Span
from railsafe_dsl.formulas.numbers import Datum, from_outside
from railsafe_dsl.formulas.operators.arithmetic import NEGATE, RAISE, Chain, Product, Sum
from railsafe_dsl.formulas.operators.comparisons import NOT, Compare
from railsafe_dsl.formulas.operators.operator import Operator

_PER_ROW = attrgetter("per_row")
# The place of a method's own formulas, which no model writes.
NOWHERE = Span(Source("", ""), 0, 0)


class Node:
    """What the variants share. They compare by identity, so a shared one is evaluated once.

    per_row: whether it has a value for each row of a table or a collection.
    span:    where a model writes it.
    """

    __slots__ = ("operands", "per_row", "span")

    def __init__(self, operands: Sequence[Expr] = (), span: Span = NOWHERE) -> None:
        self.operands = operands
        self.span = span
        self.per_row: bool = any(map(_PER_ROW, operands)) if operands else False

    @property
    def is_written(self) -> bool:
        return self.span is not NOWHERE

    def walk(self, asides: bool = True) -> Iterator[Expr]:
        """This expression and those inside it, each once, in the order written."""
        seen, waiting = set(), [cast("Expr", self)]
        while waiting:
            expr = waiting.pop()
            if expr not in seen:
                seen.add(expr)
                yield expr
                is_bare = not asides and isinstance(expr, Shared)
                waiting += expr.operands[:1] if is_bare else reversed(expr.operands)

    def __add__(self, other: Like) -> Apply:
        return _chained(Sum, self, "+", other)

    def __radd__(self, other: Like) -> Apply:
        return _chained(Sum, other, "+", self)

    def __sub__(self, other: Like) -> Apply:
        return _chained(Sum, self, "-", other)

    def __rsub__(self, other: Like) -> Apply:
        return _chained(Sum, other, "-", self)

    def __mul__(self, other: Like) -> Apply:
        return _chained(Product, self, "*", other)

    def __rmul__(self, other: Like) -> Apply:
        return _chained(Product, other, "*", self)

    def __truediv__(self, other: Like) -> Apply:
        return _chained(Product, self, "/", other)

    def __rtruediv__(self, other: Like) -> Apply:
        return _chained(Product, other, "/", self)

    def __neg__(self) -> Apply:
        return apply(NEGATE, self)

    def __pow__(self, other: Like) -> Apply:
        return apply(RAISE, self, other)

    def __lt__(self, other: Like) -> Apply:
        return apply(Compare(["<"]), self, other)

    def __le__(self, other: Like) -> Apply:
        return apply(Compare(["<="]), self, other)

    def __gt__(self, other: Like) -> Apply:
        return apply(Compare([">"]), self, other)

    def __ge__(self, other: Like) -> Apply:
        return apply(Compare([">="]), self, other)

    def __and__(self, other: Like) -> Junction:
        return Junction("and", (as_expr(self), as_expr(other)))

    def __or__(self, other: Like) -> Junction:
        return Junction("or", (as_expr(self), as_expr(other)))

    def __invert__(self) -> Apply:
        return apply(NOT, self)


class Constant(Node):
    __slots__ = ("value",)

    def __init__(self, value: Datum, span: Span = NOWHERE) -> None:
        self.operands, self.per_row, self.span = (), False, span
        self.value = value


class Apply(Node):
    __slots__ = ("operator",)

    def __init__(
        self, operator: Operator[Any], operands: Sequence[Expr], span: Span = NOWHERE
    ) -> None:
        super().__init__(operands, span)
        self.operator = operator

    def __bool__(self) -> bool:
        if not self.is_written and isinstance(self.operator, Compare):
            raise TypeError("a formula is no number: use `choose`, or compare its `value`")
        return True


class Choice(Node):
    """Conditions and branches by turns, then the `else`. Only the chosen branch need be defined."""

    __slots__ = ()

    def branches(self) -> Iterator[tuple[Expr | None, Expr]]:
        yield from zip(self.operands[:-1:2], self.operands[1::2], strict=True)
        yield None, self.operands[-1]


class Junction(Node):
    """`and` or `or`. What follows the operand that settles it need not be defined."""

    __slots__ = ("word",)

    def __init__(
        self, word: Literal["and", "or"], operands: Sequence[Expr], span: Span = NOWHERE
    ) -> None:
        super().__init__(operands, span)
        self.word = word


class Shared(Node):
    """The value of its first operand, which is evaluated once. Any others are asides."""

    __slots__ = ()


class TwoSided(Shared):
    """A probability, with its complement as an aside: neither can be had from the other near 1."""

    __slots__ = ()


class Leaf(Node):
    """A value that comes from outside the expression: a cell, an input, another formula."""

    __slots__ = ()

    def complement(self, depth: int) -> Expr | None:
        """1 − it, where there is a better way to that than subtracting."""
        return None


Expr: TypeAlias = Constant | Apply | Choice | Junction | Shared | Leaf
Like: TypeAlias = Node | int | float | Fraction | Decimal | str | None


def as_expr(value: Like) -> Expr:
    return cast("Expr", value) if isinstance(value, Node) else Constant(from_outside(value))


def apply(operator: Operator[Any], *operands: Like) -> Apply:
    return Apply(operator, [as_expr(operand) for operand in operands])


def _chained(kind: type[Chain], left: Like, sign: str, right: Like) -> Apply:
    """`a + b + c` is one sum, but `1 - p + x` is not, as its complement has a form of its own."""
    if isinstance(left, Apply) and type(left.operator) is kind and not is_complement(left):
        assert isinstance(left.operator, Chain)
        signs = [own for own, _ in left.operator.signed(left.operands)][1:]
        return Apply(kind([*signs, sign]), [*left.operands, as_expr(right)])
    return apply(kind([sign]), left, right)


def applies(expr: Expr, kind: type[Operator[Any]] | UnionType) -> TypeGuard[Apply]:
    return isinstance(expr, Apply) and isinstance(expr.operator, kind)


def is_complement(expr: Expr) -> bool:
    """Whether it is `1 - x`."""
    return (
        isinstance(expr, Apply)
        and isinstance(expr.operator, Sum)
        and expr.operator.signs == ("-",)
        and isinstance(first := expr.operands[0], Constant)
        and first.value == 1
    )


def with_operands(expr: Expr, operands: Sequence[Expr]) -> Expr:
    match expr:
        case Apply():
            return Apply(expr.operator, operands, expr.span)
        case Junction():
            return Junction(expr.word, operands, expr.span)
        case Choice() | TwoSided():
            return type(expr)(operands, expr.span)
        case Shared():
            return Shared(operands[:1], expr.span)
        case Constant() | Leaf():
            return expr
    assert_never(expr)


def rewritten(expr: Expr, rule: Callable[[Expr], Expr]) -> Expr:
    """The expression with the rule applied to each part, from the leaves up."""
    done: dict[Expr, Expr] = {}

    def visit(part: Expr) -> Expr:
        if part not in done:
            inner = () if isinstance(part, Leaf) else [visit(each) for each in part.operands]
            same = all(new is old for new, old in zip(inner, part.operands, strict=False))
            done[part] = rule(part if same else with_operands(part, inner))
        return done[part]

    return visit(expr)
