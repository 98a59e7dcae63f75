"""Sampling, against closed forms and against evaluating each draw in full."""

import csv
import itertools
import math
from statistics import NormalDist

import numpy as np
import pytest

from railsafe_dsl.engine.dependencies.influence import Influence
from railsafe_dsl.engine.uncertainty.batch import Batch
from railsafe_dsl.engine.uncertainty.study import Sampling, study
from tests.engine.asking import LINE, ask, data, words
from tests.support import MODELS, evaluation

PRODUCT = """
param a = 1e-7 { uncertainty = lognormal(median = 1e-7, sigma = 0.6) }
param b = 20 { uncertainty = lognormal(median = 20, sigma = 0.8) }
param y = a * b
require y < 5e-6
"""
NETWORK = """
param traffic = 10 /day { uncertainty = uniform(1 /day, 41 /day) }
catalogue C {
  protection signs { p_collision = 1e-4; cost = 0 EUR }
  protection gates { p_collision = 0; cost = 5 EUR }
}
network N {
  catalogue = C; period = 1000 day; budget = 5 EUR
  crossing A { trains = traffic; installed = signs }
  crossing B { trains = 21 /day; installed = signs }
}
"""
RELAY = """
param c = 0.9 { uncertainty = normal(0.9, 0.1) }
failure_mode F { exposure = 1 h; escalation = 1; hardware h { rate = 100 FIT; coverage = c } }
require F.sil >= 3
"""


def uniform(name, low, high):
    return f"param {name} = {(low + high) / 2} {{ uncertainty = uniform({low}, {high}) }}\n"


@pytest.mark.parametrize(
    ("method", "samples"), [("lhs", 20_000), ("sobol", 16_384), ("lhs", 400_000)]
)
def test_a_product_of_lognormals_is_lognormal(method, samples):
    found = data("uncertainty", PRODUCT, "--method", method, "--samples", samples)
    result, normal = found["results"]["y"], NormalDist()
    expected = {f"p{p:02}": 2e-6 * math.exp(normal.inv_cdf(p / 100)) for p in (1, 5, 50, 95, 99)}
    for name, value in (expected | {"mean": 2e-6 * math.exp(0.5)}).items():
        error = result["standard_error"][name]
        assert abs(result[name] - value) < 4.5 * error
        assert error < 6 * value / math.sqrt(samples)
    assert result["sd"] == pytest.approx(2e-6 * math.sqrt(math.e * (math.e - 1)), rel=0.08)
    (requirement,) = found["requirements"]
    assert (
        abs(requirement["probability"] - normal.cdf(math.log(2.5)))
        < 4 * requirement["standard_error"]
    )
    shares = {each["parameter"]: each["variance_share"] for each in result["drivers"]}
    exact = {"a": math.expm1(0.36) / (math.e - 1), "b": math.expm1(0.64) / (math.e - 1)}
    assert shares == pytest.approx(exact, abs=0.05)


def test_known_shares_of_variance():
    model = "".join(uniform(name, -1, 1) for name in "abcd")
    found = data(
        "uncertainty", model + "param y = a + 2 * b + 3 * a * c + 0 * d", "--samples", 50_000
    )
    drivers = {each["parameter"]: each for each in found["results"]["y"]["drivers"]}
    shares = {name: each["variance_share"] for name, each in drivers.items()}
    assert shares == pytest.approx({"a": 1 / 8, "b": 4 / 8, "c": 0, "d": 0}, abs=0.01)
    assert (drivers["b"]["at_p05"], drivers["b"]["at_p95"]) == pytest.approx((-1.8, 1.8))


def test_all_uses_of_a_parameter_share_one_draw():
    model = uniform("p", 0, 1) + "fault_tree T { event a = p; event b = p; gate both = a and b }"
    assert data("uncertainty", model)["results"]["T.probability"]["mean"] == pytest.approx(
        1 / 3, abs=1e-4
    )


