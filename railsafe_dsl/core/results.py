"""What passes between the engine and a method."""

from collections.abc import Callable, Iterator, Mapping, Set
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from railsafe_dsl.core.blocks import Item
from railsafe_dsl.core.diagnostics import Reporter
from railsafe_dsl.core.paths import Path
from railsafe_dsl.core.progress import Progress
from railsafe_dsl.core.schema import Method

# Nested mappings whose leaves are float, Fraction (exact), int (a count), bool, str, a list, or
# None (undefined).
Results = Mapping[str, Any]

SOLVERS = ("auto", "glpk", "highs", "knapsack")


class Options(NamedTuple):
    solver: str = "auto"
    exact: bool = False
    cut_sets: int | None = None


class Solution(NamedTuple):
    """`detail` is whatever else the method's summary, diagram and explanation need.

    `implied` gives, by absolute path, the inputs that the method filled in itself: fields with
    an implied default, `rest`, and the sum of repeated arrows. It returns None for other paths.
    """

    results: Results
    detail: Any = None
    implied: Callable[[Path], Any] | None = None


class Built(NamedTuple):
    """An analysis whose inputs are known and checked. `model` is what its `build` hook made."""

    method: Method
    block: Item
    currency: str | None
    model: Any

    @property
    def name(self) -> str:
        return self.block.name


class Solved(NamedTuple):
    built: Built
    solution: Solution

    @property
    def name(self) -> str:
        return self.built.name

    @property
    def model(self) -> Any:
        return self.built.model

    @property
    def results(self) -> Results:
        return self.solution.results

    @property
    def detail(self) -> Any:
        return self.solution.detail


class BuildContext(Protocol):
    @property
    def report(self) -> Reporter: ...

    def built(self, name: str) -> Built:
        """An analysis that a `Link` field names."""

    def currency(self, name: str) -> str | None:
        """The one currency of an analysis and of those that it links to."""

    def is_held(self, name: str) -> bool:
        """Whether the analysis keeps the decisions of an earlier solution, by its `hold` hook."""

    def shared_parts(self, name: str) -> Set[str]:
        """The names of an analysis's parts that others take in, as `Other.events.e` does."""


class Context(BuildContext, Protocol):
    @property
    def options(self) -> Options: ...

    @property
    def progress(self) -> Progress: ...

    def solved(self, name: str) -> Solved: ...


class LazyResults(Mapping[str, Any]):
    """Results by name that are put together only when read, for collections of table size."""

    def __init__(self, positions: Mapping[str, int], make: Callable[[int], Any]) -> None:
        self._positions = positions
        self._make = make

    def __getitem__(self, name: str) -> Any:
        return self._make(self._positions[name])

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)


def is_number(value: object) -> bool:
    return isinstance(value, int | float | Fraction) and not isinstance(value, bool)


def is_single(value: object) -> bool:
    """Whether a value is one number, flag or label."""
    return isinstance(value, int | float | Fraction | str)


def leaves(results: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Every single result below this one, with its path."""
    if isinstance(results, Mapping):
        for name, inner in results.items():
            yield from leaves(inner, (*path, name))
    else:
        yield path, results
