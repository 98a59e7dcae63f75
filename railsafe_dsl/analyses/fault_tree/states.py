"""Each cause's probability at a moment, and averages over the moments between proof tests."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railsafe_dsl.analyses.fault_tree.logic.table import Chance, Floats
from railsafe_dsl.analyses.fault_tree.schedule import Schedule, schedule
from railsafe_dsl.analyses.fault_tree.tree import Cause
from railsafe_dsl.core.values import Real

# How many numbers one pass may hold in an array, which bounds its memory.
_CELLS = 1 << 21


class Steady(NamedTuple):
    """A cause that does not vary between tests. Each field has one entry, or one for each sample.

    `failing` and `mending` are how often per hour it becomes true and false.
    """

    true: Floats
    false: Floats
    failing: Floats
    mending: Floats


class Tested(NamedTuple):
    share: Floats
    rate: Floats
    interval: Floats


class Moment(NamedTuple):
    """A cause at some moments of some samples. `age` is the share of its interval that is past."""

    chance: Chance
    failing: Floats
    mending: Floats
    tested: Tested | None = None
    age: Floats | None = None


State = Steady | Tested
Measure = Callable[[list[Moment]], Sequence[Floats]]


def state_of(cause: Cause, mission: Real | None, exact: bool) -> State:
    event, share = cause.event, cause.weight
    kind = object if exact else float
    if event.probability is not None:
        # A probability near 1 knows its complement, but a product with it does not.
        true, false = share * event.probability, 1 - share + share * (1 - event.probability)
        return Steady(*np.array([[true], [false], [0], [0]], kind))
    rate = float(cause.rate or 0)
    if event.test_interval is not None:
        return Tested(*np.array([[share], [rate], [event.test_interval]], float))
    repair_rate = 1 / float(event.repair) if event.repair else 0.0
    total = rate + repair_rate
    exposure = total * float(mission or 0)
    down = -math.expm1(-exposure) * rate / total if total else 0.0
    up = (repair_rate + rate * math.exp(-exposure)) / total if total else 1.0
    fields = share * down, 1 - share + share * up, share * rate * up, share * repair_rate * down
    return Steady(*np.array(fields, float)[:, None])


def peak(state: State) -> float:
    """The highest probability at any moment."""
    if isinstance(state, Steady):
        return float(state.true[0])
    return float(-state.share[0] * math.expm1(-state.rate[0] * state.interval[0]))


def room_for(size: int, causes: int) -> int:
    """How many cases fit in one pass that holds `size` numbers for each."""
    return max(1, _CELLS // (size + 8 * causes + 1))


def average(states: Sequence[State], measure: Measure, size: int) -> NDArray[Any]:
    """The time average of each of the measure's figures (rows) for each sample (columns).

    `size` is how many numbers the measure holds for one moment of one sample.
    """
    count = max((len(field) for state in states for field in state), default=1)
    room = room_for(size, len(states))
    totals = None
    for samples, weights, phases in _batches(states, count, room):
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


def _batches(
    states: Sequence[State], count: int, room: int
) -> Iterator[tuple[NDArray[np.intp], NDArray[Any], dict[int, Floats]]]:
    for samples, keys, plan in _schedules(states, count):
        moments = min(len(plan.weights), room)
        for first in range(0, len(samples), room // moments):
            for start in range(0, len(plan.weights), moments):
                part = slice(start, start + moments)
                phases = {index: plan.phases[key][part] for index, key in keys.items()}
                yield samples[first : first + room // moments], plan.weights[part], phases


def _schedules(
    states: Sequence[State], count: int
) -> Iterator[tuple[NDArray[np.intp], dict[int, float], Schedule]]:
    """Samples whose test intervals stand in the same ratios share one schedule."""
    tested = {index: state for index, state in enumerate(states) if isinstance(state, Tested)}
    if not tested:
        yield np.arange(count), {}, Schedule(np.ones(1, int), {})
        return
    intervals = np.array(np.broadcast_arrays(*(state.interval for state in tested.values())))
    unit = intervals.min(axis=0)
    total_rate = np.broadcast_to(sum(state.rate for state in tested.values()) * unit, count)
    patterns, pattern_of = np.unique((intervals / unit).round(13), axis=1, return_inverse=True)
    pattern_of = np.broadcast_to(pattern_of.ravel(), count)
    ends = np.cumsum(np.bincount(pattern_of))[:-1]
    for ratios, samples in zip(
        patterns.T.tolist(), np.split(np.argsort(pattern_of, kind="stable"), ends), strict=True
    ):
        keys = dict(zip(tested, ratios, strict=True))
        yield samples, keys, schedule(ratios, float(total_rate[samples].max()))


def _at(state: State, samples: NDArray[np.intp], moments: int, phase: Floats | None) -> Moment:
    fields = [field if len(field) == 1 else field[samples].repeat(moments) for field in state]
    if phase is None:
        return Moment(Chance(fields[0], fields[1]), fields[2], fields[3])
    share, rate, interval = tested = Tested(*fields)
    age = np.tile(phase, len(samples))
    exposure = rate * interval * age
    up = np.exp(-exposure)
    chance = Chance(-share * np.expm1(-exposure), 1 - share + share * up)
    return Moment(chance, share * rate * up, np.zeros(1), tested, age)