def test_a_distribution_follows_the_draws_that_it_names():
    model = """
        param b = mu { uncertainty = normal(b, 4) }
        param mu = 10 { uncertainty = normal(10, 3) }
        param gap = b - mu
    """
    found = data("uncertainty", model, "--show", "b", "gap")["results"]
    assert (found["b"]["sd"], found["gap"]["sd"]) == pytest.approx((5, 4), rel=0.02)


def test_a_swing_carries_the_parameters_that_follow():
    model = """
        param a = 2 { uncertainty = uniform(1, 3) }
        param b = 10 * a { uncertainty = uniform(b - 1, b + 3) }
        param c = b + 1 { uncertainty = lognormal(median = c, sigma = 0.01) }
    """
    found = data("uncertainty", model, "--show", "c", "--samples", 100)
    swings = {d["parameter"]: (d["at_p05"], d["at_p95"]) for d in found["results"]["c"]["drivers"]}
    assert swings["a"] == pytest.approx((12, 30))
    assert swings["b"] == pytest.approx((20.2, 23.8))
    assert not found["warnings"]


@pytest.mark.parametrize(
    ("start", "arguments", "is_warned"),
    [
        (uniform("k", 1, 3), (), True),
        ("param k = 2\n", ("--set", "k=2.1"), True),
        ("param k = 2\n", (), False),
    ],
)
def test_a_distribution_that_hides_a_formula_is_pointed_out(start, arguments, is_warned):
    model = start + "param d = 3 * k { uncertainty = uniform(5, 7) }"
    found = ask("uncertainty", model, "--show", "d", "--samples", 100, *arguments)
    assert found.status == 0
    assert ("`d` is computed from `k`, but its draws do not follow" in found.err) == is_warned


def test_a_seed_fixes_the_bytes_and_a_parameters_own_draws():
    first = ask("uncertainty", PRODUCT, "--seed", 7, "--format", "json").out
    assert first == ask("uncertainty", PRODUCT, "--seed", 7, "--format", "json").out
    assert first != ask("uncertainty", PRODUCT, "--seed", 8, "--format", "json").out
    alone, among = (
        data("uncertainty", m, "--show", "b", "--show", s)
        for m, s in [(PRODUCT, "a"), (uniform("z", 0, 1) + PRODUCT, "z")]
    )
    assert alone["results"]["b"]["p95"] == among["results"]["b"]["p95"]


def test_draws_out_of_range_are_counted_and_left_out():
    found, normal = data("uncertainty", RELAY), NormalDist()
    (reason,) = found["out_of_range"]["reasons"]
    assert found["out_of_range"]["draws"] == reason["draws"] == pytest.approx(1587, abs=12)
    assert (reason["line"], found["warnings"][-1]["code"]) == (3, "W0502")
    assert "`coverage` must be from 0 to 1" in reason["example"]
    truncated = 0.1 + 0.1 * normal.pdf(1) / normal.cdf(1)
    assert found["results"]["F.failure_rate"]["mean"] == pytest.approx(1e-7 * truncated, rel=2e-3)
    assert "left out, not clipped" in words("uncertainty", RELAY)


def test_each_reason_has_its_own_count():
    laws = ("coverage.uncertainty=uniform(0.91, 1.01)", "repaired.uncertainty=uniform(0.3, 0.8)")
    found = data("uncertainty", LINE, "--set", laws[0], "--set", laws[1])["out_of_range"]
    reasons = {"coverage" in each["example"]: each["draws"] for each in found["reasons"]}
    assert reasons == pytest.approx({True: 1000, False: 1800}, rel=0.03)
    assert found["draws"] == sum(reasons.values())


def test_a_draw_that_is_left_out_counts_against_a_confidence():
    assert ask("uncertainty", RELAY, "--confidence", "80%").status == 0
    assert ask("uncertainty", RELAY, "--confidence", "0.9").status == 1


