"""Instances are solved together, as arrays. Each must get what it gets alone."""

import random

import pytest

import railsafe_dsl
from railsafe_dsl.compiler import compile as compiling

COMPONENT = """
component Part(a, b, mend, interval, chance, beta) {
  fault_tree Fails {
    mission = 20 year
    event lasting { rate = a }
    event mended { rate = b; repair = mend }
    event one, other { rate = b; test_interval = interval }
    event demand = chance
    common_cause both { members = [one, other]; beta = beta }
    gate top = GATE
  }
}
"""
GATES = (
    "(lasting and mended) or (one and other and demand)",
    "(lasting and not mended) or (one and other)",
    "demand or at_least(2, lasting, mended, one, other)",
)
RESULTS = ("probability", "failure_frequency", "hazard_rate", "sil")


@pytest.mark.parametrize("gate", GATES)
def test_an_instance_among_others_has_the_figures_that_it_has_alone(gate):
    draw, component = random.Random(gate), COMPONENT.replace("GATE", gate)
    instances = [
        f"instance P{n} = Part(a = {10 ** draw.uniform(-9, -4):.3e} /h, "
        f"b = {10 ** draw.uniform(-8, -3):.3e} /h, mend = {draw.choice((2, 500))} h, "
        f"interval = {draw.choice((30, 365))} day, chance = {draw.choice((0, 0.01))}, "
        f"beta = {draw.choice((0.02, 0.1))})\n"
        for n in range(12)
    ]
    together = railsafe_dsl.loads(component + "".join(instances)).evaluate()
    for n, instance in enumerate(instances):
        alone = railsafe_dsl.loads(component + instance).evaluate()
        paths = [f"P{n}.Fails.{result}" for result in RESULTS]
        expected = [alone[path] and pytest.approx(alone[path], rel=1e-9) for path in paths]
        assert [together[path] for path in paths] == expected


def test_totals_and_loops_over_instances_take_a_few_passes(monkeypatch):
    """A pass for each instance that they wait for would take quadratic time."""
    attempts, attempt = [], compiling._Compilation._attempt
    monkeypatch.setattr(
        compiling._Compilation, "_attempt", lambda *own: attempts.append(own[1]) or attempt(*own)
    )
    results = railsafe_dsl.loads("""
        component Part(size) { param double = 2 * size }
        param total = sum(p.double for p in instances(Part) where p.size > 10)
        for p in instances(Part) where p.size > 38 { require p.double > 0 }
        for n in 1..40 { instance ("P" + n) = Part(size = n) }
    """).evaluate()
    assert results["total"] == 2 * sum(range(11, 41))
    assert max(attempts.count(task) for task in attempts) < 8
