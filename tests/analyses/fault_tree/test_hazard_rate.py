"""The hazard rate at its worst age, initiators and split rates, against Markov chains."""

import random
from itertools import product
from math import exp, expm1

import numpy as np
import pytest
import sympy
from scipy.linalg import expm
from scipy.optimize import minimize_scalar

from railsafe_dsl.engine.derivations.closed_forms import closed_form
from tests.support import diagnostics, errors, evaluation, run

NAMES = "abcd"
LOGIC = (
    ("(a and b) or (c and d)", lambda a, b, c, d: (a and b) or (c and d)),
    ("p and (a or b) and (c or d)", lambda a, b, c, d: (a or b) and (c or d)),
    ("p and at_least(2, a, b, c, d)", lambda *failed: sum(failed) >= 2),
    ("p and (a or (b and c) or (b and d))", lambda a, b, c, d: a or (b and (c or d))),
)


def solve(body, *settings, **options):
    return evaluation(f"fault_tree T {{\n{body}\n}}", *settings, **options).solved("T").results


def close(expected, rel=1e-9):
    return pytest.approx(float(expected), rel=rel, abs=0)


def random_events(draw):
    return [
        (10 ** draw.uniform(-6, -2), draw.choice([None, 10 ** draw.uniform(0, 2.3)])) for _ in NAMES
    ]


def text(logic, events, more=""):
    lines = [
        f"event {name} {{ rate = {rate!r} /h{f'; repair = {repair!r} h' if repair else ''} }}"
        for name, (rate, repair) in zip(NAMES, events, strict=True)
    ]
    lines += ["event p = 0.01"] * logic.startswith("p")
    return "\n".join(["mission = 2000 h", *lines, f"gate g = {logic}", more])


def greatest_by_markov_chain(holds, events, enabled):
    rows = list(product((0, 1), repeat=len(events)))
    flows = np.zeros((len(rows), len(rows)))
    for row, at in product(rows, range(len(events))):
        rate, repair = events[at]
        after = (*row[:at], 1 - row[at], *row[at + 1 :])
        flows[rows.index(row), rows.index(after)] = (
            (1 / repair if repair else 0) if row[at] else rate
        )
    down = np.array([bool(holds(*row)) for row in rows])
    into = flows[:, down].sum(axis=1) * ~down
    generator = flows - np.diag(flows.sum(axis=1))

    def rate(age):
        now = expm(generator * age)[0]
        return enabled * (now @ into) / (1 - enabled + enabled * now[~down].sum())

    ages = np.r_[0, np.geomspace(0.01, 2000, 120)]
    best = np.argmax([rate(age) for age in ages])
    bounds = ages[max(best - 1, 0)], ages[min(best + 1, len(ages) - 1)]
    return max(rate(ages[best]), -minimize_scalar(lambda age: -rate(age), bounds=bounds).fun)


@pytest.mark.parametrize("seed", range(24))
def test_the_hazard_rate_is_the_greatest_of_a_markov_chain(seed):
    (logic, holds), events = LOGIC[seed % 4], random_events(random.Random(seed))
    expected = greatest_by_markov_chain(holds, events, 0.01 if logic[0] == "p" else 1)
    assert solve(text(logic, events))["hazard_rate"] == close(expected, 1e-7)


@pytest.mark.parametrize("seed", range(24))
def test_a_worse_part_never_lowers_the_probability_nor_much_the_rate_of_repaired_parts(seed):
    draw = random.Random(seed)
    logic = LOGIC[seed % 4][0]
    events = [(10 ** draw.uniform(-9, -5), draw.choice([None, 8.0, 100.0])) for _ in NAMES]
    before = solve(text(logic, events))
    for at, (rate, repair) in enumerate(events):
        for worse in ((3 * rate, repair), (rate, repair and 3 * repair)):
            after = solve(text(logic, [*events[:at], worse, *events[at + 1 :]]))
            assert after["probability"] >= before["probability"] * (1 - 1e-12)
            # While a part is down it cannot fail, which takes off no more than its probability.
            assert after["hazard_rate"] >= before["hazard_rate"] * (1 - worse[0] * 2000)


