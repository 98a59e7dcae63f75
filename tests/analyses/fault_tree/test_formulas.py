"""The formulas give the figures that solving gives, and their exact derivatives."""

import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

from railsafe_dsl.analyses.fault_tree import graph
from railsafe_dsl.analyses.fault_tree.formulas import kernels
from railsafe_dsl.core.language.results import leaves
from railsafe_dsl.engine.derivations.closed_forms import closed_form
from railsafe_dsl.engine.derivations.derivation import ModelTape
from railsafe_dsl.engine.explanation.explain import explain
from railsafe_dsl.formulas.draws import ArrayProgram
from tests.analyses.checks import by_formulas
from tests.analyses.fault_tree.oracle import RandomTree
from tests.support import MODELS, evaluation, run

MIXED = """
param r = 1e-3 /h
param tau = 100 h
param b = 0.1
param p = 0.2
param mend = 30 h
fault_tree T {
  mission = 50 h
  event a1, a2, a3 { rate = r; test_interval = tau }
  event slow { rate = 2 * r; test_interval = 3 * tau }
  event m1, m2 { rate = r; repair = mend }
  event once { rate = r }
  event demand = p
  common_cause as { members = [a1, a2, a3]; mgl = [b, 0.3] }
  common_cause ms { members = [m1, m2]; beta = b }
  gate steady = m1 and (m2 or demand) and not once
  gate g = (at_least(2, a1, a2, a3) and (slow or demand)) or steady
}
"""
MIXED_VALUES = {"r": 1e-3, "tau": 100.0, "b": 0.1, "p": 0.2, "mend": 30.0}


def on_draws(model, path, **draws):
    """A result on arrays, and whether any draw would have to be done again."""
    drawn = {(name,) for name in draws}
    tape = ModelTape(model.derivation, drawn.__contains__, drawn.__contains__)
    given = [tape.add((name,)) for name in draws]
    (found,) = ArrayProgram(tape, given, [tape.add(path)]).run(np.array([*draws.values()], float))
    return found.values, found.status is not None


def assert_formulas_agree(model, wanted=lambda path: True):
    for path, value in leaves(model.solved("T").results, ("T",)):
        if value is not None and wanted(path):
            # A peak is flat, so its place has half the digits of its height.
            rel = 1e-6 if path[1] == "hazard_rate_age" else 1e-11
            assert by_formulas(model, path) == pytest.approx(value, rel=rel, abs=1e-30), path


@pytest.mark.parametrize("seed", range(12))
def test_formulas_and_closed_forms_of_random_trees_give_the_truth_table(seed, monkeypatch):
    # Written out at once, part by part, or left to the solver.
    monkeypatch.setattr(kernels, "_ONE_LINE", (1000, 0, 0)[seed % 3])
    monkeypatch.setattr(kernels, "_READABLE", (1000, 1000, 0)[seed % 3])
    tree = RandomTree(seed, most_events=9)
    model = evaluation(tree.text())
    top = tree.probability({tree.top: True})
    assert by_formulas(model, ("T", "probability")) == pytest.approx(float(top))
    assert closed_form(model.derivation, ("T", "probability")) == top
    condition = {"g0": False, tree.top: True}
    (joint,) = model.built("T").model.joint_formulas([condition])
    assert by_formulas(model, joint) == pytest.approx(float(tree.probability(condition)))


@pytest.mark.parametrize("seed", range(12))
def test_formulas_of_random_trees_with_rates_give_what_the_solver_gives(seed):
    draw = random.Random(seed)
    kinds = ["", "; repair = 20 h", "; test_interval = 100 h"][: 2 + seed % 2]
    events = [
        f"event {name} {{ rate = {draw.randint(1, 30)}e-4 /h{draw.choice(kinds)} }}"
        for name in "abcd"
    ]
    logic = ["(a and b) or (c and d)", "at_least(2, a, b, c) and d", "a or (b and (c or d))"]
    lines = ["mission = 300 h", *events, f"gate g = {logic[seed % 3]}"]
    model = evaluation("fault_tree T {\n" + "\n".join(lines) + "\n}")
    assert_formulas_agree(model, lambda path: path[1] != "importance" or path[2] == "b")


def test_formulas_reproduce_every_kind_of_result():
    assert_formulas_agree(
        evaluation(MIXED), lambda p: p[1] != "importance" or p[2] in ("slow", "as")
    )


