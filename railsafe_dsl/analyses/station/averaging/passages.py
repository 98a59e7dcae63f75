"""The formulas for a train on a switch, applied to many of both at once."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import numpy as np

from railsafe_dsl.analyses.station import formulas
from railsafe_dsl.analyses.station.model import Station
from railsafe_dsl.analyses.station.trains import Train
from railsafe_dsl.core.language.values import Real
from railsafe_dsl.core.library_types import Array, Integers
from railsafe_dsl.formulas.quantities import Quantity
from railsafe_dsl.formulas.writing import Variable, on_arrays


def _variables(owner: str, symbols: dict[str, str]) -> dict[str, Variable]:
    return {
        field: Variable(symbol, meaning=f"the {owner}'s {field}")
        for field, symbol in symbols.items()
    }


class Passages:
    """With `exact`, fractions stay fractions."""

    def __init__(self, station: Station, shunting: formulas.Shunting, exact: bool) -> None:
        self.is_exact = exact
        self.number: Callable[[Real], Real] = (lambda value: value) if exact else float
        self._switches = station.switches
        self.is_protected = np.array(station.switches.values("flank_protected"), bool)
        self._train, self._stop = (
            _variables("train", formulas.TRAIN),
            _variables("stop", formulas.STOP),
        )
        switch = _variables("switch", formulas.SWITCH)
        self._stop_time = formulas.stop_time(*self._stop.values())
        meeting = shunting.meeting(*self._train.values())
        self.causes = shunting.causes(meeting, switch, self._stop_time)
        self.collision = formulas.collision(self.causes, "one switch")
        self._by_switch: dict[Quantity, Array] = {}
        for field, variable in switch.items():
            usual = shunting.average[field].number if field in shunting.average else Fraction(0)
            own = station.switches.values(field)
            self._by_switch[variable] = self.array(usual if each is None else each for each in own)

    def array(self, values: Iterable[Real]) -> Array:
        return np.array([*map(self.number, values)], object if self.is_exact else float)

    def zeros(self, *shape: int) -> Array:
        return np.full(shape, Fraction(0), object) if self.is_exact else np.zeros(shape)

    def risks(self, switches: Integers, trains: Sequence[Train]) -> tuple[Array, list[Array]]:
        """p and its `causes`, with a row for each numbered switch and a column for each train.

        Flank protection is left to the caller, since it can depend on the route.
        """
        given = {variable: values[switches, None] for variable, values in self._by_switch.items()}
        for position, variable in enumerate(self._train.values()):
            given[variable] = self.array(train.figures[position] for train in trains)[None, :]
        given[self._stop_time] = self._stop_times(switches, trains)
        parts = [on_arrays(cause, given, self.is_exact) for cause in self.causes.values()]
        given.update(zip(self.causes.values(), parts, strict=True))
        return on_arrays(self.collision, given, self.is_exact), parts

    def _stop_times(self, switches: Integers, trains: Sequence[Train]) -> Array:
        if not any(train.stops for train in trains):
            return self.zeros(1, 1)
        rows = {self._switches.names[switch]: row for row, switch in enumerate(switches.tolist())}
        stops = [(n, stop) for n, t in enumerate(trains) for stop in t.stops if stop[0] in rows]
        given: dict[Quantity, Array] = {
            self._stop["probability"]: self.array(stop[1] for _, stop in stops),
            self._stop["dwell"]: self.array(stop[2] for _, stop in stops),
        }
        times = self.zeros(len(switches), len(trains))
        cells = [rows[stop[0]] for _, stop in stops], [column for column, _ in stops]
        times[cells] = on_arrays(self._stop_time, given, self.is_exact)
        return times

    def of_train(self, train: Train, names: Sequence[str]) -> dict[str, Real]:
        """The train's probability at each of these switches; 0 where that is flank-protected."""
        switches = np.array([self._switches.positions[name] for name in names], int)
        risks = self.risks(switches, [train])[0][:, 0]
        risks[self.is_protected[switches]] = self.number(Fraction(0))
        return dict(zip(names, risks.tolist(), strict=True))