def both_ways(monkeypatch, model, *show, samples=16):
    """The same draws on arrays, and each evaluated in full."""
    fast = study(evaluation(model), show, Sampling(samples))
    start = Batch.__init__
    with monkeypatch.context() as patch:
        patch.setattr(Batch, "__init__", lambda self, q, i, why=None: start(self, q, i, "a test"))
        slow = study(evaluation(model), show, Sampling(samples))
    assert (fast.why_looped, slow.why_looped) == (None, "a test")
    assert [draws for _, draws in fast.faults] == [draws for _, draws in slow.faults]
    for own, other in zip(
        [*fast.results, *fast.chances], [*slow.results, *slow.chances], strict=True
    ):
        assert own.spread.kept.tolist() == pytest.approx(
            other.spread.kept.tolist(), rel=1e-9, abs=0
        )
        assert own.spread.frequencies == other.spread.frequencies
    return fast


@pytest.mark.parametrize(
    ("model", "show"),
    [
        (LINE, []),
        (MODELS / "crossing_controller.rsm", []),
        (
            RELAY + 'require F.risk_zone == "limited_safety"',
            ["F.risk_zone", "F.sil_by_significance"],
        ),
        (NETWORK, ["N.quantile", "N.p_no_collision", "N.cost", "N.baseline.expected_collisions"]),
        (
            uniform("p", 0.4, 0.9) + "state_graph G { horizon = 5; safe A; hazardous H, K\n"
            "A -> H = p; A -> K = 0.3; A -> A = rest }",
            ["G.hazards.H.probability", "G.p_within_horizon"],
        ),
        (
            uniform("v", -1, 5) + "failure_mode F { exposure = 1 h; escalation = 1\n"
            "interference i { stress = weibull(v * 1 V, 2); strength = normal(9 V, 1 V) } }",
            ["F.p_failure"],
        ),
        (
            uniform("x", 0, 12) + "safety_index I { floor = 0.3; level low = 0; level high = 0.6\n"
            "indicator a, b { worst = 0; best = 10; weight = 0.5 }\n"
            "site S = [x, 5]; site T = [5, 6] }\n"
            'param grade = I.sites.S.level; require grade == "high" or I.sites.S.rank == 2',
            ["I.sites.S", "I.lowest_score", "I.sites_below_floor", "grade"],
        ),
        (
            uniform("x", -1, 3) + "param big = x > 2; param y = log(x); require big or y < 0",
            ["big", "y"],
        ),
        (
            "param r = 1e-18 { uncertainty = lognormal(r, 2) }; param up = exp(-r)\n"
            "fault_tree T { event a = 1 - up; event b = 1 - (1 - r)^9; gate g = a or b }",
            [],
        ),
    ],
)
def test_arrays_give_what_full_evaluations_give(monkeypatch, model, show):
    found = both_ways(monkeypatch, model, *show)
    assert any(len(set(result.spread.kept.tolist())) > 1 for result in found.results)


def test_an_arrow_that_vanishes_in_a_few_draws_is_noticed():
    model = uniform("x", 0, 1) + (
        "state_graph G { safe A; hazardous H\n"
        "A -> H = if abs(x - 0.3) < 1 / 32 then 0 else 0.5; A -> A = rest }"
    )
    found = data("uncertainty", model, "--show", "G.p_hazard", "--samples", 128)
    assert found["results"]["G.p_hazard"]["mean"] == pytest.approx(15 / 16, abs=0.05)


