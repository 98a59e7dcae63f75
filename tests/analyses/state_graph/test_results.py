import json
import math
from fractions import Fraction

import pytest

from railsafe_dsl import load, loads
from railsafe_dsl.analyses.state_graph import model
from railsafe_dsl.analyses.state_graph.horizon import renewal
from tests.analyses.state_graph.chains import (
    first_passage,
    model_text,
    stiff_arrows,
    time_shares,
)
from tests.support import MODELS, diagnostics, run


def results(body, **options):
    return loads(f"state_graph G {{\n{body}\n}}").evaluate(**options)


def test_the_papers_example():
    found = load(MODELS / "cable_fire.rsm").evaluate()
    assert found.exact("Fire.hazards.S4.probability") == Fraction(5, 7)
    assert found.exact("Fire.hazards.S5.probability") == Fraction(2, 7)
    assert found.exact("Fire.transitions.S1.S3") == Fraction(1, 5)
    assert found["Fire.mean_steps"] == pytest.approx(236 / 21)
    assert found["Fire.p_within_horizon"] == pytest.approx(0.5785921488)
    assert "Fire.mean_time" not in found
    assert list(found["Fire.states"]) == ["S0", "S1", "S2", "S3"]


@pytest.mark.parametrize("from_table", [False, True])
def test_rest_beside_a_probability_that_rounds_to_1(tmp_path, from_table):
    (tmp_path / "stays.csv").write_text("State,Exposure\na,3e-18\n")
    stay = "a -> a = exp(-3e-18)"
    if from_table:
        stay = 'for row in table("stays.csv") { (row["State"]) -> a = exp(-row["Exposure"]) }'
    text = f"state_graph G {{ safe a; hazardous g, h; a -> g = 1e-18; a -> h = rest\n{stay} }}"
    (tmp_path / "graph.rsm").write_text(text)
    found = load(tmp_path / "graph.rsm").evaluate()
    assert found["G.hazards.h.probability"] == pytest.approx(2 / 3, rel=1e-14)
    assert found["G.mean_steps"] == pytest.approx(1 / 3e-18, rel=1e-14)
    assert run("check", tmp_path / "graph.rsm").err.count("warning[") == 0


def test_explaining_a_large_graph_lists_only_its_first_inputs(tmp_path, monkeypatch):
    from railsafe_dsl.compiler.program import addresses
    from railsafe_dsl.engine.explanation import elasticity, explain

    # As without the patch, too many are listed to evaluate the model again for each.
    monkeypatch.setattr(explain, "MOST_INPUTS_BEHIND", 150)
    monkeypatch.setattr(elasticity, "MOST_DIFFERENCED", 20)
    # That error lists every arrow, so making it for each of them takes quadratic time.
    monkeypatch.setattr(addresses, "_no_member", None)
    size = 1100
    rows = "".join(f"{i},{i + 1},0.5\n{i},{i},rest\n" for i in range(size))
    (tmp_path / "arrows.csv").write_text(f"From,To,P\n{rows}")
    (tmp_path / "graph.rsm").write_text(
        f"state_graph G {{ safe {', '.join(map(str, range(size)))}; hazardous {size}\n"
        'for row in table("arrows.csv") { (row["From"]) -> (row["To"]) = row["P"] } }'
    )
    found = json.loads(
        run("explain", tmp_path / "graph.rsm", "G.mean_steps", "--format", "json").out
    )
    assert found["value"] == pytest.approx(2 * size)
    assert 0 < len(found["inputs"]) <= 150
    assert "Only the first 150 inputs of `G`" in " ".join(found["remarks"])


