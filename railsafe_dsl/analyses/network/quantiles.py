"""The quantiles of the number of collisions, as kernels within a plan's formulas."""

from collections.abc import Callable, Iterable
from fractions import Fraction

import numpy as np

from railsafe_dsl.analyses.network.counts import (
    MAX_EXPECTED,
    MIN_TAIL,
    Counts,
    poisson_counts,
    sampled_quantiles,
)
from railsafe_dsl.core.library_types import Floats, Mask
from railsafe_dsl.formulas.writing import Expr, Formula, Kernel, Routine, apply


def binomial_quantile(
    confidence: Expr, counts: Callable[[], Counts], terms: Callable[[], Iterable[Expr]]
) -> Formula:
    """`terms` are each crossing's trains and its probability, in turn."""
    kernel = Kernel(
        "least k with P(Σ Binomial(n, P) ≤ k) ≥ confidence",
        lambda: counts().quantile(_exactly(confidence)),
        lambda: apply(_BINOMIAL, confidence, *terms()),
    )
    meaning = "least count that the sum of the crossings' binomial counts stays within"
    return Formula("q", meaning, kernel, whole=True)


def poisson_quantile(confidence: Expr, mean: Formula) -> Formula:
    kernel = Kernel(
        "least k with P(Poisson(λ) ≤ k) ≥ confidence",
        lambda: poisson_counts(float(mean.number)).quantile(_exactly(confidence)),
        lambda: apply(_POISSON, confidence, mean),
    )
    meaning = "least count that a Poisson count of that mean stays within"
    return Formula("q_Poisson", meaning, kernel, whole=True)


def _exactly(confidence: Expr) -> Fraction:
    """As a float, one that is very near 1 would lose its tail."""
    return Fraction(Formula("", "", confidence).number)


def _is_usable(confidence: Floats, mean: Floats) -> Mask:
    return (confidence >= MIN_TAIL) & (confidence < 1) & (mean >= 0) & (mean <= MAX_EXPECTED)


def _binomial(confidence: Floats, *terms: Floats) -> Floats:
    n, p = np.array(terms[::2]), np.array(terms[1::2])
    valid = _is_usable(confidence, (n * p).sum(axis=0))
    valid &= ((n >= 0) & (p >= 0) & (p <= 1)).all(axis=0)
    found = np.full(len(valid), np.nan)
    found[valid] = sampled_quantiles(n[:, valid], p[:, valid], confidence[valid])
    return found


def _poisson(confidence: Floats, mean: Floats) -> Floats:
    found = np.full(len(mean), np.nan)
    for at in np.flatnonzero(_is_usable(confidence, mean)):
        found[at] = poisson_counts(mean[at]).quantile(Fraction(confidence[at]))
    return found


class _Count(Routine):
    is_smooth = False


_BINOMIAL = _Count("binomial_sum_quantile", _binomial)
_POISSON = _Count("poisson_quantile", _poisson)