@pytest.mark.parametrize("seed", range(12))
def test_a_common_cause_never_improves_a_redundant_pair_without_a_doubt(seed):
    draw = random.Random(seed)
    upkeep = draw.choice(["", "; repair = 8 h", "; test_interval = 1 year"])
    body = f"mission = 20 year; event a, b {{ rate = {10 ** draw.uniform(-9, -4)} /h{upkeep} }}\n"
    body += "gate g = a and b\n"
    shared = body + f"common_cause k {{ members = [a, b]; beta = {draw.uniform(0, 0.3)} }}"
    assert solve(shared)["probability"] >= solve(body)["probability"]
    # Once most pairs are lost, the survivors of a common cause are less often down to one member.
    slack = 0.9 if solve(body)["probability"] > 0.1 else 1
    assert solve(shared)["hazard_rate"] >= slack * solve(body)["hazard_rate"]


@pytest.mark.parametrize("factors", ["beta = 0.2", "mgl = [0.2, 0.4]", "alpha = [0.8, 0.15, 0.05]"])
@pytest.mark.parametrize("upkeep", ["", "; test_interval = 500 h"])
def test_a_split_rate_leaves_each_member_its_own_law(factors, upkeep):
    body = f"mission = 900 h; event a, b, c {{ rate = 2e-3 /h{upkeep} }}; gate g = a\n"
    results = solve(body + f"common_cause k {{ members = [a, b, c]; {factors} }}")
    assert results["probability"] == close(exp(-1) if upkeep else -expm1(-1.8))
    assert results["hazard_rate"] == close(2e-3)


def test_the_higher_of_two_peaks_is_found():
    body = """mission = 1e9 h; event a, b { rate = 1000 /h }; event c, d { rate = 1e-7 /h }
      event p = 1e-12; event q = %s; gate g = (a and b and p) or (c and d and q)"""
    early, late = solve(body % "1e-6"), solve(body % "0.1")
    assert (early["hazard_rate"], early["hazard_rate_age"]) == (
        close(5e-10),
        close(6.9315e-4, 1e-4),
    )
    assert late["hazard_rate_age"] > 1e6 and late["hazard_rate"] > 5e-9


def test_a_top_event_that_is_all_but_certain_keeps_its_rate():
    body = "mission = 1e5 h; event a { rate = 1000 /h }; event b, c { rate = 1e-5 /h }\n"
    down = -expm1(-1)
    assert solve(body + "gate g = a or (b and c)")["hazard_rate"] - 1000 == close(
        2e-5 * down / (1 + down), 1e-6
    )
    pair = "mission = 1e5 h; event a { rate = 1000 /h }; event b { rate = 3 /h }; gate g = a and b"
    assert solve(pair)["hazard_rate"] == close(3 * (1 + exp(-2)), 1e-3)


def test_the_share_of_the_rate_is_what_goes_with_the_event():
    logic, events = LOGIC[3][0], [(1e-4, 8.0), (5e-3, None), (2e-3, None), (1e-3, 50.0)]
    results = solve(text(logic, events))
    for name in NAMES:
        left = solve(text(logic, events), f"T.events.{name}.rate=0 /h")["hazard_rate"]
        assert results["importance"][name]["rate_share"] == close(1 - left / results["hazard_rate"])


def test_a_large_tree_has_its_shares_too():
    lines = ["mission = 1 year", "gate g = " + " or ".join(f"(a{n} and b{n})" for n in range(130))]
    for n in range(130):
        lines += [f"event a{n} {{ rate = {n + 1}e-7 /h; repair = 8 h }}"]
        lines += [f"event b{n} {{ rate = 1e-7 /h; test_interval = 1 year }}"]
    results = solve("\n".join(lines))
    left = solve("\n".join(lines), "T.events.b99.rate=0 /h")["hazard_rate"]
    assert results["importance"]["b99"]["rate_share"] == close(
        1 - left / results["hazard_rate"], 1e-5
    )


DEMANDS = "event x { frequency = 3 /year }; event y { frequency = 1 /year }; event p = 0.01\n"


@pytest.mark.parametrize(
    ("logic", "per_year"),
    [
        ("(x or y) and p", 0.04),
        ("xor(x, y) and p", 0.04),
        ("(x and not y) or (y and p)", 3.01),
        ("at_least(2, x or y, p, p and x)", 0.04),
        ("x or (x and y and p)", 3),
    ],
)
def test_initiators_add_their_frequencies(logic, per_year):
    results = solve(DEMANDS + f"gate g = {logic}", cut_sets=5)
    assert (results["probability"], results["hazard_rate"]) == (0, close(per_year / 8760))
    assert sum(each["frequency"] for each in results["cut_sets"]) == close(per_year / 8760)


@pytest.mark.parametrize("logic", ["x and y and p", "at_least(2, x, y, p)"])
def test_two_initiators_cannot_meet(logic):
    assert [e.code for e in errors(f"fault_tree T {{ {DEMANDS} gate g = {logic} }}")] == ["E1607"]