def test_the_report_gives_the_answer_and_fits_the_terminal():
    report = run("evaluate", MODELS / "cable_fire.rsm").out
    assert "11.2 steps" in report and "likeliest is S4, at 0.714" in " ".join(report.split())
    assert "S2 (84 %)" in report
    repairable = run("evaluate", MODELS / "axle_counter.rsm")
    assert (repairable.status, repairable.err) == (0, "")
    assert "times a year" in " ".join(repairable.out.split())
    assert max(map(len, (report + repairable.out).splitlines())) <= 100


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_random_stiff_models_agree_with_exact_fractions(seed, exact):
    size, has_rates = 5 + seed, seed % 2
    arrows, hazards = stiff_arrows(seed, size), [size - 2, size - 1]
    found = loads(model_text(arrows, size, hazards, has_rates)).evaluate(exact=exact)

    def check(path, expected, is_limit=False):
        assert math.isclose(found[path], expected, rel_tol=1e-12)
        if exact and expected != math.inf:
            assert abs(found.exact(path) - expected) <= is_limit * Fraction(1, 10**200)

    first, times = first_passage(arrows, size, hazards)
    for state, chances in first.items():
        check(f"G.states.s{state}.hazards.s{hazards[0]}.probability", chances[hazards[0]])
        check(
            f"G.states.s{state}.mean_{'time' if has_rates else 'steps'}", times[state] or math.inf
        )
    shares = time_shares(arrows, size)
    for state, share in enumerate(shares):
        check(f"G.long_run.states.s{state}", share, True)
    entering = (shares[s] * w for (s, t), w in arrows.items() if t in hazards and s not in hazards)
    check("G.long_run.hazard_frequency", sum(entering), True)
    check("G.long_run.p_hazardous", sum(shares[hazard] for hazard in hazards), True)


def test_a_periodic_graph_has_long_run_shares():
    found = results("safe a, b; hazardous h; a -> b = 1; b -> h = 1; h -> a = 1")
    assert found.exact("G.long_run.states.b") == Fraction(1, 3)
    assert found.exact("G.long_run.hazard_frequency") == Fraction(1, 3)


@pytest.mark.parametrize(
    ("state", "weight", "is_rate"),
    [("", "1", False), ("", "1 /h", True), ("{ sojourn = fixed(1 h) }", "1", True)],
)
def test_a_frequency_per_step_is_no_rate(state, weight, is_rate):
    graph = f"state_graph G {{ safe a {state}; hazardous h; a -> h = {weight} }}"
    found = diagnostics(f"{graph}\nrequire G.long_run.hazard_frequency < 1 /h")
    assert any(each.severity == "error" for each in found) != is_rate


def test_a_large_reducible_graph_weighs_its_classes():
    ring = "\n".join(f"safe r{i}; r{i} -> r{(i + 1) % 300} = 2 /h" for i in range(300))
    found = results(f"safe a; hazardous h; a -> h = 1 /h; a -> r7 = 3 /h\n{ring}")
    assert found["G.long_run.states.r0"] == pytest.approx(0.75 / 300, rel=1e-12)
    assert found["G.long_run.p_hazardous"] == pytest.approx(0.25, rel=1e-12)


@pytest.mark.parametrize("top", [60, 700])
def test_long_run_shares_whose_ratios_pass_the_range_of_floats(top):
    arrows = {(i, i + 1): 1 for i in range(top)} | {(i + 1, i): 1e-9 for i in range(top)}
    found = loads(model_text(arrows, top + 1, [top - 1], True)).evaluate()
    assert found["G.long_run.p_hazardous"] == pytest.approx(1e-9 * (1 - 1e-9), rel=1e-12, abs=0)


def test_semi_markov_shares_weigh_visits_by_their_length():
    found = results("""
        safe up { sojourn = weibull(scale = 100 h, shape = 2) }
        hazardous down { sojourn = uniform(2 h, 6 h) }
        up -> up = 0.5; up -> down = rest; down -> up = 1""")
    uptime = 100 * math.sqrt(math.pi)
    assert found["G.mean_time"] == pytest.approx(uptime)
    assert found["G.long_run.p_hazardous"] == pytest.approx(4 / (uptime + 4))
    assert found["G.long_run.hazard_frequency"] == pytest.approx(1 / (uptime + 4))
    assert found.exact("G.mean_steps") == 2 and found.exact("G.mean_time") is None


