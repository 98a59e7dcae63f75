"""Sojourns rounded to a grid of times, up or down at random so that the mean stays the same."""

from typing import NamedTuple

import numpy as np

from railsafe_dsl.analyses.state_graph.elimination.system import Array
from railsafe_dsl.core.probability import statistics
from railsafe_dsl.core.probability.distributions import Distribution

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(6)
# Integration breaks at these tail probabilities, to follow a law much narrower than a cell.
_TAILS = np.concatenate((10.0 ** np.arange(-20, -1, 0.5), np.arange(0.1, 0.51, 0.1)))
_FIRST_CELL_HALVINGS = 60


class Lattice(NamedTuple):
    """P(X = k) and P(X > k) for each point k of the grid, each to its own relative accuracy."""

    masses: Array
    tails: Array

    def only_at_zero(self) -> "Lattice":
        """The same law, except that a sojourn above 0 never ends."""
        masses = np.zeros_like(self.masses)
        masses[0] = self.masses[0]
        return Lattice(masses, np.full_like(self.tails, self.tails[0]))


def at_point(point: int, cells: int) -> Lattice:
    points = np.arange(cells + 1)
    return Lattice((points == point).astype(float), (points < point).astype(float))


def rounded(law: Distribution, width: float, cells: int) -> Lattice:
    """P(X ≤ k) is the mean of the distribution function over the cell that follows k."""
    grid = np.arange(cells + 2) * width
    marks = np.concatenate(
        (
            statistics.quantile(law, _TAILS),
            statistics.upper_quantile(law, _TAILS),
            law.parameters if law.family in ("uniform", "triangular") else (),
            width * 0.5 ** np.arange(1, _FIRST_CELL_HALVINGS),
        )
    )
    edges = np.union1d(grid, marks[(marks > 0) & (marks < grid[-1])])
    halves = np.diff(edges) / 2
    times = edges[:-1, None] + halves[:, None] * (1 + _NODES)
    starts = np.searchsorted(edges, grid[:-1])
    below, above = (
        np.add.reduceat(function(law, times) @ _NODE_WEIGHTS * halves, starts) / np.diff(grid)
        for function in (statistics.cdf, statistics.survival)
    )
    masses = np.where(below < 0.5, np.diff(below, prepend=0), -np.diff(above, prepend=1))
    masses[0] = below[0]
    return Lattice(np.maximum(masses, 0), above)
