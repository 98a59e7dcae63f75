"""How many digits it takes for different figures not to read the same."""

from collections.abc import Callable, Iterable
from typing import TypeVar

_Figure = TypeVar("_Figure")
_MOST = 16


def digits_apart(
    values: Iterable[_Figure], write: Callable[[_Figure, int], str], least: int = 4
) -> int:
    """`write` takes a value and a number of significant digits."""
    distinct = set(values)
    for digits in range(least, _MOST):
        if len({write(value, digits) for value in distinct}) == len(distinct):
            return digits
    return _MOST
