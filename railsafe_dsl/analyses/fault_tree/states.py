"""Each cause's probability at a moment, and averages over the moments between proof tests."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railsafe_dsl.analyses.fault_tree.logic.table import Chance, Floats
from railsafe_dsl.analyses.fault_tree.schedule import Schedule, pattern, schedule
from railsafe_dsl.analyses.fault_tree.tree import Cause
from railsafe_dsl.core.language.values import Real

# How many numbers one pass may hold in an array, which bounds its memory.
_CELLS = 1 << 21
# Below this exposure a mean comes from its series, which needs no subtraction.
_SMALL, _SERIES_TERMS = 0.1, 10

ZERO, ONE = np.zeros(1), np.ones(1)


class Steady(NamedTuple):
    """A cause as it stands. Each field of a state has one entry, or one for each sample.

    `failing` and `mending` are how often per hour it becomes true and false.
    """

    true: Floats
    false: Floats
    failing: Floats = ZERO
    mending: Floats = ZERO

    def at(self, phase: Floats | None = None) -> "Steady":
        return self


class Ageing(NamedTuple):
    """A cause that was sound `age` ago. `repair` is infinite where there is none."""

    rate: Floats
    age: Floats
    repair: Floats = np.full(1, np.inf)
    share: Floats = ONE

    def at(self, phase: Floats | None = None) -> Steady:
        mending = 1 / self.repair
        total = self.rate + mending
        fading = -total * self.age
        down, up = -np.expm1(fading), np.exp(fading)
        if mending.any():
            down, up = down * self.rate / total, (mending + self.rate * up) / total
        return _shared(self.share, down, up, self.rate, mending)


class Tested(NamedTuple):
    rate: Floats
    interval: Floats
    share: Floats = ONE

    def at(self, phase: Floats | None = None) -> Steady:
        """`phase` is the share of the interval that is past. Without it, the mean over them all."""
        if phase is not None:
            return Ageing(self.rate, self.interval * phase, share=self.share).at()
        exposure = self.rate * self.interval
        is_small = exposure.real < _SMALL
        small, large = np.where(is_small, exposure, 0), np.where(is_small, 1, exposure)
        down = ZERO
        for term in range(_SERIES_TERMS + 1, 1, -1):
            down = small / term * (1 - down)
        up = np.where(is_small, 1 - down, -np.expm1(-large) / large)
        return _shared(self.share, np.where(is_small, down, 1 - up), up, self.rate, ZERO)


def _shared(share: Floats, down: Floats, up: Floats, rate: Floats, mending: Floats) -> Steady:
    if (share == 1).all():
        return Steady(down, up, rate * up, mending * down)
    return Steady(share * down, 1 - share + share * up, share * rate * up, share * mending * down)


State = Steady | Ageing | Tested
NEVER = Steady(ZERO, ONE)


class Moment(NamedTuple):
    """A cause at some moments of some samples. It is `state.at(phase)`."""

    chance: Chance
    failing: Floats
    mending: Floats
    state: State = NEVER
    phase: Floats | None = None


Measure = Callable[[list[Moment]], Sequence[Floats]]


def state_of(cause: Cause, mission: Real | None, exact: bool) -> State:
    event, share = cause.event, cause.weight
    if event.probability is not None:
        # A probability near 1 knows its complement, but a product with it does not.
        true, false = share * event.probability, 1 - share + share * (1 - event.probability)
        return Steady(*np.array([[true], [false], [0], [0]], object if exact else float))
    if event.frequency is not None:
        return NEVER._replace(failing=np.array([share * event.frequency], float))
    if event.test_interval is not None:
        return Tested(*np.array([[cause.rate], [event.test_interval], [share]], float))
    return Ageing(*np.array([[cause.rate], [mission], [event.repair or np.inf], [share]], float))


def peak(state: State) -> float:
    """The highest probability between two tests."""
    return float(state.at(ONE).true[0])


def sample_count(states: Sequence[State]) -> int:
    return max((len(field) for state in states for field in state), default=1)


def picked(state: State, samples: NDArray[np.intp]) -> State:
    return type(state)(*(field if len(field) == 1 else field[samples] for field in state))


def room_for(size: int, causes: int) -> int:
    """How many cases fit in one pass that holds `size` numbers for each."""
    return max(1, _CELLS // (size + 8 * causes + 1))


def average(
    states: Sequence[State], measure: Measure, size: int, rough: bool = False
) -> NDArray[Any]:
    """The time average of each of the measure's figures (rows) for each sample (columns).

    `size` is how many numbers the measure holds for one moment of one sample. Each figure must be
    affine in each one cause. A `rough` average has fewer moments, and about half the digits.
    """
    count = sample_count(states)
    room = room_for(size, len(states))
    totals = None
    for samples, weights, phases in _batches(states, count, room, rough):
        shape = len(samples), len(weights)
        figures = measure(
            [_at(state, samples, shape[1], phases.get(i)) for i, state in enumerate(states)]
        )
        cells = math.prod(shape)
        rows = np.array([row if len(row) == cells else row.repeat(cells) for row in figures])
        if totals is None:
            totals = np.zeros((len(figures), count), rows.dtype)
        totals[:, samples] += (rows.reshape(len(figures), *shape) * weights).sum(axis=2)
    assert totals is not None
    return totals


def moment_count(states: Sequence[State]) -> int:
    """How many moments an average takes, for the first sample."""
    first = [picked(state, np.zeros(1, int)) for state in states]
    return len(next(_schedules(first, 1))[2].weights)


def _batches(
    states: Sequence[State], count: int, room: int, rough: bool
) -> Iterator[tuple[NDArray[np.intp], NDArray[Any], dict[int, Floats]]]:
    for samples, keys, plan in _schedules(states, count, rough):
        moments = min(len(plan.weights), room)
        for first in range(0, len(samples), room // moments):
            for start in range(0, len(plan.weights), moments):
                part = slice(start, start + moments)
                phases = {index: plan.phases[key][part] for index, key in keys.items()}
                yield samples[first : first + room // moments], plan.weights[part], phases


def _schedules(
    states: Sequence[State], count: int, rough: bool = False
) -> Iterator[tuple[NDArray[np.intp], dict[int, float], Schedule]]:
    """Samples whose tests fall in the same pattern share one schedule.

    A cause whose tests keep step with no other's needs no moments: its own mean stands for it.
    """
    tested = {index: state for index, state in enumerate(states) if isinstance(state, Tested)}
    single = Schedule(np.ones(1, int), {})
    if len(tested) < 2:
        yield np.arange(count), {}, single
        return
    intervals = np.array(np.broadcast_arrays(*(state.interval for state in tested.values())))
    # A draw that the model refuses may hold anything, and its figure is never used.
    intervals[:, ~(np.isfinite(intervals) & (intervals > 0)).all(axis=0)] = 1
    ratios, own = np.unique(
        (intervals / intervals.min(axis=0)).round(13), axis=1, return_inverse=True
    )
    columns = ratios.T.tolist()
    alike = defaultdict(list)
    for number, column in enumerate(columns):
        alike[pattern(tuple(column))].append(number)
    for places, numbers in alike.items():
        samples = np.flatnonzero(np.broadcast_to(np.isin(own.ravel(), numbers), count))
        rows = [row for row, place in enumerate(places) if place]
        keys = {[*tested][row]: columns[numbers[0]][row] for row in rows}
        if not keys:
            yield samples, {}, single
            continue
        exposure = sum(tested[index].rate for index in keys) * intervals[rows].max(axis=0)
        exposure = np.broadcast_to(np.where(np.isfinite(exposure), exposure, 0), count)
        total_rate = float(exposure[samples].max()) / max(keys.values())
        yield samples, keys, schedule([*keys.values()], total_rate, rough)


def _at(state: State, samples: NDArray[np.intp], moments: int, phase: Floats | None) -> Moment:
    def spread(own: State) -> Any:
        return type(own)(*(f if len(f) == 1 or moments == 1 else f.repeat(moments) for f in own))

    state = picked(state, samples)
    phases = None if phase is None else np.tile(phase, len(samples))
    if phase is None:
        now = spread(state.at())
    elif sample_count([state]) == 1:
        now = Steady(*(np.tile(field, len(samples)) for field in state.at(phase)))
    else:
        now = spread(state).at(phases)
    return Moment(Chance(now.true, now.false), now.failing, now.mending, spread(state), phases)