def test_an_initiator_gives_no_rate_to_a_cause_that_has_none():
    assert solve(DEMANDS + "gate g = x or y or p")["hazard_rate"] is None


PAIR = "gate g = a and b; event a { rate = %s }; event b { rate = %s }"


@pytest.mark.parametrize(
    ("body", "codes"),
    [
        ("mission = 2 h;" + PAIR % ("2e-5 /h; repair = 3 day", "3e-5 /h; repair = 3 day"), "W1621"),
        ("mission = 1 year;" + PAIR % ("2e-5 /h; repair = 3 day", "3e-5 /h; repair = 3 day"), ""),
        ("mission = 1 h;" + PAIR % ("2e-6 /h", "3e-6 /h; test_interval = 1 year"), "W1621"),
        ("mission = 25 year;" + PAIR % ("4 /year", "3e-7 /h"), "W1622"),
        ("mission = 25 year;" + PAIR % ("2e-5 /h", "2e-5 /h"), ""),
        (PAIR % ("2e-6 /h; test_interval = 364 day", "3e-6 /h; test_interval = 1 year"), "W1624"),
        (PAIR % ("2e-6 /h; test_interval = 30 day", "3e-6 /h; test_interval = 1 year"), ""),
        ("event a = 0.1; gate g = a and not a", "W1626"),
        (
            "mission = 25 year; common_cause k { members = [a, b]; beta = 0.1; split = probability"
            "};" + PAIR % ("2e-5 /h", "2e-5 /h"),
            "W1625",
        ),
    ],
)
def test_slips_are_doubted_and_sound_models_are_not(body, codes):
    found = diagnostics(f"fault_tree T {{ {body} }}")
    assert [each.code for each in found if each.doubt] == codes.split()


PEAKED = """param r = 3e-3 /h { uncertainty = uniform(1e-4 /h, 1e-2 /h) }
param span = 900 h
fault_tree T {
  mission = span; event a, b { rate = r }; event p = 1e-3; event x { frequency = r / 1e4 }
  common_cause k { members = [a, b]; beta = 5 % }; gate g = ((a and b) or x) and p
}
"""


@pytest.mark.parametrize("rate", [2e-4, 3e-3, 0.5])
def test_formulas_find_the_age_again(rate):
    model, path = evaluation(PEAKED), ("T", "hazard_rate")
    expected = model.changed({("r",): rate}).value(path)
    form, symbols = closed_form(model.derivation, path), sympy.symbols("r span")
    assert float(form.subs(dict(zip(symbols, (rate, 900), strict=True)))) == close(expected)
    assert sympy.lambdify(symbols, form)(rate, 900.0) == close(expected)


def test_draws_are_searched_on_arrays_and_explain_agrees(tmp_path):
    (path := tmp_path / "m.rsm").write_text(PEAKED)
    assert "evaluated on arrays" in " ".join(run("uncertainty", path).out.split())
    for result in ("hazard_rate", "hazard_rate_age", "importance.a.rate_share"):
        explained = run("explain", path, f"T.{result}")
        assert explained.status == 0 and "These formulas give" not in explained.out


def test_explain_has_a_line_for_each_cut_set_and_no_integral(tmp_path):
    (path := tmp_path / "m.rsm").write_text(
        "param r = 2e-6 /h\n"
        "fault_tree T { event a, b { rate = r; test_interval = 500 h }; gate g = a and b }"
    )
    for result, line in (
        ("hazard_rate", "a and b 2 × 2e-6·(2e-6·500)/2 2e-9 /h"),
        ("probability", "a and b (2e-6·500)·(2e-6·500)/3 3.33e-7"),
    ):
        out = " ".join(run("explain", path, f"T.{result}").out.split())
        assert line in out and "∫" not in out and "Integral" not in out


def test_several_uncertain_test_intervals_are_sampled_on_arrays(tmp_path):
    lines = [f"param t{n} = 600 h {{ uncertainty = uniform(500 h, 700 h) }}" for n in range(4)]
    lines += ["fault_tree T { gate g = at_least(2, e0, e1, e2, e3)"]
    lines += [f"event e{n} {{ rate = 1e-5 /h; test_interval = t{n} }}" for n in range(4)]
    (path := tmp_path / "m.rsm").write_text("\n".join([*lines, "}"]))
    assert "on arrays" in " ".join(run("uncertainty", path, "--samples", "500").out.split())