@pytest.mark.parametrize("result", ["probability", "hazard_rate", "importance.slow.rate_share"])
def test_derivatives_match_differences_of_whole_evaluations(result):
    model = evaluation(MIXED)
    slopes = {each.path: each.derivative for each in explain(model, f"T.{result}").ranking.inputs}
    for name, base in MIXED_VALUES.items():
        low, high = (
            model.changed({(name,): base * f}).value(f"T.{result}") for f in (0.9999, 1.0001)
        )
        assert slopes[name,] == pytest.approx((high - low) / (0.0002 * base), rel=1e-5), name


def test_a_share_of_the_rate_is_explained_where_tests_keep_step():
    path = "Controller.importance.battery.rate_share"
    found = run("explain", MODELS / "crossing_controller.rsm", path)
    assert found.status == 0 and "proof_test" in found.out


@pytest.mark.parametrize("result", ["probability", "hazard_rate"])
def test_samples_are_computed_together_even_where_their_intervals_differ(result):
    model = evaluation(MIXED.replace("3 * tau", "300 h").replace(" and not once", " and once"))
    samples = {"r": [1e-3, 5e-3, 2e-4, 1e-2], "tau": [100.0, 60, 100, 450]}
    expected = [
        model.changed({("r",): r, ("tau",): tau}).value(("T", result))
        for r, tau in zip(*samples.values(), strict=True)
    ]
    assert on_draws(model, ("T", result), **samples)[0] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("readable", [48, 0])
def test_a_nearly_certain_event_keeps_its_complement_in_samples(readable, monkeypatch):
    monkeypatch.setattr(kernels, "_READABLE", readable)
    model = evaluation(
        "param x = 1e-18\n"
        "fault_tree T { event a, b = exp(-x); gate both = a and b; gate g = not both }"
    )
    values, is_redone = on_draws(model, ("T", "probability"), x=[1e-18, 3e-20])
    assert values == pytest.approx([2e-18, 6e-20], rel=1e-12, abs=0) and not is_redone


def test_a_draw_that_makes_a_fixed_event_possible_has_no_hazard_rate(tmp_path):
    (path := tmp_path / "m.rsm").write_text(
        "param x = 0 { uncertainty = uniform(-1, 1) }\n"
        "fault_tree T { mission = 1 h; event a { rate = 1 FIT }; event b = max(0, x)\n"
        "  gate g = a or b }\n"
    )
    solved = evaluation(path).solved("T")
    (guard,) = solved.solution.guards()
    model = evaluation(path)
    values, _ = on_draws(model, guard.figure, x=[-0.5, 0.5])
    assert guard.range.holds(values).tolist() == [True, False] and not guard.refuses


def test_trees_with_one_logic_share_their_diagrams_and_keep_their_figures():
    tree = "fault_tree {} {{ event a, b, c = {}; gate g = at_least(2, a, b, c) }}\n"
    model = evaluation(tree.format("A", 0.1) + tree.format("B", 0.5))
    one, other = (model.solved(name) for name in "AB")
    assert one.detail.frequency.diagrams is other.detail.frequency.diagrams
    assert (one.value("probability"), other.value("probability")) == (Fraction(28, 1000), 0.5)


def test_a_tested_tree_has_a_closed_form_in_its_parameters():
    model = evaluation(
        "param r = 1e-3 /h\n"
        "fault_tree T { event a, b { rate = r; test_interval = 100 h }; gate g = a and b }"
    )
    for result in ("probability", "hazard_rate"):
        form = closed_form(model.derivation, ("T", result)).rewrite(sympy.exp)
        at = form.subs(sympy.Symbol("r"), Fraction(1, 1000))
        assert float(at) == pytest.approx(model.value(("T", result)))


def test_guards_hold_a_groups_members_together():
    model = evaluation(MIXED)
    guards = list(model.solved("T").solution.guards())
    assert ("T", "events", "a3", "rate") in [guard.path for guard in guards]
    assert all(by_formulas(model, guard.figure) == 0 for guard in guards)


def test_the_graph_has_an_edge_from_each_gate_to_each_input():
    found = graph.to_networkx_fault_tree(evaluation(MIXED).built("T"))
    assert set(found["steady"]) == {"m1", "m2", "demand", "once"}
    assert found.nodes["m1"] == {"kind": "event", "rate": 1e-3, "repair": 30, "common_cause": "ms"}
