"""Chooses how to reach the horizon in a graph of probabilities or of rates."""

import math
from functools import partial

from railsafe_dsl.analyses.state_graph.horizon import phases, squaring, stepping
from railsafe_dsl.analyses.state_graph.horizon.race import Estimate, Race
from railsafe_dsl.core.documents.figures import number
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.progress import Progress

SIX_DIGITS = 1e-6
MOST_DENSE_STATES = 5000
# Work is counted in multiplications of a sparse product, about a nanosecond each.
_DENSE_SPEEDUP = 20
_STEP_OVERHEAD = 5000
_SCIPY_IMPORT = 2e8
_QUICK_WORK = 3e9
_MOST_WORK = 5e11
_MOST_JUMPS = 1e300


def within_horizon(race: Race, horizon: float, in_steps: bool, progress: Progress) -> Estimate:
    system = race.system
    jumps = horizon if in_steps else horizon * float(system.totals().max())
    if not jumps < _MOST_JUMPS:
        raise LimitError(f"the horizon spans over {_MOST_JUMPS:g} steps", "shorten `horizon`")
    dense_work = squaring.product_count(system.size, jumps) * system.size**3 / _DENSE_SPEEDUP
    if system.size > MOST_DENSE_STATES:
        dense_work = math.inf
    step_work = len(system.sources) + 3 * system.size + _STEP_OVERHEAD
    sparse_work = (jumps + 10 * math.sqrt(jumps)) * step_work + _SCIPY_IMPORT
    work = min(dense_work, sparse_work)
    directly = partial(_squared if work == dense_work else _stepped, race, horizon, in_steps)
    # Extrapolating takes some hundred solves, each as dear as some tens of steps.
    if work <= max(_QUICK_WORK, 20_000 * step_work):
        return Estimate(directly(progress))
    estimate = phases.extrapolate(race, horizon, in_steps, progress)
    if estimate and (estimate.error or 0) <= SIX_DIGITS * estimate.value:
        return estimate
    if work <= _MOST_WORK:
        return Estimate(directly(progress))
    if estimate:
        return estimate
    raise LimitError(
        f"the horizon is out of reach: it spans {number(jumps)} steps of {system.size:,} states, "
        "and the probability does not grow smoothly enough to extrapolate",
        f"shorten `horizon`, or merge states until at most {MOST_DENSE_STATES:,} are left",
    )


def _squared(race: Race, horizon: float, in_steps: bool, progress: Progress) -> float:
    progress("Squaring the transition matrix", None)
    moves = squaring.moves_of(race)
    if in_steps:
        return float(squaring.within_steps(moves, race.start, int(horizon)))
    return float(squaring.within_time(moves, race.start, horizon))


def _stepped(race: Race, horizon: float, in_steps: bool, progress: Progress) -> float:
    if in_steps:
        return min(stepping.within_steps(race, int(horizon), progress), 1.0)
    return min(stepping.within_time(race, horizon, progress), 1.0)
