"""Orders each column from the bottom up, so that tracks cross where they really do and no more."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, pairwise

_ROUNDS = 6
_FLIPS = 30

Pair = tuple[int, int]


class Ordering:
    """Over numbered points, in `columns`, joined only to points in the columns next to theirs.

    `crossovers` pair the two ways into a diamond with the two ways on, which must swap sides.
    """

    def __init__(
        self, columns: list[list[int]], joins: Iterable[Pair], crossovers: Mapping[Pair, Pair]
    ) -> None:
        self.columns = columns
        self._left: dict[int, list[int]] = {point: [] for column in columns for point in column}
        self._right: dict[int, list[int]] = {point: [] for point in self._left}
        for a, b in joins:
            self._right[a].append(b)
            self._left[b].append(a)
        self._partners: dict[Pair, Pair] = {}
        for ways_in, ways_on in crossovers.items():
            for own, other in ((ways_in, ways_on), (ways_on, ways_in)):
                self._partners |= {own: other, (own[1], own[0]): (other[1], other[0])}
        self._sweeps = ((columns, self._left), (columns[::-1], self._right))
        self._best, self._fewest = columns, math.inf
        self._height: dict[int, int] = {}
        for column in columns:
            self._measure(column)

    def untangle(self) -> list[list[int]]:
        """The best order found. The first one, which comes from the map, wins a tie."""
        self._keep_if_better()
        for number in range(_ROUNDS):
            if self._fewest:
                self._follow(*self._sweeps[number % 2])
                self._keep_if_better()
        tried: set[Pair] = set()
        while self._fewest and len(tried) < _FLIPS:
            self._restore()
            flip = next(
                (flip for flip in self._forks_before_crossings() if flip not in tried), None
            )
            if flip is None:
                break
            tried.add(flip)
            self._flip(*flip)
            self._keep_if_better()
        return self._best

    def _keep_if_better(self) -> None:
        self._swap_neighbours()
        faults = sum(self._faults(a, b) for c in self.columns for a, b in combinations(c, 2))
        if faults < self._fewest:
            self._best, self._fewest = [column.copy() for column in self.columns], faults

    def _restore(self) -> None:
        for column, best in zip(self.columns, self._best, strict=True):
            column[:] = best
            self._measure(column)

    def _forks_before_crossings(self) -> Iterator[Pair]:
        """Where each track that crosses another branched off, with the sweep that leads from it."""
        pairs = (pair for column in self.columns for pair in combinations(column, 2))
        for point in (point for pair in pairs if self._faults(*pair) for point in pair):
            for sweep, (_, behind) in enumerate(self._sweeps):
                ahead, fork = self._sweeps[1 - sweep][1], point
                while len(ahead[fork]) < 2 and behind[fork]:
                    fork = behind[fork][0]
                if len(ahead[fork]) > 1:
                    yield fork, sweep

    def _flip(self, fork: int, sweep: int) -> None:
        """Let a fork's branches change sides, and all that follows from them."""
        columns, behind = self._sweeps[sweep]
        a, b = self._sweeps[1 - sweep][1][fork][:2]
        number = next(number for number, column in enumerate(columns) if a in column)
        columns[number][self._height[a]], columns[number][self._height[b]] = b, a
        self._measure(columns[number])
        self._follow(columns[number + 1 :], behind)

    def _measure(self, column: list[int]) -> None:
        self._height.update((point, height) for height, point in enumerate(column))

    def _faults(self, lower: int, upper: int) -> int:
        height = self._height
        faults = sum(
            height[a] > height[b]
            for side in (self._left, self._right)
            for a in side[lower]
            for b in side[upper]
        )
        partners = self._partners.get((lower, upper))
        return faults + 2 * bool(partners and height[partners[0]] < height[partners[1]])

    def _swap_neighbours(self) -> None:
        for _ in range(_ROUNDS):
            has_improved = False
            for column in self.columns:
                for low, high in pairwise(range(len(column))):
                    a, b = column[low], column[high]
                    if self._faults(b, a) < self._faults(a, b):
                        column[low], column[high] = b, a
                        self._height[a], self._height[b] = high, low
                        has_improved = True
            if not has_improved:
                return

    def _follow(self, columns: Sequence[list[int]], guides: Mapping[int, list[int]]) -> None:
        """Sort each column by where its tracks come from. A point with none keeps its slot."""
        height = self._height
        for column in columns:
            guided = [point for point in column if guides[point]]
            guided.sort(
                key=lambda point: sum(height[g] for g in guides[point]) / len(guides[point])
            )
            for low, high in pairwise(range(len(guided))):
                a, b = guided[low], guided[high]
                if guides[a] == guides[b] and (a, b) in self._partners:
                    first, second = self._partners[a, b]
                    if height[first] < height[second]:
                        guided[low], guided[high] = b, a
            slots = iter(guided)
            column[:] = [next(slots) if guides[point] else point for point in column]
            self._measure(column)
