"""A formula applied to a solver's own arrays, so that the solver need not state it again."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import TypeAlias, assert_never

from railsafe_dsl.core.language.values import Real
from railsafe_dsl.core.lazy import np
from railsafe_dsl.core.library_types import Array
from railsafe_dsl.formulas.expressions import Apply, Choice, Constant, Expr, Junction, Leaf, Shared
from railsafe_dsl.formulas.numbers import Scalar
from railsafe_dsl.formulas.quantities import Formula, Quantity
from railsafe_dsl.formulas.vectors import Marks, as_floats

_Operation: TypeAlias = Callable[[list[Array]], Array]


class _Unmarked(Marks):
    def add(self, places: object) -> None:
        """The solver answers for its own accuracy."""


def on_arrays(
    formula: Formula, given: Mapping[Quantity, Array | Real], exact: bool = False
) -> Array:
    """Its value with arrays of any shapes that broadcast in place of these quantities.

    With `exact`, the arrays hold fractions, which sums and products keep.
    """
    return array_function([formula], list(given), exact)(*map(np.asarray, given.values()))[0]


def array_function(
    formulas: Sequence[Expr], given: Sequence[Quantity], exact: bool = False
) -> Callable[..., list[Array]]:
    """The same for a solver that asks again and again. It takes an array for each of `given`."""
    places: dict[Expr, int] = {quantity: at for at, quantity in enumerate(given)}
    plan: list[tuple[_Operation, list[int]]] = []

    def place(expr: Expr) -> int:
        if expr in places:
            return places[expr]
        if isinstance(expr, Formula | Shared):
            places[expr] = place(expr.stable if isinstance(expr, Formula) else expr.operands[0])
        else:
            plan.append((_operation(expr, exact), [place(each) for each in expr.operands]))
            places[expr] = len(given) + len(plan) - 1
        return places[expr]

    wanted = [place(formula) for formula in formulas]

    def run(*arrays: Array) -> list[Array]:
        known = list(arrays)
        with np.errstate(all="ignore"):
            for operation, operands in plan:
                known.append(operation([known[at] for at in operands]))
        return [known[at] for at in wanted]

    return run


def _operation(expr: Constant | Leaf | Apply | Junction | Choice, exact: bool) -> _Operation:
    match expr:
        case Constant() | Leaf():
            assert isinstance(expr, Constant | Quantity)
            value = expr.value if isinstance(expr, Constant) else expr.datum()
            is_kept = not isinstance(value, Scalar) or (exact and isinstance(value, Fraction))
            fixed = np.asarray(value, None if is_kept else float)
            return lambda operands: fixed
        case Apply():
            return partial(_applied, expr, _Unmarked(0, 0, 0))
        case Junction():
            return partial(reduce, np.logical_and if expr.word == "and" else np.logical_or)
        case Choice():
            return _chosen
    assert_never(expr)


def _applied(expr: Apply, marks: Marks, operands: list[Array]) -> Array:
    found = expr.operator.array(operands, marks)
    assert found is not None, f"`{expr.operator.name}` has no array form"
    return np.asarray(as_floats(found))


def _chosen(operands: list[Array]) -> Array:
    chosen = operands[-1]
    for condition, branch in zip(operands[-3::-2], operands[-2::-2], strict=True):
        chosen = np.where(condition, branch, chosen)
    return chosen
