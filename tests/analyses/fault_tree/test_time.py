"""Rates, repairs, proof tests and common causes against analytic values."""

from math import exp, expm1

import mpmath
import pytest

from tests.analyses.fault_tree.oracle import RandomTree
from tests.support import diagnostics, evaluation


def solve(body, **options):
    return evaluation(f"fault_tree T {{\n{body}\n}}", **options).solved("T").results


def close(expected, rel=1e-12):
    return pytest.approx(float(expected), rel=rel, abs=0)


def mean_survival(x):
    """Of exp(-x·u) for u from 0 to 1."""
    return -mpmath.expm1(-x) / x


@pytest.mark.parametrize("rate", ["1e-21", "1e-6", "1e-3", "0.05", "30"])
@mpmath.workdps(80)
def test_tested_1oo2_and_2oo3_match_their_analytic_values(rate):
    x, per_hour = mpmath.mpf(rate) * 1000, mpmath.mpf(rate)
    one, two, three = (mean_survival(k * x) for k in (1, 2, 3))
    events = f"event a, b, c {{ rate = {rate} /h; test_interval = 1000 h }}\n"
    both = solve(events + "gate g = a and b")
    assert both["probability"] == close(1 - 2 * one + two)
    assert both["failure_frequency"] == close(2 * per_hour * (one - two))
    voted = solve(events + "gate g = at_least(2, a, b, c)")
    assert voted["probability"] == close(1 - 3 * two + 2 * three)
    assert voted["failure_frequency"] == close(6 * per_hour * (two - three))
    assert voted["hazard_rate"] == close(6 * per_hour * (two - three) / (3 * two - 2 * three))


def test_repairable_1oo2_and_2oo3_match_their_markov_chains():
    rate, repair = 1e-4, 0.125
    events = "mission = 1 year; event a, b, c { rate = 1e-4 /h; repair = 8 h }\n"
    down, up = rate / (rate + repair), repair / (rate + repair)
    both = solve(events + "gate g = a and b")
    assert both["probability"] == close(down**2)
    assert both["failure_frequency"] == close(down**2 * 2 * repair)
    assert (both["hazard_rate"], both["sil"]) == (close(2 * repair * down**2 / (1 - down**2)), 2)
    voted = solve(events + "gate g = at_least(2, a, b, c)")
    assert voted["probability"] == close(3 * down**2 * up + down**3)
    assert voted["failure_frequency"] == close(3 * down**2 * up * 2 * repair)


def test_a_long_mission_does_not_improve_the_hazard_rate():
    results = solve("mission = 30 year; event a { rate = 2e-5 /h }; gate g = a")
    assert (results["hazard_rate"], results["sil"]) == (close(2e-5), 0)


def test_a_fixed_probability_may_enable_a_hazard_but_not_cause_it_alone():
    events = "mission = 1 h; event a { rate = 5e-6 /h }; event p = 1e-3\n"
    assert solve(events + "gate g = a and p")["sil"] == 4
    assert solve(events + "gate g = a or p")["sil"] is None
    assert "sil" not in solve("event p = 1e-3; gate g = p")


@pytest.mark.parametrize("seed", range(25))
def test_the_frequency_is_the_flow_into_the_top_event_even_under_negation(seed):
    tree = RandomTree(seed, most_events=5)
    text = tree.text(lambda _, p: f"{{ rate = {float(p)} /h; repair = 2 h }}", "mission = 3 h")
    rates = {name: float(p) for name, p in tree.events.items()}
    down = {name: r / (r + 0.5) * -expm1(-3 * (r + 0.5)) for name, r in rates.items()}
    flow = 0.0
    for before in (row for row in tree.rows if not row[tree.top]):
        for after in (row for row in tree.rows if row[tree.top]):
            changed = [name for name in rates if before[name] != after[name]]
            if len(changed) == 1:
                flow += tree.weight(before, down) * (
                    rates[changed[0]] if after[changed[0]] else 0.5
                )
    results = evaluation(text).solved("T").results
    assert results["probability"] == pytest.approx(tree.probability({tree.top: True}, down))
    assert results.get("failure_frequency", 0) == pytest.approx(flow, abs=1e-14)


