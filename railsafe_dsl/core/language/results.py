"""Results as plain values, nested by path."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias, TypeGuard, TypeVar

from railsafe_dsl.core.language.values import Real, Value
from railsafe_dsl.core.paths import Path

# A Fraction is exact, an int is a count, and None is undefined.
Result: TypeAlias = Value | int | Sequence["Result"] | Mapping[str, "Result"]
Results: TypeAlias = Mapping[str, Result]
T = TypeVar("T")

SOLVERS = ("auto", "glpk", "highs", "knapsack")


class Options(NamedTuple):
    solver: str = "auto"
    exact: bool = False
    cut_sets: int | None = None


class LazyResults(Mapping[str, T]):
    """Results by name that are put together only when read, for collections of table size."""

    def __init__(self, positions: Mapping[str, int], make: Callable[[int], T]) -> None:
        self._positions = positions
        self._make = make

    def __getitem__(self, name: str) -> T:
        return self._make(self._positions[name])

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)


def is_number(value: object) -> TypeGuard[Real]:
    return isinstance(value, int | float | Fraction) and not isinstance(value, bool)


def is_single(value: object) -> bool:
    """Whether a value is one number, flag or label."""
    return isinstance(value, int | float | Fraction | str)


def leaves(results: Result, path: Path = ()) -> Iterator[tuple[Path, Result]]:
    """Every single result below this one, with its path."""
    if isinstance(results, Mapping):
        for name, inner in results.items():
            yield from leaves(inner, (*path, name))
    else:
        yield path, results
