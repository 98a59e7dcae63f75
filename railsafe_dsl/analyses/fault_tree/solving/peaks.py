"""Where each of many smooth functions is greatest."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from railsafe_dsl.analyses.fault_tree.logic.table import Floats

# The values of the functions with these numbers, each at a row of points. NaN where there is none.
Functions = Callable[[NDArray[np.intp], Floats], Floats]

# Values that differ by less than this share are the same.
_TIE = 1e-13
_FLAT = 1e-11
_MOST_PEAKS, _MOST_ROUNDS = 4, 40


def greatest_at(functions: Functions, grid: Floats) -> Floats:
    """`grid` has a row of rising points for each function, close enough to show every peak.

    Of equal values the last point is taken, and failing that the first.
    """

    def values_at(numbers: NDArray[np.intp], points: Floats) -> Floats:
        found = functions(numbers, points)
        return np.where(np.isnan(found), -np.inf, found)

    every = np.arange(len(grid))
    points, values = grid.copy(), values_at(every, grid)
    left, middle, right = values[:, :-2], values[:, 1:-1], values[:, 2:]
    is_peak = (middle >= np.maximum(left, right)) & _stands_out(left, middle, right)
    heights = np.where(is_peak, middle, -np.inf)
    is_peak &= heights >= np.sort(heights, axis=1)[:, -_MOST_PEAKS:][:, :1]
    numbers, starts = np.nonzero(is_peak)
    around = numbers[:, None], starts[:, None] + np.arange(3)
    x, y = points[around], values[around]
    for _ in range(_MOST_ROUNDS):
        if not len(live := np.flatnonzero(_stands_out(*y.T))):
            break
        tried = _next_points(x[live], y[live])
        x[live], y[live] = _best_three(
            np.hstack([x[live], tried]), np.hstack([y[live], values_at(numbers[live], tried)])
        )
    points[numbers, starts + 1], values[numbers, starts + 1] = x[:, 1], y[:, 1]
    best = values.max(axis=1)
    at_end, at_start = (values[:, side] >= best * (1 - _TIE) for side in (-1, 0))
    return points[every, np.where(at_end, -1, np.where(at_start, 0, values.argmax(axis=1)))]


def _stands_out(left: Floats, middle: Floats, right: Floats) -> NDArray[np.bool_]:
    lowest = np.minimum(left, right)
    return (lowest < middle * (1 - _FLAT)) & (middle > 0) & np.isfinite(lowest)


def _next_points(x: Floats, y: Floats) -> Floats:
    """The parabola's top, as far again beyond it, and the middle of the longer side."""
    below, above = x[:, 0] - x[:, 1], x[:, 2] - x[:, 1]
    longer = np.where(above > -below, above, below)
    fall_below, fall_above = 1 - y[:, 0] / y[:, 1], 1 - y[:, 2] / y[:, 1]
    with np.errstate(all="ignore"):
        step = (fall_below * above**2 - fall_above * below**2) / (
            2 * (fall_below * above - fall_above * below)
        )
    step = np.where(abs(step) > abs(longer) / 1000, step, longer / 1000)
    beyond = np.clip(2 * step, 0.9 * below, 0.9 * above)
    points: Floats = x[:, 1:2] + np.column_stack([step, beyond, 0.45 * longer])
    return points


def _best_three(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The highest inner point of each row, between its neighbours."""
    rows, order = np.arange(len(x))[:, None], x.argsort(axis=1)
    x, y = x[rows, order], y[rows, order]
    kept = y[:, 1:-1].argmax(axis=1)[:, None] + np.arange(3)
    return x[rows, kept], y[rows, kept]
