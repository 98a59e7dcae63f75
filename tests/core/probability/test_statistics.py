import math
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest

from railsafe_dsl.core.probability import statistics
from railsafe_dsl.core.probability.distributions import FAMILIES, Distribution

# Each distribution with its textbook distribution function, to be evaluated with 150 digits.
CASES = [
    (Distribution("normal", (3.0, 2.0)), lambda x: mp.ncdf(x, 3, 2)),
    (Distribution("lognormal", (3.0, 0.5)), lambda x: mp.ncdf(2 * mp.log(x / 3))),
    (Distribution("uniform", (0.0, 4.0)), lambda x: x / 4),
    (
        Distribution("triangular", (0.0, 1.0, 4.0)),
        lambda x: x**2 / 4 if x < 1 else 1 - (4 - x) ** 2 / 12,
    ),
    (Distribution("triangular", (0.0, 0.0, 4.0)), lambda x: 1 - (4 - x) ** 2 / 16),
    (Distribution("triangular", (0.0, 4.0, 4.0)), lambda x: x**2 / 16),
    (Distribution("exponential", (2.0,)), lambda x: 1 - mp.exp(-x / 2)),
    (Distribution("weibull", (2.0, 1.5)), lambda x: 1 - mp.exp(-((x / 2) ** 1.5))),
    (Distribution("gamma", (2.5, 3.0)), lambda x: mp.gammainc(2.5, 0, x / 3, regularized=True)),
    (Distribution("beta", (2.5, 40.0)), lambda x: mp.betainc(2.5, 40, 0, x, regularized=True)),
]
each_case = pytest.mark.parametrize(("law", "exact"), CASES, ids=[str(c[0]) for c in CASES])


def close(value, tolerance=1e-11):
    return pytest.approx(float(value), rel=tolerance, abs=0)


def test_every_family_has_a_case():
    assert {law.family for law, _ in CASES} | {"fixed"} == set(FAMILIES)


@each_case
@pytest.mark.parametrize("p", [1e-100, 1e-20, 1e-5, 0.3])
def test_tails_and_quantiles_keep_their_relative_accuracy(law, exact, p):
    with mp.workdps(150):
        low = mp.mpf(float(statistics.quantile(law, p)))
        assert p == close(exact(low))
        assert statistics.cdf(law, float(low)) == close(exact(low))
        assert statistics.log_cdf(law, float(low)) == close(mp.log(exact(low)))
        assert statistics.log_survival(law, float(low)) == close(mp.log(1 - exact(low)))
        high = mp.mpf(float(statistics.upper_quantile(law, p)))
        assert statistics.survival(law, float(high)) == close(1 - exact(high))
        if p > 1e-6 or law.family not in ("uniform", "triangular"):
            assert p == close(1 - exact(high), 1e-9)


@each_case
def test_density_is_the_slope_and_the_mean_is_the_average_quantile(law, exact):
    points = statistics.quantile(law, [0.01, 0.4, 0.9])
    slopes = [float(mp.diff(exact, mp.mpf(x))) for x in points]
    assert np.exp(statistics.log_density(law, points)) == pytest.approx(slopes, rel=1e-10)
    average = statistics.quantile(law, (np.arange(20_000) + 0.5) / 20_000).mean()
    assert statistics.mean(law) == close(average, 1e-4)


@each_case
def test_ends_of_the_support(law, exact):
    low, high = statistics.support(law)
    assert statistics.quantile(law, [0, 1]).tolist() == [low, high]
    assert statistics.upper_quantile(law, [0, 1]).tolist() == [high, low]
    assert statistics.cdf(law, [low - 1, low, high, high + 1]).tolist() == [0, 0, 1, 1]
    assert statistics.survival(law, [low - 1, low, high, high + 1]).tolist() == [1, 1, 0, 0]
    assert np.exp(statistics.log_density(law, [low - 1, high + 1])).tolist() == [0, 0]


def test_a_fixed_value_is_a_step():
    law = Distribution("fixed", (2.0,))
    assert statistics.cdf(law, [1, 2, 3]).tolist() == [0, 1, 1]
    assert statistics.survival(law, [1, 2, 3]).tolist() == [1, 0, 0]
    assert statistics.quantile(law, [0.1, 0.9]).tolist() == [2, 2]


def test_a_mean_past_the_largest_float_is_infinite():
    assert statistics.mean(Distribution("lognormal", (1.0, 50.0))) == math.inf


def test_the_mean_loads_no_library():
    code = (
        "import sys; from railsafe_dsl.core.probability import statistics;"
        "statistics.mean(statistics.Distribution('weibull', (1, 2))); "
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
