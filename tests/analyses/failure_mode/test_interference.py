import itertools
import math
import random

import mpmath as mp
import numpy as np
import pytest

import railsafe_dsl
from railsafe_dsl.analyses.failure_mode.integral import exceedance
from railsafe_dsl.core.probability import statistics
from railsafe_dsl.core.probability.distributions import FAMILIES, Distribution


def exceeds(*laws):
    stress, strength = (f"{own.family}({', '.join(map(repr, own.parameters))})" for own in laws)
    source = f"interference i {{ stress = {stress}; strength = {strength} }}"
    model = railsafe_dsl.loads(f"failure_mode F {{ exposure = 1 h; escalation = 1; {source} }}")
    return model.evaluate()["F.interference.i.probability"]


def law(family, *parameters):
    return Distribution(family, tuple(map(float, parameters)))


def normal_over_uniform(mean, sd, low, high):
    def antiderivative(x):
        z = (mp.mpf(x) - mean) / sd
        return sd * (z * mp.ncdf(-z) - mp.npdf(z))

    return (antiderivative(high) - antiderivative(low)) / (high - low)


CLOSED_FORMS = [
    (
        law("normal", 600, 100),
        law("normal", 2000, 150),
        lambda: mp.ncdf(-1400 / mp.hypot(100, 150)),
    ),
    (law("normal", 0, 1), law("normal", 35, 1e-3), lambda: mp.ncdf(-35 / mp.hypot(1, 1e-3))),
    (law("normal", 0, 1e-3), law("normal", 20, 1), lambda: mp.ncdf(-20 / mp.hypot(1, 1e-3))),
    (
        law("lognormal", 1, 3),
        law("lognormal", 1e20, 2),
        lambda: mp.ncdf(-mp.log(1e20) / mp.hypot(3, 2)),
    ),
    (law("exponential", 1), law("exponential", 1e25), lambda: 1 / (1 + mp.mpf(1e25))),
    (law("exponential", 10), law("normal", 2000, 50), lambda: mp.exp(-200 + 12.5)),
    (law("exponential", 2), law("gamma", 40, 9), lambda: mp.mpf(5.5) ** -40),
    (law("exponential", 1), law("uniform", 50, 60), lambda: (mp.exp(-50) - mp.exp(-60)) / 10),
    (
        law("exponential", 1),
        law("triangular", 50, 52, 54),
        lambda: (mp.exp(-25) - mp.exp(-27)) ** 2 / 4,
    ),
    (law("exponential", 1e-3), law("beta", 12, 3), lambda: mp.hyp1f1(12, 15, -1000)),
    (law("weibull", 1, 8), law("weibull", 1000, 8), lambda: 1 / (1 + mp.mpf(1000) ** 8)),
    (law("weibull", 1, 0.3), law("weibull", 1e40, 0.3), lambda: 1 / (1 + mp.mpf(1e40) ** 0.3)),
    (
        law("gamma", 0.4, 1),
        law("gamma", 30, 9),
        lambda: mp.betainc(30, 0.4, 0, 0.1, regularized=True),
    ),
    (law("normal", 0, 1), law("uniform", 10, 30), lambda: normal_over_uniform(0, 1, 10, 30)),
    (law("uniform", -30, -10), law("normal", 0, 1), lambda: normal_over_uniform(0, 1, 10, 30)),
    (law("uniform", 0, 2), law("uniform", 1, 5), lambda: mp.mpf(1) / 16),
    (law("uniform", 0, 1), law("triangular", 2, 3, 4), lambda: 0),
    (law("beta", 0.5, 0.5), law("uniform", 0, 1), lambda: 0.5),
    (law("beta", 2, 5), law("beta", 400, 1), lambda: mp.beta(402, 5) / mp.beta(2, 5)),
    (law("weibull", 1, 2), law("fixed", 10), lambda: mp.exp(-100)),
    (law("fixed", 1), law("lognormal", math.e**10, 1), lambda: mp.ncdf(-10)),
]


@pytest.mark.parametrize(("stress", "strength", "exact"), CLOSED_FORMS)
def test_the_integral_matches_closed_forms_far_in_the_tails(stress, strength, exact):
    with mp.workdps(40):
        expected = pytest.approx(float(exact()), rel=1e-10, abs=0)
    assert exceedance(stress, strength) == expected
    assert exceeds(stress, strength) == expected


LOW = [
    law("normal", 0.1, 0.01), law("lognormal", 0.1, 0.1), law("uniform", 0.05, 0.2),
    law("triangular", 0.05, 0.08, 0.2), law("exponential", 0.01), law("weibull", 0.1, 3),
    law("gamma", 20, 0.004), law("beta", 20, 200),
]  # fmt: skip
HIGH = [
    law("normal", 0.8, 0.05), law("lognormal", 0.8, 0.1), law("uniform", 0.19, 0.9),
    law("triangular", 0.19, 0.8, 0.9), law("exponential", 1e20), law("weibull", 0.8, 30),
    law("gamma", 100, 0.008), law("beta", 80, 20),
]  # fmt: skip


@pytest.mark.parametrize(("stress", "strength"), list(itertools.product(LOW, HIGH)))
def test_every_pair_of_families_matches_a_dense_rule_over_the_level(stress, strength):
    nodes, weights = np.polynomial.legendre.leggauss(8)
    edges = np.linspace(0, 2, 2001)
    levels = (edges[:-1, None] + (nodes + 1) / 2000).ravel()
    heights = np.exp(statistics.log_density(stress, levels)) * statistics.cdf(strength, levels)
    expected = heights @ np.tile(weights, 2000) / 2000
    assert exceeds(stress, strength) == pytest.approx(expected, rel=1e-10, abs=0)


def random_law(rng, family):
    def size():
        return 10 ** rng.uniform(-3, 3)

    def shape():
        return 10 ** rng.uniform(-0.3, 1.5)

    corners = sorted(size() for _ in range(3))
    return law(family, *{
        "normal": (size(), size()), "lognormal": (size(), 1 / shape()), "uniform": corners[::2],
        "triangular": corners, "exponential": (size(),), "weibull": (size(), shape()),
        "gamma": (shape(), size()), "beta": (shape(), shape()), "fixed": (size(),),
    }[family])  # fmt: skip


def test_the_two_sides_of_any_pair_add_up_to_one():
    rng = random.Random(1)
    for first, second in itertools.product(FAMILIES, repeat=2):
        laws = random_law(rng, first), random_law(rng, second)
        assert exceeds(*laws) + exceeds(*laws[::-1]) == pytest.approx(1, abs=1e-10)


def test_arrays_of_parameters_give_what_single_values_give():
    means = np.linspace(5, 40, 300)
    found = exceedance(Distribution("exponential", (means,)), law("gamma", 40, 9))
    assert found == pytest.approx((1 + 9 / means) ** -40, rel=1e-10, abs=0)


def test_equal_fixed_values_do_not_fail():
    assert exceeds(law("fixed", 5), law("fixed", 5)) == 0


def test_what_floats_cannot_tell_apart_is_refused():
    with pytest.raises(railsafe_dsl.ModelError, match="too closely"):
        exceeds(law("beta", 1, 0.01), law("beta", 1, 0.02))
