"""The horizon of a semi-Markov graph: ever finer grids, extrapolated, with an error estimate."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railsafe_dsl.analyses.state_graph.elimination.system import Array
from railsafe_dsl.analyses.state_graph.horizon.lattice import Lattice, at_point, rounded
from railsafe_dsl.analyses.state_graph.horizon.passage import Equation, Passage
from railsafe_dsl.analyses.state_graph.horizon.race import Estimate, Race
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.probability import statistics
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.core.progress import Progress

MOST_CELLS = 1 << 19
_AIM = 1e-7
_FEWEST_CELLS = 64
# Two extrapolations take three grids, and two changes of their result make the estimate.
_FEWEST_GRIDS = 5
_MOST_LAW_CELLS = 1 << 22
_MOST_PRODUCTS = 2e9
_MOST_MARCHING_PRODUCTS = 4e9
_MOST_MARCHING_CELLS = 1 << 15
_SAME_TIME = 1e-13


class _Grid(NamedTuple):
    """One grid's answer. `at_horizon` is the probability that it splits evenly between early
    and late, and `blur` the longest sojourn that is shorter than its cells, in cells."""

    value: float
    at_horizon: float
    noise: float
    blur: float


def within_time(
    race: Race, sojourns: Sequence[Distribution], time: float, progress: Progress
) -> Estimate:
    distinct = {law: place for place, law in enumerate(dict.fromkeys(sojourns))}
    equation = Equation(race, np.array([distinct[law] for law in sojourns]))
    most = int(min(MOST_CELLS, _MOST_LAW_CELLS / len(distinct), _MOST_PRODUCTS / equation.products))
    if most < _FEWEST_CELLS << (_FEWEST_GRIDS - 1):
        raise LimitError(
            f"the renewal equation is too large: {race.system.size:,} states with "
            f"{len(distinct):,} different sojourns",
            "give mean sojourns, which are exponential, or merge states, or leave out `horizon`",
        )
    estimate, noise = _refine(equation.by_transform, list(distinct), time, most, progress)
    if noise > _AIM * estimate.value:
        # The answer is tiny beside what comes just after the horizon, and drowns in its rounding.
        affordable = math.isqrt(int(_MOST_MARCHING_PRODUCTS / race.system.size))
        most = min(most, affordable, _MOST_MARCHING_CELLS)
        if most >= _FEWEST_CELLS << (_FEWEST_GRIDS - 1):
            marched, _ = _refine(equation.by_marching, list(distinct), time, most, progress)
            return min(estimate, marched, key=lambda each: each.error or 0)
    return estimate


def _refine(
    solve: Callable[[Sequence[Lattice]], Passage],
    sojourns: Sequence[Distribution],
    time: float,
    most_cells: int,
    progress: Progress,
) -> tuple[Estimate, float]:
    """The estimate, and how much of its error is noise from rounding."""
    cells, on_grid = _first_grid(sojourns, time, most_cells >> (_FEWEST_GRIDS - 1))
    grids: list[_Grid] = []
    while True:
        progress(f"Solving the renewal equation at {cells:,} points", None)
        grids.append(_solve_grid(solve, sojourns, on_grid, time, cells))
        cells *= 2
        if len(grids) < _FEWEST_GRIDS:
            continue
        values, at_horizon, noises, _ = np.array(grids[-_FEWEST_GRIDS:]).T
        limits = _without_order(_without_order(values, 1), 2)
        error = 2 * max(abs(a - b) for a, b in pairwise(limits))
        # What does not shrink with the cells is a step in the curve too close to the horizon.
        error += abs(_without_order(_without_order(at_horizon, 1), 2)[-1])
        # Extrapolation takes the short sojourns' own spread away along with the grid's.
        error += 2 * abs(np.diff(_without_order(values, 2))[-1]) * grids[-1].blur
        value, noise = min(max(float(limits[-1]), 0.0), 1.0), 5 * float(noises.max())
        if error <= max(_AIM * value, noise) or cells > most_cells:
            return Estimate(value, float(error) + noise), noise


def _first_grid(
    sojourns: Sequence[Distribution], time: float, most_cells: int
) -> tuple[int, dict[Distribution, Fraction]]:
    """A number of cells, and the fixed sojourns that fall on its points, as shares of `time`."""
    cells, on_grid = 1, {}
    for law in sorted((law for law in sojourns if law.family == "fixed"), reverse=True):
        share = Fraction(law.parameters[0] / time).limit_denominator(most_cells)
        finer = math.lcm(cells, share.denominator)
        if finer <= most_cells and math.isclose(
            share * time, statistics.mean(law), rel_tol=_SAME_TIME
        ):
            cells, on_grid[law] = finer, share
    while cells < _FEWEST_CELLS and 2 * cells <= most_cells:
        cells *= 2
    return cells, on_grid


def _solve_grid(
    solve: Callable[[Sequence[Lattice]], Passage],
    sojourns: Sequence[Distribution],
    on_grid: dict[Distribution, Fraction],
    time: float,
    cells: int,
) -> _Grid:
    width = time / cells
    lattices = {
        law: at_point(int(on_grid[law] * cells), cells)
        if law in on_grid
        else rounded(law, width, cells)
        for law in sojourns
    }
    before, at_horizon, noise = solve(list(lattices.values()))
    if on_grid:
        # Fixed sojourns can end just at the horizon. That is in time if there was no other
        # sojourn, and too late if there was one, even one that the grid rounds to 0.
        never = at_point(cells + 1, cells)
        tied = solve([on if law in on_grid else on.only_at_zero() for law, on in lattices.items()])
        punctual = solve([on if law in on_grid else never for law, on in lattices.items()])
        before, at_horizon = before + punctual.at, at_horizon - tied.at
        noise += tied.noise + punctual.noise
    short = (_mean_by_length(law) / width for law in sojourns if statistics.mean(law) < width)
    return _Grid(before + at_horizon / 2, at_horizon, noise, min(max(short, default=0), 1))


def _mean_by_length(law: Distribution) -> float:
    """Roughly E[X²]/E[X]: the length of the sojourn that a random moment falls in."""
    times = statistics.quantile(law, (np.arange(1000) + 0.5) / 1000)
    return float(times @ times / times.sum())


def _without_order(values: Array, order: int) -> Array:
    """Richardson's step: removes the error in that power of the width, which halves each time."""
    extrapolated: Array = values[1:] + np.diff(values) / (2**order - 1)
    return extrapolated
