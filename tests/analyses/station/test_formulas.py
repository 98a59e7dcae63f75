import json
import random
import subprocess
import sys

import pytest

import railsafe_dsl
from railsafe_dsl.analyses.station.averaging import expressions
from railsafe_dsl.core.language.results import leaves
from tests.analyses.checks import by_formulas
from tests.analyses.station.by_listing import RandomStation, ladder
from tests.support import MODELS, evaluation, run


@pytest.mark.parametrize("seed", range(4))
def test_the_kernels_expressions_give_the_solvers_answers(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(expressions, "_ROUTES_LISTED", 0)
    model = evaluation(RandomStation(random.Random(seed), trains=4).text())
    for path, expected in leaves(model.solved("S").results, ("S",)):
        assert by_formulas(model, path) == pytest.approx(expected, rel=1e-12, abs=0), path


@pytest.mark.parametrize("exact", [False, True])
def test_a_long_timetable_of_rates_and_counts_agrees_with_listed_routes(exact):
    case = RandomStation(random.Random(5), trains=70)
    model = evaluation(case.text().replace("runs = 30;", "runs = 1 /day;"), exact=exact)
    assert any(train["runs"] == 30 for train in case.trains.values())
    for path, expected in (answers := case.answers()).items():
        close = expected if exact else pytest.approx(float(expected), rel=1e-12, abs=0)
        assert model.value(path) == close, path
    assert model.value("S.p_collision") == pytest.approx(float(case.p_collision(answers)), 1e-12)


def test_too_large_a_station_keeps_the_formulas_of_each_train(monkeypatch):
    monkeypatch.setattr(expressions, "MAX_PASSAGES", 1)
    model = MODELS / "station.rsm"
    assert "P_cu" in run("explain", model, 'Junction.trains["255N"].p_collision').out
    whole = run("explain", model, "Junction.p_collision").out
    assert "9.69035e-5" in whole and "P_cu" not in whole


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("speed = 4 km/h", "speed = 4 km/h / (1 + 1e7 * x)", "above 1"),
        ("mode_off = 0.1 /h", "mode_off = x * 2 /h", "than `half_runs`"),
        ("pull_ups = 0.5 /h", "pull_ups = x * 2e5 /h", "overrun signals"),
    ],
)
def test_sampling_refuses_what_evaluation_refuses(old, new, words, tmp_path):
    drawn = "param x = 0 { uncertainty = uniform(0, 1) }\n"
    (path := tmp_path / "m.rsm").write_text(drawn + ladder(2).replace(old, new))
    assert run("evaluate", path).status == 0
    sampled = run("uncertainty", path, "--samples", "100")
    assert "W0502" in sampled.err and words in sampled.err


def test_evaluating_needs_no_sympy():
    script = (
        "import json, sys, railsafe_dsl\n"
        "railsafe_dsl.load(sys.argv[1]).evaluate()['Junction.p_collision']\n"
        "print(json.dumps([*sys.modules]))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, MODELS / "station.rsm"])
    assert "sympy" not in json.loads(loaded)


def test_the_closed_form_is_in_the_models_parameters():
    model = railsafe_dsl.load(MODELS / "station.rsm")
    form = model.to_sympy("Junction.p_collision")
    values = {"spad_alone": 1e-4, "spad_two_crew": 2e-5}
    assert {str(symbol) for symbol in form.free_symbols} == values.keys()
    expected = model.evaluate(set=values)["Junction.p_collision"]
    assert float(form.subs(values)) == pytest.approx(expected, rel=1e-9)


def test_the_layout_as_a_graph():
    text = """station S {
      portal a, b, c, d { position = [1 km, 20 m] }
      diamond X { slips = [c -> X -> a] }
      track one = a -> X -> d; track two = b -> X -> c
    }"""
    graph = railsafe_dsl.loads(text).to_networkx("S")
    assert dict(graph.edges)["b", "X"] == {"track": "two"}
    assert sorted(graph.nodes["X"]["moves"]) == [("a", "c"), ("a", "d"), ("b", "c")]
    assert graph.nodes["a"] == {"kind": "portal", "east_km": 1, "north_km": 0.02}
