import math
import random

import pytest
import sympy

import railsafe_dsl
from railsafe_dsl.analyses.station import derivation, passage_steps
from railsafe_dsl.analyses.station.lower import guard_station
from railsafe_dsl.core.language.results import leaves
from tests.analyses.station.by_listing import RandomStation, ladder
from tests.support import MODELS, evaluation

_FUNCTIONS = {"expm1": math.expm1, "log1p": math.log1p}
_compiled = {}


def by_steps(model, goal, values):
    """A figure from the inputs alone. `values` holds what is known, and may replace inputs."""
    for node, step in model.derivation.walk(goal, values.__contains__):
        if node in values:
            continue
        if step is None:
            values[node] = float(model.value(node))
            continue
        key = (step.formula, *step.operands)
        if key not in _compiled:
            _compiled[key] = sympy.lambdify(key[1:], step.formula, [_FUNCTIONS], docstring_limit=0)
        values[node] = _compiled[key](*(values[each] for each in step.operands.values()))
    return values[goal]


@pytest.mark.parametrize("seed", range(6))
def test_steps_reproduce_every_result(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(derivation, "_ROUTES_LISTED", 0)
        for module in (derivation, passage_steps):
            monkeypatch.setattr(module, "TERMS_PER_STEP", 2)
    model, values = evaluation(RandomStation(random.Random(seed), trains=4).text()), {}
    for path, expected in leaves(model.solved("S").results, ("S",)):
        assert by_steps(model, path, values) == pytest.approx(expected, rel=1e-12, abs=0), path


def test_steps_follow_a_changed_input():
    model = evaluation(ladder(40))
    speed, goal = ("S", "shunting", "speed"), ("S", "p_collision")
    expected = model.changed({speed: 9.0}).value(goal)
    assert by_steps(model, goal, {speed: 9.0}) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("changed", "holds"),
    [
        ({}, True),
        ({("S", "shunting", "speed"): 1e-9}, False),
        ({("S", "engines", "A", "couplings_mode_off"): 1.1}, False),
        ({("S", "engines", "B", "pull_ups"): 1e5}, False),
    ],
)
def test_guards_catch_what_evaluation_refuses(changed, holds):
    model = evaluation(ladder(2))
    guards = guard_station(model.solved("S"), model)
    assert all(g.low <= by_steps(model, g.step, dict(changed)) <= g.high for g in guards) == holds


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
