"""The derivations give the figures that solving gives, and their exact derivatives."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy

from railsafe_dsl.analyses.fault_tree import lower
from railsafe_dsl.core.language.results import leaves
from railsafe_dsl.core.steps import Step
from railsafe_dsl.engine.derivations.closed_forms import closed_form
from tests.analyses.fault_tree.oracle import RandomTree
from tests.support import evaluation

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


@cache
def compiled(formula, operands, with_slopes):
    formulas = [formula, *(formula.diff(s) for s in operands if with_slopes)]
    return sympy.lambdify(operands, formulas, np, dummify=True, docstring_limit=0)


def follow(model, node, changed=None, by=None):
    """A node's value and its derivative by a parameter, from the steps alone."""
    changed = changed or {}
    step = model.derivation.step(node)
    if step is None:
        return changed.get(node[0], float(model.value(node))), float(node == (by,))
    pairs = [follow(model, operand, changed, by) for operand in step.operands.values()]
    values = [value for value, _ in pairs]
    if step.compute:
        value = step.compute(*values)
        slopes = step.partials(*values) if by else []
    else:
        value, *slopes = compiled(step.formula, tuple(step.operands), bool(by))(*values)
    return value, sum(slope * inner for slope, (_, inner) in zip(slopes, pairs, strict=False))


@pytest.mark.parametrize("seed", range(12))
def test_steps_and_closed_forms_of_random_trees_give_the_truth_table(seed):
    tree = RandomTree(seed, most_events=9)
    model = evaluation(tree.text())
    top = tree.probability({tree.top: True})
    assert follow(model, ("T", "probability"))[0] == pytest.approx(float(top))
    assert closed_form(model.derivation, ("T", "probability")) == top
    condition = {"g0": False, tree.top: True}
    joint = model.built("T").model.joint_step(condition)
    assert follow(model, joint)[0] == pytest.approx(float(tree.probability(condition)))


def test_steps_reproduce_every_kind_of_result():
    model = evaluation(MIXED)
    results = dict(leaves(model.solved("T").results, ("T",)))
    for path in (p for p in results if p[1] != "importance" or p[2] in ("slow", "as")):
        # A peak is flat, so its place has half the digits of its height.
        rel = 1e-6 if path[1] == "hazard_rate_age" else 1e-12
        assert follow(model, path)[0] == pytest.approx(results[path], rel=rel), path


@pytest.mark.parametrize("result", ["probability", "hazard_rate"])
@pytest.mark.parametrize("name", ["r", "tau", "b", "mend"])
def test_partials_match_differences_of_whole_evaluations(name, result):
    model, base = evaluation(MIXED), MIXED_VALUES[name]
    low, high = (model.changed({(name,): base * f}).value(("T", result)) for f in (0.9999, 1.0001))
    slope = follow(model, ("T", result), by=name)[1]
    assert slope == pytest.approx((high - low) / (0.0002 * base), rel=1e-6)


def test_samples_are_computed_together_even_where_their_intervals_differ():
    model = evaluation(MIXED.replace("3 * tau", "300 h"))
    samples = {"r": np.array([1e-3, 5e-3, 2e-4, 1e-2]), "tau": np.array([100.0, 60, 100, 450])}
    expected = [
        model.changed({("r",): r, ("tau",): tau}).value("T.probability")
        for r, tau in zip(*samples.values(), strict=True)
    ]
    assert follow(model, ("T", "probability"), samples)[0] == pytest.approx(expected, rel=1e-12)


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
    guards = list(lower.guard_fault_tree(model.solved("T"), model))
    assert ("T", "events", "a3", "rate") in [guard.path for guard in guards]
    assert all(isinstance(g.step, Step) and follow(model, g.step)[0] == 0 for g in guards)


def test_the_graph_has_an_edge_from_each_gate_to_each_input():
    graph = lower.to_networkx_fault_tree(evaluation(MIXED).built("T"))
    assert set(graph["steady"]) == {"m1", "m2", "demand", "once"}
    assert graph.nodes["m1"] == {"kind": "event", "rate": 1e-3, "repair": 30, "common_cause": "ms"}