@pytest.mark.parametrize(
    "inside",
    [
        'for r in table("parts.csv") where r["n"] < x { hardware b { rate = 1 /h } }',
        'for r in table("parts.csv") where keep(r) { hardware b { rate = 1 /h } }',
        'hardware b { rate = Other.hardware[if x > 0.5 then "one" else "none"].rate }',
        'hardware b { rate = pick(if x > 0.5 then "one" else "none") }',
        "hardware b { rate = Other.failure_rate * Tree.p_accident }",
    ],
)
def test_a_draw_that_decides_structure_is_evaluated_in_full(inside, tmp_path):
    (tmp_path / "parts.csv").write_text("n\n0.5\n")
    functions = {"keep": 'keep(r) = r["n"] < x', "pick": "pick(k) = Other.hardware[k].rate"}
    (tmp_path / "model.rsm").write_text(
        uniform("x", 0, 1)
        + "".join(f"function {text}\n" for name, text in functions.items() if name in inside)
        + "failure_mode Other { exposure = 1 h; escalation = 1\n"
        'hardware one { rate = 1 /h }; hardware "none" { rate = 0 /h } }\n'
        "event_tree Tree { question q { probability = 1\n"
        "yes = if x > 0.5 then bad else ok; no = bad }\n"
        "outcome ok; accident bad }\n"
        f"failure_mode F {{ exposure = 1 h; escalation = 1; hardware a {{ rate = 1 /h }}\n"
        f"{inside} }}"
    )
    found = data("uncertainty", tmp_path / "model.rsm", "--show", "F.failure_rate", "--samples", 32)
    assert "a draw decides" in found["evaluation"]["reason"]
    assert found["results"]["F.failure_rate"]["mean"] == pytest.approx(1.5)


def test_a_plan_is_held_fixed_or_made_anew():
    fixed = data("uncertainty", NETWORK, "--show", "N.expected_collisions")
    assert fixed["plans"] == {"N": "fixed"}
    assert fixed["results"]["N.expected_collisions"]["mean"] == pytest.approx(2.1, rel=1e-3)
    anew = data(
        "uncertainty", NETWORK, "--plan", "reoptimise", "--samples", 32, "--solver", "knapsack"
    )
    assert anew["plans"] == {"N": "reoptimised"}
    # Half of the 32 strata vary, each by 1/16 at most from its middle, so this holds for any seed.
    assert anew["results"]["N.expected_collisions"]["mean"] == pytest.approx(1.6, abs=1 / 32)
    assert anew["decisions"]["N.plan.A.protection"] == {"gates": 0.5, "signs": 0.5}
    assert "is held fixed" in words("uncertainty", NETWORK)


def test_the_stability_of_a_ranking_is_that_over_all_panels():
    points = [(5, 1), (4, 2), (1, 5)]
    model = (
        "safety_index I { indicator a, b { worst = 0; best = 1 }\n"
        + "".join(f"expert E{n} = {list(own)}\n" for n, own in enumerate(points))
        + "site S = [0.9, 0.2]; site T = [0.2, 0.9]; site U = [0.1, 0.1] }"
    )
    panels = list(itertools.product(points, repeat=3))
    exact = np.mean([sum(a for a, _ in panel) >= sum(b for _, b in panel) for panel in panels])
    sites = data("uncertainty", model)["rankings"]["I"]["sites"]
    assert sites["S"]["same_rank"] == sites["S"]["first"] == pytest.approx(exact, abs=0.02)
    assert (sites["U"]["same_rank"], sites["U"]["last"]) == (1, 1)
    rank = data("uncertainty", model, "--show", "I.sites.S.rank")["results"]["I.sites.S.rank"]
    assert rank["mean"] == pytest.approx(2 - exact, abs=0.02)
    assert (rank["p05"], rank["p50"], rank["p95"]) == (1, 1, 2)
    rows = csv.DictReader(ask("uncertainty", model, "--format", "csv").out.splitlines())
    (row,) = (each for each in rows if each["path"] == "panels I.sites.S.rank")
    assert (row["stated"], row["p05"], row["p95"], row["draws"]) == ("1", "1", "2", "10000")
    assert "no spread for" in ask("uncertainty", model, "--show", "I.lowest_score").err


def test_a_result_that_no_draw_reaches_has_no_spread():
    arguments = ("--show", "y", "--set", "a=1e-6", "--set", "b=10")
    found = data("uncertainty", PRODUCT, *arguments)
    figures = [found["results"]["y"][name] for name in ("mean", "p05", "p50", "p95", "sd")]
    assert figures == [1e-5] * 4 + [0]
    assert found["requirements"][0]["probability"] == 0
    assert "no parameter that is drawn" in ask("uncertainty", PRODUCT, *arguments).err
    assert "It is 1e-5 in every draw" in words("uncertainty", PRODUCT, *arguments)


