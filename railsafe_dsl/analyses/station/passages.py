"""The probability of a collision when a train passes a switch, for many of both at once."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from railsafe_dsl.analyses.station import formulas
from railsafe_dsl.analyses.station.formulas import Values
from railsafe_dsl.analyses.station.layout.averages import Array
from railsafe_dsl.analyses.station.model import Station
from railsafe_dsl.analyses.station.trains import Train
from railsafe_dsl.core.language.blocks import Item


class Passages:
    """The formulas with one station's figures put in. With `exact`, fractions stay fractions."""

    def __init__(self, station: Station, exact: bool) -> None:
        self.number_type: type = object if exact else float
        self.number: Callable[[Any], Any] = (lambda value: value) if exact else float
        self._switches = station.switches
        self.is_protected = np.array(station.switches.values("flank_protected"), bool)
        zeros = formulas.absent(station.has_pull_up_figures, station.has_coupling_figures)
        # The station's own figures are few, so they are always worked out exactly.
        shared = Values(dict.fromkeys(zeros, Fraction(0)))
        shared[formulas.N] = station.switch_count or 1
        if station.shunting:
            shared.update(_given(station.shunting, formulas.SHUNTING))
        engines = [_given(engine, formulas.ENGINE) for engine in station.engines]
        for total, term in formulas.ENGINE_SUMS.items():
            shared[total] = sum((engine.of(term) for engine in engines), Fraction(0))
        self._by_switch = {
            symbol: self._array(
                [shared[symbol] if own is None else own for own in station.switches.values(field)]
            )
            for symbol, field in (formulas.MEASURED | formulas.STANDING).items()
        }
        self._exact = shared
        self._shared = Values({symbol: self.number(value) for symbol, value in shared.items()})

    def average(self, symbol: Any) -> Any:
        """A figure of the station as a whole, such as a rate at an average switch."""
        return self._exact[symbol]

    def _array(self, values: Sequence[Any]) -> Array:
        return np.array([self.number(value) for value in values], self.number_type)

    def values(self, switches: Array, trains: Sequence[Train]) -> Values:
        """Arrays that broadcast to a row for each numbered switch and a column for each train.

        Flank protection is left to the caller, since it can depend on the route.
        """
        given = {symbol: values[switches, None] for symbol, values in self._by_switch.items()}
        for position, symbol in enumerate(formulas.TRAIN):
            given[symbol] = self._array([train.figures[position] for train in trains])[None, :]
        has_stops = any(train.stops for train in trains)
        shape = (len(switches), len(trains)) if has_stops else (1, 1)
        given[formulas.d] = np.zeros(shape, self.number_type)
        rows = {switch: row for row, switch in enumerate(switches.tolist())} if has_stops else {}
        for column, train in enumerate(trains):
            for name, *figures in train.stops:
                if (row := rows.get(self._switches.positions[name])) is not None:
                    stop = Values(zip(formulas.STOP, figures, strict=True))
                    given[formulas.d][row, column] = self.number(stop[formulas.d])
        return self._shared.joined(given)

    def of_train(self, train: Train, names: Sequence[str]) -> dict[str, Any]:
        """The train's probability at each of these switches; 0 where that is flank-protected."""
        switches = np.array([self._switches.positions[name] for name in names], int)
        risks = self.values(switches, [train])[formulas.p][:, 0]
        risks[self.is_protected[switches]] = self.number(Fraction(0))
        return dict(zip(names, risks.tolist(), strict=True))


def any_of(risks: Any) -> Any:
    """1 - Π(1 - p) over numbers or arrays, in a form that keeps a small result's digits."""
    total: Any = 0
    for risk in risks:
        total = total * (1 - risk) + risk
    return total


def _given(item: Item, fields: dict[Any, str]) -> Values:
    values = {symbol: item.value(field) for symbol, field in fields.items()}
    return Values({symbol: value for symbol, value in values.items() if value is not None})
