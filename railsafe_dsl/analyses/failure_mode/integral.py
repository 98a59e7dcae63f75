"""P(stress > strength) for any two distributions, with its relative accuracy kept in the tails.

The integral runs over t, the log-odds that the stress stays below a level, and not over the level:

    P = ∫ F_strength(level(t)) · logistic′(t) dt

That removes every scale and every pole of a density. Panels end at quantiles of both distributions,
so a narrow peak cannot slip between the nodes. F rises with t, which bounds each panel's share and
shows which ones can be dropped. The rest are halved until Gauss's rule settles.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from railsafe_dsl.core.probability import statistics
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.core.probability.family_formulas import Floats

TOLERANCE = 1e-12
MAX_HALVINGS = 10
SAMPLES_AT_ONCE = 256

_POSITIVE_CUTS = np.concatenate([[1.5, 3, 5], np.arange(8, 48, 4), np.arange(48, 720, 16)])
_CUTS = np.concatenate([-_POSITIVE_CUTS[::-1], [0], _POSITIVE_CUTS])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def exceedance(stress: Distribution, strength: Distribution) -> Floats:
    """The parameters may be arrays of samples, and the result then has their common shape."""
    columns = np.broadcast_arrays(*map(np.float64, (*stress.parameters, *strength.parameters)))
    table = np.stack([column.ravel() for column in columns])
    split = len(stress.parameters)
    results = []
    for start in range(0, table.shape[1], SAMPLES_AT_ONCE):
        batch = table[:, start : start + SAMPLES_AT_ONCE, None]
        load = Distribution(stress.family, tuple(batch[:split]))
        limit = Distribution(strength.family, tuple(batch[split:]))
        if limit.family == "fixed":
            results.append(statistics.survival(load, limit.parameters[0])[:, 0])
        elif load.family == "fixed":
            results.append(statistics.cdf(limit, load.parameters[0])[:, 0])
        else:
            with np.errstate(all="ignore"):
                results.append(_integrate(load, limit))
    return np.concatenate(results).reshape(columns[0].shape)


def _pick(law: Distribution, samples: NDArray[np.intp]) -> Distribution:
    columns: tuple[Any, ...] = law.parameters
    return Distribution(law.family, tuple(column[samples] for column in columns))


def _tail(t: Floats) -> Floats:
    """The smaller of the two probabilities whose log-odds are t."""
    return np.asarray(1 / (1 + np.exp(np.abs(t))))


def _level(law: Distribution, t: Floats) -> Floats:
    levels = np.empty(t.shape)
    for side, quantile in ((t < 0, statistics.quantile), (t >= 0, statistics.upper_quantile)):
        levels[side] = quantile(_pick(law, np.nonzero(side)[0]), _tail(t[side])[:, None])[:, 0]
    return levels


def _cuts(stress: Distribution, strength: Distribution) -> Floats:
    """For each sample, the ends of its panels in rising order."""
    own = np.tile(_CUTS, (np.size(stress.parameters[0]), 1))
    corners = [
        np.asarray(corner)
        for law in (stress, strength)
        if law.family in ("uniform", "triangular")
        for corner in law.parameters
    ]
    # Past log-odds of 40 the strength's distribution function is 1 to the last digit.
    levels = np.hstack([_level(strength, own[:, _CUTS <= 40]), *corners])
    others = np.nan_to_num(
        statistics.log_cdf(stress, levels) - statistics.log_survival(stress, levels)
    )
    return np.sort(np.hstack([own, np.clip(others, _CUTS[0], _CUTS[-1])]), axis=1)


def _integrate(stress: Distribution, strength: Distribution) -> Floats:
    def gauss(samples: NDArray[np.intp], low: Floats, high: Floats) -> Floats:
        t = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _NODES
        beaten = statistics.cdf(_pick(strength, samples), _level(_pick(stress, samples), t))
        return np.asarray((beaten * _tail(t) * (1 - _tail(t))) @ _WEIGHTS * (high - low) / 2)

    cuts = _cuts(stress, strength)
    beaten = statistics.cdf(strength, _level(stress, cuts))
    masses = np.abs(np.diff(_tail(cuts), axis=1))
    at_least = np.nansum(masses * beaten[:, :-1], axis=1)
    negligible = masses * beaten[:, 1:] <= at_least[:, None] * TOLERANCE / 1000
    samples, panels = np.nonzero(~negligible)
    low, high = cuts[samples, panels], cuts[samples, panels + 1]

    total = np.zeros(len(cuts))
    whole = gauss(samples, low, high)
    scale = np.bincount(samples, whole, len(cuts))
    for halving in range(MAX_HALVINGS + 1):
        middle = (low + high) / 2
        left, right = gauss(samples, low, middle), gauss(samples, middle, high)
        rough = (np.abs(left + right - whole) > TOLERANCE * scale[samples]) & (
            halving < MAX_HALVINGS
        )
        total += np.bincount(samples[~rough], (left + right)[~rough], len(cuts))
        if not rough.any():
            break
        samples = np.tile(samples[rough], 2)
        low, high, whole = (
            np.concatenate([first[rough], second[rough]])
            for first, second in ((low, middle), (middle, high), (left, right))
        )
    return np.minimum(total, 1)
