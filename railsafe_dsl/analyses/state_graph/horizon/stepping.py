"""One sparse product per step, for large graphs with horizons of moderate length."""

import math
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from railsafe_dsl.analyses.state_graph.elimination.sequential import Weight
from railsafe_dsl.analyses.state_graph.elimination.system import sum_by
from railsafe_dsl.analyses.state_graph.horizon.race import Race
from railsafe_dsl.core.progress import Progress

_TAIL_SHARE = 1e-12
_STEPS_PER_REPORT = 256


def within_steps(race: Race, steps: int, progress: Progress) -> float:
    return next(islice(_by_step(race, 1, steps, progress), steps, None))


def within_steps_exactly(race: Race, steps: int) -> Weight:
    """For a race of exact fractions, which sparse matrices cannot hold."""
    system = race.system
    loops = np.maximum(1 - system.totals(), 0)
    within = np.zeros_like(race.hits)
    for _ in range(steps):
        moved = sum_by(system.sources, system.weights * within[system.targets], system.size)
        within = race.hits + moved + loops * within
    return within[race.start]


def within_time(race: Race, time: float, progress: Progress) -> float:
    """Uniformisation: all states step at the fastest rate, so the steps are a Poisson count."""
    fastest = float(race.system.totals().max())
    mean, total = fastest * time, 0.0
    for steps, within in enumerate(_by_step(race, fastest, mean, progress)):
        weight = math.exp(steps * math.log(mean) - mean - math.lgamma(steps + 1))
        total += weight * within
        # Past the mean, the weights still to come fall faster than a geometric series.
        if steps > mean and weight * mean / (steps + 1 - mean) <= _TAIL_SHARE * total:
            break
    return total


def _by_step(race: Race, pace: float, expected: float, progress: Progress) -> Iterator[float]:
    """The probability of a hit within 0, 1, 2, … steps, with the weights divided by `pace`."""
    from scipy.sparse import csr_array, diags_array

    system = race.system
    moves = csr_array(
        (system.weights / pace, (system.sources, system.targets)), shape=(system.size,) * 2
    )
    matrix = moves + diags_array(np.maximum(1 - system.totals() / pace, 0))
    within, hits = np.zeros(system.size), race.hits / pace
    for step in count():
        yield float(within[race.start])
        within = matrix @ within
        within += hits
        if step % _STEPS_PER_REPORT == 0:
            progress("Stepping to the horizon", min(step / expected, 1))