def test_a_draw_does_not_undo_a_scenario():
    found = data("uncertainty", PRODUCT + "scenario s { a = 1 }", "--scenario", "s")
    assert (found["not_drawn"], found["warnings"][0]["code"]) == (["a"], "W0503")
    assert found["results"]["y"]["p50"] == pytest.approx(20, rel=0.01)
    follows = PRODUCT.replace("median = 1e-7", "median = a")
    assert data("uncertainty", follows, "--set", "a=1")["not_drawn"] == []


def test_a_distribution_far_from_its_value_is_doubted():
    model = "param a = 1e-7 { uncertainty = lognormal(1, 0.5) }; param y = 2 * a"
    assert "hardly ever gives" in ask("uncertainty", model).err


def test_infinite_and_tiny_results_have_statistics():
    model = uniform("x", 1, 3) + (
        "param y = x * 1e-200\n"
        "state_graph G { safe A, B; hazardous H; A -> H = x / 4; A -> B = rest }"
    )
    found = data("uncertainty", model, "--show", "y", "G.mean_steps", "--samples", 64)["results"]
    assert found["y"]["sd"] == pytest.approx(1e-200 / math.sqrt(3), rel=0.1, abs=0)
    assert (found["G.mean_steps"]["mean"], found["G.mean_steps"]["p05"]) == ("inf", "inf")


def test_a_long_run_reports_its_progress():
    shares, model = [], evaluation(PRODUCT)
    model.progress = lambda activity, share: shares.append(share)
    study(model, ["y"], Sampling(100_000))
    assert shares == sorted(shares)
    assert shares == sorted(shares) and shares[0] < shares[-1] == 1


def test_only_what_a_parameter_reaches_is_affected():
    affected = Influence(evaluation(LINE).program).affected(["repaired"])
    assert affected == {"repaired", "Wiring", "FalseProceed", "accidents"}


@pytest.mark.parametrize(
    ("model", "arguments", "status", "expected"),
    [
        ("param a = 1; param y = a", [], 2, "no parameter has an `uncertainty`"),
        (uniform("a", 0, 1) + "param b = 1", [], 2, "affects these results"),
        (RELAY.replace("normal(0.9, 0.1)", "uniform(2, 3)"), [], 2, "10,000 of 10,000 draws"),
        (PRODUCT, ["--show", "z"], 2, "z"),
        (PRODUCT, ["--samples", "2.5"], 2, "whole number"),
        (PRODUCT, ["--samples", "1e12"], 3, "up to"),
        (PRODUCT, ["--confidence", "95"], 2, "probability"),
        (NETWORK, ["--plan", "reoptimise", "--samples", "1e7"], 3, "up to 1,000,000"),
        (
            "param a = 1 { uncertainty = normal(b, 1) }\n"
            "param b = 1 { uncertainty = normal(a, 1) }",
            ["--show", "a"],
            2,
            "depend on each other",
        ),
    ],
)
def test_a_wrong_run_is_refused(model, arguments, status, expected):
    found = ask("uncertainty", model, *arguments)
    assert (found.status, found.out) == (status, "")
    assert expected in found.err


def test_a_plan_made_anew_says_how_often_each_choice_is_kept():
    arguments = ("--plan", "reoptimise", "--samples", 32, "--solver", "knapsack")
    text = words("uncertainty", NETWORK, *arguments)
    assert "0 of 2 choices are the same in every draw" in text
    assert "N.plan.A signs 50 % gates 50 %" in text


def test_a_narrow_spread_gets_more_digits():
    model = "param a = 1 { uncertainty = uniform(0, 2) }\nparam b = 0.177 + a * 1e-4"
    assert "between 0.177 and 0.1772 " in words("uncertainty", model, "--show", "b")


def test_a_result_that_rarely_moves_gets_its_whole_range():
    model = "param a = 1 { uncertainty = uniform(0, 100) }\nparam b = max(a, 98)"
    said = words("uncertainty", model, "--show", "b")
    assert "It is 98 with at least 90 % probability. The draws run from 98 to 100." in said
