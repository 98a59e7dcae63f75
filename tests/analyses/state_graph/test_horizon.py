import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, special

from railsafe_dsl.analyses.state_graph.horizon import markov, phases, renewal, squaring, stepping
from railsafe_dsl.analyses.state_graph.horizon.race import race_of
from railsafe_dsl.core.errors import LimitError
from railsafe_dsl.core.probability.distributions import Distribution
from railsafe_dsl.core.progress import silent
from tests.analyses.state_graph.chains import chain, generator, stiff_arrows

YEAR, SECOND = 8760.0, 1 / 3600


def race(arrows, hazard, has_rates=True):
    return race_of(chain(arrows, [hazard], has_rates), 0)


def in_high_precision(arrows, size, horizon, in_steps):
    until_hazard = {arrow: weight for arrow, weight in arrows.items() if arrow[0] != size - 1}
    with mpmath.workdps(120):
        rows = generator(until_hazard, size)
        rates = mpmath.matrix([[mpmath.mpf(x.numerator) / x.denominator for x in r] for r in rows])
        power = (mpmath.eye(size) + rates) ** horizon if in_steps else mpmath.expm(rates * horizon)
        return float(power[0, size - 1])


@pytest.mark.parametrize("in_steps", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_stiff_horizons_agree_with_high_precision(seed, in_steps):
    arrows, horizon = stiff_arrows(seed, 6) | {(0, 1): 1, (1, 5): 1}, 7 * 10 ** (seed + 2) + 1
    arrows[0, 1] = arrows[1, 5] = min(stiff_arrows(seed, 6).values())
    expected, stiff = in_high_precision(arrows, 6, horizon, in_steps), race(arrows, 5)
    found = markov.within_horizon(stiff, horizon, in_steps, silent)
    assert math.isclose(found.value, expected, rel_tol=1e-11)
    extrapolated = phases.extrapolate(stiff, horizon, in_steps, silent)
    assert math.isclose(extrapolated.value, expected, rel_tol=1e-7)
    if seed < 2:
        step = stepping.within_steps if in_steps else stepping.within_time
        assert math.isclose(step(stiff, horizon, silent), expected, rel_tol=1e-9)


def test_a_tiny_probability_at_the_end_of_a_long_path():
    line = race({(state, state + 1): 1 for state in range(60)}, 60)
    expected = special.gammainc(60, 0.01)
    assert expected < 1e-200
    squared = squaring.within_time(squaring.moves_of(line), 0, 0.01)
    assert math.isclose(squared, expected, rel_tol=1e-9)
    assert math.isclose(stepping.within_time(line, 0.01, silent), expected, rel_tol=1e-9)


def test_a_large_stiff_graph_agrees_with_its_lumped_twin():
    count, failure, repair = 6000, 1e-9, 3600
    arrows = {(0, unit): failure for unit in range(1, count + 1)}
    arrows |= {(unit, 0): repair for unit in range(1, count + 1)}
    arrows |= {(unit, count + 1): 1e-3 for unit in range(1, count + 1)}
    found = markov.within_horizon(race(arrows, count + 1), 30 * YEAR, False, silent)
    twin = race({(0, 1): count * failure, (1, 0): repair, (1, 2): 1e-3}, 2)
    expected = markov.within_horizon(twin, 30 * YEAR, False, silent).value
    assert math.isclose(found.value, expected, rel_tol=1e-8)
    assert found.error < 1e-6 * expected


def test_a_long_cycle_is_not_smoothed_away(monkeypatch):
    arrows = {(state, (state + 1) % 400): 400 for state in range(400)} | {(0, 400): 1e-6}
    cycle = race(arrows, 400)
    assert phases.extrapolate(cycle, 200.3, False, silent) is None
    monkeypatch.setattr(markov, "MOST_DENSE_STATES", 10)
    with pytest.raises(LimitError, match="out of reach"):
        markov.within_horizon(cycle, 1e7, False, silent)


def law(family, *parameters):
    return Distribution(family, parameters)


def renewed(arrows, sojourns, time):
    found = renewal.within_time(race(arrows, len(sojourns), False), sojourns, time, silent)
    assert found.error >= 0
    return found


def assert_six_digits(found, expected):
    assert abs(found.value - expected) <= found.error + 1e-12 * expected
    assert found.error <= 1e-6 * expected


@pytest.mark.parametrize(
    ("means", "escape", "time"),
    [
        ((4 * YEAR, 720.0), 0.1, 30 * YEAR),
        ((5e8, SECOND), 1e-12, 30 * YEAR),
        ((24.0, 1.0), 1e-15, YEAR),
        ((3.0, 5.0), 0.5, 1e-3),
    ],
)
def test_the_renewal_equation_meets_the_exponential_case(means, escape, time):
    arrows = {(0, 1): 0.8, (1, 0): 1 - escape, (1, 2): escape}
    rates = {(s, t): p / means[s] for (s, t), p in arrows.items()}
    expected = markov.within_horizon(race(rates, 2), time, False, silent).value
    assert_six_digits(renewed(arrows, [law("exponential", m) for m in means], time), expected)


@pytest.mark.parametrize(("shape", "time"), [(0.4, 3.0), (2.5, 20.0), (7.0, 0.5)])
def test_gamma_sojourns_add_up(shape, time):
    rounds = np.arange(1, 400)
    expected = 0.1 * 0.9 ** (rounds - 1) @ special.gammainc(rounds * (shape + 1.5), time)
    sojourns = [law("gamma", shape, 1.0), law("gamma", 1.5, 1.0)]
    assert_six_digits(renewed({(0, 1): 1, (1, 0): 0.9, (1, 2): 0.1}, sojourns, time), expected)


def test_two_laws_in_a_row_meet_their_convolution():
    def integrand(x):
        return (1 - math.exp(-(((5 - x) / 4) ** 2.5))) / 2.3

    expected, _ = integrate.quad(integrand, 0.4, 2.7, epsrel=1e-12)
    sojourns = [law("weibull", 4.0, 2.5), law("uniform", 0.4, 2.7)]
    assert_six_digits(renewed({(0, 1): 1, (1, 2): 1}, sojourns, 5.0), expected)


@pytest.mark.parametrize(("years", "tries"), [(3, 3), (2.99, 2), (3.5, 3), (math.pi, 3)])
def test_a_fixed_sojourn_that_ends_at_the_horizon_is_in_time(years, tries):
    found = renewed({(0, 1): 0.1}, [law("fixed", YEAR)], years * YEAR)
    assert_six_digits(found, 1 - 0.9**tries)


def test_a_second_after_the_horizon_is_too_late():
    sojourns = [law("fixed", YEAR), law("exponential", SECOND)]
    found = renewed({(0, 1): 1, (1, 0): 0.9, (1, 2): 0.1}, sojourns, 3 * YEAR)
    assert_six_digits(found, 1 - 0.9**2)


def test_a_step_that_no_grid_resolves_shows_in_the_error(monkeypatch):
    monkeypatch.setattr(renewal, "MOST_CELLS", 4096)
    found = renewed({(0, 1): 1}, [law("uniform", 1 + 1e-8, 1 + 2e-8)], 1.0)
    assert found.value <= found.error


def test_a_rare_shortcut_is_not_drowned_by_what_comes_just_too_late():
    arrows = {(0, 1): 1 - 1e-20, (0, 2): 1e-20, (1, 2): 1}
    assert_six_digits(renewed(arrows, [law("uniform", 0.52, 0.6)] * 2, 1.0), 1e-20)
    assert renewed({(0, 1): 1, (1, 2): 1}, [law("uniform", 0.52, 0.6)] * 2, 1.0).value == 0


def test_the_renewal_equation_agrees_with_simulation():
    rng, runs, time = np.random.default_rng(5), 400_000, 30.0
    clock, running, hits = np.zeros(runs), np.ones(runs, bool), 0
    while running.any():
        clock += 6 * rng.weibull(0.7, runs) + 2 * rng.lognormal(0, 0.8, runs)
        fate = rng.random(runs)
        running &= clock <= time
        hits += np.count_nonzero(running & (fate < 0.15))
        running &= fate >= 0.2
        clock += rng.triangular(0.1, 0.5, 2, runs)
    arrows = {(0, 1): 1, (1, 2): 0.8, (1, 3): 0.15, (1, 4): 0.05, (2, 0): 1}
    sojourns = [
        law("weibull", 6.0, 0.7),
        law("lognormal", 2.0, 0.8),
        law("triangular", 0.1, 0.5, 2.0),
    ]
    found = renewed(arrows, sojourns, time)
    assert found.value == pytest.approx(hits / runs, abs=4 * 0.5 / math.sqrt(runs))
    assert found.error < 1e-6 * found.value
