"""What stands at a path, looked up once. A derivation asks about each input several times."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

from railsafe_dsl.compiler.evaluating.field_values import read_input
from railsafe_dsl.compiler.program.addresses import PathError
from railsafe_dsl.compiler.program.declarations import Address
from railsafe_dsl.core.language.results import is_number
from railsafe_dsl.core.language.units import Dimension
from railsafe_dsl.core.paths import Path
from railsafe_dsl.engine.lookups import lookup
from railsafe_dsl.engine.lookups.evaluated import Evaluated
from railsafe_dsl.formulas.numbers import to_outside


class Fact(NamedTuple):
    """`address` is None for what a method works out. `part` is a position in a list or a law."""

    value: Any
    dimension: Dimension | None
    address: Address | None = None
    part: int | None = None


class Facts(dict[Path, Fact]):
    def __init__(self, evaluation: Evaluated) -> None:
        self._evaluation = evaluation

    def __missing__(self, path: Path) -> Fact:
        evaluation = self._evaluation
        is_result = lookup.output(evaluation, path) is not None
        found = None if is_result else self._written_number(path)
        if found is None:
            found = Fact(lookup.find(evaluation, path), lookup.dimension(evaluation, path))
            if not is_result and (part := lookup.component(evaluation, path)):
                found = found._replace(address=part[0], part=part[1])
            elif not is_result:
                address = lookup.address(evaluation, path)
                found = found._replace(
                    address=None if lookup.is_implied(evaluation, address) else address
                )
        self[path] = found
        return found

    def _written_number(self, path: Path) -> Fact | None:
        """The usual case, found with one search."""
        with suppress(PathError):
            address = lookup.address(self._evaluation, path)
            slot = address.slot
            if slot and not address.repeated and isinstance(slot.type, Dimension):
                value = to_outside(read_input(address, self._evaluation.slot_value))
                return Fact(value, slot.type, address) if is_number(value) else None
        return None