def test_different_intervals_are_averaged_over_their_common_cycle():
    results = solve(
        "event a { rate = 1e-3 /h; test_interval = 200 h }\n"
        "event b { rate = 2e-3 /h; test_interval = 300 h }\ngate g = a and b",
        cut_sets=1,
    )
    both = mpmath.quad(
        lambda t: expm1(-1e-3 * (t % 200)) * expm1(-2e-3 * (t % 300)), [0, 200, 300, 400, 600]
    )
    assert results["probability"] == close(both / 600)
    assert results["cut_sets"][0]["probability"] == close(both / 600)
    assert results["importance"]["a"]["criticality"] == close(1)
    assert results["importance"]["a"]["birnbaum"] == close(1 - mean_survival(0.6))


def test_an_event_outside_the_top_event_still_shares_its_worst_moments():
    results = solve(
        "event a, b { rate = 1e-3 /h; test_interval = 200 h }; event p = 0.3\n"
        "gate g = a; gate other = b and p; top = g"
    )
    one, two = mean_survival(0.2), mean_survival(0.4)
    assert results["importance"]["b"]["fussell_vesely"] == close((1 - 2 * one + two) / (1 - one))
    assert results["importance"]["b"]["raw"] == 1
    assert results["importance"]["p"]["fussell_vesely"] == close(0.3)


def test_unrelated_intervals_drift_past_each_other_with_a_warning():
    body = """event a { rate = 1e-3 /h; test_interval = 200 h }
      event b { rate = 1e-3 /h; test_interval = sqrt(2) * 100 h }; gate g = a and b"""
    expected = (1 - mean_survival(0.2)) * (1 - mean_survival(0.1 * 2**0.5))
    assert solve(body)["probability"] == close(expected)
    assert [d.code for d in diagnostics(f"fault_tree T {{ {body} }}")] == ["W1604"]


def test_cut_sets_are_ranked_by_their_average_and_not_by_a_product_of_averages():
    body = """event a, b { rate = 1e-6 /h; test_interval = 1000 h }
      event p = 3e-7; event q = 4e-7; gate g = (a and b) or p or q"""
    assert [each["events"] for each in solve(body, cut_sets=2)["cut_sets"]] == [["q"], ["a", "b"]]
    assert [each["events"] for each in solve(body, cut_sets=1)["cut_sets"]] == [["q"]]


@pytest.mark.parametrize(
    ("factors", "shares"),
    [
        ("beta = 0.1", (0.9, 0, 0.1)),
        ("mgl = [0.1, 0.3]", (0.9, 0.1 * 0.7 / 2, 0.1 * 0.3)),
        ("alpha = [0.7, 0.2, 0.1]", (0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4)),
    ],
)
def test_common_causes_can_split_the_members_probability(factors, shares):
    alone, pair, triple = (share * (1 - exp(-0.1)) for share in shares)
    results = solve(
        "mission = 100 h; event a, b, c { rate = 1e-3 /h }; gate g = at_least(2, a, b, c)\n"
        f"common_cause k {{ members = [a, b, c]; {factors}; split = probability }}"
    )
    safe = (1 - triple) * (1 - pair) ** 3 * ((1 - alone) ** 3 + 3 * alone * (1 - alone) ** 2)
    assert results["probability"] == close(1 - safe)
    assert ("k(a, b)" in results["importance"]) == (pair > 0)


def test_1oo2_with_a_common_cause_is_near_the_simplified_formulas():
    results = solve(
        "event a, b { rate = 100 FIT; test_interval = 1 year }; gate g = a and b\n"
        "common_cause k { members = [a, b]; beta = 2 % }"
    )
    alone, shared = 0.98e-7, 0.02e-7
    assert results["probability"] == close((alone * 8760) ** 2 / 3 + shared * 8760 / 2, 1e-3)
    assert results["hazard_rate"] == close(alone**2 * 8760 + shared, 1e-3)
