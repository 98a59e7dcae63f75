"""All that a method needs to write its formulas. docs/adding-a-method.md shows how."""

from collections.abc import Callable, Iterable
from decimal import Decimal

from railsafe_dsl.core.language.blocks import Item
from railsafe_dsl.core.probability.distributions import FAMILIES, Distribution
from railsafe_dsl.formulas.expressions import Apply, Choice, Expr, Like, TwoSided, apply, as_expr
from railsafe_dsl.formulas.inside_solvers import on_arrays
from railsafe_dsl.formulas.operators.arithmetic import ADD, MULTIPLY, QUOTIENT
from railsafe_dsl.formulas.operators.comparisons import REACHES, Compare
from railsafe_dsl.formulas.operators.functions import FUNCTIONS, MAX, MIN
from railsafe_dsl.formulas.operators.operator import Associative
from railsafe_dsl.formulas.operators.routines import Bands, Routine
from railsafe_dsl.formulas.quantities import Formula, Kernel, Reference, Variable, substituted
from railsafe_dsl.formulas.rows import PerRow, Rows

__all__ = [
    "INFINITY", "Bands", "Expr", "Formula", "Kernel", "Like", "PerRow", "Reference", "Routine",
    "Rows", "Variable", "apply", "choose", "equal", "erfc", "exp", "floor", "gamma", "given",
    "greatest", "least", "ln",
    "on_arrays", "parameters", "product", "quotient", "reaches", "rounded", "sqrt",
    "substituted", "total", "two_sided",
]  # fmt: skip

INFINITY = as_expr(Decimal("inf"))


def given(symbol: str, item: Item, field: str) -> Reference:
    """A field of a declaration, or its default."""
    return Reference(symbol, item.field_path(field), item.value(field))


def parameters(suffix: str, item: Item, field: str) -> list[Reference]:
    """Those of the distribution in a field, each called by its name and the suffix."""
    law: Distribution = item.value(field)
    return [
        Reference(f"{own.name}_{suffix}", (*item.field_path(field), own.name), value)
        for own, value in zip(FAMILIES[law.family], law.parameters, strict=True)
    ]


def _function(name: str) -> Callable[[Like], Apply]:
    return lambda operand: apply(FUNCTIONS[name], operand)


def _joining(operator: Associative) -> Callable[[Iterable[Like]], Expr]:
    def join(parts: Iterable[Like]) -> Expr:
        listed = [as_expr(part) for part in parts] or [as_expr(operator.empty)]
        return Apply(operator, listed) if listed[1:] else listed[0]

    return join


exp, ln, sqrt, floor, erfc, gamma, rounded = map(
    _function, ("exp", "log", "sqrt", "floor", "erfc", "gamma", "rounded")
)
total, product, least, greatest = map(_joining, (ADD, MULTIPLY, MIN, MAX))


def choose(*conditions_and_branches: Like) -> Choice:
    """`choose(a > b, x, y)`, or with further conditions and branches before the last."""
    return Choice([as_expr(part) for part in conditions_and_branches])


def two_sided(probability: Like, complement: Like) -> Expr:
    """The probability. Wherever a formula takes 1 − it, the complement is used."""
    return TwoSided([as_expr(probability), as_expr(complement)])


def equal(left: Like, right: Like) -> Apply:
    return apply(Compare(["=="]), left, right)


def reaches(figure: Like, bound: Like) -> Apply:
    """`figure ≥ bound`, also where rounding leaves the figure a hair below it."""
    return apply(REACHES, figure, bound)


def quotient(top: Like, bottom: Like) -> Apply:
    """`top / bottom`, and infinite where `bottom` is 0."""
    return apply(QUOTIENT, top, bottom)
