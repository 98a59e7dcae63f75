"""The operations of a tape on single numbers, with 60 digits, and their exact derivatives.

A flag is 1 or 0. What has no real value is NaN.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath

context = mpmath.MPContext()
context.dps = 60

ZERO, ONE, UNDEFINED = context.zero, context.one, context.nan
# As in a model's own arithmetic, the last digits must not decide a comparison or a rounding.
_NOISE = context.mpf(10) ** -48
_LAST_DIGITS = context.mpf(10) ** -58


def number(value: Any) -> Any:
    """A value of the model as this module holds it. A label stays as it is."""
    if isinstance(value, Fraction):
        return context.mpf(value.numerator) / value.denominator
    if isinstance(value, Decimal):
        return context.mpf(str(value))
    if isinstance(value, str):
        return value
    return UNDEFINED if value is None else context.mpf(value)


def outside(value: Any) -> Any:
    return value if isinstance(value, str) else float(value)


def are_tied(left: Any, right: Any) -> bool:
    return bool(left == right or abs(left - right) <= _NOISE * min(abs(left), abs(right)))


def _add(a: Any, b: Any) -> Any:
    """Binary digits hold no tenth, so what is left of 3·0.1 - 0.3 is rounding alone."""
    total = a + b
    return ZERO if abs(total) < _LAST_DIGITS * abs(a) else total


def _divide(top: Any, bottom: Any) -> Any:
    return top / bottom if bottom else top * context.inf


def _whole(rounding: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda x: context.nint(x) if are_tied(x, context.nint(x)) else rounding(x)


def _strict(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: UNDEFINED if context.isnan(a) or context.isnan(b) else function(a, b) * ONE


def _power_slopes(result: Any, base: Any, exponent: Any) -> Sequence[Any]:
    by_base = exponent * apply("power", (base, exponent - 1)) if exponent else ZERO
    return by_base, result * apply("log", (base,)) if result else ZERO


class Operation(NamedTuple):
    """`slopes` takes the result and the arguments. One without them moves only in jumps."""

    function: Callable[..., Any]
    slopes: Callable[..., Sequence[Any]] | None = None


OPERATIONS = {
    "add": Operation(_add, lambda y, a, b: (1, 1)),
    "subtract": Operation(lambda a, b: _add(a, -b), lambda y, a, b: (1, -1)),
    "multiply": Operation(lambda a, b: a * b, lambda y, a, b: (b, a)),
    "divide": Operation(_divide, lambda y, a, b: (_divide(ONE, b), _divide(-y, b))),
    "power": Operation(lambda a, b: a**b if a or b >= 0 else context.inf, _power_slopes),
    "exp": Operation(context.exp, lambda y, x: (y,)),
    "expm1": Operation(context.expm1, lambda y, x: (context.exp(x),)),
    "log": Operation(context.log, lambda y, x: (_divide(ONE, x),)),
    "log1p": Operation(context.log1p, lambda y, x: (_divide(ONE, 1 + x),)),
    "erfc": Operation(
        context.erfc, lambda y, x: (-2 * context.exp(-x * x) / context.sqrt(context.pi),)
    ),
    "gamma": Operation(context.gamma, lambda y, x: (y * context.digamma(x),)),
    "abs": Operation(abs, lambda y, x: (context.sign(x),)),
    "min": Operation(_strict(min), lambda y, a, b: (a <= b, a > b)),
    "max": Operation(_strict(max), lambda y, a, b: (a >= b, a < b)),
    "floor": Operation(_whole(context.floor)),
    "ceiling": Operation(_whole(context.ceil)),
    "less": Operation(_strict(lambda a, b: a < b and not are_tied(a, b))),
    "equal": Operation(_strict(are_tied)),
    # Either side settles it, even where the other has no value.
    "and": Operation(lambda a, b: ZERO if a == 0 or b == 0 else a * b),
    "choose": Operation(
        lambda holds, a, b: a if holds == 1 else b if holds == 0 else UNDEFINED,
        lambda y, holds, a, b: (0, holds, 1 - holds),
    ),
}


def apply(operation: str, arguments: Sequence[Any]) -> Any:
    try:
        result = OPERATIONS[operation].function(*arguments)
    except (ArithmeticError, ValueError):
        return UNDEFINED
    return result if isinstance(result, context.mpf) else UNDEFINED