def test_bare_sojourns_are_exponential_and_a_loop_starts_one_afresh():
    body = "horizon = 3 h; safe a { sojourn = %s }; hazardous h; a -> h = 0.25; a -> a = rest"
    for sojourn in ("2 h", "weibull(2 h, 1)"):
        found = results(body % sojourn)
        assert found["G.p_within_horizon"] == pytest.approx(-math.expm1(-3 / 8), rel=1e-7)
    assert 0 < found["G.p_within_horizon_error"] < 1e-7


def test_steps_in_a_graph_of_rates_are_changes_of_state():
    found = results("""horizon = 3; safe a, b; hazardous h
        a -> a = 9 /h; a -> b = 3 /h; a -> h = 1 /h; b -> a = 5 /h""")
    assert found["G.mean_steps"] == 7
    assert found.exact("G.p_within_horizon") == Fraction(7, 16)


def test_a_long_horizon_in_steps_keeps_a_tiny_probability():
    found = results("horizon = 1e12; safe a; hazardous h; a -> a = 1 - 1e-21; a -> h = rest")
    assert found["G.p_within_horizon"] == pytest.approx(-math.expm1(-1e-9), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("body", "p_hazard", "mean"),
    [("hazardous h; safe a; a -> h = 1", 1, 0), ("safe a", 0, math.inf)],
)
def test_graphs_with_nothing_to_solve(body, p_hazard, mean, tmp_path):
    found = results(f"horizon = 50; {body}")
    assert found["G.p_hazard"] == found["G.p_within_horizon"] == p_hazard
    assert found["G.mean_steps"] == mean
    assert sum(found["G.long_run.states"].values()) == 1
    (tmp_path / "g.rsm").write_text(f"state_graph G {{ {body} }}")
    assert run("evaluate", tmp_path / "g.rsm").status == 0


@pytest.mark.parametrize("table_size", [1, 5000])
def test_a_graph_from_tables(tmp_path, monkeypatch, table_size):
    monkeypatch.setattr(model, "_TABLE_SIZE", table_size)
    rows = "".join(f"{i},{i + 1},0.25\n{i},{i - 1},0.25\n" for i in range(1, 400))
    (tmp_path / "arrows.csv").write_text(f"from,to,p\n{rows}")
    (tmp_path / "g.rsm").write_text("""state_graph G {
        initial = 100
        hazardous 0, 400
        for row in table("arrows.csv") where row["from"] < row["to"] {
          safe (row["from"])
          (row["from"]) -> (row["from"]) = rest
        }
        for row in table("arrows.csv") { (row["from"]) -> (row["to"]) = row["p"] }
    }""")
    done = run("evaluate", tmp_path / "g.rsm", "--format", "json", "--exact")
    assert done.status == 0, done.err
    printed = json.loads(done.out)
    assert printed["results"]["G"]["mean_steps"] == 2 * 100 * 300
    assert printed["exact"]["G.hazards[400].probability"] == "1/4"


PAIR = "safe a; hazardous h\n"


