"""The solvers on arrays with an entry for each draw, where there are too many steps to read."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from railsafe_dsl.analyses.state_graph.elimination.sequential import Plan, reduce_to
from railsafe_dsl.analyses.state_graph.graph import StateGraph
from railsafe_dsl.analyses.state_graph.horizon import squaring
from railsafe_dsl.analyses.state_graph.symbolic.inputs import Term
from railsafe_dsl.analyses.state_graph.symbolic.ratios import Products, Ratio
from railsafe_dsl.core.library_types import Array
from railsafe_dsl.formulas.writing import Routine

_ENTRIES_AT_ONCE = 1 << 18
_NUDGE = 1e-30


def routine(name: str, function: Callable[..., Array], entries: int) -> Routine:
    """`function` also takes complex numbers, and holds about `entries` of them for each draw."""
    compute = partial(_in_pieces, function, max(256, _ENTRIES_AT_ONCE // entries))
    return Routine(name, compute, partial(_derivatives, compute))


def eliminate(
    products: Products, plans: Sequence[Plan], terms: Sequence[Term], *values: Array
) -> Array:
    """In floats, or in extended floats if those lose digits to their range, or else NaN."""

    def quotient(ratio: Ratio) -> Array:
        rows = ratio.filled(lambda term: given[term] if term else 1)
        top, bottom = ratio.parts(reduce_to(rows, ratio.kept, next(planned)))
        return np.asarray(top / bottom)

    usual = values[0].dtype
    for dtype in (usual, np.result_type(usual, np.longdouble)):
        given = {t: own.astype(dtype, copy=False) for t, own in zip(terms, values, strict=True)}
        planned = iter(plans)
        with suppress(FloatingPointError), np.errstate(under="raise", over="raise"):
            found = np.asarray(sum(math.prod(map(quotient, product)) for product in products))
            with np.errstate(all="ignore"):
                return found.astype(usual)
    return np.full_like(values[0], np.nan)


def within(
    graph: StateGraph, cells: Sequence[tuple[int, int]], size: int, start: int, *values: Array
) -> Array:
    """`values` are samples of the horizon, of the weight in each cell, and of the sojourns."""
    given = np.array(values)
    # The caller discards samples that are out of range, but they must not spoil the others.
    is_valid = (np.isfinite(given) & (given.real >= 0)).all(axis=0)
    horizon, *rest = np.where(is_valid, given, 0)
    moves = np.zeros((len(horizon), size + 2, size + 2), given.dtype)
    for (row, column), weight in zip(cells, rest, strict=False):
        moves[:, row, column] += weight
    for row, sojourn in enumerate(rest[len(cells) :]):
        moves[:, row] /= np.where(sojourn == 0, 1, sojourn)[:, None]
    if graph.horizon_is_time:
        return np.where(is_valid, squaring.within_time(moves, start, horizon), np.nan)
    if graph.has_rates:
        totals = moves.sum(axis=-1, keepdims=True)
        moves /= np.where(totals == 0, 1, totals)
    within, counts = np.full(len(horizon), np.nan, given.dtype), np.rint(horizon.real)
    for steps in np.unique(counts):
        chosen = is_valid & (counts == steps)
        within[chosen] = squaring.within_steps(moves[chosen], start, int(steps))
    return within


def _in_pieces(function: Callable[..., Array], piece: int, *values: Array) -> Array:
    """Hands the draws over a few at a time, to bound the memory."""
    with np.errstate(all="ignore"):
        starts = range(0, len(values[0]), piece)
        return np.concatenate([function(*(v[at : at + piece] for v in values)) for at in starts])


def _derivatives(compute: Callable[..., Array], *values: float) -> list[float]:
    """By complex steps, which take no difference and so are exact but for rounding."""
    given = np.array(values)
    nudges = _NUDGE * np.where(given == 0, 1, given)
    return list(compute(*(given[:, None] + 1j * np.diag(nudges))).imag / nudges)
