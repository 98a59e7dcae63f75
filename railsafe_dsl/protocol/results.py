"""A method's results: formulas by path, and the values that they come to."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from railsafe_dsl.core.language.results import Result
from railsafe_dsl.core.paths import Path
from railsafe_dsl.formulas.quantities import Formula
from railsafe_dsl.formulas.rows import Rows

# A figure is a Formula. A plain value is for what has none, such as a count of routes or a list.
Stated: TypeAlias = "Formula | AtRow | Each | Answers | Result | Mapping[str, Stated]"
_ForRows: TypeAlias = "Mapping[str, Formula | Callable[[int], Stated | Absent]]"
# Places an error of a result that is worked out only when it is read.
Placing: TypeAlias = Callable[[], AbstractContextManager[None]]


class Absent:
    pass


ABSENT = Absent()


@dataclass(slots=True)
class AtRow:
    """One row of a formula, for results that are nested more deeply than `Each` has them."""

    formula: Formula
    row: int


class Each:
    """The same results for each row of a collection.

    One is a formula over the rows, or a function of the row's position, which may give ABSENT.
    Given as a function, they are stated only when the first is read.
    """

    def __init__(self, rows: Rows, results: _ForRows | Callable[[], _ForRows]) -> None:
        self.rows = rows
        self._given = results
        self._path: Path | None = None

    @cached_property
    def results(self) -> _ForRows:
        results = self._given() if callable(self._given) else self._given
        self._name(results)
        return results

    def stands_at(self, path: Path) -> None:
        self._path = self._path or path
        if not callable(self._given) or "results" in vars(self):
            self._name(self.results)

    def _name(self, results: _ForRows) -> None:
        for key, own in results.items():
            if self._path and isinstance(own, Formula) and own.per_row and not own.path_at:
                own.give_paths(self._path, key)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.rows.names)}


class Answers:
    """A solver's figures for a collection of table size, where each formula is a bare kernel.

    The two have one layout. `values` holds what the kernels give, so reading it makes no formula.
    """

    def __init__(self, values: Mapping[str, Result], formulas: Mapping[str, Stated]) -> None:
        self.values = values
        self.formulas = formulas


def stated_at(results: Stated, steps: Path) -> Stated:
    """What a method states for the result at these steps below its analysis."""
    if not steps:
        return results.formula.at(results.row) if isinstance(results, AtRow) else results
    if isinstance(results, Answers):
        return stated_at(results.formulas, steps)
    if isinstance(results, Each):
        row, own = results.positions[steps[0]], results.results[steps[1]]
        found = own.at(row) if isinstance(own, Formula) else own(row)
        return None if isinstance(found, Absent) else stated_at(found, steps[2:])
    return stated_at(results[steps[0]], steps[1:]) if isinstance(results, Mapping) else None


def general_formulas(results: Stated) -> Iterator[Formula]:
    """The results' formulas, as far as they can be had without solving anything more."""
    if isinstance(results, Formula):
        yield results
    elif isinstance(results, Each):
        yield from (own for own in results.results.values() if isinstance(own, Formula))
    elif isinstance(results, dict):
        for inner in results.values():
            yield from general_formulas(inner)


def give_paths(results: Stated, path: Path) -> None:
    if isinstance(results, Formula):
        results.path = results.path or path
    elif isinstance(results, Each):
        results.stands_at(path)
    elif isinstance(results, dict):
        for name, inner in results.items():
            give_paths(inner, (*path, name))


def values_of(results: Stated, placing: Placing) -> Result:
    """A plain `dict` is worked out now, and any other collection as it is read."""
    if isinstance(results, str):
        return results
    if isinstance(results, Formula):
        return results.value
    if isinstance(results, Answers):
        return results.values
    if isinstance(results, AtRow):
        return results.formula.value_at(results.row)
    if isinstance(results, dict):
        return {name: values_of(inner, placing) for name, inner in results.items()}
    return _Values(results, placing) if isinstance(results, Each | Mapping) else results


class _Values(Mapping[str, Result]):
    def __init__(self, results: Each | Mapping[str, Stated], placing: Placing) -> None:
        self._results = results
        self._placing = placing

    @property
    def _names(self) -> Mapping[str, object]:
        return self._results.positions if isinstance(self._results, Each) else self._results

    def __getitem__(self, name: str) -> Result:
        try:
            return self._value(name)
        except KeyError:
            raise
        except Exception:
            with self._placing():
                raise

    def _value(self, name: str) -> Result:
        results, placing = self._results, self._placing
        if not isinstance(results, Each):
            return values_of(results[name], placing)
        row, found = results.positions[name], dict[str, Result]()
        for key, own in results.results.items():
            if isinstance(own, Formula):
                found[key] = own.value_at(row)
            elif not isinstance(inner := own(row), Absent):
                found[key] = values_of(inner, placing)
        return found

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