@pytest.mark.parametrize("table_size", [1, 5000])
def test_each_repeat_of_an_arrow_is_named(monkeypatch, table_size):
    monkeypatch.setattr(model, "_TABLE_SIZE", table_size)
    arrows = ["h -> a", "a -> h", "a -> a", "h -> a", "a -> h", "h -> a"]
    body = PAIR + "\n".join(f"{arrow} = 1 /h" for arrow in arrows)
    found = diagnostics(f"state_graph G {{\n{body}\n}}")
    assert [each.message.split("`")[1] for each in found] == arrows[3:]


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        ("", "E1306", "no states"),
        (PAIR + "a -> a = 0.7; a -> h = 0.2", "E1301", "`a` sum to 0.9,"),
        (PAIR + "safe b; a -> b = 0.7; a -> h = 0.4; a -> a = rest", "E1301", "sum to 1.1,"),
        (PAIR + "a -> h = 1 /h; h -> a = 2 /h; a -> a = 0.5", "E1302", "`a -> a` is a prob"),
        (PAIR + "a -> h = 1 /h; a -> a = rest", "E1302", "`a -> a`"),
        (PAIR + "a -> h = rest; a -> a = rest", "E1303", "twice"),
        ("safe a { sojourn = 1 h }; hazardous h; a -> h = 1 /h", "E1304", "takes no"),
        ("safe a; hazardous h { sojourn = 1 h }; a -> h = 1", "E1304", "`a` has no"),
        ("safe a { sojourn = normal(1 h, 1 h) }; hazardous h; a -> h = 1", "E1304", "negative"),
        ("safe a { sojourn = fixed(0 h) }; hazardous h; a -> h = 1", "E1304", "above 0"),
        (PAIR + "horizon = 1 year; a -> h = 1", "E1305", "how long a step"),
        (PAIR + "a -> h = 0.5; a -> h = 0.5", "W1301", "add up"),
        (PAIR + "a -> h = 0; a -> a = rest", "W1302", "from `a`"),
        (PAIR + "prehazardous p; a -> h = 0.5; a -> p = rest", "W1303", "from `p`"),
        (PAIR + "initial = h; a -> h = 1", "W1304", "`h`"),
        (
            PAIR + "hazardous g; a -> g = 1e-70; a -> a = exp(-1e-60); a -> h = rest",
            "W1305",
            "rounded",
        ),
        (
            PAIR + "safe b; b -> h = 1; a -> a = exp(-1); a -> b = 1 - exp(-1) - 1e-13\n"
            "a -> h = rest",
            "W1305",
            "rounded",
        ),
        ("safe a { sojourn = 1 h }; hazardous h; a -> h = 1; h -> a = 1", "W1306", "left out"),
        (
            "horizon = 1 h; safe a { sojourn = normal(1.00000001 h, 1e-9 h) }; hazardous h\n"
            "a -> h = 1",
            "W1307",
            "anything from 0 to 1",
        ),
        (
            PAIR + "safe b; a -> b = 1e-200 /h; b -> a = 1 /h; b -> h = 1e-200 /h",
            "W1308",
            "too large",
        ),
    ],
)
def test_faults_are_named(body, code, words, monkeypatch):
    monkeypatch.setattr(renewal, "MOST_CELLS", 1024)
    (found,) = diagnostics(f"state_graph G {{\n{body}\n}}")
    assert found.code == code
    assert words in found.message and found.hint and found.line


def test_a_mean_beyond_floats_is_reported_in_words(tmp_path):
    arrows = "a -> b = 1e-200 /h; b -> a = 1 /h; b -> h = 1e-200 /h"
    (tmp_path / "g.rsm").write_text(f"state_graph G {{ safe a, b; hazardous h; {arrows} }}")
    done = run("evaluate", tmp_path / "g.rsm")
    assert done.status == 0 and "after over 1e308 h" in done.out


def test_a_setting_cannot_mix_a_probability_into_rates():
    text = "state_graph G { safe a; hazardous h; a -> h = 1 /h; h -> a = 1 /h }"
    assert [found.severity for found in diagnostics(text, "G.transitions.a.h=0.5")] == ["error"]


def test_an_arrow_that_underflows_is_named():
    (found,) = diagnostics(f"state_graph G {{ {PAIR} a -> a = rest; a -> h = 1e-200 * 1e-200 }}")
    assert "`a -> h`, which is 0 or too small for a float" in found.hint


def test_an_arrow_that_loses_digits_is_named():
    found = diagnostics(f"state_graph G {{ {PAIR} a -> a = rest; a -> h = exp(-742) }}")
    assert ("W1309", "`a -> h`") in [(each.code, each.message[:8]) for each in found]
